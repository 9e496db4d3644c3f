//! Actuators, ready to run.

use bevy_abm_store::ValueType;

use super::{ANY, Compiler, LENGTH, SHARE, Test, at};
use crate::{Actuator, Settings, extensions::OwnActuator};

const ACTUATORS: [&str; 6] = ["move", "eat", "grab", "drop", "deposit", "breed"];

pub(crate) struct CompiledActuator {
    pub(crate) name: String,
    pub(crate) action: Action,
    pub(crate) reach: f64,
    pub(crate) escape: f64,
    pub(crate) chance: f64,
    pub(crate) needs: Vec<Test>,
    pub(crate) adds: Vec<(usize, f64)>,
}

pub(crate) enum Action {
    Eat,
    Grab,
    Drop,
    Deposit(usize, f64),
    Breed,
    Own(OwnActuator, Settings),
}

impl Action {
    pub(crate) fn seizes(&self) -> bool {
        matches!(self, Self::Eat | Self::Grab)
    }
}

impl Compiler<'_> {
    pub(super) fn movement(&mut self, actuator: &Actuator, here: &str) -> (f64, f64) {
        self.only_its_own(actuator, "move", here);
        let speed = self.amount(&actuator.speed, 1.0, LENGTH, here, "speed");
        (speed, self.amount(&actuator.force, speed, LENGTH, here, "force"))
    }

    pub(super) fn actuator(
        &mut self,
        name: &str,
        actuator: &Actuator,
        kind: usize,
        here: &str,
    ) -> Option<CompiledActuator> {
        let sort = actuator.type_or(name);
        let own = &self.steering.extensions.actuators;
        let action = match (sort, own.get(sort)) {
            ("eat", _) => Action::Eat,
            ("grab", _) => Action::Grab,
            ("drop", _) => Action::Drop,
            ("breed", _) => Action::Breed,
            ("deposit", _) => Action::Deposit(
                self.field(actuator.field.as_deref(), here),
                self.amount(&actuator.amount, 1.0, ANY, here, "amount"),
            ),
            (_, Some(act)) => Action::Own(act.clone(), self.settings(&actuator.settings, here)),
            (_, None) => {
                self.find(
                    "type of actuator",
                    sort,
                    ACTUATORS.into_iter().chain(own.keys().map(String::as_str)),
                    &at(here, "type"),
                );
                Action::Drop
            }
        };
        self.only_its_own(actuator, sort, here);
        let add = |(attribute, amount): (&String, _)| {
            let pointer = at(&at(here, "adds"), attribute);
            let column = self.column(attribute, &[kind], &pointer)?;
            if self.layout.columns[column].1 != ValueType::Number {
                self.refuse(&pointer, format!("`{attribute}` is not a number"));
            }
            Some((column, self.number(amount, ANY, &pointer)))
        };
        Some(CompiledActuator {
            adds: actuator.adds.iter().filter_map(add).collect(),
            name: name.to_owned(),
            reach: self.amount(&actuator.reach, 0.0, LENGTH, here, "reach"),
            escape: self.amount(&actuator.escape, 0.0, SHARE, here, "escape"),
            chance: self.amount(&actuator.chance, 1.0, SHARE, here, "chance"),
            needs: self.tests(&actuator.needs, &[kind], &at(here, "needs")),
            action,
        })
    }

    fn only_its_own(&mut self, actuator: &Actuator, sort: &str, here: &str) {
        let seizes = ["eat", "grab"].contains(&sort);
        self.only_for(
            here,
            sort,
            &[
                ("speed", actuator.speed.is_some(), sort == "move"),
                ("force", actuator.force.is_some(), sort == "move"),
                ("reach", actuator.reach.is_some(), seizes),
                ("escape", actuator.escape.is_some(), seizes),
                ("field", actuator.field.is_some(), sort == "deposit"),
                ("amount", actuator.amount.is_some(), sort == "deposit"),
                ("chance", actuator.chance.is_some(), sort != "move"),
                ("needs", !actuator.needs.is_empty(), sort != "move"),
                ("adds", !actuator.adds.is_empty(), sort != "move"),
                ("settings", !actuator.settings.is_empty(), !ACTUATORS.contains(&sort)),
            ],
        );
    }
}
