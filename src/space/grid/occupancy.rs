//! Who is on each cell of a grid.

use crate::{Cell, Id, Lattice, Payload, Random, space::slots::Slots};

/// Cells whose vacancies are counted together.
const BLOCK: usize = 1024;
/// While at least one cell in this many is empty, guessing finds one faster than counting.
const WORTH_GUESSING: usize = 32;

/// Cells of a row that are tested at once.
pub(super) const WINDOW: usize = 16;

/// A slot plus one, so that zeroed memory is an empty grid.
type Link = u32;

/// Derived from the members alone: each cell's are a ring in id order, whatever their history.
pub(super) struct Occupancy<T> {
    one_per_cell: bool,
    first: Vec<Link>,
    /// By cell, and then an empty window; only where a cell holds one agent.
    carried: Vec<Option<T>>,
    /// Something that has been carried.
    pub(super) stand_in: Option<T>,
    /// By slot; only where cells are shared.
    rings: Vec<Ring>,
    vacant: usize,
    taken_by_block: Vec<u16>,
}

#[derive(Clone, Copy, Default)]
struct Ring {
    previous: u32,
    next: u32,
}

impl<T: Payload> Occupancy<T> {
    pub(super) fn bytes_per_cell(one_per_cell: bool) -> usize {
        size_of::<Link>() + if one_per_cell { size_of::<Option<T>>() } else { 0 }
    }

    #[cold]
    pub(super) fn of<C: Cell>(
        lattice: &Lattice<C>,
        one_per_cell: bool,
        members: &Slots<(C, T)>,
    ) -> Self {
        let cells = lattice.cell_count();
        let mut occupancy = Self {
            one_per_cell,
            first: vec![0; cells],
            carried: vec![None; if one_per_cell { cells + WINDOW } else { 0 }],
            stand_in: None,
            rings: Vec::new(),
            vacant: cells,
            taken_by_block: vec![0; cells.div_ceil(BLOCK)],
        };
        for (id, &(cell, data)) in members.by_id() {
            occupancy.enter(lattice.index_of(cell), id, data, members);
        }
        occupancy
    }

    #[inline]
    pub(super) fn is_vacant(&self, cell: usize) -> bool {
        self.first[cell] == 0
    }

    #[inline]
    pub(super) fn links(&self) -> &[Link] {
        &self.first
    }

    #[inline]
    pub(super) fn carried(&self) -> &[Option<T>] {
        &self.carried
    }

    /// Counts in `rows` rows of `len` cells, the first at `first`. A whole window of each is tested,
    /// which for a small `T` takes a few vector instructions.
    #[inline(always)]
    pub(super) fn count_in_windows(
        &self,
        first: usize,
        [len, rows, stride]: [usize; 3],
        passes: impl Fn(&Option<T>) -> bool,
    ) -> usize {
        let mut counts = [0_u8; WINDOW];
        for row in 0..rows {
            let window = &self.carried[first + row * stride..][..WINDOW];
            counts
                .iter_mut()
                .zip(window)
                .for_each(|(count, data)| *count += u8::from(passes(data)));
        }
        // Seen through to its use, the compiler cuts the window into small, slow vectors.
        let counts = u128::from_le_bytes(std::hint::black_box(counts)) << (8 * (WINDOW - len));
        // The sum of the bytes, which is below 256.
        ((counts as u64 + (counts >> 64) as u64).wrapping_mul(u64::MAX / 255) >> 56) as usize
    }

    #[inline]
    pub(super) fn set_carried(&mut self, cell: usize, data: Option<T>) {
        if self.one_per_cell {
            self.carried[cell] = data;
            self.stand_in = data.or(self.stand_in);
        }
    }

    #[inline]
    pub(super) fn slots_at(&self, cell: Option<usize>) -> impl Iterator<Item = usize> + use<'_, T> {
        let first = cell.and_then(|cell| self.first[cell].checked_sub(1));
        let next = move |&slot: &u32| {
            self.rings.get(slot as usize).map(|ring| ring.next).filter(|&next| Some(next) != first)
        };
        std::iter::successors(first, next).map(|slot| slot as usize)
    }

    #[inline]
    pub(super) fn enter<V>(&mut self, cell: usize, id: Id, data: T, members: &Slots<V>) {
        let slot = id.slot() as u32;
        let first = self.first[cell].checked_sub(1);
        if first.is_none() {
            self.first[cell] = slot + 1;
            self.vacant -= 1;
            self.taken_by_block[cell / BLOCK] += 1;
        }
        if self.one_per_cell {
            return self.set_carried(cell, Some(data));
        }
        if self.rings.len() <= id.slot() {
            self.rings.resize(members.entries.len(), Ring::default());
        }
        let Some(first) = first else {
            self.rings[id.slot()] = Ring { previous: slot, next: slot };
            return;
        };
        let id_in = |slot: u32| members.entries[slot as usize].id;
        // From the back, where the newborn belong.
        let mut previous = self.rings[first as usize].previous;
        if id < id_in(first) {
            self.first[cell] = slot + 1;
        } else {
            while id_in(previous) > id {
                previous = self.rings[previous as usize].previous;
            }
        }
        let next = std::mem::replace(&mut self.rings[previous as usize].next, slot);
        self.rings[next as usize].previous = slot;
        self.rings[id.slot()] = Ring { previous, next };
    }

    #[inline]
    pub(super) fn leave(&mut self, cell: usize, id: Id) {
        let slot = id.slot() as u32;
        match self.rings.get(id.slot()).copied().filter(|ring| ring.next != slot) {
            Some(Ring { previous, next }) => {
                self.rings[previous as usize].next = next;
                self.rings[next as usize].previous = previous;
                if self.first[cell] == slot + 1 {
                    self.first[cell] = next + 1;
                }
            }
            None => {
                self.first[cell] = 0;
                self.vacant += 1;
                self.taken_by_block[cell / BLOCK] -= 1;
                self.set_carried(cell, None);
            }
        }
    }

    #[inline]
    pub(super) fn random_vacant<C: Cell>(
        &self,
        lattice: &Lattice<C>,
        rng: &mut Random,
    ) -> Option<C> {
        if self.vacant * WORTH_GUESSING < self.first.len() {
            return (self.vacant > 0)
                .then(|| self.nth_vacant(rng.below(self.vacant)))?
                .map(|index| lattice.cell_at(index));
        }
        loop {
            let index = rng.below(self.first.len());
            if self.is_vacant(index) {
                return Some(lattice.cell_at(index));
            }
        }
    }

    fn nth_vacant(&self, mut nth: usize) -> Option<usize> {
        for (block, (cells, &taken)) in
            self.first.chunks(BLOCK).zip(&self.taken_by_block).enumerate()
        {
            match nth.checked_sub(cells.len() - usize::from(taken)) {
                Some(later) => nth = later,
                None => return (block * BLOCK..).filter(|&cell| self.is_vacant(cell)).nth(nth),
            }
        }
        None
    }
}
