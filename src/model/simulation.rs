//! A model with no app around it.

use std::ops::{Deref, DerefMut};

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::{
    playback::{self, Frame},
    program,
};
use crate::{AbmWorld, Error, Model, Status, Value, Workers, error::catching};

/// A model in a world of its own, stepped by hand: for tests, experiments and tools.
///
/// It dereferences to its `World`, and so has the methods of [`AbmWorld`]. The crate's front page
/// has an example.
pub struct Simulation {
    world: World,
}

impl Simulation {
    /// Builds and checks a model. It has yet to be set up.
    ///
    /// # Errors
    /// If the definition is at fault, such as a read rule that writes.
    pub fn new(model: &Model) -> Result<Self, Error> {
        let mut world = catching(|| {
            let mut app = App::empty();
            app.add_plugins(model.clone());
            program::set_alone(app.world_mut());
            app.finish();
            app.cleanup();
            Ok(std::mem::take(app.world_mut()))
        })?;
        program::prepare(&mut world)?;
        Ok(Self { world })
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
        let frame = Frame::of(&self.world);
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
