//! The thread that starts jobs, and notes how they end.

use std::{
    collections::HashMap,
    process::Child,
    sync::Arc,
    time::{Duration, Instant},
};

use bevy_abm::Error;

use super::Queue;
use crate::{
    State,
    inputs::with_relative_paths,
    job::{self, CANCEL, Job, Progress},
    launcher::{self, Launcher},
};

const BETWEEN_LOOKS: Duration = Duration::from_millis(100);
/// A cluster's controller serves many users.
const BETWEEN_SLURM_QUERIES: Duration = Duration::from_secs(5);
const MOST_FRUITLESS_STARTS: u32 = 3;

pub(super) struct Supervisor {
    queue: Arc<Queue>,
    launcher: Launcher,
    at_a_time: usize,
    children: HashMap<u64, Child>,
    slurm_asked: HashMap<u64, Instant>,
}

impl Supervisor {
    pub(super) fn new(queue: Arc<Queue>, launcher: Launcher, at_a_time: usize) -> Self {
        Self { queue, launcher, at_a_time, children: HashMap::new(), slurm_asked: HashMap::new() }
    }

    pub(super) fn run(mut self) {
        loop {
            let running = self.in_state(State::Running);
            let mut free = self.at_a_time.saturating_sub(running.len());
            for (number, job) in running {
                if !self.is_alive(number, &job) {
                    let noted = self.queue.change(number, |job| {
                        note_end(job, &self.launcher);
                        Ok(())
                    });
                    self.fail_on(number, noted);
                    free += 1;
                }
            }
            for (number, job) in self.in_state(State::Queued).into_iter().take(free) {
                let started = self.start(number, &job);
                self.fail_on(number, started);
            }
            std::thread::sleep(BETWEEN_LOOKS);
        }
    }

    /// In the order of their turns.
    fn in_state(&self, state: State) -> Vec<(u64, Job)> {
        let jobs = self.queue.lock();
        let found = jobs.iter().filter(|(_, job)| job.status.state == state);
        let mut found: Vec<_> = found.map(|(number, job)| (*number, job.clone())).collect();
        found.sort_by_key(|(_, job)| job.turn);
        found
    }

    fn start(&mut self, number: u64, job: &Job) -> Result<(), Error> {
        let mut is_wanted = false;
        self.queue.change(number, |job| {
            // It may have been cancelled meanwhile.
            is_wanted = job.status.state == State::Queued;
            if is_wanted {
                job.status.state = State::Running;
                job.is_in_slurm = self.launcher.slurm.is_some();
            }
            Ok(())
        })?;
        if is_wanted {
            self.children.extend(self.launcher.start(job)?.map(|child| (number, child)));
        }
        Ok(())
    }

    fn is_alive(&mut self, number: u64, job: &Job) -> bool {
        if self.children.get_mut(&number).is_some_and(|child| matches!(child.try_wait(), Ok(None)))
        {
            return true;
        }
        self.children.remove(&number);
        // An earlier server's job is no child of this one.
        if matches!(job::lock(&job.folder), Ok(None)) {
            return true;
        }
        if !job.is_in_slurm || Progress::open(&job.folder).end.is_some() {
            return false;
        }
        if self
            .slurm_asked
            .get(&number)
            .is_some_and(|asked| asked.elapsed() < BETWEEN_SLURM_QUERIES)
        {
            return true;
        }
        self.slurm_asked.insert(number, Instant::now());
        if job.folder.join(CANCEL).exists() {
            self.launcher.cancel_waiting(job);
        }
        self.launcher.is_in_slurm(job).unwrap_or(true)
    }

    fn fail_on(&self, number: u64, outcome: Result<(), Error>) {
        let Err(error) = outcome else { return };
        if let Some(job) = self.queue.lock().get_mut(&number) {
            job.status.state = State::Failed;
            job.status.error = Some(error.to_string());
            // If the disk is full, the failure is still shown.
            let _ = job.save();
        }
    }
}

/// A process that has vanished, as in a reboot or at Slurm's time limit, is started again.
fn note_end(job: &mut Job, launcher: &Launcher) {
    let progress = Progress::open(&job.folder);
    let status = &mut job.status;
    job.fruitless_starts = if progress.done > status.done { 0 } else { job.fruitless_starts + 1 };
    status.done = progress.done;
    status.failed = progress.failed;
    (status.state, status.error) = match progress.end {
        Some(end) => (end, progress.error.as_deref().map(with_relative_paths)),
        None if job.folder.join(CANCEL).exists() => (State::Cancelled, None),
        None if let Some(cause) = launcher.lack_of_memory(&job.folder) => {
            (State::Failed, Some(cause))
        }
        None if job.fruitless_starts < MOST_FRUITLESS_STARTS => (State::Queued, None),
        None => (State::Failed, Some(launcher::vanished(&job.folder))),
    };
}
