//! Sensors and actuators, ready to run.

use bevy_abm::prelude::*;

use super::{ANY, Compiler, LENGTH, SHARE, Test, at};
use crate::{
    Actuator, Sensor, Settings,
    extensions::{OwnActuator, OwnSensor},
    layout::Sort,
};

const SENSORS: [&str; 3] = ["things", "edges", "gradient"];
const ACTUATORS: [&str; 6] = ["move", "eat", "grab", "drop", "deposit", "breed"];

pub(crate) struct Eye {
    pub(crate) name: String,
    pub(crate) source: Source,
    pub(crate) range: f64,
    /// How far the centre of a thing in range may be.
    pub(crate) search: f64,
    /// The degrees of its left and right edges.
    pub(crate) edges: [f64; 2],
    /// The turn from the heading to the middle of the slice, and the cosine of half its width.
    pub(crate) cone: Option<(DVec2, f64)>,
    pub(crate) all: bool,
    pub(crate) memory: u32,
}

pub(crate) enum Source {
    /// Whether it sees each kind.
    Things(Vec<bool>, Vec<Test>),
    Edges,
    Gradient(usize),
    Own(OwnSensor, Settings),
}

pub(crate) struct Effector {
    pub(crate) name: String,
    pub(crate) deed: Deed,
    pub(crate) reach: f64,
    pub(crate) escape: f64,
    pub(crate) chance: f64,
    pub(crate) needs: Vec<Test>,
    pub(crate) adds: Vec<(usize, f64)>,
}

pub(crate) enum Deed {
    Eat,
    Grab,
    Drop,
    Deposit(usize, f64),
    Breed,
    Own(OwnActuator, Settings),
}

impl Deed {
    pub(crate) fn seizes(&self) -> bool {
        matches!(self, Self::Eat | Self::Grab)
    }
}

impl Compiler<'_> {
    pub(super) fn eye(&mut self, name: &str, sensor: &Sensor, here: &str, radii: &[f64]) -> Eye {
        let sort = sensor.sort.as_deref().unwrap_or(if sensor.field.is_some() {
            "gradient"
        } else {
            "things"
        });
        if sensor.range.is_none() {
            self.refuse(here, "a sensor needs `range`");
        }
        let (range, mut search) =
            (self.amount(&sensor.range, 1.0, 1e-9..=1e100, here, "range"), 0.0);
        let own = &self.steering.extensions.sensors;
        let source = match (sort, own.get(sort)) {
            ("things", _) => {
                let kinds = self.seen_kinds(sensor, here);
                search = range + kinds.iter().map(|&kind| radii[kind]).fold(0.0, f64::max);
                Source::Things(
                    (0..radii.len()).map(|kind| kinds.contains(&kind)).collect(),
                    self.tests(&sensor.filters, &kinds, &at(here, "where")),
                )
            }
            ("gradient", _) => Source::Gradient(self.field(sensor.field.as_deref(), here)),
            ("edges", _) => Source::Edges,
            (_, Some(sense)) => Source::Own(sense.clone(), self.settings(&sensor.settings, here)),
            (_, None) => {
                self.find(
                    "type of sensor",
                    sort,
                    SENSORS.into_iter().chain(own.keys().map(String::as_str)),
                    &at(here, "type"),
                );
                Source::Edges
            }
        };
        self.only_for(
            here,
            sort,
            &[
                ("sees", sensor.sees.is_some(), sort == "things"),
                ("where", !sensor.filters.is_empty(), sort == "things"),
                ("field", sensor.field.is_some(), sort == "gradient"),
                ("settings", !sensor.settings.is_empty(), !SENSORS.contains(&sort)),
            ],
        );
        let centre = self.amount(&sensor.centre, 0.0, -360.0..=360.0, here, "centre");
        let [left, right] = [(&sensor.left, "left"), (&sensor.right, "right")]
            .map(|(side, key)| self.amount(side, 180.0, 0.0..=360.0, here, key));
        // A heading of 90 degrees points along x, which as a turn is none.
        let turn = Heading::new(90.0 + centre + (right - left) / 2.0).forward(1.0);
        Eye {
            name: name.to_owned(),
            edges: [centre - left, centre + right],
            cone: (left + right < 360.0)
                .then(|| (turn, Heading::new((left + right) / 2.0).forward(1.0).y - 1e-12)),
            all: sensor.all,
            memory: self.amount(&sensor.memory, 0.0, 0.0..=1e9, here, "memory") as u32,
            source,
            range,
            search,
        }
    }

    fn seen_kinds(&mut self, sensor: &Sensor, here: &str) -> Vec<usize> {
        let layout = self.layout;
        let Some(names) = &sensor.sees else { return (0..layout.kinds.len()).collect() };
        let find = |name: &String| {
            self.find("kind", name, layout.kinds.iter().map(|kind| &*kind.name), &at(here, "sees"))
        };
        names.as_slice().iter().filter_map(find).flat_map(|kind| layout.family(kind)).collect()
    }

    pub(super) fn legs(&mut self, actuator: &Actuator, here: &str) -> (f64, f64) {
        self.only_its_own(actuator, "move", here);
        let speed = self.amount(&actuator.speed, 1.0, LENGTH, here, "speed");
        (speed, self.amount(&actuator.force, speed, LENGTH, here, "force"))
    }

    pub(super) fn effector(
        &mut self,
        name: &str,
        actuator: &Actuator,
        kind: usize,
        here: &str,
    ) -> Option<Effector> {
        let (sort, own) = (actuator.type_or(name), &self.steering.extensions.actuators);
        let deed = match (sort, own.get(sort)) {
            ("eat", _) => Deed::Eat,
            ("grab", _) => Deed::Grab,
            ("drop", _) => Deed::Drop,
            ("breed", _) => Deed::Breed,
            ("deposit", _) => Deed::Deposit(
                self.field(actuator.field.as_deref(), here),
                self.amount(&actuator.amount, 1.0, ANY, here, "amount"),
            ),
            (_, Some(act)) => Deed::Own(act.clone(), self.settings(&actuator.settings, here)),
            (_, None) => {
                self.find(
                    "type of actuator",
                    sort,
                    ACTUATORS.into_iter().chain(own.keys().map(String::as_str)),
                    &at(here, "type"),
                );
                Deed::Drop
            }
        };
        self.only_its_own(actuator, sort, here);
        let add = |(attribute, amount): (&String, _)| {
            let pointer = at(&at(here, "adds"), attribute);
            let column = self.column(attribute, &[kind], &pointer)?;
            if self.layout.columns[column].1 != Sort::Number {
                self.refuse(&pointer, format!("`{attribute}` is not a number"));
            }
            Some((column, self.number(amount, ANY, &pointer)))
        };
        Some(Effector {
            adds: actuator.adds.iter().filter_map(add).collect(),
            name: name.to_owned(),
            reach: self.amount(&actuator.reach, 0.0, LENGTH, here, "reach"),
            escape: self.amount(&actuator.escape, 0.0, SHARE, here, "escape"),
            chance: self.amount(&actuator.chance, 1.0, SHARE, here, "chance"),
            needs: self.tests(&actuator.needs, &[kind], &at(here, "needs")),
            deed,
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

    /// Each key, whether it is given, and whether it has a meaning here.
    pub(super) fn only_for(&mut self, here: &str, sort: &str, keys: &[(&str, bool, bool)]) {
        for (key, ..) in keys.iter().filter(|(_, is_given, has_meaning)| *is_given && !has_meaning)
        {
            self.refuse(&at(here, key), format!("`{key}` has no meaning for `{sort}`"));
        }
    }
}
