//! Where lists, maps and strings are while rules run, and what they cost.
//!
//! The word of such a value is a place in `Machine::held`. Working out a formula of such a type adds one
//! entry there, and whoever uses the value takes it off again. A local name keeps its entry until its
//! block ends.

use std::cell::Cell;

use bevy_abm::prelude::*;
use bevy_abm_store::{Collection, Items, NOBODY};

use super::machine::{Access, Machine};
use crate::ir::{Site, Type};

/// Items that may be made before the free memory is looked at again.
const ITEMS_BETWEEN_CHECKS: usize = 1 << 23;

thread_local! {
    static ITEMS_MADE: Cell<usize> = const { Cell::new(0) };
}

/// A variable that holds a collection.
#[derive(Clone, Copy)]
pub(crate) enum Root {
    Held(u64),
    /// A value that has just been worked out, and must be taken off again.
    Temporary(u64),
    /// A column of the acting agent, and of another.
    Own(usize),
    Column(u64, usize),
    /// A place among the collections that belong to no agent.
    Shared(usize),
    Observed(u64, usize),
    Parameter(usize),
    /// After a fault.
    Lost,
}

impl Machine<'_> {
    #[inline]
    pub(crate) fn hold(&mut self, collection: Collection) -> u64 {
        self.held.push(collection);
        self.held.len() as u64 - 1
    }

    /// Takes off the value that has just been worked out. After a fault it may be empty.
    #[inline]
    pub(crate) fn take(&mut self, word: u64) -> Collection {
        let taken = self.held.get_mut(word as usize).map(std::mem::take);
        self.held.truncate(word as usize);
        taken.unwrap_or_default()
    }

    #[inline]
    pub(crate) fn collection(&self, root: Root) -> Option<&Collection> {
        match root {
            Root::Held(word) | Root::Temporary(word) => self.held.get(word as usize),
            Root::Own(column) if self.me == self.drafts.agent => {
                self.drafts.collections.get(self.attributes.place_of_collection(column))
            }
            Root::Own(column) => Some(self.attributes.collection(self.me, column)),
            Root::Column(agent, column) => Some(self.attributes.collection(agent, column)),
            Root::Shared(nth) => self.attributes.shared(nth),
            Root::Observed(agent, nth) => {
                self.observed.as_ref()?.collections.get(&(self.attributes.id(agent), nth))
            }
            Root::Parameter(nth) => self.parameters.collections[nth].as_ref().ok(),
            Root::Lost => None,
        }
    }

    /// `None` if this machine may not change it.
    pub(crate) fn collection_mut(&mut self, root: Root) -> Option<&mut Collection> {
        match (root, &mut self.attributes) {
            (Root::Held(word), _) => self.held.get_mut(word as usize),
            (Root::Own(column), Access::Own(all)) => Some(all.collection_mut(self.me, column)),
            (Root::Own(column), Access::Shared(all)) => {
                self.drafts.collections.get_mut(all.place_of_collection(column))
            }
            (Root::Column(agent, column), Access::Own(all)) => {
                Some(all.collection_mut(agent, column))
            }
            (Root::Shared(nth), Access::Own(all)) => all.shared_mut(nth),
            (Root::Observed(agent, nth), all) => Some(
                self.observed
                    .as_mut()?
                    .get_mut()
                    .ok()?
                    .collections
                    .entry((all.id(agent), nth))
                    .or_default(),
            ),
            _ => None,
        }
    }

    pub(crate) fn parameter(&mut self, nth: usize, site: Site) -> Root {
        if let Err(error) = &{ self.parameters }.collections[nth] {
            self.fail(site, error);
        }
        Root::Parameter(nth)
    }

    /// Stores a copy, whose items count as made.
    pub(crate) fn store(&mut self, root: Root, collection: Collection, site: Site) {
        if (matches!(root, Root::Held(_)) || self.allocate(collection.size(), site))
            && let Some(own) = self.collection_mut(root)
        {
            *own = collection;
        }
    }

    /// Returns whether there are steps and memory for so many new items.
    #[inline]
    pub(crate) fn allocate(&mut self, count: usize, site: Site) -> bool {
        #[allow(clippy::unnecessary_min_or_max, reason = "it matters where usize has 64 bits")]
        let count = count.min(super::MOST_STEPS);
        let made = ITEMS_MADE.get().saturating_add(count);
        ITEMS_MADE.set(if made < ITEMS_BETWEEN_CHECKS { made } else { 0 });
        self.spend(count, site) && (made < ITEMS_BETWEEN_CHECKS || self.has_memory_for(made, site))
    }

    #[cold]
    fn has_memory_for(&mut self, items: usize, site: Site) -> bool {
        // A list that grows doubles its room, and a checkpoint needs as much again.
        let fits = Agents::ensure_room::<()>(items).is_ok();
        if !fits {
            self.fail(
                site,
                "there is not enough memory for more lists and maps; does one grow without end?",
            );
        }
        fits
    }

    /// The one word that stands for a value among a map's keys; `NOBODY` for none.
    pub(crate) fn key(&self, word: u64, ty: Type) -> u64 {
        match ty {
            Type::Number if f64::from_bits(word).is_nan() => NOBODY,
            Type::Number => (f64::from_bits(word) + 0.0).to_bits(),
            Type::Agent(_) => self.or_none(word),
            _ => word,
        }
    }

    /// Within collections, none equals none, and the order of a map does not matter.
    pub(crate) fn are_equal(&self, a: &Items, b: &Items, ty: Type) -> bool {
        let item = ty.item().unwrap_or(Type::Text);
        let at = |own: usize, other: usize| match (a.nested.get(own), b.nested.get(other)) {
            (Some(a), Some(b)) => self.are_equal(a, b, item),
            _ => {
                a.words.get(own).map(|&a| self.key(a, item))
                    == b.words.get(other).map(|&b| self.key(b, item))
            }
        };
        let Some(key) = ty.key() else {
            return a.len() == b.len() && (0..a.len()).all(|nth| at(nth, nth));
        };
        // The entries of the dead cannot be told apart after a checkpoint, so they are left out.
        let living =
            |map: &Items| map.keys.iter().filter(|&&own| self.key(own, key) != NOBODY).count();
        let matches = |(own, &word): (usize, &u64)| {
            self.key(word, key) == NOBODY
                || b.keys.get_index_of(&word).is_some_and(|other| at(own, other))
        };
        living(a) == living(b) && a.keys.iter().enumerate().all(matches)
    }
}
