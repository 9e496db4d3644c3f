//! Does one run after another on one thread.

use std::{
    io::Read,
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use bevy_abm::{Checkpoint, Error, Json, Measure, Value, Warning, files, inspect, prelude::*};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3Default;

use crate::plan::{Design, Plan};

/// A run is stored whole or not at all, so its agents wait in memory.
const MOST_AGENT_BYTES: usize = 256 << 20;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Task {
    pub(crate) run: u64,
    pub(crate) values: Vec<Value>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Outcome {
    pub(crate) task: Task,
    pub(crate) ticks: u64,
    /// Why it stopped and its state hash, or its error.
    pub(crate) end: Result<(String, String), String>,
    pub(crate) finals: Vec<Value>,
    pub(crate) series: Vec<(u64, Vec<Value>)>,
    pub(crate) agents: Vec<(u64, String)>,
    pub(crate) agent_series: Vec<(u64, Vec<(u64, String)>)>,
    /// Without the model's own, which are the same for every run.
    pub(crate) warnings: Vec<Warning>,
}

#[cfg(feature = "mpi")]
impl Outcome {
    pub(crate) fn metric_values(&mut self) -> impl Iterator<Item = &mut Value> {
        self.series.iter_mut().flat_map(|(_, row)| row).chain(&mut self.finals)
    }
}

/// What all threads of a process share.
pub(crate) struct Runner {
    plan: Plan,
    model: Model,
    checkpoint: Option<Checkpoint>,
    is_strict: bool,
}

impl Runner {
    pub(crate) fn new(plan: &Plan, model: &Model, is_strict: bool) -> Result<Arc<Self>, Error> {
        for (file, expected) in &plan.inputs {
            if digest(file.as_ref())? != *expected {
                return Err(Error::input(format!(
                    "{file} has changed since the experiment was read"
                )));
            }
        }
        let checkpoint =
            plan.checkpoint.as_ref().map(|(file, _)| Checkpoint::open(file)).transpose()?;
        Ok(Arc::new(Self { plan: plan.clone(), model: model.clone(), checkpoint, is_strict }))
    }

    /// `kept` is the thread's simulation from its last run. Returns `None` if told to stop.
    pub(crate) fn run(
        &self,
        task: Task,
        kept: &mut Option<Simulation>,
        stop: &AtomicBool,
    ) -> Option<Outcome> {
        let mut outcome = Outcome {
            task,
            ticks: 0,
            end: Err(String::new()),
            finals: Vec::new(),
            series: Vec::new(),
            agents: Vec::new(),
            agent_series: Vec::new(),
            warnings: Vec::new(),
        };
        let end = kept.take().map_or_else(|| on_one_thread(&self.model), Ok).and_then(
            |mut simulation| {
                simulation.set_strict(self.is_strict);
                let end = self.play(&mut simulation, &mut outcome, stop);
                outcome.warnings = simulation.warnings();
                outcome.warnings.retain(|warning| warning.tick().is_some());
                // A panic may have left anything behind.
                *kept = end.is_ok().then_some(simulation);
                end
            },
        );
        outcome.end = end.map_err(|error| error.to_string());
        (!stop.load(Ordering::Relaxed)).then_some(outcome)
    }

    fn play(
        &self,
        simulation: &mut Simulation,
        outcome: &mut Outcome,
        stop: &AtomicBool,
    ) -> Result<(String, String), Error> {
        let seed = self.plan.seed_of(outcome.task.run);
        self.checkpoint.iter().try_for_each(|saved| simulation.load_checkpoint(saved))?;
        self.plan
            .parameters(&outcome.task.values)
            .try_for_each(|(name, value)| simulation.set_param(&name, value))?;
        match self.checkpoint {
            Some(_) => simulation.reseed(seed),
            None => simulation.set_up(seed)?,
        }
        let first = simulation.tick();
        let last = self.plan.ticks.unwrap_or(i64::MAX as u64);
        let mut next_row = if self.plan.every > 0 { first } else { self.next_row(first) };
        outcome.ticks = first;
        let mut agent_bytes = 0;
        let mut record = |outcome: &mut Outcome, world: &World, metrics: Vec<Value>| {
            outcome.series.push((world.tick(), metrics));
            if self.plan.agent_series {
                let agents = agents(world);
                agent_bytes += agents.iter().map(|(_, state)| state.len()).sum::<usize>();
                if agent_bytes > MOST_AGENT_BYTES {
                    outcome.agent_series.clear();
                    return Err(Error::input(format!(
                        "its series of agents is over the limit of {} MiB; raise `every`",
                        MOST_AGENT_BYTES >> 20
                    )));
                }
                outcome.agent_series.push((world.tick(), agents));
            }
            Ok(())
        };
        while simulation.tick() < last
            && *simulation.status() == Status::Running
            && !stop.load(Ordering::Relaxed)
        {
            if simulation.tick() == next_row {
                record(outcome, simulation, metrics(simulation)?)?;
                next_row = self.next_row(next_row + 1);
            }
            let stepped = simulation.step_over_idle(next_row.min(last));
            outcome.ticks = simulation.tick();
            stepped?;
        }
        let finals = metrics(simulation)?;
        if self.plan.every > 0 || outcome.ticks == next_row {
            record(outcome, simulation, finals.clone())?;
        }
        if self.plan.agents {
            outcome.agents = agents(simulation);
        }
        let reason =
            if let Status::Stopped(reason) = simulation.status() { reason } else { "ticks" };
        let end = (reason.to_owned(), simulation.state_hash()?.to_string());
        outcome.finals = finals;
        Ok(end)
    }

    /// The first tick from this one on that is recorded.
    fn next_row(&self, tick: u64) -> u64 {
        let observed = match &self.plan.design {
            Design::Calibration { target, .. } => {
                target.get(target.partition_point(|seen| seen.tick < tick))
            }
            _ => None,
        };
        tick.checked_next_multiple_of(self.plan.every)
            .unwrap_or(u64::MAX)
            .min(observed.map_or(u64::MAX, |seen| seen.tick))
    }
}

/// Whole runs share cores better than the stages of one do.
pub(crate) fn on_one_thread(model: &Model) -> Result<Simulation, Error> {
    Ok(Simulation::new(model)?.with_workers(Workers::new(1)?))
}

fn agents(world: &World) -> Vec<(u64, String)> {
    let state = |id: Id| (id.number(), Json::from_iter(inspect::state(world, id)).to_string());
    inspect::living(world).into_iter().map(state).collect()
}

fn metrics(world: &World) -> Result<Vec<Value>, Error> {
    let value = |(_, measure)| match measure {
        Measure::Whole(number) => Value::Int(number),
        other => other.as_f64().map_or(Value::Nothing, Value::Real),
    };
    Ok(world.metrics()?.into_iter().map(value).collect())
}

/// A digest of a file's contents (XXH3, in hexadecimal), by which to notice that an input has changed.
/// That of a shapefile or an image includes its companions, such as a `.prj`.
///
/// # Errors
/// If it is no plain file, or cannot be read.
pub fn digest(path: &Path) -> Result<String, Error> {
    let mut digests = digest_of_one(path)?;
    // Text keeps the digest that released databases hold for it.
    let mut start = [0; 4];
    let is_read = files::open(path).and_then(|(mut file, _)| file.read_exact(&mut start)).is_ok();
    if is_read && MAP_STARTS.iter().any(|map| start.starts_with(map)) {
        for companion in files::companions(path) {
            digests = format!("{digests}+{}", digest_of_one(&companion)?);
        }
    }
    Ok(digests)
}

/// How a shapefile, a TIFF, a PNG and a gzipped file start.
const MAP_STARTS: [&[u8]; 7] =
    [b"\0\0\x27\x0a", b"II*\0", b"II+\0", b"MM\0*", b"MM\0+", b"\x89PNG", b"\x1f\x8b"];

fn digest_of_one(path: &Path) -> Result<String, Error> {
    let unreadable = |cause: std::io::Error| Error::reading(path, &cause).with_source(cause);
    if !files::is_file(path) {
        if !files::is_stream(path) {
            files::open(path).map_err(unreadable)?;
        }
        return Err(Error::reading(path, "it is not a plain file"));
    }
    let (mut file, _) = files::open(path).map_err(unreadable)?;
    let mut hasher = Xxh3Default::new();
    let mut buffer = vec![0; 1 << 16];
    loop {
        match file.read(&mut buffer).map_err(unreadable)? {
            0 => return Ok(format!("{:016x}", hasher.digest())),
            read => hasher.update(&buffer[..read]),
        }
    }
}
