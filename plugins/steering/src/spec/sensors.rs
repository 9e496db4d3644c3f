//! Sensors.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Amount;

/// One name or several.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Names {
    /// One.
    One(String),
    /// Several.
    Many(Vec<String>),
}

impl Names {
    /// All of them.
    pub fn as_slice(&self) -> &[String] {
        match self {
            Self::One(name) => std::slice::from_ref(name),
            Self::Many(names) => names,
        }
    }
}

/// What an attribute must be.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, deny_unknown_fields)]
#[non_exhaustive]
pub enum Filter {
    /// True or false.
    Truth(bool),
    /// This number, text or colour.
    Equal(Amount),
    /// Strictly between these.
    Between {
        /// It must be more than this.
        above: Option<Amount>,
        /// It must be less than this.
        below: Option<Amount>,
    },
}

/// A pie slice in which an agent perceives things, edges or the slope of a field.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Sensor {
    /// `things`, which is the default, `edges`, `gradient`, or the name of a registered sensor.
    #[serde(rename = "type")]
    pub sort: Option<String>,
    /// The kinds that it sees; all if absent.
    pub sees: Option<Names>,
    /// What their attributes must be.
    #[serde(rename = "where")]
    pub filters: IndexMap<String, Filter>,
    /// The field whose gradient it follows.
    pub field: Option<String>,
    /// How far it reaches, from the agent's centre to a thing's surface.
    pub range: Option<Amount>,
    /// The middle of the slice, in degrees clockwise from the heading; 0 by default.
    pub centre: Option<Amount>,
    /// The degrees that it spans to the left of its middle; 180 by default.
    pub left: Option<Amount>,
    /// The degrees that it spans to the right of its middle; 180 by default.
    pub right: Option<Amount>,
    /// Whether it gives all that it perceives, and not just the nearest.
    pub all: bool,
    /// For how many ticks it recalls the place of its last sighting.
    pub memory: Option<Amount>,
    /// Numbers for a registered sensor.
    pub settings: IndexMap<String, Amount>,
}

impl Sensor {
    /// Sees the nearest thing of a kind.
    pub fn things(kind: &str, range: impl Into<Amount>) -> Self {
        Self { sees: Some(Names::One(kind.to_owned())), ..Self::of_type("things", range) }
    }

    /// Senses in which direction a field rises.
    pub fn gradient(field: &str, range: impl Into<Amount>) -> Self {
        Self { field: Some(field.to_owned()), ..Self::of_type("gradient", range) }
    }

    /// `edges`, or one that is registered in [`Extensions`](crate::Extensions).
    pub fn of_type(name: &str, range: impl Into<Amount>) -> Self {
        Self { sort: Some(name.to_owned()), range: Some(range.into()), ..Self::default() }
    }

    /// Narrows it, in degrees.
    #[must_use]
    pub fn slice(self, centre: f64, left: f64, right: f64) -> Self {
        Self {
            centre: Some(centre.into()),
            left: Some(left.into()),
            right: Some(right.into()),
            ..self
        }
    }

    /// Gives all that it perceives.
    #[must_use]
    pub fn all(self) -> Self {
        Self { all: true, ..self }
    }

    /// Sees only things whose attribute passes.
    #[must_use]
    pub fn only(mut self, attribute: &str, filter: Filter) -> Self {
        self.filters.insert(attribute.to_owned(), filter);
        self
    }
}
