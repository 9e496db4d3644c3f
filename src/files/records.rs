//! The rows of a table one at a time, for columns that are known only at run time.

use std::{cell::RefCell, fmt::Display};

use super::{
    content::{Content, Headed, MOST_TITLE_LINES, SAMPLE_LINES},
    numbers::{DecimalMark, is_missing, number},
    rows::Row,
};
use crate::Error;

/// The rows of a [`Table`](super::Table) under its header.
///
/// ```
/// # use bevy_abm::files::Table;
/// let table = Table::from_text("towns.csv", "Town,People\nAyr,46000\nEly,NA\n");
/// let records = table.records(&["people"])?;
/// let people = records.column("people").unwrap();
/// let mut counts = Vec::new();
/// records.for_each(|record| Ok(counts.push(record.number(people)?)))?;
/// assert_eq!(counts, [Some(46000.0), None]);
/// # Ok::<(), bevy_abm::Error>(())
/// ```
pub struct Records<'a> {
    name: &'a str,
    headed: Headed<'a>,
}

/// One of [`Records`].
#[derive(Clone, Copy)]
pub struct Record<'a> {
    pub(super) row: &'a Row<'a>,
    pub(super) header: &'a Row<'a>,
    pub(super) mark: &'a RefCell<DecimalMark>,
}

/// Names match in any letter case, with spaces and hyphens as underscores.
pub(super) fn is_same_name(a: &str, b: &str) -> bool {
    fn plain(name: &str) -> impl Iterator<Item = char> {
        name.chars().flat_map(char::to_lowercase).map(|c| if " -".contains(c) { '_' } else { c })
    }
    plain(a).eq(plain(b))
}

/// The header with the most of the `wanted` names, none of which it has twice.
pub(super) fn find_header<'a>(
    content: &'a Content,
    most_rows: usize,
    wanted: &[&str],
) -> Result<Option<Headed<'a>>, Error> {
    let count = |row: &Row, name| row.fields.iter().filter(|own| is_same_name(own, name)).count();
    let known = |row: &Row| wanted.iter().filter(|name| count(row, name) > 0).count();
    let Some(headed) = content.find_header(most_rows, known) else { return Ok(None) };
    match wanted.iter().find(|name| count(&headed.header, name) > 1) {
        Some(twice) => Err(headed.header.error(format_args!("there are two columns `{twice}`"))),
        None => Ok(Some(headed)),
    }
}

/// Whether a row that has a wanted name is one of the rows under an earlier header, as `bo,infected` is.
fn is_data(named: &Row, earlier: &Headed, wanted: &[&str]) -> bool {
    let is_wanted = |field: &str| wanted.iter().any(|name| is_same_name(field, name));
    let has_number = |row: &Row| row.fields.iter().any(|field| number(field).is_some());
    let sample: Vec<_> = earlier.below().take(MOST_TITLE_LINES + SAMPLE_LINES).collect();
    let Some(place) = sample.iter().position(|row| row.line == named.line) else { return false };
    // A blank line ends a title.
    let follows_at_once = named.line == earlier.header.line + place + 1;
    follows_at_once
        && earlier.header.fields.len() > 1
        && !named.fields.iter().all(|field| is_wanted(field))
        && (has_number(&sample[place]) || !sample[place..].iter().any(has_number))
}

/// Text that is not UTF-8 is read as Windows-1252, in which other scripts become rows of accents.
fn garbled_word(text: &str) -> Option<&str> {
    let is_latin_1 = |c: char| ('¡'..='ÿ').contains(&c);
    let is_garbled = |run: &&str| {
        let is_of_utf_8 = run.strip_prefix('Ã').is_some_and(|rest| rest.starts_with(|c| c <= '¿'));
        is_of_utf_8 || run.chars().nth(3).is_some()
    };
    let mut runs = text.split(|c| !is_latin_1(c));
    let run = if text.is_ascii() { None } else { runs.find(is_garbled) }?;
    Some(&run[..run.floor_char_boundary(40)])
}

impl<'a> Records<'a> {
    pub(super) fn new(name: &'a str, content: &'a Content, known: &[&str]) -> Result<Self, Error> {
        let headed = match (find_header(content, MOST_TITLE_LINES, known)?, content.widest_header())
        {
            (Some(named), Some(widest)) if is_data(&named.header, &widest, known) => Some(widest),
            (named, widest) => named.or(widest),
        };
        Ok(Self { name, headed: headed.ok_or_else(|| Error::input("it is empty"))? })
    }

    /// The names of the columns, as the file spells them. That of a column of row names is empty.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.headed.header.fields.iter().map(|name| &**name)
    }

    /// The column of this name, in any letter case, with spaces and hyphens as underscores.
    pub fn column(&self, name: &str) -> Option<usize> {
        self.names().position(|own| is_same_name(own, name))
    }

    /// What may have been misread: the header, the code page, a last row of totals, or a row of empty cells.
    pub fn doubt(&self) -> Option<String> {
        let header = &self.headed.header;
        if header.fields.iter().all(|name| number(name).is_some()) && !header.fields.is_empty() {
            return Some(format!("its first row, `{}`, is read as the header", header.excerpt()));
        }
        let text = self.headed.content.text();
        if let Some(word) = garbled_word(text) {
            return Some(format!(
                "`{word}` may have been read in the wrong code page; save the file as UTF-8"
            ));
        }
        let last = text.lines().rfind(|line| line.bytes().any(|byte| !b",;|\t ".contains(&byte)));
        let label = last.and_then(|line| {
            line.trim_matches('"').split([',', ';', '\t', '"']).find(|cell| !cell.is_empty())
        });
        if let Some(label) =
            label.filter(|label| ["total", "sum", "```"].contains(&&*label.to_lowercase()))
        {
            return Some(format!(
                "its last row, `{label}`, is read as data; remove it if it is none"
            ));
        }
        let line = self.headed.first_empty_row()?;
        Some(format!(
            "line {line} has only empty cells, and is left out; write `NA` for a missing value"
        ))
    }

    /// Calls `visit` with each row.
    ///
    /// # Errors
    /// Names the table and the row that is broken, or gives the first error of `visit`.
    pub fn for_each(
        &self,
        mut visit: impl FnMut(Record) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mark = RefCell::default();
        let visited = self.headed.below().try_for_each(|row| {
            self.headed.ensure_fits(&row)?;
            visit(Record { row: &row, header: &self.headed.header, mark: &mark })
        });
        visited.and_then(|()| mark.take().finish()).map_err(|error| error.at(self.name))
    }
}

impl<'a> Record<'a> {
    /// Its line, or its number in a format that has no lines.
    pub fn line(self) -> usize {
        self.row.line
    }

    /// A cell's text.
    pub fn text(self, column: usize) -> &'a str {
        self.row.cell(column)
    }

    /// Whether a cell is empty, or has a mark such as `NA`, `NaN` or `null`.
    pub fn is_missing(self, column: usize) -> bool {
        is_missing(self.text(column))
    }

    /// A cell's number; `None` if it is missing.
    ///
    /// # Errors
    /// If it is no finite number, or its decimal mark differs from that of earlier ones.
    pub fn number(self, column: usize) -> Result<Option<f64>, Error> {
        let text = self.text(column);
        match number(text).filter(|value| value.is_finite()) {
            Some(value) => self.mark.borrow_mut().note(text, self.row).map(|()| Some(value)),
            None if is_missing(text) => Ok(None),
            None => Err(self.refuse(column, "expected a finite number")),
        }
    }

    /// Whether a cell says yes; `None` if it is missing.
    ///
    /// # Errors
    /// If it says neither yes nor no.
    pub fn bool(self, column: usize) -> Result<Option<bool>, Error> {
        let text = self.text(column);
        let is_one_of = |words: [&str; 6]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
        if is_one_of(["true", "yes", "1", "t", "y", "1.0"]) {
            Ok(Some(true))
        } else if is_one_of(["false", "no", "0", "f", "n", "0.0"]) {
            Ok(Some(false))
        } else if is_missing(text) {
            Ok(None)
        } else {
            Err(self.refuse(column, "expected true, false, yes, no, 1 or 0"))
        }
    }

    /// An error that names the row, the column and its value.
    pub fn refuse(self, column: usize, why: impl Display) -> Error {
        let value = match self.text(column) {
            "" => "an empty cell".to_owned(),
            text => format!("`{}`", text[..text.floor_char_boundary(200)].escape_debug()),
        };
        self.row.error(format_args!("column `{}` has {value}: {why}", self.header.cell(column)))
    }
}
