//! A sweep: the runs of an experiment that its database lacks.

use std::path::{Path, PathBuf};

use bevy_abm::{Error, Workers};

use crate::{
    Experiment, Notice, SweepProgress,
    executor::ThreadPool,
    plan::{Design, Plan},
    runner::{Outcome, Runner, Task},
    scheduler, store,
};

/// Runs an experiment into a SQLite file. Done again, it does only the missing runs.
///
/// [`Results`](crate::Results) reads the file, with the
/// warnings of its runs.
///
/// ```
/// # use bevy_abm_lab::*;
/// # let catalogue = bevy_abm::Catalogue::new(bevy_abm_scenarios::all());
/// # let experiment = Experiment::parse("model = 'schelling'\nticks = 2\nreplicates = 4", "e.toml", &catalogue)?;
/// # let folder = tempfile::tempdir()?;
/// # let database = folder.path().join("results.db");
/// let sweep = Sweep::new(&experiment, &database).with_workers(2);
/// assert_eq!(sweep.run(|_| true)?.done, 4);
/// assert_eq!(sweep.run(|_| true)?.earlier, 4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Sweep<'a> {
    pub(crate) experiment: &'a Experiment,
    pub(crate) database: PathBuf,
    workers: usize,
    pub(crate) shard: (u64, u64),
    pub(crate) is_strict: bool,
    pub(crate) is_fatal: fn(&str) -> bool,
    notices: Option<&'a (dyn Fn(Notice) + Sync)>,
}

impl<'a> Sweep<'a> {
    /// The whole experiment, with a worker for each core.
    pub fn new(experiment: &'a Experiment, database: impl AsRef<Path>) -> Self {
        Self {
            experiment,
            database: database.as_ref().to_owned(),
            workers: Workers::default().threads(),
            shard: (0, 1),
            is_strict: false,
            is_fatal: |_| false,
            notices: None,
        }
    }

    /// Does this many runs at a time. Results do not depend on it.
    #[must_use]
    pub fn with_workers(self, workers: usize) -> Self {
        Self { workers, ..self }
    }

    /// Does only the runs whose numbers leave `index` when divided by `count`.
    #[must_use]
    pub fn with_shard(self, index: u64, count: u64) -> Self {
        Self { shard: (index, count), ..self }
    }

    /// Makes the first warning an error that ends the sweep, be it the model's, a new run's or a
    /// stored run's. The run that raised it is not stored, so a sweep that is not strict can go on.
    #[must_use]
    pub fn with_strict(self, is_strict: bool) -> Self {
        Self { is_strict, ..self }
    }

    /// Ends the sweep at a run whose error `is_fatal`, and does not store that run. It is for failures
    /// that come from the machine and not from the model, so that a later sweep tries the run again.
    #[must_use]
    pub fn with_fatal_errors(self, is_fatal: fn(&str) -> bool) -> Self {
        Self { is_fatal, ..self }
    }

    /// Calls `listener` with each place's first warning as it comes, and when the sweep has to wait.
    #[must_use]
    pub fn with_notices(self, listener: &'a (dyn Fn(Notice) + Sync)) -> Self {
        Self { notices: Some(listener), ..self }
    }

    /// Runs until nothing is missing, or until `go_on`, which is called now and then, returns false.
    ///
    /// A run that fails or panics is recorded and counted, and the others go on. The sweep waits
    /// for another that does the same runs, and for a program that has locked the database. It
    /// goes on calling `go_on` meanwhile.
    ///
    /// # Errors
    /// If the database holds another experiment or cannot be written.
    pub fn run(
        &self,
        mut go_on: impl FnMut(&SweepProgress) -> bool,
    ) -> Result<SweepProgress, Error> {
        scheduler::run(self, &mut self.start_threads()?, &mut go_on)
    }

    pub(crate) fn plan(&self) -> &Plan {
        &self.experiment.plan
    }

    pub(crate) fn notify(&self, notice: Notice) {
        self.notices.into_iter().for_each(|listener| listener(notice.clone()));
    }

    /// First checks all that can be checked without the database.
    pub(crate) fn start_threads(&self) -> Result<ThreadPool<Task, Outcome>, Error> {
        let (index, count) = self.shard;
        if index >= count || count > u32::MAX.into() {
            return Err(Error::input(format!(
                "there is no shard {index}/{count}; they count from 0"
            )));
        }
        if count > 1 && matches!(self.plan().design, Design::Calibration { .. }) {
            return Err(Error::input(
                "a calibration cannot be cut into shards, as each round needs all of the last",
            ));
        }
        if let Some(first) = self.experiment.warnings().first().filter(|_| self.is_strict) {
            return Err(Error::input(format!("{first} (a warning, and the sweep is strict)")));
        }
        store::check_path(&self.database)?;
        let runner = Runner::new(self.plan(), &self.experiment.portable_model, self.is_strict)?;
        ThreadPool::running(self.workers, runner)
    }
}
