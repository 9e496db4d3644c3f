//! A table from any format.

use std::path::Path;

use serde::de::DeserializeOwned;

use super::{
    Columns, EdgeList, FieldFile, MOST_BYTES, Records, columns,
    content::{Cells, Content},
    edges, field, read_text, structs,
};
use crate::Error;

/// Rows of cells, which can be read as structs, as a network or as a field.
///
/// [`Table::open`] reads delimited text. `bevy_abm_data::read_table` also reads Parquet and xlsx,
/// and the attributes of maps and of GraphML come as tables too.
///
/// ```
/// use bevy_abm::files::Table;
///
/// #[derive(serde::Deserialize)]
/// struct Rate {
///     age: u32,
///     deaths: f64,
/// }
///
/// let table = Table::from_text("rates.csv", "Age;Deaths\n80;0,05\n90;0,15\n");
/// let rates: Vec<Rate> = table.deserialize()?;
/// assert_eq!((rates[1].age, rates[1].deaths), (90, 0.15));
/// # Ok::<(), bevy_abm::Error>(())
/// ```
#[derive(Clone)]
pub struct Table {
    name: String,
    content: Content,
}

/// Makes a [`Table`] of cells that another format keeps apart.
pub struct TableBuilder(Cells);

impl Table {
    /// Reads a file of delimited text.
    ///
    /// # Errors
    /// If it cannot be read, is too large, or is not text.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Ok(Self::from_text(path.display(), read_text(path, MOST_BYTES)?))
    }

    /// Delimited text, under the name that messages give it.
    pub fn from_text(name: impl ToString, text: impl Into<String>) -> Self {
        Self { name: name.to_string(), content: Content::Text(text.into()) }
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// A struct for each row, as [`read_table`](super::read_table) gives.
    ///
    /// # Errors
    /// Names the line, the column and the value at fault.
    pub fn deserialize<T: DeserializeOwned>(&self) -> Result<Vec<T>, Error> {
        self.parse(structs::parse)
    }

    /// All its text, as [`read_columns`](super::read_columns) gives.
    ///
    /// # Errors
    /// Names the line at fault.
    pub fn columns(&self, known: &[&str]) -> Result<Columns, Error> {
        self.parse(|content| columns::parse(content, known))
    }

    /// Its rows one at a time, under the header that has the most of the `known` names.
    ///
    /// # Errors
    /// If it is empty, or has a known column twice.
    pub fn records(&self, known: &[&str]) -> Result<Records<'_>, Error> {
        self.parse(|content| Records::new(&self.name, content, known))
    }

    /// Its edges, as [`read_edges`](super::read_edges) gives.
    ///
    /// # Errors
    /// Names the line that is broken, repeated or ambiguous.
    pub fn edges(&self) -> Result<EdgeList, Error> {
        self.parse(edges::parse)
    }

    /// Calls `visit` with each edge's two ends, its weight and its line. Unlike [`Table::edges`], it
    /// lets an edge repeat or end where it starts.
    ///
    /// # Errors
    /// Names the line that is broken or ambiguous, or at which `visit` failed.
    pub fn for_each_edge(
        &self,
        mut visit: impl FnMut([&str; 2], f64, usize) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.parse(|content| {
            edges::for_each(content, |row, weight| {
                visit([row.cell(0), row.cell(1)], weight, row.line)
                    .map_err(|cause| row.error(cause))
            })
        })
    }

    /// Its numbers as a field, whether it is an ESRI ASCII raster, a landscape or a bare matrix.
    ///
    /// # Errors
    /// Names the line or cell at fault.
    pub fn field<L>(&self) -> Result<FieldFile<L>, Error> {
        self.parse(field::parse)
    }

    /// What messages call the row with this number, such as `line 7` or `feature 7`.
    pub fn place(&self, line: usize) -> String {
        match &self.content {
            Content::Text(_) => format!("line {line}"),
            Content::Cells(cells) => format!("{} {line}", cells.unit),
        }
    }

    pub(super) fn parse<'a, T>(
        &'a self,
        parse: impl FnOnce(&'a Content) -> Result<T, Error>,
    ) -> Result<T, Error> {
        parse(&self.content).map_err(|error| error.at(&self.name))
    }
}

impl TableBuilder {
    /// For a sheet, whose header may lie below titles.
    pub fn sheet() -> Self {
        Self(Cells { unit: "row", ..Cells::default() })
    }

    /// For columns with these names. Messages call each row a `unit`, such as "feature".
    ///
    /// # Errors
    /// As [`TableBuilder::push`].
    pub fn with_header(
        unit: &'static str,
        names: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self, Error> {
        let mut builder = Self(Cells { unit, has_header: true, ..Cells::default() });
        builder.push(0, names).map(|()| builder)
    }

    /// Adds a row. Its `number` counts from 1, and is higher than those before.
    ///
    /// # Errors
    /// If the table grows past [`MOST_BYTES`], counted as a CSV file would be.
    pub fn push(
        &mut self,
        number: usize,
        cells: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<(), Error> {
        let Cells { text, ends, rows, .. } = &mut self.0;
        for cell in cells {
            let cell = cell.as_ref().trim();
            if (text.len() + cell.len() + ends.len() + rows.len()) as u64 > MOST_BYTES {
                let limit = MOST_BYTES >> 20;
                return Err(Error::input(format!(
                    "once unpacked, it is over the limit of {limit} MiB"
                )));
            }
            text.push_str(cell);
            ends.push(text.len() as u32);
        }
        rows.push((number as u32, ends.len() as u32));
        Ok(())
    }

    /// The table, under the name that messages give it.
    pub fn finish(self, name: impl ToString) -> Table {
        Table { name: name.to_string(), content: Content::Cells(self.0) }
    }
}
