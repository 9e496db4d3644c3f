//! The picture of the world as a widget: what it shows, and what a click in it means.

mod legend;
mod overlay;
mod tools;
mod viewport;

use bevy_abm::{Error, Orbit, Raster, Scene, inspect, prelude::*};
use bevy_egui::egui::{self, Color32, Key, Rect, Sense, Ui, pos2};

pub(crate) use self::viewport::Viewport;
use self::{legend::Legend, overlay::Overlay, tools::Tools};
use crate::{PaneContext, run_log::RunLog, trails::Trails};

const DEGREES_A_POINT: f64 = 0.4;
const SPIN_A_SECOND: f64 = 12.0;
/// Following a fitted world would show nothing new.
const FOLLOWING_ZOOM: f64 = 3.0;

pub(crate) struct WorldView {
    pub(crate) scene: Result<Scene, Error>,
    /// Goes up with each new scene.
    pub(crate) scenes_made: u64,
    made_for: Option<(u64, Option<Id>, bool, Option<Orbit>)>,
    pub(crate) viewport: Viewport,
    /// Set by the canvas, which draws into it.
    pub(crate) texture: Option<egui::TextureId>,
    tools: Tools,
    has_trails: bool,
    /// The colour around the world, which follows the theme.
    pub(crate) surround: Colour,
    legend: Legend,
    overlay: Overlay,
    /// Whether the model has three dimensions, and whether the user wants it flat all the same.
    has_depth: bool,
    is_flat: bool,
    orbit: Orbit,
    is_spinning: bool,
    /// The fields of a scene in perspective, which has no rasters, for the legend.
    fields_in_depth: Vec<Raster>,
}

impl Default for WorldView {
    fn default() -> Self {
        Self {
            scene: Ok(Scene::default()),
            scenes_made: 0,
            made_for: None,
            viewport: Viewport::default(),
            texture: None,
            tools: Tools::default(),
            has_trails: false,
            surround: Colour::BLACK,
            legend: Legend::default(),
            overlay: Overlay::default(),
            has_depth: false,
            is_flat: false,
            orbit: Orbit::default(),
            is_spinning: false,
            fields_in_depth: Vec::new(),
        }
    }
}

impl WorldView {
    pub(crate) fn forget_model(&mut self) {
        *self = Self { texture: self.texture, scenes_made: self.scenes_made, ..Self::default() };
    }

    pub(crate) fn show(&mut self, ui: &mut Ui, context: &mut PaneContext) {
        self.refresh(context);
        let scene = match &self.scene {
            Ok(scene) if scene.size.min_element() > 0.0 => scene,
            Ok(_) if *context.world.status() != Status::Running => return,
            Ok(_) => return drop(ui.weak("This model has no looks, so there is nothing to draw.")),
            Err(error) => {
                return drop(ui.colored_label(ui.visuals().error_fg_color, error.to_string()));
            }
        };
        let [red, green, blue, _] = ui.visuals().panel_fill.to_array();
        self.surround = Colour::rgb(red, green, blue);
        let is_orbiting = self.has_depth && !self.is_flat;
        let is_free = !ui.ctx().egui_wants_keyboard_input();
        let pressed = |ui: &Ui, key| {
            is_free && ui.input(|input| input.key_pressed(key) && !input.modifiers.command)
        };
        ui.horizontal_wrapped(|ui| {
            self.tools.choose(ui, scene, is_orbiting, context, |ui, key| pressed(ui, key));
            ui.separator();
            if self.has_depth {
                let button = ui.add(egui::Button::new("3D").selected(is_orbiting));
                self.is_flat ^= button
                    .on_hover_text("Drag to orbit. The flat view has all the tools.")
                    .clicked();
            }
            if is_orbiting {
                ui.toggle_value(&mut self.is_spinning, "Spin");
            } else {
                self.has_trails ^= pressed(ui, Key::T);
                self.has_trails ^=
                    ui.add(egui::Button::new("Trails").selected(self.has_trails)).clicked();
            }
            if ui.button("Fit").clicked() || pressed(ui, Key::F) {
                self.viewport.fit();
                self.orbit = Orbit::default();
                context.shared.is_following = false;
            }
        });
        let size = (ui.available_size() - egui::vec2(0.0, self.legend.height() + 4.0))
            .max(egui::Vec2::splat(16.0));
        let (rect, response) = ui.allocate_exact_size(size.floor(), Sense::CLICK | Sense::DRAG);
        response.widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Image, true, "World"));
        self.viewport.frame(rect, ui.pixels_per_point(), scene.size);

        let pointer = response.hover_pos().map(|position| self.viewport.point_under(position));
        if let Some(pointer) = pointer {
            let factor =
                ui.input(|input| input.zoom_delta() * (input.smooth_scroll_delta.y / 200.0).exp());
            self.viewport.zoom(factor.into(), pointer);
        }
        // First, as a drag that takes hold of an agent must not move the view.
        self.tools.apply(ui, &response, scene, &self.viewport, context);
        if is_orbiting && self.is_spinning {
            let seconds = f64::from(ui.input(|input| input.stable_dt).min(0.2));
            self.orbit = self.orbit.turned(SPIN_A_SECOND * seconds, 0.0);
            ui.ctx().request_repaint();
        }
        if is_orbiting && response.dragged_by(egui::PointerButton::Primary) {
            let [right, down] = <[f32; 2]>::from(response.drag_delta())
                .map(|along| DEGREES_A_POINT * f64::from(along));
            self.orbit = self.orbit.turned(-right, down);
            ui.ctx().request_repaint();
        } else if response.dragged()
            && (self.tools.pans() || !response.dragged_by(egui::PointerButton::Primary))
        {
            self.viewport.pan(response.drag_delta());
            context.shared.is_following = false;
        }
        let focus =
            scene.marks.iter().find(|mark| Some(mark.id) == scene.focus).map(|mark| mark.position);
        context.shared.patch_under =
            focus.and_then(|position| inspect::patch_at(context.world, position));
        if let Some(position) = focus.filter(|_| context.shared.is_following) {
            self.viewport.follow(position, FOLLOWING_ZOOM);
        }
        if let Some(texture) = self.texture {
            ui.painter().image(
                texture,
                rect,
                Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0)),
                Color32::WHITE,
            );
        }
        self.overlay.show(ui, rect, scene, &self.viewport, pointer.filter(|_| !is_orbiting));
        self.tools.outline(ui, &response, &self.viewport);
        let fields = if is_orbiting { &self.fields_in_depth } else { &scene.rasters };
        self.legend.show(ui, scene, fields, &mut self.overlay);
    }

    fn refresh(&mut self, context: &mut PaneContext) {
        let selected = context.selected();
        let mut log = context.world.resource_mut::<RunLog>();
        let trails = self.has_trails.then(|| log.trails.take().unwrap_or_default());
        log.trails = trails.map(|trails: Trails| trails.marking(selected));
        let wanted =
            Some((log.changes(), selected, self.has_trails, (!self.is_flat).then_some(self.orbit)));
        if std::mem::replace(&mut self.made_for, wanted) != wanted {
            self.scenes_made += 1;
            self.scene = context.world.scene_with_focus(selected);
            if let (Ok(scene), Some(trails)) = (&mut self.scene, &context.log().trails) {
                trails.draw(scene);
            }
            if let Ok(scene) = &mut self.scene {
                self.has_depth = scene.volume.is_some();
                if let Some(seen) = (!self.is_flat).then(|| scene.seen_from(self.orbit)).flatten() {
                    self.fields_in_depth = std::mem::replace(scene, seen).rasters;
                }
            }
        }
    }
}

pub(crate) fn colour(colour: Colour) -> Color32 {
    let [red, green, blue] = colour.to_array();
    Color32::from_rgb(red, green, blue)
}
