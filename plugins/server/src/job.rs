//! A job's folder: what the server notes of it, and what its process reports.

use std::{
    fs::File,
    io::{Read, Seek, SeekFrom},
    path::{Path, PathBuf},
};

use bevy_abm::Error;
use bevy_abm_lab::LockFile;
use serde::{Deserialize, Serialize};

use crate::stored;

pub(crate) const DATABASE: &str = "results.db";
pub(crate) const EVOLVED: &str = "evolved.toml";
pub(crate) const LOG: &str = "log.txt";
/// Its presence asks the job's process to stop.
pub(crate) const CANCEL: &str = "cancel";
const RECORD: &str = "job.json";
const PROGRESS: &str = "progress.json";

/// Where an experiment stands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum State {
    /// It waits for its turn, on the server or in Slurm.
    #[default]
    Queued,
    /// Its process is at work.
    Running,
    /// All its runs are stored, though some may have failed.
    Done,
    /// It was stopped, and can be resumed.
    Cancelled,
    /// Its process could not go on, or its files cannot be read. It can be resumed.
    Failed,
    /// A database in the server's folder that lacks runs.
    Partial,
}

impl State {
    /// Whether it is queued or running.
    pub fn is_active(self) -> bool {
        matches!(self, Self::Queued | Self::Running)
    }
}

/// An experiment on a server, as [`Client::status`](crate::Client::status) gives it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Status {
    /// A job's number, or the name of a database in the server's folder.
    pub id: String,
    /// What the list calls it.
    pub name: String,
    /// The name of its model.
    pub model: String,
    /// Whether it is an evolution, whose result is a model file and not a database.
    pub is_evolution: bool,
    /// Where it stands.
    pub state: State,
    /// Why it has failed.
    pub error: Option<String>,
    /// The runs that it has.
    pub planned: u64,
    /// Those that are finished, failed or not.
    pub done: u64,
    /// Those of them that failed.
    pub failed: u64,
    /// An estimate, while it runs.
    pub seconds_left: Option<f64>,
    /// When it was sent, or a database last changed, in seconds since 1970.
    pub time: u64,
}

/// Only the server writes it.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Job {
    pub(crate) status: Status,
    /// Its place in the queue.
    pub(crate) turn: u64,
    /// How many of its processes in a row have vanished with no run done.
    pub(crate) fruitless_starts: u32,
    /// How it was last started, as the next server may have other flags.
    #[serde(default)]
    pub(crate) is_in_slurm: bool,
    #[serde(skip)]
    pub(crate) folder: PathBuf,
}

impl Job {
    pub(crate) fn open(folder: &Path) -> Result<Self, Error> {
        Ok(Self { folder: folder.to_owned(), ..stored::read(&folder.join(RECORD))? })
    }

    pub(crate) fn save(&self) -> Result<(), Error> {
        stored::write(&self.folder.join(RECORD), self)
    }

    /// With the latest from its process.
    pub(crate) fn status_now(&self) -> Status {
        let mut status = self.status.clone();
        if status.state == State::Running {
            let progress = Progress::open(&self.folder);
            status.done = progress.done;
            status.failed = progress.failed;
            status.seconds_left = progress.seconds_left;
        }
        status
    }
}

/// Its process writes this while it lives.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Progress {
    pub(crate) done: u64,
    pub(crate) failed: u64,
    /// For how long it has run since it was sent or resumed.
    pub(crate) seconds: f64,
    pub(crate) seconds_left: Option<f64>,
    /// An evolution's best and median scores.
    pub(crate) generations: Vec<[Option<f64>; 2]>,
    /// An evolution's. A sweep keeps its own in the database.
    pub(crate) warnings: Vec<String>,
    pub(crate) end: Option<State>,
    pub(crate) error: Option<String>,
}

impl Progress {
    /// Empty if there is none yet. The results themselves are elsewhere, so a damaged one costs nothing.
    pub(crate) fn open(folder: &Path) -> Self {
        stored::read(&folder.join(PROGRESS)).unwrap_or_default()
    }

    pub(crate) fn save(&self, folder: &Path) -> Result<(), Error> {
        stored::write(&folder.join(PROGRESS), self)
    }
}

/// A job's process holds this for as long as it lives. `None` if another has it.
pub(crate) fn lock(folder: &Path) -> Result<Option<LockFile>, Error> {
    LockFile::acquire(&folder.join("job"), "lock").map(Result::ok)
}

/// The end of what a process has printed.
pub(crate) fn end_of_log(folder: &Path) -> String {
    let mut end = Vec::new();
    let _ = File::open(folder.join(LOG)).and_then(|mut log| {
        log.seek(SeekFrom::Start(log.metadata()?.len().saturating_sub(1500)))?;
        log.read_to_end(&mut end)
    });
    String::from_utf8_lossy(&end).trim().to_owned()
}
