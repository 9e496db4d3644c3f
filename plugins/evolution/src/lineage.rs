//! The file in which an evolution keeps its progress.

use std::path::Path;

use bevy_abm::{
    Error,
    files::{AtomicFile, Document},
};
use bevy_abm_steering::Controller;
use serde::{Deserialize, Serialize};

use crate::plan::Plan;

const FORMAT: u64 = 1;
const MOST_BYTES: u64 = 512 << 20;

/// How one generation did. Each is tried on seeds of its own.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Generation {
    /// Its best controller's mean of the metric; `None` if no controller had a value in every run.
    pub best: Option<f64>,
    /// The median over its controllers.
    pub median: Option<f64>,
    /// Its best controller.
    pub champion: Controller,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Lineage {
    format: u64,
    plan: Plan,
    pub(crate) generations: Vec<Generation>,
    /// The last generation, best first.
    pub(crate) ranked: Vec<Controller>,
}

impl Lineage {
    /// What the file holds, or an empty one if there is no file.
    pub(crate) fn open(path: &Path, plan: &Plan) -> Result<Self, Error> {
        if !path.exists() {
            return Ok(Self {
                format: FORMAT,
                plan: plan.clone(),
                generations: Vec::new(),
                ranked: Vec::new(),
            });
        }
        let document = Document::open(path, MOST_BYTES)?;
        if let Some(format) = document.root()["format"].as_u64().filter(|format| *format != FORMAT)
        {
            return Err(Error::reading(
                path,
                format!("it has format {format}, and this release reads format {FORMAT}"),
            ));
        }
        let stored =
            Self::deserialize(document.root()).map_err(|cause| Error::reading(path, cause))?;
        if stored.plan != *plan {
            return Err(Error::input(format!(
                "{} is the progress of another evolution, or a file has changed; choose another --out, or delete it",
                path.display()
            )));
        } else if stored.generations.is_empty() != stored.ranked.is_empty() {
            return Err(Error::reading(path, "it is damaged"));
        }
        Ok(stored)
    }

    pub(crate) fn save(&self, path: &Path) -> Result<(), Error> {
        AtomicFile::replace(
            path,
            &serde_json::to_vec(self).map_err(|cause| Error::writing(path, cause.into()))?,
        )
    }
}
