//! Fetching the memory that agents are about to read.

use bevy_ecs::{prelude::*, query::Access};

use crate::{Field, Grid, Id, Payload, Space};

/// Readies what some agents are about to read.
pub(super) type Fetch<'w> = Box<dyn Fn(&[Id]) + Sync + 'w>;

/// Makes a [`Fetch`] that borrows nothing which the given access can change.
pub(super) type Prefetch = for<'w> fn(&'w World, &Access) -> Option<Fetch<'w>>;

pub(super) fn field_around<'w, T: Payload, L: 'static>(
    world: &'w World,
    rule: &Access,
) -> Option<Fetch<'w>> {
    let grid = unchanged::<Grid<T>>(world, rule)?;
    let field = unchanged::<Field<L>>(world, rule)?;
    Some(Box::new(|ids| {
        ids.iter().filter_map(|&id| grid.get(id)).for_each(|(cell, _)| field.prefetch_around(cell))
    }))
}

/// A resource is a component too, so an agent can own one and its rule change it.
fn unchanged<'w, R: Resource>(world: &'w World, rule: &Access) -> Option<&'w R> {
    if rule.has_write(world.component_id::<R>()?) { None } else { world.get_resource() }
}
