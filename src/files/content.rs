//! What a table holds, and how its separator and its header are found.

use std::{borrow::Cow, cmp::Reverse};

use super::{
    numbers::number,
    rows::{Row, Separator},
};
use crate::Error;

/// How many lines from each end of a file show how it is laid out.
pub(super) const SAMPLE_LINES: usize = 200;
/// Spares a large file with no header a search of all its lines.
pub(super) const MOST_TITLE_LINES: usize = 1000;

#[derive(Clone)]
pub(super) enum Content {
    Text(String),
    Cells(Cells),
}

/// The cells of a format that keeps them apart, one after another.
#[derive(Clone, Default)]
pub(super) struct Cells {
    /// What the format calls a row.
    pub(super) unit: &'static str,
    /// Whether the first row is known to be the header. Blank rows then count.
    pub(super) has_header: bool,
    pub(super) text: String,
    pub(super) ends: Vec<u32>,
    /// Each row's number, and the end of its cells in `ends`.
    pub(super) rows: Vec<(u32, u32)>,
}

impl Cells {
    fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        let cell = |nth: usize| {
            let start = nth.checked_sub(1).map_or(0, |before| self.ends[before]);
            Cow::from(&self.text[start as usize..self.ends[nth] as usize])
        };
        let mut first = 0;
        let rows = self.rows.iter().map(move |&(line, end)| {
            let cells = std::mem::replace(&mut first, end as usize)..end as usize;
            Row::new(line as usize, cells.map(cell).collect(), Separator::Cells(self.unit))
        });
        rows.filter(|row| self.has_header || !row.fields.is_empty())
    }
}

/// A header, and the way to the rows below it.
pub(super) struct Headed<'a> {
    pub(super) content: &'a Content,
    /// Its first cell is empty above a column of row names.
    pub(super) header: Row<'a>,
}

impl Content {
    pub(super) fn rows(&self, separator: Separator) -> Box<dyn Iterator<Item = Row<'_>> + '_> {
        match self {
            Self::Text(text) => Box::new(separator.rows(text)),
            Self::Cells(cells) => Box::new(cells.rows()),
        }
    }

    /// The separator under which the most rows near the ends fit.
    pub(super) fn detect(&self, fits: impl Fn(&Row) -> bool) -> Separator {
        let text = match self {
            Self::Text(text) => text,
            Self::Cells(cells) => return Separator::Cells(cells.unit),
        };
        let lines = || {
            text.lines()
                .filter(|line| !line.trim().is_empty())
                .map(|line| &line[..line.floor_char_boundary(1 << 16)])
        };
        let sample: Vec<_> =
            lines().take(SAMPLE_LINES).chain(lines().rev().take(SAMPLE_LINES)).collect();
        let sample = sample.join("\n");
        let score = |separator: &Separator| separator.rows(&sample).filter(&fits).count();
        Separator::ALL.into_iter().rev().max_by_key(score).unwrap_or(Separator::Blanks)
    }

    /// The lines after line `first` that have only separators or quotes, and so give no row.
    pub(super) fn empty_rows(&self, first: usize) -> impl Iterator<Item = usize> {
        let is_empty = |line: &str| {
            !line.trim().is_empty() && line.bytes().all(|byte| b",;|\" \t".contains(&byte))
        };
        self.lines().skip(first).filter(move |(_, line)| is_empty(line)).map(|(number, _)| number)
    }

    /// All of it, though cells are not kept apart.
    pub(super) fn text(&self) -> &str {
        let (Self::Text(text) | Self::Cells(Cells { text, .. })) = self;
        text
    }

    /// With their numbers. Cells have none.
    pub(super) fn lines(&self) -> impl Iterator<Item = (usize, &str)> {
        (1..).zip(if let Self::Text(text) = self { text.lines() } else { "".lines() })
    }

    /// The header that the format itself marks.
    pub(super) fn given_header(&self) -> Option<Headed<'_>> {
        match self {
            Self::Cells(cells) if cells.has_header => Some(self.under(cells.rows().next()?)),
            _ => None,
        }
    }

    /// Among the first `most_rows`, the first row with the most `known` columns.
    pub(super) fn find_header(
        &self,
        most_rows: usize,
        known: impl Fn(&Row) -> usize,
    ) -> Option<Headed<'_>> {
        if let Some(given) = self.given_header() {
            return (known(&given.header) > 0).then_some(given);
        }
        // Rows of data far outnumber titles, so the search ends soon after the first candidate.
        let best = |separator: Separator| {
            let rows = self.rows(separator).take(most_rows);
            let candidates =
                rows.map(|row| (known(&row), row)).skip_while(|(known, _)| *known == 0);
            candidates.take(SAMPLE_LINES).min_by_key(|(known, _)| Reverse(*known))
        };
        let best = Separator::ALL.into_iter().filter_map(best);
        best.min_by_key(|(known, _)| Reverse(*known)).map(|(_, header)| self.under(header))
    }

    /// Where no name is known, the header is the first row that is as wide as any.
    pub(super) fn widest_header(&self) -> Option<Headed<'_>> {
        self.given_header().or_else(|| {
            let top = self.rows(self.detect(|row| row.fields.len() > 1)).take(SAMPLE_LINES);
            top.min_by_key(|row| Reverse(row.fields.len())).map(|header| self.under(header))
        })
    }

    pub(super) fn under<'a>(&'a self, header: Row<'a>) -> Headed<'a> {
        let mut headed = Headed { content: self, header };
        if headed.lacks_cell_above_row_names() {
            headed.header.fields.insert(0, "".into());
        }
        headed
    }
}

impl<'a> Headed<'a> {
    pub(super) fn below(&self) -> impl Iterator<Item = Row<'a>> + use<'a> {
        let last = self.header.line;
        self.content.rows(self.header.separator).skip_while(move |row| row.line <= last)
    }

    /// The line of a row of empty cells among the others. Spreadsheets leave some at the end.
    pub(super) fn first_empty_row(&self) -> Option<usize> {
        let empty = self.content.empty_rows(self.header.line).next()?;
        let mut rows = self.below().skip_while(|row| row.line < empty);
        rows.next().map(|_| empty)
    }

    /// R names its columns of row names with nothing, and pandas may call them `Unnamed: 0`.
    pub(super) fn has_row_names(&self) -> bool {
        ["", "Unnamed: 0"].contains(&self.header.cell(0))
    }

    /// Refuses a row that was split wrongly.
    pub(super) fn ensure_fits(&self, row: &Row) -> Result<(), Error> {
        row.ensure_closed()?;
        let columns = self.header.fields.len();
        match row.fields.len() {
            found if found > columns => Err(row.error(format_args!(
                "it has {found} cells and the header {columns}; quote a value that contains the separator"
            ))),
            _ => Ok(()),
        }
    }

    /// As from R's `write.table`. An unnamed last column, or a decimal comma, must not pass for that.
    fn lacks_cell_above_row_names(&self) -> bool {
        let width = self.header.fields.len() + 1;
        let sample: Vec<_> = self.below().take(SAMPLE_LINES).collect();
        let are_all_wider = sample.iter().all(|row| row.fields.len() == width);
        let are_quoted =
            self.header.starts_with_quote && sample.iter().all(|row| row.starts_with_quote);
        let are_counted = (1..).zip(&sample).all(|(nth, row)| row.cell(0).parse() == Ok(nth));
        let end_in_numbers = sample.iter().all(|row| number(row.cell(width - 1)).is_some());
        let has_commas = self.header.separator == Separator::Byte(b',');
        !sample.is_empty()
            && !self.has_row_names()
            && are_all_wider
            && (are_quoted || are_counted && end_in_numbers && !has_commas)
    }
}
