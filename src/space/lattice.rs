//! The geometry that grids, fields and patches share.

use std::{fmt, marker::PhantomData};

use bevy_math::{DVec2, DVec3, IVec2, IVec3};
use serde::{Deserialize, Serialize};

use super::{Cell, Neighbourhood, coordinates::flatten, neighbourhood::Around};
use crate::{Error, Random};

/// Leaves room to add a radius to a coordinate in an `i32`.
const LONGEST_SIDE: u32 = 1 << 28;
const MOST_CELLS: u128 = 1 << 48;
/// The distance between rows of hexagons whose centres are one unit apart.
const HEX_ROW: f64 = 0.866_025_403_784_438_6;

/// A rectangle or box of cells: its size, which axes wrap, and the shape of a cell.
///
/// Cells run from 0 to the size less one on each axis. Pictures show x to the right and y upwards.
///
/// ```
/// # use bevy_abm::prelude::*;
/// let beyond = IVec2::new(-1, 3);
/// assert_eq!(Lattice::torus(8, 5)?.wrap(beyond), Some(IVec2::new(7, 3)));
/// assert_eq!(Lattice::bounded(8, 5)?.wrap(beyond), None);
/// # Ok::<(), bevy_abm::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Lattice<C = IVec2> {
    pub(super) size: IVec3,
    pub(super) wraps: [bool; 3],
    pub(super) hexagonal: bool,
    cell: PhantomData<C>,
}

impl Lattice<IVec2> {
    /// Square cells within edges.
    ///
    /// # Errors
    /// If a side is 0 or over 2²⁸.
    pub fn bounded(width: u32, height: u32) -> Result<Self, Error> {
        Self::wrapping(width, height, [false; 2])
    }

    /// Square cells, wrapped on both axes.
    ///
    /// # Errors
    /// As [`Lattice::bounded`].
    pub fn torus(width: u32, height: u32) -> Result<Self, Error> {
        Self::wrapping(width, height, [true; 2])
    }

    /// Square cells, wrapped on the chosen axes: x, then y.
    ///
    /// # Errors
    /// As [`Lattice::bounded`].
    pub fn wrapping(width: u32, height: u32, [x, y]: [bool; 2]) -> Result<Self, Error> {
        Self::checked([width, height, 1], [x, y, false])
    }

    /// Makes the cells hexagons, with odd rows half a cell to the right. Any neighbourhood of
    /// radius r is then the cells within r steps.
    ///
    /// # Errors
    /// If y wraps and the number of rows is odd, as the first and last row would not interlock.
    pub fn hexagonal(self) -> Result<Self, Error> {
        if self.wraps[1] && self.size.y % 2 == 1 {
            let rows = self.size.y;
            return Err(Error::input(format!(
                "a hexagonal torus needs an even number of rows, not {rows}"
            )));
        }
        Ok(Self { hexagonal: true, ..self })
    }

    /// The cell that is drawn under a point, which may lie outside the lattice.
    pub fn cell_drawn_at(&self, point: DVec2) -> IVec2 {
        self.column_drawn_at(point)
    }
}

impl Lattice<IVec3> {
    /// Cubes, wrapped on the chosen axes: x, y, then z.
    ///
    /// # Errors
    /// If a side is 0 or over 2²⁸.
    pub fn new_3d(size: [u32; 3], wraps: [bool; 3]) -> Result<Self, Error> {
        Self::checked(size, wraps)
    }
}

impl<C: Cell> Lattice<C> {
    fn checked(size: [u32; 3], wraps: [bool; 3]) -> Result<Self, Error> {
        let cells: u128 = size.iter().map(|&side| u128::from(side)).product();
        let shape = size[..C::AXES].iter().map(u32::to_string).collect::<Vec<_>>().join("×");
        if cells == 0 {
            return Err(Error::input(format!("a world of {shape} has no cells")));
        }
        if size.iter().any(|&side| side > LONGEST_SIDE)
            || cells > MOST_CELLS.min(usize::MAX as u128)
        {
            return Err(Error::input(format!("a world of {shape} cells is too large for memory")));
        }
        let size = IVec3::from_array(size.map(|side| side as i32));
        Ok(Self { size, wraps, hexagonal: false, cell: PhantomData })
    }

    /// The number of cells along each axis.
    #[inline]
    pub fn size(&self) -> C {
        C::from_3d(self.size)
    }

    /// The number of cells.
    #[inline]
    pub fn cell_count(&self) -> usize {
        self.size.x as usize * self.size.y as usize * self.size.z as usize
    }

    /// Whether an axis wraps: 0 is x, 1 is y, 2 is z.
    pub fn wraps(&self, axis: usize) -> bool {
        self.wraps.get(axis) == Some(&true)
    }

    /// Whether the cells are hexagons.
    pub fn is_hexagonal(&self) -> bool {
        self.hexagonal
    }

    /// The cell that these coordinates mean once wrapped; `None` beyond an edge.
    #[inline(always)]
    pub fn wrap(&self, cell: C) -> Option<C> {
        let is_inside = cell.to_3d().as_uvec3().cmplt(self.size.as_uvec3());
        if is_inside.x && is_inside.y && (C::AXES == 2 || is_inside.z) {
            Some(cell)
        } else {
            self.wrap_outsider(cell)
        }
    }

    #[inline(never)]
    fn wrap_outsider(&self, cell: C) -> Option<C> {
        let mut cell = cell.to_3d();
        for axis in 0..C::AXES {
            if cell[axis] as u32 >= self.size[axis] as u32 {
                if !self.wraps[axis] {
                    return None;
                }
                cell[axis] = cell[axis].rem_euclid(self.size[axis]);
            }
        }
        Some(C::from_3d(cell))
    }

    /// Every cell, row by row.
    pub fn cells(self) -> impl ExactSizeIterator<Item = C> {
        (0..self.cell_count()).map(move |index| self.cell_at(index))
    }

    /// The cells around `centre`, each once however small the torus, row by row.
    #[inline]
    pub fn around(
        &self,
        centre: C,
        neighbourhood: Neighbourhood,
    ) -> impl Iterator<Item = C> + use<C> {
        Around::new(*self, centre, neighbourhood).map(|(cell, _)| cell)
    }

    /// A uniformly chosen cell.
    #[inline]
    pub fn random_cell(&self, rng: &mut Random) -> C {
        let mut cell = IVec3::ZERO;
        (0..C::AXES).for_each(|axis| cell[axis] = rng.below(self.size[axis] as usize) as i32);
        C::from_3d(cell)
    }

    /// A uniformly chosen cell of those around `centre`; `None` if there are none.
    #[inline(always)]
    pub fn random_neighbour(
        &self,
        centre: C,
        neighbourhood: Neighbourhood,
        rng: &mut Random,
    ) -> Option<C> {
        neighbourhood.pick(self, centre, rng)
    }

    /// The shortest way from one cell to another.
    #[inline]
    pub fn offset(&self, from: C, to: C) -> C {
        let mut offset = to.to_3d().wrapping_sub(from.to_3d());
        for axis in (0..C::AXES).filter(|&axis| self.wraps[axis]) {
            let side = self.size[axis];
            if offset[axis].unsigned_abs() > side as u32 / 2 {
                let ahead = offset[axis].rem_euclid(side);
                offset[axis] = if ahead > side / 2 { ahead - side } else { ahead };
            }
        }
        C::from_3d(offset)
    }

    /// The straight distance between two cells or, between hexagons, the number of steps.
    #[inline]
    pub fn distance(&self, from: C, to: C) -> f64 {
        let offset = self.offset(from, to).to_3d().as_dvec3();
        if !self.hexagonal {
            return offset.length();
        }
        let shift = |cell: C| 0.5 * f64::from(cell.to_3d().y & 1);
        let mut across = (offset.x + shift(to) - shift(from)).abs();
        if self.wraps[0] {
            across = across.min((f64::from(self.size.x) - across).abs());
        }
        offset.y.abs() + (across - offset.y.abs() / 2.0).max(0.0)
    }

    /// Where the centre of a cell is drawn. Neighbouring centres are one unit apart.
    pub fn drawn_at(&self, cell: C) -> DVec2 {
        let cell = cell.to_3d();
        match (self.hexagonal, C::AXES) {
            (true, _) => {
                DVec2::new(
                    f64::from(cell.x) + 0.5 * f64::from(cell.y & 1),
                    f64::from(cell.y) * HEX_ROW,
                ) + 0.5
            }
            (false, 2) => cell.truncate().as_dvec2() + 0.5,
            (false, _) => flatten(cell.as_dvec3() + 0.5),
        }
    }

    pub(super) fn column_drawn_at(&self, point: DVec2) -> IVec2 {
        if !self.hexagonal {
            return point.floor().as_ivec2();
        }
        let below = ((point.y - 0.5) / HEX_ROW).floor() as i32;
        let in_row = |y: i32| IVec2::new((point.x - 0.5 * f64::from(y & 1)).floor() as i32, y);
        let away = |cell: IVec2| self.drawn_at(C::from_3d(cell.extend(0))).distance_squared(point);
        let (low, high) = (in_row(below), in_row(below.saturating_add(1)));
        if away(low) <= away(high) { low } else { high }
    }

    /// How far it goes along each axis before it repeats or ends.
    pub(super) fn extent(&self) -> DVec3 {
        let row = if self.hexagonal { HEX_ROW } else { 1.0 };
        self.size.as_dvec3() * DVec3::new(1.0, row, f64::from(C::AXES == 3))
    }

    /// The size of its picture.
    pub fn drawn_size(&self) -> DVec2 {
        let size = self.size.as_dvec3();
        match (self.hexagonal, C::AXES) {
            (true, _) => DVec2::new(size.x + 0.5, (size.y - 1.0) * HEX_ROW + 1.0),
            (false, 2) => size.truncate(),
            (false, _) => flatten(size),
        }
    }

    /// The wrapped cell and its index, or an error beyond an edge.
    #[inline]
    pub(super) fn locate(&self, cell: C) -> Result<(C, usize), Error> {
        match self.wrap(cell) {
            Some(cell) => Ok((cell, self.index_of(cell))),
            None => Err(self.outside(cell)),
        }
    }

    #[cold]
    fn outside(&self, cell: C) -> Error {
        Error::model(format!("cell {cell} is outside the {self} world"))
    }

    /// For a cell that is inside.
    #[inline]
    pub(super) fn index_of(&self, cell: C) -> usize {
        let cell = cell.to_3d();
        (cell.z as usize * self.size.y as usize + cell.y as usize) * self.size.x as usize
            + cell.x as usize
    }

    #[inline]
    pub(super) fn cell_at(&self, index: usize) -> C {
        let (width, height) = (self.size.x as usize, self.size.y as usize);
        let row = index / width;
        let x = index % width;
        let (z, y) = if C::AXES == 2 { (0, row) } else { (row / height, row % height) };
        C::from_3d(IVec3::new(x as i32, y as i32, z as i32))
    }
}

impl<C: Cell> fmt::Display for Lattice<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.size.x)?;
        (1..C::AXES).try_for_each(|axis| write!(f, "×{}", self.size[axis]))
    }
}
