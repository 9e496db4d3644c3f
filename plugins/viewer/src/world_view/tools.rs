//! Probing, moving, adding, removing and painting with the pointer.

use bevy_abm::{Edit, Error, Scene, inspect, prelude::*};
use bevy_egui::egui::{self, Color32, Key, PointerButton::Primary, Response, Ui};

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
}

const TOOLS: [(Tool, Key, &str, &str); 5] = [
    (
        Tool::Probe,
        Key::Num1,
        "Probe",
        "Click an agent, a link or a patch. With Shift, the patch under an agent.",
    ),
    (Tool::Move, Key::Num2, "Move", "Drag an agent."),
    (Tool::Add, Key::Num3, "Add", "Click to add a copy of the selected agent, or of the nearest."),
    (Tool::Remove, Key::Num4, "Remove", "Click an agent or a link."),
    (Tool::Paint, Key::Num5, "Paint", "Drag to set the cells of a field."),
];

#[derive(Default)]
pub(super) struct Tools {
    tool: Tool,
    /// The agent in hand, and its space.
    held: Option<(u64, String)>,
    brush: Option<Brush>,
}

struct Brush {
    field: String,
    value: f64,
    radius: f64,
}

impl Tools {
    pub(super) fn pans(&self) -> bool {
        self.tool != Tool::Paint && self.held.is_none()
    }

    pub(super) fn choose(
        &mut self,
        ui: &mut Ui,
        scene: &Scene,
        is_pressed: impl Fn(&Ui, Key) -> bool,
    ) {
        let fields = || scene.rasters.iter().filter(|raster| raster.is_paintable());
        for (tool, key, name, help) in TOOLS {
            if tool != Tool::Paint || fields().next().is_some() {
                let is_clicked =
                    ui.selectable_label(self.tool == tool, name).on_hover_text(help).clicked();
                if is_clicked || is_pressed(ui, key) {
                    self.tool = tool;
                }
            }
        }
        let Some(first) = fields().next().filter(|_| self.tool == Tool::Paint) else {
            return;
        };
        let highest = *first.colours.range().end();
        let brush = self.brush.get_or_insert_with(|| Brush {
            field: first.name.clone(),
            value: highest,
            radius: 2.0,
        });
        egui::ComboBox::from_id_salt("field").selected_text(&brush.field).show_ui(ui, |ui| {
            fields().for_each(|field| {
                drop(ui.selectable_value(&mut brush.field, field.name.clone(), &field.name))
            });
        });
        ui.add(
            egui::DragValue::new(&mut brush.value)
                .speed(highest.abs().max(1.0) / 100.0)
                .prefix("value "),
        );
        ui.add(
            egui::DragValue::new(&mut brush.radius)
                .speed(0.1)
                .range(0.0..=1000.0)
                .prefix("radius "),
        );
    }

    pub(super) fn outline(&self, ui: &Ui, response: &Response, viewport: &Viewport) {
        if let (Tool::Paint, Some(brush), Some(position)) =
            (self.tool, &self.brush, response.hover_pos())
        {
            let radius = (brush.radius.max(0.5) / viewport.length(1.0)) as f32;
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
        match (self.tool, &self.brush) {
            (Tool::Paint, Some(Brush { field, value, radius })) => {
                if response.clicked()
                    || response.dragged_by(Primary) && response.drag_delta() != egui::Vec2::ZERO
                {
                    context.edit(Edit::Paint {
                        field: field.clone(),
                        at: point,
                        radius: *radius,
                        value: *value,
                    });
                }
            }
            (Tool::Move, _) if response.dragged_by(Primary) => {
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
            (Tool::Add, _) => {
                let away = |&mark: &usize| {
                    (
                        Some(scene.marks[mark].id) != scene.focus,
                        scene.marks[mark].position.distance(point).to_bits(),
                    )
                };
                match (0..scene.marks.len()).min_by_key(away).and_then(|mark| in_space(scene, mark))
                {
                    Some((agent, space)) => context.edit(Edit::Copy { agent, space, to: point }),
                    None => context
                        .tell(Err(Error::input("There is no agent in a space to make a copy of."))),
                }
            }
            (Tool::Remove, _) => {
                thing_at(scene, point, slack)
                    .inspect(|id| context.edit(Edit::Remove { agent: id.number() }));
            }
            _ => {
                let thing = thing_at(scene, point, slack)
                    .filter(|_| !ui.input(|input| input.modifiers.shift));
                context.select(thing.or_else(|| inspect::patch_at(context.world, point)));
            }
        }
    }
}

fn in_space(scene: &Scene, mark: usize) -> Option<(u64, String)> {
    Some((scene.marks[mark].id.number(), scene.space_of(mark)?.to_owned()))
}

/// The nearest that is hit; of equals, the one on top.
fn mark_at(scene: &Scene, point: DVec2, slack: f64) -> Option<usize> {
    let marks = scene.marks.iter().enumerate().rev();
    let hits = marks
        .map(|(nth, mark)| (nth, mark.position.distance(point), slack.max(mark.look.size / 2.0)));
    hits.filter(|(_, away, reach)| away <= reach)
        .min_by(|a, b| a.1.total_cmp(&b.1))
        .map(|(nth, ..)| nth)
}

fn thing_at(scene: &Scene, point: DVec2, slack: f64) -> Option<Id> {
    let away = |[from, to]: [DVec2; 2]| {
        let along =
            (point - from).dot(to - from) / from.distance_squared(to).max(f64::MIN_POSITIVE);
        point.distance(from.lerp(to, along.clamp(0.0, 1.0)))
    };
    let link = || {
        let links = scene.lines.iter().filter_map(|line| Some((line.link?, away(line.ends))));
        links
            .filter(|&(_, away)| away <= slack)
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map(|(link, _)| link)
    };
    let polygon =
        || Some(scene.polygons.iter().rfind(|polygon| polygon.outline.contains(point))?.id);
    mark_at(scene, point, slack).map(|mark| scene.marks[mark].id).or_else(link).or_else(polygon)
}
