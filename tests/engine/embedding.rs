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
    let mut app = host(colony());
    let mut headless = start_on(1, 0, &colony());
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

#[derive(Component, Default)]
struct Skin;

#[test]
fn what_a_host_adds_to_agents_during_a_tick_is_not_the_models_state() {
    #[derive(Resource)]
    struct LastBirth;
    let decorations: [fn(&mut App); 5] = [
        |app| {
            app.add_observer(|add: On<Add, Id>, mut commands: Commands| {
                commands.entity(add.entity).insert(Skin);
            });
        },
        |app| {
            app.add_observer(|add: On<Add, Cell>, mut commands: Commands| {
                commands.entity(add.entity).with_child(Skin);
                commands.insert_resource(LastBirth);
            });
        },
        |app| {
            app.add_observer(|_: On<Remove, Id>, mut commands: Commands| _ = commands.spawn(Skin));
        },
        |app| _ = app.register_required_components::<Cell, Skin>(),
        |app| {
            app.world_mut().register_component_hooks::<Id>().on_insert(|mut world, context| {
                world.commands().entity(context.entity).insert(Skin);
            });
        },
    ];
    let mut headless = start_on(1, 0, &colony());
    headless.run(4).unwrap();
    for decorate in decorations {
        let mut app = App::new();
        decorate(app.add_plugins((MinimalPlugins, colony())));
        app.finish();
        (0..5).for_each(|_| app.update());
        assert_eq!(app.world().status(), &Status::Running);
        assert_eq!(app.world().state_hash(), headless.state_hash());
        assert!(app.world_mut().query::<&Skin>().iter(app.world()).count() > 0);
    }
}

#[test]
fn a_host_does_not_excuse_what_the_model_itself_forgot_to_register() {
    let stages: [fn() -> Stage; 2] = [
        || Stage::simultaneous("s").read(|mut me: Me| me.hatch(Skin)).into(),
        || {
            let mark = |me: Me<(), Without<Skin>>, mut commands: Commands| {
                commands.entity(me.id.entity()).insert(Skin);
            };
            Stage::sequential("s", Order::by_id(), mark)
        },
    ];
    for stage in stages {
        let mut app = host(Model::new("test", move |app| _ = numbered(app, 1).add_stage(stage())));
        app.add_observer(|_: On<Add, Id>| {});
        app.update();
        assert_refused(app.world_mut().step(), &["`Skin`", "not registered"]);
    }
}
