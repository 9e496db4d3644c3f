//! All that it takes to repeat a run. `docs/formats.md` describes its file.

use std::path::{Path, PathBuf};

use bevy_ecs::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{
    AbmWorld, Checkpoint, Edit, Error, Json, Model, ParamKind, Status, Value,
    files::{AtomicFile, Document, absolute},
    model::Journal,
    params,
};

const FORMAT: u64 = 1;
const MOST_BYTES: u64 = 16 << 20;

/// How a run began and what was changed by hand, from which all of it follows.
///
/// Its file is the `run.json` that `abm run --out` writes and `abm replay` reads.
///
/// ```
/// # use bevy_abm::prelude::*;
/// # let model = Model::new("empty", |_| {});
/// let mut run = Simulation::new(&model)?.start(1)?;
/// run.run(10)?;
///
/// let mut replay = Simulation::new(&model)?;
/// bevy_abm::Recording::of(&run).start(&mut replay)?;
/// replay.run(10)?;
/// assert_eq!(replay.state_hash()?, run.state_hash()?);
/// # Ok::<(), bevy_abm::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Recording {
    /// The model's name.
    pub model: String,
    /// The model's [source](Model::source), if it came from a file.
    pub source: Option<String>,
    /// The seed.
    pub seed: u64,
    /// The parameters at the start. Those not named have their defaults, or a checkpoint's values.
    pub parameters: Vec<(String, Value)>,
    /// The checkpoint that it began from, and that checkpoint's tick.
    pub resumed_from: Option<(PathBuf, u64)>,
    /// The changes by hand in order, each with the tick at whose end it was made.
    pub edits: Vec<(u64, Edit)>,
    /// The tick at which it ended or is to end.
    pub ticks: Option<u64>,
    /// Why it ended.
    pub stop_reason: Option<String>,
    /// The state hash at its end.
    pub state_hash: Option<String>,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    format: u64,
    #[serde(default)]
    version: String,
    model: String,
    seed: u64,
    #[serde(default)]
    parameters: serde_json::Map<String, Json>,
    resumed_from: Option<Resumed>,
    #[serde(default)]
    edits: Vec<Timed>,
    ticks: Option<u64>,
    stop_reason: Option<String>,
    state_hash: Option<String>,
    source: Option<String>,
}

#[derive(Serialize, Deserialize)]
struct Resumed {
    checkpoint: PathBuf,
    tick: u64,
}

#[derive(Serialize, Deserialize)]
struct Timed {
    tick: u64,
    edit: Edit,
}

impl Recording {
    /// A run of a model from set-up, with its default parameters.
    pub fn new(model: &Model, seed: u64) -> Self {
        let source = model.source().map(str::to_owned);
        let model = model.name().to_owned();
        Self { model, source, seed, ..Self::default() }
    }

    /// The present run up to now, with no state hash. Paths are made absolute.
    pub fn of(world: &World) -> Self {
        let journal = world.resource::<Journal>();
        let is_path = |name: &str| {
            params::current(world)
                .any(|(spec, _)| spec.name() == name && spec.kind() == ParamKind::Path)
        };
        let parameter = |(name, value): &(String, Value)| match value {
            Value::Text(path) if is_path(name) => {
                (name.clone(), Some(absolute(path.as_ref())).into())
            }
            _ => (name.clone(), value.clone()),
        };
        let done = &journal.entries[..journal.done];
        Self {
            parameters: journal.parameters.iter().map(parameter).collect(),
            resumed_from: journal.checkpoint.as_ref().map(|(file, tick)| (absolute(file), *tick)),
            edits: done.iter().map(|entry| (entry.tick, entry.edit.clone())).collect(),
            ticks: Some(world.tick()),
            stop_reason: match world.status() {
                Status::Stopped(reason) => Some(reason.clone()),
                _ => None,
            },
            ..Self::new(world.resource(), journal.seed)
        }
    }

    /// Reads a file.
    ///
    /// # Errors
    /// If it is no recording, is damaged, or is from a later version.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let document = Document::open(path, MOST_BYTES)?;
        let refuse = |why: String| Error::input(format!("{} {why}", path.display()));
        if let Some(format) = document.root()["format"].as_u64().filter(|&format| format != FORMAT)
        {
            return Err(refuse(format!(
                "has format {format}, and this version reads format {FORMAT}"
            )));
        }
        let unfit = |cause: serde_json::Error| {
            refuse(format!("is not the record of a run: {cause}")).with_source(cause)
        };
        let stored = Stored::deserialize(document.root()).map_err(unfit)?;
        let parameters = stored.parameters.into_iter();
        let parameters = parameters.map(|(name, value)| Ok((name, Value::deserialize(value)?)));
        let beside = |file: PathBuf| path.parent().unwrap_or(path).join(file);
        Ok(Self {
            model: stored.model,
            source: stored.source,
            seed: stored.seed,
            parameters: parameters.collect::<Result<_, _>>().map_err(unfit)?,
            resumed_from: stored.resumed_from.map(|from| (beside(from.checkpoint), from.tick)),
            edits: stored.edits.into_iter().map(|timed| (timed.tick, timed.edit)).collect(),
            ticks: stored.ticks,
            stop_reason: stored.stop_reason,
            state_hash: stored.state_hash,
        })
    }

    /// Writes it to a file, which is replaced whole or not at all.
    ///
    /// # Errors
    /// If the file cannot be written, or would be over the 16 MiB that [`Recording::open`] reads.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let own = self.clone();
        let parameters = own.parameters.into_iter();
        let stored = Stored {
            format: FORMAT,
            version: crate::VERSION.to_owned(),
            model: own.model,
            seed: own.seed,
            parameters: parameters.map(|(name, value)| (name, serde_json::json!(value))).collect(),
            resumed_from: own.resumed_from.map(|(checkpoint, tick)| Resumed { checkpoint, tick }),
            edits: own.edits.into_iter().map(|(tick, edit)| Timed { tick, edit }).collect(),
            ticks: own.ticks,
            stop_reason: own.stop_reason,
            state_hash: own.state_hash,
            source: own.source,
        };
        let text = serde_json::to_string_pretty(&stored)
            .map_err(|cause| Error::writing(path.as_ref(), cause.into()))?;
        if text.len() as u64 >= MOST_BYTES {
            return Err(Error::input(
                "the run has too many changes by hand to record; save a checkpoint",
            ));
        }
        AtomicFile::replace(path, (text + "\n").as_bytes())
    }

    /// Starts the run in a world that has its model. Each change is made as its tick is reached.
    ///
    /// # Errors
    /// If the model, a parameter or the checkpoint does not fit, or set-up fails.
    pub fn start(&self, world: &mut World) -> Result<(), Error> {
        self.start_with(world, None)
    }

    /// As [`Recording::start`]. `opened` is the checkpoint that it began from, if that has been read.
    ///
    /// # Errors
    /// As [`Recording::start`].
    pub fn start_with(&self, world: &mut World, opened: Option<Checkpoint>) -> Result<(), Error> {
        let own = world.resource::<Model>().name();
        if own != self.model {
            return Err(Error::input(format!("this is a run of `{}`, not of `{own}`", self.model)));
        }
        let first = self.resumed_from.as_ref().map_or(0, |(_, tick)| *tick);
        if ![first].into_iter().chain(self.edits.iter().map(|(tick, _)| *tick)).is_sorted() {
            return Err(Error::input(
                "changes must be in the order of their ticks, from the run's first",
            ));
        }
        self.begin(world, opened)?;
        let mut journal = world.resource_mut::<Journal>();
        self.edits.iter().for_each(|(tick, edit)| journal.add(*tick, edit.clone()));
        Journal::reach(world, first)
    }

    pub(super) fn begin(&self, world: &mut World, opened: Option<Checkpoint>) -> Result<(), Error> {
        let set = |world: &mut World, parameters: &[(String, Value)]| {
            parameters.iter().try_for_each(|(name, value)| world.set_param(name, value.clone()))
        };
        let Some((file, tick)) = &self.resumed_from else {
            let specs = params::current(world).map(|(spec, _)| spec);
            let defaults: Vec<_> =
                specs.map(|spec| (spec.name().to_owned(), spec.default().clone())).collect();
            set(world, &defaults)?;
            set(world, &self.parameters)?;
            return world.set_up(self.seed);
        };
        if file.as_os_str().is_empty() {
            return Err(Error::input("the run began from a checkpoint that was never saved"));
        }
        let checkpoint = opened.map_or_else(|| Checkpoint::open(file), Ok)?;
        if checkpoint.tick() != *tick {
            let file = file.display();
            let found = checkpoint.tick();
            return Err(Error::input(format!(
                "the run began from {file} at tick {tick}, but that file now holds tick {found}"
            )));
        }
        world.load_checkpoint(&checkpoint)?;
        set(world, &self.parameters)?;
        world.reseed(self.seed);
        Ok(())
    }
}
