//! Data files for `bevy_abm`, told apart by their content: tables in CSV, Parquet and xlsx, and
//! networks in GraphML. Any may be gzipped, or alone in a zip archive.
//!
//! ```no_run
//! #[derive(serde::Deserialize)]
//! struct Person {
//!     id: u64,
//!     age: f64,
//! }
//!
//! let people: Vec<Person> = bevy_abm_data::read_table("people.parquet")?.deserialize()?;
//! let contacts = bevy_abm_data::read_table("contacts.xlsx")?.edges()?;
//! # Ok::<(), bevy_abm::Error>(())
//! ```
//!
//! Parquet and xlsx are the default features `parquet` and `xlsx`. Maps are in `bevy_abm_geo`.

mod archive;
mod file;
mod format;
mod graphml;
#[cfg(feature = "parquet")]
mod parquet;
mod sparse;
mod sprite;
#[cfg(feature = "xlsx")]
mod xlsx;
mod xml;

use std::path::Path;

use bevy_abm::{Error, files::Table};

pub use self::{
    file::DataFile,
    format::Format,
    graphml::{Graph, GraphWriter},
    sparse::SparseTable,
    sprite::read_sprite,
    xml::{Element, XmlEvent, walk_xml},
};

/// Reads a table: delimited text, Parquet, or the first sheet of a workbook that has cells.
///
/// # Errors
/// Names the file, and why it is no table.
pub fn read_table(path: impl AsRef<Path>) -> Result<Table, Error> {
    DataFile::open(path)?.into_table()
}

/// Reads a network in GraphML.
///
/// # Errors
/// Names the file and the line at fault.
pub fn read_graphml(path: impl AsRef<Path>) -> Result<Graph, Error> {
    DataFile::open(path)?.graph()
}
