//! Finding the members within a radius.

use super::{
    Continuous,
    bins::{Entry, MARGIN, Row, whole_part},
};
use crate::{Id, Neighbour, Payload, Point, Region};

/// Members of one span that a batch holds: three such fill a 64-bit mask.
const SPAN: usize = 21;
/// The span and the place in it for each bit of the mask.
static PLACES: [(u8, u8); 64] = {
    let mut places = [(0, 0); 64];
    let mut bit = 0;
    while bit < 3 * SPAN {
        places[bit] = ((bit / SPAN) as u8, (bit % SPAN) as u8);
        bit += 1;
    }
    places
};

/// The bins to visit along one axis: `len` from `first`, wrapping at `count`.
#[derive(Clone, Copy)]
struct Stretch {
    first: usize,
    len: usize,
    count: usize,
    crosses_edge: bool,
}

impl Stretch {
    #[inline(always)]
    fn new<T: Payload, P: Point>(
        space: &Continuous<T, P>,
        axis: usize,
        centre: P,
        radius: f64,
    ) -> Self {
        if axis >= P::AXES {
            return Self { first: 0, len: 1, count: 1, crosses_edge: false };
        }
        let count = space.layout.counts[axis];
        let per_unit = space.layout.per_unit[axis];
        let bins = f64::from(count as i32);
        let centre = centre.axis(axis) * per_unit;
        let reach = radius * per_unit + MARGIN;
        let (low, high) = (centre - reach, centre + reach);
        if low >= 0.0 && high < bins {
            let (first, last) = (whole_part(low), whole_part(high));
            return Self {
                first,
                len: (last + 1).saturating_sub(first),
                count,
                crosses_edge: false,
            };
        }
        if !space.region.wraps[axis] {
            let bin = |at: f64| (at as i32).clamp(0, count as i32 - 1) as usize;
            return Self {
                first: bin(low),
                len: (bin(high) + 1).saturating_sub(bin(low)),
                count,
                crosses_edge: false,
            };
        }
        if !(reach < bins / 2.0 && low.is_finite()) {
            return Self { first: 0, len: count, count, crosses_edge: true };
        }
        // Shifted by one turn, so that nothing is negative.
        let (low, high) = (whole_part(low + bins), whole_part(high + bins));
        let first = if low >= count { low - count } else { low };
        Self { first, len: (high + 1).saturating_sub(low).min(count), count, crosses_edge: true }
    }

    #[inline(always)]
    fn nth(&self, nth: usize) -> usize {
        let bin = self.first + nth;
        if bin >= self.count { bin - self.count } else { bin }
    }
}

/// What a search looks for.
#[derive(Clone, Copy)]
struct Disc<'a, P> {
    region: &'a Region<P>,
    centre: P,
    radius_squared: f64,
    /// A member at the centre that is left out.
    except: Id,
}

impl<P: Point> Disc<'_, P> {
    #[inline(always)]
    fn offset(&self, position: P, crosses_edge: bool) -> P {
        if crosses_edge {
            self.region.offset_inside(self.centre, position)
        } else {
            position - self.centre
        }
    }

    /// Appends a bit for whether an entry is inside. A branch on that would often be mispredicted.
    #[inline(always)]
    fn note<T>(
        &self,
        hits: u64,
        entry: &Entry<T, P>,
        crosses_edge: bool,
        may_be_centre: bool,
    ) -> u64 {
        let offset = self.offset(entry.position, crosses_edge);
        let is_inside = offset.dot_with(offset) <= self.radius_squared;
        2 * hits + u64::from(is_inside & (!may_be_centre | (entry.id != self.except)))
    }
}

/// Three spans of entries, and a bit for each that is inside the disc and not yet handed out.
struct Batch<'a, T, P> {
    spans: [&'a [Entry<T, P>]; 3],
    hits: u64,
    /// If not, no offset needs wrapping.
    crosses_edge: bool,
}

/// How far a search that needs several batches has come.
#[derive(Clone, Copy, Default)]
struct Progress {
    /// A row has a second span if the search crosses the edge along x.
    spans: usize,
    members: usize,
}

pub(super) struct Search<'a, T: Payload, P: Point> {
    space: &'a Continuous<T, P>,
    disc: Disc<'a, P>,
    radius: f64,
    batch: Batch<'a, T, P>,
    rest: Option<Progress>,
}

impl<'a, T: Payload, P: Point> Search<'a, T, P> {
    /// `centre` is wrapped already. `except` is nobody, or a member at `centre`.
    #[inline(always)]
    pub(super) fn new(space: &'a Continuous<T, P>, centre: P, radius: f64, except: Id) -> Self {
        let disc = Disc { region: &space.region, centre, radius_squared: radius * radius, except };
        match Self::only_batch(space, &disc, radius) {
            Some(batch) => Self { space, disc, radius, batch, rest: None },
            None => Self {
                space,
                disc,
                radius,
                batch: Batch { spans: [&[]; 3], hits: 0, crosses_edge: false },
                rest: (radius >= 0.0).then(Progress::default),
            },
        }
    }

    /// The usual search: three by three bins of a plane, away from the edges and not crowded.
    #[inline(always)]
    fn only_batch(
        space: &'a Continuous<T, P>,
        disc: &Disc<P>,
        radius: f64,
    ) -> Option<Batch<'a, T, P>> {
        let layout = &space.layout;
        let is_plane = P::AXES == 2;
        let (column, row) = (layout.column_of(disc.centre), layout.row_of(disc.centre));
        if !(is_plane
            && (0.0..=layout.side_of_bin).contains(&radius)
            && column > 0
            && column + 1 < layout.columns())
        {
            return None;
        }
        let rows: &[Row<T, P>; 3] = space.bins().rows.get(row.wrapping_sub(1)..)?.first_chunk()?;
        let spans = [
            rows[0].span(column - 1, column + 2),
            rows[1].span(column - 1, column + 2),
            rows[2].span(column - 1, column + 2),
        ];
        let len = spans.iter().fold(0, |longest, span| longest.max(span.end - span.start));
        // One loop tests all three, each stretched to the longest by entries that are too far away.
        let window = |nth: usize| {
            let entries = &rows[nth].entries;
            entries.get(spans[nth].start.min(entries.len().checked_sub(len)?)..)?.get(..len)
        };
        let spans @ [below, own, above] =
            [window(0)?, window(1)?, window(2).filter(|_| len <= SPAN)?];
        let mut hits = [0; 3];
        let mut nth = len;
        while nth > 0 {
            nth -= 1;
            hits[0] = disc.note(hits[0], &below[nth], false, false);
            hits[1] = disc.note(hits[1], &own[nth], false, true);
            hits[2] = disc.note(hits[2], &above[nth], false, false);
        }
        let hits = hits[0] | hits[1] << SPAN | hits[2] << (2 * SPAN);
        Some(Batch { spans, hits, crosses_edge: false })
    }

    /// Any other search, a batch at a time. It visits members in the same order.
    #[inline(never)]
    fn next_batch(
        space: &'a Continuous<T, P>,
        disc: Disc<P>,
        radius: f64,
        mut done: Progress,
    ) -> (Batch<'a, T, P>, Option<Progress>) {
        let stretch = |axis| Stretch::new(space, axis, disc.centre, radius);
        let x = stretch(0);
        let y = stretch(1);
        let z = stretch(2);
        let rows = &space.bins().rows;
        let end = x.first + x.len;
        let crosses_edge = x.crosses_edge | y.crosses_edge | z.crosses_edge;
        let is_split = usize::from(end > x.count);
        let mut batch = Batch { spans: [&[]; 3], hits: 0, crosses_edge };
        let mut filled = 0;
        while done.spans < (y.len * z.len) << is_split {
            let nth_row = done.spans >> is_split;
            let row = &rows[if P::AXES == 2 {
                y.nth(nth_row)
            } else {
                z.nth(nth_row / y.len) * y.count + y.nth(nth_row % y.len)
            }];
            let span = if done.spans & is_split == 0 {
                row.span(x.first, end.min(x.count))
            } else {
                row.span(0, end - x.count)
            };
            let first = span.start + done.members;
            let entries = &row.entries[first..];
            let len = (span.end - first).min(SPAN);
            if len > 0 {
                if filled == batch.spans.len() {
                    return (batch, Some(done));
                }
                let tested = entries[..len].iter().rev();
                let hits = match crosses_edge {
                    true => tested.fold(0, |hits, entry| disc.note(hits, entry, true, true)),
                    false => tested.fold(0, |hits, entry| disc.note(hits, entry, false, true)),
                };
                batch.spans[filled] = entries;
                batch.hits |= hits << (filled * SPAN);
                filled += usize::from(hits != 0);
            }
            done = if first + len < span.end {
                Progress { members: done.members + len, ..done }
            } else {
                Progress { spans: done.spans + 1, members: 0 }
            };
        }
        (batch, None)
    }
}

impl<T: Payload, P: Point> Iterator for Search<'_, T, P> {
    type Item = Neighbour<T, P>;

    #[inline(always)]
    fn next(&mut self) -> Option<Neighbour<T, P>> {
        while self.batch.hits == 0 {
            (self.batch, self.rest) =
                Self::next_batch(self.space, self.disc, self.radius, self.rest?);
        }
        let bit = usize::from(self.batch.hits.trailing_zeros() as u8);
        self.batch.hits &= self.batch.hits - 1;
        let (span, nth) = PLACES[bit % PLACES.len()];
        let Entry { position, data, id } = self.batch.spans[usize::from(span)][usize::from(nth)];
        Some(Neighbour {
            id,
            position,
            offset: self.disc.offset(position, self.batch.crosses_edge),
            data,
        })
    }
}
