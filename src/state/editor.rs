//! Showing, changing and copying one entity's component, whatever its type.

use bevy_ecs::prelude::*;
use serde::{Serialize, de::DeserializeOwned};

use crate::{
    Error, Id, Json,
    encoding::{decode, erased, from_json, to_json},
};

#[derive(Clone, Copy)]
pub(crate) struct ComponentEditor {
    pub(crate) show: fn(EntityRef) -> Option<Json>,
    pub(crate) change: fn(&mut World, Id, Json) -> Result<(), Error>,
    pub(crate) parse: fn(Json) -> Result<Box<dyn FnOnce(EntityWorldMut)>, Error>,
    pub(crate) copy: fn(EntityRef) -> Result<Option<Box<dyn FnOnce(EntityWorldMut)>>, Error>,
}

impl ComponentEditor {
    pub(super) fn of<C: Component + Serialize + DeserializeOwned>() -> Self {
        Self {
            show: |entity| entity.get::<C>().map(to_json),
            change: |world, id, value| {
                let is_mutable =
                    <C::Mutability as bevy_ecs::component::ComponentMutability>::MUTABLE;
                if !is_mutable {
                    return Err(Error::input("it cannot be changed"));
                }
                world.entity_mut(id.entity()).insert(from_json::<C>(value)?);
                Ok(())
            },
            parse: |shown| from_json::<C>(shown).map(inserting),
            copy: |entity| {
                let Some(original) = entity.get::<C>() else { return Ok(None) };
                Ok(Some(inserting(decode::<C>(&erased::to_bytes(original)?)?)))
            },
        }
    }
}

fn inserting(component: impl Component) -> Box<dyn FnOnce(EntityWorldMut)> {
    Box::new(|mut entity| _ = entity.insert(component))
}
