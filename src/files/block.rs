//! Finding the numbers of a table among its titles, row names and remarks.

use super::{
    content::{Content, Headed, MOST_TITLE_LINES, SAMPLE_LINES},
    numbers::{is_missing, number},
    rows::{Row, Separator},
};
use crate::Error;

/// The columns of numbers in a table.
pub(super) struct Block<'a> {
    content: &'a Content,
    separator: Separator,
    headed: Option<Headed<'a>>,
    first_line: usize,
    columns: Vec<usize>,
    /// Of the whole table.
    width: usize,
}

fn numbers_in(row: &Row) -> usize {
    row.fields.iter().filter(|field| number(field).is_some() || is_missing(field)).count()
}

fn is_data(row: &Row) -> bool {
    let numbers = numbers_in(row);
    // Between blanks, two numbers among words are likelier a title.
    let fewest = if row.separator == Separator::Blanks || row.cell(0).is_empty() { 3 } else { 2 };
    let is_of_numbers = numbers >= 3 || numbers >= fewest && 2 * numbers >= row.fields.len();
    !row.is_comment() && numbers > 0 && (is_of_numbers || numbers == row.fields.len())
}

impl<'a> Block<'a> {
    pub(super) fn find(content: &'a Content) -> Option<Self> {
        // Split at their decimal commas, rows would seem to have numbers too.
        let is_split_well = |row: &Row| {
            let is_several = |field: &str| {
                field.split([' ', '\t', ';']).filter(|part| number(part).is_some()).count() > 1
            };
            is_data(row)
                && row.fields.len() > 1
                && !row.fields.iter().any(|field| is_several(field))
        };
        let separator = content.detect(is_split_well);
        let top: Vec<_> = content.rows(separator).take(MOST_TITLE_LINES).collect();
        let first = top.iter().position(|row| row.line > 0 && is_data(row))?;
        let headed = content.given_header().or_else(|| header(content, &top, first));
        let first_line = headed.as_ref().map_or(top[first].line, |headed| headed.header.line + 1);
        let sample = top.iter().filter(|row| row.line >= first_line && !row.is_comment());
        let sample: Vec<_> = sample.take(SAMPLE_LINES).collect();
        let Some(headed) = headed else {
            let width = sample.iter().map(|row| row.fields.len()).max()?;
            let width =
                if separator == Separator::Blanks { top[first].fields.len() } else { width };
            let columns = (0..width).collect();
            return Some(Self { content, separator, headed: None, first_line, columns, width });
        };
        let is_of_numbers = |&column: &usize| {
            let cells = || sample.iter().map(|row| row.cell(column));
            let numbers = cells().filter(|cell| number(cell).is_some()).count();
            let texts = cells().filter(|cell| number(cell).is_none() && !is_missing(cell)).count();
            numbers >= texts && cells().any(|cell| !cell.is_empty())
                || headed.header.cell(column).parse::<u32>().is_ok()
        };
        let width = headed.header.fields.len();
        let columns = (usize::from(headed.has_row_names())..width).filter(is_of_numbers).collect();
        Some(Self { content, separator, headed: Some(headed), first_line, columns, width })
    }

    /// The number of its columns.
    pub(super) fn width(&self) -> usize {
        self.columns.len()
    }

    /// Whether the table has other columns too.
    pub(super) fn has_text(&self) -> bool {
        self.columns.len() < self.width
    }

    /// Whether the rows or columns at its edges, or a row within, might be empty cells that were left out.
    pub(super) fn has_empty_cells_left_out(&self) -> bool {
        let lines = self.content.lines().skip(self.first_line - 1);
        let mut lines = lines.filter(|(_, line)| !line.trim().is_empty()).peekable();
        let has_one_more = |line: &str| match self.separator {
            Separator::Byte(byte) => line.matches(char::from(byte)).count() >= self.width,
            _ => false,
        };
        self.content.empty_rows(0).next().is_some()
            || self.headed.is_none()
                && lines.peek().is_some()
                && lines.all(|(_, line)| has_one_more(line))
    }

    pub(super) fn header(&self) -> Option<Row<'a>> {
        self.headed.as_ref().map(|headed| self.narrowed(headed.header.clone()))
    }

    /// Each with a cell for every column.
    pub(super) fn rows(&self) -> impl Iterator<Item = Result<Row<'a>, Error>> {
        let rows = self.content.rows(self.separator);
        rows.filter(|row| row.line >= self.first_line && !row.cell(0).starts_with("# ")).map(
            |row| {
                row.ensure_closed()?;
                // With no header to give the width, a short row is likelier broken than ends in gaps.
                let fewest = if self.headed.is_some() { 0 } else { self.width };
                match row.fields.len() {
                found if (fewest..=self.width).contains(&found) => Ok(self.narrowed(row)),
                found => Err(row.error(format_args!(
                    "it has {found} values, and other rows have {}; write `NA` for a missing one",
                    self.width
                ))),
            }
            },
        )
    }

    fn narrowed(&self, mut row: Row<'a>) -> Row<'a> {
        row.fields.resize(self.width, "".into());
        if self.has_text() {
            row.fields = self
                .columns
                .iter()
                .map(|&column| std::mem::take(&mut row.fields[column]))
                .collect();
        }
        row
    }
}

/// The row above the first numbers if it is as wide as they, or that first row if it counts the
/// columns after a gap, as pandas does.
fn header<'a>(content: &'a Content, top: &[Row<'a>], first: usize) -> Option<Headed<'a>> {
    let row = &top[first];
    let counts_from = |start: usize| {
        (1..row.fields.len()).all(|nth| row.cell(nth).parse() == Ok(nth - 1 + start))
    };
    if row.cell(0).is_empty() && (counts_from(0) || counts_from(1)) {
        return Some(content.under(row.clone()));
    }
    let above = top[..first].last().filter(|above| !above.is_comment())?;
    let headed = content.under(above.clone());
    let names = headed.header.fields.iter().filter(|name| number(name).is_none()).count();
    (headed.header.fields.len() >= row.fields.len() && names == headed.header.fields.len())
        .then_some(headed)
}
