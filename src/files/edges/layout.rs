//! Edge lists whose header puts the columns in another order, or has more of them.

use super::HEADERS;
use crate::{
    Error,
    files::rows::{Row, Separator, number},
};

/// The headers that mean the ends of an edge wherever they stand, which `start` or `i` need not.
const CLEAR_HEADERS: &[[&str; 2]] = HEADERS.split_at(5).0;
/// In order of preference.
const WEIGHTS: [&str; 6] = ["weight", "cost", "length", "distance", "strength", "value"];
/// Spares a large file with no header a search of all its lines.
const MOST_TITLE_LINES: usize = 1000;

/// The rows under such a header, as `from to` or `from to weight`; `None` if there is no such header.
pub(super) fn rearranged(text: &str) -> Option<Result<Vec<Row>, Error>> {
    let top: String = text.split_inclusive('\n').take(MOST_TITLE_LINES).collect();
    let (separator, header) =
        Separator::find_header(&top, |row| usize::from(!row.is_comment() && ends(row).is_some()))?;
    let [from, to] = ends(&header)?;
    let width = header.fields.len();
    let below = || separator.rows(text).filter(|row| row.line > header.line);
    let data = || below().filter(|row| !row.is_comment());
    let named_weight = WEIGHTS.iter().find_map(|name| place(&header, name));
    let has_third_of_numbers = width == 3
        && from.max(to) == 1
        && data().any(|row| row.fields.get(2).is_some_and(|cell| number(cell).is_some()));
    let weight = named_weight.or(has_third_of_numbers.then_some(2));
    let kept: Vec<_> = [from, to].into_iter().chain(weight).collect();
    if kept.iter().copied().eq(0..width) {
        return None;
    }
    // Between blanks, a missing cell would shift the others.
    let fewest = if separator == Separator::Blanks { width } else { from.max(to) + 1 };
    let fits = |row: &Row| (fewest..=width).contains(&row.fields.len());
    // A title may have the words `from` and `to`, and nodes may be called `source` and `target`.
    let names_a_node = |row: Row| {
        let is_as_in_header =
            |cell: &String| [from, to].iter().any(|&end| header.fields[end] == *cell);
        [from, to].iter().filter_map(|&end| row.fields.get(end)).any(is_as_in_header)
    };
    if !fits(&data().next()?) || data().any(names_a_node) {
        return None;
    }
    let rearrange = |mut row: Row| {
        row.ensure_closed()?;
        if row.is_comment() {
            let doubt = "it could be a comment or an edge; remove the line or its first character";
            return Err(row.error(doubt));
        }
        if !fits(&row) {
            let found = row.fields.len();
            return Err(row.error(format_args!("it has {found} cells and the header {width}")));
        }
        let cell = |&place: &usize| row.fields.get(place).cloned().unwrap_or_default();
        row.fields = kept.iter().map(cell).collect();
        Ok(row)
    };
    // A first column of labels or colours may well start with `#`.
    let may_be_edge = |row: &Row| !row.is_comment() || (from.min(to) > 0 && fits(row));
    Some(below().filter(may_be_edge).map(rearrange).collect())
}

fn place(header: &Row, name: &str) -> Option<usize> {
    header.fields.iter().position(|field| field.eq_ignore_ascii_case(name))
}

fn ends(header: &Row) -> Option<[usize; 2]> {
    CLEAR_HEADERS.iter().find_map(|[from, to]| Some([place(header, from)?, place(header, to)?]))
}
