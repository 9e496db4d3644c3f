//! The cells around a cell.

use bevy_math::IVec3;

use super::{Cell, Lattice};
use crate::Random;

/// A set of cells around a centre, which is left out unless asked for.
///
/// On a [hexagonal](Lattice::hexagonal) lattice every kind is the cells within `radius` steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Neighbourhood {
    pub(super) radius: i32,
    outline: Outline,
    pub(super) centre: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
enum Outline {
    Diamond,
    Square,
    Cross,
}

impl Neighbourhood {
    /// A square or cube: eight cells at radius 1.
    #[inline]
    pub const fn moore(radius: u32) -> Self {
        // No lattice is wider than this.
        let radius = if radius < 3 << 28 { radius as i32 } else { 3 << 28 };
        Self { radius, outline: Outline::Square, centre: false }
    }

    /// A diamond: four cells at radius 1.
    #[inline]
    pub const fn von_neumann(radius: u32) -> Self {
        Self { outline: Outline::Diamond, ..Self::moore(radius) }
    }

    /// The cells along the axes alone, as in Sugarscape's vision.
    #[inline]
    pub const fn cross(radius: u32) -> Self {
        Self { outline: Outline::Cross, ..Self::moore(radius) }
    }

    /// Includes the centre.
    #[inline]
    #[must_use]
    pub const fn with_centre(self) -> Self {
        Self { centre: true, ..self }
    }

    /// The lowest corner of the neighbourhood, if it is a whole square that meets no edge.
    #[inline(always)]
    pub(super) fn square_inside<C: Cell>(self, lattice: &Lattice<C>, centre: C) -> Option<IVec3> {
        let centre = centre.to_3d();
        let radius = self.radius;
        let fits =
            |axis: usize| centre[axis] >= radius && centre[axis] < lattice.size[axis] - radius;
        let is_square = C::AXES == 2 && self.outline == Outline::Square && !lattice.hexagonal;
        (is_square && fits(0) && fits(1)).then(|| centre - IVec3::new(radius, radius, 0))
    }

    /// The index of the centre if it is inside and not wanted, and otherwise that of no cell.
    #[inline(always)]
    pub(super) fn left_out<C: Cell>(self, lattice: &Lattice<C>, centre: C) -> usize {
        lattice
            .wrap(centre)
            .filter(|_| !self.centre)
            .map_or(usize::MAX, |centre| lattice.index_of(centre))
    }

    /// Folds over the runs, centre included, in the order of [`Runs`] and mostly without its cost.
    #[inline(always)]
    pub(super) fn fold_runs<C: Cell, B>(
        self,
        lattice: &Lattice<C>,
        centre: C,
        mut folded: B,
        mut fold: impl FnMut(B, Run) -> B,
    ) -> B {
        let Some(corner) = self.square_inside(lattice, centre) else {
            return Runs::new(*lattice, centre, self).fold_out_of_line(folded, fold);
        };
        let side = 2 * self.radius as usize + 1;
        let index = lattice.index_of(C::from_3d(corner));
        for row in 0..side {
            folded = fold(
                folded,
                Run {
                    first: corner + IVec3::Y * row as i32,
                    index: index + row * lattice.size.x as usize,
                    len: side,
                },
            );
        }
        folded
    }

    /// Calls `work` with itself. The commonest radii are constants there, so its loops unroll.
    #[inline(always)]
    pub(super) fn unrolled<T>(self, work: impl FnOnce(Self) -> T) -> T {
        match self.radius {
            1 => work(Self { radius: 1, ..self }),
            2 => work(Self { radius: 2, ..self }),
            _ => work(self),
        }
    }

    #[inline(always)]
    pub(super) fn pick<C: Cell>(
        self,
        lattice: &Lattice<C>,
        centre: C,
        rng: &mut Random,
    ) -> Option<C> {
        let Some(corner) = self.square_inside(lattice, centre) else {
            return self.pick_near_edge(lattice, centre, rng);
        };
        let side = 2 * self.radius as usize + 1;
        let count = side * side - usize::from(!self.centre);
        let mut nth = rng.below(count);
        nth += usize::from(!self.centre && nth >= count / 2);
        (count > 0)
            .then(|| C::from_3d(corner + IVec3::new((nth % side) as i32, (nth / side) as i32, 0)))
    }

    #[inline(never)]
    fn pick_near_edge<C: Cell>(
        self,
        lattice: &Lattice<C>,
        centre: C,
        rng: &mut Random,
    ) -> Option<C> {
        // At least a quarter of a square is within the edges of a world that is larger than it.
        let side = 2 * self.radius as usize + 1;
        let is_roomy = self.radius > 0 && lattice.size.truncate().min_element() as usize >= side;
        if C::AXES == 2
            && self.outline == Outline::Square
            && !lattice.hexagonal
            && is_roomy
            && let Some(centre) = lattice.wrap(centre)
        {
            loop {
                let offset = IVec3::new(
                    rng.below(side) as i32 - self.radius,
                    rng.below(side) as i32 - self.radius,
                    0,
                );
                if let Some(cell) = lattice
                    .wrap(centre + C::from_3d(offset))
                    .filter(|_| self.centre || offset != IVec3::ZERO)
                {
                    return Some(cell);
                }
            }
        }
        let count = Around::new(*lattice, centre, self).count();
        Around::new(*lattice, centre, self).nth(rng.below(count)).map(|(cell, _)| cell)
    }
}

/// Cells that follow each other in one row and in storage.
#[derive(Clone, Copy, Default)]
pub(super) struct Run {
    pub(super) first: IVec3,
    pub(super) index: usize,
    pub(super) len: usize,
}

impl Run {
    /// Folds over each cell with its index, except the one at `left_out`.
    #[inline(always)]
    pub(super) fn fold_cells<C: Cell, B>(
        self,
        left_out: usize,
        mut folded: B,
        mut fold: impl FnMut(B, C, usize) -> B,
    ) -> B {
        for step in 0..self.len {
            if self.index + step != left_out {
                folded = fold(
                    folded,
                    C::from_3d(self.first + IVec3::X * step as i32),
                    self.index + step,
                );
            }
        }
        folded
    }
}

/// A neighbourhood with its centre, as runs.
struct Runs<C> {
    lattice: Lattice<C>,
    neighbourhood: Neighbourhood,
    centre: IVec3,
    /// The offsets of the next row, and their limits.
    dy: i32,
    dz: i32,
    dy_range: (i32, i32),
    dz_last: i32,
    /// The rest of a row that crossed the edge.
    wrapped: Option<Run>,
}

impl<C: Cell> Runs<C> {
    #[inline]
    fn new(lattice: Lattice<C>, centre: C, neighbourhood: Neighbourhood) -> Self {
        let mut centre = centre.to_3d();
        for axis in 0..C::AXES {
            let side = lattice.size[axis];
            if centre[axis] as u32 >= side as u32 {
                centre[axis] = match lattice.wraps[axis] {
                    true => centre[axis].rem_euclid(side),
                    false => centre[axis].clamp(-(1 << 30), 1 << 30),
                };
            }
        }
        let reach = |axis: usize| {
            let radius = neighbourhood.radius;
            let side = lattice.size[axis];
            match lattice.wraps[axis] {
                // Each row once, by its shortest offset.
                true => (-radius.min((side - 1) / 2), radius.min(side / 2)),
                false => (-radius.min(centre[axis]), radius.min(side - 1 - centre[axis])),
            }
        };
        let dy_range = reach(1);
        let (dz, dz_last) = if C::AXES == 2 { (0, 0) } else { reach(2) };
        Self {
            lattice,
            neighbourhood,
            centre,
            dy: dy_range.0,
            dz,
            dy_range,
            dz_last,
            wrapped: None,
        }
    }

    #[inline(never)]
    fn fold_out_of_line<B>(self, first: B, fold: impl FnMut(B, Run) -> B) -> B {
        self.fold(first, fold)
    }

    /// The first and last offset along x in a row.
    #[inline]
    fn across(&self, dy: i32, dz: i32) -> (i32, i32) {
        let radius = self.neighbourhood.radius;
        if self.lattice.hexagonal {
            let first = (dy.abs() + (self.centre.y & 1)) / 2 - radius;
            (first, first + radius + (radius - dy.abs()))
        } else {
            let left = match self.neighbourhood.outline {
                Outline::Square => radius,
                Outline::Diamond => radius - dy.abs() - dz.abs(),
                Outline::Cross => [radius, 0, -1][usize::from(dy != 0) + usize::from(dz != 0)],
            };
            (-left, left)
        }
    }
}

/// For a coordinate less than one side outside.
#[inline]
fn wrap_once(coordinate: i32, side: i32) -> i32 {
    if coordinate < 0 {
        coordinate + side
    } else if coordinate >= side {
        coordinate - side
    } else {
        coordinate
    }
}

impl<C: Cell> Iterator for Runs<C> {
    type Item = Run;

    #[inline]
    fn next(&mut self) -> Option<Run> {
        if let Some(run) = self.wrapped.take() {
            return Some(run);
        }
        let size = self.lattice.size;
        while self.dz <= self.dz_last {
            if self.dy > self.dy_range.1 {
                (self.dy, self.dz) = (self.dy_range.0, self.dz + 1);
                continue;
            }
            let (dy, dz) = (self.dy, self.dz);
            self.dy += 1;
            let (first, last) = self.across(dy, dz);
            let (mut first, mut last) = (self.centre.x + first, self.centre.x + last);
            if !self.lattice.wraps[0] {
                (first, last) = (first.max(0), last.min(size.x - 1));
            } else if last - first + 1 >= size.x {
                (first, last) = (0, size.x - 1);
            }
            if first > last {
                continue;
            }
            let (y, z) =
                (wrap_once(self.centre.y + dy, size.y), wrap_once(self.centre.z + dz, size.z));
            let run = |x: i32, len: i32| {
                let first = IVec3::new(x, y, z);
                Run { first, index: self.lattice.index_of(C::from_3d(first)), len: len as usize }
            };
            let x = wrap_once(first, size.x);
            let len = last - first + 1;
            let before_edge = len.min(size.x - x);
            let (now, later) =
                (run(x, before_edge), (before_edge < len).then(|| run(0, len - before_edge)));
            self.wrapped = later;
            return Some(now);
        }
        None
    }
}

/// The cells of a neighbourhood with their indices.
pub(super) struct Around<C> {
    lattice: Lattice<C>,
    centre: C,
    neighbourhood: Neighbourhood,
    /// Not made until the first `next`, as a `fold` seldom needs it.
    runs: Option<Runs<C>>,
    current: Run,
    left_out: usize,
}

impl<C: Cell> Around<C> {
    #[inline(always)]
    pub(super) fn new(lattice: Lattice<C>, centre: C, neighbourhood: Neighbourhood) -> Self {
        let left_out = neighbourhood.left_out(&lattice, centre);
        Self { lattice, centre, neighbourhood, runs: None, current: Run::default(), left_out }
    }
}

impl<C: Cell> Iterator for Around<C> {
    type Item = (C, usize);

    #[inline]
    fn next(&mut self) -> Option<(C, usize)> {
        loop {
            if self.current.len == 0 {
                self.current = self
                    .runs
                    .get_or_insert_with(|| Runs::new(self.lattice, self.centre, self.neighbourhood))
                    .next()?;
            }
            let Run { first, index, len } = self.current;
            self.current = Run { first: first + IVec3::X, index: index + 1, len: len - 1 };
            if index != self.left_out {
                return Some((C::from_3d(first), index));
            }
        }
    }

    #[inline(always)]
    fn fold<B, F: FnMut(B, (C, usize)) -> B>(self, first: B, mut fold: F) -> B {
        let left_out = self.left_out;
        let fold_run = |folded, run: Run| {
            run.fold_cells(left_out, folded, |folded, cell, index| fold(folded, (cell, index)))
        };
        match self.runs {
            None => self.neighbourhood.fold_runs(&self.lattice, self.centre, first, fold_run),
            Some(runs) => [self.current].into_iter().chain(runs).fold(first, fold_run),
        }
    }
}
