//! Offers `bevy_abm` models to Python. The package `bevy_abm` is built on this, and so can drive your own:
//!
//! ```ignore
//! #[pyo3::pymodule]
//! fn my_models(module: &pyo3::Bound<pyo3::types::PyModule>) -> pyo3::PyResult<()> {
//!     bevy_abm_python::offer(module, [Model::new("rumour", build)])
//! }
//! ```
//!
//! Python then says `bevy_abm.load("rumour", engine=my_models)`. `python/example` is a whole crate, and
//! `docs/python.md` the manual.
//!
//! The classes here are private to the package, which gives them their names, types and help.

mod arrays;
mod engine;
mod errors;
mod history;
mod model;
mod results;
mod run;
mod rust_state;
mod server;
mod stage;
mod values;

use bevy_abm::{Catalogue, Model};
use bevy_abm_model_files::ModelFiles;
use pyo3::prelude::*;

/// Makes an extension module an engine for the package `bevy_abm`, with these models and with model files.
///
/// # Errors
/// If Python refuses to add to the module.
pub fn offer(module: &Bound<PyModule>, models: impl IntoIterator<Item = Model>) -> PyResult<()> {
    let catalogue = Catalogue::new(models)
        .with_loader(ModelFiles::default())
        .with_bundled_files(bevy_abm_assets::FILES);
    module.add("bevy_abm_engine", engine::Engine { catalogue })
}
