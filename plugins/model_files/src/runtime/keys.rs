//! The keys by which files name agents and rows.

use std::{collections::HashMap, fmt, sync::OnceLock};

use bevy_abm::{Json, prelude::*};
use bevy_platform::hash::FixedHasher;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

/// Up to here, a number tells whole from not.
pub(crate) const LARGEST_WHOLE: f64 = (1_u64 << 53) as f64;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Key {
    Whole(i64),
    Text(Box<str>),
}

impl Key {
    /// `7` and `7.0` are one key, as pandas writes the second beside a gap, and so are `100000`
    /// and R's `1e+05`. `007` is text.
    pub(crate) fn parse(text: &str) -> Self {
        let whole = text.strip_suffix(".0").or(text.strip_suffix(",0")).unwrap_or(text);
        let is_padded = whole.len() > 1 && whole.starts_with(['0', '+']) || whole.starts_with("-0");
        let scientific = || {
            let number: f64 = text.split_once("e+").and_then(|_| text.parse().ok())?;
            (number.fract() == 0.0 && number.abs() < LARGEST_WHOLE).then_some(number as i64)
        };
        whole
            .parse()
            .ok()
            .or_else(scientific)
            .filter(|_| !is_padded)
            .map_or_else(|| Self::Text(text.into()), Self::Whole)
    }

    pub(crate) fn of_number(number: f64) -> Self {
        match number.fract() == 0.0 && number.abs() < LARGEST_WHOLE {
            true => Self::Whole(number as i64),
            false => Self::Text(number.to_string().into()),
        }
    }

    /// Whether it is what R, pandas or a database writes for no value.
    pub(super) fn means_missing(&self) -> bool {
        matches!(self, Self::Text(text) if ["NA", "<NA>", "NaN", "nan", "null", "NULL", "None"].contains(&&**text))
    }

    /// Its number, also if it has zeros in front.
    pub(super) fn number(&self) -> Option<i64> {
        match self {
            Self::Whole(whole) => Some(*whole),
            Self::Text(text) => text.parse().ok(),
        }
    }

    pub(crate) fn to_json(&self) -> Json {
        match self {
            Self::Whole(whole) => (*whole).into(),
            Self::Text(text) => (**text).into(),
        }
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Whole(whole) => whole.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

/// The keys of one kind, oldest agent first. Those of the dead stay.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Keys {
    pub(super) agents: IndexMap<Key, Id, FixedHasher>,
    /// Those such as `007`, by their numbers.
    #[serde(skip)]
    padded: OnceLock<HashMap<i64, Id>>,
}

impl Keys {
    pub(super) fn insert(&mut self, key: Key, id: Id) {
        self.agents.insert(key, id);
        self.padded.take();
    }

    /// Spreadsheets drop the zeros in front of a code, so they count only if they tell two keys apart.
    pub(crate) fn get(&self, key: &Key) -> Option<Id> {
        self.agents.get(key).copied().or_else(|| {
            let number = key.number()?;
            let padded = self.padded.get_or_init(|| {
                let texts = self.agents.iter().rev().filter(|(key, _)| matches!(key, Key::Text(_)));
                texts.filter_map(|(key, &id)| Some((key.number()?, id))).collect()
            });
            self.agents.get(&Key::Whole(number)).or(padded.get(&number)).copied()
        })
    }

    pub(crate) fn of(&self, id: Id) -> Option<&Key> {
        let nth = self.agents.binary_search_by_key(&id, |_, &own| own).ok()?;
        self.agents.get_index(nth).map(|(key, _)| key)
    }
}
