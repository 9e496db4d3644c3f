//! Hands a sweep's missing runs to an executor, and their results to the database.

use std::{
    collections::HashSet,
    ops::Range,
    thread,
    time::{Duration, Instant},
};

use bevy_abm::{Error, Value};

use crate::{
    LockFile, Notice, Sweep, SweepProgress, SweepWarning,
    calibration::Search,
    executor::Executor,
    runner::{Outcome, Task},
    store::{self, Store},
    writer::Writer,
};

const BETWEEN_ATTEMPTS: Duration = Duration::from_millis(100);
/// A shorter wait for the database is not worth a notice.
const NOTICEABLE: Duration = Duration::from_secs(1);
/// A long stretch of finished runs must not keep `go_on` from being asked.
const MOST_LOOKUPS: usize = 10_000;
const MOST_PLACES: u32 = 1000;

/// Why a sweep ends early.
enum Halt {
    Stopped,
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

struct Scheduler<'a> {
    sweep: &'a Sweep<'a>,
    executor: &'a mut dyn Executor,
    go_on: &'a mut dyn FnMut(&SweepProgress) -> bool,
    progress: SweepProgress,
    /// Those whose warnings have been passed on.
    places: HashSet<String>,
}

pub(crate) fn run(
    sweep: &Sweep,
    executor: &mut dyn Executor,
    go_on: &mut dyn FnMut(&SweepProgress) -> bool,
) -> Result<SweepProgress, Error> {
    let planned = sweep.plan().runs_in(sweep.shard);
    let progress = SweepProgress { planned, ..SweepProgress::default() };
    let mut scheduler = Scheduler { sweep, executor, go_on, progress, places: HashSet::new() };
    match scheduler.run() {
        Ok(()) | Err(Halt::Stopped) => Ok(scheduler.progress),
        Err(Halt::Failed(error)) => Err(error),
    }
}

impl Scheduler<'_> {
    fn run(&mut self) -> Result<(), Halt> {
        let sweep = self.sweep;
        let _lock = self.lock()?;
        let store = self.when_unlocked(|| Store::for_sweep(&sweep.database, sweep.experiment))?;
        self.progress = self.when_unlocked(|| store.progress(sweep.shard))?;
        for stored in self.when_unlocked(|| store.warnings(MOST_PLACES))? {
            self.warn(stored)?;
        }
        let mut writer = Writer::new(store);
        let end = self.do_all(&mut writer);
        // However it ends, what is finished is saved if it can be.
        let saved = writer.save_now().and_then(|()| writer.store.progress(sweep.shard));
        match &saved {
            Ok(stored) => self.progress = *stored,
            Err(_) => {
                self.progress.done -= writer.pending().len() as u64;
                let failed = writer.pending().iter().filter(|outcome| outcome.end.is_err());
                self.progress.failed -= failed.count() as u64;
            }
        }
        self.progress.earlier = self.progress.done.saturating_sub(writer.committed);
        match (end, saved) {
            (Ok(()) | Err(Halt::Stopped), Err(error)) if !store::is_locked(&error) => {
                Err(error.into())
            }
            (end, _) => end,
        }
    }

    /// Different shards may share a database, so each has a lock of its own.
    fn lock(&mut self) -> Result<LockFile, Halt> {
        let suffix = match self.sweep.shard {
            (0, 1) => "lock".to_owned(),
            (index, count) => format!("lock-{index}-of-{count}"),
        };
        let mut attempts = 0;
        loop {
            match LockFile::acquire(&self.sweep.database, &suffix)? {
                Ok(lock) => return Ok(lock),
                // By the second attempt, a holder that has just started has written its name.
                Err(holder) if attempts == 1 => self.sweep.notify(Notice::WaitingForSweep(holder)),
                Err(_) => {}
            }
            attempts += 1;
            self.wait()?;
        }
    }

    fn when_unlocked<T>(&mut self, mut work: impl FnMut() -> Result<T, Error>) -> Result<T, Halt> {
        let mut since = None;
        let mut has_said = false;
        loop {
            match work() {
                Err(error) if store::is_locked(&error) => self.wait()?,
                outcome => return Ok(outcome?),
            }
            if !has_said && since.get_or_insert_with(Instant::now).elapsed() > NOTICEABLE {
                has_said = true;
                self.sweep.notify(Notice::WaitingForDatabase(self.sweep.database.clone()));
            }
        }
    }

    fn wait(&mut self) -> Result<(), Halt> {
        self.executor.pause()?;
        self.ask_to_go_on()?;
        thread::sleep(BETWEEN_ATTEMPTS);
        Ok(())
    }

    fn ask_to_go_on(&mut self) -> Result<(), Halt> {
        if (self.go_on)(&self.progress) { Ok(()) } else { Err(Halt::Stopped) }
    }

    fn do_all(&mut self, writer: &mut Writer) -> Result<(), Halt> {
        let plan = self.sweep.plan();
        let Some(mut search) = Search::new(plan) else {
            return self.do_missing(writer, 0..plan.runs(), |point| plan.values(point));
        };
        while let Some(runs) = search.next_round() {
            self.do_missing(writer, runs, |point| search.values(point))?;
            self.when_unlocked(|| search.learn(&writer.store))?;
        }
        Ok(())
    }

    fn do_missing(
        &mut self,
        writer: &mut Writer,
        runs: Range<u64>,
        values: impl Fn(u64) -> Vec<Value>,
    ) -> Result<(), Halt> {
        let sweep = self.sweep;
        let (index, count) = sweep.shard;
        let mut runs = (runs.start + index..runs.end).step_by(count as usize).peekable();
        let mut unfinished = 0;
        while unfinished > 0 || runs.peek().is_some() {
            self.ask_to_go_on()?;
            for _ in 0..MOST_LOOKUPS {
                let Some(run) = runs.next_if(|_| self.executor.has_room()) else { break };
                if !self.when_unlocked(|| writer.store.has(run))? {
                    self.executor.submit(Task { run, values: values(sweep.plan().place(run).0) });
                    unfinished += 1;
                }
            }
            if unfinished == 0 && self.executor.has_room() {
                // There is nothing to wait for, but ranks must still be answered.
                self.executor.pause()?;
                continue;
            }
            for outcome in self.executor.collect(&|notice| sweep.notify(notice))? {
                unfinished -= 1;
                self.accept(outcome, writer)?;
            }
            self.when_unlocked(|| writer.save_if_due())?;
        }
        self.when_unlocked(|| writer.save_now())
    }

    fn accept(&mut self, outcome: Outcome, writer: &mut Writer) -> Result<(), Error> {
        if let Some(error) = outcome.end.as_ref().err().filter(|error| (self.sweep.is_fatal)(error))
        {
            return Err(Error::model(format!("run {}: {error}", outcome.task.run)));
        }
        for warning in outcome.warnings.iter().cloned() {
            self.warn(SweepWarning { warning, first_run: Some(outcome.task.run), runs: 1 })?;
        }
        self.progress.done += 1;
        self.progress.failed += u64::from(outcome.end.is_err());
        writer.push(outcome);
        Ok(())
    }

    fn warn(&mut self, found: SweepWarning) -> Result<(), Error> {
        if self.sweep.is_strict {
            let seed = found.first_run.map(|run| self.sweep.plan().seed_of(run));
            let seed = seed.map_or(String::new(), |seed| format!("; that run's seed is {seed}"));
            return Err(Error::model(format!(
                "{found}{seed} (a warning, and the sweep is strict)"
            )));
        }
        let has_room = self.places.len() < MOST_PLACES as usize;
        if has_room && self.places.insert(found.warning.place().to_owned()) {
            self.sweep.notify(Notice::Warning(found));
        }
        Ok(())
    }
}
