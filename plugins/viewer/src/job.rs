//! Long work on another thread, with a progress bar.

use std::{
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
    time::Duration,
};

use bevy_abm::{Error, ErrorKind};
use bevy_egui::egui::{self, Ui};

use crate::platform::Task;

#[derive(Default)]
pub(crate) struct Progress {
    done: AtomicU64,
    total: AtomicU64,
    is_cancelled: AtomicBool,
    /// Why it stands still, until it moves again.
    wait: Mutex<Option<String>>,
}

impl Progress {
    /// Returns whether to go on.
    pub(crate) fn report(&self, done: u64, total: u64) -> bool {
        if self.done.swap(done, Relaxed) != done {
            *self.wait() = None;
        }
        self.total.store(total, Relaxed);
        !self.is_cancelled.load(Relaxed)
    }

    #[cfg(feature = "lab")]
    pub(crate) fn explain_wait(&self, why: String) {
        *self.wait() = Some(why);
    }

    fn wait(&self) -> MutexGuard<'_, Option<String>> {
        self.wait.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(crate) struct Job {
    label: String,
    progress: Arc<Progress>,
    task: Task<Result<String, Error>>,
}

impl Job {
    pub(crate) fn start(
        label: &str,
        work: impl FnOnce(&Progress) -> Result<String, Error> + Send + 'static,
    ) -> Self {
        let progress = Arc::<Progress>::default();
        let shared = progress.clone();
        Self { label: label.to_owned(), progress, task: Task::start(move || work(&shared)) }
    }

    /// Draws the bar, or gives the outcome once.
    pub(crate) fn show(&mut self, ui: &mut Ui) -> Option<Result<String, Error>> {
        if let Some(outcome) = self.task.poll() {
            let crashed = || Err(Error::new(ErrorKind::System, format!("{} crashed", self.label)));
            return Some(outcome.unwrap_or_else(crashed));
        }
        let done = self.progress.done.load(Relaxed);
        let total = self.progress.total.load(Relaxed);
        ui.horizontal(|ui| {
            self.progress.is_cancelled.fetch_or(ui.button("Cancel").clicked(), Relaxed);
            let text = format!("{}: {done} of {total}", self.label);
            ui.add(egui::ProgressBar::new(done as f32 / total.max(1) as f32).text(text));
        });
        self.progress.wait().as_ref().map(|why| ui.weak(why));
        ui.ctx().request_repaint_after(Duration::from_millis(100));
        None
    }
}

impl Drop for Job {
    /// Lets it clear away its unfinished file.
    fn drop(&mut self) {
        self.progress.is_cancelled.store(true, Relaxed);
        self.task.wait();
    }
}
