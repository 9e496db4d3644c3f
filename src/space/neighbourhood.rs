//! The cells around a cell.

mod around;
mod runs;

use bevy_math::{IVec2, IVec3};

use self::runs::Runs;
pub(super) use self::{around::Around, runs::Run};
use super::{Cell, Lattice};
use crate::Random;

/// A set of cells around a centre, which is left out unless asked for.
///
/// On a [hexagonal](Lattice::hexagonal) lattice every kind is the cells within `radius` steps.
///
/// ```
/// # use bevy_abm::prelude::*;
/// let lattice = Lattice::torus(9, 9)?;
/// let count = |neighbourhood| lattice.around(IVec2::ZERO, neighbourhood).count();
/// assert_eq!(count(Neighbourhood::moore(1)), 8);
/// assert_eq!(count(Neighbourhood::von_neumann(1).with_centre()), 5);
/// # Ok::<(), bevy_abm::Error>(())
/// ```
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
        (self.outline == Outline::Square && self.is_inside(lattice, centre))
            .then(|| centre.to_3d() - IVec3::new(self.radius, self.radius, 0))
    }

    /// Whether it lies on square cells of a plane, and meets no edge.
    #[inline(always)]
    fn is_inside<C: Cell>(self, lattice: &Lattice<C>, centre: C) -> bool {
        let centre = centre.to_3d();
        let radius = self.radius;
        let fits =
            |axis: usize| centre[axis] >= radius && centre[axis] < lattice.size[axis] - radius;
        C::AXES == 2 && !lattice.hexagonal && fits(0) && fits(1)
    }

    /// The lowest and the highest corner, if the cells are a rectangle that crosses no wrapped edge.
    #[inline(always)]
    pub(super) fn rectangle<C: Cell>(self, lattice: &Lattice<C>, centre: C) -> Option<[IVec2; 2]> {
        let centre = centre.to_3d().truncate();
        let last = lattice.size.truncate() - 1;
        let is_square = C::AXES == 2 && self.outline == Outline::Square && !lattice.hexagonal;
        if !(is_square && centre.as_uvec2().cmple(last.as_uvec2()).all()) {
            return None;
        }
        let low = (centre - self.radius).max(IVec2::ZERO);
        let high = (centre + self.radius).min(last);
        let is_cut = |axis: usize| lattice.wraps[axis] & (high[axis] - low[axis] < 2 * self.radius);
        (!(is_cut(0) | is_cut(1))).then_some([low, high])
    }

    /// How far it reaches to each side in a row of square cells; negative if it has none there.
    #[inline(always)]
    const fn half_width(self, dy: i32, dz: i32) -> i32 {
        match self.outline {
            Outline::Square => self.radius,
            Outline::Diamond => self.radius - dy.abs() - dz.abs(),
            Outline::Cross => [self.radius, 0, -1][(dy != 0) as usize + (dz != 0) as usize],
        }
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
