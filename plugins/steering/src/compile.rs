//! Turning a description into numbers and indices, and finding every mistake in it.

mod actuators;
mod controllers;
mod sensors;

use std::ops::RangeInclusive;

use bevy_abm::{Error, files::Document, prelude::*, unknown_name};
use bevy_abm_store::{Handle, Layout, ValueType, colour_word};
use indexmap::IndexMap;

pub(crate) use self::{
    actuators::{Action, CompiledActuator},
    controllers::{CompiledState, Exit, Node, Schema},
    sensors::{CompiledSensor, Source},
};
use crate::{Amount, Attributes, Filter, Settings, Steering};

const ANY: RangeInclusive<f64> = -1e100..=1e100;
const LENGTH: RangeInclusive<f64> = 0.0..=1e100;
const SHARE: RangeInclusive<f64> = 0.0..=1.0;

/// Something wrong in a description.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Where it is, as a JSON pointer such as `/kinds/shark/sensors/prey/range`.
    pub pointer: String,
    /// What is wrong.
    pub message: String,
}

/// It follows from the description and the parameters, so it is no part of the state.
#[derive(Resource, Default)]
pub(crate) struct Compiled {
    pub(crate) friction: f64,
    pub(crate) species: Vec<CompiledKind>,
    /// The radius of each kind that is solid.
    pub(crate) solid: Vec<Option<f64>>,
    pub(crate) widest_solid: Option<f64>,
}

#[derive(Default)]
pub(crate) struct CompiledKind {
    pub(crate) count: usize,
    pub(crate) radius: f64,
    pub(crate) sensors: Vec<CompiledSensor>,
    pub(crate) actuators: Vec<CompiledActuator>,
    /// Its speed and force.
    pub(crate) movement: Option<(f64, f64)>,
    /// The first is the one in which it starts.
    pub(crate) states: Vec<CompiledState>,
    /// How far one search must go to serve all its sensors of things.
    pub(crate) sight: f64,
}

pub(crate) struct Test {
    column: usize,
    passes: Passes,
}

enum Passes {
    Word(u64),
    Equal(f64),
    Between(f64, f64),
}

impl Test {
    #[inline]
    pub(crate) fn all(tests: &[Self], attributes: &Attributes, id: Id) -> bool {
        tests.is_empty()
            || attributes
                .living(id)
                .is_some_and(|handle| tests.iter().all(|test| test.holds(attributes, handle)))
    }

    fn holds(&self, attributes: &Attributes, handle: Handle) -> bool {
        let word = attributes.word(handle, self.column);
        match self.passes {
            Passes::Word(wanted) => word == wanted,
            Passes::Equal(wanted) => f64::from_bits(word) == wanted,
            Passes::Between(above, below) => {
                above < f64::from_bits(word) && f64::from_bits(word) < below
            }
        }
    }
}

pub(crate) struct Compiler<'a> {
    steering: &'a Steering,
    layout: &'a Layout,
    resolve: &'a mut dyn FnMut(&str, &str) -> Result<f64, Error>,
    pub(crate) mistakes: Vec<Diagnostic>,
}

impl<'a> Compiler<'a> {
    /// `resolve` is given the name of an amount and its pointer.
    pub(crate) fn new(
        steering: &'a Steering,
        layout: &'a Layout,
        resolve: &'a mut dyn FnMut(&str, &str) -> Result<f64, Error>,
    ) -> Self {
        Self { steering, layout, resolve, mistakes: Vec::new() }
    }

    pub(crate) fn compile(&mut self) -> Compiled {
        let kinds = &self.steering.kinds;
        let mut radius = |(name, kind): (&String, &crate::Kind)| {
            self.amount(&kind.radius, 0.5, LENGTH, &at("/kinds", name), "radius")
        };
        let radii: Vec<_> = kinds.iter().map(&mut radius).collect();
        let solid: Vec<_> = kinds
            .values()
            .zip(&radii)
            .map(|(kind, &radius)| kind.is_solid.then_some(radius))
            .collect();
        Compiled {
            friction: self.number(&self.steering.arena.friction, SHARE, "/world/friction"),
            species: (0..kinds.len()).map(|kind| self.species(kind, &radii)).collect(),
            widest_solid: solid.iter().flatten().copied().reduce(f64::max),
            solid,
        }
    }

    fn species(&mut self, nth: usize, radii: &[f64]) -> CompiledKind {
        let Some((name, kind)) = self.steering.kinds.get_index(nth) else {
            return CompiledKind::default();
        };
        let here = at("/kinds", name);
        let sensor = |(name, sensor): (&String, _)| {
            self.sensor(name, sensor, &at(&at(&here, "sensors"), name), radii)
        };
        let sensors: Vec<_> = kind.sensors.iter().map(sensor).collect();
        if sensors.iter().filter(|sensor| sensor.memory > 0).count() > 1 {
            self.refuse(&at(&here, "sensors"), "only one sensor of a kind may have a memory");
        }
        let mut movement = None;
        let mut actuators = Vec::new();
        for (name, actuator) in &kind.actuators {
            let pointer = at(&at(&here, "actuators"), name);
            match actuator.type_or(name) {
                "move" if movement.is_some() => {
                    self.refuse(&pointer, "a kind has one actuator that moves")
                }
                "move" => movement = Some(self.movement(actuator, &pointer)),
                _ => actuators.extend(self.actuator(name, actuator, nth, &pointer)),
            }
        }
        let mut species = CompiledKind {
            count: self.amount(&kind.count, 0.0, 0.0..=4e9, &here, "count") as usize,
            radius: radii[nth],
            sight: sensors.iter().map(|sensor| sensor.search).fold(0.0, f64::max),
            states: Vec::new(),
            sensors,
            actuators,
            movement,
        };
        if let Some(controller) = &kind.controller {
            species.states = self.states(controller, nth, &species, &at(&here, "controller"));
        }
        species
    }

    fn refuse(&mut self, pointer: &str, message: impl ToString) {
        let mistake = Diagnostic { pointer: pointer.to_owned(), message: message.to_string() };
        if !self.mistakes.contains(&mistake) {
            self.mistakes.push(mistake);
        }
    }

    /// Each key, whether it is given, and whether it has a meaning here.
    fn only_for(&mut self, here: &str, sort: &str, keys: &[(&str, bool, bool)]) {
        for (key, ..) in keys.iter().filter(|(_, is_given, has_meaning)| *is_given && !has_meaning)
        {
            self.refuse(&at(here, key), format!("`{key}` has no meaning for `{sort}`"));
        }
    }

    fn find<'n>(
        &mut self,
        what: &str,
        name: &str,
        known: impl Iterator<Item = &'n str> + Clone,
        pointer: &str,
    ) -> Option<usize> {
        let place = known.clone().position(|own| own == name);
        if place.is_none() {
            self.refuse(pointer, unknown_name(what, name, known));
        }
        place
    }

    fn field(&mut self, name: Option<&str>, parent: &str) -> usize {
        let Some(name) = name else {
            self.refuse(parent, "it needs `field`");
            return 0;
        };
        self.find(
            "field",
            name,
            self.steering.fields.keys().map(String::as_str),
            &at(parent, "field"),
        )
        .unwrap_or(0)
    }

    pub(crate) fn number(
        &mut self,
        amount: &Amount,
        range: RangeInclusive<f64>,
        pointer: &str,
    ) -> f64 {
        let value = match amount {
            Amount::Number(number) => Ok(*number),
            Amount::Named(name) => (self.resolve)(name, pointer),
        };
        let key = pointer.rsplit('/').next().unwrap_or_default();
        let low = *range.start();
        let high = *range.end();
        match value {
            Ok(value) if range.contains(&value) => return value,
            Ok(value) if high < 1e100 => {
                self.refuse(pointer, format!("`{key}` must be from {low} to {high}, not {value}"))
            }
            Ok(value) if low >= 0.0 => self.refuse(
                pointer,
                format!("`{key}` must be a number of at least {low}, not {value}"),
            ),
            Ok(value) => {
                self.refuse(pointer, format!("`{key}` must be a finite number, not {value}"))
            }
            Err(error) => self.refuse(pointer, error),
        }
        low.max(0.0)
    }

    fn amount(
        &mut self,
        amount: &Option<Amount>,
        default: f64,
        range: RangeInclusive<f64>,
        parent: &str,
        key: &str,
    ) -> f64 {
        amount.as_ref().map_or(default, |amount| self.number(amount, range, &at(parent, key)))
    }

    fn settings(&mut self, settings: &IndexMap<String, Amount>, parent: &str) -> Settings {
        let parent = at(parent, "settings");
        Settings(
            settings
                .iter()
                .map(|(name, amount)| (name.clone(), self.number(amount, ANY, &at(&parent, name))))
                .collect(),
        )
    }

    /// An attribute that all of these kinds have.
    fn column(&mut self, name: &str, kinds: &[usize], pointer: &str) -> Option<usize> {
        let layout = self.layout;
        let shared = (0..layout.columns.len())
            .filter(|column| kinds.iter().all(|&kind| layout.kinds[kind].columns.contains(column)));
        self.find("attribute", name, shared.map(|column| &*layout.columns[column].0), pointer)
            .and(layout.column(name))
    }

    fn tests(
        &mut self,
        filters: &IndexMap<String, Filter>,
        kinds: &[usize],
        parent: &str,
    ) -> Vec<Test> {
        let test = |(name, filter): (&String, &Filter)| {
            let pointer = at(parent, name);
            let column = self.column(name, kinds, &pointer)?;
            let passes = match (&self.layout.columns[column].1, filter) {
                (ValueType::Bool, Filter::Truth(wanted)) => Passes::Word((*wanted).into()),
                (ValueType::Number, Filter::Equal(wanted)) => {
                    Passes::Equal(self.number(wanted, ANY, &pointer))
                }
                (ValueType::Number, Filter::Between { above, below }) => Passes::Between(
                    self.amount(above, f64::NEG_INFINITY, ANY, &pointer, "above"),
                    self.amount(below, f64::INFINITY, ANY, &pointer, "below"),
                ),
                (ValueType::Text, Filter::Equal(Amount::Named(text))) => Passes::Word(self.find(
                    "text",
                    text,
                    self.layout.texts.iter().map(String::as_str),
                    &pointer,
                )?
                    as u64),
                (ValueType::Colour, Filter::Equal(Amount::Named(colour))) => {
                    Passes::Word(colour_word(
                        colour.parse().map_err(|error: Error| self.refuse(&pointer, error)).ok()?,
                    ))
                }
                (sort, _) => {
                    self.refuse(
                        &pointer,
                        format!(
                            "this filter does not suit `{name}`, which is of the type {sort:?}"
                        )
                        .to_lowercase(),
                    );
                    return None;
                }
            };
            Some(Test { column, passes })
        };
        filters.iter().filter_map(test).collect()
    }
}

fn at(parent: &str, key: impl ToString) -> String {
    Document::pointer(parent, key)
}
