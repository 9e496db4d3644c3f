//! Users' own sensors, schemas and actuators.

use std::{collections::BTreeMap, sync::Arc};

use bevy_abm::{Error, prelude::*};

use crate::{Percept, Situation};

pub(crate) type OwnSensor =
    Arc<dyn Fn(&mut Situation, f64, &Settings, &mut Vec<Percept>) + Send + Sync>;
pub(crate) type OwnSchema =
    Arc<dyn Fn(&mut Situation, &[Percept], &Settings) -> Option<DVec2> + Send + Sync>;
pub(crate) type OwnActuator =
    Arc<dyn Fn(&mut World, Id, Option<Id>, &Settings) -> Result<bool, Error> + Send + Sync>;

/// The numbers that a description gives to a registered part.
#[derive(Clone, Debug, Default)]
pub struct Settings(pub(crate) Vec<(String, f64)>);

impl Settings {
    /// One of them.
    pub fn get(&self, name: &str) -> Option<f64> {
        self.0.iter().find(|(own, _)| own == name).map(|&(_, value)| value)
    }
}

/// Parts written in Rust, which descriptions use by name.
#[derive(Clone, Default)]
pub struct Extensions {
    pub(crate) sensors: BTreeMap<String, OwnSensor>,
    pub(crate) schemas: BTreeMap<String, OwnSchema>,
    pub(crate) actuators: BTreeMap<String, OwnActuator>,
}

impl Extensions {
    /// Adds a type of sensor, which is given its range and adds percepts to the list. Those outside
    /// its slice are dropped afterwards.
    #[must_use]
    pub fn sensor(
        mut self,
        name: &str,
        sense: impl Fn(&mut Situation, f64, &Settings, &mut Vec<Percept>) + Send + Sync + 'static,
    ) -> Self {
        self.sensors.insert(name.to_owned(), Arc::new(sense));
        self
    }

    /// Adds a motor schema, which turns its sensor's percepts into a vector, or `None` if it does not fire.
    #[must_use]
    pub fn schema(
        mut self,
        name: &str,
        steer: impl Fn(&mut Situation, &[Percept], &Settings) -> Option<DVec2> + Send + Sync + 'static,
    ) -> Self {
        self.schemas.insert(name.to_owned(), Arc::new(steer));
        self
    }

    /// Adds a type of actuator. The arbiter calls it with the agent and its target, in id order,
    /// and it returns whether it succeeded.
    #[must_use]
    pub fn actuator(
        mut self,
        name: &str,
        act: impl Fn(&mut World, Id, Option<Id>, &Settings) -> Result<bool, Error>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        self.actuators.insert(name.to_owned(), Arc::new(act));
        self
    }
}
