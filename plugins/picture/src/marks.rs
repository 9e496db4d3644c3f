//! Agents as shapes and sprites.

use std::collections::HashMap;

use bevy_abm::{Colour, Look, Shape, ShapePart, Sprite, prelude::DVec2};
use tiny_skia::{
    ColorU8, FillRule, FilterQuality, Path, PathBuilder, Pixmap, PixmapPaint, Stroke, Transform,
};

use crate::picture::{SMALLEST_SHAPE, opaque, paint, polyline};

/// Draws looks, and keeps what it has prepared for each shape and sprite.
#[derive(Default)]
pub(crate) struct MarkPainter {
    shapes: HashMap<Shape, Vec<(Path, ShapePart)>>,
    /// By the power of two by which each is shrunk.
    sprites: HashMap<(Sprite, u32), Option<Pixmap>>,
}

impl MarkPainter {
    /// `centre` and `size` are in pixels.
    pub(crate) fn draw(&mut self, pixmap: &mut Pixmap, look: &Look, centre: DVec2, size: f64) {
        let [width, height] = [pixmap.width(), pixmap.height()].map(f64::from);
        // It covers the picture by then, and far larger shapes overflow the rasteriser.
        let size = size.clamp(0.0, 8.0 * (width + height));
        let [along, across] = look.axes().map(|axis| (axis * size).as_vec2());
        let at = centre.as_vec2();
        let place = Transform::from_row(along.x, -along.y, across.x, -across.y, at.x, at.y);
        if size >= SMALLEST_SHAPE {
            match look.sprite {
                Some(sprite) => self.draw_sprite(pixmap, sprite, place, size),
                None => self.draw_shape(pixmap, look, place, size),
            }
        } else if size > 0.0
            && (0.0..=width).contains(&centre.x)
            && (0.0..=height).contains(&centre.y)
        {
            let pixel = centre.min(DVec2::new(width, height) - 1.0).as_uvec2();
            pixmap.pixels_mut()[(pixel.y * width as u32 + pixel.x) as usize] = opaque(look.colour);
        }
    }

    fn draw_shape(&mut self, pixmap: &mut Pixmap, look: &Look, place: Transform, size: f64) {
        let parts = self.shapes.entry(look.shape).or_insert_with(|| paths(look.shape));
        // A dark rim keeps a shape visible on cells of its own colour.
        if size >= 4.0 * SMALLEST_SHAPE {
            let rim = Stroke { width: (1.5 / size) as f32, miter_limit: 2.0, ..Stroke::default() };
            parts.iter().for_each(|(path, _)| {
                pixmap.stroke_path(path, &paint(Colour::BLACK), &rim, place, None)
            });
        }
        for (path, part) in parts {
            pixmap.fill_path(
                path,
                &paint(part.colour(look.colour)),
                FillRule::Winding,
                place,
                None,
            );
        }
    }

    fn draw_sprite(&mut self, pixmap: &mut Pixmap, sprite: Sprite, place: Transform, size: f64) {
        let [width, height] = sprite.size();
        let halvings = (f64::from(width.max(height)) / size).log2().max(0.0) as u32;
        if let Some(own) =
            self.sprites.entry((sprite, halvings)).or_insert_with(|| halved(sprite, halvings))
        {
            let to_unit = place
                .pre_translate(-0.5, 0.5)
                .pre_scale(1.0 / own.width() as f32, -1.0 / own.height() as f32);
            pixmap.draw_pixmap(0, 0, own.as_ref(), &smooth(), to_unit, None);
        }
    }
}

fn smooth() -> PixmapPaint {
    PixmapPaint { quality: FilterQuality::Bilinear, ..PixmapPaint::default() }
}

/// Shrinking in one step would skip most pixels.
fn halved(sprite: Sprite, times: u32) -> Option<Pixmap> {
    let [width, height] = sprite.size();
    let mut whole = Pixmap::new(width, height)?;
    for (pixel, &[red, green, blue, alpha]) in
        whole.pixels_mut().iter_mut().zip(sprite.rgba().as_chunks().0)
    {
        *pixel = ColorU8::from_rgba(red, green, blue, alpha).premultiply();
    }
    (0..times).try_fold(whole, |larger, _| {
        let mut half = Pixmap::new(larger.width().div_ceil(2), larger.height().div_ceil(2))?;
        half.draw_pixmap(0, 0, larger.as_ref(), &smooth(), Transform::from_scale(0.5, 0.5), None);
        Some(half)
    })
}

fn paths(shape: Shape) -> Vec<(Path, ShapePart)> {
    let path = |part: ShapePart| {
        let path = match shape {
            Shape::Circle => PathBuilder::from_circle(0.0, 0.0, 0.5),
            _ => polyline(part.corners.iter().chain(part.corners.first()).copied()),
        };
        Some((path?, part))
    };
    shape.parts().into_iter().filter_map(path).collect()
}
