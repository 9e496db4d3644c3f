//! What a model looks like, as plain data that a window or a picture draws.

use std::ops::Range;

use bevy_math::{DVec2, DVec3};

use super::{Colour, Polygon, Raster};
use crate::{Id, Space, space::flatten};

const BOX_EDGES: Colour = Colour::rgb(70, 74, 86);

/// A model at one tick. It spans from the origin to `size`, with y upwards.
///
/// Rasters are drawn first, then polygons, lines and marks, each in their order.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scene {
    /// The size of the world.
    pub size: DVec2,
    /// The colour behind everything.
    pub background: Colour,
    /// Fields and patches.
    pub rasters: Vec<Raster>,
    /// Agents that cover an area.
    pub polygons: Vec<Polygon>,
    /// Links.
    pub lines: Vec<Line>,
    /// Agents.
    pub marks: Vec<Mark>,
    /// For each axis that wraps, the step in the picture that leads back to the same place.
    pub periods: Vec<DVec2>,
    /// The agent, patch or link that the user has selected. A look may draw more about it.
    pub focus: Option<Id>,
    /// The middle of its cell, if it is a patch.
    pub focus_cell: Option<DVec2>,
    /// Lines of text that explain what is drawn about the focus, each with its colour.
    pub captions: Vec<(Colour, String)>,
    /// Which marks stand in which space.
    spaces: Vec<(Range<usize>, String)>,
}

impl Scene {
    /// Draws the members of a space that `look` gives a look for, so that they can be dragged.
    ///
    /// `name` is the [`Projection::state_name`](crate::Projection::state_name) of the registered
    /// space that is or holds this one. A space in three dimensions is drawn in a box, far to near.
    pub fn add_members<S: Space>(
        &mut self,
        name: String,
        space: &S,
        look: impl Fn(Id, S::Data) -> Option<Look>,
    ) {
        let (extent, wraps) = space.extent();
        self.size = self.size.max(space.drawn_size());
        let edges = DVec3::AXES.map(|axis| flatten(axis * extent));
        for (period, wraps) in edges.into_iter().zip(wraps) {
            if wraps && !self.periods.contains(&period) {
                self.periods.push(period);
            }
        }
        let first = self.marks.len();
        let mark =
            |(id, position, data)| Some(Mark::new(id, space.drawn_at(position), look(id, data)?));
        if extent.z == 0.0 {
            self.marks.reserve(space.len());
            self.marks.extend(space.members().filter_map(mark));
        } else {
            self.add_box(edges);
            let mut members: Vec<_> = space.members().collect();
            members.sort_by(|a, b| space.depth(b.1).total_cmp(&space.depth(a.1)));
            self.marks.extend(members.into_iter().filter_map(mark));
        }
        self.spaces.push((first..self.marks.len(), name));
    }

    /// The name of the space in which the mark with this index stands, for an [`Edit`](crate::Edit).
    pub fn space_of(&self, mark: usize) -> Option<&str> {
        self.spaces.iter().find(|(marks, _)| marks.contains(&mark)).map(|(_, name)| &**name)
    }

    /// The shortest way between two points, across wrapped edges.
    pub fn offset(&self, from: DVec2, to: DVec2) -> DVec2 {
        fn shortest(way: DVec2, periods: &[DVec2]) -> DVec2 {
            let Some((&period, others)) = periods.split_first() else { return way };
            let ways = [way, way - period, way + period].map(|way| shortest(way, others));
            ways.into_iter()
                .min_by(|a, b| a.length_squared().total_cmp(&b.length_squared()))
                .unwrap_or(way)
        }
        shortest(to - from, &self.periods)
    }

    /// Draws the shortest way between two points. One that crosses a wrapped edge leaves the
    /// picture on one side and returns on the other.
    pub fn add_line(&mut self, line: Line) {
        let [from, to] = line.ends;
        let way = self.offset(from, to);
        if way == to - from {
            return self.lines.push(line);
        }
        self.lines.extend([[from, from + way], [to, to - way]].map(|ends| Line { ends, ..line }));
    }

    /// Draws a raster over those that are there.
    pub fn add_raster(&mut self, raster: Raster) {
        self.size = self.size.max(raster.drawn_size());
        self.rasters.push(raster);
    }

    fn add_box(&mut self, edges: [DVec2; 3]) {
        for along in 0..3 {
            let (a, b) = (edges[(along + 1) % 3], edges[(along + 2) % 3]);
            let starts = [DVec2::ZERO, a, b, a + b];
            self.lines
                .extend(starts.map(|start| Line::new(start, start + edges[along], BOX_EDGES)));
        }
    }
}

impl Default for Scene {
    fn default() -> Self {
        Self {
            size: DVec2::ZERO,
            background: Colour::BLACK,
            rasters: Vec::new(),
            polygons: Vec::new(),
            lines: Vec::new(),
            marks: Vec::new(),
            periods: Vec::new(),
            focus: None,
            focus_cell: None,
            captions: Vec::new(),
            spaces: Vec::new(),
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
    /// Its corners for a size of 1, pointing along x. The first can see all the others.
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
    /// The link that it shows, if any.
    pub link: Option<Id>,
}

impl Line {
    /// A line between two points.
    pub fn new(from: DVec2, to: DVec2, colour: Colour) -> Self {
        Self { ends: [from, to], colour, link: None }
    }

    /// Says which link it shows, so that a click finds that.
    #[must_use]
    pub fn showing(self, link: Id) -> Self {
        Self { link: Some(link), ..self }
    }
}
