//! The rows of a table as structs.

mod cell;

use std::{cell::RefCell, path::Path};

use serde::{
    Deserializer,
    de::{self, DeserializeOwned, value::MapDeserializer},
};

use self::cell::{Cell, Fault};
use super::{Record, Table, content::Content, numbers::DecimalMark, rows::Row};
use crate::{Error, unknown_name};

/// Reads a table with a header into a struct for each row.
///
/// Columns are matched to fields by name, ignoring case, with spaces and hyphens as underscores.
/// Other columns, and title lines above the header, are ignored. A field may be a number, text, a
/// `bool`, an enum without data, or an `Option` of one where cells may be empty.
///
/// ```no_run
/// #[derive(serde::Deserialize)]
/// struct Person {
///     name: String,
///     age: u32,
///     income: Option<f64>,
/// }
///
/// let people: Vec<Person> = bevy_abm::files::read_table("people.csv")?;
/// # Ok::<(), bevy_abm::Error>(())
/// ```
///
/// # Errors
/// Names the file, the line, the column and the value at fault.
pub fn read_table<T: DeserializeOwned>(path: impl AsRef<Path>) -> Result<Vec<T>, Error> {
    Table::open(path)?.deserialize()
}

pub(super) fn parse<T: DeserializeOwned>(content: &Content) -> Result<Vec<T>, Error> {
    let mut wanted: &[&str] = &[];
    let _ = T::deserialize(FieldNames(&mut wanted));
    if wanted.is_empty() {
        return Err(Error::model("the rows of a table are read into a struct with named fields"));
    }
    let (headed, fields) = super::columns::split(content, wanted)?;
    let header = &headed.header;
    let mark = RefCell::new(DecimalMark::default());
    let read = |row: Row| {
        headed.ensure_fits(&row)?;
        let record = Record { row: &row, header, mark: &mark };
        let cell = |(column, field): (usize, &Option<&'static str>)| {
            field.map(|name| (name, Cell { text: row.cell(column), column, record }))
        };
        T::deserialize(MapDeserializer::new(fields.iter().enumerate().filter_map(cell))).map_err(
            |fault| match fault {
                Fault::Cell(error) => error,
                Fault::NoColumn(field) => header.error(unknown_name(
                    "column",
                    field,
                    header.fields.iter().map(|name| &**name),
                )),
                Fault::Other(message) => row.error(message),
            },
        )
    };
    let all = headed.below().map(read).collect::<Result<_, _>>()?;
    mark.take().finish().map(|()| all)
}

/// Learns the names of a struct's fields, and reads nothing.
struct FieldNames<'a>(&'a mut &'static [&'static str]);

impl<'de> Deserializer<'de> for FieldNames<'_> {
    type Error = Fault;

    fn deserialize_any<V: de::Visitor<'de>>(self, _: V) -> Result<V::Value, Fault> {
        Err(Fault::Other(String::new()))
    }

    fn deserialize_struct<V: de::Visitor<'de>>(
        self,
        _: &str,
        fields: &'static [&str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        *self.0 = fields;
        self.deserialize_any(visitor)
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit
        unit_struct newtype_struct seq tuple tuple_struct map enum identifier ignored_any
    }
}
