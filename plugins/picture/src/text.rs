//! Writing on a picture, in the font of the workbench.

use std::sync::LazyLock;

use bevy_abm::{Colour, prelude::DVec2};
use tiny_skia::{FillRule, PathBuilder, Pixmap, Stroke, Transform};
use ttf_parser::{Face, GlyphId, OutlineBuilder};

use crate::picture::paint;

const MOST_LETTERS: usize = 80;

static FACE: LazyLock<Option<Face>> =
    LazyLock::new(|| Face::parse(epaint_default_fonts::UBUNTU_LIGHT, 0).ok());

/// A line of text. Its size is in pixels.
#[derive(Clone, Copy)]
pub(crate) struct Text<'a> {
    pub(crate) text: &'a str,
    pub(crate) size: f64,
    pub(crate) colour: Colour,
}

impl Text<'_> {
    /// Each with its width, in the font's units.
    fn glyphs(self, face: &Face) -> impl Iterator<Item = (GlyphId, f32)> {
        self.text.chars().take(MOST_LETTERS).map(|letter| {
            let glyph = face.glyph_index(letter).unwrap_or_default();
            (glyph, face.glyph_hor_advance(glyph).unwrap_or(0).into())
        })
    }

    pub(crate) fn width(self) -> f64 {
        let Some(face) = &*FACE else { return 0.0 };
        let units: f32 = self.glyphs(face).map(|(_, width)| width).sum();
        f64::from(units) * self.size / f64::from(face.units_per_em())
    }

    /// `at` is its left end, halfway up. A `halo` keeps it readable on any background.
    pub(crate) fn draw(self, pixmap: &mut Pixmap, at: DVec2, halo: Option<Colour>) {
        let Some(face) = &*FACE else { return };
        let mut pen = Pen { path: PathBuilder::new(), shift: 0.0 };
        for (glyph, width) in self.glyphs(face) {
            face.outline_glyph(glyph, &mut pen);
            pen.shift += width;
        }
        let Some(path) = pen.path.finish() else { return };
        let em = f32::from(face.units_per_em());
        let scale = self.size as f32 / em;
        let place = Transform::from_row(
            scale,
            0.0,
            0.0,
            -scale,
            at.x as f32,
            (at.y + 0.35 * self.size).round() as f32,
        );
        let stroke = |share: f32| Stroke {
            width: share * em,
            line_join: tiny_skia::LineJoin::Round,
            ..Stroke::default()
        };
        if let Some(halo) = halo {
            pixmap.stroke_path(&path, &paint(halo), &stroke(0.25), place, None);
        }
        pixmap.fill_path(&path, &paint(self.colour), FillRule::Winding, place, None);
        // The font is too thin to read in a GIF's few colours.
        pixmap.stroke_path(&path, &paint(self.colour), &stroke(0.025), place, None);
    }
}

struct Pen {
    path: PathBuilder,
    shift: f32,
}

impl OutlineBuilder for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.path.move_to(x + self.shift, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.path.line_to(x + self.shift, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.path.quad_to(x1 + self.shift, y1, x + self.shift, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.path.cubic_to(x1 + self.shift, y1, x2 + self.shift, y2, x + self.shift, y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}
