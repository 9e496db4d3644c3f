//! Going through a model's tables: first every name, then every body.

mod behaviour;
mod data;
mod interaction;
mod kinds;
mod links;
mod looks;
mod motion;
mod observation;
mod parameters;
mod plots;
mod steering;
mod world;

use std::sync::Arc;

use bevy_abm_steering::Extensions;

pub(crate) use self::{interaction::ConsoleLine, steering::steered_kind};
use super::checker::Checker;
use crate::{
    format::{File, TimeKind},
    sources::Place,
};

impl Checker<'_> {
    /// The order decides the numbers of columns, variables, texts and blocks, which checkpoints hold.
    pub(super) fn declare(
        &mut self,
        files: &[File],
        extensions: &Extensions,
        console: Option<&ConsoleLine>,
    ) {
        let Some((file, observers)) = files.split_first() else { return };
        self.text("");
        self.names.all_metrics =
            files.iter().flat_map(|file| file.metrics.keys().cloned()).collect();
        self.program.limits = file.limits;
        self.program.is_time_continuous = file.time == Some(TimeKind::Continuous);
        let liveness = self.parameters(file);
        self.space(file);
        let Some(kinds) = self.kinds(file) else { return };
        self.field_names(file);
        self.groups(file);
        self.networks(file);
        self.tables(file);
        kinds.iter().for_each(|(nth, kind, place)| self.kind_source(*nth, kind, place));
        let root = Place::default();
        let mut rules = self.signatures(None, &file.rules, &file.plans, &root);
        let mut schedules = self.schedule_names(None, &file.schedules, &root);
        for (nth, kind, place) in &kinds {
            rules.extend(self.signatures(Some(*nth), &kind.rules, &kind.plans, place));
            schedules.extend(self.schedule_names(Some(*nth), &kind.schedules, place));
        }
        self.variables(None, &file.variables, &root.at("variables"));
        for (nth, kind, place) in &kinds {
            self.variables(Some(*nth), &kind.shared, &place.at("shared"));
        }
        for (nth, kind, place) in &kinds {
            self.kind_variables(*nth, kind, place);
        }

        self.sizes_and_fields(file);
        for (nth, kind, place) in &kinds {
            self.kind_setup(*nth, kind, place);
        }
        rules.into_iter().for_each(|rule| self.rule(rule));
        schedules
            .into_iter()
            .for_each(|(nth, schedule, place)| self.schedule(nth, schedule, &place));
        if file.setup.is_none() && file.rules.contains_key("setup") {
            self.complain(
                &root.at("rules").at("setup"),
                "nothing runs this rule; `setup` belongs at the top of the file, before any [heading]",
            );
        }
        self.setup_and_stages(file);
        self.places_of_diffusion(file);
        self.buttons_and_clicks(file, &kinds);
        self.give_motion_columns();
        self.steering(file, extensions);
        self.layout.texts = self.names.texts.iter().cloned().collect();
        self.program.layout = Arc::new(self.layout.clone());
        self.is_layout_closed = true;

        self.observation(file, 0);
        for (part, observer) in (1..).zip(observers) {
            self.observer(observer, part);
        }
        self.program.lasting_texts = self.names.texts.len();
        let console = console.and_then(|line| self.console_body(line));
        self.program.texts = self.names.texts.iter().cloned().collect();
        self.resolve_calls_of_values();
        self.refuse_circular_metrics();
        self.find_own_writes();
        self.enforce_restrictions();
        self.enforce_order_of_set_up();
        self.mark_live(liveness);
        self.program.interaction.console = console.map(|body| self.console_plan(body));
    }
}
