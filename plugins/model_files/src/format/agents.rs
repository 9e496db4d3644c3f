//! Kinds of agent, and when they act.

use bevy_abm_steering::{Actuator, Sensor};
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use super::{Code, Crs, Formula, observation::Look};

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Kind {
    /// The kind from which it inherits all but `count` and `file`.
    pub(crate) extends: Option<String>,
    /// How many set-up scatters at random.
    pub(crate) count: Option<Formula>,
    /// A table or a map with an agent in each row, or the name of a parameter that gives one.
    pub(crate) file: Option<String>,
    /// The column of `file` by which networks and `with_key` find each one.
    pub(crate) key: Option<String>,
    /// The EPSG code of the file's coordinates, if it has none or a wrong one; or WKT, a PROJ string or `metres`.
    pub(crate) crs: Option<Crs>,
    /// A sheet of a workbook, a file of an archive, or a tag of OpenStreetMap such as `building`.
    pub(crate) layer: Option<String>,
    /// On a grid: whether a cell holds at most one of this kind and those that extend it.
    pub(crate) alone: Option<bool>,
    /// In continuous space: the radius of its body; a half by default.
    pub(crate) radius: Option<Formula>,
    /// In continuous space: whether steered things cannot pass through it.
    pub(crate) solid: Option<bool>,
    /// The name of the controller that steers it.
    pub(crate) controller: Option<String>,
    /// Runs for each one that is created, after its variables have their first values.
    pub(crate) setup: Option<Code>,
    /// Runs for one that is clicked in the window.
    pub(crate) on_click: Option<Code>,
    /// How it is drawn.
    pub(crate) look: Look,
    /// What each one has, with its first value. A key such as `mate: wolves` gives a type.
    pub(crate) variables: IndexMap<String, Formula>,
    /// What all of them have together.
    pub(crate) shared: IndexMap<String, Formula>,
    /// What each can do, under signatures such as `feed(cub: wolves, meal)`.
    pub(crate) rules: IndexMap<String, Code>,
    /// Plans that each one has and can add to.
    pub(crate) plans: IndexMap<String, Code>,
    /// Schedules that each one follows from its birth.
    pub(crate) schedules: IndexMap<String, Schedule>,
    /// What its controller can perceive.
    pub(crate) sensors: IndexMap<String, Sensor>,
    /// What its controller can do.
    pub(crate) actuators: IndexMap<String, Actuator>,
}

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Schedule {
    /// It starts over after this many ticks. Without this it runs through once.
    pub(crate) every: Option<u64>,
    /// Whether it waits for a rule to start it.
    pub(crate) waits: bool,
    /// Numbers of ticks from its start, each with what happens then.
    pub(crate) at: IndexMap<String, Code>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Stage {
    /// Its name, which also keys its random numbers.
    pub(crate) name: String,
    /// Who acts: a kind, a group, `cells`, or a selection. Without this, the model does, once.
    #[serde(rename = "for")]
    pub(crate) actors: Option<Formula>,
    /// The order of turns; by default shuffled for agents and simultaneous for cells.
    pub(crate) order: Option<OrderChoice>,
    /// Turns go from the lowest value of this. Among equals the oldest is first, unless `order` is shuffled.
    pub(crate) by: Option<Formula>,
    /// What each one does.
    #[serde(rename = "do")]
    pub(crate) code: Code,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Order {
    Shuffled,
    Fixed,
    Simultaneous,
}

/// An order, or the name of a parameter whose choices are orders.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum OrderChoice {
    Given(Order),
    Parameter(String),
}

impl Order {
    pub(crate) const NAMED: [(&str, Self); 3] = [
        ("shuffled", Self::Shuffled),
        ("fixed", Self::Fixed),
        ("simultaneous", Self::Simultaneous),
    ];

    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::NAMED.into_iter().find(|(own, _)| *own == name).map(|(_, order)| order)
    }
}
