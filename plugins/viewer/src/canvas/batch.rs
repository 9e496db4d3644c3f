//! Any number of shapes as one mesh, in pixels.

use std::{f32::consts::TAU, sync::LazyLock};

use bevy::{
    asset::RenderAssetUsages,
    mesh::{Indices, PrimitiveTopology},
    prelude::*,
};
use bevy_abm::{Colour, Look, Raster, Scene, Shape, ShapePart, prelude::DVec2};

use crate::world_view::Viewport;

/// In a crowd, a shape below this many pixels is a triangle, which is the quickest to draw.
const SMALLEST_SHAPE: f32 = 3.5;
/// Below this many pixels, the parts of a shape cannot be told apart.
const SMALLEST_DRAWING: f32 = 5.0;
const CROWD: usize = 20_000;
const SMALLEST_DOT: f32 = 1.5;
const SMALLEST_WITH_RIM: f32 = 8.0;
/// It covers any screen, and keeps corners finite when a size has run away.
pub(super) const LARGEST_SHAPE: f32 = 1e6;

static LINEAR: LazyLock<[f32; 256]> =
    LazyLock::new(|| std::array::from_fn(|level| Srgba::gamma_function(level as f32 / 255.0)));

#[derive(Default)]
pub(super) struct Batch {
    positions: Vec<[f32; 3]>,
    colours: Vec<[f32; 4]>,
    indices: Vec<u32>,
}

/// Corners for a size of 1, such that the first can see all the others.
struct Outlines {
    is_crowd: bool,
    dot: Vec<Vec2>,
    circles: [Vec<Vec2>; 3],
    others: Vec<(Shape, Vec<Part>)>,
}

struct Part {
    corners: Vec<Vec2>,
    /// For each corner, the way out by one unit.
    outwards: Vec<Vec2>,
    original: ShapePart,
}

impl Part {
    fn new(original: ShapePart) -> Self {
        let corners: Vec<_> = original.corners.iter().map(|corner| corner.as_vec2()).collect();
        let middle = corners.iter().sum::<Vec2>() / corners.len() as f32;
        let outwards =
            corners.iter().map(|&corner| (corner - middle).normalize_or_zero()).collect();
        Self { corners, outwards, original }
    }
}

fn polygon(corners: u16, radius: f32) -> Vec<Vec2> {
    (0..corners)
        .map(|nth| Vec2::from_angle(TAU * f32::from(nth) / f32::from(corners)) * radius)
        .collect()
}

impl Outlines {
    /// The outline of what is drawn as a dot or a disc.
    #[inline]
    fn round(&self, shape: Shape, pixels: f32) -> Option<&[Vec2]> {
        let is_plain = matches!(shape, Shape::Square | Shape::Arrow);
        if self.is_crowd && pixels < SMALLEST_SHAPE {
            Some(&self.dot)
        } else if shape == Shape::Circle || !is_plain && pixels < SMALLEST_DRAWING {
            Some(&self.circles[usize::from(pixels > 9.0) + usize::from(pixels > 40.0)])
        } else {
            None
        }
    }

    fn parts(&mut self, shape: Shape) -> &[Part] {
        let known = self.others.iter().position(|(own, _)| *own == shape).unwrap_or_else(|| {
            self.others.push((shape, shape.parts().into_iter().map(Part::new).collect()));
            self.others.len() - 1
        });
        &self.others[known].1
    }
}

impl Batch {
    /// The marks that can be seen, over a mask that hides lines beyond the world's edge.
    pub(super) fn of_marks(scene: &Scene, viewport: &Viewport, surround: Colour) -> Self {
        let corners = 3 * scene.marks.len() + 16;
        let mut batch = Self {
            positions: Vec::with_capacity(corners),
            colours: Vec::with_capacity(corners),
            indices: Vec::with_capacity(corners + 8),
        };
        let half = viewport.pixels().as_vec2() / 2.0;
        let centre = viewport.centre();
        let scale = viewport.scale();
        let [low, high] = [DVec2::ZERO, scene.size]
            .map(|corner| viewport.project(corner).as_vec2().clamp(-half, half));
        for (from, to) in [
            (-half, half.with_x(low.x)),
            (-half, half.with_y(low.y)),
            ((-half).with_x(high.x), half),
            ((-half).with_y(high.y), half),
        ] {
            batch.add(
                &[from, from.with_x(to.x), to, to.with_x(from.x)],
                Vec2::ZERO,
                Vec2::X,
                surround,
            );
        }
        let circles = [8, 18, 64].map(|corners| polygon(corners, 0.5));
        let mut outlines = Outlines {
            is_crowd: scene.marks.len() > CROWD,
            dot: polygon(3, 0.7),
            circles,
            others: Vec::new(),
        };
        for mark in
            scene.marks.iter().filter(|mark| mark.look.size > 0.0 && mark.look.sprite.is_none())
        {
            let at = ((mark.position - centre) * scale).as_vec2();
            let size = ((mark.look.size * scale) as f32).clamp(SMALLEST_DOT, LARGEST_SHAPE);
            if (at.abs() - size).cmple(half).all() && mark.look.heading.as_vec2().is_finite() {
                batch.add_look(&mark.look, at, size, &mut outlines);
            }
        }
        batch
    }

    #[inline]
    fn add_look(&mut self, look: &Look, at: Vec2, size: f32, outlines: &mut Outlines) {
        // A dark rim keeps a shape visible on cells of its own colour.
        let has_rim = size >= SMALLEST_WITH_RIM;
        if let Some(outline) = outlines.round(look.shape, size) {
            if has_rim {
                self.add(outline, at, Vec2::X * (size + 1.5), Colour::BLACK);
            }
            return self.add(outline, at, Vec2::X * size, look.colour);
        }
        let [along, across] = look.axes().map(DVec2::as_vec2);
        let place = |corner: Vec2| at + along * corner.x + across * corner.y;
        let parts = outlines.parts(look.shape);
        for part in parts.iter().filter(|_| has_rim) {
            let grown = part.corners.iter().zip(&part.outwards);
            self.add_fan(grown.map(|(&corner, &out)| place(corner * size + out)), Colour::BLACK);
        }
        for part in parts {
            self.add_fan(
                part.corners.iter().map(|&corner| place(corner * size)),
                part.original.colour(look.colour),
            );
        }
    }

    /// Each with a dark border, unless that would hide it.
    pub(super) fn of_polygons(scene: &Scene, viewport: &Viewport) -> Self {
        let mut batch = Self::default();
        let half = viewport.pixels().as_vec2() / 2.0;
        let project = |point: DVec2| viewport.project(point).as_vec2();
        for polygon in &scene.polygons {
            let corners = polygon.outline.rings.iter().flatten().map(|&corner| project(corner));
            let (low, high) =
                corners.fold((Vec2::MAX, Vec2::MIN), |(low, high), at| (low.min(at), high.max(at)));
            if !(low.cmple(half).all() && high.cmpge(-half).all()) {
                continue;
            }
            for triangle in &polygon.outline.triangles {
                batch.add(&triangle.map(project), Vec2::ZERO, Vec2::X, polygon.colour);
            }
            let border = if (high - low).max_element() >= SMALLEST_WITH_RIM {
                Colour::BLACK
            } else {
                polygon.colour
            };
            for side in polygon.outline.rings.iter().flat_map(|ring| ring.array_windows()) {
                let [from, to] = side.map(project);
                let across = (to - from).normalize_or_zero().perp() / 2.0;
                batch.add(
                    &[from - across, to - across, to + across, from + across],
                    Vec2::ZERO,
                    Vec2::X,
                    border,
                );
            }
        }
        batch
    }

    pub(super) fn of_hexagons(raster: &Raster, viewport: &Viewport) -> Self {
        let lattice = raster.lattice;
        let mut batch = Self::default();
        let corner = |sign: f64| {
            lattice.cell_drawn_at(
                viewport.centre() + sign * (viewport.pixels() / 2.0 / viewport.scale() + 1.0),
            )
        };
        let (low, high) = (corner(-1.0).max(IVec2::ZERO), corner(1.0).min(lattice.size() - 1));
        let hexagon = polygon(6, 3.0_f32.sqrt().recip());
        for cell in (low.y..=high.y).flat_map(|y| (low.x..=high.x).map(move |x| IVec2::new(x, y))) {
            let centre = lattice.drawn_at(cell);
            if let Some(colour) = raster.colour_at(centre) {
                batch.add(
                    &hexagon,
                    viewport.project(centre).as_vec2(),
                    Vec2::Y * viewport.scale() as f32,
                    colour,
                );
            }
        }
        batch
    }

    /// `along` turns and scales the outline.
    #[inline]
    fn add(&mut self, outline: &[Vec2], at: Vec2, along: Vec2, colour: Colour) {
        self.add_fan(outline.iter().map(|&corner| at + along.rotate(corner)), colour);
    }

    #[inline]
    fn add_fan(&mut self, corners: impl Iterator<Item = Vec2>, colour: Colour) {
        let first = self.positions.len() as u32;
        let [red, green, blue] = colour.to_array().map(|level| LINEAR[usize::from(level)]);
        self.positions.extend(corners.map(|corner| corner.extend(0.0).to_array()));
        self.colours.resize(self.positions.len(), [red, green, blue, 1.0]);
        for next in first + 2..self.positions.len() as u32 {
            self.indices.extend_from_slice(&[first, next - 1, next]);
        }
    }

    pub(super) fn into_mesh(self) -> Option<Mesh> {
        (!self.indices.is_empty()).then(|| {
            Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::RENDER_WORLD)
                .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, self.positions)
                .with_inserted_attribute(Mesh::ATTRIBUTE_COLOR, self.colours)
                .with_inserted_indices(Indices::U32(self.indices))
        })
    }
}

#[cfg(test)]
mod tests {
    use bevy_abm::{Mark, prelude::*};

    use super::*;

    #[test]
    fn a_size_that_has_run_away_gives_finite_corners() {
        let mut run = Simulation::new(&Model::new("empty", |_| {})).unwrap().start(0).unwrap();
        let id = run.spawn_agent(());
        let mut scene = Scene::default();
        for size in [1e50, f64::INFINITY, f64::NAN, -1.0] {
            scene.marks.push(Mark::new(id, DVec2::ZERO, Look::square(Colour::RED).sized(size)));
        }
        let corners = Batch::of_marks(&scene, &Viewport::default(), Colour::BLACK).positions;
        // The mask, and the two large squares with their rims.
        assert_eq!(corners.len(), 16 + 16);
        assert!(corners.as_flattened().iter().all(|coordinate| coordinate.is_finite()));
    }
}
