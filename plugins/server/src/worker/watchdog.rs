//! The thread that reports a job's progress, and stops it when it is cancelled or out of time.

use std::{
    fs::File,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use bevy_abm::Error;

use super::Limits;
use crate::{
    State,
    job::{CANCEL, DATABASE, LOG, Progress},
};

const BETWEEN_LOOKS: Duration = Duration::from_millis(250);
/// A run stops between ticks, and one tick may never end.
const TIME_TO_STOP: Duration = Duration::from_secs(3);
const LONGEST_LOG: u64 = 1 << 20;

#[derive(Clone)]
pub(super) struct Watchdog(Arc<Mutex<Watched>>);

struct Watched {
    folder: PathBuf,
    limits: Limits,
    progress: Progress,
    started: Instant,
    earlier_seconds: f64,
    /// When the first report came, and the runs that were done by then.
    first_report: Option<(Instant, u64)>,
    /// Since when it should stop, and the error if that is for a limit.
    stop: Option<(Instant, Option<String>)>,
}

impl Watchdog {
    pub(super) fn start(folder: &Path, limits: Limits) -> Self {
        let progress = Progress::open(folder);
        let watched = Watched {
            folder: folder.to_owned(),
            limits,
            earlier_seconds: progress.seconds,
            progress,
            started: Instant::now(),
            first_report: None,
            stop: None,
        };
        let watchdog = Self(Arc::new(Mutex::new(watched)));
        let own = watchdog.clone();
        std::thread::spawn(move || {
            while own.lock().look() {
                std::thread::sleep(BETWEEN_LOOKS);
            }
        });
        watchdog
    }

    /// Returns whether to go on.
    pub(super) fn report(&self, done: u64, planned: u64, more: impl FnOnce(&mut Progress)) -> bool {
        let mut watched = self.lock();
        let (since, before) = *watched.first_report.get_or_insert((Instant::now(), done));
        let seconds_each =
            (done > before).then(|| since.elapsed().as_secs_f64() / (done - before) as f64);
        watched.progress.seconds_left =
            seconds_each.map(|each| each * planned.saturating_sub(done) as f64);
        watched.progress.done = done;
        more(&mut watched.progress);
        watched.stop.is_none()
    }

    pub(super) fn finish(&self, is_whole: Result<bool, Error>) -> Result<(), Error> {
        self.lock().finish(is_whole)
    }

    fn lock(&self) -> MutexGuard<'_, Watched> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Watched {
    /// Returns whether to look again.
    fn look(&mut self) -> bool {
        if self.progress.end.is_some() {
            return false;
        }
        self.progress.seconds = self.earlier_seconds + self.started.elapsed().as_secs_f64();
        match &self.stop {
            Some((since, _)) if since.elapsed() > TIME_TO_STOP => {
                let _ = self.finish(Ok(false));
                std::process::exit(1);
            }
            Some(_) => {}
            None if self.folder.join(CANCEL).exists() || !self.folder.exists() => {
                self.stop = Some((Instant::now(), None))
            }
            None if self.progress.seconds > self.limits.seconds => {
                let limit = format!("it has run for its limit of {} seconds", self.limits.seconds);
                self.stop = Some((Instant::now(), Some(limit)));
            }
            None => {}
        }
        // A rule may print in every turn.
        if self.length_of(LOG) > LONGEST_LOG {
            let _ = File::create(self.folder.join(LOG));
        }
        let _ = self.progress.save(&self.folder);
        true
    }

    fn finish(&mut self, is_whole: Result<bool, Error>) -> Result<(), Error> {
        let limit = self.stop.take().and_then(|(_, limit)| limit);
        (self.progress.end, self.progress.error) = match (is_whole, limit) {
            (Ok(true), _) => (Some(State::Done), None),
            (Ok(false), None) => (Some(State::Cancelled), None),
            (Ok(false), limit) => (Some(State::Failed), limit),
            (Err(error), _) => (Some(State::Failed), Some(self.explain(&error))),
        };
        self.progress.save(&self.folder)
    }

    /// SQLite says only that it could not write.
    fn explain(&self, error: &Error) -> String {
        match error.to_string() {
            text if text.contains(DATABASE) && text.contains("disk") => {
                format!(
                    "{text}; the disk is full, or the database has reached its limit of {} MiB",
                    self.limits.disk >> 20
                )
            }
            text => text,
        }
    }

    fn length_of(&self, name: &str) -> u64 {
        self.folder.join(name).metadata().map_or(0, |about| about.len())
    }
}
