//! Parameters, the space, fields, groups and networks.

use std::{ops::RangeInclusive, path::PathBuf};

use bevy_abm::{Error, Param, Value, prelude::*};
use bevy_abm_store::ValueType;

use crate::{
    check::{
        checker::Checker,
        scope::{Context, Subject, Time},
        symbols::Meaning,
    },
    format::{self, File, Parameter, ParameterType, Space},
    ir::{Code, DataFile, FieldPlan, NetworkPlan, Type, domain},
    sources::Place,
};

const LINKS: Colour = Colour::rgb(110, 116, 130);
const MOST_FIELDS: usize = 256;

impl Checker<'_> {
    /// Returns, for each, whether the file says that it is live.
    pub(super) fn parameters(&mut self, file: &File) -> Vec<Option<bool>> {
        let mut liveness = Vec::new();
        for (name, parameter) in &file.parameters {
            let place = Place::of(0, "parameters").at(name);
            let nth = self.program.parameters.len();
            let (spec, ty) = self.parameter(name, parameter, &place).unwrap_or_else(|error| {
                self.complain(&place, error);
                (Param::new(name, "", 1.0), Type::Unknown)
            });
            self.define(None, name, Meaning::Parameter(nth, ty), &place, false);
            self.program.parameters.push(spec);
            self.uses.push((false, false));
            liveness.push(parameter.table().live);
        }
        liveness
    }

    fn parameter(
        &mut self,
        name: &str,
        parameter: &Parameter,
        place: &Place,
    ) -> Result<(Param, Type), Error> {
        let table = parameter.table();
        let (implied, given) = table.default.as_ref().map(|default| default.typed()).unzip();
        let ty =
            table.ty.or(implied).ok_or_else(|| Error::input("a parameter needs a `default`"))?;
        let given = given.or((ty == ParameterType::File).then(|| "".into()));
        let given = given.ok_or_else(|| Error::input("a parameter needs a `default`"))?;
        let range = table.min.unwrap_or(f64::NEG_INFINITY)..=table.max.unwrap_or(f64::INFINITY);
        let slider = table.slider;
        let is_number = matches!(ty, ParameterType::Number | ParameterType::Int);
        let has_limits = table.min.or(table.max).is_some();
        if (has_limits || slider.is_some()) && !is_number {
            return Err(Error::input("only a number has `min`, `max` and `slider`"));
        } else if slider.is_some_and(|[low, high]| {
            low >= high || !range.contains(&low) || !range.contains(&high)
        }) {
            return Err(Error::input("`slider` must go from low to high, within `min` and `max`"));
        } else if table.choices.is_empty() == (ty == ParameterType::Text) {
            return Err(Error::input(
                "a text needs `choices`, and no other type has them; for a path, add `type = \"file\"`",
            ));
        }
        let choices: Vec<_> = table.choices.iter().map(String::as_str).collect();
        let with_default = |default: Value| {
            let about = &table.about;
            let number = default.as_f64().unwrap_or(0.0);
            let mut spec = match (ty, default) {
                (ParameterType::Number, _) => Param::new(name, about, number),
                (ParameterType::Int, Value::Int(whole)) => Param::new(name, about, whole),
                (ParameterType::Int | ParameterType::Whole, _) => Param::new(name, about, 0_i64),
                (ParameterType::Bool | ParameterType::Truth, default) => {
                    Param::new(name, about, default == Value::Bool(true))
                }
                (ParameterType::Text, default) => {
                    Param::new(name, about, default.to_string()).with_choices(&choices)
                }
                (ParameterType::File, Value::Text(path)) => {
                    Param::new(name, about, Some(PathBuf::from(path)))
                }
                (ParameterType::File, _) => Param::new(name, about, None::<PathBuf>),
            };
            if has_limits {
                spec = spec.with_range(range.clone());
            }
            slider.into_iter().fold(spec, |spec, [low, high]| spec.with_slider(low..=high))
        };
        if ty == ParameterType::File && given != "" {
            self.program.sources.cache.remember_data_folder();
        }
        let default = with_default(Value::Nothing)
            .accept_from_file(&given, &self.program.sources.file_of(place))?;
        for choice in &choices {
            self.text(choice);
        }
        let ty = match ty {
            ParameterType::Number | ParameterType::Int | ParameterType::Whole => Type::Number,
            ParameterType::Bool | ParameterType::Truth => Type::Bool,
            ParameterType::Text => Type::Text,
            ParameterType::File => Type::Nothing,
        };
        Ok((with_default(default), ty))
    }

    pub(super) fn mark_live(&mut self, liveness: Vec<Option<bool>>) {
        let specs = self.program.parameters.iter_mut().zip(&self.uses).zip(liveness);
        for ((spec, &(by_rules, by_shape)), is_said) in specs {
            if is_said.unwrap_or(by_rules && !by_shape) {
                *spec = spec.clone().live();
            }
        }
    }

    pub(super) fn colour(&mut self, text: &str, place: &Place) -> Option<Colour> {
        text.parse().map_or_else(|error: Error| self.refuse(place, None, error), Some)
    }

    pub(super) fn space(&mut self, file: &File) {
        let is_steered = file.kinds.values().any(|kind| kind.controller.is_some());
        let usual = if is_steered { Space::Continuous } else { Space::Grid };
        let has_space = file.world.is_some() || is_steered || !file.fields.is_empty();
        let default = format::World::default();
        let place = Place::of(0, "world");
        let world = file.world.as_ref().unwrap_or(&default);
        if world.friction.is_some() && !is_steered {
            self.complain(
                &place.at("friction"),
                "`friction` slows steered things, and no kind has a `controller`",
            );
        }
        let background =
            world.background.as_ref().and_then(|text| self.colour(text, &place.at("background")));
        let geometry = &mut self.program.world;
        geometry.space = has_space.then_some(world.space.unwrap_or(usual));
        geometry.background = background;
        geometry.wraps = world.wrap;
        geometry.has_diagonals = world.diagonals.unwrap_or(true);
    }

    pub(super) fn field_names(&mut self, file: &File) {
        if file.fields.len() > MOST_FIELDS {
            return self.complain(
                &Place::of(0, "fields"),
                format!("a model is limited to {MOST_FIELDS} fields"),
            );
        }
        for (nth, (name, field)) in file.fields.iter().enumerate() {
            let place = Place::of(0, "fields").at(name);
            self.define(None, name, Meaning::Field(nth), &place, false);
            for (nth, state) in field.states.iter().enumerate() {
                self.define(None, state, Meaning::State(nth), &place.at("states").at(nth), false);
            }
            let file = field.file.as_ref().and_then(|file| self.data_file(file, &place.at("file")));
            let colours = self.colours(field, &place);
            let range = self.range(field, &place);
            self.program.fields.push(FieldPlan {
                name: name.clone(),
                file,
                states: field.states.clone(),
                colours,
                range,
                place: place.at("file"),
                initial: None,
                missing: None,
                holds_none: false,
                ceiling: None,
                diffusion: None,
                keep: None,
            });
        }
    }

    fn data_file(&mut self, text: &str, place: &Place) -> Option<DataFile> {
        match self.find(None, text, 0).map(|entry| entry.meaning) {
            Some(Meaning::Parameter(nth, Type::Nothing)) => Some(DataFile::Parameter(nth)),
            Some(_) => self.refuse(
                place,
                None,
                format!("`{text}` must be a parameter with `type = \"file\"`"),
            ),
            None => {
                self.program.sources.cache.remember_data_folder();
                Some(DataFile::Fixed(
                    self.program
                        .sources
                        .file_of(place)
                        .with_file_name("")
                        .join(text.replace('\\', "/")),
                ))
            }
        }
    }

    fn colours(&mut self, field: &format::Field, place: &Place) -> Vec<Colour> {
        let texts = field.colours.iter().enumerate();
        texts.filter_map(|(nth, text)| self.colour(text, &place.at("colours").at(nth))).collect()
    }

    fn range(&mut self, field: &format::Field, place: &Place) -> Option<RangeInclusive<f64>> {
        let last_state = field.states.len().checked_sub(1);
        match field.range.or(last_state.map(|last| [0.0, last.max(1) as f64]))? {
            [low, high] if low < high => Some(low..=high),
            _ => self.refuse(&place.at("range"), None, "`range` must go from low to high"),
        }
    }

    pub(super) fn sizes_and_fields(&mut self, file: &File) {
        if let Some(world) = &file.world {
            let is_continuous = self.program.world.space == Some(Space::Continuous);
            let mut side = |side, key| match Place::of(0, "world").at(key) {
                place if is_continuous => self.number(side, &place, Context::SHAPING),
                place => self.measure(side, &place, &domain::SIDE),
            };
            self.program.world.size = [side(&world.width, "width"), side(&world.height, "height")];
        }
        for (nth, (name, field)) in file.fields.iter().enumerate().take(self.program.fields.len()) {
            let place = Place::of(0, "fields").at(name);
            if self.program.world.space == Some(Space::Hexagons)
                && (field.diffusion.is_some() || field.keep.is_some())
            {
                self.complain(&place, "`diffusion` and `keep` need square cells; on hexagons, write a stage for `cells`");
            }
            let of_cell = Context { subject: Subject::Cell, time: Time::SetUp };
            let initial = self.number(&field.initial, &place.at("initial"), of_cell);
            let missing = self.number(&field.missing, &place.at("missing"), of_cell);
            let holds_none = missing.is_some_and(|body| {
                matches!(&self.program.bodies[body].code, Code::Formula(expr) if expr.as_literal().is_some_and(f64::is_nan))
            });
            if missing.is_some() && field.file.is_none() {
                self.complain(&place.at("missing"), "`missing` is for a field with a `file`");
            } else if holds_none && field.diffusion.is_some() {
                self.complain(
                    &place.at("missing"),
                    "`none` would spread with `diffusion`; give missing cells a number",
                );
            }
            let ceiling = self.number(&field.ceiling, &place.at("ceiling"), Context::SHAPING);
            let diffusion = self.number(&field.diffusion, &place.at("diffusion"), Context::TUNING);
            let keep = self.number(&field.keep, &place.at("keep"), Context::TUNING);
            let plan = &mut self.program.fields[nth];
            plan.initial = initial;
            plan.missing = missing;
            plan.holds_none = holds_none;
            plan.ceiling = ceiling;
            plan.diffusion = diffusion;
            plan.keep = keep;
        }
    }

    pub(super) fn groups_and_networks(&mut self, file: &File) {
        for (name, kind) in &file.groups {
            let place = Place::of(0, "groups").at(name);
            if let Some((kind, column)) =
                self.kind_named(kind, &place, None).zip(self.column(name, ValueType::Bool, &place))
            {
                self.define(None, name, Meaning::Group(column, kind), &place, false);
                self.give_column(kind, column);
            }
        }
        for (nth, (name, network)) in file.networks.iter().enumerate() {
            let place = Place::of(0, "networks").at(name);
            if let Some(kind) = self.kind_named(&network.of, &place.at("of"), None) {
                self.define(Some(kind), name, Meaning::Network(nth, kind), &place, false);
            }
            let colour =
                network.colour.as_ref().and_then(|text| self.colour(text, &place.at("colour")));
            self.program.networks.push(NetworkPlan {
                is_directed: network.directed,
                colour: colour.unwrap_or(LINKS),
            });
        }
    }
}
