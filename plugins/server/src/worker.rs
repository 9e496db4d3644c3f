//! The process in which a model is loaded, within its limits and with only the files that came with it.

mod check;
mod picture;
mod run;
mod watchdog;

use std::{
    path::{Path, PathBuf},
    time::Duration,
};

use bevy_abm::{Catalogue, Error, Json, files};
use serde::{Deserialize, Serialize};

pub(crate) use self::picture::PICTURE;
use crate::{inputs::Inputs, job::EVOLVED, stored};

pub(crate) const ANSWER: &str = "answer.json";

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Limits {
    pub(crate) memory: u64,
    pub(crate) disk: u64,
    pub(crate) seconds: f64,
    pub(crate) workers: Option<usize>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Task {
    pub(crate) folder: PathBuf,
    pub(crate) limits: Limits,
    pub(crate) work: Work,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Work {
    Run,
    Check,
    /// `inputs` is the folder of the job that made the database.
    Picture {
        database: PathBuf,
        run: u64,
        inputs: Option<PathBuf>,
    },
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Answer {
    pub(crate) value: Json,
    pub(crate) error: Option<String>,
}

/// Does the task that a [`Server`](crate::Server) has given as this process's last argument.
///
/// It limits the whole process's memory and the files that it reads, and may end it.
///
/// # Errors
/// If that is no task, or its outcome cannot be written.
pub fn work(catalogue: &Catalogue, task: &str) -> Result<(), Error> {
    let Task { folder, limits, work } =
        serde_json::from_str(task).map_err(|_| Error::input("only `serve` starts this command"))?;
    limits.apply()?;
    if !matches!(work, Work::Run) {
        let folder = folder.clone();
        std::thread::spawn(move || {
            std::thread::sleep(Duration::from_secs_f64(limits.seconds));
            let _ = answer(
                &folder,
                Err(Error::input(format!("it took over {} seconds", limits.seconds))),
            );
            std::process::exit(1);
        });
    }
    let outcome = match work {
        Work::Run => return run::run(catalogue, &folder, limits),
        Work::Check => confine(catalogue, &folder)
            .and_then(|(catalogue, inputs)| check::check(&catalogue, &inputs)),
        Work::Picture { database, run, inputs } => {
            let confined =
                inputs.iter().try_for_each(|inputs| confine(catalogue, inputs).map(drop));
            confined
                .and_then(|()| picture::draw(catalogue, &database, run, &folder))
                .map(|()| Json::Null)
        }
    };
    answer(&folder, outcome)
}

fn answer(folder: &Path, outcome: Result<Json, Error>) -> Result<(), Error> {
    let error = outcome.as_ref().err().map(ToString::to_string);
    stored::write(&folder.join(ANSWER), &Answer { value: outcome.unwrap_or_default(), error })
}

/// Restricts this process to a job's files, and gives the models that the job can name.
fn confine(catalogue: &Catalogue, folder: &Path) -> Result<(Catalogue, Inputs), Error> {
    let inputs = Inputs::open(folder)?;
    // An evolution reads back what it has written.
    let own = [folder.join(EVOLVED), folder.join(EVOLVED).with_added_extension("progress")];
    files::restrict_to(
        inputs.places(folder).into_iter().chain(own.map(|path| (path.clone(), path))),
    )?;
    let catalogue = match &inputs.source {
        Some(source) => Catalogue::new([catalogue.recall("the model", Some(source))?]),
        None => catalogue.clone(),
    };
    Ok((catalogue, inputs))
}

impl Limits {
    #[cfg(unix)]
    fn apply(&self) -> Result<(), Error> {
        use nix::sys::{
            resource::{Resource, getrlimit, setrlimit},
            signal::{SigSet, Signal},
        };
        let lower = |(resource, most): (Resource, u64)| {
            let (soft, hard) = getrlimit(resource)?;
            setrlimit(resource, soft.min(most), hard)
        };
        let limits = [
            (Resource::RLIMIT_DATA, self.memory),
            (Resource::RLIMIT_FSIZE, self.disk),
            (Resource::RLIMIT_CORE, 0),
        ];
        // A file that is too large is then an error, and not the end of the process.
        let applied = SigSet::from(Signal::SIGXFSZ)
            .thread_block()
            .and_then(|()| limits.into_iter().try_for_each(lower));
        applied.map_err(|cause| Error::model(format!("cannot set the limits of a job: {cause}")))
    }

    #[cfg(not(unix))]
    fn apply(&self) -> Result<(), Error> {
        Ok(())
    }
}
