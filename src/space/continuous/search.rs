//! Finding the members within a radius.

use super::{
    Continuous,
    bins::{Entry, Row},
};
use crate::{Carried, Id, Neighbour, Point, Region};

/// Widens the choice of bins by more than rounding can shift a point.
const MARGIN: f64 = 1e-12;

/// The bins to visit along one axis: `len` from `first`, wrapping at `count`.
#[derive(Clone, Copy)]
struct Stretch {
    first: usize,
    len: usize,
    count: usize,
}

impl Stretch {
    #[inline]
    fn new<T: Carried, P: Point>(
        space: &Continuous<T, P>,
        axis: usize,
        centre: P,
        radius: f64,
    ) -> Self {
        let (count, per_unit) = (space.layout.counts[axis], space.layout.per_unit[axis]);
        let bins = count as f64;
        let (centre, reach) =
            (centre.axis(axis) * per_unit, (radius * per_unit) * (1.0 + MARGIN) + bins * MARGIN);
        let (low, high) = (centre - reach, centre + reach);
        if (low >= 0.0 && high < bins) || !space.region.wraps[axis] {
            let bin = |at: f64| (at as i32).clamp(0, count as i32 - 1) as usize;
            return Self { first: bin(low), len: (bin(high) + 1).saturating_sub(bin(low)), count };
        }
        if reach >= bins / 2.0 {
            return Self { first: 0, len: count, count };
        }
        // Shifted by one turn, so that truncating rounds down.
        let (low, high) = ((low + bins) as usize, (high + bins) as usize);
        Self { first: low % count, len: (high - low + 1).min(count), count }
    }

    #[inline]
    fn nth(&self, nth: usize) -> usize {
        let bin = self.first + nth;
        if bin >= self.count { bin - self.count } else { bin }
    }
}

pub(super) struct Search<'a, T, P> {
    rows: &'a [Row<T, P>],
    region: Region<P>,
    centre: P,
    radius_squared: f64,
    except: Id,
    stretches: [Stretch; 3],
    /// The next row, counted along y and z.
    next: (usize, usize),
    current: std::slice::Iter<'a, Entry<T, P>>,
    /// The rest of a row that crossed the edge.
    wrapped: &'a [Entry<T, P>],
}

impl<'a, T: Carried, P: Point> Search<'a, T, P> {
    #[inline]
    pub(super) fn new(space: &'a Continuous<T, P>, centre: P, radius: f64, except: Id) -> Self {
        let centre = space.region.wrap_axes(centre);
        let stretch = |axis| match axis < P::AXES {
            true => Stretch::new(space, axis, centre, radius.max(0.0)),
            false => Stretch { first: 0, len: 1, count: 1 },
        };
        Self {
            rows: &space.bins().rows,
            region: space.region,
            centre,
            radius_squared: if radius >= 0.0 { radius * radius } else { -1.0 },
            except,
            stretches: [stretch(0), stretch(1), stretch(2)],
            next: (0, 0),
            current: [].iter(),
            wrapped: &[],
        }
    }

    #[inline]
    fn next_span(&mut self) -> Option<&'a [Entry<T, P>]> {
        if !self.wrapped.is_empty() {
            return Some(std::mem::take(&mut self.wrapped));
        }
        let [x, y, z] = self.stretches;
        if self.next.0 >= y.len {
            self.next = (0, self.next.1 + 1);
        }
        if self.next.1 >= z.len {
            return None;
        }
        let row = &self.rows[z.nth(self.next.1) * y.count + y.nth(self.next.0)];
        self.next.0 += 1;
        let end = x.first + x.len;
        if end > x.count {
            self.wrapped = row.span(0, end - x.count);
        }
        Some(row.span(x.first, end.min(x.count)))
    }
}

impl<T: Carried, P: Point> Iterator for Search<'_, T, P> {
    type Item = Neighbour<T, P>;

    #[inline]
    fn next(&mut self) -> Option<Neighbour<T, P>> {
        loop {
            for &Entry { position, data, id } in &mut self.current {
                let offset = self.region.offset_inside(self.centre, position);
                if offset.dot_with(offset) <= self.radius_squared && id != self.except {
                    return Some(Neighbour { id, position, offset, data });
                }
            }
            self.current = self.next_span()?.iter();
        }
    }
}
