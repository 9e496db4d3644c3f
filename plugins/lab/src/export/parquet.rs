//! A table as Parquet.

use std::{io::Write, sync::Arc};

use ::parquet::{
    basic::{Compression, LogicalType, Repetition, Type as Physical},
    data_type::{BoolType, ByteArrayType, DataType, DoubleType, Int64Type},
    errors::Result,
    file::{
        properties::WriterProperties,
        writer::{SerializedColumnWriter, SerializedFileWriter},
    },
    schema::types::Type,
};
use bevy_abm::{Error, Value};

use super::{Rows, unwritable};

const CELLS_PER_GROUP: usize = 1 << 20;

/// A column takes the last of these that any of its values needs.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Empty,
    Bool,
    Int,
    Real,
    Text,
}

pub(super) fn write(rows: &Rows, out: impl Write + Send) -> Result<(), Error> {
    let mut kinds = vec![Kind::Empty; rows.names.len()];
    (rows.each)(&mut |row| {
        kinds.iter_mut().zip(&row).for_each(|(kind, value)| *kind = kind_of(value).max(*kind));
        Ok(())
    })?;
    let properties =
        Arc::new(WriterProperties::builder().set_compression(Compression::SNAPPY).build());
    let writer = schema(&rows.names, &kinds)
        .and_then(|schema| SerializedFileWriter::new(out, schema, properties));
    let mut writer = writer.map_err(unwritable)?;
    let mut group = Vec::new();
    (rows.each)(&mut |row| {
        group.push(row);
        match group.len() * kinds.len() >= CELLS_PER_GROUP {
            true => {
                write_group(&mut writer, &kinds, &std::mem::take(&mut group)).map_err(unwritable)
            }
            false => Ok(()),
        }
    })?;
    write_group(&mut writer, &kinds, &group)
        .and_then(|()| writer.close())
        .map(drop)
        .map_err(unwritable)
}

fn as_bool(value: &Value) -> Option<bool> {
    match value {
        Value::Bool(on) => Some(*on),
        // SQLite has no such type, so a switch is stored as its word.
        Value::Text(text) => text.parse().ok(),
        _ => None,
    }
}

fn kind_of(value: &Value) -> Kind {
    match value {
        Value::Nothing => Kind::Empty,
        Value::Int(_) => Kind::Int,
        Value::Real(_) => Kind::Real,
        _ => as_bool(value).map_or(Kind::Text, |_| Kind::Bool),
    }
}

fn schema(names: &[String], kinds: &[Kind]) -> Result<Arc<Type>> {
    let field = |(name, kind): (&String, &Kind)| {
        let physical = match kind {
            Kind::Bool => Physical::BOOLEAN,
            Kind::Int => Physical::INT64,
            Kind::Empty | Kind::Real => Physical::DOUBLE,
            Kind::Text => Physical::BYTE_ARRAY,
        };
        let field =
            Type::primitive_type_builder(name, physical).with_repetition(Repetition::OPTIONAL);
        field
            .with_logical_type((*kind == Kind::Text).then_some(LogicalType::String))
            .build()
            .map(Arc::new)
    };
    let fields = names.iter().zip(kinds).map(field).collect::<Result<_>>()?;
    Type::group_type_builder("schema").with_fields(fields).build().map(Arc::new)
}

fn write_group<W: Write + Send>(
    writer: &mut SerializedFileWriter<W>,
    kinds: &[Kind],
    rows: &[Vec<Value>],
) -> Result<()> {
    if rows.is_empty() {
        return Ok(());
    }
    let mut group = writer.next_row_group()?;
    for (nth, kind) in kinds.iter().enumerate() {
        let (Some(column), cells) = (group.next_column()?, rows.iter().map(|row| &row[nth])) else {
            break;
        };
        let number = |value: &Value| value.as_f64().or(as_bool(value).map(f64::from));
        match kind {
            Kind::Bool => write_column::<BoolType>(column, cells.map(as_bool)),
            Kind::Int => write_column::<Int64Type>(
                column,
                cells.map(|value| match value {
                    Value::Int(whole) => Some(*whole),
                    other => as_bool(other).map(i64::from),
                }),
            ),
            Kind::Empty | Kind::Real => write_column::<DoubleType>(column, cells.map(number)),
            Kind::Text => write_column::<ByteArrayType>(
                column,
                cells.map(|value| {
                    (*value != Value::Nothing).then(|| value.to_string().into_bytes().into())
                }),
            ),
        }?;
    }
    group.close().map(drop)
}

fn write_column<T: DataType>(
    mut column: SerializedColumnWriter,
    cells: impl Iterator<Item = Option<T::T>>,
) -> Result<()> {
    let (is_there, values): (Vec<i16>, Vec<_>) =
        cells.map(|cell| (i16::from(cell.is_some()), cell)).unzip();
    column.typed::<T>().write_batch(
        &values.into_iter().flatten().collect::<Vec<_>>(),
        Some(&is_there),
        None,
    )?;
    column.close()
}
