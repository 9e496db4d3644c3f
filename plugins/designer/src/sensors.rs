//! The sensors of a kind, drawn to scale.

use bevy_abm::{Colour, Json};
use bevy_abm_viewer::egui::{self, Color32, RichText, Sense, Stroke, Ui, Vec2, vec2};

const RADIUS: f32 = 70.0;
const DEGREES_A_SEGMENT: f32 = 6.0;

/// A number, or the default of the parameter that it names.
fn amount(value: &Json, tree: &Json) -> Option<f32> {
    let parameter = value.as_str().map(|name| &tree["parameters"][name]);
    let number = parameter.map_or(value, |parameter| parameter.get("default").unwrap_or(parameter));
    number.as_f64().map(|number| number as f32)
}

/// The agent faces up. A range that is a formula is drawn as the longest.
pub(crate) fn show(ui: &mut Ui, name: &str, tree: &Json, selected: Option<&str>) {
    let Some(sensors) =
        tree["kinds"][name]["sensors"].as_object().filter(|sensors| !sensors.is_empty())
    else {
        return;
    };
    let longest =
        sensors.values().filter_map(|sensor| amount(&sensor["range"], tree)).fold(1e-6, f32::max);
    ui.horizontal(|ui| {
        let (area, painter) = ui.allocate_painter(Vec2::splat(2.0 * RADIUS + 8.0), Sense::hover());
        let middle = area.rect.center();
        ui.vertical(|ui| {
            ui.label(format!("What {name} sense"));
            for (nth, (own, sensor)) in sensors.iter().enumerate() {
                let [red, green, blue] = Colour::hue(0.13 + 0.382 * nth as f64).to_array();
                let colour = Color32::from_rgb(red, green, blue);
                let range = amount(&sensor["range"], tree);
                let angle =
                    |key, usual| amount(&sensor[key], tree).unwrap_or(usual).clamp(-360.0, 360.0);
                let first = angle("centre", 0.0) - angle("left", 180.0);
                let width = (angle("left", 180.0) + angle("right", 180.0)).clamp(0.0, 360.0);
                let steps = (width / DEGREES_A_SEGMENT).ceil().max(1.0);
                let length = RADIUS * (range.unwrap_or(longest) / longest).max(0.0);
                let rim = (0..=steps as u16).map(|step| {
                    middle
                        + Vec2::angled(
                            (first + width * f32::from(step) / steps - 90.0).to_radians(),
                        ) * length
                });
                let (rim, is_chosen): (Vec<_>, _) = (rim.collect(), selected == Some(own));
                let mut fan = egui::Mesh::default();
                for &point in [middle].iter().chain(&rim) {
                    fan.colored_vertex(
                        point,
                        colour.gamma_multiply(if is_chosen { 0.4 } else { 0.12 }),
                    );
                }
                (1..rim.len() as u32).for_each(|nth| fan.add_triangle(0, nth, nth + 1));
                painter.add(fan);
                let apex = (width < 360.0).then_some(middle);
                painter.line(
                    apex.into_iter().chain(rim).chain(apex).collect(),
                    Stroke::new(if is_chosen { 2.0 } else { 1.0 }, colour),
                );
                let range = range.map_or(String::new(), |range| format!(" to {range}"));
                ui.label(RichText::new(format!("{own}: {width}°{range}")).color(colour));
            }
        });
        let body = [vec2(0.0, -6.0), vec2(4.0, 5.0), vec2(-4.0, 5.0)].map(|corner| middle + corner);
        painter.add(egui::Shape::convex_polygon(
            body.into(),
            ui.visuals().strong_text_color(),
            Stroke::NONE,
        ));
    });
}
