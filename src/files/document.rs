//! TOML and JSON as one tree that remembers where each value stood.

mod json;
mod toml;

use std::{collections::HashMap, ops::Range, path::Path};

use crate::{Error, Json};

const DEEPEST: usize = 40;

/// A TOML or JSON file, read so that a mistake in it can be given its line.
///
/// Values are addressed by JSON pointers (RFC 6901), such as `/vary/width/0`. TOML's dates, NaN
/// and infinity, which JSON lacks, become text.
///
/// ```
/// let document = bevy_abm::files::Document::parse("a.toml", "# A size\nwidth = 3".to_owned())?;
/// assert_eq!(document.root()["width"], 3);
/// assert_eq!(document.place("/width"), "a.toml, line 2");
/// # Ok::<(), bevy_abm::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Document {
    name: String,
    text: String,
    root: Json,
    spans: Spans,
}

type Spans = HashMap<String, Range<usize>>;

/// A mistake in the syntax, and the byte at which it stands.
struct Misread(usize, String);

impl Document {
    /// Reads a file of at most `most_bytes`, however it was saved.
    ///
    /// # Errors
    /// Names the file, and the line if its syntax is at fault.
    pub fn open(path: impl AsRef<Path>, most_bytes: u64) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::parse(&path.display().to_string(), super::read_text(path, most_bytes)?)
    }

    /// Reads text, as JSON if it starts with `{`. Messages call it `name`.
    ///
    /// # Errors
    /// If the syntax is at fault, a key is repeated, or values nest more than 40 deep.
    pub fn parse(name: &str, text: String) -> Result<Self, Error> {
        let mut document =
            Self { name: name.to_owned(), text, root: Json::Null, spans: Spans::new() };
        let read = if document.is_json() { json::read } else { toml::read };
        match read(&document.text, &mut document.spans) {
            Ok(root) => Ok(Self { root, ..document }),
            Err(Misread(byte, cause)) => Err(Error::input(cause).at(document.place_of(byte))),
        }
    }

    /// The pointer to a key or an index within the value at `parent`.
    pub fn pointer(parent: &str, key: impl ToString) -> String {
        format!("{parent}/{}", key.to_string().replace('~', "~0").replace('/', "~1"))
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its text, with every line ending in `\n`.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Whether it is JSON rather than TOML.
    pub fn is_json(&self) -> bool {
        self.text.trim_start().starts_with('{')
    }

    /// Its contents, in the order of the file.
    pub fn root(&self) -> &Json {
        &self.root
    }

    /// The bytes of the value at `pointer` or, if there is none, of the nearest around it.
    pub fn span(&self, mut pointer: &str) -> Range<usize> {
        loop {
            match (self.spans.get(pointer), pointer.rsplit_once('/')) {
                (Some(span), _) => return span.clone(),
                (None, Some((parent, _))) => pointer = parent,
                (None, None) => return 0..0,
            }
        }
    }

    /// The line, from 1, on which a byte stands.
    pub fn line_of(&self, byte: usize) -> usize {
        1 + self.text.bytes().take(byte).filter(|&byte| byte == b'\n').count()
    }

    /// The file and the line of the value at `pointer`, for [`Error::at`].
    pub fn place(&self, pointer: &str) -> String {
        self.place_of(self.span(pointer).start)
    }

    fn place_of(&self, byte: usize) -> String {
        format!("{}, line {}", self.name, self.line_of(byte))
    }
}

fn ensure_shallow(pointer: &str, byte: usize) -> Result<(), Misread> {
    match pointer.matches('/').count() > DEEPEST {
        true => Err(Misread(byte, format!("values nest deeper than the limit of {DEEPEST}"))),
        false => Ok(()),
    }
}
