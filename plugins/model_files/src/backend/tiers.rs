//! Compiling a body to machine code once it has run for about as long as compiling takes.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use super::native;
use crate::{
    ir::{BodyId, Program},
    runtime::{Machine, Routine},
};

/// What compiling costs, in parts of the typed form that closures run in that time.
const WORK_OF_A_FUNCTION: u64 = 100_000;
const WORK_OF_A_PART: u64 = 10_000;
/// The parts that one step of a loop stands for.
const PARTS_A_STEP: u64 = 3;
/// A larger body would hold up a tick for too long.
const MOST_PARTS: u64 = 5000;
/// Rules may already be deep in calls, so the compiler gets a stack of its own.
const STACK_BYTES: usize = 16 << 20;

/// Runs `portable`, and counts its work. With `is_eager`, compiles at the first call.
pub(super) fn counting(
    program: &Program,
    body: BodyId,
    portable: Routine,
    is_eager: bool,
) -> Routine {
    let parts = program.bodies[body].code.parts().len() as u64;
    if !(2..=MOST_PARTS).contains(&parts) {
        return portable;
    }
    let due = if is_eager { 0 } else { WORK_OF_A_FUNCTION + WORK_OF_A_PART * parts };
    let work = AtomicU64::new(0);
    let is_claimed = AtomicBool::new(false);
    Box::new(move |machine| {
        // Threads may lose each other's counts, which only delays the compiling.
        let done = work.load(Ordering::Relaxed);
        if done >= due {
            let is_first =
                !(is_claimed.load(Ordering::Relaxed) || is_claimed.swap(true, Ordering::Relaxed));
            let is_compiled = is_first && promote(machine, body, is_eager);
            return if is_compiled { machine.word(body) } else { portable(machine) };
        }
        let fuel = machine.fuel;
        let word = portable(machine);
        let steps = fuel.saturating_sub(machine.fuel.max(0)).max(0) as u64;
        work.store(done + parts + PARTS_A_STEP * steps, Ordering::Relaxed);
        word
    })
}

/// Returns false if the system refuses a thread or the compiler fails, and the closures then stay.
#[cold]
fn promote(machine: &Machine, body: BodyId, is_eager: bool) -> bool {
    let Machine { executable, settings, .. } = *machine;
    let compiled = std::thread::scope(|scope| {
        let compile = || native::compile(&executable.program, body, settings, is_eager);
        let thread =
            std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, compile);
        let compiled = thread.ok()?.join();
        debug_assert!(compiled.is_ok(), "compiling to machine code has panicked");
        compiled.ok()
    });
    compiled.is_some_and(|routine| executable.routines[body].fastest.set(routine).is_ok())
}
