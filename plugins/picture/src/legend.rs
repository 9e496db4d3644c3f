//! The legend of agents and fields, under a picture.

use bevy_abm::{Raster, Scene, Shape, axes, prelude::*};

use crate::{
    Picture,
    marks::MarkPainter,
    picture::{INK, PAPER},
    text::Text,
};

const SCALE_STEPS: u8 = 24;

enum Piece {
    Words(String),
    Icon(Look),
    Scale(ColourMap),
}

fn of_raster(raster: &Raster) -> Vec<Vec<Piece>> {
    let swatch = |value| Piece::Icon(Look::of(Shape::Square, raster.colours.at(value)));
    let (low, high) = raster.colours.range().into_inner();
    if !raster.states.is_empty() {
        let states = raster.states.iter().enumerate();
        states.map(|(nth, state)| vec![swatch(nth as f64), Piece::Words(state.clone())]).collect()
    } else if [high, low.midpoint(high)]
        .iter()
        .all(|&value| raster.colours.at(value) == raster.colours.at(low))
    {
        vec![vec![swatch(low), Piece::Words(raster.name.clone())]]
    } else {
        let [from, to] =
            [low, high].map(|end| axes::rounded(end, axes::digits_for(end, high - low, 3)));
        let name = Piece::Words(format!("{} {from}", raster.name));
        vec![vec![name, Piece::Scale(raster.colours.clone()), Piece::Words(to)]]
    }
}

impl Picture {
    /// With a strip underneath that says what the scene's agents and colours mean.
    #[must_use]
    pub fn with_legend(self, scene: &Scene) -> Self {
        let size = self.text_size();
        let [width, height] = self.size();
        let text = |text| Text { text, size, colour: INK };
        let width_of = |piece: &Piece| match piece {
            Piece::Words(words) => Text { text: words, size, colour: INK }.width() + 0.4 * size,
            Piece::Icon(_) => 1.7 * size,
            Piece::Scale(_) => 5.4 * size,
        };
        let agents = scene.legend.iter().map(|(name, look)| {
            vec![Piece::Icon(look.facing(DVec2::X)), Piece::Words(name.clone())]
        });
        let entries: Vec<_> = agents.chain(scene.rasters.iter().flat_map(of_raster)).collect();
        let mut placed = Vec::new();
        let mut at = DVec2::new(0.6 * size, f64::from(height) + size);
        for entry in &entries {
            if !placed.is_empty() && at.x + entry.iter().map(width_of).sum::<f64>() > width.into() {
                at = DVec2::new(0.6 * size, at.y + 1.7 * size);
            }
            for piece in entry {
                placed.push((piece, at));
                at.x += width_of(piece);
            }
            at.x += size;
        }
        let mut picture = self.enlarged(
            [width, if placed.is_empty() { height } else { (at.y + size) as u32 }],
            PAPER,
        );
        let mut marks = MarkPainter::default();
        for (piece, at) in placed {
            match piece {
                Piece::Words(words) => text(words).draw(&mut picture.pixmap, at, None),
                Piece::Icon(look) => {
                    marks.draw(&mut picture.pixmap, look, at + 0.7 * size * DVec2::X, 1.2 * size)
                }
                Piece::Scale(colours) => picture.draw_scale(colours, at, size),
            }
        }
        picture
    }

    fn draw_scale(&mut self, colours: &ColourMap, at: DVec2, size: f64) {
        let (low, high) = colours.range().into_inner();
        let step = DVec2::new(5.0 * size / f64::from(SCALE_STEPS), size);
        for nth in (0..SCALE_STEPS).map(f64::from) {
            let corner = at + DVec2::new(nth * step.x, -size / 2.0);
            let colour = colours.at(low + (high - low) * nth / f64::from(SCALE_STEPS - 1));
            self.fill(corner, corner + step + DVec2::X, colour);
        }
    }
}
