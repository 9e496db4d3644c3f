//! Moving every member at once, on all threads.
//!
//! Most members stay in their bin from one tick to the next and so stay sorted. Only the others
//! are sorted, and merged in.

use std::time::Duration;

use super::{Continuous, bins::Entry};
use crate::{Error, Id, Payload, Point, Space, Workers};

/// The next state of each row of a space.
pub(crate) struct Migration<T, P> {
    rows: Vec<NextRow<T, P>>,
}

// Neighbouring rows are filled by different threads.
#[repr(align(64))]
struct NextRow<T, P> {
    stayers: Vec<Entry<T, P>>,
    /// Those who left their bin, each with its new row, sorted by that.
    leavers: Vec<(usize, Entry<T, P>)>,
}

/// Some consecutive rows, for one thread.
pub(crate) struct Chunk<'a, T, P> {
    first_row: usize,
    rows: &'a mut [NextRow<T, P>],
}

impl<T, P> Default for Migration<T, P> {
    fn default() -> Self {
        Self { rows: Vec::new() }
    }
}

impl<T: Payload, P: Point> Migration<T, P> {
    /// Cuts the rows into about `count` chunks with equally many members, however they flock.
    pub(crate) fn begin(&mut self, space: &Continuous<T, P>, count: usize) -> Vec<Chunk<'_, T, P>> {
        let rows = &space.bins().rows;
        self.rows.resize_with(rows.len(), || NextRow { stayers: Vec::new(), leavers: Vec::new() });
        let share = space.len().div_ceil(count).max(1);
        let mut chunks = Vec::new();
        let mut rest = self.rows.as_mut_slice();
        let mut first_row = 0;
        let mut members = 0;
        for (end, row) in (1..).zip(rows) {
            members += row.entries.len();
            if (members >= share * (chunks.len() + 1) && members < space.len()) || end == rows.len()
            {
                chunks.extend(
                    rest.split_off_mut(..end - first_row).map(|rows| Chunk { first_row, rows }),
                );
                first_row = end;
            }
        }
        chunks
    }

    /// Makes the next state the present one.
    pub(crate) fn finish(&mut self, space: &mut Continuous<T, P>, workers: &Workers) {
        let chunks = workers.pieces(Duration::from_nanos(25 * space.len() as u64));
        let Some(bins) = space.by_place.get_mut() else {
            return;
        };
        space.by_slot.take();
        let groups = self.rows.iter().flat_map(|row| row.leavers.chunk_by(|a, b| a.0 == b.0));
        let mut arrivals: Vec<_> = groups.map(|group| (group[0].0, group)).collect();
        arrivals.sort_unstable_by_key(|&(row, _)| row);

        let layout = &space.layout;
        let key = |entry: &Entry<T, P>| (layout.column_of(entry.position), entry.id);
        let rows_per_chunk = bins.rows.len().div_ceil(chunks);
        workers.for_each(bins.rows.chunks_mut(rows_per_chunk).enumerate(), |(chunk, rows)| {
            let first_row = chunk * rows_per_chunk;
            let mut arrivals = &arrivals[arrivals.partition_point(|&(row, _)| row < first_row)..];
            let mut newcomers = Vec::new();
            for (number, row) in (first_row..).zip(rows) {
                newcomers.clear();
                while let Some(((_, group), later)) =
                    arrivals.split_first().filter(|((row, _), _)| *row == number)
                {
                    newcomers.extend(group.iter().map(|(_, entry)| (key(entry), entry)));
                    arrivals = later;
                }
                newcomers.sort_unstable_by_key(|&(key, _)| key);
                let mut stayers = self.rows[number].stayers.as_slice();
                make_room(&mut row.entries, stayers.len() + newcomers.len());
                for &(newcomer_key, newcomer) in &newcomers {
                    let ahead = stayers.iter().position(|entry| key(entry) > newcomer_key);
                    let (before, after) = stayers.split_at(ahead.unwrap_or(stayers.len()));
                    row.entries.extend_from_slice(before);
                    row.entries.push(*newcomer);
                    stayers = after;
                }
                row.entries.extend_from_slice(stayers);
                row.index(layout);
            }
        });
    }
}

impl<T: Payload, P: Point> Chunk<'_, T, P> {
    /// Has `change` turn a copy of each member's position and data into the next, which must be inside.
    #[inline]
    pub(crate) fn advance(
        self,
        space: &Continuous<T, P>,
        mut change: impl FnMut(Id, &mut P, &mut T) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let layout = space.layout;
        let rows = &space.bins().rows;
        for (number, NextRow { stayers, leavers }) in (self.first_row..).zip(self.rows) {
            make_room(stayers, rows[number].entries.len());
            leavers.clear();
            for old in &rows[number].entries {
                let new = stayers.push_mut(*old);
                change(new.id, &mut new.position, &mut new.data)?;
                let row = layout.row_of(new.position);
                if (row != number)
                    | (layout.column_of(new.position) != layout.column_of(old.position))
                {
                    leavers.extend(stayers.pop().map(|entry| (row, entry)));
                }
            }
            leavers.sort_unstable_by_key(|&(row, _)| row);
        }
        Ok(())
    }
}

/// Empties a row's array for `len` entries. Doubling would waste half the memory of a large crowd,
/// and never shrinking would leave every row as large as the largest flock that crossed it.
fn make_room<E>(entries: &mut Vec<E>, len: usize) {
    entries.clear();
    if entries.capacity() < len || entries.capacity() > 2 * len + 64 {
        *entries = Vec::with_capacity(len + len / 8);
    }
}
