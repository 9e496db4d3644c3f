//! For tools that edit model files, such as the designer: what a file may hold, and changing one
//! while keeping its comments.

mod rewrite;

use std::path::Path;

use bevy_abm::{
    Error, Json,
    files::{AtomicFile, Document},
};

pub use self::rewrite::rewrite;
pub use crate::{
    shape::{Form, Shape},
    sources::MOST_BYTES,
};

/// The built-in names and keywords of the language of rules.
pub fn builtin_names() -> Vec<&'static str> {
    crate::check::builtin_names().chain(crate::syntax::KEYWORDS).collect()
}

/// The JSON Schema of model files, with which an editor completes and checks them.
pub fn schema() -> Json {
    crate::shape::SCHEMA.clone()
}

/// Writes a file's contents to another, whose name ends in `.toml` or `.json`.
///
/// Every value and the order of names are kept. JSON has no place for comments.
///
/// # Errors
/// If `to` has another ending, a file cannot be read or written, or JSON has a null.
pub fn convert(from: impl AsRef<Path>, to: impl AsRef<Path>) -> Result<(), Error> {
    let to = to.as_ref();
    let ending = to.extension().map(|ending| ending.to_string_lossy().to_lowercase());
    // A name with no ending, such as `/dev/stdout`, claims no format.
    let as_json = match ending.as_deref() {
        Some("json") => true,
        Some("toml") | None => false,
        Some(other) => {
            let formats = format!(
                "a model file is TOML or JSON, so its name ends in `.toml` or `.json`, not `.{other}`"
            );
            return Err(Error::input(formats).at(to.display()));
        }
    };
    let document = Document::open(from, MOST_BYTES)?;
    let text = if as_json == document.is_json() {
        document.text().to_owned()
    } else {
        written(document.root(), as_json)?
    };
    AtomicFile::replace(to, text.as_bytes())
}

pub(crate) fn written(tree: &Json, as_json: bool) -> Result<String, Error> {
    rewrite(&Document::parse("", if as_json { "{}" } else { "" }.to_owned())?, tree)
}
