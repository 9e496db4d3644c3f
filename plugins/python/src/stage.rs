//! A stage that calls a Python function.

use std::sync::Arc;

use bevy_abm::{Error, prelude::*};
use pyo3::prelude::*;

use crate::{errors::from_python, history::History, run::Run};

/// The model with a stage that calls `function(run, seed)`, at the end of the tick or before another.
pub(crate) fn add(
    model: Model,
    name: String,
    before: Option<String>,
    function: Py<PyAny>,
) -> Model {
    // Checkpoints and results know a model by its name, and must not go on without the stage.
    let renamed = format!("{} + {name}", model.name());
    let function = Arc::new(function);
    model.with_name(&renamed).extended(move |app| {
        let function = function.clone();
        let mut borrower = None;
        let stage = Stage::system(&name, move |world: &mut World| -> Result {
            let run = borrower.take().map_or_else(empty_run, Ok)?;
            Ok(call(&function, borrower.insert(run), world)?)
        });
        match &before {
            Some(later) => app.add_stage_before(later, stage),
            None => app.add_stage(stage),
        };
    })
}

fn empty_run() -> Result<Py<Run>, Error> {
    let run = Run::new(Simulation::new(&Model::new("", |_| {}))?, History::default());
    Python::attach(|py| Py::new(py, run)).map_err(from_python)
}

/// Python may keep what it is given, so it gets no reference. The world moves into `run`, and back.
fn call(function: &Py<PyAny>, run: &Py<Run>, world: &mut World) -> Result<(), Error> {
    let mut random = world.resource::<Random>().clone();
    let seed = [random.bits(), random.bits()];
    let mut exchange = || std::mem::swap(world, &mut run.get().wait_for_state().simulation);
    exchange();
    let outcome =
        Python::attach(|py| function.call1(py, (run, seed)).map(drop).map_err(from_python));
    exchange();
    outcome
}
