//! One pass over a field, in place and in bands of rows.

use std::time::Duration;

use bevy_abm::{Error, Field, Workers, prefetch};

use crate::{Scheme, Surroundings};

/// Cells that are saved and then replaced together. Saving a whole row first would leave memory idle.
const STRETCH: usize = 128;
/// How many cells ahead the row that comes from memory is fetched, and how many come at once.
const AHEAD: usize = 256;
const CACHE_LINE: usize = 8;

/// A row and the two beside it, as they were. `None` lies beyond a bounded edge.
type Rows<'a> = [Option<&'a [f64]>; 3];

/// A scheme behind a pointer, whose loop over a row is still compiled for that scheme.
pub(crate) trait Kernel: Send + Sync {
    fn check(&self) -> Result<(), Error>;
    /// Replaces `row`, and leaves what it held in `saved`.
    fn write_row(
        &self,
        beside: [Option<&[f64]>; 2],
        saved: &mut [f64],
        wraps: bool,
        kept: f64,
        row: &mut [f64],
    );
}

impl<S: Scheme> Kernel for S {
    fn check(&self) -> Result<(), Error> {
        Scheme::check(self)
    }

    fn write_row(
        &self,
        [below, above]: [Option<&[f64]>; 2],
        saved: &mut [f64],
        wraps: bool,
        kept: f64,
        row: &mut [f64],
    ) {
        let width = row.len();
        let inner = below.zip(above).filter(|_| width > 2);
        match inner {
            // Rust never fuses or reorders float operations, so every instruction set gives the same bits.
            Some((below, above)) => {
                pulp::Arch::new().dispatch(Inner { scheme: self, kept, below, above, saved, row })
            }
            None => saved.copy_from_slice(row),
        }
        for x in (0..width).step_by(if inner.is_some() { width - 1 } else { 1 }) {
            row[x] = kept * self.next(surroundings([below, Some(saved), above], x, wraps));
        }
    }
}

/// The cells of a row that touch no edge.
struct Inner<'a, S> {
    scheme: &'a S,
    kept: f64,
    below: &'a [f64],
    above: &'a [f64],
    saved: &'a mut [f64],
    row: &'a mut [f64],
}

impl<S: Scheme> pulp::WithSimd for Inner<'_, S> {
    type Output = ();

    #[inline(always)]
    fn with_simd<I: pulp::Simd>(self, _: I) {
        let width = self.row.len();
        let mut unsaved = 0;
        for first in (1..width - 1).step_by(STRETCH) {
            let end = (first + STRETCH).min(width - 1);
            // A stretch ahead, as reading what has only just been written stalls the processor.
            let ahead = unsaved..(end + 1 + STRETCH).min(width);
            unsaved = ahead.end;
            self.saved[ahead.clone()].copy_from_slice(&self.row[ahead]);
            for cell in (first..first + STRETCH).step_by(CACHE_LINE) {
                prefetch(self.above.as_ptr().wrapping_add(cell + AHEAD));
            }
            let [below, own, above] = [
                &self.below[first - 1..=end],
                &self.saved[first - 1..=end],
                &self.above[first - 1..=end],
            ];
            write_inner(self.scheme, self.kept, below, own, above, &mut self.row[first..end]);
        }
    }
}

/// Separate arguments tell the compiler that `new` overlaps nothing else.
#[inline(always)]
fn write_inner(
    scheme: &impl Scheme,
    kept: f64,
    below: &[f64],
    own: &[f64],
    above: &[f64],
    new: &mut [f64],
) {
    let windows = below.array_windows().zip(own.array_windows()).zip(above.array_windows());
    for (value, ((&below, &own), &above)) in new.iter_mut().zip(windows) {
        *value = kept * scheme.next(Surroundings([below, own, above]));
    }
}

fn surroundings(old: Rows, x: usize, wraps: bool) -> Surroundings {
    let own = old[1].unwrap_or_default();
    let left = x.checked_sub(1).or(wraps.then_some(own.len() - 1));
    let right = Some(x + 1).filter(|&right| right < own.len()).or(wraps.then_some(0));
    let value = |row: Option<&[f64]>, column: Option<usize>| {
        row.zip(column).map_or(own[x], |(row, column)| row[column])
    };
    Surroundings(old.map(|row| [left, Some(x), right].map(|column| value(row, column))))
}

pub(crate) fn sweep<L>(field: &mut Field<L>, kernel: &dyn Kernel, kept: f64, workers: &Workers) {
    let lattice = *field.lattice();
    let (width, height) = (lattice.size().x as usize, lattice.size().y as usize);
    let values = field.values_mut();
    let rows_per_band =
        height.div_ceil(workers.pieces(Duration::from_nanos(values.len() as u64 / 2)));

    // The rows just outside each band are saved first, as another thread will overwrite them.
    let saved = |y: Option<usize>, wrapped: usize| {
        let y = y.filter(|&y| y < height).or(lattice.wraps(1).then_some(wrapped));
        y.map(|y| values[y * width..][..width].to_vec())
    };
    let borders = |first: usize| {
        (saved(first.checked_sub(1), height - 1), saved(Some(first + rows_per_band), 0))
    };
    let borders: Vec<_> = (0..height).step_by(rows_per_band).map(borders).collect();

    workers.for_each(
        values.chunks_mut(rows_per_band * width).zip(borders),
        |(mut band, (mut below, top))| {
            let mut own = Vec::new();
            while let Some(new) = band.split_off_mut(..width) {
                own.resize(width, 0.0);
                let above = band.get(..width).or(top.as_deref());
                kernel.write_row([below.as_deref(), above], &mut own, lattice.wraps(0), kept, new);
                own = below.replace(own).unwrap_or_default();
            }
        },
    );
}
