//! The workbench of `bevy_abm`: a window made from a model's parameters, metrics and looks.
//!
//! [`Workbench::open`] gives it a window of its own. In your own app, add the [`Model`](bevy_abm::Model)
//! and then [`PanelsPlugin`], [`WorldViewPlugin`] or both. They leave your cameras and entities alone.

mod canvas;
mod context;
mod files;
mod job;
#[cfg(feature = "lab")]
mod lab;
mod panels;
mod plugins;
mod reload;
mod run_log;
mod series;
mod trails;
mod window;
mod workbench;
mod world_view;

pub use bevy_egui::egui;

#[cfg(feature = "lab")]
pub use self::lab::LabPane;
pub use self::{
    context::{Pane, PaneContext},
    panels::ERROR_COLOUR,
    plugins::{PanelsPlugin, WorldViewPlugin},
    workbench::Workbench,
};

/// The earlier name of [`PaneContext`].
#[deprecated(note = "use `PaneContext`")]
pub type Desk<'a> = PaneContext<'a>;
