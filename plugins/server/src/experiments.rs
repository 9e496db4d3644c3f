//! All that a server shows: its jobs, and the databases in its folder.

use std::{
    collections::HashMap,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::SystemTime,
};

use bevy_abm::Error;
use bevy_abm_lab::{Explorer, Results};

use crate::{
    State, Status,
    job::{DATABASE, Job, Progress},
    queue::Queue,
};

const ENDINGS: [&str; 3] = ["db", "sqlite", "sqlite3"];
const MOST_IN_MEMORY: usize = 3;

type Slot = Arc<Mutex<Option<Explorer>>>;

pub(crate) enum Found {
    Job(u64, Box<Job>),
    Database(PathBuf),
}

impl Found {
    pub(crate) fn database(&self) -> Result<PathBuf, Error> {
        match self {
            Self::Database(path) => Ok(path.clone()),
            Self::Job(_, job) if job.status.is_evolution => {
                Err(Error::input("an evolution has no table of runs"))
            }
            Self::Job(_, job) if job.status_now().done == 0 => {
                Err(Error::input("no run is done yet"))
            }
            Self::Job(_, job) => Ok(job.folder.join(DATABASE)),
        }
    }

    pub(crate) fn job_folder(&self) -> Option<&Path> {
        match self {
            Self::Job(_, job) => Some(&job.folder),
            Self::Database(_) => None,
        }
    }
}

pub(crate) struct Experiments {
    folder: PathBuf,
    queue: Arc<Queue>,
    /// Counting a million runs takes a moment, so it is done once for each length and time of a file.
    counted: Mutex<HashMap<PathBuf, (Option<(u64, SystemTime)>, Status)>>,
    /// The latest used comes last.
    explorers: Mutex<Vec<(PathBuf, Slot)>>,
}

impl Experiments {
    pub(crate) fn new(folder: &Path, queue: Arc<Queue>) -> Self {
        Self {
            folder: folder.to_owned(),
            queue,
            counted: Mutex::default(),
            explorers: Mutex::default(),
        }
    }

    /// The newest first.
    pub(crate) fn list(&self) -> Vec<Status> {
        let jobs = self.queue.all().into_iter().rev().map(|job| status_of(&job));
        let mut all: Vec<_> = jobs.chain(self.databases().map(|path| self.count(&path))).collect();
        all.sort_by_key(|status| std::cmp::Reverse(status.time));
        all
    }

    /// An id is only ever compared, and never made into a path.
    pub(crate) fn find(&self, id: &str) -> Option<Found> {
        match id.parse() {
            Ok(number) => self.queue.get(number).map(|job| Found::Job(number, job.into())),
            Err(_) => self.databases().find(|path| name_of(path) == id).map(Found::Database),
        }
    }

    pub(crate) fn status(&self, found: &Found) -> Status {
        match found {
            Found::Job(_, job) => status_of(job),
            Found::Database(path) => self.count(path),
        }
    }

    pub(crate) fn explore<T>(
        &self,
        found: &Found,
        look: impl FnOnce(&Explorer) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let database = found.database()?;
        let slot = self.slot(&database);
        let mut slot = lock(&slot);
        let refreshed = slot.take().and_then(|mut kept| kept.refresh().is_ok().then_some(kept));
        look(slot.insert(refreshed.map_or_else(|| Explorer::open(database), Ok)?))
    }

    /// An open file would keep its room on the disk.
    pub(crate) fn forget(&self, folder: &Path) {
        lock(&self.explorers).retain(|(database, _)| !database.starts_with(folder));
    }

    fn slot(&self, database: &Path) -> Slot {
        let mut explorers = lock(&self.explorers);
        let place = explorers.iter().position(|(own, _)| own == database);
        let slot = place.map(|place| explorers.remove(place).1).unwrap_or_default();
        explorers.push((database.to_owned(), slot.clone()));
        if explorers.len() > MOST_IN_MEMORY {
            explorers.remove(0);
        }
        slot
    }

    fn databases(&self) -> impl Iterator<Item = PathBuf> {
        let paths = std::fs::read_dir(&self.folder)
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path());
        paths.filter(|path| {
            path.extension()
                .is_some_and(|own| ENDINGS.iter().any(|ending| own.eq_ignore_ascii_case(ending)))
                && path.is_file()
        })
    }

    fn count(&self, path: &Path) -> Status {
        let version = path.metadata().and_then(|about| Ok((about.len(), about.modified()?))).ok();
        if let Some((_, status)) =
            lock(&self.counted).get(path).filter(|(seen, _)| *seen == version)
        {
            return status.clone();
        }
        let time = version.map_or(0, |(_, time)| seconds_since_1970(time));
        let mut status =
            Status { id: name_of(path), name: name_of(path), time, ..Status::default() };
        let read = Results::open(path).and_then(|results| Ok((results.progress()?, results)));
        match read {
            Ok((progress, results)) => {
                results.model().clone_into(&mut status.model);
                status.planned = progress.planned;
                status.done = progress.done;
                status.failed = progress.failed;
                status.state =
                    if progress.done < progress.planned { State::Partial } else { State::Done };
            }
            Err(error) => {
                status.state = State::Failed;
                status.error = Some(error.to_string());
            }
        }
        lock(&self.counted).insert(path.to_owned(), (version, status.clone()));
        status
    }
}

/// One that Slurm has not started is still queued.
fn status_of(job: &Job) -> Status {
    let mut status = job.status_now();
    if status.state == State::Running && Progress::open(&job.folder).seconds == 0.0 {
        status.state = State::Queued;
    }
    status
}

pub(crate) fn seconds_since_1970(time: SystemTime) -> u64 {
    time.duration_since(SystemTime::UNIX_EPOCH).map_or(0, |since| since.as_secs())
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
