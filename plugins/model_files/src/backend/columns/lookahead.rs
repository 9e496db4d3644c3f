//! Fetching the next block's memory while the present block is worked out.
//!
//! A block reads all its input at the start and then only computes, so the processor's own
//! prefetching never gets ahead of it.

use std::ops::Range;

use bevy_abm::prefetch;

const LINE: usize = 64;
/// More at once would wait for each other.
const LINES_AT_ONCE: usize = 5;

/// Addresses that are still to be fetched.
#[derive(Default)]
pub(super) struct Lookahead(Vec<Range<*const u8>>);

impl Lookahead {
    pub(super) fn clear(&mut self) {
        self.0.clear();
    }

    /// Adds those of `len` items from `first` on that there are.
    pub(super) fn add<T>(&mut self, items: &[T], first: usize, len: usize) {
        if let Some(items) = items.get(first..items.len().min(first + len)) {
            let Range { start, end } = items.as_ptr_range();
            self.0.push(start.cast()..end.cast());
        }
    }

    #[inline(always)]
    pub(super) fn advance(&mut self) {
        let Some(bytes) = self.0.last_mut() else { return };
        (0..LINES_AT_ONCE).for_each(|line| prefetch(bytes.start.wrapping_add(line * LINE)));
        bytes.start = bytes.start.wrapping_add(LINES_AT_ONCE * LINE);
        self.0.pop_if(|bytes| bytes.is_empty());
    }
}
