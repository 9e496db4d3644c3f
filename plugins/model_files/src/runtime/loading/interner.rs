//! Numbering the nodes of a large edge list.
//!
//! With a million nodes nearly every look-up misses the cache, and a library's table waits for each
//! in turn. This one fetches a batch of them at once.

use std::hash::BuildHasher;

use bevy_abm::prefetch;
use bevy_platform::hash::FixedHasher;

use crate::runtime::keys::Key;

const EMPTY: (u32, u32) = (0, u32::MAX);

#[derive(Default)]
pub(super) struct Interner {
    /// In the order of their first appearance.
    pub(super) keys: Vec<Key>,
    /// Open addressing, at most half full: a key's hash and its number.
    slots: Vec<(u32, u32)>,
}

impl Interner {
    /// The number of each key, which is the next one if it is new.
    pub(super) fn numbers(&mut self, batch: Vec<Key>) -> Vec<usize> {
        self.make_room(self.keys.len() + batch.len());
        let hashes: Vec<_> =
            batch.iter().map(|key| (FixedHasher.hash_one(key) >> 16) as u32).collect();
        hashes.iter().for_each(|&hash| prefetch(&self.slots[self.home(hash)]));
        let likely = || {
            hashes
                .iter()
                .filter_map(|&hash| self.keys.get(self.slots[self.find(hash, |_| true)].1 as usize))
        };
        likely().for_each(|key| prefetch(key));
        for key in likely() {
            if let Key::Text(text) = key {
                prefetch(text.as_ptr());
            }
        }
        let number = |(key, hash)| {
            let slot = self.find(hash, |known| *known == key);
            if self.slots[slot] == EMPTY {
                self.slots[slot] = (hash, self.keys.len() as u32);
                self.keys.push(key);
            }
            self.slots[slot].1 as usize
        };
        batch.into_iter().zip(hashes).map(number).collect()
    }

    fn home(&self, hash: u32) -> usize {
        hash as usize & (self.slots.len() - 1)
    }

    /// The slot of a key with this hash that `is_it`, or the empty one where it would go.
    fn find(&self, hash: u32, is_it: impl Fn(&Key) -> bool) -> usize {
        let mut slot = self.home(hash);
        while self.slots[slot] != EMPTY
            && !(self.slots[slot].0 == hash && is_it(&self.keys[self.slots[slot].1 as usize]))
        {
            slot = (slot + 1) & (self.slots.len() - 1);
        }
        slot
    }

    fn make_room(&mut self, keys: usize) {
        if 2 * keys >= self.slots.len() {
            let old =
                std::mem::replace(&mut self.slots, vec![EMPTY; (2 * keys + 1).next_power_of_two()]);
            for entry in old.into_iter().filter(|&entry| entry != EMPTY) {
                let slot = self.find(entry.0, |_| false);
                self.slots[slot] = entry;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use bevy_abm::prelude::*;
    use indexmap::IndexSet;

    use super::*;

    #[test]
    fn it_numbers_keys_as_a_plain_set_does() {
        let mut rng = Random::new(1);
        let mut interner = Interner::default();
        let mut plain = IndexSet::new();
        for size in 0..200 {
            let key = |_| Key::parse(&format!("{}{}", ["", "n"][rng.below(2)], rng.below(3000)));
            let batch: Vec<_> = (0..size).map(key).collect();
            let expected: Vec<_> =
                batch.iter().map(|key| plain.insert_full(key.clone()).0).collect();
            assert_eq!(interner.numbers(batch), expected);
        }
        assert!(interner.keys.iter().eq(&plain));
    }
}
