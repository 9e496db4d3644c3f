//! Watching a model from outside. Nothing here can change a run.

pub mod axes;
mod bin_edges;
mod colour;
mod displays;
mod layout;
mod look;
pub mod looks;
mod measure;
mod polygon;
mod raster;
mod reading;
mod scene;
mod shape;
mod sprite;
mod stats;
mod volume;
mod watcher;

use bevy_ecs::prelude::*;
use bevy_math::DVec2;

pub use self::{
    colour::{Colour, ColourMap},
    displays::{Chart, Histogram, Plot, PlotKind},
    layout::NetworkLayout,
    look::Look,
    measure::Measure,
    polygon::{Outline, Polygon},
    raster::Raster,
    reading::{IntoOutput, Reading},
    scene::{Line, Mark, Scene},
    shape::{Shape, ShapePart},
    sprite::Sprite,
    stats::Stats,
    volume::{Orbit, Volume},
    watcher::{Watch, When},
};
pub(crate) use self::{reading::Reader, watcher::Watcher};
use crate::{Error, Warning, unknown_name};

#[derive(Resource, Default)]
pub(crate) struct Observers {
    pub(crate) metrics: Vec<(String, Reader<Measure>)>,
    pub(crate) histograms: Vec<(String, Reader<Histogram>)>,
    pub(crate) charts: Vec<Chart>,
    /// A phase plot has no reader, as its axes name metrics.
    pub(crate) plots: Vec<(Plot, Option<Reader<Vec<(u64, DVec2)>>>)>,
    pub(crate) probes: Vec<(String, Box<dyn Fn(EntityRef) -> Option<Measure> + Send + Sync>)>,
    pub(crate) looks: Vec<(String, looks::Drawing)>,
}

impl Observers {
    /// One for each metric and histogram that remembers its earlier calls.
    pub(crate) fn warnings(&self) -> impl Iterator<Item = Warning> {
        let metrics = self.metrics.iter().map(|(name, reader)| ("metric", name, reader.memory));
        let histograms =
            self.histograms.iter().map(|(name, reader)| ("histogram", name, reader.memory));
        metrics
            .chain(histograms)
            .filter_map(|(what, name, memory)| memory.warning(format_args!("{what} `{name}`")))
    }

    /// Drops what metrics and histograms remember of an earlier run.
    pub(crate) fn clear_memory(world: &mut World) {
        world.resource_scope(|world, mut observers: Mut<Self>| {
            observers.metrics.iter_mut().for_each(|(_, reader)| reader.clear_memory(world));
            observers.histograms.iter_mut().for_each(|(_, reader)| reader.clear_memory(world));
            let plots = observers.plots.iter_mut().filter_map(|(_, reader)| reader.as_mut());
            plots.for_each(|reader| reader.clear_memory(world));
        });
    }

    /// Draws no more than it takes to find the raster of this name.
    pub(crate) fn raster(world: &World, name: &str) -> Result<Raster, Error> {
        let mut scene = Scene::default();
        for (_, draw) in &world.resource::<Self>().looks {
            draw(world, &mut scene);
            if let Some(found) = scene.rasters.iter().position(|raster| raster.name == name) {
                return Ok(scene.rasters.swap_remove(found));
            }
        }
        Err(unknown_name("field", name, scene.rasters.iter().map(|raster| &*raster.name)))
    }
}
