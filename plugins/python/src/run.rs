//! A running model.

use std::{
    path::PathBuf,
    sync::{Mutex, MutexGuard, PoisonError, TryLockError},
    time::{Duration, Instant},
};

use bevy_abm::{Checkpoint, Error, Json, prelude::*, unknown_name};
use bevy_abm_model_files::{Export, StateTables};
use bevy_abm_picture::Picture;
use numpy::{PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::{prelude::*, types::PyBytes};
use serde_json::json;

use crate::{
    arrays::{self, Columns, Given},
    errors::Outcome,
    history::History,
    rust_state, values,
};

/// How often a long run lets Python look for Ctrl-C.
const BETWEEN_SIGNALS: Duration = Duration::from_millis(50);

#[pyclass(frozen, module = "bevy_abm._engine")]
pub(crate) struct Run(Mutex<State>);

pub(crate) struct State {
    pub(crate) simulation: Simulation,
    history: History,
    /// The process that has its threads.
    process: u32,
}

impl State {
    /// Says whether there is more to do.
    fn step_for_a_while(&mut self, last: u64) -> Result<bool, Error> {
        let started = Instant::now();
        let simulation = &mut self.simulation;
        while simulation.tick() < last && !matches!(simulation.status(), Status::Stopped(_)) {
            if started.elapsed() > BETWEEN_SIGNALS {
                return Ok(true);
            }
            let recorded = self.history.next_after(simulation.tick());
            simulation.step_over_idle(recorded.min(last))?;
            let is_last_row =
                recorded < u64::MAX && matches!(simulation.status(), Status::Stopped(_));
            if simulation.tick() == recorded || is_last_row {
                self.history.add(simulation)?;
            }
        }
        Ok(false)
    }

    fn replace_threads_lost_in_a_fork(&mut self) -> Result<(), Error> {
        if std::mem::replace(&mut self.process, std::process::id()) != self.process {
            let mut workers = self.simulation.resource_mut::<Workers>();
            let fresh = Workers::new(workers.threads())?;
            // Ending the old pool would wait for threads that the child lacks.
            std::mem::forget(std::mem::replace(&mut *workers, fresh));
        }
        Ok(())
    }
}

impl Run {
    pub(crate) fn new(simulation: Simulation, history: History) -> Self {
        Self(Mutex::new(State { simulation, history, process: std::process::id() }))
    }

    /// Waits for it, so the caller must not hold the interpreter's lock.
    pub(crate) fn wait_for_state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn state(&self) -> Result<MutexGuard<'_, State>, Error> {
        let mut state = match self.0.try_lock() {
            Ok(state) => state,
            Err(TryLockError::Poisoned(poisoned)) => poisoned.into_inner(),
            Err(TryLockError::WouldBlock) => {
                return Err(Error::input(
                    "the run is in use, by another thread or by its own stage",
                ));
            }
        };
        state.replace_threads_lost_in_a_fork()?;
        match state.simulation.status() {
            Status::NotSetUp => {
                Err(Error::input("a stage's columns can be used only while it runs"))
            }
            _ => Ok(state),
        }
    }

    /// Works on the world with the interpreter's lock released.
    fn with<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&mut World) -> Result<T, Error> + Send,
    ) -> Outcome<T> {
        Ok(py.detach(|| work(&mut self.state()?.simulation))?)
    }
}

fn tables(world: &World) -> Result<StateTables, Error> {
    StateTables::of(world).ok_or_else(|| {
        Error::input(
            "only a model file can be changed from Python; a model in Rust takes parameters",
        )
    })
}

#[pymethods]
impl Run {
    fn step_until(&self, py: Python, last: u64) -> Outcome<()> {
        while py.detach(|| self.state()?.step_for_a_while(last))? {
            py.check_signals()?;
        }
        Ok(())
    }

    fn tick(&self) -> Outcome<u64> {
        Ok(self.state()?.simulation.tick())
    }

    fn seed(&self) -> Outcome<u64> {
        Ok(self.state()?.simulation.seed())
    }

    fn reseed(&self, seed: u64) -> Outcome<()> {
        self.state()?.simulation.reseed(seed);
        Ok(())
    }

    /// Whether it can go on, and the reason of any stopping rule.
    fn status(&self) -> Outcome<(bool, Option<String>)> {
        Ok(match self.state()?.simulation.status() {
            Status::Stopped(reason) => (false, Some(reason.clone())),
            other => (other.is_sound(), None),
        })
    }

    fn state_hash(&self, py: Python) -> Outcome<String> {
        self.with(py, |world| Ok(world.state_hash()?.to_string()))
    }

    /// Those of the run, and not of its model.
    fn warnings(&self) -> Outcome<Vec<String>> {
        let all = self.state()?.simulation.warnings();
        Ok(all.iter().filter(|own| own.tick().is_some()).map(ToString::to_string).collect())
    }

    fn parameters(&self) -> Outcome<String> {
        let all = self.state()?.simulation.params();
        Ok(Json::from_iter(all.into_iter().map(|(name, value)| (name, json!(value)))).to_string())
    }

    /// All or none.
    fn set_parameters(&self, given: &str) -> Outcome<()> {
        let world = &mut self.state()?.simulation;
        let specs = world.describe().params;
        let mut accepted = Vec::new();
        for (name, value) in values::parameters(given)? {
            let spec = specs.iter().find(|spec| spec.name() == name);
            let spec = spec.ok_or_else(|| {
                unknown_name("parameter", &name, specs.iter().map(|own| own.name()))
            })?;
            if !spec.is_live() {
                return Err(Error::input(format!(
                    "`{name}` is used at set-up; give it to `start`"
                ))
                .into());
            }
            accepted.push((name, spec.accept(value)?));
        }
        Ok(accepted.into_iter().try_for_each(|(name, value)| world.set_param(&name, value))?)
    }

    fn metrics(&self, py: Python, names: Vec<String>) -> Outcome<Vec<Py<PyAny>>> {
        let all: Vec<_> =
            self.with(py, |world| names.iter().map(|name| world.metric(name)).collect())?;
        Ok(all.into_iter().map(|value| values::measure(py, value)).collect::<PyResult<_>>()?)
    }

    /// Each with its name, counts and edges.
    fn histograms(&self, py: Python) -> Outcome<Vec<(String, Vec<u64>, Vec<f64>)>> {
        self.with(py, |world| {
            let all = world.histograms()?.into_iter().map(|(name, own)| {
                let edges = (0..=own.counts.len()).map(|bin| own.edge(bin)).collect();
                (name.to_owned(), own.counts, edges)
            });
            Ok(all.collect())
        })
    }

    fn history(&self, py: Python) -> Outcome<Columns> {
        let columns = self.state()?.history.columns();
        Ok(arrays::columns(py, columns)?)
    }

    /// Those of its kinds, fields and networks.
    fn names(&self, py: Python) -> Outcome<[Vec<String>; 3]> {
        self.with(py, |world| match StateTables::of(world) {
            Some(own) => Ok([own.kinds(), own.fields(), own.networks()]
                .map(|names| names.into_iter().map(str::to_owned).collect())),
            None => Ok([rust_state::kinds(world), rust_state::fields(world)?, Vec::new()]),
        })
    }

    fn column_names(&self, py: Python, kind: &str) -> Outcome<Vec<String>> {
        self.with(py, |world| match StateTables::of(world) {
            Some(own) => Ok(own.columns(Some(kind))?.into_iter().map(str::to_owned).collect()),
            None => Ok(rust_state::agents(world, Some(kind), None)?
                .into_iter()
                .map(|own| own.0)
                .collect()),
        })
    }

    fn agents(
        &self,
        py: Python,
        kind: Option<&str>,
        names: Option<Vec<String>>,
    ) -> Outcome<Columns> {
        let columns = self.with(py, |world| match StateTables::of(world) {
            Some(own) => own.agents(world, kind, names.as_deref()),
            None => rust_state::agents(world, kind, names.as_deref()),
        })?;
        Ok(arrays::columns(py, columns)?)
    }

    /// With whether they are directed, if that is known.
    fn links(&self, py: Python, network: Option<&str>) -> Outcome<(Columns, Option<bool>)> {
        let (columns, is_directed) = self.with(py, |world| {
            let Some(own) = StateTables::of(world) else {
                let refusal = || {
                    Error::input(
                        "a model in Rust has no names for its networks; leave the name out",
                    )
                };
                return network
                    .is_none()
                    .then(|| (rust_state::links(world), None))
                    .ok_or_else(refusal);
            };
            let name = match (network, &own.networks()[..]) {
                (Some(name), _) | (None, &[name]) => name.to_owned(),
                (None, []) => return Err(Error::input("the model has no network")),
                (None, all) => {
                    return Err(Error::input(format!(
                        "name one of the networks: {}",
                        all.join(", ")
                    )));
                }
            };
            own.links(world, &name).map(|(columns, is_directed)| (columns, Some(is_directed)))
        })?;
        Ok((arrays::columns(py, columns)?, is_directed))
    }

    fn field(&self, py: Python, name: &str) -> Outcome<Py<PyAny>> {
        let field = self.with(py, |world| match StateTables::of(world) {
            Some(own) => own.field(world, name),
            None => rust_state::field(world, name),
        })?;
        Ok(arrays::field(py, field)?)
    }

    fn variables(&self) -> Outcome<String> {
        let world = &self.state()?.simulation;
        let all = StateTables::of(world).map(|own| own.variables(world)).transpose()?;
        Ok(Json::from_iter(all.unwrap_or_default()).to_string())
    }

    fn set_agents(&self, py: Python, kind: &str, columns: Vec<(String, Given)>) -> Outcome<()> {
        let columns = columns.into_iter().map(|(name, given)| Ok((name, given.into_column()?)));
        let columns = columns.collect::<Result<_, Error>>()?;
        self.with(py, |world| tables(world)?.set_agents(world, kind, columns))
    }

    fn set_field(&self, name: &str, values: PyReadonlyArrayDyn<f64>) -> Outcome<()> {
        let world = &mut self.state()?.simulation;
        let flat: Vec<_> = values.as_array().iter().copied().collect();
        Ok(tables(world)?.set_field(world, name, &flat, values.shape())?)
    }

    fn set_variables(&self, given: &str) -> Outcome<()> {
        let world = &mut self.state()?.simulation;
        let all: Vec<_> = values::from_json::<serde_json::Map<_, _>>(given)?.into_iter().collect();
        Ok(tables(world)?.set_variables(world, &all)?)
    }

    fn checkpoint<'py>(&self, py: Python<'py>) -> Outcome<Bound<'py, PyBytes>> {
        Ok(PyBytes::new(py, self.with(py, |world| Checkpoint::of(world))?.as_bytes()))
    }

    fn save(&self, py: Python, path: PathBuf) -> Outcome<()> {
        self.with(py, |world| world.save_checkpoint(path))
    }

    fn export(&self, py: Python, name: &str, path: PathBuf) -> Outcome<()> {
        self.with(py, |world| Export::new(world, name)?.save(world, path))
    }

    /// `None` if the model has no looks.
    fn png<'py>(&self, py: Python<'py>, side: u32) -> Outcome<Option<Bound<'py, PyBytes>>> {
        let png = self.with(py, |world| {
            let scene = Some(world.scene()?).filter(|scene| scene.size != DVec2::ZERO);
            scene.map(|scene| Picture::draw(&scene, side)?.to_png()).transpose()
        })?;
        Ok(png.map(|png| PyBytes::new(py, &png)))
    }
}
