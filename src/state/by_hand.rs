//! Showing, changing and copying one entity's component, whatever its type.

use bevy_ecs::prelude::*;
use serde::{Serialize, de::DeserializeOwned};

use super::{codec, erased};
use crate::{Error, Id, Json};

#[derive(Clone, Copy)]
pub(crate) struct ByHand {
    pub(crate) show: fn(EntityRef) -> Option<Json>,
    pub(crate) change: fn(&mut World, Id, Json) -> Result<(), Error>,
    pub(crate) copy: fn(EntityRef) -> Result<Option<Box<dyn FnOnce(EntityWorldMut)>>, Error>,
}

impl ByHand {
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
            copy: |entity| {
                let Some(original) = entity.get::<C>() else { return Ok(None) };
                let copy: C = codec::decode(&erased::to_bytes(original)?)?;
                Ok(Some(Box::new(|mut entity| {
                    entity.insert(copy);
                })))
            },
        }
    }
}

/// What JSON cannot hold, such as a map with tuples for keys, is shown as the reason.
pub(crate) fn to_json(value: &impl Serialize) -> Json {
    serde_json::to_value(value).unwrap_or_else(|cause| format!("not shown: {cause}").into())
}

pub(crate) fn from_json<T: DeserializeOwned>(value: Json) -> Result<T, Error> {
    serde_json::from_value(value).map_err(|cause| Error::input(cause.to_string()))
}
