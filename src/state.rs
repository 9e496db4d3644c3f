//! Registered state, from which the state hash, checkpoints and reset all follow.

pub(crate) mod audit;
mod buffer;
pub(crate) mod editor;
mod entry;

use std::{collections::HashSet, fmt, io};

use bevy_ecs::{component::ComponentId, prelude::*};
use xxhash_rust::xxh3::xxh3_64;

pub use self::buffer::Next;
pub(crate) use self::{
    buffer::Buffer,
    entry::{Restore, StateEntry, is_resource},
};
use crate::{
    Clock, Error, ErrorKind, agents,
    agents::Population,
    encoding::{Encoder, erased},
};

/// Names of the entries that every model has. No Rust type can have them.
pub(crate) const CLOCK: &str = "the clock";
pub(crate) const IDS: &str = "the ids";
/// Starts the name of an entry that belongs to an observer, and so is saved but not hashed.
pub(crate) const OBSERVER: &str = "observer ";

#[derive(Resource, Default)]
pub(crate) struct Registry {
    /// Sorted by name, so that the order of registering changes nothing.
    entries: Vec<StateEntry>,
    pub(crate) intentions: Vec<ComponentId>,
    pub(crate) buffers: Vec<Buffer>,
    pub(crate) decoders: erased::Decoders,
    pub(crate) ignored: HashSet<ComponentId>,
    /// What the stages read, change or filter by.
    pub(crate) mentioned: HashSet<ComponentId>,
}

impl Registry {
    pub(crate) fn is_intention(&self, component: ComponentId) -> bool {
        self.intentions.contains(&component)
    }

    pub(crate) fn knows(&self, component: ComponentId) -> bool {
        self.ignored.contains(&component) || self.entry_of(component).is_some()
    }

    /// The resources that belong to observers.
    pub(crate) fn observers_own(&self) -> impl Iterator<Item = ComponentId> {
        self.entries.iter().filter(|entry| entry.is_observers()).map(|entry| entry.component)
    }

    /// The components of agents, patches and links, by name.
    pub(crate) fn editors(&self) -> impl Iterator<Item = (&str, editor::ComponentEditor)> {
        self.entries.iter().filter_map(|entry| Some((&*entry.name, entry.editor?)))
    }

    /// Reads a saved entry. An observer that was attached then need not be now, and gives `None`.
    pub(crate) fn decode(&self, name: &str, bytes: &[u8]) -> Result<Option<Restore>, Error> {
        match self.entries.iter().find(|entry| entry.name == name) {
            Some(entry) => (self.decoders.during(|| (entry.decode)(bytes)).map(Some))
                .map_err(|error| error.with_kind(ErrorKind::Input).at(format_args!("`{name}`"))),
            None if name.starts_with(OBSERVER) => Ok(None),
            None => {
                Err(Error::input(format!("it holds `{name}`, which this model does not register")))
            }
        }
    }

    fn entry_of(&self, component: ComponentId) -> Option<&StateEntry> {
        self.entries.iter().find(|entry| entry.component == component)
    }
}

/// A digest of a run's state. Runs with equal hashes have the same bits.
///
/// It prints as 16 hexadecimal digits. Parameters and observers are not part of it.
#[derive(Clone, PartialEq, Eq)]
pub struct StateHash {
    entries: Vec<(String, u64)>,
}

impl StateHash {
    /// The names of the registered types in which two hashes differ.
    pub fn differences(&self, other: &Self) -> Vec<String> {
        let only_in = |a: &Self, b: &Self| -> Vec<String> {
            a.entries
                .iter()
                .filter(|entry| !b.entries.contains(entry))
                .map(|(name, _)| name.clone())
                .collect()
        };
        let mut names = [only_in(self, other), only_in(other, self)].concat();
        names.sort();
        names.dedup();
        names
    }
}

impl fmt::Display for StateHash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bytes =
            self.entries.iter().flat_map(|(name, hash)| name.bytes().chain(hash.to_le_bytes()));
        write!(f, "{:016x}", xxh3_64(&bytes.collect::<Vec<_>>()))
    }
}

impl fmt::Debug for StateHash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// An entry of state as it was written.
pub(crate) struct Written {
    pub(crate) name: String,
    pub(crate) bytes: u64,
    pub(crate) hash: u64,
}

/// Writes every entry that the world has, one after another.
pub(crate) fn write_entries(
    world: &World,
    sink: &mut dyn io::Write,
) -> Result<Vec<Written>, Error> {
    agents::check_ids(world)?;
    let mut written = Vec::new();
    let mut write = |name: &str, encode: &dyn Fn(&mut Encoder) -> Result<(), Error>| {
        let mut encoder = Encoder::new(sink);
        encode(&mut encoder).map_err(|error| error.at(format_args!("saving `{name}`")))?;
        let (bytes, hash) = encoder.finish()?;
        // A type that is registered but absent leaves no trace.
        written.extend((bytes > 0).then(|| Written { name: name.to_owned(), bytes, hash }));
        Ok::<_, Error>(())
    };
    let Clock { tick, seed } = *world.resource();
    let next_number = world.resource::<Population>().next_number;
    write(CLOCK, &|encoder| encoder.put(&(tick, seed, next_number)))?;
    write(IDS, &|encoder| encoder.put(&agents::living(world)))?;
    let registry = world.resource::<Registry>();
    for entry in &registry.entries {
        write(&entry.name, &|encoder| registry.decoders.during(|| (entry.encode)(world, encoder)))?;
    }
    Ok(written)
}

pub(crate) fn hash(world: &World) -> Result<StateHash, Error> {
    let mut written = write_entries(world, &mut io::sink())?;
    written.retain(|entry| !entry.name.starts_with(OBSERVER));
    Ok(StateHash { entries: written.into_iter().map(|entry| (entry.name, entry.hash)).collect() })
}

/// Keeps the values that registered resources have before any run, for [`reset`].
pub(crate) fn remember_initial(world: &mut World) -> Result<(), Error> {
    let mut entries = world.resource::<Registry>().entries.clone();
    for entry in entries.iter_mut().filter(|entry| entry.remove.is_some()) {
        let mut encoder = Encoder::new(&mut entry.initial);
        world.resource::<Registry>().decoders.during(|| (entry.encode)(world, &mut encoder))?;
        encoder.finish()?;
    }
    world.resource_mut::<Registry>().entries = entries;
    Ok(())
}

/// Returns the model to how it was built. Entities without an id belong to the host and stay.
pub(crate) fn reset(world: &mut World) -> Result<(), Error> {
    agents::flush(world);
    let entries = world.resource::<Registry>().entries.clone();
    // Spaces go first, so that the dying need not be taken out of them one by one.
    entries.iter().filter_map(|entry| entry.remove).for_each(|remove| remove(world));
    agents::remove_all(world);
    for entry in entries.iter().filter(|entry| !entry.initial.is_empty()) {
        let restore =
            world.resource::<Registry>().decoders.during(|| (entry.decode)(&entry.initial))?;
        restore(world);
    }
    Ok(())
}
