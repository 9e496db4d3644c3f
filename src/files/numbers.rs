//! Numbers as people write them in tables.

use super::rows::{Row, Separator};
use crate::Error;

/// What R, pandas, databases and spreadsheets write where a number is missing.
const MISSING: [&str; 8] = ["", "na", "n/a", "#n/a", "<na>", "nan", "null", "none"];

pub(super) fn is_missing(field: &str) -> bool {
    MISSING.iter().any(|mark| mark.eq_ignore_ascii_case(field))
}

/// A number with a decimal point or a decimal comma.
pub(super) fn number(field: &str) -> Option<f64> {
    field.parse().ok().or_else(|| field.trim().replace(',', ".").replace('−', "-").parse().ok())
}

/// Refuses a file in which a mark could be either a decimal one or a thousands separator.
#[derive(Default)]
pub(super) struct DecimalMark {
    /// With its line.
    first: Option<(char, usize)>,
    /// What to say unless some number shows that the mark is a decimal one.
    doubt: Option<Error>,
}

impl DecimalMark {
    /// Notes the mark of a field that is a number.
    pub(super) fn note(&mut self, field: &str, row: &Row) -> Result<(), Error> {
        let Some(mark) = field.chars().find(|c| ".,".contains(*c)) else {
            return Ok(());
        };
        if !may_be_grouped(field, mark, row.separator) {
            self.doubt = None;
        } else if self.first.is_none() {
            self.doubt = Some(row.error(format_args!(
                "the `{mark}` of `{field}` may separate thousands or decimals; \
                 write thousands with no separator, or add a fourth decimal"
            )));
        }
        match *self.first.get_or_insert((mark, row.line)) {
            (first, _) if first == mark => Ok(()),
            (first, line) => Err(row.error(format_args!(
                "`{field}` has a `{mark}` where {} {line} has a `{first}`, so one may separate thousands; \
                 use one decimal mark and no thousands separators",
                row.separator.unit()
            ))),
        }
    }

    /// Whether its numbers have shown that the mark of `other` is a decimal one.
    pub(super) fn settles(&self, other: &Self) -> bool {
        let mark = |noted: &Self| noted.first.map(|(mark, _)| mark);
        self.doubt.is_none() && mark(self) == mark(other)
    }

    /// After the last number.
    pub(super) fn finish(self) -> Result<(), Error> {
        self.doubt.map_or(Ok(()), Err)
    }
}

/// Spreadsheets that put semicolons between columns group with points, and the others with commas.
fn may_be_grouped(field: &str, mark: char, separator: Separator) -> bool {
    let grouping = if separator == Separator::Byte(b';') { '.' } else { ',' };
    let digits = field.trim().trim_start_matches(['-', '−', '+']);
    mark == grouping
        && digits.split_once(mark).is_some_and(|(before, after)| {
            (1..=3).contains(&before.len())
                && !before.starts_with('0')
                && after.len() == 3
                && after.bytes().all(|byte| byte.is_ascii_digit())
        })
}
