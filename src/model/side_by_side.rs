//! Several models in one app.

use bevy_app::{App, AppExit, FixedUpdate, Plugin, Update};
use bevy_ecs::prelude::*;

use super::{
    Model, Playback, PlaybackSystems, Simulation, Status,
    playback::{self, Frame},
};

/// Plays every [`Simulation`] that is a component of an entity, so that an app can run many models,
/// or one model with many seeds or parameters.
///
/// Each has a world of its own, with its own [`Playback`], and follows the app's time. Your systems
/// reach them through `Query<&Simulation>`, after [`PlaybackSystems`].
///
/// ```
/// # use bevy_abm::{SimulationsPlugin, prelude::*};
/// # let (sheep, wolves) = (Model::new("sheep", |_| {}), Model::new("wolves", |_| {}));
/// fn report(runs: Query<(&Name, &Simulation)>) {
///     for (name, run) in runs {
///         println!("{name} is at tick {}", run.tick());
///     }
/// }
///
/// let mut app = App::new();
/// app.add_plugins(SimulationsPlugin).add_systems(bevy_app::PostUpdate, report);
/// app.world_mut().spawn((Name::new("left"), Simulation::new(&sheep)?.start(1)?));
/// app.world_mut().spawn((Name::new("right"), Simulation::new(&wolves)?.start(2)?));
/// app.update();
/// # Ok::<(), bevy_abm::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct SimulationsPlugin;

impl Plugin for SimulationsPlugin {
    fn build(&self, app: &mut App) {
        // A further `Model` adds this plugin, and the app may do so too.
        if !app.world().contains_resource::<IsAdded>() {
            app.insert_resource(IsAdded)
                .add_systems(
                    Update,
                    play_all.in_set(PlaybackSystems).ambiguous_with(PlaybackSystems),
                )
                .add_systems(
                    FixedUpdate,
                    play_all_fixed.in_set(PlaybackSystems).ambiguous_with(PlaybackSystems),
                );
        }
    }

    fn is_unique(&self) -> bool {
        false
    }
}

#[derive(Resource)]
struct IsAdded;

/// Gives a model a world of its own, in an app that has a model already.
pub(super) fn add(model: &Model, app: &mut App) {
    let mut simulation = Simulation::build(model);
    // Playback then meets a fault in the definition, and logs it.
    simulation.insert_resource(Status::NotSetUp);
    app.add_plugins(SimulationsPlugin);
    app.world_mut().spawn((Name::new(model.name().to_owned()), simulation));
}

fn play_all(host: &mut World, simulations: &mut QueryState<&mut Simulation>) {
    let frame = Frame::of(host);
    let mut wants_exit = false;
    for mut simulation in simulations.iter_mut(host) {
        simulation.play(frame);
        wants_exit |= simulation.resource::<Playback>().exit_when_stopped
            && matches!(simulation.resource(), Status::Stopped(_));
    }
    if wants_exit {
        host.write_message(AppExit::Success);
    }
}

fn play_all_fixed(host: &mut World, simulations: &mut QueryState<&mut Simulation>) {
    simulations.iter_mut(host).for_each(|mut simulation| playback::play_fixed(&mut simulation));
}
