//! Edge lists.

mod layout;

use std::{collections::HashMap, path::Path};

use super::{
    Table,
    content::{Content, MOST_TITLE_LINES},
    numbers::{DecimalMark, number},
    rows::Row,
};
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

impl EdgeList {
    /// The same network with its nodes in this order, such as that of the rows of a table of agents.
    /// Nodes that the list lacks have no edges.
    ///
    /// # Errors
    /// If a name comes twice, or one of its nodes is not among them.
    pub fn with_nodes(
        mut self,
        names: impl IntoIterator<Item = impl ToString>,
    ) -> Result<Self, Error> {
        let nodes: Vec<_> = names.into_iter().map(|name| name.to_string()).collect();
        let mut places = HashMap::new();
        if let Some((twice, _)) =
            nodes.iter().zip(0..).find(|&(name, place)| places.insert(name, place).is_some())
        {
            return Err(Error::input(format!("the node `{twice}` comes twice")));
        }
        let place = |name| {
            places
                .get(name)
                .copied()
                .ok_or_else(|| Error::input(format!("an edge has the unknown end `{name}`")))
        };
        let moved: Vec<usize> = self.nodes.iter().map(place).collect::<Result<_, _>>()?;
        for edge in &mut self.edges {
            edge.from = moved[edge.from];
            edge.to = moved[edge.to];
        }
        Ok(Self { nodes, ..self })
    }
}

/// Reads rows of `from to` or `from to weight`. Nodes are numbers or names.
///
/// A header such as `from,to` or `source,target` marks the end of any title lines. With none, a
/// line that could be either a title or an edge is an error. Lines that start with `#` or `%` are
/// comments.
///
/// Under a header, the columns may come in any order and among others. The weight is the column
/// `weight`, `cost`, `length`, `distance`, `strength` or `value`, or else the only other column
/// of numbers, if it follows the ends. NetworkX's `from to {'weight': 2}` and Matrix Market's
/// coordinates are read too.
///
/// # Errors
/// Names the file and the line that is broken, repeated or ambiguous.
pub fn read_edges(path: impl AsRef<Path>) -> Result<EdgeList, Error> {
    Table::open(path)?.edges()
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
            let is_name = |name: &str| {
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

pub(super) fn parse(content: &Content) -> Result<EdgeList, Error> {
    let mut list = EdgeList { nodes: Vec::new(), edges: Vec::new() };
    let mut places = HashMap::new();
    let mut lines = HashMap::new();
    for_each(content, |row, weight| {
        let [from, to] = [0, 1].map(|end| {
            *places.entry(row.fields[end].clone()).or_insert_with(|| {
                list.nodes.push(row.cell(end).to_owned());
                list.nodes.len() - 1
            })
        });
        if from == to {
            return Err(row.error(format_args!("`{}` is linked to itself", row.cell(0))));
        }
        if let Some(earlier) = lines.insert((from, to), row.line) {
            let unit = row.separator.unit();
            let edge = row.excerpt();
            return Err(row.error(format_args!("the edge `{edge}` is already on {unit} {earlier}")));
        }
        list.edges.push(Edge::new(from, to).weighing(weight));
        Ok(())
    })?;
    Ok(list)
}

/// Visits each row, which starts with the edge's two ends, and its weight.
pub(super) fn for_each<'a>(
    content: &'a Content,
    visit: impl FnMut(&Row<'a>, f64) -> Result<(), Error>,
) -> Result<(), Error> {
    layout::refuse_adjacency_matrix(content)?;
    if let Some((columns, rows)) = layout::rearranged(content) {
        return visit_all(rows, columns, visit);
    }
    let by_shape = |row: &Row| {
        let has_dictionary = row.cell(0).contains(" {");
        let row = layout::without_dictionary(row.clone());
        is_header(&row) || (is_edge(&row) && !has_dictionary && !is_split_at_a_decimal_comma(&row))
    };
    let separator = content.detect(by_shape);
    let rows =
        || content.rows(separator).filter(|row| !row.is_comment()).map(layout::without_dictionary);
    let top: Vec<_> = rows().take(MOST_TITLE_LINES).collect();
    if content.lines().next().is_some_and(|(_, line)| line.starts_with("%%MatrixMarket")) {
        // Its first row is the size of the matrix.
        let columns = top.get(1).map_or(2, |row| row.fields.len());
        return visit_all(rows().skip(1).map(Ok), columns, visit);
    }
    let recurs = |place: usize, from: usize| recurs(&top[place], rows().skip(from));
    // Single letters are likelier names than a header if they come again.
    let header = content.given_header().map(|_| 0);
    let header =
        header.or(top.iter().position(is_header).filter(|&place| !recurs(place, place + 1)));
    let first = header.map_or_else(|| first_edge(&top, recurs), |header| Ok(header + 1))?;
    let columns = top.get(header.unwrap_or(first)).map(|row| row.fields.len());
    let columns = columns.ok_or_else(|| {
        Error::input(
            "it has no rows of two nodes; if their names have blanks, save it as CSV or GraphML",
        )
    })?;
    visit_all(rows().skip(first).map(Ok), columns, visit)
}

fn visit_all<'a>(
    rows: impl Iterator<Item = Result<Row<'a>, Error>>,
    columns: usize,
    mut visit: impl FnMut(&Row<'a>, f64) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut mark = DecimalMark::default();
    for row in rows {
        let row = row?;
        row.ensure_closed()?;
        if !is_edge(&row) || row.fields.len() != columns {
            let expected = if columns == 2 { "two nodes" } else { "two nodes and a weight" };
            return Err(row.error(format_args!("expected {expected}, found `{}`", row.excerpt())));
        }
        let weight = row.fields.get(2).map_or(Ok(1.0), |weight| {
            mark.note(weight, &row)?;
            number(weight)
                .filter(|weight| weight.is_finite())
                .ok_or_else(|| row.error(format_args!("the weight `{weight}` is not finite")))
        })?;
        visit(&row, weight)?;
    }
    mark.finish()
}

/// As `a b 0,5` would be, at its comma.
fn is_split_at_a_decimal_comma(row: &Row) -> bool {
    row.fields[0]
        .rsplit_once(' ')
        .is_some_and(|(before, last)| before.contains(' ') && number(last).is_some())
        && number(&row.fields[1]).is_some()
}

/// Whether one of the first two fields of a row is a node of `later` rows.
fn recurs<'a>(row: &Row, mut later: impl Iterator<Item = Row<'a>>) -> bool {
    let is_own = |node: &str| row.fields.iter().take(2).any(|own| own == node);
    later.any(|later| later.fields.iter().take(2).any(|node| is_own(node)))
}

/// Where the edges start in a file with no header. `recurs` takes a row, and the first to compare it with.
fn first_edge(rows: &[Row], recurs: impl Fn(usize, usize) -> bool) -> Result<usize, Error> {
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
    if let Some((_, row)) = rows[..first].iter().enumerate().find(|&(place, title)| {
        title.fields.len() <= 3 && (recurs(place, first) || (is_edge(title) && is_numbered(title)))
    }) {
        return Err(ambiguous(row));
    }
    // Two words that never come again may well be a header in the file's own terms.
    let row = &rows[first];
    if row.fields.len() == 2
        && !is_numbered(row)
        && first + 1 < rows.len()
        && !recurs(first, first + 1)
    {
        return Err(ambiguous(row));
    }
    Ok(first)
}
