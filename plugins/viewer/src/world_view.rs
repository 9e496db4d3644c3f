//! The picture of the world as a widget: what it shows, and what a click in it means.

mod legend;
mod tools;
mod viewport;

use bevy_abm::{Error, Scene, inspect, prelude::*};
use bevy_egui::egui::{self, Color32, Key, Rect, Sense, Ui, pos2};

use self::tools::Tools;
pub(crate) use self::viewport::Viewport;
use crate::{PaneContext, run_log::RunLog, trails::Trails};

const LEGEND_HEIGHT: f32 = 22.0;
/// Following a fitted world would show nothing new.
const FOLLOWING_ZOOM: f64 = 3.0;

pub(crate) struct WorldView {
    pub(crate) scene: Result<Scene, Error>,
    /// Goes up with each new scene.
    pub(crate) scenes_made: u64,
    made_for: Option<(u64, Option<Id>, bool)>,
    pub(crate) viewport: Viewport,
    /// Set by the canvas, which draws into it.
    pub(crate) texture: Option<egui::TextureId>,
    tools: Tools,
    has_trails: bool,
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
                return drop(ui.colored_label(crate::ERROR_COLOUR, error.to_string()));
            }
        };
        let is_free = !ui.ctx().egui_wants_keyboard_input();
        let pressed = |ui: &Ui, key| {
            is_free && ui.input(|input| input.key_pressed(key) && !input.modifiers.command)
        };
        ui.horizontal_wrapped(|ui| {
            self.tools.choose(ui, scene, |ui, key| pressed(ui, key));
            ui.separator();
            self.has_trails ^= pressed(ui, Key::T);
            self.has_trails ^=
                ui.add(egui::Button::new("Trails").selected(self.has_trails)).clicked();
            if ui.button("Fit").clicked() || pressed(ui, Key::F) {
                self.viewport.fit();
                context.shared.is_following = false;
            }
        });
        let size = (ui.available_size() - egui::vec2(0.0, LEGEND_HEIGHT + 4.0))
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
        if response.dragged()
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
        self.tools.outline(ui, &response, &self.viewport);
        legend::captions(ui, rect, scene);
        legend::show(ui, scene, pointer);
    }

    fn refresh(&mut self, context: &mut PaneContext) {
        let selected = context.selected();
        let mut log = context.world.resource_mut::<RunLog>();
        let trails = self.has_trails.then(|| log.trails.take().unwrap_or_default());
        log.trails = trails.map(|trails: Trails| trails.marking(selected));
        let wanted = Some((log.changes(), selected, self.has_trails));
        if std::mem::replace(&mut self.made_for, wanted) != wanted {
            self.scenes_made += 1;
            self.scene = context.world.scene_with_focus(selected);
            if let (Ok(scene), Some(trails)) = (&mut self.scene, &context.log().trails) {
                trails.draw(scene);
            }
        }
    }
}

pub(crate) fn colour(colour: Colour) -> Color32 {
    let [red, green, blue] = colour.to_array();
    Color32::from_rgb(red, green, blue)
}
