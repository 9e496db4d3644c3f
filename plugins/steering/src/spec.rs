//! The description of a steered world.

mod actuators;
mod controller;
mod sensors;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use self::{
    actuators::Actuator,
    controller::{Change, Controller, Curve, Motor, State, Trigger},
    sensors::{Filter, Names, Sensor},
};

/// A number, or a parameter's name.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Amount {
    /// This number.
    Number(f64),
    /// Whatever has this name.
    Named(String),
}

impl From<f64> for Amount {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<i32> for Amount {
    fn from(number: i32) -> Self {
        Self::Number(number.into())
    }
}

impl From<&str> for Amount {
    fn from(name: &str) -> Self {
        Self::Named(name.to_owned())
    }
}

/// The plane on which things move.
#[derive(Clone, Debug)]
pub struct Arena {
    pub(crate) size: [Amount; 2],
    pub(crate) wraps: bool,
    pub(crate) friction: Amount,
}

impl Arena {
    /// A rectangle with walls.
    pub fn walled(width: impl Into<Amount>, height: impl Into<Amount>) -> Self {
        Self { size: [width.into(), height.into()], wraps: false, friction: 1.into() }
    }

    /// A rectangle whose edges wrap.
    pub fn torus(width: impl Into<Amount>, height: impl Into<Amount>) -> Self {
        Self { wraps: true, ..Self::walled(width, height) }
    }

    /// The share of its speed that a thing loses each tick: 1, the default, on land, and little in water.
    #[must_use]
    pub fn friction(self, share: impl Into<Amount>) -> Self {
        Self { friction: share.into(), ..self }
    }
}

/// A kind of thing: an obstacle, food or an animal.
#[derive(Clone, Debug, Default)]
pub struct Kind {
    pub(crate) count: Option<Amount>,
    pub(crate) radius: Option<Amount>,
    pub(crate) is_solid: bool,
    pub(crate) attributes: IndexMap<String, f64>,
    pub(crate) sensors: IndexMap<String, Sensor>,
    pub(crate) actuators: IndexMap<String, Actuator>,
    pub(crate) controller: Option<String>,
}

impl Kind {
    /// How many set-up scatters, clear of solid things.
    #[must_use]
    pub fn count(self, count: impl Into<Amount>) -> Self {
        Self { count: Some(count.into()), ..self }
    }

    /// The radius of its body; a half by default.
    #[must_use]
    pub fn radius(self, radius: impl Into<Amount>) -> Self {
        Self { radius: Some(radius.into()), ..self }
    }

    /// Makes it an obstacle, through which nothing moves.
    #[must_use]
    pub fn solid(self) -> Self {
        Self { is_solid: true, ..self }
    }

    /// Gives each a number of its own, which starts at this value.
    #[must_use]
    pub fn attribute(mut self, name: &str, initial: f64) -> Self {
        self.attributes.insert(name.to_owned(), initial);
        self
    }

    /// Adds a sensor.
    #[must_use]
    pub fn sensor(mut self, name: &str, sensor: Sensor) -> Self {
        self.sensors.insert(name.to_owned(), sensor);
        self
    }

    /// Adds an actuator.
    #[must_use]
    pub fn actuator(mut self, name: &str, actuator: Actuator) -> Self {
        self.actuators.insert(name.to_owned(), actuator);
        self
    }

    /// With only the sensors and actuators that `other` has too, so that a controller suits both.
    #[must_use]
    pub fn in_common(mut self, other: Self) -> Self {
        self.sensors.retain(|name, _| other.sensors.contains_key(name));
        self.actuators.retain(|name, _| other.actuators.contains_key(name));
        self
    }

    /// Names its controller.
    #[must_use]
    pub fn controlled_by(self, controller: &str) -> Self {
        Self { controller: Some(controller.to_owned()), ..self }
    }
}
