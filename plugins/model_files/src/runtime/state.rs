//! The state of a run that is neither an agent's variable nor a field.

use std::collections::BTreeMap;

use bevy_abm::{Error, Json, Projection, TimetableId, prelude::*};
use bevy_abm_store::{Attributes, NOBODY};
use serde::{Deserialize, Serialize};

/// A value as it is saved. An agent's handle would mean nothing in another process.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Stored {
    Word(u64),
    Agent(Option<Id>),
}

impl Stored {
    #[inline]
    pub(crate) fn new(word: u64, is_agent: bool, attributes: &Attributes) -> Self {
        match is_agent {
            true => Self::Agent(attributes.id(word)),
            // Processors differ in the sign of the NaN that they make.
            false if word == (-f64::NAN).to_bits() => Self::Word(f64::NAN.to_bits()),
            false => Self::Word(word),
        }
    }

    #[inline]
    pub(crate) fn word(self, attributes: &Attributes) -> u64 {
        match self {
            Self::Word(word) => word,
            Self::Agent(id) => id.and_then(|id| attributes.living(id)).unwrap_or(NOBODY),
        }
    }
}

/// A block that waits in the calendar or in a plan, with whom and what it is about.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Later {
    pub(super) block: usize,
    pub(super) agent: Option<Id>,
    pub(super) cell: u64,
    pub(super) locals: Vec<Stored>,
}

/// A plan or a schedule of an agent, or of the model.
pub(super) type Owned = (Option<Id>, usize);

/// Observers' variables, of an agent or of none. One that is absent still has its first value.
pub(crate) type ObserverState = Notebook;

/// Checkpoints know [`ObserverState`] by this name.
#[derive(Resource, Default, Serialize, Deserialize)]
pub(crate) struct Notebook {
    pub(super) values: BTreeMap<(Option<Id>, usize), u64>,
}

#[derive(Resource, Default, Serialize, Deserialize)]
pub(crate) struct ModelState {
    pub(crate) lattice: Option<Lattice>,
    pub(crate) grids: Vec<Grid>,
    pub(crate) networks: Vec<Network>,
    pub(crate) variables: Vec<Stored>,
    pub(super) additions: BTreeMap<Owned, Vec<Later>>,
    /// With the tick of each one's start.
    pub(super) running: BTreeMap<Owned, (TimetableId, u64)>,
    /// Whether the model has schedules that start at a birth.
    pub(super) notes_births: bool,
    /// Agents that steering or the user has made, whose schedules have yet to start.
    pub(super) newborn: Vec<Id>,
    /// For observers: a tick, and the plans that ran in it.
    #[serde(skip)]
    pub(super) performed: (u64, Vec<Owned>),
}

impl ModelState {
    fn grid_of(&mut self, id: Id) -> Result<&mut Grid, Error> {
        let grid = self.grids.iter_mut().find(|grid| grid.contains(id));
        grid.ok_or_else(|| Error::input("it has no place to change"))
    }

    fn note_birth(&mut self, child: Id) {
        self.newborn.extend(self.notes_births.then_some(child));
    }
}

impl Projection for ModelState {
    fn state_name() -> String {
        // The name in checkpoints and exports.
        "Board".to_owned()
    }

    fn forget(&mut self, dead: Id) -> Vec<Id> {
        fn drop_owned<T>(map: &mut BTreeMap<Owned, T>, dead: Id) {
            map.extract_if((Some(dead), 0)..=(Some(dead), usize::MAX), |_, _| true).for_each(drop);
        }
        drop_owned(&mut self.additions, dead);
        drop_owned(&mut self.running, dead);
        self.grids.iter_mut().for_each(|grid| drop(grid.forget(dead)));
        self.networks.iter_mut().flat_map(|network| network.forget(dead)).collect()
    }

    fn inherit(&mut self, _: Id, child: Id) -> Result<(), Error> {
        self.note_birth(child);
        Ok(())
    }

    fn show(&self, id: Id) -> Option<Json> {
        let on_grid = self.grids.iter().find_map(|grid| grid.get(id));
        let on_grid = on_grid.map(|(cell, ())| serde_json::json!({ "x": cell.x, "y": cell.y }));
        on_grid.or_else(|| self.networks.iter().find_map(|network| network.show(id)))
    }

    fn change(&mut self, id: Id, shown: Json) -> Result<(), Error> {
        let is_link = |network: &&mut Network| !network.contains(id) && network.show(id).is_some();
        if let Some(network) = self.networks.iter_mut().find(is_link) {
            return network.change(id, shown);
        }
        let along = |axis| shown[axis].as_i64().and_then(|along| i32::try_from(along).ok());
        let cell =
            along("x").zip(along("y")).ok_or_else(|| Error::input("a cell is a whole x and y"));
        self.grid_of(id)?.move_to(id, cell?.into())
    }

    fn drag(&mut self, id: Id, point: DVec2) -> Result<(), Error> {
        self.grid_of(id)?.drag(id, point)
    }

    fn duplicate(&mut self, original: Id, copy: Id, point: DVec2) -> Result<(), Error> {
        self.grid_of(original)?.duplicate(original, copy, point).map(|()| self.note_birth(copy))
    }
}
