//! Telling the three kinds of text raster apart, and reading a bare matrix.

use bevy_math::DVec2;

use super::{
    block::Block,
    content::Content,
    esri, landscape,
    numbers::{DecimalMark, is_missing, number},
    rows::Row,
};
use crate::{Error, Field, Lattice};

/// A field as a text file or a sheet gives it; see [`Table::field`](super::Table::field).
#[non_exhaustive]
pub struct FieldFile<L: 'static = ()> {
    /// Its values, with NaN where there is no data. The file's last row is y = 0, so north is up.
    pub field: Field<L>,
    /// From an ESRI header: the south-west corner, and the width and height of a cell.
    pub corner_and_cell_size: Option<[DVec2; 2]>,
    /// What is doubtful about the file.
    pub warning: Option<String>,
}

pub(super) fn parse<L>(content: &Content) -> Result<FieldFile<L>, Error> {
    let plain = |field, warning| FieldFile { field, corner_and_cell_size: None, warning };
    let as_landscape = || landscape::parse(content).map(|field| plain(field, None));
    if esri::has_header(content) {
        return match esri::parse(content, f64::NAN) {
            Ok(grid) => Ok(FieldFile {
                corner_and_cell_size: Some([grid.corner, grid.cell_size]),
                ..plain(grid.field, grid.warning)
            }),
            // The titles of a landscape may have the same words.
            Err(error) => as_landscape().map_err(|_| error),
        };
    }
    as_landscape().or_else(|error| {
        let block = Block::find(content).ok_or_else(|| error.clone())?;
        let names_coordinates = |header: Row| header.position("x").and(header.position("y"));
        if block.header().and_then(names_coordinates).is_some() {
            return Err(error);
        }
        // Three columns are a landscape, unless there are too few rows for one.
        let is_narrow = block.width() == 3 || block.rows().any(|row| row.is_err()) && is_mostly_three_wide(content);
        if is_narrow && (block.rows().nth(3).is_some() || block.header().is_some()) {
            return Err(error);
        }
        let (field, counts_columns) = matrix(&block).map_err(|own| if is_narrow { error } else { own })?;
        let doubt = if is_narrow {
            Some("it is read as a matrix three cells wide, as its rows are not x, y and a value for every cell")
        } else if block.has_empty_cells_left_out() {
            Some("a row or a last column with only empty cells is left out; write `NA` for a missing value")
        } else {
            counts_columns.then_some("its first row is 0, 1, 2 and so on, and is read as values; remove it if it is a header")
        };
        Ok(plain(field, doubt.map(str::to_owned)))
    })
}

fn is_mostly_three_wide(content: &Content) -> bool {
    let is_three_wide = |row: &Row| row.fields.len() == 3;
    let rows = || content.rows(content.detect(is_three_wide));
    2 * rows().filter(is_three_wide).count() > rows().count()
}

/// Also gives whether the first row might be a header that counts the columns.
fn matrix<L>(block: &Block) -> Result<(Field<L>, bool), Error> {
    let mut mark = DecimalMark::default();
    let mut values = Vec::new();
    for row in block.rows() {
        let row = row?;
        for cell in &row.fields {
            values.push(match number(cell).filter(|value| value.is_finite()) {
                Some(value) => mark.note(cell, &row).map(|()| value)?,
                None if is_missing(cell) => f64::NAN,
                None => return Err(row.error(format_args!("`{cell}` is not a finite number"))),
            });
        }
    }
    mark.finish()?;
    let width = block.width();
    if values.is_empty() {
        return Err(Error::input("it has no rows of numbers"));
    }
    let height = values.len() / width;
    let counts_columns =
        block.header().is_none() && width > 3 && (0..width).all(|nth| values[nth] == nth as f64);
    let field = Field::from_fn(Lattice::bounded(width as u32, height as u32)?, |cell| {
        values[(height - 1 - cell.y as usize) * width + cell.x as usize]
    })?;
    Ok((field, counts_columns))
}
