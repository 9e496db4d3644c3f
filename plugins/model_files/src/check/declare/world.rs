//! The space and its fields.

use std::ops::RangeInclusive;

use bevy_abm::{Error, prelude::*, unknown_name};

use crate::{
    check::{
        checker::Checker,
        scope::{Context, Subject, Time},
        symbols::Meaning,
    },
    format::{self, Axis, File, Space, Wrap},
    ir::{Code, DataSource, FieldPlan, domain},
    sources::Place,
};

const MOST_FIELDS: usize = 256;

impl Checker<'_> {
    pub(super) fn colour(&mut self, text: &str, place: &Place) -> Option<Colour> {
        text.parse().map_or_else(|error: Error| self.refuse(place, None, error), Some)
    }

    pub(super) fn space(&mut self, file: &File) {
        let is_steered = file.kinds.values().any(|kind| kind.controller.is_some());
        let has_shapes = self.has_shapes(file);
        let usual = if is_steered || has_shapes { Space::Continuous } else { Space::Grid };
        let has_space =
            file.world.is_some() || usual == Space::Continuous || !file.fields.is_empty();
        let default = format::World::default();
        let place = Place::of(0, "world");
        let world = file.world.as_ref().unwrap_or(&default);
        if world.friction.is_some() && !is_steered {
            self.complain(
                &place.at("friction"),
                "`friction` slows steered things, and no kind has a `controller`",
            );
        }
        if world.depth.is_some() && (is_steered || world.space == Some(Space::Hexagons)) {
            self.complain(&place.at("depth"), "steering and hexagons have two dimensions");
        }
        if world.depth.is_none()
            && matches!(&world.wrap, Some(Wrap::Axes(axes)) if axes.contains(&Axis::Z))
        {
            self.complain(&place.at("wrap"), "only a world with a `depth` has the axis z");
        }
        if let Some(walls) = &world.walls {
            self.program.world.walls = file.fields.get_index_of(walls).or_else(|| {
                self.refuse(
                    &place.at("walls"),
                    None,
                    unknown_name("field", walls, file.fields.keys().map(String::as_str)),
                )
            });
        }
        let is_in_metres = has_shapes || world.crs.is_some() || world.cell_size.is_some();
        if is_in_metres && (world.depth.is_some() || world.space == Some(Space::Hexagons)) {
            self.complain(
                &place,
                "a map, `crs` and `cell_size` need square cells in two dimensions",
            );
        }
        let crs = self.crs(&world.crs, &place);
        let background =
            world.background.as_ref().and_then(|text| self.colour(text, &place.at("background")));
        let geometry = &mut self.program.world;
        geometry.space = has_space.then_some(world.space.unwrap_or(usual));
        geometry.is_map = is_in_metres && geometry.space == Some(Space::Continuous);
        geometry.crs = crs;
        geometry.background = background;
        geometry.wraps = world.wraps();
        geometry.has_depth = world.depth.is_some();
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
            let source = self.source(&field.file, &field.crs, &field.layer, &place);
            if field.band.is_some() && field.file.is_none() {
                self.complain(&place.at("band"), "`band` goes with a `file`");
            }
            let colours = self.colours(field, &place);
            let range = self.range(field, &place);
            self.program.fields.push(FieldPlan {
                name: name.clone(),
                source: source.map(|source| DataSource { band: field.band, ..source }),
                states: field.states.clone(),
                colours,
                range,
                initial: None,
                missing: None,
                holds_none: false,
                ceiling: None,
                diffusion: None,
                keep: None,
                scheme: field.scheme,
                before: None,
            });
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
            self.program.world.size =
                [side(&world.width, "width"), side(&world.height, "height"), None];
            self.program.world.size[2] =
                self.measure(&world.depth, &Place::of(0, "world").at("depth"), &domain::SIDE);
            self.program.world.cell_size = self.number(
                &world.cell_size,
                &Place::of(0, "world").at("cell_size"),
                Context::SHAPING,
            );
        }
        for (nth, (name, field)) in file.fields.iter().enumerate().take(self.program.fields.len()) {
            let place = Place::of(0, "fields").at(name);
            if self.program.world.has_depth && field.file.is_some() {
                self.complain(
                    &place.at("file"),
                    "a raster has two dimensions, and this world has three",
                );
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

    pub(super) fn places_of_diffusion(&mut self, file: &File) {
        for (nth, (name, field)) in file.fields.iter().enumerate().take(self.program.fields.len()) {
            let Some(stage) = &field.diffuse_before else { continue };
            let names = || file.stages.iter().map(|stage| stage.name.as_str());
            match names().position(|own| own == stage) {
                None => self.complain(
                    &Place::of(0, "fields").at(name).at("diffuse_before"),
                    unknown_name("stage", stage, names()),
                ),
                found => self.program.fields[nth].before = found,
            }
        }
    }
}
