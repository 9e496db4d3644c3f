//! Finding state that a model uses but has not registered.

use std::collections::HashSet;

use bevy_ecs::{
    archetype::{Archetype, ArchetypeGeneration},
    component::ComponentId,
    entity_disabling::Disabled,
    prelude::*,
    resource::IsResource,
};

use super::Registry;
use crate::{Error, Id, Warning, Warnings, names};

/// Watches for new archetypes, which costs nothing on a tick that makes none.
pub(crate) struct Audit {
    seen: ArchetypeGeneration,
    /// Components that a host or a viewer has added between ticks.
    from_outside: HashSet<ComponentId>,
}

impl Default for Audit {
    fn default() -> Self {
        Self { seen: ArchetypeGeneration::initial(), from_outside: HashSet::new() }
    }
}

impl Audit {
    #[inline]
    pub(crate) fn excuse_changes_so_far(&mut self, world: &World) {
        let new = self.new_archetypes(world);
        if !new.is_empty() {
            self.excuse(new, world);
        }
    }

    #[cold]
    fn excuse(&mut self, new: &[Archetype], world: &World) {
        self.from_outside.extend(new.iter().flat_map(Archetype::iter_components));
        for warning in new.iter().filter_map(|archetype| hidden_from_checkpoints(archetype, world))
        {
            world.resource::<Warnings>().raise(warning);
        }
    }

    /// `has_host` says whether the world holds more than the model.
    pub(crate) fn check(&mut self, world: &World, has_host: bool) -> Result<(), Error> {
        for archetype in self.new_archetypes(world) {
            let registry = world.resource::<Registry>();
            let has = |component: Option<ComponentId>| {
                component.is_some_and(|component| archetype.contains(component))
            };
            let is_saved =
                has(world.component_id::<Id>()) || has(world.component_id::<IsResource>());
            for component in archetype.iter_components() {
                if !registry.knows(component)
                    && !self.from_outside.contains(&component)
                    && is_the_models(component, world, has_host)
                {
                    return Err(Error::model(format!(
                        "the model uses {}",
                        unregistered(world, component)
                    )));
                }
                if !is_saved && registry.entry_of(component).is_some() {
                    let name = name_of(world, component);
                    return Err(Error::model(format!(
                        "an entity with `{name}` has no `Id`; make agents with `Agents::spawn`, not `Commands::spawn`"
                    )));
                }
            }
        }
        Ok(())
    }

    fn new_archetypes<'w>(&mut self, world: &'w World) -> &'w [Archetype] {
        let archetypes = world.archetypes();
        &archetypes[std::mem::replace(&mut self.seen, archetypes.generation())..]
    }
}

/// A warning if the host has made entities that affect the run in a way that no checkpoint holds.
fn hidden_from_checkpoints(archetype: &Archetype, world: &World) -> Option<Warning> {
    let has = |component: Option<ComponentId>| component.is_some_and(|id| archetype.contains(id));
    if archetype.is_empty() || has(world.component_id::<IsResource>()) {
        return None;
    }
    if has(world.component_id::<Id>()) {
        let cause =
            "it hides an agent from rules, and no checkpoint holds it; use a registered marker";
        let registry = world.resource::<Registry>();
        let disabled = world.component_id::<Disabled>().filter(|&id| !registry.knows(id));
        return has(disabled).then(|| Warning::new("`Disabled`", cause));
    }
    let registry = world.resource::<Registry>();
    let state = archetype.iter_components().find(|&id| registry.entry_of(id).is_some())?;
    let cause = "an entity with no `Id` has it, so the model's queries see what no checkpoint holds and \
                 no set-up removes; make agents with `spawn_agent`, and despawn them whole";
    Some(Warning::new(format!("`{}`", name_of(world, state)), cause))
}

/// Whether a component that appeared during a tick is state of the model.
///
/// A host's observers, hooks and required components add theirs during ticks too. Where there can be
/// any, the model's are those that a stage mentions or an agent is born with.
fn is_the_models(component: ComponentId, world: &World, has_host: bool) -> bool {
    let has_observers =
        || world.try_query::<&Observer>().is_some_and(|mut all| all.iter(world).next().is_some());
    let is_given_at_birth = || {
        let id = world.component_id::<Id>();
        let mut bundles = world.bundles().iter().map(|bundle| bundle.explicit_components());
        bundles.any(|bundle| bundle.first().copied() == id && bundle.contains(&component))
    };
    !(has_host || has_observers())
        || world.resource::<Registry>().mentioned.contains(&component)
        || is_given_at_birth()
}

pub(crate) fn name_of(world: &World, component: ComponentId) -> String {
    let name = world.components().get_name(component);
    name.map_or_else(|| format!("{component:?}"), |name| names::without_paths(&name.to_string()))
}

pub(crate) fn unregistered(world: &World, component: ComponentId) -> String {
    format!(
        "`{}`, which is not registered, so checkpoints and reset would miss it; call \
         `register_component`, `register_resource` or `register_space` for it, or `ignore_state`",
        name_of(world, component)
    )
}
