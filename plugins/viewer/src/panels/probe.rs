//! The state of the selected agent, patch or link, to watch and to change.

use bevy_abm::{Edit, Json, inspect, prelude::*};
use bevy_egui::egui::{self, RichText, Ui};

use super::{committed_text, figure, heading};
use crate::PaneContext;

const MOST_ITEMS: usize = 24;

pub(super) fn show(ui: &mut Ui, context: &mut PaneContext) {
    let Some(number) = context.shared.selected else {
        return;
    };
    let Some(id) = context.selected() else {
        heading(ui, &format!("Agent {number}"));
        ui.weak("It is not alive at this tick.");
        return;
    };
    let entity = context.world.entity(id.entity());
    let is_patch = entity.contains::<Patch>();
    let is_link = entity.contains::<Link>();
    heading(
        ui,
        &format!(
            "{} {number}",
            if is_patch {
                "Patch"
            } else if is_link {
                "Link"
            } else {
                "Agent"
            }
        ),
    );
    let under = context.shared.patch_under.filter(|&patch| patch != id);
    egui::Grid::new("probes").show(ui, |ui| {
        let of_patch = under.into_iter().flat_map(|patch| context.world.probe(patch));
        let of_patch = of_patch.map(|(name, value)| (format!("{name} of its patch"), value));
        for (name, value) in context
            .world
            .probe(id)
            .into_iter()
            .map(|(name, value)| (name.to_owned(), value))
            .chain(of_patch)
        {
            ui.label(name);
            ui.strong(figure(value));
            ui.end_row();
        }
    });
    for (piece, mut value) in inspect::state(context.world, id) {
        let is_fixed = ["Patch", "Link"].contains(&&*piece);
        let builder = egui::UiBuilder::new().id_salt((number, &piece));
        let builder = if is_fixed { builder.disabled() } else { builder };
        if ui.scope_builder(builder, |ui| edit(ui, &piece, &mut value)).inner {
            context.edit(Edit::State { agent: number, piece, value });
        }
    }
    ui.horizontal(|ui| {
        if !is_patch && !is_link {
            context.shared.is_following ^=
                ui.add(egui::Button::new("Follow").selected(context.shared.is_following)).clicked();
        }
        if !is_patch && ui.button("Remove it").clicked() {
            context.edit(Edit::Remove { agent: number });
        }
        if ui.button("Close").clicked() {
            context.select(None);
        }
    });
}

/// Returns whether the user changed it.
pub(crate) fn edit(ui: &mut Ui, name: &str, value: &mut Json) -> bool {
    let is_row = |items: &[Json]| items.len() <= 3 && items.iter().all(Json::is_number);
    let parts: Vec<(String, &mut Json)> = match value {
        Json::Object(fields) => {
            fields.iter_mut().map(|(name, value)| (name.clone(), value)).collect()
        }
        Json::Array(items) if !is_row(items) => {
            items.iter_mut().enumerate().map(|(nth, item)| (nth.to_string(), item)).collect()
        }
        _ => {
            let row = ui.horizontal_wrapped(|ui| {
                let label = ui.label(name).id;
                edit_single(ui, label, value)
            });
            return row.inner;
        }
    };
    let count = parts.len();
    let mut has_changed = false;
    let is_short = parts.first().is_none_or(|(name, _)| name != "0");
    egui::CollapsingHeader::new(name).default_open(is_short).show(ui, |ui| {
        for (name, part) in parts.into_iter().take(if is_short { usize::MAX } else { MOST_ITEMS }) {
            has_changed |= ui.push_id(&name, |ui| edit(ui, &name, part)).inner;
        }
        if !is_short && count > MOST_ITEMS {
            ui.label(RichText::new(format!("and {} more", count - MOST_ITEMS)).weak());
        }
    });
    has_changed
}

fn edit_single(ui: &mut Ui, label: egui::Id, value: &mut Json) -> bool {
    let changed: Option<Json> = match value {
        Json::Bool(on) => return ui.checkbox(on, "").labelled_by(label).changed(),
        Json::Array(items) => {
            return items.iter_mut().fold(false, |any, item| edit_single(ui, label, item) | any);
        }
        Json::String(text) => {
            let (field, typed) = committed_text(ui, label.with("text"), text, 120.0);
            field.labelled_by(label);
            typed.map(Json::from)
        }
        Json::Number(number) => {
            let before = number.as_f64().unwrap_or_default();
            let is_real = number.is_f64();
            let mut after = before;
            let field = egui::DragValue::new(&mut after).speed(if is_real {
                0.01 * before.abs().max(1.0)
            } else {
                0.1
            });
            let field = field
                .custom_formatter(|number, _| figure(number.into()))
                .update_while_editing(false);
            let has_changed = ui
                .add(if is_real { field } else { field.max_decimals(0) })
                .labelled_by(label)
                .changed();
            (has_changed && figure(after.into()) != figure(before.into()))
                .then(|| if is_real { after.into() } else { (after.round() as i64).into() })
        }
        _ => None,
    };
    changed.map(|changed| *value = changed).is_some()
}
