//! Tables whose columns are known only at run time.

use std::path::Path;

use super::rows::{DecimalMark, Row, Separator, number};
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
    super::read(path.as_ref(), |text| {
        let (header, fields, rows) = split(text, known)?;
        let mut mark = DecimalMark::default();
        let mut cells = |row: Row| {
            let cell = |(place, field): (usize, &Option<&str>)| match row.fields.get(place) {
                Some(cell) if field.is_some() && number(cell).is_some() => {
                    mark.note(cell, &row).map(|()| cell.replace(',', ".").replace('−', "-"))
                }
                cell => Ok(cell.cloned().unwrap_or_default()),
            };
            Ok((row.line, fields.iter().enumerate().map(cell).collect::<Result<_, Error>>()?))
        };
        let rows = rows.map(|row| cells(row?)).collect::<Result<_, Error>>()?;
        mark.finish()?;
        let names = header.fields.into_iter().zip(fields);
        let names = names.map(|(own, known)| known.map_or(own, str::to_owned)).collect();
        Ok(Columns { names, header_line: header.line, rows })
    })
}

/// The header, which of the `wanted` each of its columns is, and the rows below it.
pub(super) fn split<'a>(
    text: &str,
    wanted: &[&'a str],
) -> Result<(Row, Vec<Option<&'a str>>, impl Iterator<Item = Result<Row, Error>>), Error> {
    let plain = |name: &str| name.to_lowercase().replace([' ', '-'], "_");
    let field_of =
        |column: &String| wanted.iter().copied().find(|field| plain(field) == plain(column));
    let known = |row: &Row| {
        wanted
            .iter()
            .filter(|&&field| row.fields.iter().any(|column| field_of(column) == Some(field)))
            .count()
    };
    let (separator, header) = Separator::find_header(text, known).ok_or_else(|| {
        Error::input(format!(
            "it has no header that names any of the columns {}",
            wanted.join(", ")
        ))
    })?;
    let fields: Vec<_> = header.fields.iter().map(field_of).collect();
    if let Some(twice) =
        wanted.iter().find(|&&field| fields.iter().filter(|&&own| own == Some(field)).count() > 1)
    {
        return Err(header.error(format_args!("there are two columns `{twice}`")));
    }

    let first = header.line + 1;
    let columns = fields.len();
    let rows = separator.rows(text).filter(move |row| row.line >= first).map(move |row| {
        row.ensure_closed()?;
        match row.fields.len() {
            found if found > columns => Err(row.error(format_args!(
                "it has {found} cells and the header {columns}; quote a value that contains the separator"
            ))),
            _ => Ok(row),
        }
    });
    Ok((header, fields, rows))
}
