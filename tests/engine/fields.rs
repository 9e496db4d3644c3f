//! Fields and patches.

use bevy_abm::prelude::*;

use crate::fixtures::*;

#[test]
fn deposits_stop_at_the_ceiling_and_at_the_edge() {
    let mut field = Field::<()>::new(Lattice::wrapping(3, 2, [true, false]).unwrap(), 1.0)
        .unwrap()
        .with_ceiling(5.0);
    field.deposit(IVec2::new(-1, 1), 3.0).unwrap();
    field.deposit(IVec2::new(0, 0), 30.0).unwrap();
    assert_refused(field.deposit(IVec2::new(0, 2), 1.0), &["[0, 2]", "3×2"]);
    assert_refused(field.deposit(IVec2::ZERO, f64::NAN), &["NaN"]);
    assert_eq!((field.values(), field.sum()), (&[5.0, 1.0, 1.0, 1.0, 1.0, 4.0][..], 13.0));
}

#[test]
fn the_highest_and_lowest_neighbours_are_found_with_fair_ties() {
    let field = Field::<()>::from_fn(Lattice::torus(7, 4).unwrap(), |cell| cell.x.into()).unwrap();
    for (centre, highest, lowest) in [(3, 4, 2), (0, 6, 0)] {
        let mut rng = Random::new(1);
        let mut rows = [0; 3];
        for _ in 0..900 {
            let up =
                field.highest(IVec2::new(centre, 1), Neighbourhood::moore(1), &mut rng).unwrap();
            let down =
                field.lowest(IVec2::new(centre, 1), Neighbourhood::moore(1), &mut rng).unwrap();
            assert_eq!((up.x, down.x), (highest, lowest));
            assert_ne!(down, IVec2::new(centre, 1));
            rows[up.y as usize] += 1;
        }
        assert!(rows.iter().all(|count| (245..355).contains(count)), "{rows:?}");
    }
}

#[test]
fn an_update_sees_only_the_old_values() {
    for threads in [1, 3] {
        let mut field =
            Field::<()>::from_fn(Lattice::torus(2, 9).unwrap(), |cell| cell.y.into()).unwrap();
        let workers = Workers::new(threads).unwrap().always_sharing();
        field.update(&workers, |old, cell, _| old.get(cell - IVec2::Y).unwrap()).unwrap();
        assert!(
            field
                .lattice()
                .cells()
                .all(|cell| field.get(cell).unwrap() == f64::from((cell.y + 8) % 9))
        );
    }
}

#[test]
fn fields_exchange_values_only_on_one_lattice_and_keep_their_ceilings() {
    let filled = |side, value| Field::<()>::new(Lattice::torus(side, 2).unwrap(), value).unwrap();
    let mut low = filled(2, 1.0).with_ceiling(5.0);
    let mut high = filled(2, 3.0);
    low.swap_values(&mut high).unwrap();
    assert_eq!(
        (low.sum(), low.ceiling(), high.sum(), high.ceiling()),
        (12.0, 5.0, 4.0, f64::INFINITY)
    );
    assert!(low.swap_values(&mut filled(3, 0.0)).unwrap_err().to_string().contains("same lattice"));
    assert_eq!(low.sum(), 12.0);
}

#[test]
fn patches_are_found_by_cell_even_when_their_storage_is_reordered() {
    let mut run = start(|app| {
        let lay = |mut agents: Agents| {
            agents
                .spawn_patches(Lattice::torus(5, 4).unwrap(), |cell| {
                    Number((cell.x + 10 * cell.y).into())
                })
                .unwrap()
        };
        let check = |me: Me<&Patch>, patches: Patches<&Number>, mut log: ResMut<Log>| {
            let around: Vec<_> = patches.around(me.cell(), Neighbourhood::moore(1)).collect();
            assert!(
                around.iter().all(|(cell, number)| number.0 == f64::from(cell.x + 10 * cell.y))
            );
            assert_eq!(patches.id(me.cell() + IVec2::new(5, -4)).unwrap(), me.id);
            log.0.push(around.len() as u64);
        };
        numbered(app, 0).add_setup("patches", lay).add_stage(Stage::sequential(
            "check",
            Order::by_id(),
            check,
        ));
    });
    run.step().unwrap();
    let patch = all::<Id>(&mut run)[6].1.entity();
    run.entity_mut(patch).insert(Name::new("selected"));
    run.step().unwrap();
    run.entity_mut(patch).remove::<Name>();
    run.step().unwrap();
    assert_eq!(run.resource::<Log>().0, [8; 60]);
}
