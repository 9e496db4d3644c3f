//! One change made by hand.

use bevy_ecs::prelude::*;
use bevy_math::DVec2;
use serde::{Deserialize, Serialize};

use super::interaction::{self, alive};
use crate::{
    AbmWorld, Error, ErrorKind, Id, Json, Link, Patch, Random, Value, agents,
    error::catching,
    id, inspect,
    observe::Observers,
    params,
    space::{Hooks, PatchIndex, Projections},
    state::{Registry, editor::ComponentEditor},
    unknown_name,
};

/// Keeps the random numbers of changes by hand apart from those of metrics.
const STREAM: u64 = u64::MAX - 1;

/// A change made from outside between two ticks, with [`AbmWorld::edit`](crate::AbmWorld::edit).
///
/// Agents are named by their [numbers](Id::number), and points are those of the
/// [`Scene`](crate::Scene).
///
/// ```
/// # use bevy_abm::prelude::*;
/// let model = Model::new("one", |app| _ = app.add_setup("one", |mut agents: Agents| _ = agents.spawn(())));
/// let mut run = Simulation::new(&model)?.start(0)?;
/// run.edit(bevy_abm::Edit::Remove { agent: 0 })?;
/// assert_eq!(bevy_abm::Recording::of(&run).edits.len(), 1);
/// # Ok::<(), bevy_abm::Error>(())
/// ```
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
    /// Gives the patches within `radius` of a point this value for one piece of their state.
    #[serde(rename = "paint_patches")]
    PaintPatches { piece: String, at: DVec2, radius: f64, value: Json },
    /// Makes an agent with the pieces that [`inspect::state`] has shown of another, which need not be
    /// alive, at a point of the space of this name.
    Add { state: Vec<(String, Json)>, space: String, to: DVec2 },
    /// Has the model's [`Interpreter`](crate::Interpreter) make an agent of a kind.
    Create { kind: String, at: DVec2 },
    /// Presses one of the model's [buttons](crate::AbmApp::add_button).
    Press { button: String },
    /// [Clicks](crate::AbmApp::on_click) on the world, and perhaps on an agent.
    Click { at: DVec2, agent: Option<u64> },
    /// Has the model's [`Interpreter`](crate::Interpreter) run statements, perhaps for an agent.
    Run { code: String, agent: Option<u64> },
}

impl Edit {
    /// Whether it runs code of the model, which may fail halfway. The others change nothing if they fail.
    pub(super) fn runs_code(&self) -> bool {
        matches!(
            self,
            Self::Create { .. } | Self::Press { .. } | Self::Click { .. } | Self::Run { .. }
        )
    }

    /// `nth` counts the earlier changes of this tick, so that each has random numbers of its own.
    pub(super) fn apply(&self, world: &mut World, nth: usize) -> Result<(), Error> {
        agents::flush(world);
        if self.runs_code() {
            let random = Random::new(world.seed()).fork(STREAM).fork(world.tick()).fork(nth as u64);
            world.insert_resource(random);
        }
        let optional =
            |world: &World, agent: &Option<u64>| agent.map(|own| alive(world, own)).transpose();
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
            Self::PaintPatches { piece, at, radius, value } => {
                paint_patches(world, piece, *at, *radius, value)
            }
            Self::Add { state, space, to } => add(world, state, space, *to),
            Self::Create { kind, at } => interaction::interpreter(world)?.create(world, kind, *at),
            Self::Press { button } => interaction::press(world, button),
            Self::Click { at, agent } => interaction::click(world, *at, optional(world, agent)?),
            Self::Run { code, agent } => interaction::execute(world, code, optional(world, agent)?),
        });
        agents::flush(world);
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
            (Self::Paint { .. } | Self::PaintPatches { .. }, _) => self == earlier,
            _ => false,
        }
    }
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

fn paint_patches(
    world: &mut World,
    piece: &str,
    at: DVec2,
    radius: f64,
    value: &Json,
) -> Result<(), Error> {
    let index = world
        .get_resource::<PatchIndex>()
        .ok_or_else(|| Error::input("this model has no patches"))?;
    if !(at.is_finite() && radius.is_finite() && radius >= 0.0) {
        return Err(Error::input(format!("cannot paint within {radius} of {at}")));
    }
    let cells = index.lattice.cells_drawn_within(at, radius);
    let patches: Vec<Id> =
        cells.filter_map(|cell| world.get(index.entity(cell).ok()?).copied()).collect();
    let change = editor(world, piece)?.change;
    let decoders = world.resource::<Registry>().decoders.clone();
    // A value that fits one patch fits all, so a failure comes before any change.
    let mut living = agents::living(world);
    let paint = || patches.iter().try_for_each(|&patch| change(world, patch, value.clone()));
    id::resolving(&mut living, || decoders.during(paint))
        .map_err(|error| error.at(format_args!("`{piece}`")))
}

fn editor(world: &World, piece: &str) -> Result<ComponentEditor, Error> {
    let editors = || world.resource::<Registry>().editors();
    let found = editors().find(|(name, _)| *name == piece).map(|(_, editor)| editor);
    found.ok_or_else(|| {
        let known: Vec<_> = editors().map(|(name, _)| name).collect();
        unknown_name("piece of state", piece, known)
    })
}

/// Its places in any other spaces are left out.
fn add(world: &mut World, state: &[(String, Json)], space: &str, to: DVec2) -> Result<(), Error> {
    let hooks = space_named(world, space)?;
    let place = state.iter().find(|(piece, _)| piece == space).map(|(_, shown)| shown.clone());
    let place =
        place.ok_or_else(|| Error::input(format!("the state has no place in `{space}`")))?;
    if state.iter().any(|(piece, _)| ["Patch", "Link"].contains(&&**piece)) {
        return Err(Error::input("patches and links cannot be added"));
    }
    let decoders = world.resource::<Registry>().decoders.clone();
    let mut living = agents::living(world);
    let make = || {
        let components = state.iter().filter(|(piece, _)| space_named(world, piece).is_err());
        let components =
            components.map(|(piece, shown)| (editor(world, piece)?.parse)(shown.clone()));
        let components: Vec<_> = components.collect::<Result<_, _>>()?;
        let agent = agents::spawn_if(world, |world, agent| (hooks.admit)(world, agent, place, to))?;
        components.into_iter().for_each(|insert| insert(world.entity_mut(agent.entity())));
        Ok(())
    };
    id::resolving(&mut living, || decoders.during(make))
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
