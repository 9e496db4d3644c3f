//! Registered state, from which the state hash, checkpoints and reset all follow.

pub(crate) mod audit;
mod buffer;
pub(crate) mod by_hand;
mod piece;

use std::{collections::HashSet, fmt, io};

use bevy_ecs::{component::ComponentId, prelude::*};
use xxhash_rust::xxh3::xxh3_64;

pub use self::buffer::Next;
pub(crate) use self::{
    buffer::Buffer,
    piece::{Piece, Restore},
};
use crate::{
    Clock, Error, agents,
    agents::Population,
    encoding::{Encoder, erased},
};

/// Names of the pieces that every model has. No Rust type can have them.
pub(crate) const CLOCK: &str = "the clock";
pub(crate) const IDS: &str = "the ids";
/// Starts the name of a piece that belongs to an observer, and so is saved but not hashed.
pub(crate) const OBSERVER: &str = "observer ";

#[derive(Resource, Default)]
pub(crate) struct Registry {
    /// Sorted by name, so that the order of registering changes nothing.
    pieces: Vec<Piece>,
    pub(crate) intentions: Vec<ComponentId>,
    pub(crate) buffers: Vec<Buffer>,
    pub(crate) decoders: erased::Decoders,
    pub(crate) ignored: HashSet<ComponentId>,
}

impl Registry {
    pub(crate) fn is_intention(&self, component: ComponentId) -> bool {
        self.intentions.contains(&component)
    }

    pub(crate) fn knows(&self, component: ComponentId) -> bool {
        self.ignored.contains(&component) || self.piece_of(component).is_some()
    }

    /// The resources that belong to observers.
    pub(crate) fn observers_own(&self) -> impl Iterator<Item = ComponentId> {
        self.pieces.iter().filter(|piece| piece.is_observers()).map(|piece| piece.component)
    }

    /// The components of agents, patches and links, by name.
    pub(crate) fn by_hand(&self) -> impl Iterator<Item = (&str, by_hand::ByHand)> {
        self.pieces.iter().filter_map(|piece| Some((&*piece.name, piece.by_hand?)))
    }

    /// Reads a saved piece. An observer that was attached then need not be now, and gives `None`.
    pub(crate) fn decode(&self, name: &str, bytes: &[u8]) -> Result<Option<Restore>, Error> {
        match self.pieces.iter().find(|piece| piece.name == name) {
            Some(piece) => (self.decoders.during(|| (piece.decode)(bytes)).map(Some))
                .map_err(|error| Error::input(format!("`{name}`: {error}"))),
            None if name.starts_with(OBSERVER) => Ok(None),
            None => {
                Err(Error::input(format!("it holds `{name}`, which this model does not register")))
            }
        }
    }

    fn piece_of(&self, component: ComponentId) -> Option<&Piece> {
        self.pieces.iter().find(|piece| piece.component == component)
    }
}

/// A digest of a run's state. Runs with equal hashes have the same bits.
///
/// It prints as 16 hexadecimal digits. Parameters and observers are not part of it.
#[derive(Clone, PartialEq, Eq)]
pub struct StateHash {
    pieces: Vec<(String, u64)>,
}

impl StateHash {
    /// The names of the pieces of state in which two hashes differ.
    pub fn differences(&self, other: &Self) -> Vec<String> {
        let only_in = |a: &Self, b: &Self| -> Vec<String> {
            a.pieces
                .iter()
                .filter(|piece| !b.pieces.contains(piece))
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
            self.pieces.iter().flat_map(|(name, hash)| name.bytes().chain(hash.to_le_bytes()));
        write!(f, "{:016x}", xxh3_64(&bytes.collect::<Vec<_>>()))
    }
}

impl fmt::Debug for StateHash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// A piece of state as it was written.
pub(crate) struct Written {
    pub(crate) name: String,
    pub(crate) bytes: u64,
    pub(crate) hash: u64,
}

/// Writes every piece that the world has, one after another.
pub(crate) fn write_pieces(world: &World, sink: &mut dyn io::Write) -> Result<Vec<Written>, Error> {
    let mut written = Vec::new();
    let mut write = |name: &str, encode: &dyn Fn(&mut Encoder) -> Result<(), Error>| {
        let mut encoder = Encoder::new(sink);
        encode(&mut encoder).map_err(|error| error.at(format_args!("saving `{name}`")))?;
        let (bytes, hash) = encoder.finish()?;
        // A type that is registered but absent leaves no trace.
        written.extend((bytes > 0).then(|| Written { name: name.to_owned(), bytes, hash }));
        Ok::<_, Error>(())
    };
    let (Clock { tick, seed }, next_number) =
        (*world.resource(), world.resource::<Population>().next_number);
    write(CLOCK, &|encoder| encoder.put(&(tick, seed, next_number)))?;
    write(IDS, &|encoder| encoder.put(&agents::living(world)))?;
    let registry = world.resource::<Registry>();
    for piece in &registry.pieces {
        write(&piece.name, &|encoder| registry.decoders.during(|| (piece.encode)(world, encoder)))?;
    }
    Ok(written)
}

pub(crate) fn hash(world: &World) -> Result<StateHash, Error> {
    let mut written = write_pieces(world, &mut io::sink())?;
    written.retain(|piece| !piece.name.starts_with(OBSERVER));
    Ok(StateHash { pieces: written.into_iter().map(|piece| (piece.name, piece.hash)).collect() })
}

/// Keeps the values that registered resources have before any run, for [`reset`].
pub(crate) fn remember_initial(world: &mut World) -> Result<(), Error> {
    let mut pieces = world.resource::<Registry>().pieces.clone();
    for piece in pieces.iter_mut().filter(|piece| piece.remove.is_some()) {
        let mut encoder = Encoder::new(&mut piece.initial);
        world.resource::<Registry>().decoders.during(|| (piece.encode)(world, &mut encoder))?;
        encoder.finish()?;
    }
    world.resource_mut::<Registry>().pieces = pieces;
    Ok(())
}

/// Returns the model to how it was built. Entities without an id belong to the host and stay.
pub(crate) fn reset(world: &mut World) -> Result<(), Error> {
    agents::flush(world);
    let pieces = world.resource::<Registry>().pieces.clone();
    // Spaces go first, so that the dying need not be taken out of them one by one.
    pieces.iter().filter_map(|piece| piece.remove).for_each(|remove| remove(world));
    agents::living(world).into_iter().rev().for_each(|id| agents::kill(world, id));
    world.resource_mut::<Population>().next_number = 0;
    for piece in pieces.iter().filter(|piece| !piece.initial.is_empty()) {
        let restore =
            world.resource::<Registry>().decoders.during(|| (piece.decode)(&piece.initial))?;
        restore(world);
    }
    Ok(())
}
