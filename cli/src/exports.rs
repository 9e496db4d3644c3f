//! `--export`.

use std::path::{Path, PathBuf};

use bevy_abm::{Error, files::AtomicFile, prelude::*};
use bevy_abm_model_files::Export;

use crate::{check::data_files, endings};

/// Finds each part, and what would keep it from being written at the end of a long run.
pub(crate) fn prepare<'a>(
    world: &World,
    wanted: &'a [(String, PathBuf)],
) -> Result<Vec<(Export, &'a Path)>, Error> {
    let mut exports = Vec::new();
    for (nth, (name, path)) in wanted.iter().enumerate() {
        let export = Export::new(world, name).map_err(|error| error.at("--export"))?;
        let endings = export.endings();
        endings::require(
            path,
            endings,
            &format!("`{name}` needs a name that ends in .{}", endings[0]),
        )?;
        let is_same = |other: PathBuf| {
            other
                .canonicalize()
                .is_ok_and(|other| path.canonicalize().is_ok_and(|own| own == other))
        };
        if data_files(world).chain(world.resource::<Model>().files().iter().cloned()).any(is_same) {
            return Err(Error::input(format!(
                "the model reads {}; choose another file for --export",
                path.display()
            )));
        } else if wanted[..nth].iter().any(|(_, earlier)| earlier == path) {
            return Err(Error::input(format!("two exports go to {}", path.display())));
        }
        AtomicFile::create(path)?;
        exports.push((export, &**path));
    }
    Ok(exports)
}
