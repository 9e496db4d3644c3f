//! Text as rows of fields, whatever separates them.

use std::borrow::Cow;

use crate::Error;

const SPREADSHEET_ERRORS: [&str; 6] = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Separator {
    Byte(u8),
    /// Any run of spaces and tabs.
    Blanks,
    /// None is needed, as the format keeps cells apart. With what it calls a row.
    Cells(&'static str),
}

/// A row that is not blank, with its fields trimmed and none empty at the end.
#[derive(Clone)]
pub(super) struct Row<'a> {
    pub(super) line: usize,
    pub(super) fields: Vec<Cow<'a, str>>,
    pub(super) starts_with_quote: bool,
    /// Whether a quote that it opens runs on to the end of the file.
    is_unclosed: bool,
    pub(super) separator: Separator,
}

impl<'a> Row<'a> {
    pub(super) fn new(line: usize, mut fields: Vec<Cow<'a, str>>, separator: Separator) -> Self {
        while fields.pop_if(|field| field.is_empty()).is_some() {}
        Self { line, fields, starts_with_quote: false, is_unclosed: false, separator }
    }

    /// Empty beyond its end.
    pub(super) fn cell(&self, column: usize) -> &str {
        self.fields.get(column).map_or("", |field| field)
    }

    /// The first column with this name, in any letter case.
    pub(super) fn position(&self, name: &str) -> Option<usize> {
        self.fields.iter().position(|field| field.eq_ignore_ascii_case(name))
    }

    pub(super) fn error(&self, message: impl std::fmt::Display) -> Error {
        Error::input(format!("{} {}: {message}", self.separator.unit(), self.line))
    }

    pub(super) fn is_comment(&self) -> bool {
        let first = self.cell(0);
        first.starts_with(['#', '%']) && !SPREADSHEET_ERRORS.contains(&first)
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
    pub(super) const ALL: [Self; 5] =
        [Self::Byte(b'\t'), Self::Byte(b';'), Self::Byte(b'|'), Self::Byte(b','), Self::Blanks];

    /// What messages call a row.
    pub(super) fn unit(self) -> &'static str {
        if let Self::Cells(unit) = self { unit } else { "line" }
    }

    pub(super) fn rows(self, text: &str) -> impl Iterator<Item = Row<'_>> {
        let mut lines = (1..).zip(text.lines());
        std::iter::from_fn(move || {
            loop {
                let (line, first) = lines.next()?;
                let mut is_unclosed = false;
                let fields = self.split(first, || {
                    let more = lines.next();
                    is_unclosed = more.is_none();
                    more.map(|(_, more)| more)
                });
                let row = Row::new(line, fields, self);
                if !row.fields.is_empty() {
                    return Some(Row {
                        is_unclosed,
                        starts_with_quote: first.starts_with('"'),
                        ..row
                    });
                }
            }
        })
    }

    /// Splits a line as a spreadsheet would. A quoted field may go on in `more` lines.
    ///
    /// The `csv` crate has no separator that is a run of blanks, and miscounts lines after blank ones.
    fn split<'a>(
        self,
        line: &'a str,
        mut more: impl FnMut() -> Option<&'a str>,
    ) -> Vec<Cow<'a, str>> {
        let separates = |c: char| match self {
            Self::Byte(byte) => c == char::from(byte),
            _ => c.is_whitespace(),
        };
        let cut = |text: &'a str| match text.split_once(separates) {
            Some((plain, after)) => (plain.trim_end(), Some(after)),
            None => (text.trim_end(), None),
        };
        let mut fields = Vec::with_capacity(4);
        // Most lines of a large file need no more than this.
        if let Self::Byte(separator) = self
            && !line.as_bytes().contains(&b'"')
        {
            let mut start = 0;
            for field in line.as_bytes().split(|&byte| byte == separator) {
                fields.push(line[start..start + field.len()].trim().into());
                start += field.len() + 1;
            }
            return fields;
        }
        let mut rest = Some(line);
        while let Some(text) = rest {
            let text = text.trim_start_matches(|c: char| {
                c.is_whitespace() && (self == Self::Blanks || !separates(c))
            });
            let plain;
            if let Some(quoted) = text.strip_prefix('"') {
                let mut field = String::new();
                (plain, rest) = cut(unquote(quoted, &mut field, &mut more));
                fields.push((field + plain).into());
            } else {
                (plain, rest) = cut(text);
                fields.push(plain.into());
            }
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
