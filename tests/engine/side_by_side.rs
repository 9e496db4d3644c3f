//! Several models in one app.

use std::time::Duration;

use bevy::{prelude::*, time::TimeUpdateStrategy};
use bevy_abm::{SimulationsPlugin, StateHash, prelude::*};

use crate::fixtures::*;

fn hash_after(ticks: u64, seed: u64, model: &Model) -> StateHash {
    let mut run = start_on(1, seed, model);
    run.run(ticks).unwrap();
    run.state_hash().unwrap()
}

fn walkers() -> Model {
    Model::new("walkers", |app| {
        let walk = |mut me: Me<&mut Number>| me.0 += me.rng.unit();
        numbered(app, 5).add_stage(Stage::simultaneous("walk").write(walk));
    })
}

#[test]
fn two_models_added_as_plugins_each_give_their_own_run() {
    let mut app = App::new();
    app.add_plugins((MinimalPlugins, walkers(), colony(), SimulationsPlugin));
    app.finish();
    (0..4).for_each(|_| app.update());
    assert_eq!(app.world().state_hash().unwrap(), hash_after(3, 0, &walkers()));
    let mut others = app.world_mut().query::<(&Name, &Simulation)>();
    let (name, second) = others.single(app.world()).unwrap();
    assert_eq!(name.as_str(), "colony");
    assert_eq!(second.state_hash().unwrap(), hash_after(3, 0, &colony()));
}

#[test]
fn simulations_follow_the_apps_time_at_their_own_speeds_and_fail_alone() {
    let mut app = App::new();
    app.add_plugins((MinimalPlugins, SimulationsPlugin))
        .insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_millis(25)))
        .insert_resource(Time::<Fixed>::from_hz(10.0));
    let failing = walkers().extended(|app| {
        app.add_stage(Stage::system("fail", || -> Result { Err("no luck".into()) }));
    });
    let failing = app.world_mut().spawn(start_on(1, 0, &failing)).id();
    let runs =
        [(1, Speed::EveryFrame, 21), (2, Speed::FixedUpdate, 5)].map(|(seed, speed, ticks)| {
            let mut run = start_on(1, seed, &walkers());
            run.resource_mut::<Playback>().speed = speed;
            (app.world_mut().spawn(run).id(), hash_after(ticks, seed, &walkers()))
        });
    (0..21).for_each(|_| app.update());
    app.world_mut().resource_mut::<Time<Virtual>>().pause();
    (0..9).for_each(|_| app.update());
    let run = |entity| app.world().get::<Simulation>(entity).unwrap();
    for (entity, hash) in runs {
        assert_eq!(run(entity).state_hash().unwrap(), hash);
    }
    assert!(matches!(run(failing).status(), Status::Failed(_)));
}
