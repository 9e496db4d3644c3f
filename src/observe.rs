//! Watching a model from outside. Nothing here can change a run.

pub mod axes;
mod colour;
mod displays;
pub mod looks;
mod measure;
mod raster;
mod reading;
mod scene;
mod stats;
mod watcher;

use bevy_ecs::prelude::*;

pub use self::{
    colour::{Colour, ColourMap},
    displays::{Chart, Histogram},
    measure::Measure,
    raster::Raster,
    reading::{Gives, Reading},
    scene::{Line, Look, Mark, Scene, Shape},
    stats::Stats,
    watcher::{Watch, When},
};
pub(crate) use self::{reading::Reader, watcher::Watcher};
use crate::{Error, unknown_name};

#[derive(Resource, Default)]
pub(crate) struct Observers {
    pub(crate) metrics: Vec<(String, Reader<Measure>)>,
    pub(crate) histograms: Vec<(String, Reader<Histogram>)>,
    pub(crate) charts: Vec<Chart>,
    pub(crate) probes: Vec<(String, Box<dyn Fn(EntityRef) -> Option<Measure> + Send + Sync>)>,
    pub(crate) looks: Vec<(String, looks::Drawing)>,
}

impl Observers {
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
