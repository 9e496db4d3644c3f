//! The legend of the fields, and the values under the pointer.

use bevy_abm::{Raster, Scene, prelude::*};
use bevy_egui::egui::{self, Color32, Rect, Sense, Ui, vec2};

use super::colour;
use crate::panels::{figure, figure_apart};

const STEPS: u16 = 32;
const STEP_WIDTH: f32 = 2.0;

pub(super) fn show(ui: &mut Ui, scene: &Scene, pointer: Option<DVec2>) {
    let is_inside = |point: &DVec2| point.min_element() >= 0.0 && point.cmple(scene.size).all();
    let (row, _) =
        ui.allocate_exact_size(vec2(ui.available_width(), super::LEGEND_HEIGHT), Sense::hover());
    let layout = egui::Layout::left_to_right(egui::Align::Center);
    let ui = &mut ui.new_child(egui::UiBuilder::new().max_rect(row).layout(layout));
    ui.shrink_clip_rect(row);
    ui.spacing_mut().item_spacing.x = 4.0;
    for raster in &scene.rasters {
        if raster.states.is_empty() {
            scale(ui, raster)
        } else {
            key(ui, raster)
        }
        ui.add_space(10.0);
    }
    if let Some(point) = pointer.filter(is_inside) {
        let value = |raster: &Raster| {
            let value = raster.value_at(point)?;
            let state =
                raster.states.get(value as usize).filter(|_| value as usize as f64 == value);
            Some(format!(
                ", {} {}",
                raster.name,
                state.cloned().unwrap_or_else(|| figure(value.into()))
            ))
        };
        let values: String = scene.rasters.iter().filter_map(value).collect();
        ui.add(
            egui::Label::new(
                egui::RichText::new(format!("at ({:.1}, {:.1}){values}", point.x, point.y)).weak(),
            )
            .truncate(),
        );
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

pub(super) fn captions(ui: &Ui, picture: Rect, scene: &Scene) {
    let painter = ui.painter_at(picture);
    let mut corner = picture.min + vec2(8.0, 8.0);
    for (own, text) in &scene.captions {
        let text =
            painter.layout_no_wrap(text.clone(), egui::FontId::proportional(13.0), colour(*own));
        let rect = Rect::from_min_size(corner, text.size());
        painter.rect_filled(rect.expand2(vec2(4.0, 1.0)), 0.0, Color32::from_black_alpha(200));
        painter.galley(corner, text, Color32::WHITE);
        corner.y += rect.height() + 2.0;
    }
}
