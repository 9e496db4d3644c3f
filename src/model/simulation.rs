//! A model with no app around it.

use std::{
    ops::{Deref, DerefMut},
    time::Duration,
};

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::{
    playback::{self, Frame},
    program,
};
use crate::{AbmWorld, Error, Model, Status, Value, Workers, error::catching};

/// A model in a world of its own, stepped by hand: for tests, experiments and tools.
///
/// It dereferences to its `World`, and so has the methods of [`AbmWorld`]. It is also a component,
/// so that an app can hold many, which [`SimulationsPlugin`](crate::SimulationsPlugin) plays.
///
/// ```
/// # use bevy_abm::prelude::*;
/// # let model = Model::new("empty", |_| {});
/// let mut run = Simulation::new(&model)?.start(42)?;
/// run.run(10)?;
/// let hash = run.state_hash()?;
///
/// run.set_up(42)?;
/// run.run(10)?;
/// assert_eq!(run.state_hash()?, hash);
/// # Ok::<(), bevy_abm::Error>(())
/// ```
#[derive(Component)]
pub struct Simulation {
    world: World,
}

impl Simulation {
    /// Builds and checks a model. It has yet to be set up.
    ///
    /// # Errors
    /// If the definition is at fault, such as a read rule that writes.
    pub fn new(model: &Model) -> Result<Self, Error> {
        let mut simulation = catching(|| Ok(Self::build(model)))?;
        program::prepare(&mut simulation.world)?;
        Ok(simulation)
    }

    /// A fault in the definition is left in its `Status`.
    pub(super) fn build(model: &Model) -> Self {
        let mut app = App::empty();
        app.add_plugins(model.clone());
        program::set_alone(app.world_mut());
        app.finish();
        app.cleanup();
        Self { world: std::mem::take(app.world_mut()) }
    }

    /// Sets a parameter.
    ///
    /// # Errors
    /// As [`AbmWorld::set_param`].
    pub fn with_param(mut self, name: &str, value: impl Into<Value>) -> Result<Self, Error> {
        self.world.set_param(name, value).map(|()| self)
    }

    /// Chooses the threads.
    #[must_use]
    pub fn with_workers(mut self, workers: Workers) -> Self {
        self.world.insert_resource(workers);
        self
    }

    /// Sets the model up.
    ///
    /// # Errors
    /// As [`AbmWorld::set_up`].
    pub fn start(mut self, seed: u64) -> Result<Self, Error> {
        self.world.set_up(seed).map(|()| self)
    }

    /// Starts to time the stages of a run that has been set up. This changes no result.
    pub fn start_profile(&mut self) {
        program::each_stage(&mut self.world, |stage| stage.time = Some(Duration::ZERO));
    }

    /// Ends what [`Simulation::start_profile`] began, and gives the time taken by each stage, then
    /// by each ordinary system outside a stage, then by each handler of events.
    pub fn finish_profile(&mut self) -> Vec<(String, Duration)> {
        let mut times = Vec::new();
        program::each_stage(&mut self.world, |stage| {
            times.extend(stage.time.take().map(|time| (stage.name().to_owned(), time)));
        });
        times
    }

    /// Runs one tick, unless a stopping rule has ended the run.
    ///
    /// # Errors
    /// As [`AbmWorld::step`].
    pub fn step(&mut self) -> Result<(), Error> {
        self.step_over_idle(0)
    }

    /// Runs the next tick at which anything can happen, or tick `latest` if that comes first.
    ///
    /// # Errors
    /// As [`AbmWorld::step_over_idle`].
    pub fn step_over_idle(&mut self, latest: u64) -> Result<(), Error> {
        let outcome =
            if latest == 0 { self.world.step() } else { self.world.step_over_idle(latest) };
        self.end_frame();
        outcome
    }

    /// Runs this many more ticks, or until a stopping rule holds.
    ///
    /// # Errors
    /// As [`AbmWorld::step`].
    pub fn run(&mut self, ticks: u64) -> Result<(), Error> {
        let last = self.world.tick().saturating_add(ticks);
        while self.world.tick() < last && !matches!(self.world.status(), Status::Stopped(_)) {
            self.step_over_idle(last)?;
        }
        Ok(())
    }

    /// Does what [`Playback`](crate::Playback) asks for in one frame, by the wall clock. A window
    /// that owns a simulation calls this once a frame.
    pub fn play_frame(&mut self) {
        self.play(Frame::of(&self.world));
    }

    pub(super) fn play(&mut self, frame: Frame) {
        playback::play(&mut self.world, frame);
        self.end_frame();
    }

    /// An app does this every frame; without it, Bevy's record of removals grows for ever.
    fn end_frame(&mut self) {
        self.world.clear_trackers();
        self.world.check_change_ticks();
    }
}

impl Deref for Simulation {
    type Target = World;

    fn deref(&self) -> &World {
        &self.world
    }
}

impl DerefMut for Simulation {
    fn deref_mut(&mut self) -> &mut World {
        &mut self.world
    }
}

impl std::fmt::Debug for Simulation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "Simulation of `{}` at tick {}",
            self.world.resource::<Model>().name(),
            self.world.tick()
        )
    }
}
