//! A number for every cell.

use std::{marker::PhantomData, time::Duration};

use bevy_ecs::prelude::*;
use bevy_math::IVec2;
use serde::{Deserialize, Serialize};

use super::{Lattice, Neighbourhood, neighbourhood::Around, scatter::scatter};
use crate::{Error, Random, Workers, batch::Batch, memory};

/// An `f64` for every cell of a [`Lattice`], such as heat or scent. The type `L` only names it.
///
/// A field costs 8 bytes a cell and a patch about 90, so use [patches](crate::Patches) only where
/// cells have behaviour. Register one with `register_resource`.
///
/// ```
/// # use bevy_abm::prelude::*;
/// struct Scent;
///
/// let mut scent = Field::<Scent>::new(Lattice::torus(10, 10)?, 0.0)?;
/// scent.deposit(IVec2::new(3, 4), 2.0)?;
///
/// let uphill = scent.highest(IVec2::new(3, 3), Neighbourhood::moore(1), &mut Random::new(0));
/// assert_eq!(uphill, Some(IVec2::new(3, 4)));
/// # Ok::<(), bevy_abm::Error>(())
/// ```
#[derive(Resource, Serialize, Deserialize)]
#[serde(bound = "")]
pub struct Field<L: 'static = ()> {
    lattice: Lattice,
    ceiling: Option<f64>,
    values: Vec<f64>,
    /// What `update` last replaced. Fresh memory would cost more than a simple rule does.
    #[serde(skip)]
    spare: Vec<f64>,
    #[serde(skip)]
    label: PhantomData<fn() -> L>,
}

impl<L> Field<L> {
    /// A field with the same value everywhere.
    ///
    /// # Errors
    /// If it would not fit in memory.
    pub fn new(lattice: Lattice, value: f64) -> Result<Self, Error> {
        let values =
            memory::filled(lattice.cell_count(), value, format_args!("a {lattice} field"))?;
        Ok(Self { lattice, ceiling: None, values, spare: Vec::new(), label: PhantomData })
    }

    /// A field with a value of its own for each cell, asked for row by row.
    ///
    /// # Errors
    /// If it would not fit in memory.
    pub fn from_fn(lattice: Lattice, mut value: impl FnMut(IVec2) -> f64) -> Result<Self, Error> {
        let mut field = Self::new(lattice, 0.0)?;
        field.values.iter_mut().zip(lattice.cells()).for_each(|(slot, cell)| *slot = value(cell));
        Ok(field)
    }

    /// Stops deposits from raising a cell above `ceiling`.
    #[must_use]
    pub fn with_ceiling(self, ceiling: f64) -> Self {
        Self { ceiling: Some(ceiling), ..self }
    }

    /// The highest that deposits raise a cell; infinite if it has no ceiling.
    #[inline]
    pub fn ceiling(&self) -> f64 {
        self.ceiling.unwrap_or(f64::INFINITY)
    }

    /// Its cells.
    #[inline]
    pub fn lattice(&self) -> &Lattice {
        &self.lattice
    }

    /// The value of a cell. Wrapped axes wrap.
    ///
    /// # Errors
    /// If the cell is beyond an edge.
    #[inline]
    pub fn get(&self, cell: IVec2) -> Result<f64, Error> {
        Ok(self.values[self.lattice.locate(cell)?.1])
    }

    /// Sets a cell at once.
    ///
    /// # Errors
    /// If the cell is beyond an edge.
    #[inline]
    pub fn set(&mut self, cell: IVec2, value: f64) -> Result<(), Error> {
        self.values[self.lattice.locate(cell)?.1] = value;
        Ok(())
    }

    /// Adds to a cell at once, up to the ceiling. In a simultaneous stage, use
    /// [`Act::deposit`](crate::Act::deposit).
    ///
    /// # Errors
    /// If the cell is beyond an edge, or the amount is not finite.
    #[inline]
    pub fn deposit(&mut self, cell: IVec2, amount: f64) -> Result<(), Error> {
        let index = locate_deposit(&self.lattice, cell, amount)?;
        add(&mut self.values[index], amount, self.ceiling);
        Ok(())
    }

    /// The cells around `centre` with their values.
    #[inline]
    pub fn around(
        &self,
        centre: IVec2,
        neighbourhood: Neighbourhood,
    ) -> impl Iterator<Item = (IVec2, f64)> + use<'_, L> {
        Around::new(self.lattice, centre, neighbourhood)
            .map(|(cell, index)| (cell, self.values[index]))
    }

    /// The cell around `centre` with the highest value, and among equals a random one.
    #[inline]
    pub fn highest(
        &self,
        centre: IVec2,
        neighbourhood: Neighbourhood,
        rng: &mut Random,
    ) -> Option<IVec2> {
        self.best(centre, neighbourhood, rng, |value| value)
    }

    /// The cell around `centre` with the lowest value, and among equals a random one.
    #[inline]
    pub fn lowest(
        &self,
        centre: IVec2,
        neighbourhood: Neighbourhood,
        rng: &mut Random,
    ) -> Option<IVec2> {
        self.best(centre, neighbourhood, rng, |value| -value)
    }

    #[inline(always)]
    fn best(
        &self,
        centre: IVec2,
        neighbourhood: Neighbourhood,
        rng: &mut Random,
        score: impl Fn(f64) -> f64,
    ) -> Option<IVec2> {
        let corner = neighbourhood
            .square_inside(&self.lattice, centre)
            .filter(|_| neighbourhood.radius == 1);
        let Some(corner) = corner.map(|corner| corner.truncate()) else {
            return rng
                .best(self.around(centre, neighbourhood), |&(_, value)| score(value))
                .map(|(cell, _)| cell);
        };
        // The usual case has no branch on a value, which would wait for memory and then mispredict.
        let width = self.lattice.size().x as usize;
        let cells = &self.values[self.lattice.index_of(corner)..][..2 * width + 3];
        let mut scores: [f64; 9] =
            std::array::from_fn(|nth| score(cells[nth / 3 * width + nth % 3]));
        if !neighbourhood.centre {
            scores[4] = f64::NAN;
        }
        let highest =
            scores.iter().fold(
                f64::NEG_INFINITY,
                |highest, &score| if score > highest { score } else { highest },
            );
        let mut ties =
            (0..9).fold(0_u32, |ties, nth| ties | u32::from(scores[nth] == highest) << nth);
        if ties & ties.wrapping_sub(1) != 0 {
            (0..rng.below(ties.count_ones() as usize)).for_each(|_| ties &= ties - 1);
        }
        let nth = ties.trailing_zeros() as i32;
        (ties != 0).then(|| corner + IVec2::new(nth % 3, nth / 3))
    }

    /// Has the processor fetch a cell and the eight around it, without waiting for them.
    #[inline]
    pub(crate) fn prefetch_around(&self, cell: IVec2) {
        let index = self.lattice.index_of(cell);
        let width = self.lattice.size().x as usize;
        for row in [index.wrapping_sub(width), index, index.wrapping_add(width)] {
            for index in [row.wrapping_sub(1), row.wrapping_add(1)] {
                memory::prefetch(self.values.as_ptr().wrapping_add(index));
            }
        }
    }

    /// All values, row by row from y = 0.
    #[inline]
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// All values, row by row from y = 0.
    #[inline]
    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// Exchanges all values with those of another field, without copying. Ceilings stay.
    ///
    /// # Errors
    /// If their lattices differ.
    pub fn swap_values(&mut self, other: &mut Self) -> Result<(), Error> {
        if self.lattice != other.lattice {
            return Err(Error::input("only fields on the same lattice can exchange their values"));
        }
        std::mem::swap(&mut self.values, &mut other.values);
        Ok(())
    }

    /// The sum over all cells.
    pub fn sum(&self) -> f64 {
        // Eight running sums let the processor overlap the additions, in an order that is fixed.
        let row_total = |row: &[f64]| {
            let mut lanes = [0.0; 8];
            for values in row.chunks(8) {
                lanes.iter_mut().zip(values).for_each(|(lane, value)| *lane += value);
            }
            lanes.iter().sum::<f64>()
        };
        self.values.chunks(self.lattice.size().x as usize).map(row_total).sum()
    }

    /// The mean over all cells.
    pub fn mean(&self) -> f64 {
        self.sum() / self.values.len() as f64
    }

    /// Replaces every cell at once with `rule` of the field as it was, the cell and its value, on
    /// all threads. For chance, give each cell numbers of its own with [`Random::for_cell`].
    ///
    /// # Errors
    /// If the second buffer, which this needs and then keeps, would not fit in memory.
    pub fn update(
        &mut self,
        workers: &Workers,
        rule: impl Fn(&Self, IVec2, f64) -> f64 + Sync,
    ) -> Result<(), Error> {
        let mut next = std::mem::take(&mut self.spare);
        if next.len() != self.values.len() {
            next = Self::new(self.lattice, 0.0)?.values;
        }
        let size = self.lattice.size();
        let pieces = workers.pieces(Duration::from_nanos(3 * next.len() as u64));
        let rows_per_piece = (size.y as usize).div_ceil(pieces);
        workers.for_each(
            next.chunks_mut(rows_per_piece * size.x as usize).enumerate(),
            |(piece, rows)| {
                for (y, row) in (piece * rows_per_piece..).zip(rows.chunks_mut(size.x as usize)) {
                    self.update_row(y as i32, row, &rule);
                }
            },
        );
        self.spare = std::mem::replace(&mut self.values, next);
        Ok(())
    }

    /// A function of its own tells the compiler that `row` is not part of the field.
    #[inline(never)]
    fn update_row(&self, y: i32, row: &mut [f64], rule: &impl Fn(&Self, IVec2, f64) -> f64) {
        let old = &self.values[y as usize * row.len()..][..row.len()];
        for (x, (value, &old)) in row.iter_mut().zip(old).enumerate() {
            *value = rule(self, IVec2::new(x as i32, y), old);
        }
    }

    pub(crate) fn deposit_all(
        &mut self,
        deposits: &[Batch<(IVec2, f64)>],
        workers: &Workers,
    ) -> Result<(), Error> {
        let lattice = self.lattice;
        let ceiling = self.ceiling;
        let locate = |_, &(cell, amount): &(IVec2, f64)| locate_deposit(&lattice, cell, amount);
        scatter(&mut self.values, deposits, workers, locate, |value, _, &(_, amount)| {
            add(value, amount, ceiling)
        })
    }
}

#[inline]
fn locate_deposit(lattice: &Lattice, cell: IVec2, amount: f64) -> Result<usize, Error> {
    if !amount.is_finite() {
        return Err(Error::model(format!("cannot deposit {amount} on cell {cell}")));
    }
    Ok(lattice.locate(cell)?.1)
}

#[inline]
fn add(value: &mut f64, amount: f64, ceiling: Option<f64>) {
    *value = (*value + amount).min(ceiling.unwrap_or(f64::INFINITY));
}
