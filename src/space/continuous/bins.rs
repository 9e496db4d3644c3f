//! The spatial index: rows of bins, each row one array sorted by bin and then by id.

use std::ops::Range;

use crate::{Id, Payload, Point, Region};

/// Bins along one axis. Empty bins cost time too, so a tiny radius must not make billions.
const MOST_BINS_2D: f64 = 4096.0;
const MOST_BINS_3D: f64 = 256.0;
/// More than rounding can shift a point, as a share of a bin.
pub(super) const MARGIN: f64 = 1e-8;

/// Rounds down a number from 0 to 2¹⁶ with one addition, where `as` would also test its range.
/// The fraction is first rounded to 36 bits, which keeps the order of any two numbers.
#[inline(always)]
pub(super) fn whole_part(number: f64) -> usize {
    usize::from(((number + 65_536.0).to_bits() >> 36) as u16)
}

/// How a region is cut into bins. It fixes the order of neighbours, so it never changes in a run.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub(super) counts: [usize; 3],
    pub(super) per_unit: [f64; 3],
    /// The greatest radius that is sure to stay within the bins next to that of its centre.
    pub(super) side_of_bin: f64,
}

impl Layout {
    pub(super) fn new<P: Point>(region: &Region<P>, radius: f64) -> Self {
        let most = if P::AXES == 2 { MOST_BINS_2D } else { MOST_BINS_3D };
        let mut layout = Self { counts: [1; 3], per_unit: [0.0; 3], side_of_bin: f64::INFINITY };
        for axis in 0..P::AXES {
            let side = region.size.axis(axis);
            layout.counts[axis] =
                ((side / radius * (1.0 - 2.0 * MARGIN)).min(most) as usize).max(1);
            layout.per_unit[axis] = layout.counts[axis] as f64 / side;
            layout.side_of_bin = layout.side_of_bin.min((1.0 - MARGIN) / layout.per_unit[axis]);
        }
        layout
    }

    #[inline]
    pub(super) fn columns(&self) -> usize {
        self.counts[0]
    }

    pub(super) fn rows(&self) -> usize {
        self.counts[1] * self.counts[2]
    }

    #[inline]
    pub(super) fn column_of<P: Point>(&self, position: P) -> usize {
        self.along(0, position)
    }

    #[inline]
    pub(super) fn row_of<P: Point>(&self, position: P) -> usize {
        let layer = if P::AXES == 2 { 0 } else { self.along(2, position) };
        layer * self.counts[1] + self.along(1, position)
    }

    #[inline]
    fn along<P: Point>(&self, axis: usize, position: P) -> usize {
        whole_part(position.axis(axis) * self.per_unit[axis]).min(self.counts[axis] - 1)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Entry<T, P> {
    pub(super) position: P,
    pub(super) data: T,
    pub(super) id: Id,
}

pub(super) struct Row<T, P> {
    pub(super) entries: Vec<Entry<T, P>>,
    /// Where each bin starts, and the last one ends. Left empty until the row has had a member.
    pub(super) starts: Vec<u32>,
}

impl<T: Payload, P: Point> Row<T, P> {
    /// Where the bins from `first` up to but not including `end` are in `entries`.
    #[inline(always)]
    pub(super) fn span(&self, first: usize, end: usize) -> Range<usize> {
        match (self.starts.get(first), self.starts.get(end)) {
            (Some(&first), Some(&end)) => first as usize..end as usize,
            _ => 0..0,
        }
    }

    /// Recomputes `starts` from the sorted entries.
    pub(super) fn index(&mut self, layout: &Layout) {
        self.starts.clear();
        if self.entries.is_empty() {
            return;
        }
        self.starts.resize(layout.columns() + 1, 0);
        for (end, entry) in (1..).zip(&self.entries) {
            self.starts[layout.column_of(entry.position) + 1] = end;
        }
        let mut end = 0;
        for start in &mut self.starts {
            end = end.max(*start);
            *start = end;
        }
    }

    /// Where an id is in a bin, or would be.
    #[inline]
    fn rank(&self, column: usize, id: Id) -> usize {
        let bin = self.span(column, column + 1);
        bin.start + self.entries[bin].iter().take_while(|entry| entry.id < id).count()
    }
}

pub(super) struct Bins<T, P> {
    pub(super) rows: Vec<Row<T, P>>,
}

impl<T: Payload, P: Point> Bins<T, P> {
    #[cold]
    pub(super) fn of(entries: impl Iterator<Item = Entry<T, P>>, layout: &Layout) -> Self {
        let empty = |_| Row { entries: Vec::new(), starts: Vec::new() };
        let mut rows: Vec<_> = (0..layout.rows()).map(empty).collect();
        entries.for_each(|entry| rows[layout.row_of(entry.position)].entries.push(entry));
        for row in &mut rows {
            row.entries.shrink_to_fit();
            row.entries.sort_unstable_by_key(|entry| (layout.column_of(entry.position), entry.id));
            row.index(layout);
        }
        Self { rows }
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = &Entry<T, P>> {
        self.rows.iter().flat_map(|row| &row.entries)
    }

    /// Takes an agent from `old`, if it was anywhere, and puts it at `new`, if anywhere.
    #[inline]
    pub(super) fn replace(&mut self, layout: &Layout, id: Id, old: Option<P>, new: Option<(P, T)>) {
        let bin = |position| (layout.row_of(position), layout.column_of(position));
        let new = new.map(|(position, data)| (bin(position), Entry { position, data, id }));
        if let Some(old @ (row, column)) = old.map(bin) {
            let row = &mut self.rows[row];
            let rank = row.rank(column, id);
            if let Some((_, entry)) = new.filter(|&(new, _)| new == old) {
                row.entries[rank] = entry;
                return;
            }
            row.entries.remove(rank);
            row.starts[column + 1..].iter_mut().for_each(|start| *start -= 1);
        }
        if let Some(((row, column), entry)) = new {
            let row = &mut self.rows[row];
            row.starts.resize(layout.columns() + 1, 0);
            row.entries.insert(row.rank(column, id), entry);
            row.starts[column + 1..].iter_mut().for_each(|start| *start += 1);
        }
    }
}
