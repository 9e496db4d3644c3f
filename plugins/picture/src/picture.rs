//! One scene as pixels.

use std::path::Path;

use bevy_abm::{
    Colour, Error, ErrorKind, Line, Orbit, Polygon, Raster, Scene, files::AtomicFile,
    prelude::DVec2,
};
use tiny_skia::{
    Color, FillRule, Paint, PathBuilder, Pixmap, PixmapPaint, PremultipliedColorU8, Rect, Stroke,
    Transform,
};

use crate::{marks::MarkPainter, text::Text};

/// The background and the text of legends and charts.
pub(crate) const PAPER: Colour = Colour::rgb(34, 34, 38);
pub(crate) const INK: Colour = Colour::rgb(205, 205, 205);
const LONGEST_SIDE: u32 = 8192;
/// Below this many pixels a shape cannot be told from a dot, which is far quicker to draw.
pub(crate) const SMALLEST_SHAPE: f64 = 2.0;

/// A scene drawn on the CPU.
///
/// ```
/// # use bevy_abm::prelude::*;
/// # let model = Model::new("square", |app| _ = app.add_look("ground", |_, scene| scene.size = DVec2::splat(10.0)));
/// # let mut run = Simulation::new(&model)?.start(0)?;
/// let picture = bevy_abm_picture::Picture::draw(&run.scene()?, 200)?;
/// assert!(picture.to_png()?.starts_with(b"\x89PNG"));
/// # Ok::<(), bevy_abm::Error>(())
/// ```
pub struct Picture {
    pub(crate) pixmap: Pixmap,
    /// Pixels for one unit of the world.
    scale: f64,
    /// The longer side that was asked for.
    side: u32,
}

impl Picture {
    /// Draws a scene so that its longer side has at most `side` pixels, from 1 to 8192.
    ///
    /// A world of three dimensions is seen from the default [`Orbit`]. For another, use [`Scene::seen_from`].
    ///
    /// # Errors
    /// If the model has no looks.
    pub fn draw(scene: &Scene, side: u32) -> Result<Self, Error> {
        let in_perspective = scene.seen_from(Orbit::default());
        let scene = in_perspective.as_ref().unwrap_or(scene);
        let side = side.clamp(1, LONGEST_SIDE);
        let mut scale = f64::from(side) / scene.size.max_element();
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
        let mut picture = Self { pixmap, scale, side };
        picture.pixmap.fill(skia(scene.background));
        scene.rasters.iter().for_each(|raster| picture.draw_raster(raster));
        scene.polygons.iter().for_each(|polygon| picture.draw_polygon(polygon));
        scene.lines.iter().for_each(|line| picture.draw_line(line));
        let mut marks = MarkPainter::default();
        for mark in &scene.marks {
            let centre = picture.to_pixels(mark.position);
            marks.draw(&mut picture.pixmap, &mark.look, centre, mark.look.size * scale);
        }
        picture.draw_labels(scene);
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
        if let Some(path) = polyline(line.ends.map(|end| self.to_pixels(end))) {
            self.pixmap.stroke_path(
                &path,
                &paint(line.colour),
                &Stroke::default(),
                Transform::identity(),
                None,
            );
        }
    }

    fn draw_labels(&mut self, scene: &Scene) {
        // In a thumbnail they would hide the agents.
        let size = 0.85 * self.text_size();
        for (mark, text) in scene.labelled_marks(|_| self.side >= 300) {
            let label = Text { text, size, colour: Colour::WHITE };
            let under = DVec2::new(-label.width(), mark.look.size * self.scale + 1.2 * size) / 2.0;
            let at = self.to_pixels(mark.position) + under;
            label.draw(&mut self.pixmap, at, Some(Colour::BLACK));
        }
    }

    /// In pixels.
    pub(crate) fn text_size(&self) -> f64 {
        (f64::from(self.side) / 56.0).max(12.0)
    }

    /// The same pixels in the top left of a larger picture.
    pub(crate) fn enlarged(self, [width, height]: [u32; 2], background: Colour) -> Self {
        let Some(mut pixmap) = Pixmap::new(width, height) else { return self };
        pixmap.fill(skia(background));
        pixmap.draw_pixmap(
            0,
            0,
            self.pixmap.as_ref(),
            &PixmapPaint::default(),
            Transform::identity(),
            None,
        );
        Self { pixmap, ..self }
    }

    /// A rectangle between two corners, in pixels.
    pub(crate) fn fill(&mut self, top_left: DVec2, bottom_right: DVec2, colour: Colour) {
        let [from, to] = [top_left, bottom_right].map(|corner| corner.round().as_vec2());
        if let Some(rect) = Rect::from_ltrb(from.x, from.y, to.x, to.y) {
            let sharp = Paint { anti_alias: false, ..paint(colour) };
            self.pixmap.fill_rect(rect, &sharp, Transform::identity(), None);
        }
    }
}

pub(crate) fn polyline(points: impl IntoIterator<Item = DVec2>) -> Option<tiny_skia::Path> {
    let mut points = points.into_iter().map(DVec2::as_vec2);
    let mut path = PathBuilder::new();
    points.next().into_iter().for_each(|first| path.move_to(first.x, first.y));
    points.for_each(|point| path.line_to(point.x, point.y));
    path.finish()
}

fn skia(colour: Colour) -> Color {
    let [red, green, blue] = colour.to_array();
    Color::from_rgba8(red, green, blue, u8::MAX)
}

pub(crate) fn opaque(colour: Colour) -> PremultipliedColorU8 {
    let [red, green, blue] = colour.to_array();
    tiny_skia::ColorU8::from_rgba(red, green, blue, u8::MAX).premultiply()
}

pub(crate) fn paint(colour: Colour) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color(skia(colour));
    paint
}
