//! The state of a run that is neither an agent's variable nor a field.

use std::{
    collections::{BTreeMap, HashMap},
    sync::{Arc, Mutex, PoisonError},
};

use bevy_abm::{Error, Json, Projection, TimetableId, prelude::*};
use bevy_abm_store::{Attributes, NOBODY};
use serde::{Deserialize, Serialize};

/// A value as it is saved. An agent's handle would mean nothing in another process.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Stored {
    Word(u64),
    Agent(Option<Id>),
    /// As `Attributes::save` writes it.
    Collection(Box<[u64]>),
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
    pub(crate) fn word(&self, attributes: &Attributes) -> u64 {
        match *self {
            Self::Collection(_) => NOBODY,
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

/// The world's cells. The first two forms are saved as an `Option` is.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) enum Cells {
    #[default]
    None,
    Flat(Lattice),
    /// With the layers one above another, and as they are meant.
    Volume(Lattice, Lattice<IVec3>),
}

impl Cells {
    pub(crate) fn flat(self) -> Option<Lattice> {
        match self {
            Self::None => None,
            Self::Flat(lattice) | Self::Volume(lattice, _) => Some(lattice),
        }
    }

    pub(crate) fn volume(self) -> Option<Lattice<IVec3>> {
        if let Self::Volume(_, volume) = self { Some(volume) } else { None }
    }
}

/// From each place, the next on the way to a goal, and the length that is left.
pub(crate) enum Tree {
    Cells(Vec<(u64, f64)>),
    Agents(HashMap<u64, (u64, f64)>),
}

/// Searches that still hold, by their network and their goals.
#[derive(Default)]
pub(super) struct Searches {
    pub(super) walls: Vec<bool>,
    pub(super) trees: HashMap<(Option<usize>, Vec<u64>), Arc<Tree>>,
    /// By network of streets, the least weight of a metre.
    pub(super) least_weights: HashMap<usize, f64>,
}

#[derive(Resource, Default, Serialize, Deserialize)]
pub(crate) struct ModelState {
    pub(crate) cells: Cells,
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
    #[serde(skip)]
    pub(super) searches: Mutex<Searches>,
}

impl ModelState {
    /// To change a network, whose searches then no longer hold.
    pub(super) fn network_mut(&mut self, nth: usize) -> &mut Network {
        self.forget_searches(|network| network == nth);
        &mut self.networks[nth]
    }

    fn forget_searches(&mut self, is_changed: impl Fn(usize) -> bool) {
        let Searches { trees, least_weights, .. } =
            self.searches.get_mut().unwrap_or_else(PoisonError::into_inner);
        if !least_weights.is_empty() {
            least_weights.retain(|&network, _| !is_changed(network));
        }
        if !trees.is_empty() {
            trees.retain(|(network, _), _| !network.is_some_and(&is_changed));
        }
    }

    fn layer_height(&self) -> Option<i32> {
        self.cells.volume().map(|volume| volume.size().y)
    }

    /// The point in the stacked layers that lies under `point` in the layer of an agent.
    fn in_layer_of(&self, id: Id, point: DVec2) -> DVec2 {
        let cell = self.grids.iter().find_map(|grid| grid.get(id));
        let Some((height, (cell, ()))) = self.layer_height().zip(cell) else { return point };
        DVec2::new(
            point.x,
            point.y.clamp(0.0, f64::from(height) - 0.5) + f64::from(cell.y - cell.y % height),
        )
    }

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
        self.forget_searches(|_| true);
        self.grids.iter_mut().for_each(|grid| drop(grid.forget(dead)));
        self.networks.iter_mut().flat_map(|network| network.forget(dead)).collect()
    }

    fn inherit(&mut self, _: Id, child: Id) -> Result<(), Error> {
        self.note_birth(child);
        Ok(())
    }

    fn show(&self, id: Id) -> Option<Json> {
        let on_grid = self.grids.iter().find_map(|grid| grid.get(id));
        let on_grid = on_grid.map(|(cell, ())| match self.layer_height() {
            Some(height) => {
                serde_json::json!({ "x": cell.x, "y": cell.y % height, "z": cell.y / height })
            }
            None => serde_json::json!({ "x": cell.x, "y": cell.y }),
        });
        on_grid.or_else(|| {
            let mut networks = self.networks.iter().enumerate();
            let (nth, mut shown) = networks.find_map(|(nth, own)| Some((nth, own.show(id)?)))?;
            if self.networks.len() > 1 && shown.get("weight").is_some() {
                shown["network"] = nth.into();
            }
            Some(shown)
        })
    }

    fn change(&mut self, id: Id, shown: Json) -> Result<(), Error> {
        self.forget_searches(|_| true);
        let is_link = |network: &&mut Network| !network.contains(id) && network.show(id).is_some();
        if let Some(network) = self.networks.iter_mut().find(is_link) {
            return network.change(id, shown);
        }
        let along = |axis| shown[axis].as_i64().and_then(|along| i32::try_from(along).ok());
        let y = match self.layer_height() {
            Some(height) => along("y")
                .filter(|y| (0..height).contains(y))
                .and_then(|y| along("z")?.checked_mul(height)?.checked_add(y)),
            None => along("y"),
        };
        let cell = along("x")
            .zip(y)
            .ok_or_else(|| Error::input("a cell has whole coordinates within the world"));
        self.grid_of(id)?.move_to(id, cell?.into())
    }

    fn drag(&mut self, id: Id, point: DVec2) -> Result<(), Error> {
        let point = self.in_layer_of(id, point);
        self.grid_of(id)?.drag(id, point)
    }

    fn duplicate(&mut self, original: Id, copy: Id, point: DVec2) -> Result<(), Error> {
        let point = self.in_layer_of(original, point);
        self.grid_of(original)?.duplicate(original, copy, point).map(|()| self.note_birth(copy))
    }
}
