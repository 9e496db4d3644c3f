//! The legend of the agents and the fields.

use bevy_abm::{Raster, Scene, prelude::*};
use bevy_egui::egui::{self, Color32, Rect, Sense, Ui, vec2};

use super::{colour, overlay::Overlay};
use crate::panels::figure_apart;

const STEPS: u16 = 32;
const STEP_WIDTH: f32 = 2.0;
const ICON: f32 = 16.0;

#[derive(Default)]
pub(super) struct Legend {
    /// The most that it has needed at its present width, so that the world does not jump as entries come and go.
    size: egui::Vec2,
}

impl Legend {
    pub(super) fn height(&self) -> f32 {
        self.size.y.max(20.0)
    }

    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        scene: &Scene,
        fields: &[Raster],
        overlay: &mut Overlay,
    ) {
        let width = ui.available_width();
        let layout = egui::Layout::left_to_right(egui::Align::Center).with_main_wrap(true);
        let first_row = Rect::from_min_size(ui.cursor().min, vec2(width, 18.0));
        let ui = &mut ui.new_child(egui::UiBuilder::new().max_rect(first_row).layout(layout));
        ui.spacing_mut().item_spacing = vec2(4.0, 1.0);
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
        for (name, look) in &scene.legend {
            make_room(ui, name, ICON);
            let (icon, _) = ui.allocate_exact_size(egui::Vec2::splat(ICON + 2.0), Sense::hover());
            ui.painter().rect_filled(icon, 3.0, Color32::from_gray(48));
            overlay.paint_look(ui.painter(), &look.facing(DVec2::X), icon.center(), ICON - 1.0);
            ui.label(name);
            ui.add_space(6.0);
        }
        for raster in fields {
            make_room(ui, &raster.name, 130.0);
            if raster.states.is_empty() {
                scale(ui, raster)
            } else {
                key(ui, raster)
            }
            ui.add_space(8.0);
        }
        let least = if self.size.x == width { self.size.y } else { 0.0 };
        self.size = vec2(width, ui.min_rect().height().clamp(least.min(80.0), 80.0));
    }
}

/// Starts a new row if an entry would be split.
fn make_room(ui: &mut Ui, name: &str, beside: f32) {
    let needed = beside + 7.0 * name.chars().count() as f32;
    if ui.available_size_before_wrap().x < needed && ui.cursor().left() > ui.max_rect().left() {
        ui.end_row();
    }
}

fn key(ui: &mut Ui, raster: &Raster) {
    ui.label(format!("{}:", raster.name));
    for (nth, state) in raster.states.iter().enumerate() {
        let (swatch, _) = ui.allocate_exact_size(vec2(10.0, 10.0), Sense::hover());
        let fill = colour(raster.colours.at(nth as f64));
        ui.painter().rect(swatch, 0.0, fill, (1.0, Color32::DARK_GRAY), egui::StrokeKind::Outside);
        ui.label(state);
    }
}

fn scale(ui: &mut Ui, raster: &Raster) {
    let (low, high) = raster.colours.range().into_inner();
    let shade = |step: u16| {
        colour(raster.colours.at(low + (high - low) * f64::from(step) / f64::from(STEPS - 1)))
    };
    let is_plain = (1..STEPS).all(|step| shade(step) == shade(0));
    let steps = if is_plain { 6 } else { STEPS };
    ui.label(&raster.name);
    if !is_plain {
        ui.weak(figure_apart(low, high - low));
    }
    let (bar, _) =
        ui.allocate_exact_size(vec2(f32::from(steps) * STEP_WIDTH, 10.0), Sense::hover());
    for step in 0..steps {
        let corner = bar.min + vec2(f32::from(step) * STEP_WIDTH, 0.0);
        ui.painter().rect_filled(
            Rect::from_min_size(corner, vec2(STEP_WIDTH, bar.height())),
            0.0,
            shade(step),
        );
    }
    ui.painter().rect_stroke(bar, 0.0, (1.0, Color32::DARK_GRAY), egui::StrokeKind::Outside);
    if !is_plain {
        ui.weak(figure_apart(high, high - low));
    }
}
