//! Parquet tables.

mod zstd;

use std::sync::Arc;

use bevy_abm::{
    Error,
    files::{MOST_BYTES, TableBuilder},
};
use bytes::Bytes;
use parquet::{
    basic::Repetition,
    file::metadata::ParquetMetaDataReader,
    record::{Field, reader::RowIter},
    schema::types::Type,
};

/// What pandas calls the column of its row names.
const ROW_NAMES: &str = "__index_level_0__";

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::input(format!("it is damaged: {cause}"))
}

/// Columns of lists and of structs are left out.
pub(crate) fn read(bytes: &[u8]) -> Result<TableBuilder, Error> {
    let bytes = Arc::new(Bytes::copy_from_slice(bytes));
    let metadata = ParquetMetaDataReader::new().parse_and_finish(&*bytes).map_err(damaged)?;
    let schema = metadata.file_metadata().schema();
    let is_plain = |column: &&Arc<Type>| {
        column.is_primitive()
            && column.get_basic_info().repetition() != Repetition::REPEATED
            && column.name() != ROW_NAMES
    };
    let columns: Vec<_> = schema.get_fields().iter().filter(is_plain).cloned().collect();
    if columns.is_empty() {
        return Err(Error::input("it has no column of single values"));
    }
    let groups = metadata.row_groups();
    let sum = |size: fn(&_) -> i64| {
        groups.iter().map(|group| size(group).unsigned_abs() as u128).sum::<u128>()
    };
    let cells = sum(|group| group.num_rows()) * columns.len() as u128;
    if sum(|group| group.total_byte_size()).max(2 * cells) > MOST_BYTES.into() {
        return Err(Error::input(format!(
            "once unpacked, it is over the limit of {} MiB",
            MOST_BYTES >> 20
        )));
    }
    let mut table = TableBuilder::with_header("row", columns.iter().map(|column| column.name()))?;
    let wanted =
        Type::group_type_builder(schema.name()).with_fields(columns).build().map_err(damaged)?;
    let mut numbers = 1..;
    for metadata in groups {
        let group = zstd::RowGroup { bytes: bytes.clone(), metadata };
        let rows = RowIter::from_row_group(Some(wanted.clone()), &group).map_err(damaged)?;
        for (row, number) in rows.zip(&mut numbers) {
            table.push(
                number,
                row.map_err(damaged)?.into_columns().into_iter().map(|(_, cell)| text(cell)),
            )?;
        }
    }
    Ok(table)
}

fn text(cell: Field) -> String {
    match cell {
        Field::Null => String::new(),
        Field::Str(text) => text,
        // Older programs do not mark their text as such.
        Field::Bytes(bytes) => bytes.as_utf8().unwrap_or("(binary)").to_owned(),
        Field::Float(number) => f64::from(number).to_string(),
        Field::Double(number) => number.to_string(),
        other => other.to_string(),
    }
}
