//! Double buffering for a model's own components.

use std::ops::{Deref, DerefMut};

use bevy_ecs::{
    component::{ComponentId, Mutable},
    prelude::*,
};

use crate::Id;

/// The value that a [buffered](crate::AbmApp::register_buffered) component `C` is about to have.
///
/// The engine adds it to every agent that has a `C`.
/// It starts each stage as a copy of `C`. A read rule changes it while everyone sees the old `C`,
/// and it replaces `C` when the read phase ends. In any other stage that happens at the end.
///
/// ```
/// # use bevy_abm::prelude::*;
/// # #[derive(Component, Clone)]
/// # struct Alive(bool);
/// fn life(mut me: Me<(&Patch, &mut Next<Alive>)>, cells: Patches<&Alive>) {
///     let (patch, next) = &mut me.data;
///     let around = cells.around(patch.cell(), Neighbourhood::moore(1));
///     let living = around.filter(|(_, other)| other.0).count();
///     next.0 = living == 3 || (living == 2 && next.0);
/// }
/// ```
#[derive(Component)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect), reflect(Component))]
pub struct Next<C: Component> {
    value: C,
}

impl<C: Component> Next<C> {
    /// Replaces it whole.
    pub fn set(&mut self, value: C) {
        self.value = value;
    }
}

impl<C: Component> Deref for Next<C> {
    type Target = C;

    fn deref(&self) -> &C {
        &self.value
    }
}

impl<C: Component> DerefMut for Next<C> {
    fn deref_mut(&mut self) -> &mut C {
        &mut self.value
    }
}

/// Copies between a component and its [`Next`], which holds nothing between stages.
#[derive(Clone, Copy)]
pub(crate) struct Buffer {
    pub(crate) next: ComponentId,
    pub(crate) fill: fn(&mut World),
    pub(crate) flip: fn(&mut World),
}

impl Buffer {
    pub(crate) fn of<C: Component<Mutability = Mutable> + Clone>(world: &mut World) -> Self {
        Self {
            next: world.register_component::<Next<C>>(),
            fill: |world| {
                let mut lacking = Vec::new();
                let mut stale = Vec::new();
                let mut query = world.query_filtered::<(Entity, Option<&C>, Option<&mut Next<C>>), (With<Id>, Or<(With<C>, With<Next<C>>)>)>();
                for (entity, value, next) in query.iter_mut(world) {
                    match (value, next) {
                        (Some(value), Some(mut next)) => next.value.clone_from(value),
                        (Some(value), None) => {
                            lacking.push((entity, Next { value: value.clone() }))
                        }
                        (None, _) => stale.push(entity),
                    }
                }
                world.insert_batch(lacking);
                for entity in stale {
                    world.entity_mut(entity).remove::<Next<C>>();
                }
            },
            flip: |world| {
                for (mut value, mut next) in world.query::<(&mut C, &mut Next<C>)>().iter_mut(world)
                {
                    std::mem::swap(&mut *value, &mut next.value);
                }
            },
        }
    }
}
