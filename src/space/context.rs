//! Contexts: nested groups of agents, with spaces of their own.

use std::{
    any::Any,
    collections::{BTreeMap, BTreeSet},
};

use bevy_ecs::prelude::*;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Projection;
use crate::{
    Agents, Error, Id,
    encoding::erased::{self, Holds},
};

/// Groups of agents, such as households within districts. Register it with `register_space`.
///
/// A context is itself an agent, so it can have components and take turns. Whoever belongs to a
/// context belongs to those around it too, and an agent may belong to any number. A hatched agent
/// joins its parent's. When a context dies, what it held passes to the one around it.
///
/// A context can have spaces, for its members to be placed in. Leaving it takes an agent out of
/// them. The spaces that are resources are those of the whole model.
///
/// ```
/// # use bevy_abm::prelude::*;
/// fn enrol(mut commands: Commands, mut agents: Agents) -> Result {
///     let mut contexts = Contexts::default();
///     let [school, class, pupil] = [(); 3].map(|()| agents.spawn(()));
///     contexts.nest(class, school)?;
///     contexts.join(class, pupil);
///     assert!(contexts.contains(school, pupil));
///     commands.insert_resource(contexts);
///     Ok(())
/// }
/// # let model = Model::new("school", |app| _ = app.register_space::<Contexts>().add_setup("enrol", enrol));
/// # Simulation::new(&model)?.start(0)?;
/// # Ok::<(), bevy_abm::Error>(())
/// ```
#[derive(Resource, Default, Serialize, Deserialize)]
pub struct Contexts {
    outer: BTreeMap<Id, Id>,
    /// Each of these holds pairs of a key and one of its values.
    inner: BTreeSet<(Id, Id)>,
    members: BTreeSet<(Id, Id)>,
    joined: BTreeSet<(Id, Id)>,
    spaces: BTreeMap<Id, BTreeMap<String, AnySpace>>,
}

fn values_of(pairs: &BTreeSet<(Id, Id)>, key: Id) -> impl Iterator<Item = Id> {
    pairs.range((key, Id::FIRST)..=(key, Id::NOBODY)).map(|&(_, value)| value)
}

impl Contexts {
    /// Puts one context inside another.
    ///
    /// # Errors
    /// If it is inside one already, or would come to be inside itself.
    pub fn nest(&mut self, inner: Id, outer: Id) -> Result<(), Error> {
        if let Some(around) = self.outer(inner) {
            return Err(Error::model(format!(
                "context {inner} is already inside context {around}"
            )));
        }
        if self.outwards(outer).any(|around| around == inner) {
            return Err(Error::model(format!("context {inner} cannot be inside itself")));
        }
        self.outer.insert(inner, outer);
        self.inner.insert((outer, inner));
        Ok(())
    }

    /// The context directly around this one.
    pub fn outer(&self, context: Id) -> Option<Id> {
        self.outer.get(&context).copied()
    }

    /// The contexts directly inside this one, in id order.
    pub fn inner(&self, context: Id) -> impl Iterator<Item = Id> {
        values_of(&self.inner, context)
    }

    /// Makes an agent a member. Joining twice changes nothing.
    pub fn join(&mut self, context: Id, agent: Id) {
        self.members.insert((context, agent));
        self.joined.insert((agent, context));
    }

    /// Takes an agent out of a context and all inside it, and out of the spaces of every context
    /// to which it then no longer belongs. Its links in those die.
    pub fn leave(&mut self, context: Id, agent: Id, agents: &mut Agents) {
        let left: Vec<_> = self
            .joined_by(agent)
            .filter(|&own| self.outwards(own).any(|around| around == context))
            .collect();
        let affected: BTreeSet<_> = left.iter().flat_map(|&own| self.outwards(own)).collect();
        left.into_iter().for_each(|own| self.unjoin(own, agent));
        for context in affected {
            if !self.contains(context, agent) {
                let spaces =
                    self.spaces.get_mut(&context).into_iter().flat_map(BTreeMap::values_mut);
                spaces.flat_map(|space| space.0.release(agent)).for_each(|link| agents.kill(link));
            }
        }
    }

    /// Whether an agent belongs to a context or to one inside it.
    pub fn contains(&self, context: Id, agent: Id) -> bool {
        self.joined_by(agent).flat_map(|own| self.outwards(own)).any(|around| around == context)
    }

    /// The contexts that an agent has joined itself, in id order.
    pub fn joined_by(&self, agent: Id) -> impl Iterator<Item = Id> {
        values_of(&self.joined, agent)
    }

    /// Those who have joined this very context, in id order.
    pub fn own_members(&self, context: Id) -> impl Iterator<Item = Id> {
        values_of(&self.members, context)
    }

    /// Everyone who belongs to a context or to one inside it, once each and in id order.
    pub fn members(&self, context: Id) -> Vec<Id> {
        let mut members = Vec::new();
        let mut open = vec![context];
        while let Some(context) = open.pop() {
            members.extend(self.own_members(context));
            open.extend(self.inner(context));
        }
        members.sort_unstable();
        members.dedup();
        members
    }

    /// Gives a context a grid, continuous space or network, whose type has been registered.
    ///
    /// # Errors
    /// If the context has a space of this name already.
    pub fn add_space(
        &mut self,
        context: Id,
        name: &str,
        space: impl Projection,
    ) -> Result<(), Error> {
        let spaces = self.spaces.entry(context).or_default();
        if spaces.contains_key(name) {
            return Err(Error::model(format!(
                "context {context} already has a space named `{name}`"
            )));
        }
        spaces.insert(name.to_owned(), AnySpace::hold(space));
        Ok(())
    }

    /// Removes a space from a context; its links die. Returns whether it was there.
    pub fn remove_space(&mut self, context: Id, name: &str, agents: &mut Agents) -> bool {
        let space = self.spaces.get_mut(&context).and_then(|spaces| spaces.remove(name));
        space
            .map(|space| space.0.dependants().into_iter().for_each(|link| agents.kill(link)))
            .is_some()
    }

    /// A space of a context.
    ///
    /// # Errors
    /// If it has none of this name and type.
    pub fn space<S: Projection>(&self, context: Id, name: &str) -> Result<&S, Error> {
        let space = self.spaces.get(&context).and_then(|spaces| spaces.get(name));
        space
            .and_then(|space| (&*space.0 as &dyn Any).downcast_ref())
            .ok_or_else(|| no_space::<S>(context, name))
    }

    /// A space of a context, to change.
    ///
    /// # Errors
    /// If it has none of this name and type.
    pub fn space_mut<S: Projection>(&mut self, context: Id, name: &str) -> Result<&mut S, Error> {
        let space = self.spaces.get_mut(&context).and_then(|spaces| spaces.get_mut(name));
        space
            .and_then(|space| (&mut *space.0 as &mut dyn Any).downcast_mut())
            .ok_or_else(|| no_space::<S>(context, name))
    }

    /// A context and those around it.
    fn outwards(&self, context: Id) -> impl Iterator<Item = Id> {
        std::iter::successors(Some(context), |&context| self.outer(context))
    }

    fn unjoin(&mut self, context: Id, agent: Id) {
        self.members.remove(&(context, agent));
        self.joined.remove(&(agent, context));
    }

    fn all_spaces(&mut self) -> impl Iterator<Item = &mut AnySpace> {
        self.spaces.values_mut().flat_map(BTreeMap::values_mut)
    }
}

fn no_space<S: Projection>(context: Id, name: &str) -> Error {
    Error::model(format!("context {context} has no `{}` named `{name}`", S::state_name()))
}

impl Projection for Contexts {
    fn forget(&mut self, dead: Id) -> Vec<Id> {
        self.joined_by(dead)
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|context| self.unjoin(context, dead));
        let heir = self.outer.remove(&dead);
        heir.map(|heir| self.inner.remove(&(heir, dead)));
        for member in self.own_members(dead).collect::<Vec<_>>() {
            self.unjoin(dead, member);
            heir.inspect(|&heir| self.join(heir, member));
        }
        for inner in self.inner(dead).collect::<Vec<_>>() {
            self.inner.remove(&(dead, inner));
            self.outer.remove(&inner);
            self.outer.extend(heir.map(|heir| (inner, heir)));
            self.inner.extend(heir.map(|heir| (heir, inner)));
        }
        let own_spaces = self.spaces.remove(&dead).into_iter().flat_map(BTreeMap::into_values);
        let mut links: Vec<_> = own_spaces.flat_map(|space| space.0.dependants()).collect();
        links.extend(self.all_spaces().flat_map(|space| space.0.forget(dead)));
        links
    }

    fn show(&self, agent: Id) -> Option<crate::Json> {
        let joined: Vec<_> = self.joined_by(agent).collect();
        (!joined.is_empty()).then(|| serde_json::json!({ "member of": joined }))
    }

    fn inherit(&mut self, parent: Id, child: Id) -> Result<(), Error> {
        self.joined_by(parent)
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|context| self.join(context, child));
        self.all_spaces().try_for_each(|space| space.0.inherit(parent, child))
    }
}

pub(crate) struct AnySpace(Box<dyn Erased>);

trait Erased: Any + Send + Sync {
    fn name(&self) -> String;
    fn to_bytes(&self) -> Result<Vec<u8>, Error>;
    fn forget(&mut self, dead: Id) -> Vec<Id>;
    fn release(&mut self, agent: Id) -> Vec<Id>;
    fn inherit(&mut self, parent: Id, child: Id) -> Result<(), Error>;
    fn dependants(&self) -> Vec<Id>;
}

impl<S: Projection> Erased for S {
    fn name(&self) -> String {
        S::state_name()
    }

    fn to_bytes(&self) -> Result<Vec<u8>, Error> {
        erased::to_bytes(self)
    }

    fn forget(&mut self, dead: Id) -> Vec<Id> {
        Projection::forget(self, dead)
    }

    fn release(&mut self, agent: Id) -> Vec<Id> {
        Projection::release(self, agent)
    }

    fn inherit(&mut self, parent: Id, child: Id) -> Result<(), Error> {
        Projection::inherit(self, parent, child)
    }

    fn dependants(&self) -> Vec<Id> {
        Projection::dependants(self)
    }
}

impl<S: Projection> Holds<S> for AnySpace {
    fn hold(space: S) -> Self {
        Self(Box::new(space))
    }
}

impl Serialize for AnySpace {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        erased::serialize(&self.0.name(), self.0.to_bytes(), serializer)
    }
}

impl<'de> Deserialize<'de> for AnySpace {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        erased::deserialize(deserializer)
    }
}
