//! Experiment files. `docs/experiments.md` describes them.

mod design;
mod reader;

use std::{
    path::{Path, PathBuf},
    sync::atomic::AtomicBool,
};

use bevy_abm::{AbmWorld, Catalogue, Error, Model, Simulation, Warning, files::Document};

use crate::{
    plan::Plan,
    runner::{Runner, Task},
};

const MOST_BYTES: u64 = 1 << 20;

/// A checked plan of runs of one model.
///
/// ```
/// # use bevy_abm_lab::*;
/// # let catalogue = bevy_abm::Catalogue::new(bevy_abm_scenarios::all());
/// let text = "model = 'schelling'\nreplicates = 5\nvary.radius = [1, 2]";
/// assert_eq!(Experiment::parse(text, "radius.toml", &catalogue)?.runs(), 10);
/// # Ok::<(), bevy_abm::Error>(())
/// ```
#[derive(Clone)]
pub struct Experiment {
    pub(crate) plan: Plan,
    model: Model,
    /// The same model, as every rank and shard has it.
    pub(crate) portable_model: Model,
    pub(crate) file: PathBuf,
    pub(crate) text: String,
    warnings: Vec<Warning>,
    /// Those of `runs` and `target`.
    tables: Vec<PathBuf>,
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

    /// Every file that it needs beside its own: the model's, its tables, and those that runs read.
    pub fn files(&self) -> Vec<PathBuf> {
        let known = [self.model.files(), self.model.data_files(), &self.tables].concat();
        known.into_iter().chain(self.plan.inputs.keys().map(PathBuf::from)).collect()
    }

    /// The warnings about its model, which are known without a run.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Sets the model up for the first, a middle and the last point, and runs no tick.
    ///
    /// Returns the model's warnings, those of these set-ups, and one for each set-up that failed.
    ///
    /// # Errors
    /// If all of them fail.
    pub fn try_set_up(&self) -> Result<Vec<Warning>, Error> {
        let plan = Plan { ticks: Some(0), agents: false, agent_series: false, ..self.plan.clone() };
        let runner = Runner::new(&plan, &self.portable_model, false)?;
        let last = plan.points().saturating_sub(1);
        let mut points = vec![0, last / 2, last];
        points.dedup();
        let mut warnings = self.warnings.clone();
        let mut failures = Vec::new();
        for &point in &points {
            let task = Task { run: plan.first_run_of(point), values: plan.values(point) };
            let Some(outcome) = runner.run(task, &mut None, &AtomicBool::new(false)) else {
                continue;
            };
            for warning in outcome.warnings {
                if warnings.iter().all(|known| known.place() != warning.place()) {
                    warnings.push(warning);
                }
            }
            failures.extend(outcome.end.err().map(|why| (point, why)));
        }
        if let Some((_, why)) = failures.first().filter(|_| failures.len() == points.len()) {
            return Err(Error::input(format!("its runs cannot be set up: {why}")));
        }
        let as_warning = |(point, why)| {
            Warning::new(format!("point {point} of the design"), format!("its set-up fails: {why}"))
        };
        warnings.extend(failures.into_iter().map(as_warning));
        Ok(warnings)
    }

    fn read(document: &Document, path: &Path, catalogue: &Catalogue) -> Result<Self, Error> {
        let file = std::path::absolute(path)
            .map_err(|cause| Error::reading(path, &cause).with_source(cause))?;
        let (model, plan) = reader::read(document, &file, catalogue)?;
        // Made again from its source, a model names its files without their folder. So a warning has
        // the same place wherever the experiment lies, and on every rank.
        let is_listed = catalogue
            .models()
            .iter()
            .any(|own| own.name() == model.name() && own.source() == model.source());
        let recalled = (!is_listed).then(|| catalogue.recall(model.name(), model.source()).ok());
        let portable_model = recalled.flatten().unwrap_or_else(|| model.clone());
        let warnings = Simulation::new(&portable_model)?.warnings();
        let named = ["runs", "target"].into_iter().filter_map(|key| document.root()[key].as_str());
        let tables = named.map(|name| file.with_file_name("").join(name)).collect();
        let text = document.text().to_owned();
        Ok(Self { plan, model, portable_model, file, text, warnings, tables })
    }
}

impl std::fmt::Debug for Experiment {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Experiment of {} runs of `{}`", self.runs(), self.plan.model)
    }
}
