//! Saves and reports the progress of an evolution while it runs.

use std::{
    collections::HashSet,
    path::PathBuf,
    time::{Duration, Instant},
};

use bevy_abm::{Error, Warning};

use crate::{Generation, saved::SavedProgress};

/// A kill loses the runs that ended within this time, and they are done again.
const BETWEEN_SAVES: Duration = Duration::from_millis(500);
const MOST_WARNINGS: usize = 100;

/// How far an evolution has come.
#[non_exhaustive]
pub struct Progress<'a> {
    /// The generations that are done.
    pub generations: &'a [Generation],
    /// The runs that are done, those of earlier calls included.
    pub done: u64,
    /// The runs of all generations.
    pub planned: u64,
    /// The model's warnings and those of this call's runs, each once. The list only grows.
    pub warnings: &'a [Warning],
}

pub(crate) struct Session<'a> {
    pub(crate) saved: SavedProgress,
    file: PathBuf,
    runs_a_generation: u64,
    generations: u64,
    warnings: Vec<Warning>,
    kinds: HashSet<(String, usize)>,
    go_on: &'a mut dyn FnMut(&Progress) -> bool,
    last_save: Instant,
    has_unsaved: bool,
}

impl<'a> Session<'a> {
    pub(crate) fn new(
        saved: SavedProgress,
        file: PathBuf,
        runs_a_generation: u64,
        generations: u64,
        go_on: &'a mut dyn FnMut(&Progress) -> bool,
    ) -> Self {
        Self {
            saved,
            file,
            runs_a_generation,
            generations,
            warnings: Vec::new(),
            kinds: HashSet::new(),
            go_on,
            last_save: Instant::now(),
            has_unsaved: false,
        }
    }

    pub(crate) fn add_trial(&mut self, run: usize, value: Option<f64>) {
        self.saved.trials.push((run, value));
        self.has_unsaved = true;
    }

    /// Notes a run's warnings, and returns whether one is unlike any before. Each bred model has places
    /// of its own, so they count as alike if their words are, and they come as often in a run.
    pub(crate) fn has_new_kind(&mut self, warnings: &[Warning]) -> bool {
        let known = self.kinds.len();
        let words = |warning: &Warning| warning.message().replace(|c: char| !c.is_alphabetic(), "");
        let mut all: Vec<_> = warnings.iter().map(words).collect();
        all.sort();
        let alike = all.chunk_by(PartialEq::eq).flat_map(|same| same.iter().cloned().zip(0..));
        self.kinds.extend(alike);
        known < MOST_WARNINGS && self.kinds.len() > known
    }

    pub(crate) fn warn(&mut self, warning: Warning) {
        let is_known = self.warnings.iter().any(|known| known.place() == warning.place());
        if !is_known && self.warnings.len() < MOST_WARNINGS {
            self.warnings.push(warning);
        }
    }

    /// Saves if it is time to, and returns whether to go on. `failed` counts this generation's runs.
    pub(crate) fn save_and_report(&mut self, failed: usize) -> Result<bool, Error> {
        let generations = &self.saved.generations;
        let earlier = generations.len() as u64 * self.runs_a_generation;
        let goes_on = (self.go_on)(&Progress {
            generations,
            done: earlier + (self.saved.trials.len() + failed) as u64,
            planned: self.runs_a_generation.saturating_mul(self.generations),
            warnings: &self.warnings,
        });
        if self.has_unsaved && (!goes_on || self.last_save.elapsed() > BETWEEN_SAVES) {
            self.save()?;
        }
        Ok(goes_on)
    }

    pub(crate) fn save(&mut self) -> Result<(), Error> {
        self.saved.save(&self.file)?;
        self.last_save = Instant::now();
        self.has_unsaved = false;
        Ok(())
    }
}
