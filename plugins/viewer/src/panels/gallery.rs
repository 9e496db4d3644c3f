//! The choice of models, and what each is about.

use bevy_abm::prelude::*;
use bevy_egui::egui::{self, RichText, Ui};

use crate::PaneContext;

pub(super) fn menu(ui: &mut Ui, context: &mut PaneContext) {
    if context.catalogue().models().len() < 2 {
        return;
    }
    let current = context.world.resource::<Model>().name();
    let mut chosen = None;
    ui.menu_button("Models", |ui| {
        egui::ScrollArea::vertical().max_height(ui.ctx().content_rect().height() - 70.0).show(
            ui,
            |ui| {
                egui::Grid::new("models").show(ui, |ui| {
                    for model in context.catalogue().models() {
                        if ui.selectable_label(model.name() == current, model.name()).clicked() {
                            chosen = Some(model.clone());
                        }
                        ui.add(egui::Label::new(model.summary()).extend());
                        ui.end_row();
                    }
                });
            },
        );
    });
    if let Some(model) = chosen {
        let outcome = context.switch(&model, |world| world.set_up(0));
        context.tell_if_failed(outcome);
    }
}

pub(super) fn about(ui: &mut Ui, model: &Model) {
    ui.add_space(6.0);
    ui.label(RichText::new(model.name()).heading().strong());
    if !model.summary().is_empty() {
        ui.label(format!("{}.", model.summary().trim_end_matches('.')));
    }
    if !model.notes().is_empty() {
        egui::CollapsingHeader::new("What to try")
            .default_open(true)
            .show_unindented(ui, |ui| ui.label(model.notes().trim()));
    }
}
