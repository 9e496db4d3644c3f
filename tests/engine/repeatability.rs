//! The same bits on any threads, after a reset, and with more stages.

use bevy_abm::{prelude::*, verify};

use crate::fixtures::*;

fn hashes(run: &mut Simulation, ticks: u64) -> Vec<String> {
    (0..ticks).map(|_| run.step().and_then(|()| run.state_hash()).unwrap().to_string()).collect()
}

#[test]
fn births_and_deaths_give_the_same_ids_and_state_on_one_and_four_threads() {
    let (mut one, mut four) = (start_on(1, 5, &colony()), start_on(4, 5, &colony()));
    assert_eq!(hashes(&mut one, 15), hashes(&mut four, 15));
    let ids = all::<Id>(&mut one);
    assert_eq!(ids, all::<Id>(&mut four));
    assert!(
        ids.last().unwrap().0 > 2500 && ids.len() < 1500,
        "there should have been births and deaths"
    );
}

#[test]
fn a_reset_gives_the_first_run_again_or_that_of_a_fresh_model() {
    let mut run = start_on(2, 1, &colony());
    let first = hashes(&mut run, 6);
    run.set_up(1).unwrap();
    assert_eq!(hashes(&mut run, 6), first);
    run.set_up(2).unwrap();
    let second = hashes(&mut run, 6);
    assert_eq!(second, hashes(&mut start_on(1, 2, &colony()), 6));
    assert_ne!(second, first);
}

#[test]
fn a_reset_restores_resources_as_built_and_spares_the_hosts_entities() {
    let mut run = start(|app| {
        numbered(app, 1)
            .insert_resource(Log(vec![7]))
            .add_stage(Stage::system("s", |mut log: ResMut<Log>| log.0.push(8)));
    });
    let camera = run.spawn(Name::new("camera")).id();
    run.step().unwrap();
    run.set_up(0).unwrap();
    assert_eq!(run.resource::<Log>().0, [7]);
    assert!(run.get_entity(camera).is_ok());
}

#[test]
fn another_stage_that_draws_numbers_shifts_no_others() {
    let longer = colony().extended(|app| {
        let draw = |mut me: Me, mut rng: ResMut<Random>| assert_ne!(me.rng.bits(), rng.bits());
        app.add_stage_before("drift", Stage::sequential("idle", Order::shuffled(), draw));
    });
    assert_eq!(hashes(&mut start_on(1, 3, &longer), 4), hashes(&mut start_on(1, 3, &colony()), 4));
}

#[test]
fn verify_passes_a_sound_model() {
    let mut runs = Vec::new();
    let (ticks, hash) = verify(
        || Simulation::new(&colony())?.with_param("founders", 200),
        4,
        9,
        |run| runs.push(run.to_owned()),
    )
    .unwrap();
    let mut plain =
        Simulation::new(&colony()).unwrap().with_param("founders", 200).unwrap().start(4).unwrap();
    plain.run(9).unwrap();
    assert_eq!((ticks, hash, runs.len()), (9, plain.state_hash().unwrap(), 5));
}

#[test]
fn verify_names_the_first_tick_and_the_piece_that_differ() {
    let by_threads = Model::new("test", |app| {
        let leak = |mut log: ResMut<Log>, clock: Res<Clock>, workers: Res<Workers>| {
            log.0.push(if clock.tick() < 3 { 0 } else { workers.threads() as u64 });
        };
        numbered(app, 1).add_stage(Stage::system("leak", leak));
    });
    assert_refused(
        verify(|| Simulation::new(&by_threads), 0, 9, |_| {}),
        &["on 2 threads", "tick 3", "`Log`"],
    );

    let by_query_order = colony().extended(|app| {
        let first = |cells: Query<&Id, With<Cell>>, mut log: ResMut<Log>| {
            log.0 = cells.iter().map(|id| id.number()).collect()
        };
        app.init_resource::<Log>()
            .register_resource::<Log>()
            .add_stage(Stage::system("first", first));
    });
    assert_refused(
        verify(|| Simulation::new(&by_query_order), 0, 9, |_| {}),
        &["across saves", "tick 4", "`Log`"],
    );
}
