//! Metrics, stopping rules and observers.

use bevy_abm::{Histogram, prelude::*, unknown_name};
use indexmap::IndexMap;

use crate::{
    check::{
        checker::Checker,
        scope::{Context, Time},
        summary::Restriction,
        symbols::Meaning,
    },
    format::{self, Code, File, Formula, Schedule},
    ir::{BodyId, Trigger, Type},
    sources::Place,
};

impl Checker<'_> {
    pub(super) fn read_only(
        &mut self,
        formula: &Formula,
        place: &Place,
        owner: Option<usize>,
        ty: Type,
        what: &'static str,
    ) -> BodyId {
        let (body, _) = self.formula(formula, place, Context::of(owner, Time::Run), Some(ty));
        self.restrictions.push((body, Restriction::ReadOnly(what)));
        body
    }

    /// What the model and its observers both may have.
    pub(super) fn observation(&mut self, file: &File, part: usize) {
        // All have their names first, so that one may use a later one.
        let mut metrics = Vec::new();
        for (name, formula) in &file.metrics {
            let place = Place::of(part, "metrics").at(name);
            let body = self.reserve(&place, None);
            if self.names.metrics.insert(name.clone(), body).is_some() || name == "tick" {
                self.complain(&place, format!("results have a column named `{name}` already"));
            }
            self.restrictions.push((body, Restriction::ReadOnly("a metric")));
            self.program.observation.metrics.push((name.clone(), body));
            metrics.push((body, formula));
        }
        for (body, formula) in metrics {
            self.fill_formula(body, formula, Context::of(None, Time::Run), Some(Type::Number));
        }
        for (name, histogram) in &file.histograms {
            self.histogram(name, histogram, &Place::of(part, "histograms").at(name));
        }
        for (title, metrics) in &file.charts {
            for (nth, metric) in metrics.iter().enumerate() {
                let known = self.program.observation.metrics.iter().map(|(name, _)| name.as_str());
                if !self.has_given_up() && known.clone().all(|name| name != metric) {
                    self.complain(
                        &Place::of(part, "charts").at(title).at(nth),
                        unknown_name("metric", metric, known),
                    );
                }
            }
            self.program.observation.charts.push((title.clone(), metrics.clone()));
        }
        for (reason, formula) in &file.stop {
            let body = self.read_only(
                formula,
                &Place::of(part, "stop").at(reason),
                None,
                Type::Bool,
                "a stopping rule",
            );
            let text = if let Formula::Text(text) = formula {
                text.trim().to_owned()
            } else {
                reason.clone()
            };
            self.program.observation.stops.push((reason.clone(), text, body));
        }
        for (name, kind) in &file.kinds {
            if let Some(nth) = self.layout.kind(name) {
                self.look(nth, &kind.look, &Place::of(part, "kinds").at(name).at("look"));
            }
        }
        for (title, plot) in &file.plots {
            self.plot(title, plot, &Place::of(part, "plots").at(title));
        }
    }

    fn histogram(&mut self, name: &str, histogram: &format::Histogram, place: &Place) {
        let range = histogram.range.map(|[low, high]| low..=high);
        let bins = histogram.bins.unwrap_or(10);
        if let Err(error) = Histogram::empty(range.clone().unwrap_or(0.0..=1.0), bins) {
            self.complain(place, error.to_string());
        } else if self.program.observation.histograms.iter().any(|(other, ..)| other == name) {
            self.complain(place, format!("there is a histogram named `{name}` already"));
        }
        match self.listing(&histogram.of, &place.at("of"), "a histogram") {
            Some((body, Type::Number, _)) => {
                self.program.observation.histograms.push((name.to_owned(), range, bins, body))
            }
            Some(_) => self.complain(
                &place.at("of"),
                "a histogram needs numbers, as in `s.energy for s in sheep`",
            ),
            None => {}
        }
    }

    pub(super) fn observer(&mut self, file: &File, part: usize) {
        let root = Place { part, pointer: String::new() };
        let mut owners =
            vec![(None, root.clone(), &file.variables, &file.rules, &file.plans, &file.schedules)];
        for (name, kind) in &file.kinds {
            let place = root.at("kinds").at(name);
            if let Some(nth) = self.kind_named(name, &place, None) {
                owners.push((
                    Some(nth),
                    place,
                    &kind.variables,
                    &kind.rules,
                    &kind.plans,
                    &kind.schedules,
                ));
            }
        }
        owners.sort_by_key(|(owner, ..)| owner.map(|kind| self.layout.lineage(kind).count()));
        let rules: Vec<_> = owners
            .iter()
            .flat_map(|(owner, place, _, rules, ..)| self.signatures(*owner, rules, [], place))
            .collect();
        for (owner, place, variables, ..) in &owners {
            self.observed_variables(*owner, variables, &place.at("variables"));
        }
        rules.into_iter().for_each(|rule| self.rule(rule));
        for (owner, place, .., plans, schedules) in &owners {
            self.watched_plans(*owner, plans, &place.at("plans"));
            for (name, schedule) in *schedules {
                self.watched_schedule(*owner, name, schedule, &place.at("schedules").at(name));
            }
        }
        self.observation(file, part);
    }

    fn observed_variables(
        &mut self,
        owner: Option<usize>,
        variables: &IndexMap<String, Formula>,
        place: &Place,
    ) {
        for (key, initial) in variables {
            let place = place.at(key);
            let nth = self.program.observation.variables.len();
            let (name, initial, ty) = self.variable(key, initial, &place, owner);
            if ty.parts().any(Type::is_agent) {
                self.complain(&place, "an observer's variable cannot hold an agent; keep its `id`");
            }
            self.define(owner, &name, Meaning::Observed(nth, ty), &place, false);
            self.restrictions.push((initial, Restriction::ReadOnly("a first value")));
            self.program.observation.variables.push((initial, owner.is_some()));
        }
    }

    fn watch(&mut self, trigger: Trigger, body: BodyId) {
        self.restrictions.push((body, Restriction::Observer));
        self.program.observation.watches.push((trigger, body));
    }

    fn watched_plans(
        &mut self,
        owner: Option<usize>,
        plans: &IndexMap<String, Code>,
        place: &Place,
    ) {
        for (name, code) in plans {
            let plan_of = |name: &str| match self.find(owner, name, 0)?.meaning {
                Meaning::Rule(rule) => self.names.signatures[&rule].plan,
                _ => None,
            };
            let Some(plan) = plan_of(name) else {
                let known = self.known(owner, 0).into_iter().filter(|name| plan_of(name).is_some());
                self.complain(&place.at(name), unknown_name("plan", name, known));
                continue;
            };
            let body = self.code(code, &place.at(name), Context::of(owner, Time::Run));
            self.watch(Trigger::Plan(plan, owner), body);
        }
    }

    fn watched_schedule(
        &mut self,
        owner: Option<usize>,
        name: &str,
        schedule: &Schedule,
        place: &Place,
    ) {
        let extended = match self.find(owner, name, 0).map(|entry| entry.meaning) {
            Some(Meaning::Schedule(nth)) => Some(nth),
            _ => None,
        };
        if schedule.waits || extended.is_some() && schedule.every.is_some() {
            return self.complain(
                place,
                "an observer cannot say when a schedule runs, only what it does `at` its ticks",
            );
        } else if owner.is_some() && extended.is_none() {
            return self.complain(
                place,
                format!(
                    "this kind has no schedule `{name}`; an observer's own go under `[schedules]`"
                ),
            );
        }
        let period = extended.map_or(schedule.every, |nth| self.program.schedules[nth].period);
        for (offset, body) in self.entries(schedule, period, owner, place) {
            let own = Trigger::Own(When::every(period.unwrap_or(0)).starting_at(offset));
            self.watch(extended.map_or(own, |nth| Trigger::Schedule(nth, offset, owner)), body);
        }
    }
}
