//! Looking at single agents, patches and links without knowing their types.

mod row;

use bevy_ecs::prelude::*;
use bevy_math::DVec2;

pub use self::row::Row;
use crate::{
    Error, Id, Json, Raster, Scene, agents,
    error::catching,
    observe::Observers,
    space::{PatchIndex, Projections},
    state::Registry,
};

/// Every agent, patch and link, in id order.
pub fn living(world: &World) -> Vec<Id> {
    agents::living(world)
}

/// The agent, patch or link with this [number](Id::number), if it is alive. It searches them all.
pub fn find(world: &World, number: u64) -> Option<Id> {
    world.try_query::<&Id>()?.iter(world).copied().find(|id| id.number() == number)
}

/// The patch that is drawn at a point of the [`Scene`].
pub fn patch_at(world: &World, point: DVec2) -> Option<Id> {
    let index = world.get_resource::<PatchIndex>()?;
    let cell = index.lattice.cell_drawn_at(point);
    index.lattice.wrap(cell).filter(|&wrapped| wrapped == cell)?;
    world.get(index.entity(cell).ok()?).copied()
}

/// The registered components of an agent, patch or link, then its places in spaces, each by name.
///
/// [`Edit::State`](crate::Edit::State) takes any of them back, changed. The dead have none.
pub fn state(world: &World, id: Id) -> Vec<(String, Json)> {
    let Ok(entity) = world.get_entity(id.entity()) else {
        return Vec::new();
    };
    let registry = world.resource::<Registry>();
    let components = registry.editors().filter_map(|(name, editor)| {
        let shown = registry.decoders.during(|| Ok((editor.show)(entity))).ok()??;
        Some((name.to_owned(), shown))
    });
    let places = world.resource::<Projections>().iter();
    components
        .chain(places.filter_map(|hooks| Some(((hooks.name)(), (hooks.show)(world, id)?))))
        .collect()
}

/// The cells that the model's looks draw, each with the name of its look.
///
/// # Errors
/// If a look panics.
pub fn rasters(world: &World) -> Result<Vec<(&str, Raster)>, Error> {
    let mut all = Vec::new();
    for (name, draw) in &world.resource::<Observers>().looks {
        let mut scene = Scene::default();
        catching(|| {
            draw(world, &mut scene);
            all.extend(scene.rasters.into_iter().map(|raster| (&**name, raster)));
            Ok(())
        })?;
    }
    Ok(all)
}
