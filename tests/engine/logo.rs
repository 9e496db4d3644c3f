//! Headings and what agents do with them, and double buffering.

use bevy_abm::prelude::*;
use serde::{Deserialize, Serialize};

use crate::fixtures::*;

#[test]
fn headings_run_clockwise_from_up_and_are_exact_along_the_axes() {
    let ways = [0.0, 90.0, 180.0, -90.0, 720.0]
        .map(|degrees| Heading::new(degrees).forward(2.0).to_array());
    assert_eq!(ways, [[0.0, 2.0], [2.0, 0.0], [0.0, -2.0], [-2.0, 0.0], [0.0, 2.0]]);
    assert!(Heading::new(210.0).forward(2.0).abs_diff_eq(DVec2::new(-1.0, -3f64.sqrt()), 1e-15));
    assert_eq!(
        [22.0, 23.0, 350.0].map(|degrees| Heading::new(degrees).step()),
        [IVec2::Y, IVec2::ONE, IVec2::Y]
    );
    assert_eq!(Heading::new(-1e-20).degrees(), 0.0);
}

#[test]
fn turning_takes_the_shorter_way() {
    let mut heading = Heading::new(10.0);
    heading.turn_towards(DVec2::NEG_X, 30.0);
    assert_eq!(heading.degrees(), 340.0);
    heading.face(DVec2::ZERO);
    assert_eq!(heading.degrees(), 340.0);
    heading.face(DVec2::new(1.0, -1.0));
    assert_eq!(heading.degrees(), 135.0);
}

#[test]
fn forward_wraps_or_stops_at_the_edge() {
    let mut space = Continuous::new(Region::wrapping(7.0, 4.0, [true, false]).unwrap(), 1.0);
    let id = ids(1)[0];
    space.place(id, DVec2::new(6.5, 3.0), ()).unwrap();
    space.forward(id, Heading::new(90.0), 1.0).unwrap();
    space.forward(id, Heading::new(0.0), 5.0).unwrap();
    assert_eq!(
        (space.position(id).unwrap(), space.cell_of(id).unwrap()),
        (DVec2::new(0.5, 4.0), IVec2::new(0, 3))
    );
    assert_refused(space.forward(id, Heading::new(0.0), f64::INFINITY), &["not finite"]);
}

#[test]
fn cones_and_cells_match_brute_force() {
    let region = Region::torus(9.0, 5.0).unwrap();
    let ids = ids(200);
    let mut rng = Random::new(5);
    let mut space = Continuous::new(region, 2.0);
    ids.iter().for_each(|&id| space.scatter(id, (), &mut rng).unwrap());
    let sorted =
        |found: &mut dyn Iterator<Item = Id>| found.collect::<std::collections::BTreeSet<_>>();
    for &id in &ids[..40] {
        let here = space.position(id).unwrap();
        let degrees = rng.uniform(0.0..360.0);
        let angle = rng.uniform(0.0..360.0);
        let ahead = DVec2::new(degrees.to_radians().sin(), degrees.to_radians().cos());
        let is_seen = |offset: DVec2| {
            offset.length() <= 2.0
                && offset.normalize().dot(ahead) >= (angle / 2.0).to_radians().cos()
        };
        let expected = sorted(
            &mut space
                .members()
                .filter(|&(_, at, ())| is_seen(region.offset(here, at)))
                .map(|(id, ..)| id),
        );
        assert_eq!(
            sorted(
                &mut space
                    .in_cone(id, Heading::new(degrees), angle, 2.0)
                    .unwrap()
                    .map(|other| other.id)
            ),
            expected
        );
        let expected = sorted(
            &mut space
                .members()
                .filter(|&(_, at, ())| at.floor() == here.floor())
                .map(|(id, ..)| id),
        );
        assert_eq!(
            sorted(&mut space.on_cell(space.cell_of(id).unwrap()).map(|other| other.id)),
            expected
        );
    }
    assert!(Heading::new(0.0).sees(DVec2::ONE, 90.0));
}

#[test]
fn uphill_climbs_to_a_summit_and_stays() {
    let lattice = Lattice::bounded(9, 5).unwrap();
    let summit = IVec2::new(6, 1);
    let height = move |cell: IVec2| -f64::from(cell.distance_squared(summit));
    let field = Field::<()>::from_fn(lattice, height).unwrap();
    let mut run = start(move |app| {
        let climb = |patches: Patches<&Number>, mut rng: ResMut<Random>, mut log: ResMut<Log>| {
            let step = |cell| patches.uphill(cell, &mut rng, |height| height.0).unwrap();
            log.0.extend(
                [IVec2::ZERO, IVec2::new(6, 1)].map(step).map(|cell| (cell.x * 10 + cell.y) as u64),
            );
        };
        numbered(app, 0)
            .add_setup("hill", move |mut agents: Agents| {
                agents.spawn_patches(lattice, |cell| Number(height(cell))).unwrap()
            })
            .add_stage(Stage::system("climb", climb));
    });
    run.step().unwrap();
    assert_eq!(run.resource::<Log>().0, [11, 61]);
    assert_eq!(
        (0..9).fold(IVec2::new(0, 4), |cell, _| field.uphill(cell, &mut Random::new(0)).unwrap()),
        summit
    );
}

#[derive(Component, Clone, Serialize, Deserialize)]
struct Alive(bool);

#[test]
fn a_glider_in_a_buffered_game_of_life_moves_one_cell_in_four_ticks() {
    const GLIDER: [(i32, i32); 5] = [(1, 0), (2, 1), (0, 2), (1, 2), (2, 2)];
    fn life(mut me: Me<(&Patch, &mut Next<Alive>)>, cells: Patches<&Alive>) {
        let living =
            cells.around(me.0.cell(), Neighbourhood::moore(1)).filter(|(_, other)| other.0).count();
        me.1.0 = living == 3 || (living == 2 && me.1.0);
    }
    for simultaneous in [true, false] {
        let model = Model::new("life", move |app| {
            let seed = |mut agents: Agents| {
                agents
                    .spawn_patches(Lattice::torus(8, 6).unwrap(), |cell| {
                        Alive(GLIDER.contains(&cell.into()))
                    })
                    .unwrap()
            };
            let stage = if simultaneous {
                Stage::simultaneous("life").read(life).into()
            } else {
                Stage::sequential("life", Order::shuffled(), life)
            };
            app.register_buffered::<Alive>().add_setup("seed", seed).add_stage(stage);
        });
        let mut run = start_on(3, 0, &model);
        run.run(2).unwrap();
        let mut run = reloaded(&run, &model);
        run.run(2).unwrap();
        let living = all::<Patch>(&mut run)
            .into_iter()
            .zip(all::<Alive>(&mut run))
            .filter(|(_, (_, alive))| alive.0);
        assert!(living.map(|((_, patch), _)| patch.cell() - 1).eq(GLIDER.map(IVec2::from)));
    }
}
