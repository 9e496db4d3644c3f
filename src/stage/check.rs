//! The limits of each phase, checked when a model is built.

use std::any::TypeId;

use bevy_ecs::{component::ComponentId, prelude::*};

use super::{
    access::{Phase, RuleAccess, writes},
    part::Part,
};
use crate::{
    Error,
    agents::Population,
    error::catching,
    state::{self, Buffer, Registry, audit},
};

/// Checks the parts of one stage, one after another.
#[derive(Default)]
pub(super) struct StageCheck {
    /// The buffered components that they write.
    pub(super) buffers: Vec<Buffer>,
    /// The spaces that have a `Member` rule.
    moved: Vec<TypeId>,
}

impl StageCheck {
    /// Prepares a part only if it passes, so that one which is refused can never run.
    pub(super) fn prepare(
        &mut self,
        phase: Phase,
        part: &mut dyn Part,
        world: &mut World,
    ) -> Result<RuleAccess, Error> {
        // Bevy panics when two arguments of a system conflict.
        let outcome = catching(|| {
            let access = part.access(world);
            check(&access, phase, world).map_err(Error::model)?;
            self.add(&access, phase, world.resource()).map_err(Error::model)?;
            world.resource_mut::<Registry>().mentioned.extend(&access.mentioned);
            part.prepare(world, &access);
            Ok(access)
        });
        outcome.map_err(|error| Error::model(format!("`{}` {error}", part.name())))
    }

    fn add(&mut self, access: &RuleAccess, phase: Phase, registry: &Registry) -> Result<(), &str> {
        for &buffer in &registry.buffers {
            if access.written().all(|component| component != buffer.next) {
                continue;
            } else if phase == Phase::Write {
                return Err(
                    "changes a `Next` in the write phase, after it has been used; change the component itself",
                );
            }
            self.buffers.retain(|other| other.next != buffer.next);
            self.buffers.push(buffer);
        }
        if access.moves_members_of.is_some_and(|space| self.moved.contains(&space)) {
            return Err("is a second `Member` rule on one space; give it a stage of its own");
        }
        self.moved.extend(access.moves_members_of);
        Ok(())
    }
}

fn check(access: &RuleAccess, phase: Phase, world: &World) -> Result<(), String> {
    let registry = world.resource::<Registry>();
    let name = |component| audit::name_of(world, component);
    if phase != Phase::Alone && access.is_system {
        check_system_in_phase(access, phase, world)?;
    } else if phase != Phase::Alone {
        let phase = phase.name();
        if access.shared.has_any_write() {
            let what = writes(&access.shared).next().map_or("the whole world".to_owned(), name);
            return Err(format!(
                "can change `{what}` in the {phase} phase, where a rule may change only its own agent; \
                 ask through `me` (`me.rng`, `me.move_to`, `me.hatch`, `me.defer`) or use a sequential stage"
            ));
        }
        if access.has_commands {
            return Err(format!(
                "takes `Commands` in the {phase} phase, where their order would depend on the threads; \
                 use `me.hatch`, `me.die` or `me.defer`"
            ));
        }
        if access.bound_to_one_thread {
            return Err(format!(
                "takes an argument that threads cannot share in the {phase} phase"
            ));
        }
    }
    if phase == Phase::Read {
        let changed = access.written().find(|&component| !registry.is_intention(component));
        if changed.is_some() || access.own.try_writes().is_err() {
            let what = changed.map_or("any component".to_owned(), name);
            return Err(match what.strip_prefix("Next<") {
                Some(rest) => format!("takes `{what}`, which needs `register_buffered::<{rest}()`"),
                None => format!(
                    "changes `{what}` in the read phase, where others may be reading it; take `Next<{what}>` \
                     with `register_buffered`, move that to the write phase, or call `register_intention`"
                ),
            });
        }
    }
    if access.has_conflict {
        let own = &access.own;
        let shared = &access.shared;
        let both = writes(own).find(|&component| shared.has_read(component));
        let both = both.or_else(|| writes(shared).find(|&component| own.has_read(component)));
        let what = both.map_or("T".to_owned(), name);
        let advice = match phase {
            Phase::Alone => {
                format!("take `Me<(), With<{what}>>`, and find everyone's in one `Query`")
            }
            _ => format!("look at others in a read rule, which can write `Next<{what}>`"),
        };
        return Err(format!(
            "takes `{what}` through `Me`, which conflicts with another of its arguments; {advice}"
        ));
    }
    let touches = |own: &ComponentId| access.shared.has_read(*own);
    if let Some(own) = registry.observers_own().find(touches) {
        return Err(format!(
            "uses `{}`, which belongs to an observer and so must not affect the run",
            name(own)
        ));
    }
    if let Some(memory) = access.memory.refused {
        return Err(format!(
            "takes a `{memory}`, which remembers what no checkpoint would hold; use a registered component or resource"
        ));
    }
    match access.written().find(|&component| !registry.knows(component)) {
        Some(component) => Err(format!("changes {}", audit::unregistered(world, component))),
        None => Ok(()),
    }
}

fn check_system_in_phase(access: &RuleAccess, phase: Phase, world: &World) -> Result<(), String> {
    let resource = access.written().find(|&component| state::is_resource(world, component));
    let fault = if access.is_exclusive || access.shared.try_writes().is_err() {
        "can change the whole world".to_owned()
    } else if resource.is_some() && resource == world.component_id::<Population>() {
        "takes `Agents`".to_owned()
    } else if let Some(resource) = resource {
        format!("can change the resource `{}`", audit::name_of(world, resource))
    } else if access.has_commands {
        "takes `Commands`".to_owned()
    } else {
        return Ok(());
    };
    Err(format!(
        "{fault} in the {} phase, where a system may change only agents' components; ask through `Turns` \
         (`rng`, `move_to`, `hatch`, `die`, `defer`) or move it to `StageSet::commit`",
        phase.name()
    ))
}

/// Checks a run condition, which Bevy lets only read.
pub(super) fn check_condition(access: &RuleAccess, world: &mut World) -> Result<(), String> {
    world.resource_mut::<Registry>().mentioned.extend(&access.mentioned);
    check(access, Phase::Alone, world)
}
