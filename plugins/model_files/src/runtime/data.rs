//! What a run keeps of its data files, so that a checkpoint needs none of them.

use std::sync::OnceLock;

use bevy_abm::{Json, Projection, prelude::*};
use bevy_abm_store::NOBODY;
use serde::{Deserialize, Serialize};

use super::{
    keys::{Key, Keys},
    loading::Pending,
    lookup_table::LookupTable,
    machine::Machine,
};
use crate::{ir::Type, maps::Map};

/// Added to the word of a text that only observation spells out, and that no file has.
const UNLISTED: u64 = 1 << 32;

/// A model with no data, or with only text rasters of one size, has none of this, as in the first release.
#[derive(Resource, Serialize, Deserialize)]
pub(crate) struct Data {
    /// By kind.
    pub(super) keys: Vec<Keys>,
    pub(crate) tables: Vec<LookupTable>,
    pub(crate) map: Option<Map>,
    /// In metres, on a grid too.
    pub(crate) cell_size: DVec2,
    /// By network, if it is one of streets.
    pub(super) streets: Vec<Option<Junctions>>,
    /// By kind: whether each agent of its file has more than a point.
    pub(super) has_shapes: Vec<bool>,
    /// Between the two steps of set-up.
    #[serde(skip)]
    pub(super) pending: Pending,
    /// The word of each of the program's texts.
    #[serde(skip)]
    pub(super) labels: OnceLock<Vec<u64>>,
}

/// Where a file put its junctions, which have consecutive ids.
#[derive(Serialize, Deserialize)]
pub(super) struct Junctions {
    pub(super) first: u64,
    pub(super) points: Vec<DVec2>,
}

impl Junctions {
    pub(super) fn point(&self, id: Id) -> Option<DVec2> {
        self.points.get(id.number().checked_sub(self.first)? as usize).copied()
    }
}

impl Data {
    pub(crate) fn has_keys(&self, kind: usize) -> bool {
        !self.keys[kind].agents.is_empty()
    }

    pub(crate) fn key_of(&self, id: Id) -> Option<&Key> {
        self.keys.iter().find_map(|keys| keys.of(id))
    }
}

impl Projection for Data {
    fn state_name() -> String {
        "Data".to_owned()
    }

    fn forget(&mut self, dead: Id) -> Vec<Id> {
        self.map.as_mut().map(|map| map.forget(dead)).unwrap_or_default()
    }

    fn show(&self, id: Id) -> Option<Json> {
        let mut shown = self.map.as_ref().and_then(|map| map.show(id));
        if let Some(key) = self.key_of(id) {
            shown.get_or_insert_default()["key"] = key.to_json();
        }
        shown
    }
}

impl Machine<'_> {
    pub(crate) fn map(&self) -> Option<&Map> {
        self.data.as_ref()?.map.as_ref()
    }

    /// Whether an agent is drawn as a polygon or a line, or is a junction of streets.
    pub(crate) fn is_part_of_map(&self, id: Id) -> bool {
        let mut streets = self.data.iter().flat_map(|data| data.streets.iter().flatten());
        self.map().is_some_and(|map| map.get(id).is_some())
            || streets.any(|junctions| junctions.point(id).is_some())
    }

    /// The living agent of a kind, or of one that extends it, that has a key.
    pub(crate) fn with_key(&self, kind: usize, key: &Key) -> u64 {
        let Some(data) = &self.data else { return NOBODY };
        let found = self.program.layout.family(kind).find_map(|kind| data.keys[kind].get(key));
        found.and_then(|id| self.attributes.living(id)).unwrap_or(NOBODY)
    }

    /// A value that has just been worked out, as a key.
    pub(crate) fn take_key(&mut self, word: u64, ty: Type) -> Key {
        match ty {
            Type::Number if f64::from_bits(word).is_nan() => Key::Text("none".into()),
            Type::Number => Key::of_number(f64::from_bits(word)),
            Type::String => Key::parse(&self.take(word).to_text()),
            _ => Key::parse(self.text(word)),
        }
    }

    /// Files add texts after those of the model, and so take the numbers of those of its observation.
    pub(crate) fn label(&self, nth: usize) -> u64 {
        let Some(data) = &self.data else { return nth as u64 };
        let word = |nth: usize| {
            let listed = &self.attributes.layout().texts;
            let at = listed.iter().position(|own| *own == self.program.texts[nth]);
            at.map_or(UNLISTED + nth as u64, |at| at as u64)
        };
        let lasting =
            data.labels.get_or_init(|| (0..self.program.lasting_texts).map(word).collect());
        lasting.get(nth).copied().unwrap_or_else(|| word(nth))
    }

    pub(crate) fn text(&self, word: u64) -> &str {
        let text = match word.checked_sub(UNLISTED) {
            Some(own) => self.program.texts.get(own as usize),
            None => self
                .attributes
                .layout()
                .texts
                .get(word as usize)
                .or(self.program.texts.get(word as usize)),
        };
        text.map_or("", String::as_str)
    }
}
