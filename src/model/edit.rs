//! One change made by hand.

use bevy_ecs::prelude::*;
use bevy_math::DVec2;
use serde::{Deserialize, Serialize};

use crate::{
    Error, ErrorKind, Id, Json, Link, Patch, Value, agents,
    error::catching,
    id, inspect,
    observe::Observers,
    params,
    space::{Hooks, Projections},
    state::Registry,
    unknown_name,
};

/// A change made from outside between two ticks, with [`AbmWorld::edit`](crate::AbmWorld::edit).
///
/// Agents are named by their [numbers](Id::number), and points are those of the
/// [`Scene`](crate::Scene).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "do", rename_all = "lowercase", deny_unknown_fields)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant explains its fields")]
pub enum Edit {
    /// Gives a parameter a value.
    Set { parameter: String, value: Value },
    /// Replaces one piece of what [`inspect::state`] shows.
    State { agent: u64, piece: String, value: Json },
    /// Moves an agent in the space of this name.
    Move { agent: u64, space: String, to: DVec2 },
    /// Makes a copy of an agent, at a point of the space of this name.
    Copy { agent: u64, space: String, to: DVec2 },
    /// Removes an agent or a link.
    Remove { agent: u64 },
    /// Sets the cells within `radius` of a point, in the field that is drawn under this name.
    Paint { field: String, at: DVec2, radius: f64, value: f64 },
}

impl Edit {
    /// Nothing has changed if it fails.
    pub(super) fn apply(&self, world: &mut World) -> Result<(), Error> {
        agents::flush(world);
        let outcome = catching(|| match self {
            Self::Set { parameter, value } => {
                params::checked(world, parameter, value.clone()).map(|change| change(world))
            }
            Self::State { agent, piece, value } => {
                replace(world, alive(world, *agent)?, piece, value.clone())
            }
            Self::Move { agent, space, to } => {
                (space_named(world, space)?.drag)(world, alive(world, *agent)?, *to)
            }
            Self::Copy { agent, space, to } => {
                copy(world, alive(world, *agent)?, space_named(world, space)?, *to)
            }
            Self::Remove { agent } => remove(world, alive(world, *agent)?),
            Self::Paint { field, at, radius, value } => {
                Observers::raster(world, field)?.paint(world, *at, *radius, *value)
            }
        });
        outcome.map_err(|error| error.with_kind(ErrorKind::Input))
    }

    /// Whether making this just after `earlier` leaves no trace of that.
    pub(super) fn overrides(&self, earlier: &Self) -> bool {
        match (self, earlier) {
            (Self::Set { parameter, .. }, Self::Set { parameter: same, .. }) => parameter == same,
            (Self::State { agent, piece, .. }, Self::State { agent: same, piece: part, .. })
            | (
                Self::Move { agent, space: piece, .. },
                Self::Move { agent: same, space: part, .. },
            ) => (agent, piece) == (same, part),
            (Self::Paint { .. }, _) => self == earlier,
            _ => false,
        }
    }
}

fn alive(world: &World, number: u64) -> Result<Id, Error> {
    inspect::find(world, number).ok_or_else(|| Error::input(format!("agent {number} is not alive")))
}

fn space_named(world: &World, name: &str) -> Result<Hooks, Error> {
    let spaces = || world.resource::<Projections>().iter();
    spaces().find(|hooks| (hooks.name)() == name).ok_or_else(|| {
        let known: Vec<_> = spaces().map(|hooks| (hooks.name)()).collect();
        unknown_name("space", name, known.iter().map(String::as_str))
    })
}

fn replace(world: &mut World, id: Id, piece: &str, value: Json) -> Result<(), Error> {
    let shown = inspect::state(world, id);
    if shown.iter().all(|(name, _)| name != piece) {
        return Err(unknown_name("piece of state", piece, shown.iter().map(|(name, _)| &**name)));
    }
    let registry = world.resource::<Registry>();
    let component = registry.editors().find(|(name, _)| *name == piece).map(|(_, own)| own.change);
    let change =
        component.map_or_else(|| space_named(world, piece).map(|space| space.change), Ok)?;
    let decoders = registry.decoders.clone();
    id::resolving(&mut agents::living(world), || decoders.during(|| change(world, id, value)))
        .map_err(|error| error.at(format_args!("`{piece}`")))
}

fn remove(world: &mut World, id: Id) -> Result<(), Error> {
    if world.get::<Patch>(id.entity()).is_some() {
        return Err(Error::input("a patch cannot be removed"));
    }
    agents::kill(world, id);
    Ok(())
}

fn copy(world: &mut World, original: Id, space: Hooks, to: DVec2) -> Result<(), Error> {
    let entity = world.entity(original.entity());
    if entity.contains::<Patch>() || entity.contains::<Link>() {
        return Err(Error::input("patches and links cannot be copied"));
    }
    let mut living = agents::living(world);
    let registry = world.resource::<Registry>();
    let copies = registry.editors().filter_map(|(_, editor)| {
        id::resolving(&mut living, || registry.decoders.during(|| (editor.copy)(entity)))
            .transpose()
    });
    let components: Vec<_> = copies.collect::<Result<_, _>>()?;
    let copy = agents::spawn_if(world, |world, copy| (space.duplicate)(world, original, copy, to))?;
    components.into_iter().for_each(|insert| insert(world.entity_mut(copy.entity())));
    for other in world.resource::<Projections>().clone().iter() {
        if other.projection != space.projection {
            // Where the original's cell holds one agent, the copy is left out.
            let _ = (other.inherit)(world, original, copy);
        }
    }
    Ok(())
}
