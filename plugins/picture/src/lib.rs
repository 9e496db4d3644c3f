//! Pictures, charts and videos of `bevy_abm` models, with no display or GPU.
//!
//! ```
//! # use bevy_abm::prelude::*;
//! use bevy_abm_picture::{ChartLog, Picture};
//!
//! # let model = Model::new("clock", |app| {
//! #     app.add_metric("time", |clock: Res<Clock>| clock.tick())
//! #         .add_look("empty", |_, scene| scene.size = DVec2::splat(10.0));
//! # });
//! let mut run = Simulation::new(&model)?.start(0)?;
//! let mut log = ChartLog::new(&run.describe());
//! for _ in 0..50 {
//!     run.step()?;
//!     log.note(&run)?;
//! }
//! let scene = run.scene()?;
//! let picture = Picture::draw(&scene, 800)?.with_legend(&scene).with_charts(&log.figures(&run)?);
//! let png = picture.to_png()?;
//! # Ok::<(), bevy_abm::Error>(())
//! ```

mod chart_log;
mod charts;
mod figure;
mod legend;
mod marks;
mod picture;
mod text;
mod trace;
mod video;

pub use self::{
    chart_log::ChartLog,
    figure::{Figure, Series, SeriesStyle},
    picture::Picture,
    video::Video,
};
