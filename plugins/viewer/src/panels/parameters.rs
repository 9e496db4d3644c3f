//! A control for every parameter.

use std::ops::RangeInclusive;

use bevy_abm::{Edit, Param, ParamKind, Value, prelude::*};
use bevy_egui::egui::{self, RichText, Ui};

use super::{committed_text, heading};
use crate::{
    PaneContext,
    files::{Files, Purpose},
    run_log::is_sound,
};

/// Over this, a range says what is safe and not what is of interest.
const WIDEST_SLIDER: f64 = 1e6;

pub(crate) fn slider_ends(spec: &Param) -> Option<RangeInclusive<f64>> {
    spec.slider().or(spec.range().filter(|range| range.end() - range.start() <= WIDEST_SLIDER))
}

pub(super) fn show(ui: &mut Ui, context: &mut PaneContext, specs: &[Param], files: &mut Files) {
    let values = context.parameters();
    for (is_live, title) in [(true, "These act at once"), (false, "These need a new set-up")] {
        let used = specs.iter().zip(&values).filter(|(spec, _)| !spec.is_unused());
        let mut group = used.filter(|(spec, _)| spec.is_live() == is_live).peekable();
        group.peek().inspect(|_| heading(ui, title));
        for (spec, (name, value)) in group {
            let label = ui.horizontal(|ui| {
                let label = ui.label(RichText::new(name).color(ui.visuals().strong_text_color()));
                if context.shared.staged.contains_key(name) {
                    ui.colored_label(ui.visuals().warn_fg_color, "waits for set-up");
                }
                label.on_hover_text(format!("{}; by default {}", spec.allowed(), spec.default())).id
            });
            if let Some(chosen) =
                ui.push_id(name, |ui| control(ui, spec, value, label.inner, files)).inner
            {
                choose(context, spec, chosen);
            }
            if !spec.meaning().is_empty() {
                ui.label(RichText::new(spec.meaning()).size(11.0));
            }
            ui.add_space(5.0);
        }
    }
}

fn choose(context: &mut PaneContext, spec: &Param, value: Value) {
    let parameter = spec.name().to_owned();
    match spec.accept(value) {
        Err(error) => context.tell(Err(error)),
        Ok(value) if spec.is_live() && is_sound(context.world) => {
            context.shared.staged.remove(&parameter);
            context.edit(Edit::Set { parameter, value });
        }
        Ok(value) if context.world.params().contains(&(parameter.clone(), value.clone())) => {
            context.shared.staged.remove(&parameter);
        }
        Ok(value) => drop(context.shared.staged.insert(parameter, value)),
    }
}

fn control(
    ui: &mut Ui,
    spec: &Param,
    value: &Value,
    label: egui::Id,
    files: &mut Files,
) -> Option<Value> {
    let width = ui.available_width() - 16.0;
    match (spec.kind(), value) {
        (_, &Value::Bool(mut on)) => {
            let text = if on { "on" } else { "off" };
            ui.checkbox(&mut on, text).labelled_by(label).changed().then_some(on.into())
        }
        (ParamKind::Path, _) => {
            let text = value.to_string();
            let row = ui.horizontal(|ui| {
                if ui.button("Choose…").clicked() {
                    files.ask(Purpose::Parameter(spec.name().to_owned()), spec.name(), None);
                }
                let (field, typed) =
                    committed_text(ui, ui.id().with("path"), &text, ui.available_width() - 16.0);
                field.labelled_by(label).on_hover_text(&text);
                typed
            });
            row.inner.map(Value::Text)
        }
        (_, Value::Text(text)) if spec.choices().is_empty() => {
            let (field, typed) = committed_text(ui, ui.id().with("text"), text, width);
            field.labelled_by(label);
            typed.map(Value::Text)
        }
        (_, Value::Text(text)) => {
            let mut chosen = text;
            let choices = egui::ComboBox::from_id_salt("choice")
                .width(width)
                .selected_text(text)
                .show_ui(ui, |ui| {
                    spec.choices()
                        .iter()
                        .for_each(|choice| drop(ui.selectable_value(&mut chosen, choice, choice)));
                });
            choices.response.labelled_by(label);
            (chosen != text).then(|| chosen.clone().into())
        }
        (kind, _) => {
            let before = value.as_f64()?;
            let is_whole = kind == ParamKind::Int;
            let mut number = before;
            ui.spacing_mut().slider_width = width - 60.0;

            let row = ui.horizontal(|ui| {
                let has_slid = slider_ends(spec).is_some_and(|ends| {
                    let slider = egui::Slider::new(&mut number, ends)
                        .clamping(egui::SliderClamping::Never)
                        .show_value(false);
                    ui.add(if is_whole { slider.integer() } else { slider })
                        .labelled_by(label)
                        .changed()
                });
                // A value beyond the slider's ends can be typed.
                let speed = (before.abs() * 0.01).max(if is_whole { 0.2 } else { 0.001 });
                let field =
                    egui::DragValue::new(&mut number).speed(speed).update_while_editing(false);
                let field = field.custom_formatter(|number, _| Value::Real(number).to_string());
                ui.add(field).labelled_by(label).changed() || has_slid
            });
            let number = if is_whole { number.round() } else { number };
            (row.inner && number != before).then_some(number.into())
        }
    }
}
