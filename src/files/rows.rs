//! Text as rows of fields, whatever separates them.

use std::cmp::Reverse;

use crate::Error;

/// How many lines from each end of a file show how it is separated.
const SAMPLE_LINES: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Separator {
    Byte(u8),
    /// Any run of spaces and tabs.
    Blanks,
}

/// A row that is not blank, with its fields trimmed and none empty at the end.
pub(super) struct Row {
    pub(super) line: usize,
    pub(super) fields: Vec<String>,
    /// Whether a quote that it opens runs on to the end of the file.
    is_unclosed: bool,
    separator: Separator,
}

impl Row {
    pub(super) fn error(&self, message: impl std::fmt::Display) -> Error {
        Error::input(format!("line {}: {message}", self.line))
    }

    pub(super) fn is_comment(&self) -> bool {
        self.fields[0].starts_with(['#', '%'])
    }

    pub(super) fn ensure_closed(&self) -> Result<(), Error> {
        if self.is_unclosed {
            Err(self.error("a quote opens here and never closes"))
        } else {
            Ok(())
        }
    }

    /// The row for a message, cut short if it is long.
    pub(super) fn excerpt(&self) -> String {
        let text = self.fields.join(" ");
        let cut = text.char_indices().nth(60).map(|(end, _)| format!("{}…", &text[..end]));
        cut.unwrap_or(text).escape_debug().to_string()
    }
}

impl Separator {
    /// In order of preference: a comma may be a decimal mark, and a blank part of a name.
    const ALL: [Self; 5] =
        [Self::Byte(b'\t'), Self::Byte(b';'), Self::Byte(b'|'), Self::Byte(b','), Self::Blanks];

    /// The separator under which the most rows near the ends of `text` fit.
    pub(super) fn detect(text: &str, fits: impl Fn(&Row) -> bool) -> Self {
        let lines = || {
            text.lines()
                .filter(|line| !line.trim().is_empty())
                .map(|line| &line[..line.floor_char_boundary(1 << 16)])
        };
        let sample: Vec<_> =
            lines().take(SAMPLE_LINES).chain(lines().rev().take(SAMPLE_LINES)).collect();
        let sample = sample.join("\n");
        let score = |separator: &Self| separator.rows(&sample).filter(&fits).count();
        Self::ALL.into_iter().rev().max_by_key(score).unwrap_or(Self::Blanks)
    }

    /// The first row with the most `known` columns, and the separator that gives it.
    pub(super) fn find_header(text: &str, known: impl Fn(&Row) -> usize) -> Option<(Self, Row)> {
        // Rows of data far outnumber titles, so the search ends soon after the first candidate.
        let best = |separator: Self| {
            let candidates = separator
                .rows(text)
                .map(|row| (known(&row), row))
                .skip_while(|(known, _)| *known == 0);
            candidates
                .take(SAMPLE_LINES)
                .min_by_key(|(known, _)| Reverse(*known))
                .map(|(known, row)| (known, separator, row))
        };
        Self::ALL
            .into_iter()
            .filter_map(best)
            .min_by_key(|(known, ..)| Reverse(*known))
            .map(|(_, separator, row)| (separator, row))
    }

    pub(super) fn rows(self, text: &str) -> impl Iterator<Item = Row> {
        let mut lines = (1..).zip(text.lines());
        std::iter::from_fn(move || {
            loop {
                let (line, first) = lines.next()?;
                let mut is_unclosed = false;
                let mut fields = self.split(first, || {
                    let more = lines.next();
                    is_unclosed = more.is_none();
                    more.map(|(_, more)| more)
                });
                while fields.pop_if(|field| field.is_empty()).is_some() {}
                if !fields.is_empty() {
                    return Some(Row { line, fields, is_unclosed, separator: self });
                }
            }
        })
    }

    /// Splits a line as a spreadsheet would. A quoted field may go on in `more` lines.
    ///
    /// The `csv` crate has no separator that is a run of blanks, and miscounts lines after blank ones.
    fn split<'a>(self, line: &'a str, mut more: impl FnMut() -> Option<&'a str>) -> Vec<String> {
        let separates = |c: char| match self {
            Self::Byte(byte) => c == char::from(byte),
            Self::Blanks => c.is_whitespace(),
        };
        let mut fields = Vec::new();
        let mut rest = Some(line);
        while let Some(text) = rest {
            let mut text = text.trim_start_matches(|c: char| {
                c.is_whitespace() && (self == Self::Blanks || !separates(c))
            });
            let mut field = String::new();
            if let Some(quoted) = text.strip_prefix('"') {
                text = unquote(quoted, &mut field, &mut more);
            }
            let (plain, after) = text
                .split_once(separates)
                .map_or((text, None), |(plain, after)| (plain, Some(after)));
            field.push_str(plain.trim_end());
            fields.push(field);
            rest = after;
        }
        fields
    }
}

/// Moves the text up to the closing quote into `field`, and returns what follows it.
fn unquote<'a>(
    mut text: &'a str,
    field: &mut String,
    more: &mut impl FnMut() -> Option<&'a str>,
) -> &'a str {
    loop {
        let Some((inside, after)) = text.split_once('"') else {
            field.push_str(text);
            field.push('\n');
            let Some(next) = more() else { return "" };
            text = next;
            continue;
        };
        field.push_str(inside);
        let Some(after_doubled) = after.strip_prefix('"') else { return after };
        field.push('"');
        text = after_doubled;
    }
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
                "`{field}` has a `{mark}` where line {line} has a `{first}`, so one may separate thousands; \
                 use one decimal mark and no thousands separators"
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
