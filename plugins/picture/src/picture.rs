//! One scene as pixels.

use std::{collections::HashMap, path::Path};

use bevy_abm::{
    Colour, Error, ErrorKind, Line, Mark, Polygon, Raster, Scene, Shape, files::AtomicFile,
    prelude::DVec2,
};
use tiny_skia::{
    Color, FillRule, Paint, PathBuilder, Pixmap, PremultipliedColorU8, Stroke, Transform,
};

const LONGEST_SIDE: u32 = 8192;
/// Below this many pixels a shape cannot be told from a dot, which is far quicker to draw.
const SMALLEST_SHAPE: f64 = 2.0;

/// A scene drawn on the CPU.
pub struct Picture {
    pixmap: Pixmap,
    /// Pixels for one unit of the world.
    scale: f64,
}

impl Picture {
    /// Draws a scene so that its longer side has at most `side` pixels, from 1 to 8192.
    ///
    /// # Errors
    /// If the model has no looks.
    pub fn draw(scene: &Scene, side: u32) -> Result<Self, Error> {
        let mut scale = f64::from(side.clamp(1, LONGEST_SIDE)) / scene.size.max_element();
        // Cells of unequal widths would show as stripes.
        if scale > 2.0
            && scene.rasters.iter().any(|raster| raster.drawn_size() == raster.lattice.drawn_size())
        {
            scale = scale.floor();
        }
        let size = (scene.size * scale).round().max(DVec2::ONE).as_uvec2();
        let pixmap = Pixmap::new(size.x, size.y).filter(|_| scale.is_finite() && scale > 0.0);
        let pixmap = pixmap.ok_or_else(|| {
            Error::input("there is nothing to draw; give the model a look with `add_look`, of a space or field that its set-up inserts")
        })?;
        let mut picture = Self { pixmap, scale };
        picture.pixmap.fill(skia(scene.background));
        scene.rasters.iter().for_each(|raster| picture.draw_raster(raster));
        scene.polygons.iter().for_each(|polygon| picture.draw_polygon(polygon));
        scene.lines.iter().for_each(|line| picture.draw_line(line));
        let mut outlines = HashMap::new();
        for mark in &scene.marks {
            picture.draw_mark(
                mark,
                outlines.entry(mark.look.shape).or_insert_with(|| outline(mark.look.shape)),
            );
        }
        Ok(picture)
    }

    /// Its width and height in pixels.
    pub fn size(&self) -> [u32; 2] {
        [self.pixmap.width(), self.pixmap.height()]
    }

    /// Red, green, blue and alpha of every pixel, from the top left.
    pub fn rgba(&self) -> &[u8] {
        self.pixmap.data()
    }

    /// Writes it as a PNG file, replacing any earlier one whole or not at all.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save_png(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        AtomicFile::replace(path, &self.to_png()?)
    }

    /// The bytes of that file.
    ///
    /// # Errors
    /// If it cannot be encoded.
    pub fn to_png(&self) -> Result<Vec<u8>, Error> {
        let png = self.pixmap.encode_png();
        png.map_err(|cause| Error::new(ErrorKind::System, cause.to_string()).with_source(cause))
    }

    fn to_pixels(&self, point: DVec2) -> DVec2 {
        DVec2::new(point.x * self.scale, f64::from(self.pixmap.height()) - point.y * self.scale)
    }

    fn draw_raster(&mut self, raster: &Raster) {
        let width = self.pixmap.width() as usize;
        let scale = self.scale;
        for (y, row) in self.pixmap.pixels_mut().chunks_mut(width).rev().enumerate() {
            for (x, pixel) in row.iter_mut().enumerate() {
                if let Some(colour) =
                    raster.colour_at((DVec2::new(x as f64, y as f64) + 0.5) / scale)
                {
                    *pixel = opaque(colour);
                }
            }
        }
    }

    fn draw_polygon(&mut self, polygon: &Polygon) {
        let mut path = PathBuilder::new();
        for ring in &polygon.outline.rings {
            let mut corners = ring.iter().map(|&corner| self.to_pixels(corner).as_vec2());
            corners.next().into_iter().for_each(|first| path.move_to(first.x, first.y));
            corners.for_each(|corner| path.line_to(corner.x, corner.y));
            path.close();
        }
        let Some(path) = path.finish() else { return };
        let place = Transform::identity();
        self.pixmap.fill_path(&path, &paint(polygon.colour), FillRule::EvenOdd, place, None);
        let has_room =
            f64::from(path.bounds().width().max(path.bounds().height())) >= 4.0 * SMALLEST_SHAPE;
        let border = if has_room { Colour::BLACK } else { polygon.colour };
        self.pixmap.stroke_path(&path, &paint(border), &Stroke::default(), place, None);
    }

    fn draw_line(&mut self, line: &Line) {
        let [from, to] = line.ends.map(|end| self.to_pixels(end).as_vec2());
        let mut path = PathBuilder::new();
        path.move_to(from.x, from.y);
        path.line_to(to.x, to.y);
        if let Some(path) = path.finish() {
            self.pixmap.stroke_path(
                &path,
                &paint(line.colour),
                &Stroke::default(),
                Transform::identity(),
                None,
            );
        }
    }

    fn draw_mark(&mut self, mark: &Mark, outline: &Option<tiny_skia::Path>) {
        let [width, height] = self.size().map(f64::from);
        // It covers the picture by then, and far larger shapes overflow the rasteriser.
        let size = (mark.look.size * self.scale).clamp(0.0, 8.0 * (width + height));
        let centre = self.to_pixels(mark.position);
        match outline {
            Some(outline) if size >= SMALLEST_SHAPE => {
                let along = (mark.look.heading * size).as_vec2();
                let centre = centre.as_vec2();
                let place =
                    Transform::from_row(along.x, -along.y, along.y, along.x, centre.x, centre.y);
                self.pixmap.fill_path(
                    outline,
                    &paint(mark.look.colour),
                    FillRule::Winding,
                    place,
                    None,
                );
                // A dark rim keeps a shape visible on cells of its own colour.
                if size >= 4.0 * SMALLEST_SHAPE {
                    let rim = Stroke { width: 0.0, ..Stroke::default() };
                    self.pixmap.stroke_path(outline, &paint(Colour::BLACK), &rim, place, None);
                }
            }
            _ if size > 0.0
                && (0.0..=width).contains(&centre.x)
                && (0.0..=height).contains(&centre.y) =>
            {
                let (x, y) =
                    (centre.x.min(width - 1.0) as usize, centre.y.min(height - 1.0) as usize);
                self.pixmap.pixels_mut()[y * width as usize + x] = opaque(mark.look.colour);
            }
            _ => {}
        }
    }
}

fn outline(shape: Shape) -> Option<tiny_skia::Path> {
    if shape == Shape::Circle {
        return PathBuilder::from_circle(0.0, 0.0, 0.5);
    }
    let mut path = PathBuilder::new();
    for corner in shape.outline() {
        let corner = corner.as_vec2();
        if path.is_empty() {
            path.move_to(corner.x, corner.y)
        } else {
            path.line_to(corner.x, corner.y)
        }
    }
    path.close();
    path.finish()
}

fn skia(colour: Colour) -> Color {
    let [red, green, blue] = colour.to_array();
    Color::from_rgba8(red, green, blue, u8::MAX)
}

fn opaque(colour: Colour) -> PremultipliedColorU8 {
    let [red, green, blue] = colour.to_array();
    tiny_skia::ColorU8::from_rgba(red, green, blue, u8::MAX).premultiply()
}

fn paint(colour: Colour) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color(skia(colour));
    paint
}
