//! TOML with places.

use ::toml::de::{DeTable, DeValue};
use serde_json::Number;

use super::{Document, Misread, Spans, ensure_shallow};
use crate::Json;

pub(super) fn read(text: &str, spans: &mut Spans) -> Result<Json, Misread> {
    let table = DeTable::parse(text).map_err(|error| {
        let start = error.span().map_or(0, |span| span.start);
        let line_start =
            text.get(..start).and_then(|before| before.rfind('\n')).map_or(0, |at| at + 1);
        let line: String =
            text[line_start..].lines().next().unwrap_or_default().chars().take(80).collect();
        let is_bare = text.get(..start).is_some_and(|before| before.trim_end().ends_with('='))
            && text[start..].starts_with(char::is_alphabetic);
        let cause = if is_bare { "text and formulas must be quoted" } else { error.message() };
        Misread(start, format!("{cause}, in `{}`", line.trim()))
    })?;
    convert(DeValue::Table(table.into_inner()), 0..0, "", spans)
}

fn convert(
    value: DeValue,
    span: std::ops::Range<usize>,
    pointer: &str,
    spans: &mut Spans,
) -> Result<Json, Misread> {
    let start = span.start;
    ensure_shallow(pointer, start)?;
    spans.insert(pointer.to_owned(), span);
    let mut inner = |key: &str, value: ::toml::Spanned<DeValue>| {
        let span = value.span();
        convert(value.into_inner(), span, &Document::pointer(pointer, key), spans)
    };
    match value {
        DeValue::String(text) => Ok(text.into()),
        DeValue::Boolean(on) => Ok(on.into()),
        DeValue::Datetime(date) => Ok(date.to_string().into()),
        DeValue::Integer(number) => i128::from_str_radix(number.as_str(), number.radix())
            .ok()
            .and_then(Number::from_i128)
            .map(Json::Number)
            .ok_or_else(|| Misread(start, format!("{number} is too large"))),
        DeValue::Float(number) => {
            let finite = number.as_str().parse().ok().and_then(Number::from_f64);
            Ok(finite.map_or_else(|| number.as_str().into(), Json::Number))
        }
        DeValue::Array(items) => {
            items.into_iter().enumerate().map(|(nth, item)| inner(&nth.to_string(), item)).collect()
        }
        DeValue::Table(table) => table
            .into_iter()
            .map(|(key, value)| Ok((key.get_ref().to_string(), inner(key.get_ref(), value)?)))
            .collect(),
    }
}
