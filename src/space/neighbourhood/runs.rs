//! Any neighbourhood, as runs of cells that follow each other in storage.

use bevy_math::IVec3;

use super::Neighbourhood;
use crate::{Cell, Lattice};

/// Cells that follow each other in one row and in storage.
#[derive(Clone, Copy, Default)]
pub(in crate::space) struct Run {
    pub(in crate::space) first: IVec3,
    pub(in crate::space) index: usize,
    pub(in crate::space) len: usize,
}

impl Run {
    /// Folds over each cell with its index, except the one at `left_out`.
    #[inline(always)]
    pub(in crate::space) fn fold_cells<C: Cell, B>(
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
pub(super) struct Runs<C> {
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

#[derive(Clone, Copy)]
pub(super) struct Bookmark {
    dy: i32,
    dz: i32,
    wrapped: i32,
}

impl<C: Cell> Runs<C> {
    #[inline]
    pub(super) fn new(lattice: Lattice<C>, centre: C, neighbourhood: Neighbourhood) -> Self {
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

    /// Where it has come to, in less room than it takes itself.
    #[inline]
    pub(super) fn bookmark(&self) -> Bookmark {
        Bookmark { dy: self.dy, dz: self.dz, wrapped: self.wrapped.map_or(0, |run| run.len as i32) }
    }

    /// Goes on from a bookmark that was taken after a run in the row of `last`.
    #[inline]
    pub(super) fn resumed(self, Bookmark { dy, dz, wrapped }: Bookmark, last: IVec3) -> Self {
        let first = last.with_x(0);
        let index = self.lattice.index_of(C::from_3d(first));
        Self {
            dy,
            dz,
            wrapped: (wrapped > 0).then_some(Run { first, index, len: wrapped as usize }),
            ..self
        }
    }

    #[inline(never)]
    pub(super) fn fold_out_of_line<B>(self, first: B, fold: impl FnMut(B, Run) -> B) -> B {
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
            let left = self.neighbourhood.half_width(dy, dz);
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
