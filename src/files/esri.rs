//! ESRI ASCII rasters.

use std::{collections::BTreeMap, path::Path};

use bevy_math::DVec2;

use super::{
    Table,
    content::{Content, MOST_TITLE_LINES},
    numbers::{DecimalMark, number},
    rows::{Row, Separator},
};
use crate::{Error, Field, Lattice};

const KEYS: [&str; 10] = [
    "ncols",
    "nrows",
    "xllcorner",
    "yllcorner",
    "xllcenter",
    "yllcenter",
    "cellsize",
    "dx",
    "dy",
    "nodata_value",
];

/// A raster, and where it lies in the coordinates of its file.
#[non_exhaustive]
pub struct AsciiGrid<L: 'static> {
    /// Its values, within edges. The file's last row is y = 0, so north is up.
    pub field: Field<L>,
    /// The south-west corner of cell (0, 0).
    pub corner: DVec2,
    /// The width and height of a cell.
    pub cell_size: DVec2,
    /// What is doubtful about the file, such as a header with its sides exchanged.
    pub warning: Option<String>,
}

/// Reads an ESRI ASCII raster (`.asc`). Cells with no data get the value `missing`.
///
/// # Errors
/// Names the file and the line at fault, or how many values there are too few or too many.
pub fn read_ascii_grid<L>(path: impl AsRef<Path>, missing: f64) -> Result<AsciiGrid<L>, Error> {
    Table::open(path)?.parse(|content| parse(content, missing))
}

/// The key of a header row, and the text of its value.
fn entry(row: &Row) -> Option<(&'static str, String)> {
    let line = row.fields.join(" ");
    let (key, value) = line.split_once([' ', '\t', ',', ';'])?;
    let key = KEYS.into_iter().find(|known| known.eq_ignore_ascii_case(key))?;
    Some((key, value.trim_matches([' ', '\t', ',', ';']).to_owned()))
}

/// Whether a line near the top starts with one of the header's keys.
pub(super) fn has_header(content: &Content) -> bool {
    let mut top = content.rows(Separator::Blanks).take(MOST_TITLE_LINES);
    top.any(|mut row| {
        row.fields.truncate(2);
        entry(&row).is_some_and(|(key, _)| !["dx", "dy"].contains(&key))
    })
}

pub(super) fn parse<L>(content: &Content, missing: f64) -> Result<AsciiGrid<L>, Error> {
    let fits = |row: &Row| {
        row.fields.len() > 1
            && row.fields[usize::from(entry(row).is_some())..]
                .iter()
                .all(|field| number(field).is_some())
    };
    let mut rows =
        content.rows(content.detect(fits)).skip_while(|title| entry(title).is_none()).peekable();
    let mut header = BTreeMap::new();
    let mut header_marks = Vec::new();
    while let Some((row, (key, value))) = rows.next_if_map(|row| match entry(&row) {
        Some(entry) => Ok((row, entry)),
        None => Err(row),
    }) {
        let mut mark = DecimalMark::default();
        mark.note(&value, &row)?;
        header_marks.push(mark);
        let parsed = number(&value).filter(|value| value.is_finite() || key == "nodata_value");
        let value = parsed
            .ok_or_else(|| row.error(format_args!("`{key}` needs a number, not `{value}`")))?;
        if header.insert(key, value).is_some() {
            return Err(row.error(format_args!("`{key}` is given twice")));
        }
    }
    let get = |key: &str| header.get(key).copied();
    let need = |value: Option<f64>, key| {
        value.ok_or_else(|| Error::input(format!("the header has no `{key}`")))
    };
    let side = |key| match need(get(key), key)? {
        side if side.fract() == 0.0 && (1.0..=f64::from(u32::MAX)).contains(&side) => {
            Ok(side as u32)
        }
        side => {
            Err(Error::input(format!("`{key}` must be a whole number of at least 1, not {side}")))
        }
    };
    let lattice = Lattice::bounded(side("ncols")?, side("nrows")?)?;
    let [width, height] = ["dx", "dy"].map(|key| need(get(key).or(get("cellsize")), "cellsize"));
    let cell_size = DVec2::new(width?, height?);
    if cell_size.min_element() <= 0.0 {
        return Err(Error::input(format!(
            "`cellsize` must be above 0, not {}",
            cell_size.min_element()
        )));
    }
    let edge = |corner, centre, size: f64| {
        need(get(corner).or(get(centre).map(|centre| centre - size / 2.0)), corner)
    };
    let corner = DVec2::new(
        edge("xllcorner", "xllcenter", cell_size.x)?,
        edge("yllcorner", "yllcenter", cell_size.y)?,
    );

    let mut mark = DecimalMark::default();
    let no_data = get("nodata_value").unwrap_or(-9999.0);
    let read = read_values(rows, &lattice, no_data, missing, &mut mark);
    // Programs write a header with points above rows with commas, so its numbers are judged apart.
    for own in header_marks.into_iter().filter(|own| !mark.settles(own)) {
        own.finish()?;
    }
    let (values, warning) = read?;
    mark.finish()?;
    let size = lattice.size();
    let field = Field::from_fn(lattice, |cell| {
        values[(size.y - 1 - cell.y) as usize * size.x as usize + cell.x as usize]
    })?;
    Ok(AsciiGrid { field, corner, cell_size, warning })
}

/// A raster of 32-bit numbers may spell its mark with other digits in the header than in the cells.
fn is_missing(value: f64, no_data: f64) -> bool {
    let is_single = f64::from(no_data as i32) != no_data && (no_data as f32).is_finite();
    value == no_data || value.is_nan() || is_single && value as f32 == no_data as f32
}

/// Grows with the file, so that a header cannot claim memory for values that are not there.
fn read_values<'a>(
    rows: impl Iterator<Item = Row<'a>>,
    lattice: &Lattice,
    no_data: f64,
    missing: f64,
    mark: &mut DecimalMark,
) -> Result<(Vec<f64>, Option<String>), Error> {
    let columns = lattice.size().x as usize;
    let wanted = lattice.cell_count();
    let mut values = Vec::new();
    let mut odd_row = None;
    let mut is_transposed = true;
    let mut whole_rows = 0;
    let mut lines = 0;
    for row in rows {
        for field in &row.fields {
            mark.note(field, &row)?;
            values.push(match number(field) {
                Some(value) if is_missing(value, no_data) => missing,
                Some(value) if value.is_finite() => value,
                _ => return Err(row.error(format_args!("`{field}` is not a finite number"))),
            });
        }
        lines += 1;
        is_transposed &= row.fields.len() == wanted / columns;
        if row.fields.len() == columns {
            whole_rows += 1;
        } else {
            odd_row.get_or_insert_with(|| {
                row.error(format_args!(
                    "it has {} values, and `ncols` is {columns}",
                    row.fields.len()
                ))
            });
        }
        if values.len() > wanted {
            return Err(odd_row.unwrap_or_else(|| {
                row.error(format_args!("there are more values than the {lattice} of the header"))
            }));
        }
    }
    // The format lets lines break anywhere, so an odd one is blamed only for a wrong total.
    match odd_row.filter(|_| 2 * whole_rows >= lines && values.len() != wanted) {
        Some(error) => Err(error),
        None if values.len() < wanted => Err(Error::input(format!(
            "it has {} values, and the {lattice} of the header needs {wanted}",
            values.len()
        ))),
        None if is_transposed && whole_rows == 0 && lines > 1 && wanted > columns => {
            let across = wanted / columns;
            let doubt = format!(
                "it has {lines} lines of {across} values, and its header says {across} rows of {columns}; \
                 exchange `ncols` and `nrows` if each line is a row"
            );
            Ok((values, Some(doubt)))
        }
        None => Ok((values, None)),
    }
}
