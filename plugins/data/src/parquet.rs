//! Parquet tables.

mod zstd;

use std::sync::Arc;

use bevy_abm::{
    Error, Json,
    files::{MOST_BYTES, TableBuilder},
};
use bytes::Bytes;
use parquet::{
    basic::{LogicalType, Repetition, TimeUnit},
    file::metadata::{FileMetaData, ParquetMetaDataReader},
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
    let index = range_index(metadata.file_metadata());
    let names =
        columns.iter().map(|column| column.name()).chain(index.iter().map(|(name, ..)| &**name));
    let mut table = TableBuilder::with_header("row", names)?;
    let are_nanoseconds: Vec<_> = columns.iter().map(|column| is_in_nanoseconds(column)).collect();
    let wanted =
        Type::group_type_builder(schema.name()).with_fields(columns).build().map_err(damaged)?;
    let mut numbers = 1..;
    for metadata in groups {
        let group = zstd::RowGroup { bytes: bytes.clone(), metadata };
        let rows = RowIter::from_row_group(Some(wanted.clone()), &group).map_err(damaged)?;
        for (row, number) in rows.zip(&mut numbers) {
            let cells = row.map_err(damaged)?.into_columns().into_iter().zip(&are_nanoseconds);
            let cells = cells.map(|((_, cell), is_time)| match cell {
                Field::Long(time) if *is_time => {
                    text(Field::TimestampMicros(time.div_euclid(1000)))
                }
                cell => text(cell),
            });
            let name = index
                .iter()
                .map(|&(_, start, step)| (start + step * (number as i128 - 1)).to_string());
            table.push(number, cells.chain(name))?;
        }
    }
    Ok(table)
}

fn is_in_nanoseconds(column: &Type) -> bool {
    let logical = column.get_basic_info().logical_type_ref();
    matches!(logical, Some(LogicalType::Timestamp(time)) if time.unit == TimeUnit::NANOS)
}

/// The name, start and step of an evenly spaced index, which pandas keeps only as metadata.
fn range_index(file: &FileMetaData) -> Option<(String, i128, i128)> {
    let entry = file.key_value_metadata()?.iter().find(|entry| entry.key == "pandas")?;
    let about: Json = entry.value.as_ref()?.parse().ok()?;
    let index = &about["index_columns"][0];
    Some((
        index["name"].as_str()?.to_owned(),
        index["start"].as_i64()?.into(),
        index["step"].as_i64()?.into(),
    ))
}

fn text(cell: Field) -> String {
    match cell {
        Field::Null => String::new(),
        Field::Str(text) => text,
        // Older programs do not mark their text as such.
        Field::Bytes(bytes) => bytes.as_utf8().unwrap_or("(binary)").to_owned(),
        Field::Float(number) => f64::from(number).to_string(),
        Field::Double(number) => number.to_string(),
        Field::TimestampMillis(_) | Field::TimestampMicros(_) => {
            let whole = cell.to_string();
            let zeros = [" +00:00", ".000000", ".000", " 00:00:00"];
            zeros
                .iter()
                .fold(&*whole, |text, end| text.strip_suffix(end).unwrap_or(text))
                .to_owned()
        }
        other => other.to_string(),
    }
}
