//! One registered component or resource.

use bevy_ecs::{
    component::ComponentId, entity_disabling::Disabled, prelude::*, resource::IsResource,
};
use serde::{Serialize, de::DeserializeOwned};

use super::{Registry, editor::ComponentEditor};
use crate::{
    Error, Id,
    encoding::{Encoder, decode},
    names,
};

/// Puts decoded state into the world. It cannot fail, so a load is all or nothing.
pub(crate) type Restore = Box<dyn FnOnce(&mut World)>;

#[derive(Clone)]
pub(crate) struct StateEntry {
    pub(super) name: String,
    pub(super) component: ComponentId,
    /// Writes nothing if the world has none of it.
    pub(super) encode: fn(&World, &mut Encoder) -> Result<(), Error>,
    pub(super) decode: fn(&[u8]) -> Result<Restore, Error>,
    /// Only for a component.
    pub(super) editor: Option<ComponentEditor>,
    /// Only for a resource.
    pub(super) remove: Option<fn(&mut World)>,
    /// A resource as the app was built with it.
    pub(super) initial: Vec<u8>,
}

impl StateEntry {
    pub(crate) fn component<C: Component + Serialize + DeserializeOwned>(
        world: &mut World,
    ) -> Self {
        Self {
            name: names::type_name::<C>(),
            component: world.register_component::<C>(),
            encode: |world, encoder| {
                let mut query = world.try_query_filtered::<(&Id, &C), Allow<Disabled>>();
                let mut column: Vec<_> =
                    query.iter_mut().flat_map(|query| query.iter(world)).collect();
                column.sort_unstable_by_key(|&(id, _)| id);
                if column.is_empty() { Ok(()) } else { encoder.put(&column) }
            },
            decode: |bytes| {
                let column: Vec<(Id, C)> = decode(bytes)?;
                let column = column.into_iter().map(|(id, component)| (id.entity(), component));
                // Every id of a column is among the living, which the checksum vouches for.
                Ok(Box::new(|world| drop(world.try_insert_batch(column))))
            },
            editor: Some(ComponentEditor::of::<C>()),
            remove: None,
            initial: Vec::new(),
        }
    }

    pub(crate) fn resource<R: Resource + Serialize + DeserializeOwned>(
        world: &mut World,
        name: String,
    ) -> Self {
        Self {
            name,
            component: world.register_component::<R>(),
            // As a `Some`, so that even a resource with no fields takes a byte.
            encode: |world, encoder| {
                world.get_resource::<R>().map_or(Ok(()), |value| encoder.put(&Some(value)))
            },
            decode: |bytes| {
                let value: Option<R> = decode(bytes)?;
                Ok(Box::new(|world| {
                    value.into_iter().for_each(|value| world.insert_resource(value))
                }))
            },
            editor: None,
            remove: Some(|world| drop(world.remove_resource::<R>())),
            initial: Vec::new(),
        }
    }

    pub(super) fn is_observers(&self) -> bool {
        self.name.starts_with(super::OBSERVER)
    }

    /// Registering a type twice is harmless, as models build on each other.
    pub(crate) fn register(self, world: &mut World) -> Result<(), Error> {
        let is_resource = is_resource(world, self.component);
        let name = &self.name;
        if is_resource && self.remove.is_none() {
            return Err(Error::model(format!(
                "`{name}` is a resource; use `register_resource` or `register_space`"
            )));
        }
        let entries = &mut world.resource_mut::<Registry>().into_inner().entries;
        if entries.iter().any(|entry| entry.component == self.component && entry.name != *name) {
            return Err(Error::model(format!("`{name}` is registered already, as something else")));
        }
        match entries.binary_search_by(|entry| entry.name.cmp(name)) {
            Ok(place) if entries[place].component == self.component => {}
            Ok(_) => {
                return Err(Error::model(format!(
                    "two types of state are both named `{name}`; rename one"
                )));
            }
            Err(place) => entries.insert(place, self),
        }
        Ok(())
    }
}

pub(crate) fn is_resource(world: &World, component: ComponentId) -> bool {
    let marker = world.component_id::<IsResource>();
    let info = world.components().get_info(component);
    info.is_some_and(|info| info.required_components().iter_ids().any(|id| Some(id) == marker))
}
