//! A visual editor of model files, as a pane of the `bevy_abm` workbench.
//!
//! Its forms are made from the JSON Schema of model files, so it has a field for every key.

mod code_editor;
mod diagram;
mod draft;
mod entries;
mod form;
mod outline;
mod pane;
mod renaming;
mod sensors;
mod tokens;

pub use self::pane::DesignerPane;
