//! The workbench of `bevy_abm`: a window made from a model's parameters, metrics and looks.
//!
//! [`Workbench::open`] gives it a window of its own, or in a browser the page. In your own app, add the [`Model`](bevy_abm::Model)
//! and then [`PanelsPlugin`], [`WorldViewPlugin`] or both. They leave your cameras and entities alone.

#[cfg(target_family = "wasm")]
mod browser;
mod canvas;
mod context;
mod dock;
mod files;
mod job;
#[cfg(feature = "lab")]
mod lab;
#[cfg(any(test, target_family = "wasm"))]
mod link;
mod panels;
#[cfg_attr(target_family = "wasm", path = "platform/browser.rs")]
#[cfg_attr(not(target_family = "wasm"), path = "platform/desktop.rs")]
mod platform;
mod plugins;
mod preferences;
mod reload;
#[cfg(feature = "lab")]
mod results;
mod run_log;
mod theme;
mod trails;
mod window;
mod workbench;
mod world_view;

pub use bevy_egui::egui;

pub use self::{
    context::{Pane, PaneContext},
    panels::flow_chart::flow_chart,
    platform::{FileChooser, deliver},
    plugins::{PanelsPlugin, WorldViewPlugin},
    theme::ERROR_COLOUR,
    workbench::Workbench,
};
#[cfg(feature = "lab")]
pub use self::{lab::LabPane, results::ResultsPane};

/// The earlier name of [`PaneContext`].
#[deprecated(note = "use `PaneContext`")]
pub type Desk<'a> = PaneContext<'a>;
