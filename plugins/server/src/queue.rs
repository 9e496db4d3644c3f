//! The jobs, first come, first served. All that counts is in their folders, so a kill loses nothing.

mod supervisor;

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use bevy_abm::{Error, ErrorKind, files::AtomicFile};
use tempfile::TempDir;

use self::supervisor::Supervisor;
use crate::{
    State, Status,
    job::{CANCEL, Job, LOG, Progress},
    launcher::Launcher,
};

/// Holds the highest number so far, so that none is used again after a deletion.
const COUNTER: &str = "last";
const SCRATCH: &str = "scratch";

pub(crate) struct Queue {
    folder: PathBuf,
    pub(crate) most_waiting: usize,
    jobs: Mutex<BTreeMap<u64, Job>>,
}

impl Queue {
    /// Takes over the jobs in a server's folder, and keeps `at_a_time` of them running.
    pub(crate) fn start(
        root: &Path,
        launcher: Launcher,
        at_a_time: usize,
        most_waiting: usize,
    ) -> Result<Arc<Self>, Error> {
        let folder = root.join("abm-jobs");
        let scratch = folder.join(SCRATCH);
        let _ = fs::remove_dir_all(&scratch);
        fs::create_dir_all(&scratch).map_err(|cause| Error::writing(&scratch, cause))?;
        let entries = fs::read_dir(&folder).map_err(|cause| Error::reading(&folder, cause))?;
        let numbers =
            entries.filter_map(|entry| entry.ok()?.file_name().to_str()?.parse::<u64>().ok());
        let open = |number: u64| {
            let folder = folder.join(number.to_string());
            let job = Job::open(&folder).unwrap_or_else(|error| {
                let id = number.to_string();
                let status = Status {
                    name: id.clone(),
                    id,
                    state: State::Failed,
                    error: Some(error.to_string()),
                    ..Status::default()
                };
                Job { status, turn: 0, fruitless_starts: 0, is_in_slurm: false, folder }
            });
            (number, job)
        };
        let jobs = Mutex::new(numbers.map(open).collect());
        let queue = Arc::new(Self { folder, most_waiting, jobs });
        let supervisor = Supervisor::new(queue.clone(), launcher, at_a_time);
        let thread =
            std::thread::Builder::new().name("queue".to_owned()).spawn(|| supervisor.run());
        thread.map(|_| queue).map_err(|cause| {
            Error::new(ErrorKind::System, format!("cannot start a thread: {cause}"))
        })
    }

    /// An empty folder on the jobs' file system.
    pub(crate) fn scratch(&self) -> Result<TempDir, Error> {
        let scratch = self.folder.join(SCRATCH);
        tempfile::tempdir_in(&scratch).map_err(|cause| Error::writing(&scratch, cause))
    }

    /// Makes a job of a scratch folder that has its inputs. `None` if the queue is full.
    pub(crate) fn add(&self, inputs: TempDir, status: Status) -> Result<Option<Status>, Error> {
        let mut jobs = self.lock();
        if jobs.values().filter(|job| job.status.state == State::Queued).count()
            >= self.most_waiting
        {
            return Ok(None);
        }
        let counter = self.folder.join(COUNTER);
        let counted = fs::read_to_string(&counter).ok().and_then(|text| text.parse().ok());
        let number: u64 = counted.max(jobs.keys().last().copied()).unwrap_or(0) + 1;
        AtomicFile::replace(counter, number.to_string().as_bytes())?;
        let status = Status { id: number.to_string(), ..status };
        let mut job = Job {
            status: status.clone(),
            turn: next_turn(&jobs),
            fruitless_starts: 0,
            is_in_slurm: false,
            folder: inputs.path().to_owned(),
        };
        job.save()?;
        job.folder = self.folder.join(&status.id);
        fs::rename(inputs.path(), &job.folder)
            .map_err(|cause| Error::writing(&job.folder, cause))?;
        jobs.insert(number, job);
        Ok(Some(status))
    }

    pub(crate) fn all(&self) -> Vec<Job> {
        self.lock().values().cloned().collect()
    }

    pub(crate) fn get(&self, number: u64) -> Option<Job> {
        self.lock().get(&number).cloned()
    }

    pub(crate) fn cancel(&self, number: u64) -> Result<(), Error> {
        self.change(number, |job| match job.status.state {
            State::Queued => {
                job.status.state = State::Cancelled;
                Ok(())
            }
            State::Running => AtomicFile::replace(job.folder.join(CANCEL), b""),
            _ => Err(Error::input("it is not queued or running")),
        })
    }

    pub(crate) fn resume(&self, number: u64) -> Result<(), Error> {
        let turn = next_turn(&self.lock());
        self.change(number, |job| {
            if !matches!(job.status.state, State::Cancelled | State::Failed) {
                return Err(Error::input(
                    "only a job that was cancelled or has failed can be resumed",
                ));
            }
            // A record that this release cannot read must stay as it is.
            Job::open(&job.folder)?;
            // The log would explain a later end by the cause of this one.
            for name in [CANCEL, LOG] {
                let _ = fs::remove_file(job.folder.join(name));
            }
            let progress = Progress::open(&job.folder);
            Progress { seconds: 0.0, seconds_left: None, end: None, error: None, ..progress }
                .save(&job.folder)?;
            job.status.state = State::Queued;
            job.status.error = None;
            job.turn = turn;
            job.fruitless_starts = 0;
            Ok(())
        })
    }

    pub(crate) fn delete(&self, number: u64) -> Result<(), Error> {
        let bin = self.scratch()?;
        let mut jobs = self.lock();
        let Some(job) = jobs.get(&number) else { return Ok(()) };
        if job.status.state.is_active() {
            return Err(Error::input("cancel it first"));
        }
        fs::rename(&job.folder, bin.path().join("job"))
            .map_err(|cause| Error::writing(&job.folder, cause))?;
        jobs.remove(&number);
        Ok(())
    }

    /// The job stays as it was unless the change can be saved.
    fn change(
        &self,
        number: u64,
        change: impl FnOnce(&mut Job) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut jobs = self.lock();
        let job = jobs.get_mut(&number).ok_or_else(|| Error::input("it has been deleted"))?;
        let mut changed = job.clone();
        change(&mut changed)?;
        if changed != *job {
            changed.save()?;
            *job = changed;
        }
        Ok(())
    }

    fn lock(&self) -> MutexGuard<'_, BTreeMap<u64, Job>> {
        self.jobs.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn next_turn(jobs: &BTreeMap<u64, Job>) -> u64 {
    jobs.values().map(|job| job.turn + 1).max().unwrap_or(0)
}
