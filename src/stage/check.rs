//! The limits of each phase, checked when a model is built.

use bevy_ecs::{component::ComponentId, prelude::*, query::Access};

use super::part::{Footprint, Part, Phase};
use crate::{
    Error,
    error::catching,
    state::{Buffer, Registry, audit},
};

/// Returns the buffers that the parts use.
pub(super) fn prepare<'a>(
    parts: impl Iterator<Item = (Phase, &'a mut (dyn Part + 'static))>,
    world: &mut World,
) -> Result<Vec<Buffer>, Error> {
    let (mut moved, mut buffers) = (Vec::new(), Vec::<Buffer>::new());
    for (phase, part) in parts {
        let name = part.name();
        let blame = |fault: String| Error::model(format!("`{name}` {fault}"));
        // Bevy panics when two arguments of a system conflict.
        let footprint = catching(|| {
            let footprint = part.footprint(world);
            check(&footprint, phase, world).map_err(Error::model)?;
            part.prepare(world, &footprint);
            Ok(footprint)
        });
        let footprint = footprint.map_err(|error| blame(error.to_string()))?;
        for &buffer in &world.resource::<Registry>().buffers {
            if !writes(&footprint.own)
                .chain(writes(&footprint.shared))
                .any(|component| component == buffer.next)
            {
                continue;
            } else if phase == Phase::Write {
                return Err(blame("changes a `Next` in the write phase, after it has been used; change the component itself".into()));
            }
            buffers.retain(|other| other.next != buffer.next);
            buffers.push(buffer);
        }
        if let Some(space) = footprint.moves_members_of {
            if moved.contains(&space) {
                return Err(blame(
                    "is a second `Member` rule on one space; give it a stage of its own".into(),
                ));
            }
            moved.push(space);
        }
    }
    Ok(buffers)
}

fn check(footprint: &Footprint, phase: Phase, world: &World) -> Result<(), String> {
    let registry = world.resource::<Registry>();
    let name = |component| audit::name_of(world, component);
    if phase != Phase::Alone {
        let phase = phase.name();
        if footprint.shared.has_any_write() {
            let what = writes(&footprint.shared).next().map_or("the whole world".to_owned(), name);
            return Err(format!(
                "can change `{what}` in the {phase} phase, where a rule may change only its own agent; \
                 ask through `me` (`me.rng`, `me.move_to`, `me.hatch`, `me.defer`) or use a sequential stage"
            ));
        }
        if footprint.has_commands {
            return Err(format!(
                "takes `Commands` in the {phase} phase, where their order would depend on the threads; \
                 use `me.hatch`, `me.die` or `me.defer`"
            ));
        }
        if footprint.bound_to_one_thread {
            return Err(format!(
                "takes an argument that threads cannot share in the {phase} phase"
            ));
        }
    }
    if phase == Phase::Read {
        let changed = writes(&footprint.own).find(|&component| !registry.is_intention(component));
        if changed.is_some() || footprint.own.try_writes().is_err() {
            let what = changed.map_or("any component".to_owned(), name);
            return Err(match what.strip_prefix("Next<") {
                Some(rest) => format!("takes `{what}`, which needs `register_buffered::<{rest}()`"),
                None => format!(
                    "changes `{what}` in the read phase, where others may be reading it; take `Next<{what}>` \
                     with `register_buffered`, move that to a write rule, or call `register_intention`"
                ),
            });
        }
    }
    if footprint.has_conflict {
        let (own, shared) = (&footprint.own, &footprint.shared);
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
    let touches = |own: &ComponentId| footprint.shared.has_read(*own);
    if let Some(own) = registry.observers_own().find(touches) {
        return Err(format!(
            "uses `{}`, which belongs to an observer and so must not affect the run",
            name(own)
        ));
    }
    if let Some(memory) = footprint.memory {
        return Err(format!(
            "takes a `{memory}`, which remembers what no checkpoint would hold; use a registered component or resource"
        ));
    }
    let mut written = writes(&footprint.own).chain(writes(&footprint.shared));
    match written.find(|&component| !registry.knows(component)) {
        Some(component) => Err(format!("changes {}", audit::unregistered(world, component))),
        None => Ok(()),
    }
}

fn writes(access: &Access) -> impl Iterator<Item = ComponentId> {
    access.try_writes().into_iter().flat_map(|components| components.iter())
}
