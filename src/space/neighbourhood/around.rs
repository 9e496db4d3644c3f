//! The cells of a neighbourhood, one by one.
//!
//! The iterator and its `fold` are small on purpose. Otherwise the compiler leaves them outside the
//! rule, which then copies the iterator for every cell and cannot unroll its loop.

use bevy_math::IVec3;

use super::{
    Neighbourhood, Outline,
    runs::{Bookmark, Run, Runs},
};
use crate::{Cell, Lattice};

const WIDEST_TABLE: i32 = 2;
const MOST_OFFSETS: usize = (2 * WIDEST_TABLE as usize + 1).pow(2);

/// The offsets of a neighbourhood in their order, and how many there are.
type Table = ([[i8; 2]; MOST_OFFSETS], usize);

/// By outline, by radius less one, and by whether it has its centre.
const TABLES: &[[[Table; 2]; WIDEST_TABLE as usize]; 3] =
    &[tables(Outline::Diamond), tables(Outline::Square), tables(Outline::Cross)];

const fn tables(outline: Outline) -> [[Table; 2]; WIDEST_TABLE as usize] {
    let near = Neighbourhood { radius: 1, outline, centre: false };
    let far = Neighbourhood { radius: 2, ..near };
    [[table(near), table(near.with_centre())], [table(far), table(far.with_centre())]]
}

const fn table(neighbourhood: Neighbourhood) -> Table {
    let mut offsets = [[0; 2]; MOST_OFFSETS];
    let mut len = 0;
    let mut dy = -neighbourhood.radius;
    while dy <= neighbourhood.radius {
        let half = neighbourhood.half_width(dy, 0);
        let mut dx = -half;
        while dx <= half {
            if neighbourhood.centre || dx != 0 || dy != 0 {
                offsets[len] = [dx as i8, dy as i8];
                len += 1;
            }
            dx += 1;
        }
        dy += 1;
    }
    (offsets, len)
}

/// The cells of a neighbourhood with their indices.
pub(in crate::space) struct Around<C> {
    shape: Shape<C>,
    /// What is left of a small neighbourhood. It follows from that alone, so it can be a constant.
    offsets: &'static [[i8; 2]],
    /// Whether it is small and meets no edge, so that `offsets` are its cells.
    is_tabled: bool,
    /// How far any other has come; `None` before its first cell.
    progress: Option<Progress>,
}

#[derive(Clone, Copy)]
struct Shape<C> {
    lattice: Lattice<C>,
    centre: C,
    neighbourhood: Neighbourhood,
}

#[derive(Clone, Copy)]
struct Progress {
    /// The next cell of the present run, and how many are left in it.
    next: IVec3,
    left: u32,
    left_out: usize,
    later: Bookmark,
}

impl<C: Cell> Around<C> {
    #[inline(always)]
    pub(in crate::space) fn new(
        lattice: Lattice<C>,
        centre: C,
        neighbourhood: Neighbourhood,
    ) -> Self {
        let by_radius = &TABLES[neighbourhood.outline as usize];
        let table = by_radius.get((neighbourhood.radius as usize).wrapping_sub(1));
        let (offsets, len) = &table.unwrap_or(&by_radius[0])[usize::from(neighbourhood.centre)];
        Self {
            shape: Shape { lattice, centre, neighbourhood },
            offsets: &offsets[..*len],
            is_tabled: table.is_some() && neighbourhood.is_inside(&lattice, centre),
            progress: None,
        }
    }
}

impl<C: Cell> Shape<C> {
    #[inline(always)]
    fn cell(&self, [dx, dy]: [i8; 2]) -> (C, usize) {
        let cell = C::from_3d(self.centre.to_3d() + IVec3::new(dx.into(), dy.into(), 0));
        let shift = isize::from(dy) * self.lattice.size.x as isize + isize::from(dx);
        (cell, self.lattice.index_of(self.centre).wrapping_add_signed(shift))
    }

    #[inline]
    fn runs_after(self, progress: Option<Progress>) -> Runs<C> {
        let runs = Runs::new(self.lattice, self.centre, self.neighbourhood);
        match progress {
            Some(progress) => runs.resumed(progress.later, progress.next),
            None => runs,
        }
    }

    #[inline(never)]
    fn next_run(self, progress: Option<Progress>) -> Option<Progress> {
        let mut runs = self.runs_after(progress);
        let run = runs.next()?;
        let left_out = self.neighbourhood.left_out(&self.lattice, self.centre);
        Some(Progress { next: run.first, left: run.len as u32, left_out, later: runs.bookmark() })
    }
}

/// It takes the shape in parts, which go in registers. As a whole, every caller would store it.
#[inline(never)]
fn fold_in_runs<C: Cell, B>(
    lattice: Lattice<C>,
    centre: C,
    neighbourhood: Neighbourhood,
    progress: &Option<Progress>,
    first: B,
    mut fold: impl FnMut(B, (C, usize)) -> B,
) -> B {
    let left_out = neighbourhood.left_out(&lattice, centre);
    let fold_run = |folded, run: Run| {
        run.fold_cells(left_out, folded, |folded, cell, index| fold(folded, (cell, index)))
    };
    let Some(Progress { next, left, .. }) = *progress else {
        return neighbourhood.fold_runs(&lattice, centre, first, fold_run);
    };
    let rest = Run { first: next, index: lattice.index_of(C::from_3d(next)), len: left as usize };
    let later = Shape { lattice, centre, neighbourhood }.runs_after(*progress);
    [rest].into_iter().chain(later).fold(first, fold_run)
}

impl<C: Cell> Iterator for Around<C> {
    type Item = (C, usize);

    #[inline]
    fn next(&mut self) -> Option<(C, usize)> {
        if self.is_tabled {
            return self.offsets.split_off_first().map(|&offset| self.shape.cell(offset));
        }
        loop {
            let progress = match &mut self.progress {
                Some(progress) if progress.left > 0 => progress,
                progress => progress.insert(self.shape.next_run(*progress)?),
            };
            let cell = C::from_3d(progress.next);
            let index = self.shape.lattice.index_of(cell);
            progress.next.x += 1;
            progress.left -= 1;
            if index != progress.left_out {
                return Some((cell, index));
            }
        }
    }

    #[inline(always)]
    fn fold<B, F: FnMut(B, (C, usize)) -> B>(self, mut folded: B, mut fold: F) -> B {
        if !self.is_tabled {
            let Shape { lattice, centre, neighbourhood } = self.shape;
            let progress = self.progress;
            return fold_in_runs(lattice, centre, neighbourhood, &progress, folded, fold);
        }
        for &offset in self.offsets {
            folded = fold(folded, self.shape.cell(offset));
        }
        folded
    }
}
