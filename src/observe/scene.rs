//! What a model looks like, as plain data that a window or a picture draws.

use bevy_math::{DVec2, IVec2};

use super::{Colour, ColourMap};
use crate::{Id, Lattice};

/// A larger lattice is sampled, as no screen could show its cells.
const MOST_SAMPLES_A_SIDE: usize = 2048;

/// A model at one tick. It spans from the origin to `size`, with y upwards.
///
/// Rasters are drawn first, then lines, then marks, each in their order.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scene {
    /// The size of the world.
    pub size: DVec2,
    /// The colour behind everything.
    pub background: Colour,
    /// Fields and patches.
    pub rasters: Vec<Raster>,
    /// Links.
    pub lines: Vec<Line>,
    /// Agents.
    pub marks: Vec<Mark>,
}

impl Default for Scene {
    fn default() -> Self {
        Self {
            size: DVec2::ZERO,
            background: Colour::BLACK,
            rasters: Vec::new(),
            lines: Vec::new(),
            marks: Vec::new(),
        }
    }
}

/// The outline of an agent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Shape {
    /// A disc.
    Circle,
    /// A square.
    Square,
    /// A notched arrowhead that points along the heading.
    Arrow,
}

impl Shape {
    /// Its corners for a size of 1, pointing along x. Every corner can be seen from the origin.
    pub fn outline(self) -> Vec<DVec2> {
        let corners =
            |corners: &[(f64, f64)]| corners.iter().map(|&corner| DVec2::from(corner)).collect();
        match self {
            Self::Circle => (0..16)
                .map(|nth| DVec2::from_angle(f64::from(nth) / 16.0 * std::f64::consts::TAU) / 2.0)
                .collect(),
            Self::Square => corners(&[(0.5, 0.5), (-0.5, 0.5), (-0.5, -0.5), (0.5, -0.5)]),
            Self::Arrow => corners(&[(0.6, 0.0), (-0.5, 0.45), (-0.2, 0.0), (-0.5, -0.45)]),
        }
    }
}

/// How one agent is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Look {
    /// Its outline.
    pub shape: Shape,
    /// Its fill.
    pub colour: Colour,
    /// Its width, in units of the world.
    pub size: f64,
    /// The direction in which it points, of length 1.
    pub heading: DVec2,
}

impl Look {
    /// A disc that leaves a gap to one in the next cell.
    pub fn circle(colour: Colour) -> Self {
        Self { shape: Shape::Circle, colour, size: 0.8, heading: DVec2::X }
    }

    /// A square that leaves a gap to one in the next cell.
    pub fn square(colour: Colour) -> Self {
        Self { shape: Shape::Square, size: 0.9, ..Self::circle(colour) }
    }

    /// An arrowhead that points along `direction`, or upwards if that is zero.
    pub fn arrow(colour: Colour, direction: DVec2) -> Self {
        Self { shape: Shape::Arrow, colour, size: 1.0, heading: direction.normalize_or(DVec2::Y) }
    }

    /// With another width.
    #[must_use]
    pub fn sized(self, size: f64) -> Self {
        Self { size, ..self }
    }
}

/// An agent in a scene.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mark {
    /// Whose it is.
    pub id: Id,
    /// Its centre.
    pub position: DVec2,
    /// How it is drawn.
    pub look: Look,
}

impl Mark {
    /// An agent drawn at a point.
    pub fn new(id: Id, position: DVec2, look: Look) -> Self {
        Self { id, position, look }
    }
}

/// A thin straight line in a scene.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Line {
    /// Its ends.
    pub ends: [DVec2; 2],
    /// Its colour.
    pub colour: Colour,
}

impl Line {
    /// A line between two points.
    pub fn new(from: DVec2, to: DVec2, colour: Colour) -> Self {
        Self { ends: [from, to], colour }
    }
}

/// The cells of a lattice, coloured by a number each.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Raster {
    /// What the number is, for a legend.
    pub name: String,
    /// The cells.
    pub lattice: Lattice,
    /// How numbers become colours.
    pub colours: ColourMap,
    stride: usize,
    samples: Vec<Option<Colour>>,
}

impl Raster {
    /// Colours each cell by `value`. A cell whose value is NaN is left clear.
    pub fn new(
        name: &str,
        lattice: Lattice,
        colours: ColourMap,
        mut value: impl FnMut(IVec2) -> f64,
    ) -> Self {
        let size = lattice.size();
        let stride = (size.max_element() as usize).div_ceil(MOST_SAMPLES_A_SIDE);
        let cells = (0..size.y)
            .step_by(stride)
            .flat_map(|y| (0..size.x).step_by(stride).map(move |x| IVec2::new(x, y)));
        let samples = cells
            .map(&mut value)
            .map(|value| (!value.is_nan()).then(|| colours.at(value)))
            .collect();
        Self { name: name.to_owned(), lattice, colours, stride, samples }
    }

    /// The number of samples along each axis: the lattice's size, unless that is very large.
    pub fn resolution(&self) -> [usize; 2] {
        self.lattice.size().to_array().map(|side| (side as usize).div_ceil(self.stride))
    }

    /// The colour at a point of the scene; `None` outside the lattice or on a clear cell.
    #[inline]
    pub fn colour_at(&self, point: DVec2) -> Option<Colour> {
        let cell = self.lattice.cell_drawn_at(point);
        if cell.min_element() < 0 || cell.cmpge(self.lattice.size()).any() {
            return None;
        }
        self.samples
            [cell.y as usize / self.stride * self.resolution()[0] + cell.x as usize / self.stride]
    }
}
