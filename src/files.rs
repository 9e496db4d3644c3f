//! Reading users' files as they are really saved, and writing without losing anything.
//!
//! Every reader takes UTF-8, UTF-16 and legacy code pages, any line ends and blank lines, up to
//! 512 MiB. Columns may be separated by tabs, semicolons, commas, bars or spaces, and numbers may
//! have decimal commas.

mod atomic;
mod columns;
mod document;
mod edges;
mod esri;
mod geojson;
mod landscape;
mod quoting;
mod rows;
mod table;
mod text;

use std::path::Path;

pub use self::{
    atomic::AtomicFile,
    columns::{Columns, read_columns},
    document::Document,
    edges::{EdgeList, read_edges},
    esri::{AsciiGrid, read_ascii_grid},
    geojson::read_geojson,
    landscape::read_landscape,
    quoting::{shell_command, spreadsheet_text},
    table::read_table,
    text::read_text,
};
use crate::Error;

const MOST_BYTES: u64 = 512 << 20;

fn read<T>(path: &Path, parse: impl FnOnce(&str) -> Result<T, Error>) -> Result<T, Error> {
    parse(&read_text(path, MOST_BYTES)?).map_err(|error| error.at(path.display()))
}
