//! Running a stage for a block of agents or cells at a time, in columns, with vector instructions.
//!
//! It suits a stage whose turns only do arithmetic and set their own variables. Both sides of a
//! branch are worked out, and masks choose. A kernel raises no warning or error itself: where a
//! turn might, or asks for a birth or a death, it gives that work back to the turn-by-turn code, so all messages stay the same.
//!
//! `lower` makes the `code`, `prepare` hoists what all turns share, `block` runs it, and `agents`
//! and `cells` feed it.

mod agents;
mod block;
mod cells;
mod code;
mod lookahead;
mod lower;
mod narrow;
mod prepare;
mod stencil;
mod vectors;

use std::{
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::Duration,
};

use bevy_abm::prelude::*;
use bevy_platform::time::Instant;

use self::{
    code::{Actor, StageCode},
    vectors::LANES,
};
use crate::{
    ir::{Program, StagePlan},
    runtime::{Kernel, Machine, Remaining, StageRun},
};

/// `None` if the stage does something that columns cannot.
pub(super) fn compile(program: &Program, stage: &StagePlan) -> Option<Arc<dyn Kernel>> {
    Some(Arc::new(lower::stage(program, stage)?))
}

impl Kernel for StageCode {
    fn run(&self, machine: &mut Machine, run: &mut StageRun) -> Remaining {
        // Where turns see each other's changes, their order matters.
        if (self.reads_what_others_write || self.requests.is_some()) && !run.is_simultaneous {
            return Remaining::Everyone;
        }
        let remaining = match &self.actor {
            Actor::Cell => cells::run(self, machine, run),
            Actor::Agent(kinds) => agents::run(self, kinds, machine, run),
        };
        #[cfg(test)]
        super::tests::note_kernel(remaining.as_ref());
        remaining.unwrap_or(Remaining::Everyone)
    }
}

/// How many of `count` rows or cells one thread takes at a time.
fn piece_length(count: usize, run: &StageRun) -> usize {
    let expected = Duration::from_secs_f64(run.memory.kernel_seconds * count as f64);
    count.div_ceil(run.workers.pieces(expected)).next_multiple_of(LANES).max(LANES)
}

/// Shares the pieces among threads, and returns the seconds that they took together.
fn timed_for_each<T>(
    workers: &Workers,
    pieces: impl ExactSizeIterator<Item = T> + Send,
    work: impl Fn(T) + Sync,
) -> f64 {
    let nanos = AtomicU64::new(0);
    workers.for_each(pieces, |piece| {
        let start = Instant::now();
        work(piece);
        nanos.fetch_add(start.elapsed().as_nanos() as u64, Ordering::Relaxed);
    });
    nanos.into_inner() as f64 / 1e9
}
