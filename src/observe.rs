//! Watching a model from outside. Nothing here can change a run.

mod colour;
mod displays;
pub mod looks;
mod measure;
mod reading;
mod scene;
mod stats;
mod watcher;

use bevy_ecs::prelude::*;

pub use self::{
    colour::{Colour, ColourMap},
    displays::{Chart, Histogram},
    measure::Measure,
    reading::Reading,
    scene::{Line, Look, Mark, Raster, Scene, Shape},
    stats::Stats,
    watcher::{Watch, When},
};
pub(crate) use self::{reading::Reader, watcher::Watcher};

#[derive(Resource, Default)]
pub(crate) struct Observers {
    pub(crate) metrics: Vec<(String, Reader<Measure>)>,
    pub(crate) histograms: Vec<(String, Reader<Histogram>)>,
    pub(crate) charts: Vec<Chart>,
    pub(crate) probes: Vec<(String, Box<dyn Fn(EntityRef) -> Option<Measure> + Send + Sync>)>,
    pub(crate) looks: Vec<(String, looks::Drawing)>,
}
