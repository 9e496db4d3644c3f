//! What egui draws over the world: sprites, labels, captions and the values under the pointer.

use std::collections::HashMap;

use bevy_abm::{Mark, Raster, Scene, Sprite, prelude::*};
use bevy_egui::egui::{
    self, Align2, Color32, FontId, Mesh, Painter, Pos2, Rect, TextureHandle, Ui, pos2, vec2,
};

use super::{Viewport, colour};
use crate::panels::figure;

/// More labels than this hide the world. Zooming in brings them back.
const MOST_LABELS: usize = 300;
const LONGEST_LABEL: usize = 80;

#[derive(Default)]
pub(super) struct Overlay {
    textures: HashMap<Sprite, TextureHandle>,
}

impl Overlay {
    pub(super) fn show(
        &mut self,
        ui: &Ui,
        picture: Rect,
        scene: &Scene,
        viewport: &Viewport,
        pointer: Option<DVec2>,
    ) {
        let painter = ui.painter_at(picture);
        let size_of =
            |mark: &Mark| ((mark.look.size / viewport.length(1.0)) as f32).clamp(1.5, 1e5);
        let is_seen =
            |mark: &Mark| picture.expand(size_of(mark)).contains(viewport.on_screen(mark.position));
        for mark in scene.marks.iter().filter(|mark| mark.look.sprite.is_some() && is_seen(mark)) {
            self.paint_look(&painter, &mark.look, viewport.on_screen(mark.position), size_of(mark));
        }
        let labelled = scene.labelled_marks(is_seen);
        let is_crowded = labelled.len() > MOST_LABELS;
        for (mark, text) in
            labelled.into_iter().filter(|(mark, _)| !is_crowded || Some(mark.id) == scene.focus)
        {
            let under = viewport.on_screen(mark.position) + vec2(0.0, size_of(mark) / 2.0 + 1.0);
            let text = text.chars().take(LONGEST_LABEL).collect();
            note(&painter, Align2::CENTER_TOP, under, text, 11.0, Color32::WHITE);
        }
        let zoom_in = is_crowded.then(|| (Colour::WHITE, "Zoom in to see the labels.".to_owned()));
        let mut corner = picture.min + vec2(8.0, 8.0);
        for (own, text) in scene.captions.iter().cloned().chain(zoom_in) {
            corner.y += note(&painter, Align2::LEFT_TOP, corner, text, 13.0, colour(own)) + 2.0;
        }
        if let Some(point) =
            pointer.filter(|point| point.min_element() >= 0.0 && point.cmple(scene.size).all())
        {
            let corner = picture.left_bottom() + vec2(8.0, -6.0);
            note(
                &painter,
                Align2::LEFT_BOTTOM,
                corner,
                values_at(scene, point),
                12.0,
                Color32::LIGHT_GRAY,
            );
        }
    }

    /// `size` is in points.
    pub(super) fn paint_look(&mut self, painter: &Painter, look: &Look, centre: Pos2, size: f32) {
        let [along, across] = look.axes().map(|axis| vec2(axis.x as f32, -axis.y as f32) * size);
        let place = |corner: DVec2| centre + along * corner.x as f32 + across * corner.y as f32;
        let Some(sprite) = look.sprite else {
            for part in look.shape.parts() {
                let mut mesh = Mesh::default();
                part.corners.iter().for_each(|&corner| {
                    mesh.colored_vertex(place(corner), colour(part.colour(look.colour)))
                });
                (2..part.corners.len() as u32)
                    .for_each(|next| mesh.add_triangle(0, next - 1, next));
                painter.add(mesh);
            }
            return;
        };
        let texture = self.textures.entry(sprite).or_insert_with(|| {
            let image = egui::ColorImage::from_rgba_unmultiplied(
                sprite.size().map(|side| side as usize),
                sprite.rgba(),
            );
            painter.ctx().load_texture("sprite", image, egui::TextureOptions::LINEAR)
        });
        let mut mesh = Mesh::with_texture(texture.id());
        mesh.vertices.extend([pos2(0.0, 0.0), pos2(1.0, 0.0), pos2(1.0, 1.0), pos2(0.0, 1.0)].map(
            |uv| {
                let pos = place(DVec2::new(f64::from(uv.x) - 0.5, 0.5 - f64::from(uv.y)));
                egui::epaint::Vertex { pos, uv, color: Color32::WHITE }
            },
        ));
        mesh.indices.extend([0, 1, 2, 0, 2, 3]);
        painter.add(mesh);
    }
}

/// Text on a dark ground. Returns its height.
fn note(painter: &Painter, anchor: Align2, at: Pos2, text: String, size: f32, ink: Color32) -> f32 {
    let text = painter.layout_no_wrap(text, FontId::proportional(size), ink);
    let rect = anchor.anchor_size(at, text.size());
    painter.rect_filled(rect.expand2(vec2(2.0, 0.0)), 2.0, Color32::from_black_alpha(190));
    painter.galley(rect.min, text, ink);
    rect.height()
}

fn values_at(scene: &Scene, point: DVec2) -> String {
    let value = |raster: &Raster| {
        let value = raster.value_at(point)?;
        let state = raster.states.get(value as usize).filter(|_| value as usize as f64 == value);
        Some(format!(
            ", {} {}",
            raster.name,
            state.cloned().unwrap_or_else(|| figure(value.into()))
        ))
    };
    let values: String = scene.rasters.iter().filter_map(value).collect();
    format!("at ({:.1}, {:.1}){values}", point.x, point.y)
}
