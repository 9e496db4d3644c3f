//! A mistake, and where in its file it stands.

use std::fmt;

use bevy_abm::{Error, Warning, files::Document};

/// Looking for more would only take time.
pub(crate) const MOST_MISTAKES: usize = 100;
const LONGEST_QUOTE: usize = 160;
const LONGEST_MESSAGE: usize = 600;

/// Something wrong in a model file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// The file.
    pub file: String,
    /// The line, from 1; 0 if the message itself says where.
    pub line: usize,
    /// The value at fault, as a JSON pointer such as `/kinds/wolves/count`.
    pub pointer: String,
    /// What is wrong.
    pub message: String,
    byte: usize,
    offset: Option<usize>,
    /// From 1.
    column: usize,
    /// The line's text, and how many of its characters come before the mistake.
    quote: (String, usize),
}

impl Diagnostic {
    /// The byte of the file at which it stands.
    pub fn byte(&self) -> usize {
        self.byte
    }

    /// The byte at which it stands within the formula or the rule at its `pointer`, if it is in one.
    pub fn offset(&self) -> Option<usize> {
        self.offset
    }

    /// `offset` counts the bytes of a text value as it was meant, and not as it is written.
    pub(crate) fn at(
        document: &Document,
        pointer: &str,
        offset: Option<usize>,
        message: &str,
    ) -> Self {
        let text = document.text();
        let span = document.span(pointer);
        let within = offset.map_or(0, |offset| as_written(&text[span.clone()], offset));
        let byte = text.floor_char_boundary(span.start + within);
        let start = text[..byte].rfind('\n').map_or(0, |end| end + 1);
        let line = text[start..].lines().next().unwrap_or_default();
        let before = text[start..byte].chars().count();
        let skipped = before.saturating_sub(LONGEST_QUOTE / 2);
        let shown = line.chars().skip(skipped).take(LONGEST_QUOTE);
        Self {
            file: document.name().to_owned(),
            line: document.line_of(byte),
            byte,
            offset,
            column: before + 1,
            pointer: pointer.to_owned(),
            message: message.chars().take(LONGEST_MESSAGE).collect(),
            quote: (
                shown.map(|c| if c.is_control() { ' ' } else { c }).collect(),
                before - skipped,
            ),
        }
    }

    pub(crate) fn unplaced(file: &str, error: &Error) -> Self {
        let file = file.to_owned();
        let message = error.to_string();
        Self {
            file,
            line: 0,
            byte: 0,
            offset: None,
            column: 0,
            pointer: String::new(),
            message,
            quote: Default::default(),
        }
    }

    /// Unless it is there already, or there are too many.
    pub(crate) fn add_to(self, mistakes: &mut Vec<Self>) {
        if mistakes.len() < MOST_MISTAKES && !mistakes.contains(&self) {
            mistakes.push(self);
        }
    }

    pub(crate) fn into_warning(self) -> Warning {
        Warning::new(
            format!("{}, line {}, column {}", self.file, self.line, self.column),
            self.message,
        )
    }

    pub(crate) fn position(&self) -> (&str, usize) {
        (&self.file, self.byte)
    }

    pub(crate) fn all_as_error(mistakes: &[Self]) -> Error {
        let listed: Vec<_> = mistakes.iter().map(Self::to_string).collect();
        Error::input(match mistakes.len() {
            1 => listed.concat(),
            MOST_MISTAKES.. => {
                format!("the first {MOST_MISTAKES} mistakes:\n{}", listed.join("\n"))
            }
            count => format!("{count} mistakes:\n{}", listed.join("\n")),
        })
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { file, line, message, quote: (text, before), .. } = self;
        match line {
            0 => f.write_str(message),
            _ => write!(f, "{file}, line {line}: {message}\n    {text}\n    {:before$}^", ""),
        }
    }
}

/// Where a byte of a string's value stands within its quotes and escapes.
fn as_written(raw: &str, offset: usize) -> usize {
    let openings = ["\"\"\"\n", "'''\n", "\"\"\"", "'''", "\"", "'"];
    let Some(mut rest) = openings.iter().find_map(|opening| raw.strip_prefix(opening)) else {
        return 0;
    };
    let mut meant = 0;
    let is_joint = |rest: &str| raw.starts_with('"') && rest.starts_with("\\\n");
    while let Some(next) = rest.chars().next().filter(|_| meant < offset || is_joint(rest)) {
        let escaped = rest.strip_prefix('\\').filter(|_| raw.starts_with('"'));
        let coded = |digits: usize| {
            let code = rest.get(2..2 + digits).and_then(|hex| u32::from_str_radix(hex, 16).ok());
            (2 + digits, code.and_then(char::from_u32).map_or(2, char::len_utf8))
        };
        let (written, bytes) = match escaped.and_then(|after| after.chars().next()) {
            None => (next.len_utf8(), next.len_utf8()),
            Some('x') => coded(2),
            Some('u') => coded(4),
            Some('U') => coded(8),
            Some(blank) if blank.is_whitespace() => (rest.len() - rest[1..].trim_start().len(), 0),
            Some(_) => (2, 1),
        };
        (rest, meant) = (rest.get(written..).unwrap_or_default(), meant + bytes);
    }
    raw.len() - rest.len()
}
