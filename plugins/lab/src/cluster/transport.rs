//! Messages between MPI ranks, with a time limit on every call into MPI.

use std::{
    cell::RefCell,
    collections::VecDeque,
    io::Write,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    thread,
    time::{Duration, Instant},
};

use bevy_abm::{Error, ErrorKind, Value};
use mpi::{Rank, topology::SimpleCommunicator, traits::*};
use serde::{Deserialize, Serialize};

use crate::{
    plan::Plan,
    runner::{Outcome, Task},
};

const TIMEOUT_VARIABLE: &str = "ABM_MPI_TIMEOUT";
const USUAL_TIMEOUT: Duration = Duration::from_secs(40);
const WATCHDOG_PERIOD: Duration = Duration::from_millis(250);

#[derive(Serialize, Deserialize)]
pub(super) enum Message {
    /// A rank sends this now and then, and the leader answers it.
    Heartbeat,
    Plan {
        plan: Box<Plan>,
        is_strict: bool,
    },
    Ready {
        workers: usize,
    },
    Refused(String),
    Task(Task),
    Done(Box<Outcome>),
    Stop,
    Stopped,
    /// MPI can be shut down in order only if every rank is there.
    Leave {
        all_are_there: bool,
    },
}

impl Message {
    /// JSON has no infinity, so one travels as text, which no metric is.
    pub(super) fn done(mut outcome: Outcome) -> Self {
        for value in outcome.metric_values() {
            if value.as_f64().is_some_and(f64::is_infinite) {
                *value = Value::Text(value.to_string());
            }
        }
        Self::Done(Box::new(outcome))
    }

    fn decode(bytes: &[u8]) -> Self {
        let mut message = serde_json::from_slice(bytes).unwrap_or_else(|_| {
            Self::Refused("its message cannot be read; do all ranks run the same program?".into())
        });
        if let Self::Done(outcome) = &mut message {
            for value in outcome.metric_values() {
                if let Value::Text(text) = value {
                    *value = text.parse().map_or(Value::Nothing, Value::Real);
                }
            }
        }
        message
    }
}

pub(super) struct Transport {
    /// How long an answer may take before this process ends itself.
    pub(super) timeout: Duration,
    /// What has come while this rank was sending.
    inbox: RefCell<VecDeque<(Rank, Message)>>,
    /// Counts entries into MPI and returns from it, so it is odd during a call.
    calls: Arc<AtomicU64>,
}

impl Transport {
    pub(super) fn new() -> Result<Self, Error> {
        let timeout = match std::env::var(TIMEOUT_VARIABLE) {
            Err(_) => USUAL_TIMEOUT,
            Ok(text) => text.parse().ok().filter(|&seconds| seconds >= 4).map(Duration::from_secs).ok_or_else(|| {
                Error::input(format!(
                    "{TIMEOUT_VARIABLE} must be a whole number of seconds, at least 4, not `{text}`"
                ))
            })?,
        };
        let calls = Arc::<AtomicU64>::default();
        let watched = Arc::downgrade(&calls);
        // MPI has no time limits, and a call cannot be cancelled.
        let watchdog = move || {
            let mut last = 0;
            let mut stuck = Duration::ZERO;
            while let Some(now) = watched.upgrade().map(|calls| calls.load(Ordering::Relaxed)) {
                stuck = if now == last && now % 2 == 1 {
                    stuck + WATCHDOG_PERIOD
                } else {
                    Duration::ZERO
                };
                if stuck > timeout {
                    give_up("another rank", timeout);
                }
                last = now;
                thread::sleep(WATCHDOG_PERIOD);
            }
        };
        thread::Builder::new().name("abm watchdog".to_owned()).spawn(watchdog).map_err(
            |cause| {
                Error::new(ErrorKind::System, format!("cannot start a thread: {cause}"))
                    .with_source(cause)
            },
        )?;
        Ok(Self { timeout, inbox: RefCell::default(), calls })
    }

    /// How long a rank may be silent before the leader does without it.
    pub(super) fn patience(&self) -> Duration {
        self.timeout / 4
    }

    /// Makes a call that would wait for ever if another rank had died.
    pub(super) fn with_time_limit<T>(&self, call: impl FnOnce() -> T) -> T {
        self.calls.fetch_add(1, Ordering::Relaxed);
        let returned = call();
        self.calls.fetch_add(1, Ordering::Relaxed);
        returned
    }

    pub(super) fn send(&self, rank: Rank, message: &Message) {
        let bytes = serde_json::to_vec(message).unwrap_or_default();
        if i32::try_from(bytes.len()).is_err() {
            let why = "a run's results exceed MPI's 2 GiB; record less".to_owned();
            return self.send(rank, &Message::Refused(why));
        }
        // MPI need not buffer, so two ranks that only sent to each other could wait for ever.
        self.with_time_limit(|| {
            mpi::request::scope(|scope| {
                let world = SimpleCommunicator::world();
                let mut sending = world.process_at_rank(rank).immediate_send(scope, &bytes[..]);
                while let Err(unfinished) = sending.test() {
                    sending = unfinished;
                    self.inbox.borrow_mut().extend(fetch());
                    thread::yield_now();
                }
            });
        });
    }

    pub(super) fn receive(&self) -> Option<(Rank, Message)> {
        self.inbox.borrow_mut().pop_front().or_else(|| self.with_time_limit(fetch))
    }
}

fn fetch() -> Option<(Rank, Message)> {
    let found = SimpleCommunicator::world().any_process().immediate_matched_probe()?;
    let (bytes, status) = found.matched_receive_vec::<u8>();
    Some((status.source_rank(), Message::decode(&bytes)))
}

/// Ends the process, and with it the job.
pub(super) fn give_up(silent: &str, timeout: Duration) -> ! {
    let _ = writeln!(
        std::io::stderr(),
        "error: {silent} has not answered for {} s; the same command finishes the sweep, and {TIMEOUT_VARIABLE} allows more seconds",
        timeout.as_secs()
    );
    std::process::exit(1)
}

/// The time for which this process has been listening. A job that is suspended as a whole, or a
/// leader that is busy with the database, must not take that for the others' silence.
pub(super) struct ListeningTime {
    total: Duration,
    last_look: Instant,
}

impl ListeningTime {
    const LONGEST_STEP: Duration = Duration::from_millis(300);

    pub(super) fn start() -> Self {
        Self { total: Duration::ZERO, last_look: Instant::now() }
    }

    pub(super) fn now(&mut self) -> Duration {
        let last = std::mem::replace(&mut self.last_look, Instant::now());
        self.total += (self.last_look - last).min(Self::LONGEST_STEP);
        self.total
    }
}
