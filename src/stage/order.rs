//! The order of turns in a sequential stage.

use bevy_ecs::prelude::*;

use crate::{Error, Id, Random, names};

/// Who goes first in a sequential stage.
///
/// ```
/// # use bevy_abm::prelude::*;
/// #[derive(Component)]
/// struct Size(f64);
///
/// fn eat(mut me: Me<&mut Size>) {
///     me.0 += 1.0;
/// }
///
/// let largest_first = Stage::sequential("eat", Order::descending(|size: &Size| size.0), eat);
/// ```
pub struct Order(Kind);

enum Kind {
    ById,
    Shuffled,
    Sorted(Box<dyn Fn(&World, &mut [Id]) -> Result<(), Error> + Send + Sync>),
}

impl Order {
    /// The oldest first.
    pub fn by_id() -> Self {
        Self(Kind::ById)
    }

    /// A fresh random order every tick.
    pub fn shuffled() -> Self {
        Self(Kind::Shuffled)
    }

    /// The lowest key first, as the stage begins; ties go by id.
    pub fn ascending<C: Component>(key: impl Fn(&C) -> f64 + Send + Sync + 'static) -> Self {
        Self(Kind::Sorted(Box::new(move |world, ids| sort(world, ids, &key))))
    }

    /// The highest key first, as the stage begins; ties go by id.
    pub fn descending<C: Component>(key: impl Fn(&C) -> f64 + Send + Sync + 'static) -> Self {
        Self::ascending(move |component| -key(component))
    }

    /// Rearranges `ids`, which are in id order.
    pub(super) fn arrange(
        &self,
        ids: &mut [Id],
        world: &World,
        mut random: Random,
    ) -> Result<(), Error> {
        match &self.0 {
            Kind::ById => {}
            Kind::Shuffled => random.shuffle(ids),
            Kind::Sorted(sort) => sort(world, ids)?,
        }
        Ok(())
    }
}

fn sort<C: Component>(world: &World, ids: &mut [Id], key: impl Fn(&C) -> f64) -> Result<(), Error> {
    let mut state = world.try_query::<&C>();
    let components = state.as_mut().map(|state| state.query(world));
    let mut keyed = Vec::with_capacity(ids.len());
    for (rank, &id) in ids.iter().enumerate() {
        let component = components.as_ref().and_then(|query| query.get(id.entity()).ok());
        let Some(key) = component.map(&key).filter(|key| !key.is_nan()) else {
            let component = names::type_name::<C>();
            return Err(Error::model(format!(
                "agent {id} has no `{component}` to be sorted by, or its key is NaN"
            )));
        };
        keyed.push(u128::from(ordered_bits(key)) << 64 | rank as u128);
    }
    keyed.sort_unstable();
    let by_id = ids.to_vec();
    for (id, key) in ids.iter_mut().zip(keyed) {
        *id = by_id[key as u64 as usize];
    }
    Ok(())
}

/// Bits that sort as the numbers do, with both zeros equal.
fn ordered_bits(number: f64) -> u64 {
    let bits = (number + 0.0).to_bits();
    if bits >> 63 == 0 { bits | 1 << 63 } else { !bits }
}
