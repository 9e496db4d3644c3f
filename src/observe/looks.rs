//! The usual looks, for [`AbmApp::add_look`](crate::AbmApp::add_look).
//!
//! ```
//! # use bevy_abm::prelude::*;
//! # #[derive(Component)]
//! # struct Size(f64);
//! # struct Heat;
//! fn add_looks(app: &mut App) {
//!     app.add_look("heat", looks::field::<Heat>("heat", ColourMap::heat(0.0..=1.0)))
//!         .add_look("bugs", looks::agents::<Grid, _>(|size: &Size| Look::circle(Colour::RED).sized(size.0)));
//! }
//! ```

use bevy_ecs::prelude::*;

use super::{ColourMap, Look, Mark, Raster, Scene};
use crate::{Field, Id, Space, space::PatchIndex};

/// What the functions here return.
pub type Drawing = Box<dyn Fn(&World, &mut Scene) + Send + Sync>;

/// Draws the members of the space `S` by what they carry.
pub fn members<S: Space>(look: impl Fn(S::Data) -> Look + Send + Sync + 'static) -> Drawing {
    Box::new(move |world, scene| draw_marks::<S>(world, scene, |_, data| Some(look(data))))
}

/// Draws those members of the space `S` that have a `C`, by that component.
pub fn agents<S: Space, C: Component>(
    look: impl Fn(&C) -> Look + Send + Sync + 'static,
) -> Drawing {
    Box::new(move |world, scene| {
        draw_marks::<S>(world, scene, |id, _| world.get(id.entity()).map(&look))
    })
}

/// Colours the cells of the field `L`. The name is for a legend.
pub fn field<L: 'static>(name: &str, colours: ColourMap) -> Drawing {
    let name = name.to_owned();
    Box::new(move |world, scene| {
        if let Some(field) = world.get_resource::<Field<L>>() {
            let value = |cell| field.get(cell).unwrap_or(f64::NAN);
            add_raster(scene, Raster::new(&name, *field.lattice(), colours.clone(), value));
        }
    })
}

/// Colours the patches by a number from their component `C`. The name is for a legend.
pub fn patches<C: Component>(
    name: &str,
    colours: ColourMap,
    value: impl Fn(&C) -> f64 + Send + Sync + 'static,
) -> Drawing {
    let name = name.to_owned();
    Box::new(move |world, scene| {
        if let Some(index) = world.get_resource::<PatchIndex>() {
            let value = |cell| {
                index.entity(cell).ok().and_then(|patch| world.get(patch)).map_or(f64::NAN, &value)
            };
            add_raster(scene, Raster::new(&name, index.lattice, colours.clone(), value));
        }
    })
}

fn add_raster(scene: &mut Scene, raster: Raster) {
    scene.size = scene.size.max(raster.lattice.drawn_size());
    scene.rasters.push(raster);
}

fn draw_marks<S: Space>(
    world: &World,
    scene: &mut Scene,
    look: impl Fn(Id, S::Data) -> Option<Look>,
) {
    if let Some(space) = world.get_resource::<S>() {
        scene.size = scene.size.max(space.drawn_size());
        let mark =
            |(id, position, data)| Some(Mark::new(id, space.drawn_at(position), look(id, data)?));
        scene.marks.extend(space.members().filter_map(mark));
    }
}
