//! Controllers, ready to run.

use super::{ANY, CompiledKind, Compiler, SHARE, Source, Test, at};
use crate::{Change, Controller, Curve, Motor, Settings, Trigger, extensions::OwnSchema};

const MOST_STATES: usize = 256;

pub(crate) struct CompiledState {
    pub(crate) name: String,
    pub(crate) exits: Vec<Exit>,
    pub(crate) motor: Vec<Node>,
    /// Each actuator with its sensor.
    pub(crate) actions: Vec<(usize, Option<usize>)>,
}

pub(crate) struct Exit {
    pub(crate) to: u16,
    pub(crate) sees: Option<usize>,
    pub(crate) misses: Option<usize>,
    pub(crate) after: f64,
    pub(crate) holding: Option<bool>,
    pub(crate) tests: Vec<Test>,
    pub(crate) chance: f64,
}

pub(crate) struct Node {
    pub(crate) label: String,
    pub(crate) weight: f64,
    pub(crate) curve: Curve,
    pub(crate) far: bool,
    pub(crate) schema: Schema,
}

pub(crate) enum Schema {
    Attract(usize),
    Repel(usize),
    Align(usize),
    Wander(f64),
    Sum(Vec<Node>),
    Priority(Vec<Node>),
    Own(OwnSchema, Option<usize>, Settings),
}

impl Controller {
    /// The names of its states as bodies number them: the first, and then the others by name, so
    /// that the order of a file's keys does not matter.
    pub fn state_names(&self) -> Vec<&str> {
        let mut names: Vec<_> = self.states.keys().map(String::as_str).collect();
        names.sort_by_key(|&name| (Some(name) != self.start.as_deref(), name));
        names
    }
}

/// The kind for which a controller is being compiled.
struct Target<'a> {
    kind: usize,
    species: &'a CompiledKind,
    states: Vec<&'a str>,
}

impl Compiler<'_> {
    pub(super) fn states(
        &mut self,
        name: &str,
        kind: usize,
        species: &CompiledKind,
        pointer: &str,
    ) -> Vec<CompiledState> {
        let controllers = &self.steering.controllers;
        let Some(nth) =
            self.find("controller", name, controllers.keys().map(String::as_str), pointer)
        else {
            return Vec::new();
        };
        let controller = &controllers[nth];
        let here = at("/controllers", name);
        let host = Target { kind, species, states: controller.state_names() };
        match (&controller.start, host.states.len()) {
            (_, count) if !(1..=MOST_STATES).contains(&count) => {
                self.refuse(&here, format!("a controller has 1 to {MOST_STATES} states"));
                return Vec::new();
            }
            (Some(start), _) => {
                self.find("state", start, host.states.iter().copied(), &at(&here, "start"));
            }
            (None, 1) => {}
            (None, _) => self.refuse(&here, "a controller with several states needs `start`"),
        }
        let state = |&name: &&str| {
            let state = &controller.states[name];
            let here = at(&at(&here, "states"), name);
            if !state.motor.is_empty() && species.movement.is_none() {
                let kind = &self.layout.kinds[kind].name;
                self.refuse(
                    &at(&here, "motor"),
                    format!("`{kind}` has no actuator that moves; add `move = {{ speed = 1 }}`"),
                );
            }
            let pointer = |list, nth| at(&at(&here, list), nth);
            let exits = state
                .changes
                .iter()
                .enumerate()
                .filter_map(|(nth, change)| self.exit(change, &host, &pointer("changes", nth)))
                .collect();
            let actions = state
                .actions
                .iter()
                .enumerate()
                .filter_map(|(nth, action)| self.action(action, &host, &pointer("actions", nth)))
                .collect();
            CompiledState {
                name: name.to_owned(),
                motor: self.nodes(&state.motor, &host, &at(&here, "motor")),
                exits,
                actions,
            }
        };
        host.states.iter().map(state).collect()
    }

    fn sensor_named(
        &mut self,
        name: &Option<String>,
        host: &Target,
        parent: &str,
        key: &str,
    ) -> Option<usize> {
        let what = format!("sensor of `{}`,", self.layout.kinds[host.kind].name);
        self.find(
            &what,
            name.as_ref()?,
            host.species.sensors.iter().map(|sensor| &*sensor.name),
            &at(parent, key),
        )
    }

    fn exit(&mut self, change: &Change, host: &Target, here: &str) -> Option<Exit> {
        Some(Exit {
            sees: self.sensor_named(&change.sees, host, here, "sees"),
            misses: self.sensor_named(&change.misses, host, here, "misses"),
            after: self.amount(&change.after, 0.0, 0.0..=1e9, here, "after"),
            holding: change.holding,
            tests: self.tests(&change.filters, &[host.kind], &at(here, "where")),
            chance: self.amount(&change.chance, 1.0, SHARE, here, "chance"),
            to: self.find("state", &change.to, host.states.iter().copied(), &at(here, "to"))?
                as u16,
        })
    }

    fn action(
        &mut self,
        action: &Trigger,
        host: &Target,
        here: &str,
    ) -> Option<(usize, Option<usize>)> {
        let sensor = self.sensor_named(&action.on, host, here, "on");
        let actuators = &host.species.actuators;
        let what = format!("actuator of `{}`,", self.layout.kinds[host.kind].name);
        let actuator = self.find(
            &what,
            &action.actuator,
            actuators.iter().map(|own| &*own.name),
            &at(here, "use"),
        )?;
        let is_blind = sensor.is_some_and(|sensor| {
            matches!(host.species.sensors[sensor].source, Source::Edges | Source::Gradient(_))
        });
        if actuators[actuator].action.seizes() && (action.on.is_none() || is_blind) {
            self.refuse(here, format!("`{}` needs `on`, with a sensor of things", action.actuator));
        }
        Some((actuator, sensor))
    }

    fn nodes(&mut self, motors: &[Motor], host: &Target, list: &str) -> Vec<Node> {
        motors
            .iter()
            .enumerate()
            .filter_map(|(nth, motor)| self.node(motor, host, &at(list, nth)))
            .collect()
    }

    fn node(&mut self, motor: &Motor, host: &Target, here: &str) -> Option<Node> {
        let Motor { attract, repel, align, wander, sum, priority, schema, .. } = motor;
        let given = [
            ("attract", attract.is_some()),
            ("repel", repel.is_some()),
            ("align", align.is_some()),
            ("wander", wander.is_some()),
            ("sum", sum.is_some()),
            ("priority", priority.is_some()),
            ("schema", schema.is_some()),
        ];
        let [(sort, _)] = given.iter().filter(|(_, is_given)| *is_given).collect::<Vec<_>>()[..]
        else {
            self.refuse(
                here,
                format!(
                    "a motor schema needs exactly one of {}",
                    given.map(|(key, _)| key).join(", ")
                ),
            );
            return None;
        };
        let sensor = attract.as_ref().or(repel.as_ref()).or(align.as_ref());
        self.only_for(
            here,
            sort,
            &[
                ("curve", motor.curve.is_some(), sensor.is_some()),
                ("far", motor.far, sensor.is_some()),
                ("on", motor.on.is_some(), schema.is_some()),
                ("settings", !motor.settings.is_empty(), schema.is_some()),
            ],
        );
        let weight = self.amount(&motor.weight, 1.0, ANY, here, "weight");
        let parts = sum.as_deref().or(priority.as_deref()).unwrap_or_default();
        let compiled = match *sort {
            "attract" => Schema::Attract(self.sensor_named(attract, host, here, sort)?),
            "repel" => Schema::Repel(self.sensor_named(repel, host, here, sort)?),
            "align" => Schema::Align(self.sensor_named(align, host, here, sort)?),
            "wander" => Schema::Wander(self.amount(wander, 0.0, 0.0..=180.0, here, sort)),
            "sum" => Schema::Sum(self.nodes(parts, host, &at(here, sort))),
            "priority" => Schema::Priority(self.nodes(parts, host, &at(here, sort))),
            _ => {
                let own = &self.steering.extensions.schemas;
                let name = schema.as_ref()?;
                self.find(
                    "registered schema",
                    name,
                    own.keys().map(String::as_str),
                    &at(here, sort),
                )?;
                Schema::Own(
                    own[name].clone(),
                    self.sensor_named(&motor.on, host, here, "on"),
                    self.settings(&motor.settings, here),
                )
            }
        };
        let label = sensor
            .or(schema.as_ref())
            .map_or_else(|| (*sort).to_owned(), |name| format!("{sort} {name}"));
        Some(Node {
            label,
            weight,
            curve: motor.curve.unwrap_or_default(),
            far: motor.far,
            schema: compiled,
        })
    }
}
