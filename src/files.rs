//! Reading users' files as they are really saved, and writing without losing anything.
//!
//! Every reader takes UTF-8, UTF-16 and legacy code pages, any line ends and blank lines, up to
//! 512 MiB, gzipped or not. Columns may be separated by tabs, semicolons, commas, bars or spaces, and numbers may
//! have decimal commas.
//!
//! In a browser files are kept in memory: what [`AtomicFile`] has written, every reader can read.

#[cfg(not(target_family = "wasm"))]
mod atomic;
mod block;
mod bundled;
mod bytes;
mod columns;
mod content;
#[cfg_attr(target_family = "wasm", path = "files/memory_disk.rs")]
pub(crate) mod disk;
mod document;
mod edges;
mod esri;
mod field;
mod geojson;
mod landscape;
mod numbers;
mod quoting;
mod records;
#[cfg(not(target_family = "wasm"))]
mod restricted;
mod rows;
mod structs;
mod table;
mod text;

#[cfg(target_family = "wasm")]
pub use self::disk::AtomicFile;
#[cfg(not(target_family = "wasm"))]
pub use self::{atomic::AtomicFile, restricted::restrict_to};
pub use self::{
    bundled::{BUNDLED, bundle},
    bytes::{MOST_BYTES, companion, companions, read_bytes, read_start},
    columns::{Columns, read_columns},
    disk::{absolute, is_file, is_stream, open},
    document::Document,
    edges::{EdgeList, read_edges},
    esri::{AsciiGrid, read_ascii_grid},
    field::FieldFile,
    geojson::read_geojson,
    landscape::read_landscape,
    quoting::{shell_command, spreadsheet_text},
    records::{Record, Records},
    structs::read_table,
    table::{Table, TableBuilder},
    text::{decode_text, read_text},
};
