//! The warnings of the model and of its present run.

use bevy_abm::Warning;
use bevy_egui::egui::{self, RichText, Ui};

const MOST_SHOWN: usize = 30;

pub(super) fn show(ui: &mut Ui, warnings: &[Warning]) {
    if warnings.is_empty() {
        return;
    }
    let colour = ui.visuals().warn_fg_color;
    let title = RichText::new(format!("Warnings ({})", warnings.len())).strong().color(colour);
    ui.add_space(8.0);
    let header = egui::CollapsingHeader::new(title).id_salt("warnings").default_open(true);
    header.show_unindented(ui, |ui| {
        ui.set_max_width(ui.available_width() - 10.0);
        for warning in warnings.iter().take(MOST_SHOWN) {
            ui.add(egui::Label::new(RichText::new(warning.to_string()).color(colour)).wrap());
            ui.add_space(3.0);
        }
        if warnings.len() > MOST_SHOWN {
            ui.weak(format!("and {} more", warnings.len() - MOST_SHOWN));
        }
    });
}
