//! What a back end makes of a whole stage, and what a stage keeps from tick to tick.

use std::sync::{Arc, Mutex};

use bevy_abm::prelude::*;

use super::machine::{Machine, Request};

/// Takes the turns of a stage all at once.
pub(crate) trait Kernel: Send + Sync {
    fn run(&self, machine: &mut Machine, run: &mut StageRun) -> Remaining;
}

/// By stage, for those that have one.
pub(crate) type Kernels = Vec<Option<Arc<dyn Kernel>>>;

/// Whose turns a kernel has left to the stage's routine.
pub(crate) enum Remaining {
    Nobody,
    /// For each row of the agents' table, whether its turn is left.
    Rows(Vec<bool>),
    Everyone,
}

pub(crate) struct StageRun<'a> {
    /// What each turn's random numbers are forked from.
    pub(crate) random: Random,
    pub(crate) is_simultaneous: bool,
    pub(crate) workers: &'a Workers,
    pub(crate) memory: &'a mut StageMemory,
}

/// No result depends on it.
pub(crate) struct StageMemory {
    /// What a turn took, and a row or cell in the kernel. They decide how the work is shared.
    pub(super) turn_nanos: u64,
    pub(crate) kernel_seconds: f64,
    /// How often in a row the kernel has left all turns, and how many ticks pass before its next try.
    pub(super) refusals: u32,
    pub(super) rest: u32,
    /// The rows and the emptied requests of each chunk, as fresh memory is slow.
    pub(super) buffers: Vec<(Vec<u64>, [Vec<Request>; 4])>,
    pub(crate) scratch: Arc<Mutex<Scratch>>,
}

/// Large buffers, which the kernels of one simulation use in turn.
#[derive(Default)]
pub(crate) struct Scratch {
    pub(crate) fields: Vec<Field>,
    pub(crate) words: Vec<u64>,
}

impl StageMemory {
    pub(crate) fn new(scratch: Arc<Mutex<Scratch>>) -> Self {
        Self {
            turn_nanos: 100,
            kernel_seconds: 1e-8,
            refusals: 0,
            rest: 0,
            buffers: Vec::new(),
            scratch,
        }
    }
}

impl StageRun<'_> {
    /// A kernel that keeps leaving all turns is tried less and less often, as its work is wasted.
    pub(super) fn try_kernel(&mut self, kernel: &dyn Kernel, machine: &mut Machine) -> Remaining {
        const MOST_DOUBLINGS: u32 = 6;
        if let Some(rest) = self.memory.rest.checked_sub(1) {
            self.memory.rest = rest;
            return Remaining::Everyone;
        }
        let remaining = kernel.run(machine, self);
        let memory = &mut *self.memory;
        if matches!(remaining, Remaining::Everyone) {
            memory.rest = (1 << memory.refusals) - 1;
            memory.refusals = MOST_DOUBLINGS.min(memory.refusals + 1);
        } else {
            memory.refusals = 0;
        }
        remaining
    }
}
