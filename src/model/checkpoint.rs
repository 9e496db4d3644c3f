//! The checkpoint file. `docs/formats.md` describes its layout.

use std::{
    collections::BTreeMap,
    io::{self, Read, Write},
    path::{Path, PathBuf},
};

use bevy_ecs::prelude::*;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use crate::{
    AbmWorld, Clock, Error, ErrorKind, Id, Model, Status, Value,
    agents::Population,
    encoding::decode,
    error::catching,
    files::disk,
    id, memory, params,
    state::{self, CLOCK, IDS, Registry, Restore},
};

const MAGIC: &[u8; 8] = b"BEVY-ABM";
const FORMAT: u32 = 1;
const START: usize = MAGIC.len() + size_of::<u32>();

#[derive(Serialize, Deserialize)]
struct Contents {
    engine: String,
    model: String,
    source: Option<String>,
    tick: u64,
    stop_reason: Option<String>,
    parameters: BTreeMap<String, Value>,
    pieces: Vec<Listed>,
}

#[derive(Serialize, Deserialize)]
struct Listed {
    name: String,
    bytes: u64,
    checksum: u64,
}

/// A saved run, read and found whole. Continue it with [`AbmWorld::load_checkpoint`].
///
/// ```
/// # use bevy_abm::prelude::*;
/// # let model = Model::new("empty", |_| {});
/// let mut run = Simulation::new(&model)?.start(1)?;
/// run.run(10)?;
/// let checkpoint = bevy_abm::Checkpoint::of(&run)?;
///
/// let mut resumed = Simulation::new(&model)?;
/// resumed.load_checkpoint(&checkpoint)?;
/// assert_eq!(resumed.state_hash()?, run.state_hash()?);
/// # Ok::<(), bevy_abm::Error>(())
/// ```
pub struct Checkpoint {
    /// Empty for one that was made in memory.
    pub(crate) file: PathBuf,
    contents: Contents,
    bytes: Vec<u8>,
}

impl Checkpoint {
    /// Saves a run in memory.
    ///
    /// # Errors
    /// If there is no sound run to save.
    pub fn of(world: &World) -> Result<Self, Error> {
        Self::of_at_most(world, usize::MAX)
    }

    pub(crate) fn of_at_most(world: &World, most_bytes: usize) -> Result<Self, Error> {
        let mut capped = Capped { bytes: Vec::new(), most_bytes };
        write(world, &mut capped)?;
        capped.bytes.shrink_to_fit();
        Self::parse(Path::new(""), capped.bytes)
    }

    /// Reads a file written by [`AbmWorld::save_checkpoint`].
    ///
    /// # Errors
    /// If it is missing, no checkpoint, damaged, or from a later version.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let unreadable = |cause: io::Error| Error::reading(path, &cause).with_source(cause);
        let (mut file, length) = disk::open(path).map_err(unreadable)?;
        let mut bytes = Vec::new();
        // Some other large file is refused without being read.
        (&mut file).take(START as u64).read_to_end(&mut bytes).map_err(unreadable)?;
        if bytes.starts_with(MAGIC) {
            memory::ensure(2 * u128::from(length), path.display())?;
            file.read_to_end(&mut bytes).map_err(unreadable)?;
        }
        Self::parse(path, bytes)
    }

    /// Reads what [`Checkpoint::as_bytes`] gave.
    ///
    /// # Errors
    /// As [`Checkpoint::open`].
    pub fn from_bytes(bytes: Vec<u8>) -> Result<Self, Error> {
        Self::parse(Path::new(""), bytes)
    }

    /// Whether a file starts as a checkpoint does, damaged or not.
    pub fn is_at(path: &Path) -> bool {
        let mut start = [0; MAGIC.len()];
        disk::open(path).and_then(|(mut file, _)| file.read_exact(&mut start)).is_ok()
            && start == *MAGIC
    }

    /// The name of the model that wrote it.
    pub fn model(&self) -> &str {
        &self.contents.model
    }

    /// That model's [source](Model::source), if it came from a file.
    pub fn source(&self) -> Option<&str> {
        self.contents.source.as_deref()
    }

    /// The tick at which it was written.
    pub fn tick(&self) -> u64 {
        self.contents.tick
    }

    /// The seed of its run.
    ///
    /// # Errors
    /// If it is damaged.
    pub fn seed(&self) -> Result<u64, Error> {
        self.piece(CLOCK).map(|(_, seed, _): (u64, u64, u64)| seed)
    }

    /// Its parameters.
    pub fn params(&self) -> Vec<(String, Value)> {
        self.contents.parameters.clone().into_iter().collect()
    }

    /// The bytes of its file.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    fn parse(file: &Path, bytes: Vec<u8>) -> Result<Self, Error> {
        let source = name_of(file);
        let Some(rest) = bytes.strip_prefix(MAGIC) else {
            return Err(Error::input(format!("{source} is not a bevy_abm checkpoint")));
        };
        let damaged = |how: &str| Error::input(format!("{source} is damaged: {how}"));
        let (format, rest) = rest.split_first_chunk().ok_or_else(|| damaged("it is cut short"))?;
        let format = u32::from_le_bytes(*format);
        if format != FORMAT {
            return Err(Error::input(format!(
                "{source} has checkpoint format {format}, and this version reads format {FORMAT}; \
                 it is damaged or needs a later version of bevy_abm"
            )));
        }
        let (body, contents) = split_contents(rest)
            .ok_or_else(|| damaged("it is cut short or its end has changed"))?;
        let listed =
            contents.pieces.iter().try_fold(0, |sum: u64, piece| sum.checked_add(piece.bytes));
        if listed != Some(body.len() as u64) {
            return Err(damaged("its length has changed"));
        }
        let checkpoint = Self { file: file.to_owned(), contents, bytes };
        let changed = checkpoint.pieces().find(|(piece, bytes)| xxh3_64(bytes) != piece.checksum);
        match changed.map(|(piece, _)| format!("the checksum of `{}` is wrong", piece.name)) {
            Some(how) => Err(damaged(&how)),
            None => Ok(checkpoint),
        }
    }

    fn pieces(&self) -> impl Iterator<Item = (&Listed, &[u8])> {
        let mut rest = &self.bytes[START..];
        self.contents
            .pieces
            .iter()
            .filter_map(move |piece| Some((piece, rest.split_off(..piece.bytes as usize)?)))
    }

    fn piece<T: serde::de::DeserializeOwned>(&self, name: &str) -> Result<T, Error> {
        decode(self.pieces().find(|(piece, _)| piece.name == name).map_or(&[], |(_, bytes)| bytes))
    }

    pub(crate) fn restore(&self, world: &mut World) -> Result<(), Error> {
        let saved = self.model();
        let running = world.resource::<Model>().name();
        if saved != running {
            return Err(Error::input(format!(
                "{} is a checkpoint of `{saved}`, not of `{running}`",
                name_of(&self.file)
            )));
        }
        self.restore_own(world).map_err(|error| error.at(name_of(&self.file)))?;
        super::program::begin_loaded_run(world)
    }

    fn restore_own(&self, world: &mut World) -> Result<(), Error> {
        // A parameter that is newer than the checkpoint takes its default.
        let mut values: BTreeMap<_, _> = params::current(world)
            .map(|(spec, _)| (spec.name().to_owned(), spec.default().clone()))
            .collect();
        values.extend(self.contents.parameters.clone());
        let settings = values.into_iter().map(|(name, value)| params::checked(world, &name, value));
        let settings: Vec<_> = settings.collect::<Result<_, _>>()?;
        let (tick, seed, next_number) = self.piece(CLOCK)?;
        let numbers: Vec<u64> = self.piece(IDS)?;

        // Ids inside the state need entities to point at before anything is known to be sound.
        let mut living: Vec<_> =
            numbers.into_iter().map(|number| Id::new(number, world.spawn_empty().id())).collect();
        let restores =
            id::resolving(&mut living, || catching(|| self.decode_pieces(world.resource())));
        let restores = restores
            .inspect_err(|_| living.iter().for_each(|id| _ = world.despawn(id.entity())))?;

        state::reset(world)?;
        settings.into_iter().for_each(|setting| setting(world));
        world.insert_batch(living.into_iter().map(|id| (id.entity(), id)));
        restores.into_iter().for_each(|restore| restore(world));
        world.resource_mut::<Population>().next_number = next_number;
        *world.resource_mut::<Clock>() = Clock { tick, seed };
        *world.resource_mut::<Status>() =
            self.contents.stop_reason.clone().map_or(Status::Running, Status::Stopped);
        Ok(())
    }

    fn decode_pieces(&self, registry: &Registry) -> Result<Vec<Restore>, Error> {
        let own = self.pieces().filter(|(saved, _)| ![CLOCK, IDS].contains(&&*saved.name));
        own.filter_map(|(saved, bytes)| registry.decode(&saved.name, bytes).transpose()).collect()
    }
}

impl std::fmt::Debug for Checkpoint {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Checkpoint of `{}` at tick {}", self.model(), self.tick())
    }
}

fn name_of(file: &Path) -> String {
    if file.as_os_str().is_empty() {
        "the checkpoint".to_owned()
    } else {
        file.display().to_string()
    }
}

struct Capped {
    bytes: Vec<u8>,
    most_bytes: usize,
}

impl Write for Capped {
    fn write(&mut self, more: &[u8]) -> io::Result<usize> {
        match self.bytes.len() + more.len() > self.most_bytes {
            true => Err(io::ErrorKind::OutOfMemory.into()),
            false => self.bytes.write(more),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The table of contents comes last, as the pieces' lengths are known only once they are written.
fn split_contents(bytes: &[u8]) -> Option<(&[u8], Contents)> {
    let (bytes, checksum) = bytes.split_last_chunk()?;
    let (bytes, length) = bytes.split_last_chunk()?;
    let start = bytes.len().checked_sub(usize::try_from(u64::from_le_bytes(*length)).ok()?)?;
    let (body, contents) = bytes.split_at(start);
    (xxh3_64(contents) == u64::from_le_bytes(*checksum)).then_some(())?;
    Some((body, serde_json::from_slice(contents).ok()?))
}

pub(super) fn write(world: &World, file: &mut dyn Write) -> Result<(), Error> {
    let stop_reason = match world.status() {
        Status::Running => None,
        Status::Stopped(reason) => Some(reason.clone()),
        Status::NotSetUp => {
            return Err(Error::input("there is no run to save; set the model up first"));
        }
        Status::Failed(error) => return Err(error.clone().at("a failed run cannot be saved")),
    };
    let failed =
        |cause: io::Error| Error::new(ErrorKind::System, cause.to_string()).with_source(cause);
    file.write_all(&[&MAGIC[..], &FORMAT.to_le_bytes()].concat()).map_err(failed)?;
    let pieces = state::write_entries(world, file)?.into_iter();
    let contents = Contents {
        engine: crate::VERSION.to_owned(),
        model: world.resource::<Model>().name().to_owned(),
        source: world.resource::<Model>().source().map(str::to_owned),
        tick: world.tick(),
        stop_reason,
        parameters: world.params().into_iter().collect(),
        pieces: pieces
            .map(|piece| Listed { name: piece.name, bytes: piece.bytes, checksum: piece.hash })
            .collect(),
    };
    let contents = serde_json::to_vec(&contents).map_err(|error| failed(error.into()))?;
    let (length, checksum) =
        ((contents.len() as u64).to_le_bytes(), xxh3_64(&contents).to_le_bytes());
    file.write_all(&[&contents[..], &length, &checksum].concat()).map_err(failed)
}
