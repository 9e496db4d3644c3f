//! Sensors, ready to run.

use bevy_abm::prelude::*;

use super::{Compiler, Test, at};
use crate::{Sensor, Settings, extensions::OwnSensor};

const SENSORS: [&str; 3] = ["things", "edges", "gradient"];

pub(crate) struct CompiledSensor {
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

impl Compiler<'_> {
    pub(super) fn sensor(
        &mut self,
        name: &str,
        sensor: &Sensor,
        here: &str,
        radii: &[f64],
    ) -> CompiledSensor {
        let sort = sensor.sort.as_deref().unwrap_or(if sensor.field.is_some() {
            "gradient"
        } else {
            "things"
        });
        if sensor.range.is_none() {
            self.refuse(here, "a sensor needs `range`");
        }
        let range = self.amount(&sensor.range, 1.0, 1e-9..=1e100, here, "range");
        let mut search = 0.0;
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
        CompiledSensor {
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
}
