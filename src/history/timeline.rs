//! Going back in a run.

use std::{ops::RangeInclusive, time::Duration};

use bevy_ecs::prelude::*;
use bevy_platform::time::Instant;

use super::Recording;
use crate::{AbmWorld, Checkpoint, Error, Status, Warnings, model::Journal};

/// The least time between two checkpoints.
const SHORTEST_GAP: Duration = Duration::from_millis(100);
/// A gap is at least this many times as long as a checkpoint takes to make.
const GAP_IN_SAVES: u32 = 12;

/// Checkpoints along a run, within a cap on memory, from which any earlier tick is a short replay.
///
/// When the cap is reached every other checkpoint goes. A run too large for any is replayed from
/// its start.
///
/// ```
/// # use bevy_abm::prelude::*;
/// # let mut run = Simulation::new(&Model::new("empty", |_| {}))?.start(0)?;
/// let mut timeline = bevy_abm::Timeline::new(100 << 20);
/// for _ in 0..10 {
///     timeline.note(&run);
///     run.step()?;
/// }
/// timeline.rewind(&mut run, 4)?;
/// while run.tick() < 4 {
///     run.step()?;
/// }
/// assert_eq!(run.tick(), 4);
/// # Ok::<(), bevy_abm::Error>(())
/// ```
pub struct Timeline {
    most_bytes: usize,
    run: u64,
    keyframes: Vec<Keyframe>,
    shortest_gap: Duration,
    gap: Duration,
    next_save: Option<Instant>,
    is_too_large: bool,
}

struct Keyframe {
    checkpoint: Checkpoint,
    edits_done: usize,
    past: Option<u64>,
}

impl Timeline {
    /// An empty timeline that will hold at most this many bytes.
    pub fn new(most_bytes: usize) -> Self {
        Self {
            most_bytes,
            run: 0,
            keyframes: Vec::new(),
            shortest_gap: SHORTEST_GAP,
            gap: SHORTEST_GAP,
            next_save: None,
            is_too_large: false,
        }
    }

    /// Keeps checkpoints at least this far apart on the clock; a tenth of a second by default.
    /// With zero, every tick gets one.
    #[must_use]
    pub fn with_gap(self, gap: Duration) -> Self {
        Self { shortest_gap: gap, gap, ..self }
    }

    /// The memory that it holds.
    pub fn bytes(&self) -> usize {
        self.keyframes.iter().map(|keyframe| keyframe.checkpoint.as_bytes().len()).sum()
    }

    /// From the run's first tick to the furthest that it has reached since it was last changed.
    pub fn ticks(world: &World) -> RangeInclusive<u64> {
        let journal = world.resource::<Journal>();
        journal.checkpoint.as_ref().map_or(0, |(_, tick)| *tick)..=journal.furthest_tick
    }

    /// A number that changes with every set-up and load, and not with a rewind.
    pub fn run_number(world: &World) -> u64 {
        world.resource::<Journal>().run
    }

    /// Keeps a checkpoint if one is due. Call it after set-up and after each tick.
    pub fn note(&mut self, world: &World) {
        let journal = world.resource::<Journal>();
        self.follow(journal);
        let start = Instant::now();
        let is_due = self.next_save.is_none_or(|due| start >= due)
            && self.keyframes.last().is_none_or(|last| last.checkpoint.tick() < world.tick());
        if !is_due || self.is_too_large || *world.status() != Status::Running {
            return;
        }
        let Ok(checkpoint) = Checkpoint::of_at_most(world, self.most_bytes / 2) else {
            self.is_too_large = true;
            return;
        };
        while self.bytes() + checkpoint.as_bytes().len() > self.most_bytes {
            let mut is_kept = false;
            self.keyframes.retain(|_| {
                is_kept = !is_kept;
                is_kept
            });
            self.gap = self.gap.saturating_mul(2);
        }
        self.keyframes.push(Keyframe {
            checkpoint,
            edits_done: journal.done,
            past: journal.past(journal.done),
        });
        let gap = if self.gap.is_zero() {
            self.gap
        } else {
            self.gap.max(start.elapsed() * GAP_IN_SAVES)
        };
        self.next_save = Instant::now().checked_add(gap);
    }

    /// Puts the run at `tick` or as little before it as can be had at once. Step on to reach it.
    ///
    /// Later changes by hand are made again as their ticks come, until a new one replaces them.
    /// The run keeps its warnings.
    ///
    /// # Errors
    /// If the run has to start again and cannot, as when its files are gone.
    pub fn rewind(&mut self, world: &mut World, tick: u64) -> Result<(), Error> {
        self.follow(world.resource());
        let best = self.keyframes.iter().rfind(|keyframe| keyframe.checkpoint.tick() <= tick);
        if world.status().is_sound()
            && (best.map_or(0, |best| best.checkpoint.tick())..=tick).contains(&world.tick())
        {
            return Ok(());
        }
        let warnings = world.warnings();
        let done = match best {
            Some(keyframe) => keyframe.checkpoint.restore(world).map(|()| keyframe.edits_done)?,
            None => {
                let recording = Recording::of(world);
                let journal = std::mem::take(&mut *world.resource_mut::<Journal>());
                let outcome = recording.begin(world, None);
                *world.resource_mut::<Journal>() = journal;
                outcome.map(|()| 0)?
            }
        };
        world.resource::<Warnings>().restore(warnings, world.tick());
        world.resource_mut::<Journal>().done = done;
        Journal::reach(world, world.tick())
    }

    /// Drops what a new run or a change by hand has made untrue.
    fn follow(&mut self, journal: &Journal) {
        if self.run != journal.run {
            *self =
                Self { run: journal.run, ..Self::new(self.most_bytes).with_gap(self.shortest_gap) };
        }
        let is_stale = |keyframe: &mut Keyframe| {
            let next_edit = journal.entries.get(keyframe.edits_done);
            journal.past(keyframe.edits_done) != keyframe.past
                || next_edit.is_some_and(|edit| edit.tick < keyframe.checkpoint.tick())
        };
        while self.keyframes.pop_if(is_stale).is_some() {}
    }
}
