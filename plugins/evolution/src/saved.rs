//! The file in which an evolution keeps its progress.

use std::path::Path;

use bevy_abm::{
    Error,
    files::{AtomicFile, Document},
};
use bevy_abm_steering::Controller;
use serde::{Deserialize, Serialize};

use crate::plan::Plan;

/// It adds `trials` to format 1, in which a file between two generations is still written.
const FORMAT: u64 = 2;
const MOST_BYTES: u64 = 512 << 20;

/// How one generation did. Each is tried on seeds of its own.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Generation {
    /// Its best controller's mean of the metric; `None` if no controller had a finite value in every run.
    pub best: Option<f64>,
    /// The median over its controllers.
    pub median: Option<f64>,
    /// Its best controller.
    pub champion: Controller,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct SavedProgress {
    format: u64,
    plan: Plan,
    pub(crate) generations: Vec<Generation>,
    /// The last generation, best first.
    pub(crate) ranked: Vec<Controller>,
    /// The finished runs of the generation under way, by number, each with its finite value if any.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) trials: Vec<(usize, Option<f64>)>,
}

impl SavedProgress {
    /// What the file holds, or an empty one if there is no file.
    pub(crate) fn open(path: &Path, plan: &Plan) -> Result<Self, Error> {
        let empty = || Self {
            format: FORMAT,
            plan: plan.clone(),
            generations: Vec::new(),
            ranked: Vec::new(),
            trials: Vec::new(),
        };
        if !path.exists() {
            return Ok(empty());
        }
        let document = Document::open(path, MOST_BYTES)?;
        if let Some(format) =
            document.root()["format"].as_u64().filter(|format| !(1..=FORMAT).contains(format))
        {
            return Err(Error::reading(
                path,
                format!("it has format {format}, and this release reads formats 1 to {FORMAT}"),
            ));
        }
        let stored = Self::deserialize(document.root())
            .map_err(|cause| Error::reading(path, &cause).with_source(cause))?;
        let runs = (plan.population * plan.replicates) as usize;
        if stored.plan != *plan && stored.generations.is_empty() {
            // A first attempt that was stopped in order to change the file.
            return Ok(empty());
        } else if stored.plan != *plan {
            return Err(Error::input(format!(
                "{} is the progress of another evolution, or a file has changed; choose another --out, or delete it",
                path.display()
            )));
        } else if stored.generations.is_empty() != stored.ranked.is_empty()
            || stored.trials.iter().any(|(run, _)| *run >= runs)
        {
            return Err(Error::reading(path, "it is damaged"));
        }
        Ok(stored)
    }

    pub(crate) fn save(&mut self, path: &Path) -> Result<(), Error> {
        self.format = if self.trials.is_empty() { 1 } else { FORMAT };
        AtomicFile::replace(
            path,
            &serde_json::to_vec(self).map_err(|cause| Error::writing(path, cause.into()))?,
        )
    }
}
