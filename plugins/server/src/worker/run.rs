//! A job's sweep or evolution.

use std::{path::Path, time::Duration};

use bevy_abm::{Catalogue, Error};
use bevy_abm_evolution::Evolution;
use bevy_abm_lab::{Sweep, SweepProgress};

use super::{Limits, check::Sent, confine, watchdog::Watchdog};
use crate::job::{self, DATABASE, EVOLVED, Progress};

#[cfg(feature = "mpi")]
type Ranks = Option<bevy_abm_lab::Cluster>;
#[cfg(not(feature = "mpi"))]
type Ranks = Option<std::convert::Infallible>;

pub(super) fn run(own: &Catalogue, folder: &Path, limits: Limits) -> Result<(), Error> {
    let confined = confine(own, folder);
    #[cfg(feature = "mpi")]
    let ranks =
        match bevy_abm_lab::Cluster::is_offered().then(bevy_abm_lab::Cluster::join).transpose()? {
            Some(rank) if !rank.is_leader() => {
                rank.serve(own, limits.workers.unwrap_or(1));
                return Ok(());
            }
            leader => leader,
        };
    #[cfg(not(feature = "mpi"))]
    let ranks = None;
    // A server that was killed as it started this job may have started it twice.
    let Some(_lock) = lock(folder)?.filter(|_| Progress::open(folder).end.is_none()) else {
        return Ok(());
    };
    let watchdog = Watchdog::start(folder, limits);
    let is_whole =
        confined.and_then(|(catalogue, inputs)| match Sent::open(&catalogue, &inputs)? {
            Sent::Experiment(experiment) => {
                let sweep = Sweep::new(&experiment, folder.join(DATABASE))
                    .with_fatal_errors(|error| error.contains("not enough memory"));
                let workers = limits.workers.or(ranks.as_ref().map(|_| 1));
                run_sweep(&workers.into_iter().fold(sweep, Sweep::with_workers), ranks, &watchdog)
            }
            Sent::Evolution(evolution) => evolve(
                &limits.workers.into_iter().fold(*evolution, Evolution::with_workers),
                folder,
                &watchdog,
            ),
            Sent::Model(_) => Err(Error::input("a model needs an experiment")),
        });
    watchdog.finish(is_whole)
}

/// The server takes the lock for a moment whenever it looks.
fn lock(folder: &Path) -> Result<Option<bevy_abm_lab::LockFile>, Error> {
    for _ in 0..50 {
        if let Some(lock) = job::lock(folder)? {
            return Ok(Some(lock));
        }
        std::thread::sleep(Duration::from_millis(30));
    }
    Ok(None)
}

/// Returns whether it is whole.
fn run_sweep(sweep: &Sweep, ranks: Ranks, watchdog: &Watchdog) -> Result<bool, Error> {
    let report = |now: &SweepProgress| {
        watchdog.report(now.done, now.planned, |progress| progress.failed = now.failed)
    };
    let last = match ranks {
        #[cfg(feature = "mpi")]
        Some(ranks) => ranks.sweep(sweep, report),
        _ => sweep.run(report),
    }?;
    report(&last);
    Ok(last.done == last.planned)
}

fn evolve(evolution: &Evolution, folder: &Path, watchdog: &Watchdog) -> Result<bool, Error> {
    let bred = evolution.run(folder.join(EVOLVED), |now| {
        watchdog.report(now.done, now.planned, |progress| {
            progress.generations =
                now.generations.iter().map(|own| [own.best, own.median]).collect();
            progress.warnings = now.warnings.iter().map(ToString::to_string).collect();
        })
    });
    bred.map(|generations| generations.is_some())
}
