//! A controller as a state diagram.

use std::f32::consts::TAU;

use bevy_abm::Json;
use bevy_abm_viewer::egui::{
    self, Align, Align2, FontId, Pos2, Rect, Sense, Stroke, Ui, Vec2, epaint::QuadraticBezierShape,
    vec2,
};

const NODE: Vec2 = vec2(92.0, 28.0);

/// Returns the state that was clicked. The first state has a dot before it.
pub(crate) fn show(ui: &mut Ui, controller: &Json, selected: Option<&str>) -> Option<String> {
    let states = controller["states"].as_object().filter(|states| !states.is_empty())?;
    let height = [60.0, 150.0, 240.0][(states.len() - 1).min(2)];
    let (area, painter) = ui.allocate_painter(vec2(ui.available_width(), height), Sense::hover());
    let room = (area.rect.size() - NODE - vec2(60.0, 50.0)).min(vec2(360.0, 200.0)) / 2.0
        * f32::from(states.len() > 1);
    let centre = |name: &str| {
        let nth = states.keys().position(|own| own == name)?;
        Some(area.rect.center() - Vec2::angled(TAU * nth as f32 / states.len() as f32) * room)
    };
    let ink = Stroke::new(1.3, ui.visuals().text_color());
    let mut clicked = None;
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
        let response = ui.place(node, button);
        response.widget_info(|| {
            egui::WidgetInfo::labeled(egui::WidgetType::Button, true, format!("State {name}"))
        });
        clicked = clicked.or(response.clicked().then(|| name.clone()));
    }
    clicked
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
