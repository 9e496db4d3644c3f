//! A table from agents to values, with no hashing.

use crate::{Error, Id};

#[derive(Clone)]
pub(super) struct Slots<V> {
    pub(super) entries: Vec<Slot<V>>,
    len: usize,
}

#[derive(Clone)]
pub(super) struct Slot<V> {
    /// The last agent seen here.
    pub(super) id: Id,
    pub(super) state: State<V>,
}

#[derive(Clone)]
pub(super) enum State<V> {
    Absent,
    /// Remembered, so that a dead agent's id is refused as it would be after a checkpoint.
    Dead,
    Member(V),
}

impl<V> Default for Slots<V> {
    fn default() -> Self {
        Self { entries: Vec::new(), len: 0 }
    }
}

impl<V> Slot<V> {
    #[inline]
    pub(super) fn value(&self) -> Option<&V> {
        match &self.state {
            State::Member(value) => Some(value),
            _ => None,
        }
    }

    #[inline]
    pub(super) fn value_mut(&mut self) -> Option<&mut V> {
        match &mut self.state {
            State::Member(value) => Some(value),
            _ => None,
        }
    }
}

impl<V> Slots<V> {
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(super) fn get(&self, id: Id) -> Option<&V> {
        self.entries.get(id.slot()).filter(|slot| slot.id == id)?.value()
    }

    #[inline]
    pub(super) fn get_mut(&mut self, id: Id) -> Option<&mut V> {
        self.entries.get_mut(id.slot()).filter(|slot| slot.id == id)?.value_mut()
    }

    #[inline]
    pub(super) fn insert(&mut self, id: Id, value: V) -> Result<(), Error> {
        let refuse = |why| Err(Error::model(format!("agent {id} cannot be placed: it is {why}")));
        if id.is_detached() {
            return refuse("dead");
        }
        let slot = self.slot(id);
        match slot.state {
            State::Member(_) if slot.id == id => return refuse("already in this space"),
            State::Dead if slot.id == id => return refuse("dead"),
            _ if slot.id > id && slot.id != Id::NOBODY => return refuse("dead"),
            State::Member(_) => return refuse("in the slot of a dead agent that was placed"),
            _ => *slot = Slot { id, state: State::Member(value) },
        }
        self.len += 1;
        Ok(())
    }

    #[inline]
    pub(super) fn remove(&mut self, id: Id) -> Option<V> {
        self.get(id)?;
        self.len -= 1;
        match std::mem::replace(&mut self.entries[id.slot()].state, State::Absent) {
            State::Member(value) => Some(value),
            _ => None,
        }
    }

    /// Notes the death of an agent that is no member, or no longer.
    #[inline]
    pub(super) fn mark_dead(&mut self, id: Id) {
        let slot = self.slot(id);
        if slot.value().is_none() {
            *slot = Slot { id, state: State::Dead };
        }
    }

    /// The members in slot order, on which nothing may depend.
    pub(super) fn unordered(&self) -> impl Iterator<Item = (Id, &V)> {
        self.entries.iter().filter_map(|slot| Some((slot.id, slot.value()?)))
    }

    pub(super) fn by_id(&self) -> Vec<(Id, &V)> {
        let mut members: Vec<_> = self.unordered().collect();
        members.sort_unstable_by_key(|&(id, _)| id);
        members
    }

    #[inline]
    fn slot(&mut self, id: Id) -> &mut Slot<V> {
        if self.entries.len() <= id.slot() {
            self.entries
                .resize_with(id.slot() + 1, || Slot { id: Id::NOBODY, state: State::Absent });
        }
        &mut self.entries[id.slot()]
    }
}
