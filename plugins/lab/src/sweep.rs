//! Doing the runs of an experiment that its database lacks.

use std::{
    ops::Range,
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use bevy_abm::{Error, Value, Workers};

use crate::{
    Experiment, Tally,
    calibration::Search,
    crew::{Crew, Threads},
    plan::{Design, Plan},
    runner::{Outcome, Runner, Task},
    store::Store,
};

/// A kill loses the runs that ended within this time, and they are done again.
const BETWEEN_COMMITS: Duration = Duration::from_millis(250);

/// Runs an experiment into a SQLite file. Done again, it does only the missing runs.
pub struct Sweep<'a> {
    experiment: &'a Experiment,
    database: PathBuf,
    workers: usize,
    shard: (u64, u64),
}

impl<'a> Sweep<'a> {
    /// The whole experiment, with a worker for each core.
    pub fn new(experiment: &'a Experiment, database: impl AsRef<Path>) -> Self {
        Self {
            experiment,
            database: database.as_ref().to_owned(),
            workers: Workers::default().threads(),
            shard: (0, 1),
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

    /// Runs until nothing is missing, or until `go_on`, which is called now and then, returns false.
    ///
    /// A run that fails or panics is recorded and counted, and the others go on.
    ///
    /// # Errors
    /// If the database holds another experiment or cannot be written.
    pub fn run(&self, go_on: impl FnMut(&Tally) -> bool) -> Result<Tally, Error> {
        let mut threads = self.start_threads()?;
        self.deal(&mut self.open_store()?, &mut threads, go_on)
    }

    pub(crate) fn plan(&self) -> &Plan {
        &self.experiment.plan
    }

    pub(crate) fn start_threads(&self) -> Result<Threads<Task, Outcome>, Error> {
        Threads::running(self.workers, Runner::new(self.plan(), &self.experiment.model)?)
    }

    pub(crate) fn open_store(&self) -> Result<Store, Error> {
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
        Store::for_sweep(&self.database, self.experiment)
    }

    pub(crate) fn deal(
        &self,
        store: &mut Store,
        crew: &mut dyn Crew,
        go_on: impl FnMut(&Tally) -> bool,
    ) -> Result<Tally, Error> {
        let (plan, tally) = (self.plan(), store.tally(self.shard)?);
        let mut dealer = Dealer { store, crew, go_on, tally, shard: self.shard };
        let Some(mut search) = Search::new(plan) else {
            return dealer.finish(0..plan.runs(), |point| plan.values(point)).map(|_| dealer.tally);
        };
        while let Some(runs) = search.next_round() {
            if !dealer.finish(runs, |point| search.values(point))? {
                break;
            }
            search.learn(dealer.store)?;
        }
        Ok(dealer.tally)
    }
}

struct Dealer<'a, G> {
    store: &'a mut Store,
    crew: &'a mut dyn Crew,
    go_on: G,
    tally: Tally,
    shard: (u64, u64),
}

impl<G: FnMut(&Tally) -> bool> Dealer<'_, G> {
    /// Returns whether all of `runs` are done.
    fn finish(
        &mut self,
        runs: Range<u64>,
        values: impl Fn(u64) -> Vec<Value>,
    ) -> Result<bool, Error> {
        let mut runs =
            (runs.start + self.shard.0..runs.end).step_by(self.shard.1 as usize).peekable();
        let (mut in_hand, mut last_commit) = (0, Instant::now());
        while (in_hand > 0 || runs.peek().is_some()) && (self.go_on)(&self.tally) {
            while let Some(run) = runs.next_if(|_| self.crew.has_room()) {
                if !self.store.has(run)? {
                    self.crew.give(Task { run, values: values(self.store.plan.place(run).0) });
                    in_hand += 1;
                }
            }
            let outcomes = if in_hand > 0 { self.crew.collect()? } else { Vec::new() };
            for outcome in outcomes {
                self.store.add(&outcome)?;
                in_hand -= 1;
                self.tally.done += 1;
                self.tally.failed += u64::from(outcome.end.is_err());
            }
            if last_commit.elapsed() > BETWEEN_COMMITS {
                self.store.commit()?;
                last_commit = Instant::now();
            }
        }
        self.store.commit()?;
        Ok(in_hand == 0 && runs.peek().is_none())
    }
}
