//! Edge lists.

mod layout;

use std::{collections::HashMap, path::Path};

use super::rows::{DecimalMark, Row, Separator, number};
use crate::{Error, topology::Edge};

const HEADERS: [[&str; 2]; 8] = [
    ["from", "to"],
    ["source", "target"],
    ["src", "dst"],
    ["origin", "destination"],
    ["node1", "node2"],
    ["u", "v"],
    ["i", "j"],
    ["start", "end"],
];

/// A network as a file gives it, for [`Network::link_all`](crate::Network::link_all).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct EdgeList {
    /// The names of the nodes, in the order in which they first appear.
    pub nodes: Vec<String>,
    /// The edges, between places in `nodes`.
    pub edges: Vec<Edge>,
}

/// Reads rows of `from to` or `from to weight`. Nodes are numbers or names.
///
/// A header such as `from,to` or `source,target` marks the end of any title lines. With none, a
/// line that could be either a title or an edge is an error. Lines that start with `#` or `%` are
/// comments.
///
/// Under a header, the columns may come in any order and among others. The weight is the column
/// `weight`, `cost`, `length`, `distance`, `strength` or `value`, or else a third and last column
/// of numbers.
///
/// # Errors
/// Names the file and the line that is broken, repeated or ambiguous.
pub fn read_edges(path: impl AsRef<Path>) -> Result<EdgeList, Error> {
    super::read(path.as_ref(), parse)
}

fn is_header(row: &Row) -> bool {
    let starts_with = |names: &[&str; 2]| {
        row.fields.iter().zip(names).all(|(field, name)| field.eq_ignore_ascii_case(name))
    };
    row.fields.len() >= 2 && HEADERS.iter().any(starts_with)
}

fn is_edge(row: &Row) -> bool {
    match row.fields.as_slice() {
        // A blank beside a number, or a stray separator, shows that the line is split wrongly.
        [from, to, weight @ ..] => {
            let is_name = |name: &String| {
                !name.is_empty() && !name.contains(['\t', ';']) && !name.ends_with(',')
            };
            is_name(from)
                && is_name(to)
                && weight.len() <= 1
                && weight.iter().all(|weight| number(weight).is_some())
        }
        _ => false,
    }
}

fn parse(text: &str) -> Result<EdgeList, Error> {
    if let Some(rows) = layout::rearranged(text) {
        let rows = rows?;
        return collect(&rows, rows.first().map_or(2, |row| row.fields.len()));
    }
    let by_shape =
        |row: &Row| is_header(row) || (is_edge(row) && !is_split_at_a_decimal_comma(row));
    let rows = Separator::detect(text, by_shape).rows(text).filter(|row| !row.is_comment());
    let rows: Vec<_> = rows.collect();
    // Single letters are likelier names than a header if they come again.
    let header =
        rows.iter().position(is_header).filter(|&place| !recurs(&rows[place], &rows[place + 1..]));
    let first = header.map_or_else(|| first_edge(&rows), |header| Ok(header + 1))?;
    let columns =
        header.or(Some(first)).and_then(|place| rows.get(place)).map_or(2, |row| row.fields.len());
    if first == rows.len() && header.is_none() {
        return Err(Error::input("it has no rows of two nodes"));
    }
    collect(&rows[first..], columns)
}

fn collect(rows: &[Row], columns: usize) -> Result<EdgeList, Error> {
    let mut list = EdgeList { nodes: Vec::new(), edges: Vec::new() };
    let mut places = HashMap::new();
    let mut lines = HashMap::new();
    let mut mark = DecimalMark::default();
    for row in rows {
        row.ensure_closed()?;
        if !is_edge(row) || row.fields.len() != columns {
            let expected = if columns == 2 { "two nodes" } else { "two nodes and a weight" };
            return Err(row.error(format_args!("expected {expected}, found `{}`", row.excerpt())));
        }
        let [from, to] = [0, 1].map(|end| {
            *places.entry(&row.fields[end]).or_insert_with(|| {
                list.nodes.push(row.fields[end].clone());
                list.nodes.len() - 1
            })
        });
        let weight = row.fields.get(2).map_or(Ok(1.0), |weight| {
            mark.note(weight, row)?;
            number(weight)
                .filter(|weight| weight.is_finite())
                .ok_or_else(|| row.error(format_args!("the weight `{weight}` is not finite")))
        })?;
        if from == to {
            return Err(row.error(format_args!("`{}` is linked to itself", row.fields[0])));
        }
        if let Some(earlier) = lines.insert((from, to), row.line) {
            return Err(row
                .error(format_args!("the edge `{}` is already on line {earlier}", row.excerpt())));
        }
        list.edges.push(Edge::new(from, to).weighing(weight));
    }
    mark.finish()?;
    Ok(list)
}

/// As `a b 0,5` would be, at its comma.
fn is_split_at_a_decimal_comma(row: &Row) -> bool {
    row.fields[0]
        .rsplit_once(' ')
        .is_some_and(|(before, last)| before.contains(' ') && number(last).is_some())
        && number(&row.fields[1]).is_some()
}

/// Whether one of the first two fields of a row is a node of `later` rows.
fn recurs(row: &Row, later: &[Row]) -> bool {
    later
        .iter()
        .flat_map(|later| later.fields.iter().take(2))
        .any(|node| row.fields.iter().take(2).any(|own| own == node))
}

/// Where the edges start in a file with no header.
fn first_edge(rows: &[Row]) -> Result<usize, Error> {
    let Some(last) = rows.iter().rfind(|row| is_edge(row)) else {
        return Ok(rows.len());
    };
    let is_numbered = |row: &Row| row.fields.iter().take(2).all(|node| number(node).is_some());
    let is_like_last = |row: &Row| {
        is_edge(row)
            && row.fields.len() == last.fields.len()
            && (is_numbered(row) || !is_numbered(last))
    };
    let first = rows.iter().position(is_like_last).unwrap_or(0);
    let ambiguous = |row: &Row| {
        row.error(format_args!("`{}` could be a title or an edge; put a line `from, to` above the edges, or `#` before a title", row.excerpt()))
    };
    if let Some(row) = rows[..first].iter().find(|title| {
        title.fields.len() <= 3
            && (recurs(title, &rows[first..]) || (is_edge(title) && is_numbered(title)))
    }) {
        return Err(ambiguous(row));
    }
    // Two words that never come again may well be a header in the file's own terms.
    let row = &rows[first];
    let later = &rows[first + 1..];
    if row.fields.len() == 2 && !is_numbered(row) && !later.is_empty() && !recurs(row, later) {
        return Err(ambiguous(row));
    }
    Ok(first)
}
