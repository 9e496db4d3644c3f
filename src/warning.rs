//! Warnings: things that are allowed, and probably not what the modeller meant.

use std::{
    fmt,
    sync::{
        Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, Ordering},
    },
};

use bevy_ecs::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{Error, ErrorKind, Id};

/// A run keeps this many, so that a place made from a run's data cannot fill the memory.
const MOST_WARNINGS: usize = 1000;

/// Something doubtful in a model or a run, such as a division by zero. It changes no result.
///
/// [`AbmWorld::warnings`](crate::AbmWorld::warnings) lists them, and [`Warnings`] raises them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Warning {
    place: String,
    message: String,
    tick: Option<u64>,
    agent: Option<u64>,
}

impl Warning {
    /// `place` says where in the model it is, and `message` gives the cause and the remedy.
    pub fn new(place: impl Into<String>, message: impl Into<String>) -> Self {
        Self { place: place.into(), message: message.into(), tick: None, agent: None }
    }

    /// Names the agent whose turn it was.
    #[must_use]
    pub fn with_agent(self, agent: Id) -> Self {
        Self { agent: Some(agent.number()), ..self }
    }

    /// Where in the model it is, such as a file's line and column. A run has one warning for a place.
    pub fn place(&self) -> &str {
        &self.place
    }

    /// The cause and the remedy.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// When it first happened; 0 is set-up. `None` if it is about the model and not about a run.
    pub fn tick(&self) -> Option<u64> {
        self.tick
    }

    /// The number of the agent whose turn it was.
    pub fn agent(&self) -> Option<u64> {
        self.agent
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.place)?;
        if let Some(tick) = self.tick {
            write!(f, ", tick {tick}")?;
        }
        if let Some(agent) = self.agent {
            write!(f, ", agent {agent}")?;
        }
        write!(f, ": {}", self.message)
    }
}

/// Collects the warnings of a model and of its present run. Any rule or metric may raise one.
///
/// Those raised while the model is built stay. The others go at the next set-up or load.
///
/// ```
/// use bevy_abm::{Warning, Warnings, prelude::*};
///
/// let model = Model::new("market", |app| {
///     app.add_stage(Stage::system("trade", |warnings: Res<Warnings>| {
///         warnings.raise(Warning::new("stage `trade`", "nobody sells; raise `n_sellers`"));
///     }));
/// });
/// let mut run = Simulation::new(&model)?.start(0)?;
/// run.run(10)?;
/// let lines: Vec<_> = run.warnings().iter().map(Warning::to_string).collect();
/// assert_eq!(lines, ["stage `trade`, tick 1: nobody sells; raise `n_sellers`"]);
/// # Ok::<(), bevy_abm::Error>(())
/// ```
#[derive(Resource, Default)]
pub struct Warnings {
    log: Mutex<Log>,
    /// Spares a sound model the lock.
    has_any: AtomicBool,
    pub(crate) is_strict: bool,
}

#[derive(Default)]
struct Log {
    /// Only ever grows within a run, so that a reader can keep its place.
    dated: Vec<Warning>,
    /// Raised since the last look, in whatever order the threads came.
    fresh: Vec<Warning>,
}

impl Warnings {
    /// Records a warning, unless its place has one. Of several in one tick, the one with the lowest
    /// agent is kept, so the record does not depend on threads.
    #[cold]
    pub fn raise(&self, warning: Warning) {
        let Log { dated, fresh } = &mut *self.log();
        if dated.len() >= MOST_WARNINGS || dated.iter().any(|old| old.place == warning.place) {
            return;
        }
        match fresh.binary_search_by(|rival| by_place(rival).cmp(&by_place(&warning))) {
            Ok(nth)
                if (warning.agent, &warning.message) < (fresh[nth].agent, &fresh[nth].message) =>
            {
                fresh[nth] = warning;
            }
            Ok(_) => {}
            Err(nth) => fresh.insert(nth, warning),
        }
        fresh.truncate(MOST_WARNINGS - dated.len());
        self.has_any.store(true, Ordering::Relaxed);
    }

    /// All so far, of which the new ones happened at `tick`.
    pub(crate) fn list(&self, tick: Option<u64>) -> Vec<Warning> {
        self.dated(tick).dated.clone()
    }

    /// Gives the new ones their tick. In strict mode the first warning is an error.
    #[inline]
    pub(crate) fn check(&self, tick: Option<u64>) -> Result<(), Error> {
        if !self.has_any.load(Ordering::Relaxed) {
            return Ok(());
        }
        match self.dated(tick).dated.first().filter(|_| self.is_strict) {
            Some(first) => {
                let kind = if first.tick.is_some() { ErrorKind::Model } else { ErrorKind::Input };
                Err(Error::new(kind, format!("{first} (a warning, and the run is strict)")))
            }
            None => Ok(()),
        }
    }

    /// Forgets those of the last run.
    pub(crate) fn begin_run(&self) {
        let mut log = self.log();
        log.fresh.clear();
        log.dated.retain(|warning| warning.tick.is_none());
        self.has_any.store(!log.dated.is_empty(), Ordering::Relaxed);
    }

    /// Puts back what a run had before it was rewound to `tick`. A strict run would fail at once on
    /// the later ones, so it loses those.
    pub(crate) fn restore(&self, mut earlier: Vec<Warning>, tick: u64) {
        earlier.retain(|warning| !self.is_strict || warning.tick <= Some(tick));
        self.has_any.store(!earlier.is_empty(), Ordering::Relaxed);
        *self.log() = Log { dated: earlier, fresh: Vec::new() };
    }

    fn dated(&self, tick: Option<u64>) -> MutexGuard<'_, Log> {
        let mut log = self.log();
        let Log { dated, fresh } = &mut *log;
        dated.extend(fresh.drain(..).map(|warning| Warning { tick, ..warning }));
        log
    }

    fn log(&self) -> MutexGuard<'_, Log> {
        self.log.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Shorter first, so that line 9 comes before line 10.
fn by_place(warning: &Warning) -> (usize, &str) {
    (warning.place.len(), &warning.place)
}
