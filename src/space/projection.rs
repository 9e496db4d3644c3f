//! Resources that refer to agents, and how they hear of births, deaths and changes by hand.

use std::{any::TypeId, sync::Arc};

use bevy_ecs::{component::Mutable, lifecycle::HookContext, prelude::*, world::DeferredWorld};
use bevy_math::DVec2;
use serde::{Serialize, de::DeserializeOwned};

use crate::{Error, Id, Json, agents, names};

/// A resource that refers to agents, and hears of their births and deaths.
///
/// Every space is one. Register it with [`AbmApp::register_space`](crate::AbmApp::register_space).
#[diagnostic::on_unimplemented(
    message = "`{Self}` holds no agents, so it is not registered as a space",
    note = "a `Field`, like any other resource, takes `register_resource`"
)]
pub trait Projection: Resource<Mutability = Mutable> + Serialize + DeserializeOwned {
    /// Its name in checkpoints.
    fn state_name() -> String {
        names::type_name::<Self>()
    }

    /// Drops an agent that has died, and returns those that must go with it, such as its links.
    fn forget(&mut self, dead: Id) -> Vec<Id>;

    /// Drops an agent that lives on, as when it leaves the context that has this space.
    fn release(&mut self, agent: Id) -> Vec<Id> {
        self.forget(agent)
    }

    /// Those that must die if this is removed from its context, such as its links.
    fn dependants(&self) -> Vec<Id> {
        Vec::new()
    }

    /// Gives a hatched agent what it takes from its parent.
    ///
    /// # Errors
    /// If the child cannot have it.
    fn inherit(&mut self, _parent: Id, _child: Id) -> Result<(), Error> {
        Ok(())
    }

    /// What it holds about an agent, for a probe; `None` if nothing.
    fn show(&self, _agent: Id) -> Option<Json> {
        None
    }

    /// Takes back what [`Projection::show`] gave, changed by hand.
    ///
    /// # Errors
    /// If it does not fit. Nothing may have changed then.
    fn change(&mut self, _agent: Id, _shown: Json) -> Result<(), Error> {
        Err(Error::input("it cannot be changed"))
    }

    /// Moves an agent to the place that is drawn at `point`.
    ///
    /// # Errors
    /// If it cannot go there. Nothing may have changed then.
    fn drag(&mut self, _agent: Id, _point: DVec2) -> Result<(), Error> {
        Err(Error::input("this space has no places to move to"))
    }

    /// Gives a copy made by hand what its original has, at the place that is drawn at `point`.
    ///
    /// # Errors
    /// If it cannot go there. Nothing may have changed then.
    fn duplicate(&mut self, _original: Id, _copy: Id, _point: DVec2) -> Result<(), Error> {
        Err(Error::input("this space has no places to add to"))
    }

    /// Gives a new agent what [`Projection::show`] gave of another, at the place that is drawn at `point`.
    ///
    /// # Errors
    /// If it cannot go there. Nothing may have changed then.
    fn admit_shown(&mut self, _agent: Id, _shown: Json, _point: DVec2) -> Result<(), Error> {
        Err(Error::input("this space has no places to add to"))
    }
}

/// The registered projections. Shared, so that a hook can read it while it changes them.
#[derive(Resource, Default, Clone)]
pub(crate) struct Projections(Arc<Vec<Hooks>>);

#[derive(Clone, Copy)]
pub(crate) struct Hooks {
    pub(crate) projection: TypeId,
    pub(crate) name: fn() -> String,
    forget: fn(&mut DeferredWorld, Id) -> Vec<Id>,
    pub(crate) inherit: fn(&mut World, Id, Id) -> Result<(), Error>,
    pub(crate) show: fn(&World, Id) -> Option<Json>,
    pub(crate) change: fn(&mut World, Id, Json) -> Result<(), Error>,
    pub(crate) drag: fn(&mut World, Id, DVec2) -> Result<(), Error>,
    pub(crate) duplicate: fn(&mut World, Id, Id, DVec2) -> Result<(), Error>,
    pub(crate) admit: fn(&mut World, Id, Json, DVec2) -> Result<(), Error>,
}

impl Projections {
    pub(crate) fn add<S: Projection>(&mut self) {
        if self.0.iter().any(|hooks| hooks.projection == TypeId::of::<S>()) {
            return;
        }
        Arc::make_mut(&mut self.0).push(Hooks {
            projection: TypeId::of::<S>(),
            forget: |world, id| {
                world.get_resource_mut::<S>().map_or_else(Vec::new, |mut space| space.forget(id))
            },
            inherit: |world, parent, child| {
                world
                    .get_resource_mut::<S>()
                    .map_or(Ok(()), |mut space| space.inherit(parent, child))
            },
            name: S::state_name,
            show: |world, id| world.get_resource::<S>()?.show(id),
            change: |world, id, shown| existing::<S>(world)?.change(id, shown),
            drag: |world, id, point| existing::<S>(world)?.drag(id, point),
            duplicate: |world, id, copy, point| existing::<S>(world)?.duplicate(id, copy, point),
            admit: |world, id, shown, point| existing::<S>(world)?.admit_shown(id, shown, point),
        });
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Hooks> {
        self.0.iter().copied()
    }
}

pub(crate) fn existing<R: Resource<Mutability = Mutable>>(
    world: &mut World,
) -> Result<Mut<'_, R>, Error> {
    let missing = || Error::model(format!("`{}` has been removed", names::type_name::<R>()));
    world.get_resource_mut().ok_or_else(missing)
}

/// Whether a type is one of the engine's own projections.
pub(crate) fn is_built_in<R>() -> bool {
    let spaces = ["grid::Grid", "continuous::Continuous", "network::Network", "context::Contexts"];
    let name = std::any::type_name::<R>().strip_prefix("bevy_abm::space::");
    name.is_some_and(|name| spaces.iter().any(|space| name.starts_with(space)))
}

/// A hook on `Id`, so that no way of despawning leaves an agent behind in a space.
pub(crate) fn forget_everywhere(mut world: DeferredWorld, context: HookContext) {
    let (Some(&id), Some(projections)) =
        (world.get::<Id>(context.entity), world.get_resource::<Projections>())
    else {
        return;
    };
    // Losing a copy of an id is not the death of its agent.
    if id.entity() != context.entity {
        return;
    }
    for hooks in projections.clone().0.iter() {
        for dependant in (hooks.forget)(&mut world, id) {
            world.commands().queue(move |world: &mut World| agents::kill(world, dependant));
        }
    }
}

pub(crate) fn inherit_everywhere(
    world: &mut World,
    parent: Id,
    child: Id,
    except: Option<TypeId>,
) -> Result<(), Error> {
    let projections = world.resource::<Projections>().clone();
    let mut hooks = projections.0.iter().filter(|hooks| Some(hooks.projection) != except);
    hooks.try_for_each(|hooks| (hooks.inherit)(world, parent, child))
}

/// Makes an agent where `parent` is in every space, or nobody if one of them refuses.
pub(crate) fn hatch(world: &mut World, parent: Id, components: impl Bundle) -> Result<Id, Error> {
    let child = agents::spawn(world, components);
    let inherited = inherit_everywhere(world, parent, child, None);
    inherited.map(|()| child).inspect_err(|_| agents::kill(world, child))
}
