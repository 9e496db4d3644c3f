//! Actuators.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Amount, Filter};

/// A way to act on the world.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Actuator {
    /// `move`, `eat`, `grab`, `drop`, `deposit`, `breed` or a registered one; by default its own name.
    #[serde(rename = "type")]
    pub sort: Option<String>,
    /// For `move`: the greatest distance in a tick.
    pub speed: Option<Amount>,
    /// For `move`: the greatest change of velocity in a tick; by default the speed.
    pub force: Option<Amount>,
    /// For `eat` and `grab`: the widest gap between the two bodies; 0 by default.
    pub reach: Option<Amount>,
    /// For `eat` and `grab`: the chance that the prey gets away.
    pub escape: Option<Amount>,
    /// For `deposit`: the field.
    pub field: Option<String>,
    /// For `deposit`: how much.
    pub amount: Option<Amount>,
    /// The chance that it is tried when it could be; 1 by default.
    pub chance: Option<Amount>,
    /// What the agent's own attributes must be.
    pub needs: IndexMap<String, Filter>,
    /// What success adds to the agent's attributes.
    pub adds: IndexMap<String, Amount>,
    /// Numbers for a registered actuator.
    pub settings: IndexMap<String, Amount>,
}

impl Actuator {
    /// Moves at up to this speed.
    pub fn moving(speed: impl Into<Amount>) -> Self {
        Self { speed: Some(speed.into()), ..Self::of_type("move") }
    }

    /// A built-in one, or one that is registered in [`Extensions`](crate::Extensions).
    pub fn of_type(name: &str) -> Self {
        Self { sort: Some(name.to_owned()), ..Self::default() }
    }

    /// Adds to an attribute on success.
    #[must_use]
    pub fn adding(mut self, attribute: &str, amount: impl Into<Amount>) -> Self {
        self.adds.insert(attribute.to_owned(), amount.into());
        self
    }

    pub(crate) fn type_or<'a>(&'a self, name: &'a str) -> &'a str {
        self.sort.as_deref().unwrap_or(name)
    }
}
