//! The cells at a fixed offset from those of a block, which follow each other row by row.

use std::ops::Range;

use bevy_abm::prelude::*;

use super::vectors::{LANES, Lanes};

/// A block of cells, moved by less than the side of any wrapped axis.
#[derive(Clone, Copy)]
pub(super) struct Shifted {
    pub(super) size: IVec2,
    pub(super) wraps: [bool; 2],
    /// The block's first cell, before it is moved.
    pub(super) first: IVec2,
    pub(super) len: usize,
    pub(super) offset: IVec2,
}

impl Shifted {
    /// The values as they lie in a field, if no lane wraps. Lanes beyond an edge hold any value.
    #[inline(always)]
    pub(super) fn view(self, values: &[f64]) -> Option<&Lanes> {
        let start = self.first + self.offset;
        let last = self.first.x + self.len as i32 - 1;
        let stays_in_row = start.x >= 0 && last.max(last + self.offset.x) < self.size.x;
        if self.wraps[0] && self.offset.x != 0 && !stays_in_row {
            return None;
        }
        let index = i64::from(start.y) * i64::from(self.size.x) + i64::from(start.x);
        values.get(usize::try_from(index).ok()?..)?.first_chunk::<LANES>()
    }

    /// Visits runs of lanes whose cells are side by side within the world, each with its first cell.
    #[inline(always)]
    pub(super) fn for_each_run(self, mut visit: impl FnMut(Range<usize>, IVec2)) {
        let mut cell = self.first;
        let mut lane = 0;
        while lane < self.len {
            let moved = cell + self.offset;
            let [x, y] = [0, 1].map(|axis| self.wrapped(axis, moved[axis]));
            let to_edge = match x {
                ..0 => -x,
                _ if x < self.size.x => self.size.x - x,
                _ => i32::MAX,
            };
            let len = (to_edge.min(self.size.x - cell.x) as usize).min(self.len - lane);
            if (0..self.size.x).contains(&x) && (0..self.size.y).contains(&y) {
                visit(lane..lane + len, IVec2::new(x, y));
            }
            lane += len;
            cell.x += len as i32;
            if cell.x == self.size.x {
                cell = IVec2::new(0, cell.y + 1);
            }
        }
    }

    #[inline(always)]
    fn wrapped(self, axis: usize, at: i32) -> i32 {
        let side = self.size[axis];
        match self.wraps[axis] {
            true if at < 0 => at + side,
            true if at >= side => at - side,
            _ => at,
        }
    }
}
