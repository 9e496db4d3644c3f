//! The actions that wait in a calendar, and the order of those that fall between ticks.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::{
    action::Action,
    ticket::{Ticket, TimetableId},
};

#[derive(Serialize, Deserialize)]
pub(super) struct Entry {
    /// The tick in which it happens.
    pub(super) due: u64,
    pub(super) action: Action,
    pub(super) timetable: Option<TimetableId>,
}

#[derive(Default, Deserialize)]
#[serde(from = "BTreeMap<Ticket, Entry>")]
pub(super) struct Entries {
    all: BTreeMap<Ticket, Entry>,
    /// By the bits of their times, which sort as the times do. It follows from `all`, so it is not saved.
    between_ticks: BTreeSet<(u64, Ticket)>,
}

impl Entries {
    pub(super) fn len(&self) -> usize {
        self.all.len()
    }

    pub(super) fn get_mut(&mut self, ticket: Ticket) -> Option<&mut Entry> {
        self.all.get_mut(&ticket)
    }

    pub(super) fn insert(&mut self, ticket: Ticket, entry: Entry) {
        self.between_ticks.extend(entry.action.exact_time().map(|time| (time.to_bits(), ticket)));
        self.all.insert(ticket, entry);
    }

    pub(super) fn remove(&mut self, ticket: Ticket) -> Option<Entry> {
        let entry = self.all.remove(&ticket)?;
        entry.action.exact_time().map(|time| self.between_ticks.remove(&(time.to_bits(), ticket)));
        Some(entry)
    }

    /// The earliest of those between ticks, with the tick in which it happens.
    pub(super) fn first_between_ticks(&self) -> Option<(u64, Ticket)> {
        self.between_ticks
            .first()
            .map(|&(time, ticket)| (f64::from_bits(time).ceil() as u64, ticket))
    }
}

impl From<BTreeMap<Ticket, Entry>> for Entries {
    fn from(all: BTreeMap<Ticket, Entry>) -> Self {
        let mut entries = Self::default();
        all.into_iter().for_each(|(ticket, entry)| entries.insert(ticket, entry));
        entries
    }
}

impl Serialize for Entries {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.all.serialize(serializer)
    }
}
