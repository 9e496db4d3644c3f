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

use std::fmt::Debug;

use bevy_ecs::prelude::*;
use bevy_math::DVec2;

use super::{Colour, ColourMap, Line, Look, Mark, NetworkLayout, Raster, Scene, layout};
use crate::{Field, Geography, Id, Network, Space, space::PatchIndex};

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
            let set = |world: &mut World, cell, value| {
                drop(world.resource_mut::<Field<L>>().set(cell, value))
            };
            scene.add_raster(
                Raster::new(&name, *field.lattice(), colours.clone(), value).painted_by(set),
            );
        }
    })
}

/// Colours the patches by a number from their component `C`. The name is for a legend.
pub fn patches<C: Component>(
    name: &str,
    colours: ColourMap,
    value: impl Fn(&C) -> f64 + Send + Sync + 'static,
) -> Drawing {
    draw_patches(name, colours, Vec::new(), value)
}

/// Colours the patches by which of these states their component is in. Any others are left clear.
pub fn patch_states<C: Component + PartialEq + Debug>(
    name: &str,
    states: impl IntoIterator<Item = (C, Colour)>,
) -> Drawing {
    let (states, colours): (Vec<_>, Vec<_>) = states.into_iter().unzip();
    let colours = ColourMap::new(0.0..=(states.len().max(2) - 1) as f64, colours);
    let names = states.iter().map(|state| format!("{state:?}")).collect();
    draw_patches(name, colours, names, move |own: &C| {
        states.iter().position(|state| state == own).map_or(f64::NAN, |nth| nth as f64)
    })
}

/// Draws the links of the network `L` between its members' places in the space `S`.
pub fn links<L: 'static, S: Space>(colour: Colour) -> Drawing {
    Box::new(move |world, scene| {
        let (Some(network), Some(space)) =
            (world.get_resource::<Network<L>>(), world.get_resource::<S>())
        else {
            return;
        };
        let (extent, _) = space.extent();
        if extent.z > 0.0 {
            let links = network.links().map(|(id, link, _)| (id, [link.from, link.to], colour));
            scene.volume_of(extent).links.extend(links);
        }
        for (id, link, _) in network.links() {
            if let (Ok(from), Ok(to)) = (space.position(link.from), space.position(link.to)) {
                let half = |from, to| {
                    Line::new(space.drawn_at(from), space.drawn_end(from, to), colour).showing(id)
                };
                // A link that crosses a wrapped edge leaves the picture on one side and returns on the other.
                let crosses = space.drawn_end(from, to).distance(space.drawn_at(to))
                    > 1e-9 * space.drawn_size().max_element();
                scene
                    .lines
                    .extend([half(from, to)].into_iter().chain(crosses.then(|| half(to, from))));
            }
        }
    })
}

/// Draws the network `L` with its members on a ring, in id order, by their component `C`.
pub fn ring<L: 'static, C: Component>(
    links: Colour,
    look: impl Fn(&C) -> Look + Send + Sync + 'static,
) -> Drawing {
    draw_network::<L, C>(links, look, |members, _| layout::ring(members.len()))
}

/// Draws the network `L` with its members by their component `C`, in a force-directed [`NetworkLayout`].
pub fn network<L: 'static, C: Component>(
    links: Colour,
    look: impl Fn(&C) -> Look + Send + Sync + 'static,
) -> Drawing {
    let layout = NetworkLayout::default();
    draw_network::<L, C>(links, look, move |members, network| {
        layout.places(members, network.links().map(|(_, link, _)| [link.from, link.to]))
    })
}

/// Writes a text under each agent that has a `C` and is drawn. An empty text is no label.
pub fn labels<C: Component>(text: impl Fn(&C) -> String + Send + Sync + 'static) -> Drawing {
    Box::new(move |world, scene| {
        if let Some(mut all) = world.try_query::<(&Id, &C)>() {
            let labels = all.iter(world).map(|(&id, own)| (id, text(own)));
            scene.labels.extend(labels.filter(|(_, text)| !text.is_empty()));
        }
    })
}

/// Says what the agents' looks mean. Without it, the legend has an entry for each look that draws
/// agents, under that look's name.
pub fn legend<'a>(entries: impl IntoIterator<Item = (&'a str, Look)>) -> Drawing {
    let entries: Vec<_> = entries.into_iter().map(|(name, look)| (name.to_owned(), look)).collect();
    Box::new(move |_, scene| scene.legend.extend_from_slice(&entries))
}

/// Draws the lines of the model's [`Geography`].
pub fn geography(colour: Colour) -> Drawing {
    Box::new(move |world, scene| {
        if let Some(map) = world.get_resource::<Geography>() {
            scene.size = scene.size.max(map.region().size());
            let stretches =
                map.features().iter().flat_map(|feature| feature.points.array_windows());
            scene.lines.extend(stretches.map(|&[from, to]| Line::new(from, to, colour)));
        }
    })
}

fn draw_network<L: 'static, C: Component>(
    links: Colour,
    look: impl Fn(&C) -> Look + Send + Sync + 'static,
    lay_out: impl Fn(&[Id], &Network<L>) -> (Vec<DVec2>, f64) + Send + Sync + 'static,
) -> Drawing {
    Box::new(move |world, scene| {
        let Some(network) = world.get_resource::<Network<L>>() else {
            return;
        };
        let members: Vec<_> = network.members().collect();
        let (places, side) = lay_out(&members, network);
        let place = |id| Some(places[members.binary_search(&id).ok()?]);
        scene.size = scene.size.max(DVec2::splat(side));
        scene.lines.extend(network.links().filter_map(|(id, link, _)| {
            Some(Line::new(place(link.from)?, place(link.to)?, links).showing(id))
        }));
        let marks = members.iter().zip(&places);
        scene.marks.extend(
            marks.filter_map(|(&id, &at)| Some(Mark::new(id, at, look(world.get(id.entity())?)))),
        );
    })
}

fn draw_patches<C: Component>(
    name: &str,
    colours: ColourMap,
    states: Vec<String>,
    value: impl Fn(&C) -> f64 + Send + Sync + 'static,
) -> Drawing {
    let name = name.to_owned();
    Box::new(move |world, scene| {
        if let Some(index) = world.get_resource::<PatchIndex>() {
            let value = |cell| {
                index.entity(cell).ok().and_then(|patch| world.get(patch)).map_or(f64::NAN, &value)
            };
            let mut raster = Raster::new(&name, index.lattice, colours.clone(), value);
            raster.states.clone_from(&states);
            scene.add_raster(raster);
        }
    })
}

fn draw_marks<S: Space>(
    world: &World,
    scene: &mut Scene,
    look: impl Fn(Id, S::Data) -> Option<Look>,
) {
    if let Some(space) = world.get_resource::<S>() {
        scene.add_members(S::state_name(), space, look);
    }
}
