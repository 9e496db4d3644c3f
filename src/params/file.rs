//! Parameter files.

use std::path::Path;

use bevy_ecs::prelude::*;

use crate::{Error, Json, files::Document, unknown_name};

/// A recording has its changes by hand beside its parameters.
const MOST_BYTES: u64 = 16 << 20;

/// Sets parameters from a TOML or JSON file of names and values, or from a run's `run.json`.
///
/// Paths in the file are relative to the file.
///
/// # Errors
/// Names the file, the line and the value. No parameter is changed then.
pub fn read_params(world: &mut World, path: impl AsRef<Path>) -> Result<(), Error> {
    let path = path.as_ref();
    let document = Document::open(path, MOST_BYTES)?;
    let table = if document.root()["parameters"].is_object() { "/parameters" } else { "" };
    let entries = document.root().pointer(table).and_then(Json::as_object).into_iter().flatten();
    let change = |name: &str, given| {
        let specs = || super::current(world).map(|(spec, _)| spec);
        let spec = specs().find(|spec| spec.name() == name);
        let spec =
            spec.ok_or_else(|| unknown_name("parameter", name, specs().map(|spec| spec.name())))?;
        super::checked(world, name, spec.accept_from_file(given, path)?)
    };
    let changes = entries.map(|(name, given)| {
        change(name, given)
            .map_err(|error| error.at(document.place(&Document::pointer(table, name))))
    });
    changes.collect::<Result<Vec<_>, _>>()?.into_iter().for_each(|change| change(world));
    Ok(())
}
