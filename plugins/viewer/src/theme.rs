//! The dark theme, and the light one for projectors.

use bevy_egui::egui::{self, Color32, Visuals};

/// The colour of errors in the dark theme. `ui.visuals().error_fg_color` follows the theme.
///
/// It is lighter than egui's red, which is hard to read on a dark or a selected background.
pub const ERROR_COLOUR: Color32 = Color32::from_rgb(255, 150, 140);

pub(crate) fn apply(egui: &egui::Context, is_light: bool) {
    let mut dark = Visuals::dark();
    dark.error_fg_color = ERROR_COLOUR;
    dark.widgets.noninteractive.fg_stroke.color = Color32::from_gray(175);
    // A projector washes greys out.
    let mut light = Visuals::light();
    light.widgets.noninteractive.fg_stroke.color = Color32::from_gray(20);
    light.widgets.inactive.fg_stroke.color = Color32::from_gray(10);
    light.widgets.inactive.bg_fill = Color32::from_gray(205);
    light.widgets.inactive.weak_bg_fill = Color32::from_gray(220);
    light.widgets.inactive.bg_stroke = egui::Stroke::new(0.5, Color32::from_gray(150));
    light.weak_text_alpha = 0.75;
    light.error_fg_color = Color32::from_rgb(185, 20, 20);
    light.warn_fg_color = Color32::from_rgb(160, 80, 0);
    egui.set_visuals_of(egui::Theme::Dark, dark);
    egui.set_visuals_of(egui::Theme::Light, light);
    egui.set_theme(if is_light { egui::Theme::Light } else { egui::Theme::Dark });
}
