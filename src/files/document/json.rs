//! JSON with places. A raw value is a slice of the text, which gives its place away.

use std::fmt;

use serde::{Deserialize, Deserializer, de};
use serde_json::value::RawValue;

use super::{Document, Misread, Spans, ensure_shallow};
use crate::Json;

pub(super) fn read(text: &str, spans: &mut Spans) -> Result<Json, Misread> {
    convert(parse(text, text)?, "", text, spans)
}

fn convert(raw: &RawValue, pointer: &str, text: &str, spans: &mut Spans) -> Result<Json, Misread> {
    let part = raw.get();
    let start = start_of(raw.get(), text);
    ensure_shallow(pointer, start)?;
    if spans.insert(pointer.to_owned(), start..start + part.len()).is_some() {
        let key = pointer.rsplit('/').next().unwrap_or_default();
        return Err(Misread(start, format!("`{key}` is given twice")));
    }
    let mut inner = |key: &str, raw| convert(raw, &Document::pointer(pointer, key), text, spans);
    if part.starts_with('{') {
        let Entries(entries) = parse(part, text)?;
        entries.into_iter().map(|(key, raw)| inner(&key, raw).map(|value| (key, value))).collect()
    } else if part.starts_with('[') {
        let items: Vec<&RawValue> = parse(part, text)?;
        items.into_iter().enumerate().map(|(nth, raw)| inner(&nth.to_string(), raw)).collect()
    } else {
        parse(part, text)
    }
}

fn start_of(part: &str, text: &str) -> usize {
    part.as_ptr().addr() - text.as_ptr().addr()
}

fn parse<'a, T: Deserialize<'a>>(part: &'a str, text: &str) -> Result<T, Misread> {
    serde_json::from_str(part).map_err(|error| {
        let lines_before = part.split_inclusive('\n').take(error.line().saturating_sub(1));
        let message = error.to_string();
        let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
        Misread(start_of(part, text) + lines_before.map(str::len).sum::<usize>(), cause.to_owned())
    })
}

/// An object that keeps a repeated key, which a map would drop unseen.
struct Entries<'a>(Vec<(String, &'a RawValue)>);

impl<'a> Deserialize<'a> for Entries<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Entries(Vec::new()))
    }
}

impl<'a> de::Visitor<'a> for Entries<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: de::MapAccess<'a>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(entry) = map.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}
