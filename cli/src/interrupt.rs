//! Ctrl-C, SIGTERM and hang-ups.

use std::{
    sync::atomic::{AtomicBool, Ordering},
    time::{Duration, Instant},
};

/// A closing terminal, `timeout` and MPI's launchers each send their one signal twice.
const ECHO: Duration = Duration::from_millis(200);

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Keeps the signals that the parent ignores, as `nohup` does a hang-up, from reaching any handler.
///
/// `ctrlc` sets handlers for all three or for none, so these are blocked instead. Call it before
/// any thread starts, as threads inherit that.
#[cfg(target_os = "linux")]
pub(crate) fn keep_ignoring() {
    use nix::sys::signal::{SigSet, Signal};
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let mask = mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()).unwrap_or(0);
    let signals = [Signal::SIGHUP, Signal::SIGINT, Signal::SIGTERM].into_iter();
    let ignored: SigSet = signals.filter(|&signal| mask >> (signal as i32 - 1) & 1 == 1).collect();
    let _ = ignored.thread_block();
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn keep_ignoring() {}

/// Lets work end in good order. A second signal ends the process, as does a first where no
/// handler can be set.
pub(crate) fn catch() {
    let mut first = None;
    let handler = move || {
        INTERRUPTED.store(true, Ordering::Relaxed);
        if first.get_or_insert_with(Instant::now).elapsed() > ECHO {
            std::process::exit(1);
        }
    };
    // The second sets no handler if one of the signals is ignored.
    let _ = match cfg!(target_os = "linux") {
        true => ctrlc::set_handler(handler),
        false => ctrlc::try_set_handler(handler),
    };
}

pub(crate) fn has_come() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}
