//! The tables of a sweep's database.

use std::path::Path;

use bevy_abm::{Error, unknown_name};
use bevy_abm_lab::{Results, Table};
use bevy_abm_model_files::Column;

use crate::arrays::column_of;

const MOST_WARNINGS: u32 = 20;

pub(crate) fn table(database: &Path, name: &str) -> Result<Vec<(String, Column)>, Error> {
    let found = Table::NAMED.iter().find(|(own, _)| *own == name);
    let (_, table) =
        found.ok_or_else(|| unknown_name("table", name, Table::NAMED.iter().map(|own| own.0)))?;
    let columns = Results::open(database)?.columns(*table)?;
    Ok(columns.into_iter().map(|(name, values)| (name, column_of(values))).collect())
}

/// The first warning of each place, in words.
pub(crate) fn warnings(database: &Path) -> Result<Vec<String>, Error> {
    Ok(Results::open(database)?.warnings(MOST_WARNINGS)?.iter().map(ToString::to_string).collect())
}
