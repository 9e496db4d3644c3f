//! Probing, moving, adding, removing and painting with the pointer.

mod adding;
mod brush;
mod picking;

use bevy_abm::{Edit, Scene, inspect, prelude::*};
use bevy_egui::egui::{self, Color32, Key, PointerButton::Primary, Response, Ui};

use self::{
    adding::Adding,
    brush::Brush,
    picking::{in_space, mark_at, thing_at},
};
use super::Viewport;
use crate::PaneContext;

/// How far, in points, a click may miss a small agent or a link.
const SLACK: f64 = 4.0;

#[derive(Clone, Copy, Default, PartialEq)]
enum Tool {
    #[default]
    Probe,
    Move,
    Add,
    Remove,
    Paint,
    Act,
}

const TOOLS: [(Tool, Key, &str, &str); 6] = [
    (
        Tool::Probe,
        Key::Num1,
        "Probe",
        "Click an agent, a link or a patch. With Shift, the patch under an agent.",
    ),
    (Tool::Move, Key::Num2, "Move", "Drag an agent."),
    (Tool::Add, Key::Num3, "Add", "Click to add an agent."),
    (Tool::Remove, Key::Num4, "Remove", "Click an agent or a link."),
    (
        Tool::Paint,
        Key::Num5,
        "Paint",
        "Drag to paint a field or patches. Shift and a click pick up a value.",
    ),
    (Tool::Act, Key::Num6, "Act", "Click to do what this model does with a click."),
];

#[derive(Default)]
pub(super) struct Tools {
    tool: Tool,
    /// The agent in hand, and its space.
    held: Option<(u64, String)>,
    brush: Brush,
    adding: Adding,
    /// `None` until the model has been asked.
    takes_clicks: Option<bool>,
}

impl Tools {
    pub(super) fn pans(&self) -> bool {
        self.tool != Tool::Paint && self.held.is_none()
    }

    pub(super) fn choose(
        &mut self,
        ui: &mut Ui,
        scene: &Scene,
        is_orbiting: bool,
        context: &PaneContext,
        is_pressed: impl Fn(&Ui, Key) -> bool,
    ) {
        let takes_clicks = *self.takes_clicks.get_or_insert_with(|| {
            let takes_clicks = context.world.describe().takes_clicks;
            self.tool = if takes_clicks { Tool::Act } else { Tool::Probe };
            takes_clicks
        });
        let is_offered = |tool| match tool {
            Tool::Probe | Tool::Remove => true,
            // A point of a perspective is no point of the world.
            _ if is_orbiting => false,
            Tool::Paint => Brush::has_targets(scene, context.world),
            Tool::Act => takes_clicks,
            Tool::Move | Tool::Add => true,
        };
        for (tool, key, name, help) in TOOLS.into_iter().filter(|(tool, ..)| is_offered(*tool)) {
            let is_clicked =
                ui.selectable_label(self.tool == tool, name).on_hover_text(help).clicked();
            if is_clicked || is_pressed(ui, key) {
                self.tool = tool;
            }
        }
        match self.tool {
            tool if !is_offered(tool) => self.tool = Tool::Probe,
            Tool::Paint => self.brush.choose(ui, scene, context.world),
            Tool::Add => self.adding.choose(ui, context.world),
            _ => {}
        }
    }

    pub(super) fn outline(&self, ui: &Ui, response: &Response, viewport: &Viewport) {
        if let (Tool::Paint, Some(position)) = (self.tool, response.hover_pos()) {
            let radius = (self.brush.radius.max(0.5) / viewport.length(1.0)) as f32;
            ui.painter_at(response.rect).circle_stroke(position, radius, (1.0, Color32::WHITE));
        }
    }

    pub(super) fn apply(
        &mut self,
        ui: &Ui,
        response: &Response,
        scene: &Scene,
        viewport: &Viewport,
        context: &mut PaneContext,
    ) {
        self.held.take_if(|_| !response.dragged_by(Primary));
        let Some(position) = response.interact_pointer_pos().or(response.hover_pos()) else {
            return;
        };
        let point = viewport.point_under(position);
        let slack = viewport.length(SLACK);
        let has_shift = ui.input(|input| input.modifiers.shift);
        match self.tool {
            Tool::Paint if has_shift && response.clicked() => {
                self.brush.pick_up(scene, context.world, point)
            }
            Tool::Paint => {
                if response.clicked()
                    || response.dragged_by(Primary) && response.drag_delta() != egui::Vec2::ZERO
                {
                    self.brush.stroke(point).into_iter().for_each(|edit| context.edit(edit));
                }
            }
            Tool::Move if response.dragged_by(Primary) => {
                if response.drag_started() {
                    let start = ui.input(|input| input.pointer.press_origin()).unwrap_or(position);
                    let mark = mark_at(scene, viewport.point_under(start), slack);
                    context.select(mark.map(|mark| scene.marks[mark].id));
                    self.held = mark.and_then(|mark| in_space(scene, mark));
                }
                if let Some((agent, space)) = self.held.clone() {
                    // Over a full cell or beyond an edge, it just stays behind.
                    let _ = context.try_edit(Edit::Move { agent, space, to: point });
                }
            }
            _ if !response.clicked() => {}
            Tool::Add => match self.adding.edit(scene, context.world, point) {
                Ok(edit) => context.edit(edit),
                Err(error) => context.tell(Err(error)),
            },
            Tool::Act => context.edit(Edit::Click {
                at: point,
                agent: thing_at(scene, point, slack).map(Id::number),
            }),
            Tool::Remove => {
                thing_at(scene, point, slack)
                    .inspect(|id| context.edit(Edit::Remove { agent: id.number() }));
            }
            _ => {
                let thing = thing_at(scene, point, slack).filter(|_| !has_shift);
                context.select(thing.or_else(|| inspect::patch_at(context.world, point)));
            }
        }
    }
}
