//! Reads a filter such as `n > 3, status = ok`, and finds the rows that meet it.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use bevy_abm::{Error, unknown_name};

use crate::run_table::{Column, RunTable};

/// Longer ones first, as `<` also starts `<=`.
const OPERATORS: [(&str, &[Ordering]); 7] = [
    ("<=", &[Less, Equal]),
    (">=", &[Greater, Equal]),
    ("!=", &[Less, Greater]),
    ("==", &[Equal]),
    ("=", &[Equal]),
    ("<", &[Less]),
    (">", &[Greater]),
];

pub(super) fn column<'a>(
    columns: &'a [Column],
    what: &str,
    name: &str,
) -> Result<(usize, &'a Column), Error> {
    let found = columns.iter().enumerate().find(|(_, column)| column.name == name);
    found.ok_or_else(|| unknown_name(what, name, columns.iter().map(|column| &*column.name)))
}

pub(super) fn rows(table: &RunTable, filter: &str) -> Result<Vec<usize>, Error> {
    let mut rows: Vec<_> = (0..table.len()).collect();
    for condition in conditions(filter) {
        let start = condition.find(['<', '>', '=', '!']).unwrap_or(0);
        let (name, rest) = condition.split_at(start);
        let parts = OPERATORS
            .iter()
            .find_map(|(sign, wanted)| Some((*wanted, rest.strip_prefix(sign)?.trim())));
        let (wanted, given) = parts.ok_or_else(|| {
            Error::input(format!("`{condition}` is no comparison, such as `ticks > 10`"))
        })?;
        let (_, column) = column(&table.columns, "column", name.trim())?;
        let values = &column.values;
        if let Some(texts) = &column.texts {
            let given = given.trim_matches(['"', '\'']);
            let meets: Vec<_> =
                texts.iter().map(|text| wanted.contains(&text.as_str().cmp(given))).collect();
            rows.retain(|&row| meets[values[row] as usize]);
        } else if given == "none" && wanted.contains(&Less) == wanted.contains(&Greater) {
            rows.retain(|&row| values[row].is_nan() == wanted.contains(&Equal));
        } else {
            let number: f64 = given.parse().map_err(|_| {
                Error::input(format!("`{}` is a number, and `{given}` is not", column.name))
            })?;
            rows.retain(|&row| {
                values[row].partial_cmp(&number).is_some_and(|order| wanted.contains(&order))
            });
        }
    }
    Ok(rows)
}

/// Splits at commas and at `and`, outside quotes.
fn conditions(filter: &str) -> impl Iterator<Item = &str> {
    let mut found = Vec::new();
    let mut start = 0;
    let mut quote = None;
    for (at, letter) in filter.char_indices() {
        let separator = [",", " and "].into_iter().find(|own| filter[at..].starts_with(own));
        match (quote, separator) {
            (Some(open), _) if letter == open => quote = None,
            (None, _) if ['"', '\''].contains(&letter) => quote = Some(letter),
            (None, Some(separator)) if at >= start => {
                found.push(&filter[start..at]);
                start = at + separator.len();
            }
            _ => {}
        }
    }
    found.push(&filter[start..]);
    found.into_iter().map(str::trim).filter(|condition| !condition.is_empty())
}
