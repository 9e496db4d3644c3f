//! One pass over a field, in place and in bands of rows.

use std::time::Duration;

use bevy_abm::{Error, Field, Workers};

use crate::{Strategy, Surroundings};

/// A row and the two beside it, as they were. `None` lies beyond a bounded edge.
type Rows<'a> = [Option<&'a [f64]>; 3];

/// A strategy behind a pointer, whose loop over a row is still compiled for that strategy.
pub(crate) trait Kernel: Send + Sync {
    fn check(&self) -> Result<(), Error>;
    fn write_row(&self, old: Rows, wraps: bool, kept: f64, new: &mut [f64]);
}

impl<S: Strategy> Kernel for S {
    fn check(&self) -> Result<(), Error> {
        Strategy::check(self)
    }

    fn write_row(&self, old: Rows, wraps: bool, kept: f64, new: &mut [f64]) {
        let width = new.len();
        let at_edge = |x| kept * self.next(surroundings(old, x, wraps));
        let ([Some(below), Some(own), Some(above)], true) = (old, width > 2) else {
            return (0..).zip(new).for_each(|(x, value)| *value = at_edge(x));
        };
        (new[0], new[width - 1]) = (at_edge(0), at_edge(width - 1));
        // Rust never fuses or reorders float operations, so every instruction set gives the same bits.
        pulp::Arch::new().dispatch(Inner {
            strategy: self,
            kept,
            old: [below, own, above],
            new: &mut new[1..width - 1],
        });
    }
}

/// The cells of a row that touch no edge.
struct Inner<'a, S> {
    strategy: &'a S,
    kept: f64,
    old: [&'a [f64]; 3],
    new: &'a mut [f64],
}

impl<S: Strategy> pulp::WithSimd for Inner<'_, S> {
    type Output = ();

    #[inline(always)]
    fn with_simd<I: pulp::Simd>(self, _: I) {
        let [below, own, above] = self.old;
        write_inner(self.strategy, self.kept, below, own, above, self.new);
    }
}

/// Separate arguments tell the compiler that `new` overlaps nothing else.
#[inline(always)]
fn write_inner(
    strategy: &impl Strategy,
    kept: f64,
    below: &[f64],
    own: &[f64],
    above: &[f64],
    new: &mut [f64],
) {
    let windows = below.array_windows().zip(own.array_windows()).zip(above.array_windows());
    for (value, ((&below, &own), &above)) in new.iter_mut().zip(windows) {
        *value = kept * strategy.next(Surroundings([below, own, above]));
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
                new.clone_into(&mut own);
                let above = band.get(..width).or(top.as_deref());
                kernel.write_row(
                    [below.as_deref(), Some(&own), above],
                    lattice.wraps(0),
                    kept,
                    new,
                );
                own = below.replace(own).unwrap_or_default();
            }
        },
    );
}
