//! Choosing what the Paint tool paints.

use bevy_abm::{Edit, Json, Scene, inspect, prelude::*};
use bevy_egui::egui::{
    self, DragValue, PopupCloseBehavior, Ui,
    containers::menu::{MenuButton, MenuConfig},
};

use crate::panels::probe;

pub(super) struct Brush {
    paint: Option<Paint>,
    pub(super) radius: f64,
}

#[derive(Clone, PartialEq)]
enum Paint {
    Field(String, f64),
    /// A piece of their state.
    Patches(String, Json),
}

impl Default for Brush {
    fn default() -> Self {
        Self { paint: None, radius: 2.0 }
    }
}

impl Paint {
    fn name(&self) -> String {
        match self {
            Self::Field(field, _) => field.clone(),
            Self::Patches(piece, _) => format!("{piece} of patches"),
        }
    }
}

/// All that can be painted, with the values at a point or, with none, a field's highest and the first patch's.
fn paints(scene: &Scene, world: &World, point: Option<DVec2>) -> Vec<Paint> {
    let fields = scene.rasters.iter().filter(|raster| raster.is_paintable()).map(|raster| {
        let value = point.and_then(|point| raster.value_at(point));
        Paint::Field(raster.name.clone(), value.unwrap_or(*raster.colours.range().end()))
    });
    let patch = inspect::patch_at(world, point.unwrap_or(DVec2::splat(0.5)));
    let pieces = patch.into_iter().flat_map(|patch| inspect::state(world, patch));
    let pieces = pieces.filter(|(piece, value)| piece != "Patch" && !value.is_null());
    fields.chain(pieces.map(|(piece, value)| Paint::Patches(piece, value))).collect()
}

impl Brush {
    pub(super) fn has_targets(scene: &Scene, world: &World) -> bool {
        !paints(scene, world, None).is_empty()
    }

    pub(super) fn choose(&mut self, ui: &mut Ui, scene: &Scene, world: &World) {
        let all = paints(scene, world, None);
        let Some(first) = all.first() else { return };
        let paint = self.paint.get_or_insert_with(|| first.clone());
        let choice =
            egui::ComboBox::from_id_salt("paint").selected_text(paint.name()).show_ui(ui, |ui| {
                for other in &all {
                    if ui.selectable_label(other.name() == paint.name(), other.name()).clicked() {
                        *paint = other.clone();
                    }
                }
            });
        choice.response.widget_info(|| {
            egui::WidgetInfo::labeled(egui::WidgetType::ComboBox, true, "What to paint")
        });
        match paint {
            Paint::Field(_, value) => {
                let speed = value.abs().max(1.0) / 100.0;
                ui.add(DragValue::new(value).speed(speed).prefix("value "));
            }
            Paint::Patches(_, value) if !value.is_object() && !value.is_array() => {
                _ = probe::edit(ui, "value", value)
            }
            Paint::Patches(piece, value) => {
                let stays_open =
                    MenuConfig::new().close_behavior(PopupCloseBehavior::CloseOnClickOutside);
                MenuButton::new("value…")
                    .config(stays_open)
                    .ui(ui, |ui| probe::edit(ui, piece, value));
            }
        }
        ui.add(DragValue::new(&mut self.radius).speed(0.1).range(0.0..=1000.0).prefix("radius "));
    }

    pub(super) fn pick_up(&mut self, scene: &Scene, world: &World, point: DVec2) {
        let name = self.paint.as_ref().map(Paint::name);
        let there =
            paints(scene, world, Some(point)).into_iter().find(|paint| Some(paint.name()) == name);
        self.paint = there.or(self.paint.take());
    }

    pub(super) fn stroke(&self, at: DVec2) -> Option<Edit> {
        let radius = self.radius;
        Some(match self.paint.clone()? {
            Paint::Field(field, value) => Edit::Paint { field, at, radius, value },
            Paint::Patches(piece, value) => Edit::PaintPatches { piece, at, radius, value },
        })
    }
}
