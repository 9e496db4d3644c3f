//! Tables whose columns are known only at run time.

use std::path::Path;

use super::{
    Table,
    content::{Content, Headed},
    numbers::{DecimalMark, number},
    records::{find_header, is_same_name},
    rows::Row,
};
use crate::Error;

/// A table as text.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Columns {
    /// The header, with known names spelt as they were asked for.
    pub names: Vec<String>,
    /// The header's line.
    pub header_line: usize,
    /// Each row's line, and a cell for every name. Numbers have decimal points.
    pub rows: Vec<(usize, Vec<String>)>,
}

/// Reads the table under the header that has the most of the `known` names.
///
/// Names match as in [`read_table`](super::read_table), which suits tables of a fixed shape.
///
/// # Errors
/// Names the file and the line at fault.
pub fn read_columns(path: impl AsRef<Path>, known: &[&str]) -> Result<Columns, Error> {
    Table::open(path)?.columns(known)
}

pub(super) fn parse(content: &Content, known: &[&str]) -> Result<Columns, Error> {
    let (headed, fields) = split(content, known)?;
    let mut mark = DecimalMark::default();
    let cells = |row: Row| {
        headed.ensure_fits(&row)?;
        let cell = |(place, field): (usize, &Option<&str>)| match row.cell(place) {
            cell if field.is_some() && number(cell).is_some() => {
                mark.note(cell, &row).map(|()| cell.replace(',', ".").replace('−', "-"))
            }
            cell => Ok(cell.to_owned()),
        };
        Ok((row.line, fields.iter().enumerate().map(cell).collect::<Result<_, Error>>()?))
    };
    let rows = headed.below().map(cells).collect::<Result<_, Error>>()?;
    mark.finish()?;
    let names = headed.header.fields.iter().map(|own| own.to_string()).collect();
    Ok(Columns { names, header_line: headed.header.line, rows })
}

/// The header, with the `wanted` names spelt as they were asked for, and which of them each column is.
pub(super) fn split<'c, 'w: 'c>(
    content: &'c Content,
    wanted: &[&'w str],
) -> Result<(Headed<'c>, Vec<Option<&'w str>>), Error> {
    let mut headed = find_header(content, usize::MAX, wanted)?.ok_or_else(|| {
        let names = wanted.join(", ");
        Error::input(format!("it has no header that names any of the columns {names}"))
    })?;
    let mut fields = Vec::new();
    for column in &mut headed.header.fields {
        let field = wanted.iter().copied().find(|field| is_same_name(field, column));
        field.into_iter().for_each(|field| *column = field.into());
        fields.push(field);
    }
    Ok((headed, fields))
}
