//! Maps for `bevy_abm`: vector layers, rasters and streets, lined up in one world of metres.
//!
//! 1. Read each file as a [`Layer`] of features or as a [`Raster`].
//! 2. Make a [`Frame`] around them. It is the world: a rectangle in metres, with a grid of cells.
//! 3. Give agents their [`Shape`]s in a [`Map`], fill fields with [`Frame::field`], and make a network
//!    of [`Streets`].
//!
//! ```no_run
//! use bevy_abm::prelude::*;
//! use bevy_abm_geo::{Frame, Layer, Map, Raster};
//!
//! fn set_up(mut commands: Commands, mut agents: Agents) -> Result {
//!     let districts = Layer::open("districts.zip")?;
//!     let height = Raster::open("height.tif")?;
//!     let frame = Frame::builder().raster(&height).layer(&districts).build()?;
//!     commands.insert_resource(frame.field::<()>(&height)?);
//!     let mut map = Map::new(frame);
//!     for shape in districts.shapes(map.frame())?.into_iter().flatten() {
//!         map.insert(agents.spawn(()), shape);
//!     }
//!     commands.insert_resource(map);
//!     Ok(())
//! }
//! ```
//!
//! `docs/maps.md` has the formats, their limits and how exact the conversions are.

mod crs;
mod frame;
mod map;
mod parts;
mod raster;
mod shape;
mod streets;
mod vector;

pub use self::{
    crs::Crs,
    frame::{Frame, FrameBuilder},
    map::Map,
    raster::{Raster, write_geotiff},
    shape::Shape,
    streets::Streets,
    vector::{GeoJsonWriter, Layer},
};
