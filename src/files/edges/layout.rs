//! Edge lists whose columns are in another order, or among others.

use super::HEADERS;
use crate::{
    Error,
    files::{
        content::{Content, Headed, MOST_TITLE_LINES},
        numbers::number,
        rows::{Row, Separator},
    },
};

/// The headers that mean the ends of an edge wherever they stand, which `start` or `i` need not.
const CLEAR_HEADERS: &[[&str; 2]] = HEADERS.split_at(5).0;
/// In order of preference.
const WEIGHTS: [&str; 6] = ["weight", "cost", "length", "distance", "strength", "value"];

/// The rows under such a header, as `from to` or `from to weight`, and the number of those columns.
/// `None` if there is no such header.
pub(super) fn rearranged(
    content: &Content,
) -> Option<(usize, impl Iterator<Item = Result<Row<'_>, Error>>)> {
    let known = |row: &Row| usize::from(!row.is_comment() && ends(row).is_some());
    let headed =
        content.find_header(MOST_TITLE_LINES, known).or_else(|| above_row_names(content))?;
    let header = &headed.header;
    let [from, to] = ends(header).unwrap_or([1, 2]);
    let width = header.fields.len();
    let sample: Vec<_> =
        headed.below().filter(|row| !row.is_comment()).take(MOST_TITLE_LINES).collect();
    let named_weight = WEIGHTS.iter().find_map(|name| header.position(name));
    let weight = named_weight.or_else(|| only_numbers(&headed, &sample, [from, to]));
    let kept: Vec<_> = [from, to].into_iter().chain(weight).collect();
    if kept.iter().copied().eq(0..width) {
        return None;
    }
    // Between blanks, a missing cell would shift the others.
    let fewest = if header.separator == Separator::Blanks { width } else { from.max(to) + 1 };
    let fits = move |row: &Row| (fewest..=width).contains(&row.fields.len());
    // A title may have the words `from` and `to`, and nodes may be called `source` and `target`.
    let names_a_node = |row: &Row| {
        [from, to]
            .iter()
            .any(|&own| [from, to].iter().any(|&end| header.cell(end) == row.cell(own)))
    };
    if !fits(sample.first()?) || ends(header).is_some() && sample.iter().any(names_a_node) {
        return None;
    }
    let columns = kept.len();
    // A first column of labels or colours may well start with `#`.
    let may_be_edge = move |row: &Row| !row.is_comment() || (from.min(to) > 0 && fits(row));
    let rows = headed.below().filter(may_be_edge).map(move |mut row| {
        row.ensure_closed()?;
        if row.is_comment() {
            let doubt = "it could be a comment or an edge; remove the line or its first character";
            return Err(row.error(doubt));
        }
        if !fits(&row) {
            let found = row.fields.len();
            return Err(row.error(format_args!("it has {found} cells and the header {width}")));
        }
        row.fields =
            kept.iter().map(|&place| row.fields.get(place).cloned().unwrap_or_default()).collect();
        Ok(row)
    });
    Some((columns, rows))
}

fn ends(header: &Row) -> Option<[usize; 2]> {
    let find = |[from, to]: &[&str; 2]| Some([header.position(from)?, header.position(to)?]);
    let first = usize::from(header.cell(0).is_empty());
    let at_the_start = || HEADERS.iter().filter_map(find).find(|&ends| ends == [first, first + 1]);
    CLEAR_HEADERS.iter().find_map(find).or_else(at_the_start)
}

/// A header in the file's own terms is known for one by the gap above the row names.
fn above_row_names(content: &Content) -> Option<Headed<'_>> {
    let has_gap = |row: &Row| {
        usize::from(row.cell(0).is_empty() && !row.cell(1).is_empty() && !row.cell(2).is_empty())
    };
    let headed = content.find_header(MOST_TITLE_LINES, has_gap)?;
    headed.below().next().is_some_and(|row| !row.cell(0).is_empty()).then_some(headed)
}

/// Its first columns would otherwise pass for the ends of edges.
pub(super) fn refuse_adjacency_matrix(content: &Content) -> Result<(), Error> {
    let Some(headed) = above_row_names(content) else { return Ok(()) };
    let names = headed.header.fields.iter().skip(1).take(MOST_TITLE_LINES);
    match headed
        .below()
        .take(MOST_TITLE_LINES)
        .map(|row| row.cell(0).to_owned())
        .eq(names.map(|name| &**name))
    {
        true => Err(Error::input("it is an adjacency matrix; save it with a row for each edge")),
        false => Ok(()),
    }
}

/// The column after the ends, if they come first and no other has numbers.
fn only_numbers(headed: &Headed, sample: &[Row], [from, to]: [usize; 2]) -> Option<usize> {
    let third = usize::from(headed.has_row_names()) + 2;
    let is_number = |cell: &str| number(cell).is_some();
    let has_numbers = |column: usize| sample.iter().any(|row| is_number(row.cell(column)));
    let is_of_numbers = |column: usize| {
        has_numbers(column)
            && sample
                .iter()
                .map(|row| row.cell(column))
                .all(|cell| cell.is_empty() || is_number(cell))
    };
    let others = third + 1..headed.header.fields.len();
    let is_label =
        ["id", "key", "label"].iter().any(|name| headed.header.position(name) == Some(third));
    (from.max(to) == third - 1
        && has_numbers(third)
        && !is_label
        && !others.into_iter().any(is_of_numbers))
    .then_some(third)
}

/// NetworkX writes an edge's attributes as a Python dictionary, of which only the weight or the length is kept.
pub(super) fn without_dictionary(mut row: Row) -> Row {
    if row.cell(2).starts_with('{') && row.fields.last().is_some_and(|last| last.ends_with('}')) {
        let dictionary = row.fields.split_off(2).join(" ");
        let rest = ["'weight':", "'length':"].iter().find_map(|key| dictionary.split_once(key));
        let rest = rest.map_or("1", |(_, rest)| rest.trim_start());
        let weight = rest.split([',', '}', ' ']).next().unwrap_or_default();
        // As NumPy 2 shows its numbers: `np.float64(0.5)`.
        let weight = weight.rsplit('(').next().unwrap_or_default().trim_end_matches(')');
        row.fields.push(weight.to_owned().into());
    }
    row
}
