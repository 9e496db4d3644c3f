//! Experiment files. `docs/experiments.md` describes them.

mod design;
mod reader;

use std::path::{Path, PathBuf};

use bevy_abm::{Catalogue, Error, Model, files::Document};

use crate::plan::Plan;

const MOST_BYTES: u64 = 1 << 20;

/// A checked plan of runs of one model.
#[derive(Clone)]
pub struct Experiment {
    pub(crate) plan: Plan,
    pub(crate) model: Model,
    pub(crate) file: PathBuf,
    pub(crate) text: String,
}

impl Experiment {
    /// Reads a TOML or JSON file of at most 1 MiB, and the files that it names.
    ///
    /// # Errors
    /// Lists every mistake, each with its line.
    pub fn open(path: impl AsRef<Path>, catalogue: &Catalogue) -> Result<Self, Error> {
        Self::read(&Document::open(&path, MOST_BYTES)?, path.as_ref(), catalogue)
    }

    /// Reads the text of a file as if it stood at `path`, to which the paths in it are relative.
    ///
    /// # Errors
    /// As [`Experiment::open`].
    pub fn parse(text: &str, path: impl AsRef<Path>, catalogue: &Catalogue) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::read(&Document::parse(&path.display().to_string(), text.to_owned())?, path, catalogue)
    }

    /// The model that it runs.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The number of runs, replicates included.
    pub fn runs(&self) -> u64 {
        self.plan.runs()
    }

    fn read(document: &Document, path: &Path, catalogue: &Catalogue) -> Result<Self, Error> {
        let file = std::path::absolute(path).map_err(|cause| Error::reading(path, cause))?;
        let (model, plan) = reader::read(document, &file, catalogue)?;
        Ok(Self { plan, model, file, text: document.text().to_owned() })
    }
}

impl std::fmt::Debug for Experiment {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Experiment of {} runs of `{}`", self.runs(), self.plan.model)
    }
}
