//! What a model is about, and its own buttons.

use bevy_abm::{Description, Edit, prelude::*};
use bevy_egui::egui::{self, RichText, Ui};

use crate::{PaneContext, run_log::is_sound};

pub(super) fn show(ui: &mut Ui, context: &mut PaneContext, description: &Description) {
    let model = context.world.resource::<Model>();
    ui.add_space(4.0);
    ui.label(RichText::new(model.name()).heading().strong());
    // The page around a frame tells the story.
    if !context.shared.is_compact {
        if !model.summary().is_empty() {
            ui.label(format!("{}.", model.summary().trim_end_matches('.')));
        }
        if !model.notes().is_empty() {
            let notes = egui::CollapsingHeader::new("What to try").default_open(true);
            notes.show_unindented(ui, |ui| ui.label(model.notes().trim()));
        }
    }
    if !description.buttons.is_empty() {
        ui.add_space(4.0);
        ui.horizontal_wrapped(|ui| {
            for name in &description.buttons {
                if ui.add_enabled(is_sound(context.world), egui::Button::new(name)).clicked() {
                    context.edit(Edit::Press { button: name.clone() });
                }
            }
        });
    }
}
