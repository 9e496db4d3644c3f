//! A model inside someone's own app.

use bevy::prelude::*;
use bevy_abm::prelude::*;

use crate::fixtures::*;

fn host(model: Model) -> App {
    let mut app = App::new();
    app.add_plugins((MinimalPlugins, model));
    app.finish();
    app
}

#[test]
fn under_minimal_plugins_each_frame_is_a_tick_of_the_same_run() {
    let (mut app, mut headless) = (host(colony()), start_on(1, 0, &colony()));
    for tick in 0..5 {
        app.update();
        assert_eq!(app.world().tick(), tick);
        assert_eq!(app.world().state_hash().unwrap(), headless.state_hash().unwrap());
        headless.step().unwrap();
    }
}

#[test]
fn playback_pauses_steps_and_sets_up() {
    let mut app = host(colony());
    let mut after = |change: fn(&mut Playback)| {
        change(&mut app.world_mut().resource_mut());
        (0..5).for_each(|_| app.update());
        (app.world().tick(), app.world().seed())
    };
    assert_eq!(after(|playback| playback.pause_at = Some(2)), (2, 0));
    assert_eq!(after(Playback::step), (3, 0));
    assert_eq!(after(|playback| playback.seed = 8), (3, 0));
    assert_eq!(after(Playback::set_up), (0, 8));
    assert_eq!(after(|playback| playback.playing = true), (5, 8));
}

#[test]
fn a_faulty_model_pauses_and_leaves_the_app_running() {
    let mut app = host(Model::new("test", |app| {
        numbered(app, 1).add_stage(Stage::simultaneous("s").read(|_: Me<&mut Number>| {}));
    }));
    app.update();
    app.update();
    assert!(
        matches!(app.world().status(), Status::Failed(error) if error.to_string().contains("read phase"))
    );
    assert!(!app.world().resource::<Playback>().playing);
}

#[test]
fn despawning_an_agent_from_outside_takes_it_out_of_every_space() {
    let mut run = start_on(1, 0, &colony());
    let first = all::<Id>(&mut run)[0].1;
    run.despawn(first.entity());
    assert!(
        !run.resource::<Grid>().contains(first)
            && !run.resource::<Continuous<f64>>().contains(first)
    );
    assert_refused(run.resource_mut::<Grid>().place(first, IVec2::ZERO, ()), &["dead"]);
    assert_eq!(run.resource::<Grid>().len(), 999);
}
