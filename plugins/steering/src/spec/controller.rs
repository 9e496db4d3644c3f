//! State machines of schemas.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Amount, Filter};

/// A state machine. It names sensors and actuators, and suits any kind that has them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Controller {
    /// The first state; needed if there are several.
    pub start: Option<String>,
    /// What an agent can be doing. Each has its schemas and its ways out.
    pub states: IndexMap<String, State>,
}

impl Controller {
    /// Adds a state. It starts in the first.
    #[must_use]
    pub fn state(mut self, name: &str, state: State) -> Self {
        self.start.get_or_insert_with(|| name.to_owned());
        self.states.insert(name.to_owned(), state);
        self
    }
}

/// What an agent does while it is in one state.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct State {
    /// Ways out. The first that holds is taken, before anything else in the tick.
    pub changes: Vec<Change>,
    /// Motor schemas, which are summed.
    pub motor: Vec<Motor>,
    /// Action schemas.
    pub actions: Vec<Trigger>,
}

impl State {
    /// Adds a way out.
    #[must_use]
    pub fn change(mut self, change: Change) -> Self {
        self.changes.push(change);
        self
    }

    /// Adds a motor schema.
    #[must_use]
    pub fn motor(mut self, motor: Motor) -> Self {
        self.motor.push(motor);
        self
    }

    /// Uses an actuator on the nearest that a sensor perceives or, with no sensor, every tick.
    #[must_use]
    pub fn action(mut self, actuator: &str, on: Option<&str>) -> Self {
        self.actions.push(Trigger { actuator: actuator.to_owned(), on: on.map(str::to_owned) });
        self
    }
}

/// A change of state, made when all of its conditions hold.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Change {
    /// The next state.
    pub to: String,
    /// A sensor that must perceive something.
    pub sees: Option<String>,
    /// A sensor that must perceive nothing.
    pub misses: Option<String>,
    /// The ticks that it must have spent in this state.
    pub after: Option<Amount>,
    /// Whether it must hold something, or nothing.
    pub holding: Option<bool>,
    /// What its own attributes must be.
    #[serde(default, rename = "where")]
    pub filters: IndexMap<String, Filter>,
    /// The chance each tick; 1 by default.
    pub chance: Option<Amount>,
}

impl Change {
    /// With no conditions yet.
    pub fn to(state: &str) -> Self {
        Self { to: state.to_owned(), ..Self::default() }
    }

    /// When a sensor perceives something.
    #[must_use]
    pub fn seeing(self, sensor: &str) -> Self {
        Self { sees: Some(sensor.to_owned()), ..self }
    }

    /// When a sensor perceives nothing.
    #[must_use]
    pub fn missing(self, sensor: &str) -> Self {
        Self { misses: Some(sensor.to_owned()), ..self }
    }

    /// After this many ticks in the state.
    #[must_use]
    pub fn after(self, ticks: impl Into<Amount>) -> Self {
        Self { after: Some(ticks.into()), ..self }
    }
}

/// An action schema.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Trigger {
    /// The actuator.
    #[serde(rename = "use")]
    pub actuator: String,
    /// The sensor whose nearest percept it acts on. Without one it acts every tick.
    pub on: Option<String>,
}

/// How a response grows with closeness, which is 0 at the sensor's range and 1 at contact.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Curve {
    /// 1 at any distance.
    #[default]
    Constant,
    /// The closeness.
    Linear,
    /// Its square.
    Quadratic,
    /// (e^4c − 1) / (e^4 − 1) of the closeness c.
    Exponential,
}

/// A motor schema, or a sum or priority of them. Give one of the first seven keys.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Motor {
    /// Towards what this sensor perceives, on average.
    pub attract: Option<String>,
    /// Away from each thing that this sensor perceives.
    pub repel: Option<String>,
    /// Along the mean heading of what this sensor perceives.
    pub align: Option<String>,
    /// Ahead, give or take up to this many degrees.
    pub wander: Option<Amount>,
    /// The sum of these.
    pub sum: Option<Vec<Motor>>,
    /// The first of these that fires.
    pub priority: Option<Vec<Motor>>,
    /// The name of a registered schema.
    pub schema: Option<String>,
    /// The sensor for a registered schema.
    pub on: Option<String>,
    /// How the response grows with closeness; constant by default.
    pub curve: Option<Curve>,
    /// Whether it grows with distance instead.
    pub far: bool,
    /// What its vector is multiplied by; 1 by default.
    pub weight: Option<Amount>,
    /// Numbers for a registered schema.
    pub settings: IndexMap<String, Amount>,
}

impl Motor {
    /// Towards what a sensor perceives.
    pub fn attract(sensor: &str) -> Self {
        Self { attract: Some(sensor.to_owned()), ..Self::default() }
    }

    /// Away from what a sensor perceives.
    pub fn repel(sensor: &str) -> Self {
        Self { repel: Some(sensor.to_owned()), ..Self::default() }
    }

    /// Along with what a sensor perceives.
    pub fn align(sensor: &str) -> Self {
        Self { align: Some(sensor.to_owned()), ..Self::default() }
    }

    /// Ahead, give or take up to this many degrees.
    pub fn wander(degrees: impl Into<Amount>) -> Self {
        Self { wander: Some(degrees.into()), ..Self::default() }
    }

    /// The sum of these.
    pub fn sum(parts: impl Into<Vec<Self>>) -> Self {
        Self { sum: Some(parts.into()), ..Self::default() }
    }

    /// The first of these that fires.
    pub fn priority(parts: impl Into<Vec<Self>>) -> Self {
        Self { priority: Some(parts.into()), ..Self::default() }
    }

    /// A schema that is registered in [`Extensions`](crate::Extensions), with the sensor that it reads.
    pub fn schema(name: &str, on: Option<&str>) -> Self {
        Self { schema: Some(name.to_owned()), on: on.map(str::to_owned), ..Self::default() }
    }

    /// Along this curve.
    #[must_use]
    pub fn curve(self, curve: Curve) -> Self {
        Self { curve: Some(curve), ..self }
    }

    /// With this weight.
    #[must_use]
    pub fn weight(self, weight: impl Into<Amount>) -> Self {
        Self { weight: Some(weight.into()), ..self }
    }
}
