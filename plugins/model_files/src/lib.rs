//! Whole `bevy_abm` models in TOML or JSON: rules, steering, schedules and observers, with no compiler.
//!
//! `docs/model-files.md` describes the files, and `docs/rules.md` their language.
//!
//! ```
//! use bevy_abm::prelude::*;
//! use bevy_abm_model_files::ModelFiles;
//!
//! let text = r#"
//!     kinds.cells_alive.count = 1
//!     stages = [{ name = "divide", for = "cells_alive", do = "hatch" }]
//!     metrics.alive = "count(cells_alive)"
//! "#;
//! let model = ModelFiles::default().parse(text, "growth.toml")?;
//! let mut run = Simulation::new(&model)?.start(0)?;
//! run.run(5)?;
//! assert_eq!(run.metric("alive")?.as_f64(), Some(32.0));
//! # Ok::<(), bevy_abm::Error>(())
//! ```

mod assemble;
mod breeding;
mod drawing;
mod format;
mod mistake;
mod rewrite;
mod rules;
mod shape;
mod sources;

use std::path::Path;

use bevy_abm::{
    Error, Json, Model, ModelLoader,
    files::{AtomicFile, Document, read_text},
};
use bevy_abm_steering::Extensions;

pub use self::mistake::Mistake;
use self::sources::{MOST_BYTES, Shelf, Sources};

/// What the designer and evolution are made of. It is not part of the promised API.
#[doc(hidden)]
pub mod raw {
    pub use crate::{
        breeding::Stock,
        rewrite::rewrite,
        shape::{Form, Shape},
        sources::MOST_BYTES,
    };

    pub fn builtin_names() -> Vec<&'static str> {
        crate::rules::compile::builtin_names().chain(crate::rules::parse::KEYWORDS).collect()
    }
}

/// Reads model files. Give it to [`Catalogue::with_loader`](bevy_abm::Catalogue::with_loader), and
/// every command takes a file's path where it takes a model's name.
#[derive(Clone, Default)]
pub struct ModelFiles {
    extensions: Extensions,
}

impl ModelFiles {
    /// Lets files use your own sensors, schemas and actuators by name.
    #[must_use]
    pub fn with_extensions(self, extensions: Extensions) -> Self {
        Self { extensions }
    }

    /// Makes a model of text, as if the file at `path` held it.
    ///
    /// # Errors
    /// Names every mistake.
    pub fn parse(&self, text: &str, path: impl AsRef<Path>) -> Result<Model, Error> {
        self.load(Shelf::new(path.as_ref(), text.to_owned()))
            .map_err(|mistakes| Mistake::all_as_error(&mistakes))
    }

    /// The mistakes that [`ModelFiles::parse`] would name, one by one; at most 100.
    pub fn mistakes(&self, text: &str, path: impl AsRef<Path>) -> Vec<Mistake> {
        self.load(Shelf::new(path.as_ref(), text.to_owned())).err().unwrap_or_default()
    }

    fn load(&self, shelf: Shelf) -> Result<Model, Vec<Mistake>> {
        let mut mistakes = Vec::new();
        let (sources, files) = Sources::read(shelf, &mut mistakes);
        let program = rules::compile::compile(sources, &files, &self.extensions, &mut mistakes);
        mistakes.sort_by(|a, b| a.position().cmp(&b.position()));
        files
            .first()
            .filter(|_| mistakes.is_empty())
            .map(|file| assemble::model(program, file))
            .ok_or(mistakes)
    }
}

impl ModelLoader for ModelFiles {
    fn open(&self, path: &Path) -> Result<Model, Error> {
        match read_text(path, MOST_BYTES)? {
            text if text.trim().is_empty() => Err(Error::reading(path, "it is empty")),
            text => self.parse(&text, path),
        }
    }

    fn recall(&self, source: &str) -> Result<Model, Error> {
        self.load(Shelf::from_source(source)?).map_err(|mistakes| Mistake::all_as_error(&mistakes))
    }
}

/// The JSON Schema of model files, with which an editor completes and checks them.
pub fn schema() -> Json {
    shape::SCHEMA.clone()
}

/// Writes a file's contents to another: as JSON if `to` ends in `.json`, and otherwise as TOML.
///
/// Every value and the order of names are kept. JSON has no place for comments.
///
/// # Errors
/// If a file cannot be read or written, or JSON has a null.
pub fn convert(from: impl AsRef<Path>, to: impl AsRef<Path>) -> Result<(), Error> {
    let document = Document::open(from, MOST_BYTES)?;
    let as_json = to.as_ref().extension().is_some_and(|ending| ending.eq_ignore_ascii_case("json"));
    let text = if as_json == document.is_json() {
        document.text().to_owned()
    } else {
        written(document.root(), as_json)?
    };
    AtomicFile::replace(to, text.as_bytes())
}

fn written(tree: &Json, as_json: bool) -> Result<String, Error> {
    rewrite::rewrite(&Document::parse("", if as_json { "{}" } else { "" }.to_owned())?, tree)
}
