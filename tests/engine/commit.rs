//! Simultaneous stages: what the phases see, and how the commit settles requests.

use bevy_abm::prelude::*;
use serde::{Deserialize, Serialize};

use crate::fixtures::*;

#[derive(Component, Default, Serialize, Deserialize)]
struct Seen(f64);

/// Agents 0 to 2 on a row of cells that hold one each, at x = 0, 2 and 4.
fn row(app: &mut App) -> &mut App {
    numbered(app, 3).register_space::<Grid>().add_setup(
        "row",
        |mut commands: Commands, ids: Query<&Id>| {
            let mut grid = Grid::single(Lattice::bounded(6, 1).unwrap()).unwrap();
            ids.iter()
                .for_each(|&id| grid.place(id, IVec2::new(2 * id.number() as i32, 0), ()).unwrap());
            commands.insert_resource(grid);
        },
    )
}

fn columns(world: &World) -> Vec<i32> {
    world.resource::<Grid>().members().map(|(_, cell, ())| cell.x).collect()
}

/// How often each of agents 0 to 2 wins over 900 seeds.
fn wins(model: &Model, winner: impl Fn(&mut Simulation) -> usize) -> [usize; 3] {
    let mut run = start_on(3, 0, model);
    let mut wins = [0; 3];
    for seed in 0..900 {
        run.set_up(seed).unwrap();
        run.step().unwrap();
        wins[winner(&mut run)] += 1;
    }
    wins
}

#[track_caller]
fn assert_fair(wins: [usize; 3]) {
    assert!(wins.iter().all(|wins| (245..355).contains(wins)), "{wins:?}");
}

#[test]
fn everyone_reads_before_anyone_writes() {
    let read = |mut me: Me<(&Number, &mut Seen)>, everyone: Query<&Number>| {
        me.1.0 = Stats::of(everyone.iter().map(|number| number.0)).sum() - me.0.0;
    };
    let write = |mut me: Me<(&mut Number, &Seen)>| me.0.0 = me.1.0;
    let model = Model::new("test", move |app| {
        app.register_required_components::<Number, Seen>();
        numbered(app, 4)
            .register_intention::<Seen>()
            .add_stage(Stage::simultaneous("sum").write(write).read(read));
    });
    let mut run = start_on(3, 0, &model);
    run.step().unwrap();
    assert_eq!(
        all(&mut run),
        [(0, Number(6.0)), (1, Number(5.0)), (2, Number(4.0)), (3, Number(3.0))]
    );
}

#[test]
fn a_contested_prize_goes_to_exactly_one_claimant_fairly() {
    let claim = |mut me: Me<&Number>, prey: Single<&Id, Without<Number>>| me.claim(**prey);
    let eat = |mut me: Me<&mut Number>| {
        me.0 = 0.0;
        for prey in me.prizes() {
            me.0 += 1.0;
            me.kill(prey);
        }
    };
    let model = Model::new("test", move |app| {
        numbered(app, 3)
            .add_setup("prey", |mut agents: Agents| {
                agents.spawn(());
            })
            .add_stage(Stage::simultaneous("hunt").read(claim).write(eat));
    });
    assert_fair(wins(&model, |run| {
        let eaters: Vec<_> =
            all::<Number>(run).into_iter().filter(|(_, meals)| meals.0 > 0.0).collect();
        assert_eq!((eaters.len(), all::<Id>(run).len()), (1, 3));
        eaters[0].0 as usize
    }));
}

#[test]
fn a_contested_cell_goes_to_one_mover_fairly_and_the_others_stay() {
    let model = Model::new("test", |app| {
        let rush = |mut me: Me, grid: Res<Grid>| me.move_to(&*grid, IVec2::new(5, 0));
        row(app).add_stage(Stage::simultaneous("rush").read(rush));
    });
    assert_fair(wins(&model, |run| {
        let moved: Vec<_> = (0..3).filter(|&nth| columns(run)[nth] != 2 * nth as i32).collect();
        assert_eq!((moved.len(), columns(run)[moved[0]]), (1, 5));
        moved[0]
    }));
}

#[test]
fn a_contested_cell_gets_one_birth_fairly() {
    let model = Model::new("test", |app| {
        let breed =
            |mut me: Me<&Number>, grid: Res<Grid>| me.hatch_at(&*grid, IVec2::new(5, 0), (), **me);
        row(app).add_stage(Stage::simultaneous("breed").read(breed));
    });
    assert_fair(wins(&model, |run| {
        assert_eq!(columns(run), [0, 2, 4, 5]);
        all::<Number>(run)[3].1.0 as usize
    }));
}

#[test]
fn a_cell_that_is_being_left_is_still_full_and_the_last_request_counts() {
    let mut run = start(|app| {
        row(app).add_stage(Stage::simultaneous("shift").read(
            |mut me: Me<&Number>, grid: Res<Grid>| {
                me.move_to(&*grid, IVec2::new(3, 0));
                me.move_to(&*grid, IVec2::new([1, 0, 5][me.0 as usize], 0));
            },
        ));
    });
    run.step().unwrap();
    assert_eq!(columns(&run), [1, 2, 5]);
}

#[test]
fn hatching_onto_the_parents_own_cell_says_what_to_use() {
    let mut run = start(|app| {
        row(app).add_stage(Stage::simultaneous("breed").read(|mut me: Me| me.hatch(())));
    });
    assert_refused(run.step(), &["agent 0", "hatch_at"]);
}

#[test]
fn births_get_ids_in_the_order_of_their_parents_across_rules() {
    let model = Model::new("test", |app| {
        let stage = Stage::simultaneous("breed")
            .read(|mut me: Me<&Number>| me.hatch(Number(me.0 + 10.0)))
            .write(|mut me: Me<&Number>| me.hatch(Number(me.0 + 20.0)));
        numbered(app, 2).add_stage(stage);
    });
    let mut run = start_on(4, 0, &model);
    run.step().unwrap();
    let numbers: Vec<_> = all::<Number>(&mut run).iter().map(|(_, number)| number.0).collect();
    assert_eq!(numbers, [0.0, 1.0, 10.0, 20.0, 11.0, 21.0]);
}

#[test]
fn deposits_add_up_in_id_order_on_any_threads() {
    let amount =
        |nth: f64| Random::new(nth as u64).uniform(-1.0..1.0) * 10f64.powi(nth as i32 % 17);
    let model = Model::new("test", move |app| {
        let give = move |mut me: Me<&Number>, field: Res<Field>| {
            me.deposit(&field, IVec2::new(me.0 as i32, 0), amount(me.0))
        };
        app.insert_resource(Field::<()>::new(Lattice::torus(7, 2).unwrap(), 0.0).unwrap());
        numbered(app, 500)
            .register_resource::<Field>()
            .add_stage(Stage::simultaneous("give").read(give));
    });
    let mut expected = [0.0; 14];
    (0..500).for_each(|nth| expected[nth % 7] += amount(nth as f64));
    for threads in [1, 2, 7] {
        let mut run = start_on(threads, 0, &model);
        run.step().unwrap();
        assert_eq!(run.resource::<Field>().values(), expected);
    }
}

#[test]
fn the_error_is_that_of_the_lowest_id_on_any_threads() {
    let model = Model::new("test", |app| {
        let fail = |me: Me<&Number>| -> Result {
            if me.0 >= 40.0 { Err("too large".into()) } else { Ok(()) }
        };
        numbered(app, 100).add_stage(Stage::simultaneous("try").read(fail));
    });
    for threads in [1, 2, 7] {
        assert_refused(start_on(threads, 0, &model).step(), &["agent 40: too large"]);
    }
}

#[test]
fn the_threads_asked_for_are_the_threads_that_work() {
    use std::{
        collections::HashSet,
        sync::{Arc, Barrier, Mutex},
    };
    for threads in [1, 2, 7] {
        // Each thread waits in its first turn until all the others have come.
        let shared = Arc::new((Barrier::new(threads), Mutex::new(HashSet::new())));
        let seen = shared.clone();
        let meet = move |_: Me| {
            let is_first_turn = shared.1.lock().unwrap().insert(std::thread::current().id());
            if is_first_turn {
                shared.0.wait();
            }
        };
        let model = Model::new("test", move |app| {
            numbered(app, 300).add_stage(Stage::simultaneous("meet").read(meet.clone()));
        });
        start_on(threads, 0, &model).step().unwrap();
        assert_eq!(seen.1.lock().unwrap().len(), threads);
    }
}
