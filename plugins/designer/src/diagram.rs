//! A controller as a state diagram that can be edited.

use std::f32::consts::TAU;

use bevy_abm::Json;
use bevy_abm_viewer::egui::{
    self, Align, Align2, FontId, Pos2, Rect, Sense, Stroke, Ui, Vec2, epaint::QuadraticBezierShape,
    vec2,
};
use serde_json::json;

use crate::entries;

/// A new change has this condition, as one with none would leave its state at once.
const FIRST_WAIT: u64 = 10;
const NODE: Vec2 = vec2(92.0, 28.0);

/// What the user has done to a state.
pub(crate) enum Gesture {
    Select,
    MakeStart,
    Remove,
    /// Each with the other state.
    Connect(String),
    Disconnect(String),
}

impl Gesture {
    pub(crate) fn apply(&self, controller: &mut Json, state: &str) -> Option<()> {
        let drop_changes = |from: &mut Json, to: &str| {
            let changes = from.get_mut("changes")?.as_array_mut()?;
            changes.retain(|change| change["to"] != to);
            changes.is_empty().then(|| from.as_object_mut()?.shift_remove("changes"))
        };
        match self {
            Self::Select => return None,
            Self::MakeStart => controller["start"] = state.into(),
            Self::Connect(to) => {
                let from = controller["states"][state].as_object_mut()?;
                from.entry("changes")
                    .or_insert(json!([]))
                    .as_array_mut()?
                    .push(json!({ "to": to, "after": FIRST_WAIT }));
            }
            Self::Disconnect(to) => _ = drop_changes(&mut controller["states"][state], to),
            Self::Remove => {
                controller["states"]
                    .as_object_mut()?
                    .values_mut()
                    .for_each(|from| _ = drop_changes(from, state));
                entries::remove(controller, &["states".to_owned(), state.to_owned()])?;
                controller.as_object_mut()?.retain(|key, value| key != "start" || value != state);
                ensure_start(controller);
            }
        }
        Some(())
    }
}

/// A controller with several states must name the one that it starts in.
pub(crate) fn ensure_start(controller: &mut Json) -> Option<()> {
    let states = controller.get("states")?.as_object().filter(|states| states.len() > 1)?;
    let first = states.keys().next()?.clone();
    controller.as_object_mut()?.entry("start").or_insert(first.into());
    Some(())
}

/// Returns a state, and what was done to it. The first state has a dot before it.
pub(crate) fn show(
    ui: &mut Ui,
    controller: &Json,
    selected: Option<&str>,
) -> Option<(String, Gesture)> {
    let states = controller["states"].as_object().filter(|states| !states.is_empty())?;
    let height = [60.0, 150.0, 240.0][(states.len() - 1).min(2)];
    let (area, painter) = ui.allocate_painter(vec2(ui.available_width(), height), Sense::hover());
    let room = (area.rect.size() - NODE - vec2(64.0, 50.0)).min(vec2(360.0, 200.0)) / 2.0
        * f32::from(states.len() > 1);
    let centre = |name: &str| {
        let nth = states.keys().position(|own| own == name)?;
        Some(area.rect.center() - Vec2::angled(TAU * nth as f32 / states.len() as f32) * room)
    };
    let ink = Stroke::new(1.3, ui.visuals().text_color());
    let mut done = None;
    for (name, state) in states {
        let from = centre(name)?;
        let changes = state["changes"].as_array().map_or(&[][..], Vec::as_slice);
        for target in states.keys() {
            let conditions: Vec<_> =
                changes.iter().filter(|change| change["to"] == **target).map(in_words).collect();
            if !conditions.is_empty() {
                arrow(&painter, from, centre(target)?, &conditions.join("\nor "), ink);
            }
        }
        let node = Rect::from_center_size(from, NODE);
        if controller["start"].as_str().or(states.keys().next().map(String::as_str)) == Some(name) {
            painter.circle_filled(node.left_center() - vec2(22.0, 0.0), 4.0, ink.color);
            painter.arrow(node.left_center() - vec2(22.0, 0.0), vec2(20.0, 0.0), ink);
        }
        let button =
            egui::Button::new(name).truncate().corner_radius(14.0).selected(selected == Some(name));
        let response = ui.place(node, button.sense(Sense::click_and_drag()));
        response.widget_info(|| {
            egui::WidgetInfo::labeled(egui::WidgetType::Button, true, format!("State {name}"))
        });
        let mut gesture = response.clicked().then_some(Gesture::Select);
        if let Some(pointer) =
            ui.ctx().pointer_interact_pos().filter(|pointer| !node.contains(*pointer))
        {
            let is_under = |other: &&String| {
                centre(other).is_some_and(|at| Rect::from_center_size(at, NODE).contains(pointer))
            };
            if response.dragged() {
                painter.extend(egui::Shape::dashed_line(&[from, pointer], ink, 5.0, 4.0));
            } else if response.drag_stopped() {
                gesture = states.keys().find(is_under).cloned().map(Gesture::Connect);
            }
        }
        response.context_menu(|ui| gesture = menu(ui, changes));
        done = done.or(gesture.map(|gesture| (name.clone(), gesture)));
    }
    done
}

fn menu(ui: &mut Ui, changes: &[Json]) -> Option<Gesture> {
    let mut targets: Vec<_> = changes.iter().filter_map(|change| change["to"].as_str()).collect();
    targets.sort_unstable();
    targets.dedup();
    let removals = targets
        .into_iter()
        .map(|to| (format!("Remove its arrow to {to}"), Gesture::Disconnect(to.to_owned())));
    let items = [("Start here".to_owned(), Gesture::MakeStart)].into_iter().chain(removals);
    let items = items.chain([("Remove this state".to_owned(), Gesture::Remove)]);
    items.filter(|(text, _)| ui.button(text).clicked()).last().map(|(_, gesture)| gesture)
}

fn in_words(change: &Json) -> String {
    let conditions = change.as_object().into_iter().flatten().filter(|(key, _)| *key != "to");
    let words: Vec<_> = conditions
        .map(|(key, value)| format!("{key} {}", value.to_string().replace('"', "")))
        .collect();
    if words.is_empty() { "always".to_owned() } else { words.join(", ") }
}

/// It bends to its left, so that the way back has room.
fn arrow(painter: &egui::Painter, from: Pos2, to: Pos2, label: &str, ink: Stroke) {
    let side = if from == to { -Vec2::Y } else { (to - from).normalized().rot90() };
    let bend = from.lerp(to, 0.5) + side * 56.0;
    let spread = if from == to { vec2(30.0, 0.0) } else { Vec2::ZERO };
    let rim = |centre: Pos2, towards: Pos2| {
        let way = towards - centre;
        centre + way / (way.abs() / (NODE / 2.0 + Vec2::splat(2.0))).max_elem()
    };
    let ends = [rim(from, bend - spread * 2.0), bend, rim(to, bend + spread * 2.0)];
    let curve =
        QuadraticBezierShape::from_points_stroke(ends, false, egui::Color32::TRANSPARENT, ink);
    let top = curve.sample(0.5);
    let back = (bend - ends[2]).normalized() * 9.0;
    painter.add(curve);
    for wing in [back.rot90(), -back.rot90()] {
        painter.line_segment([ends[2], ends[2] + back + wing * 0.45], ink);
    }
    let away = |along: f32| match along {
        ..-0.3 => Align::Max,
        0.3.. => Align::Min,
        _ => Align::Center,
    };
    let anchor = Align2([away(side.x), away(side.y)]);
    painter.text(top + side * 3.0, anchor, label, FontId::proportional(11.5), ink.color);
}
