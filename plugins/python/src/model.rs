//! A model that can start runs and sweeps.

use std::path::PathBuf;

use bevy_abm::{Catalogue, Checkpoint, Error, prelude::*};
use bevy_abm_lab::{Experiment, Sweep};
use bevy_abm_model_files::StateTables;
use bevy_abm_server::Submission;
use pyo3::prelude::*;

use crate::{errors::Outcome, history::History, run::Run, server::Job, stage, values};

#[pyclass(frozen, name = "Model", module = "bevy_abm._engine")]
pub(crate) struct LoadedModel(pub(crate) Model);

impl LoadedModel {
    fn launch(
        &self,
        py: Python,
        threads: Option<usize>,
        every: u64,
        begin: impl FnOnce(&mut Simulation) -> Result<(), Error> + Send,
    ) -> Outcome<Run> {
        py.detach(|| {
            let workers = threads.map_or_else(|| Ok(Workers::default()), Workers::new)?;
            let mut simulation = Simulation::new(&self.0)?.with_workers(workers);
            begin(&mut simulation)?;
            let history = History::start(&simulation, every)?;
            Ok(Run::new(simulation, history))
        })
    }
}

#[pymethods]
impl LoadedModel {
    fn source(&self) -> Option<&str> {
        self.0.source()
    }

    /// As `abm describe --json`, with its notes, its warnings as text, and a file's kinds and fields.
    fn describe(&self) -> Outcome<String> {
        let simulation = Simulation::new(&self.0)?;
        let mut description = simulation.describe().to_json();
        description["notes"] = self.0.notes().into();
        description["warnings"] = simulation.warnings().iter().map(ToString::to_string).collect();
        if let Some(tables) = StateTables::of(&simulation) {
            description["kinds"] = tables.kinds().into();
            description["fields"] = tables.fields().into();
        }
        Ok(description.to_string())
    }

    fn with_stage(&self, name: String, before: Option<String>, function: Py<PyAny>) -> Self {
        Self(stage::add(self.0.clone(), name, before, function))
    }

    fn start(
        &self,
        py: Python,
        seed: u64,
        parameters: &str,
        threads: Option<usize>,
        every: u64,
    ) -> Outcome<Run> {
        self.launch(py, threads, every, |simulation| {
            for (name, value) in values::parameters(parameters)? {
                simulation.set_param(&name, value)?;
            }
            simulation.set_up(seed)
        })
    }

    fn resume(
        &self,
        py: Python,
        saved: &Saved,
        threads: Option<usize>,
        every: u64,
    ) -> Outcome<Run> {
        self.launch(py, threads, every, |simulation| simulation.load_checkpoint(&saved.0))
    }

    fn submit(
        &self,
        py: Python,
        text: &str,
        path: PathBuf,
        url: &str,
        name: Option<&str>,
    ) -> Outcome<Job> {
        Ok(py.detach(|| Job::submit(url, Submission::of_model(&self.0, text, path)?, name))?)
    }

    /// Runs the experiment whose text stands at `path`, and calls `report(done, planned)` now and then.
    /// `tell` hears why it waits. Returns how many runs have failed.
    fn sweep(
        &self,
        py: Python,
        text: &str,
        path: PathBuf,
        database: PathBuf,
        workers: Option<usize>,
        report: Py<PyAny>,
        tell: Py<PyAny>,
    ) -> Outcome<u64> {
        let mut exception = None;
        let progress = py.detach(|| {
            let experiment = Experiment::parse(text, path, &Catalogue::new([self.0.clone()]))?;
            // Warnings are read from the database afterwards.
            let listener = |notice| {
                if !matches!(notice, bevy_abm_lab::Notice::Warning(_)) {
                    Python::attach(|py| drop(tell.call1(py, (notice.to_string(),))));
                }
            };
            let sweep = Sweep::new(&experiment, database).with_notices(&listener);
            workers.into_iter().fold(sweep, Sweep::with_workers).run(|progress| {
                let call = |py: Python| {
                    py.check_signals()
                        .and_then(|()| report.call1(py, (progress.done, progress.planned)))
                };
                exception = exception.take().or_else(|| Python::attach(call).err());
                exception.is_none()
            })
        });
        exception.map_or(Ok(()), Err)?;
        let progress = progress?;
        report.call1(py, (progress.done, progress.planned))?;
        Ok(progress.failed)
    }
}

/// A checkpoint that has been read.
#[pyclass(frozen, module = "bevy_abm._engine")]
pub(crate) struct Saved(pub(crate) Checkpoint);

#[pymethods]
impl Saved {
    /// The name and the source of its model.
    fn model(&self) -> (&str, Option<&str>) {
        (self.0.model(), self.0.source())
    }
}
