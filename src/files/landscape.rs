//! Landscapes: a rate for every cell, as rows of x, y and the rate.

use std::path::Path;

use bevy_math::IVec2;

use super::{
    Table,
    block::Block,
    content::Content,
    numbers::{DecimalMark, number},
    rows::Row,
};
use crate::{Error, Field, Lattice};

/// Reads rows of `x y rate`, in any order and after any title lines, into a bounded field.
///
/// A header that names `x` and `y` may give the columns in another order. Under a header there may
/// also be columns of row names and of remarks.
/// Coordinates start at 0, and every cell up to the largest must be there once.
///
/// # Errors
/// Names the file and the line or cell that is broken, missing, repeated, negative or not finite.
pub fn read_landscape<L>(path: impl AsRef<Path>) -> Result<Field<L>, Error> {
    Table::open(path)?.parse(parse)
}

struct Entry {
    cell: IVec2,
    rate: f64,
    line: usize,
}

/// The columns of x, y and the rate, if a header of three names the first two.
pub(super) fn order(header: &Row) -> Option<[usize; 3]> {
    let (x, y) = header.position("x").zip(header.position("y"))?;
    (header.fields.len() == 3).then(|| [x, y, 3 - x - y])
}

pub(super) fn parse<L>(content: &Content) -> Result<Field<L>, Error> {
    let Some(block) = Block::find(content).filter(|block| block.width() == 3 && block.has_text())
    else {
        return parse_three_columns(content);
    };
    let order = block.header().as_ref().and_then(order).unwrap_or([0, 1, 2]);
    let mut mark = DecimalMark::default();
    let entries =
        block.rows().map(|row| entry(&row?, order, &mut mark)).collect::<Result<_, _>>()?;
    mark.finish().and_then(|()| assemble(entries))
}

fn parse_three_columns<L>(content: &Content) -> Result<Field<L>, Error> {
    let is_data =
        |row: &Row| row.fields.len() == 3 && row.fields.iter().all(|field| number(field).is_some());
    let mut rows = content
        .rows(content.detect(is_data))
        .filter(|row| !row.cell(0).starts_with('#'))
        .peekable();
    // Titles with numbers in them may be broken data; only the rest of the file can tell.
    let mut doubtful = Vec::new();
    let mut order = [0, 1, 2];
    // The names of columns may be numbers, as pandas gives them.
    let is_given_header = |row: &Row| row.line == 0;
    while let Some(title) = rows.next_if(|row| !is_data(row) || is_given_header(row)) {
        order = self::order(&title).unwrap_or(order);
        let numbers = title
            .fields
            .iter()
            .flat_map(|field| field.split([' ', '\t', ';', ',']))
            .filter_map(number);
        let may_be_data = numbers.count() >= 2 && title.fields.len() <= 3;
        doubtful.extend((may_be_data && !is_given_header(&title)).then_some(title));
    }
    let mut mark = DecimalMark::default();
    let entries: Vec<_> =
        rows.map(|row| entry(&row, order, &mut mark)).collect::<Result<_, _>>()?;
    mark.finish()?;
    let field = assemble(entries);
    // A lost row leaves a hole, unless all of the last row or column is lost.
    let is_beyond_doubt = field
        .as_ref()
        .is_ok_and(|field| doubtful.len() < field.lattice().size().min_element() as usize);
    match (doubtful.last(), field) {
        (Some(row), Ok(_)) if !is_beyond_doubt => Err(broken(row)),
        (Some(row), Err(error)) => Err(Error::input(format!("{error} ({})", broken(row)))),
        (_, field) => field,
    }
}

fn broken(row: &Row) -> Error {
    row.error(format_args!("expected three numbers (x, y and a rate), found `{}`", row.excerpt()))
}

fn entry(row: &Row, order: [usize; 3], mark: &mut DecimalMark) -> Result<Entry, Error> {
    if row.fields.len() != 3 {
        return Err(broken(row));
    }
    let [x, y, rate] = order.map(|column| &row.fields[column]);
    let mut read = |field: &str| {
        number(field)
            .ok_or_else(|| broken(row))
            .and_then(|value| mark.note(field, row).map(|()| value))
    };
    let mut coordinate = |field: &str| match read(field)? {
        value if value.fract() == 0.0 && (0.0..1e9).contains(&value) => Ok(value as i32),
        _ => Err(row.error(format_args!(
            "the coordinate `{field}` must be a whole number from 0 to 999999999"
        ))),
    };
    let cell = IVec2::new(coordinate(x)?, coordinate(y)?);
    match read(rate)? {
        value if value.is_finite() && value >= 0.0 => {
            Ok(Entry { cell, rate: value + 0.0, line: row.line })
        }
        _ => Err(row.error(format_args!(
            "the rate `{rate}` of cell ({x}, {y}) must be finite and not negative"
        ))),
    }
}

/// Sorts rather than fills a grid, so that one wild coordinate costs no memory.
fn assemble<L>(mut entries: Vec<Entry>) -> Result<Field<L>, Error> {
    let Some(size) = entries.iter().map(|entry| entry.cell + 1).reduce(IVec2::max) else {
        return Err(Error::input("it has no rows of three numbers (x, y and a rate)"));
    };
    entries.sort_by_key(|entry| (entry.cell.y, entry.cell.x));
    if let Some([first, again]) = entries.array_windows().find(|[a, b]| a.cell == b.cell) {
        let IVec2 { x, y } = first.cell;
        let line = again.line;
        let earlier = first.line;
        return Err(Error::input(format!(
            "line {line}: cell ({x}, {y}) is already on line {earlier}"
        )));
    }
    let mut given = entries.iter().map(|entry| entry.cell);
    let mut cells = (0..size.y).flat_map(|y| (0..size.x).map(move |x| IVec2::new(x, y)));
    if let Some(IVec2 { x, y }) = cells.find(|&cell| given.next() != Some(cell)) {
        let line_of_largest = |axis: usize| {
            entries.iter().max_by_key(|entry| entry.cell[axis]).map_or(0, |entry| entry.line)
        };
        return Err(Error::input(format!(
            "cell ({x}, {y}) is missing: x runs from 0 to {} (line {}) and y from 0 to {} (line {})",
            size.x - 1,
            line_of_largest(0),
            size.y - 1,
            line_of_largest(1),
        )));
    }
    let mut rates = entries.iter().map(|entry| entry.rate);
    Field::from_fn(Lattice::bounded(size.x as u32, size.y as u32)?, |_| {
        rates.next().unwrap_or_default()
    })
}
