//! The record of how a run began and what was changed by hand.

use std::path::PathBuf;

use bevy_ecs::prelude::*;

use crate::{AbmWorld, Checkpoint, Edit, Error, Value};

/// How the present run began, and what has been or will be changed by hand.
#[derive(Resource, Default)]
pub(crate) struct Journal {
    pub(crate) seed: u64,
    pub(crate) parameters: Vec<(String, Value)>,
    /// The file and tick of the checkpoint that it began from. One in memory has an empty path.
    pub(crate) checkpoint: Option<(PathBuf, u64)>,
    /// In order. Those past `done` lie ahead, as after a rewind.
    pub(crate) entries: Vec<Entry>,
    pub(crate) done: usize,
    pub(crate) furthest_tick: u64,
    /// Runs and edits are numbered from one counter, so a number names a whole past.
    pub(crate) run: u64,
    issued: u64,
}

pub(crate) struct Entry {
    pub(crate) tick: u64,
    pub(crate) edit: Edit,
    number: u64,
}

impl Journal {
    pub(crate) fn begin(world: &mut World, checkpoint: Option<PathBuf>) {
        let seed = world.seed();
        let tick = world.tick();
        let parameters = world.params();
        let mut journal = world.resource_mut::<Self>();
        let run = journal.issued + 1;
        *journal = Self {
            seed,
            parameters,
            checkpoint: checkpoint.map(|file| (file, tick)),
            furthest_tick: tick,
            run,
            issued: run,
            ..Self::default()
        };
    }

    /// A run that is given a seed or parameters straight after a load begins with those.
    pub(crate) fn amend_start(world: &mut World) {
        let journal = world.resource::<Self>();
        if let Some((file, tick)) = &journal.checkpoint
            && journal.entries.is_empty()
            && journal.furthest_tick == *tick
        {
            Self::begin(world, Some(file.clone()));
        }
    }

    pub(crate) fn next_due(&self) -> Option<u64> {
        self.entries.get(self.done).map(|entry| entry.tick)
    }

    fn done_in(&self, tick: u64) -> usize {
        self.done - self.entries[..self.done].partition_point(|entry| entry.tick < tick)
    }

    /// Makes the changes that belong to the end of `tick`.
    pub(crate) fn reach(world: &mut World, tick: u64) -> Result<(), Error> {
        loop {
            let mut journal = world.resource_mut::<Self>();
            journal.furthest_tick = journal.furthest_tick.max(tick);
            if journal.next_due().is_none_or(|due| due > tick) {
                return Ok(());
            }
            let edit = journal.entries[journal.done].edit.clone();
            let nth = journal.done_in(tick);
            journal.done += 1;
            edit.apply(world, nth).map_err(|error| error.at("a recorded change"))?;
        }
    }

    pub(crate) fn edit(world: &mut World, edit: Edit) -> Result<(), Error> {
        if !world.status().is_sound() {
            return Err(Error::input("there is no run to change; set the model up or rewind"));
        }
        let tick = world.tick();
        let nth = world.resource::<Self>().done_in(tick);
        let before = edit.runs_code().then(|| Checkpoint::of(world)).transpose()?;
        if let Err(error) = edit.apply(world, nth) {
            before.map(|before| before.restore(world)).transpose()?;
            return Err(error);
        }
        let journal = world.resource_mut::<Self>().into_inner();
        journal.entries.truncate(journal.done);
        // A dragged slider would otherwise leave a change for every frame.
        journal.entries.pop_if(|last| last.tick == tick && edit.overrides(&last.edit));
        journal.add(tick, edit);
        (journal.done, journal.furthest_tick) = (journal.entries.len(), tick);
        Ok(())
    }

    pub(crate) fn add(&mut self, tick: u64, edit: Edit) {
        self.issued += 1;
        self.entries.push(Entry { tick, edit, number: self.issued });
    }

    /// The number of the past that ends with the first `done` changes.
    pub(crate) fn past(&self, done: usize) -> Option<u64> {
        done.checked_sub(1).map_or(Some(self.run), |last| Some(self.entries.get(last)?.number))
    }
}
