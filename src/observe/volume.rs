//! Worlds of three dimensions, seen in perspective from any side.

use std::collections::HashMap;

use bevy_math::{DVec2, DVec3};

use super::{Colour, Line, Look, Mark, Scene, Shape, scene::BOX_EDGES};
use crate::Id;

/// The camera's distance from the middle, in diagonals of the box.
const DISTANCE: f64 = 2.0;
const FLOOR_SQUARES: u8 = 8;

/// The places of a [`Scene`]'s things in a box that spans from the origin to `size`, with z upwards.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Volume {
    /// The size of the box.
    pub size: DVec3,
    /// Where the agents that have marks are.
    pub agents: Vec<(Id, DVec3)>,
    /// Each link, its two ends and its colour.
    pub links: Vec<(Id, [Id; 2], Colour)>,
    /// The middles of the cells that are drawn.
    pub cells: Vec<(DVec3, Colour)>,
}

impl Volume {
    /// An empty box.
    pub fn new(size: DVec3) -> Self {
        Self { size, agents: Vec::new(), links: Vec::new(), cells: Vec::new() }
    }

    /// The edges of the box, over a grid on its floor.
    fn frame(&self) -> Vec<([DVec3; 2], Colour)> {
        let [x, y, z] = DVec3::AXES.map(|axis| axis * self.size);
        let shares = (1..FLOOR_SQUARES).map(|nth| f64::from(nth) / f64::from(FLOOR_SQUARES));
        let floor =
            shares.flat_map(|share| [[x * share, x * share + y], [y * share, y * share + x]]);
        let edges = [[x, y, z], [y, z, x], [z, x, y]]
            .into_iter()
            .flat_map(|[along, a, b]| [DVec3::ZERO, a, b, a + b].map(|from| [from, from + along]));
        let faint = BOX_EDGES.mix(Colour::BLACK, 0.5);
        floor.map(|ends| (ends, faint)).chain(edges.map(|ends| (ends, BOX_EDGES))).collect()
    }
}

/// The side from which a [`Volume`] is seen. The default is from the front, a little to the right and above.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Orbit {
    azimuth: f64,
    elevation: f64,
}

impl Default for Orbit {
    fn default() -> Self {
        Self { azimuth: 25.0, elevation: 22.0 }
    }
}

impl Orbit {
    /// Further round to the right and further up, in degrees. It stops straight above and below.
    #[must_use]
    pub fn turned(self, right: f64, up: f64) -> Self {
        Self {
            azimuth: (self.azimuth + right).rem_euclid(360.0),
            elevation: (self.elevation + up).clamp(-90.0, 90.0),
        }
    }

    /// The directions of the picture's x and y, and that towards the camera.
    fn axes(self) -> [DVec3; 3] {
        let [round, up] =
            [self.azimuth, self.elevation].map(|angle| DVec2::from_angle(angle.to_radians()));
        let right = round.extend(0.0);
        let towards = (-round.perp() * up.x).extend(up.y);
        [right, towards.cross(right), towards]
    }
}

impl Scene {
    /// A flat scene of its [`Volume`] in perspective; `None` if it has none.
    ///
    /// The size is the same from every side. What is further away is smaller and dimmer.
    pub fn seen_from(&self, orbit: Orbit) -> Option<Self> {
        let volume = self.volume.as_ref()?;
        let diagonal = volume.size.length().max(f64::MIN_POSITIVE);
        let [right, up, towards] = orbit.axes();
        let side = 1.04 * diagonal;
        // The point in the picture, and its nearness from -0.5 to 0.5.
        let project = |point: DVec3| {
            let point = point - volume.size / 2.0;
            let nearness = point.dot(towards) / diagonal;
            let flat = DVec2::new(point.dot(right), point.dot(up));
            (flat * DISTANCE / (DISTANCE - nearness) + side / 2.0, nearness)
        };
        let places: HashMap<_, _> = volume.agents.iter().copied().collect();
        let agents =
            self.marks.iter().filter_map(|mark| Some((mark.id, *places.get(&mark.id)?, mark.look)));
        let cells = volume.cells.iter();
        let cells =
            cells.map(|&(at, colour)| (Id::NOBODY, at, Look::of(Shape::Square, colour).sized(0.7)));
        let mut marks: Vec<_> = agents
            .chain(cells)
            .map(|(id, place, mut look)| {
                let (position, nearness) = project(place);
                look.size *= DISTANCE / (DISTANCE - nearness);
                look.colour = look.colour.mix(self.background, (0.25 - 0.7 * nearness).max(0.0));
                if look.shape != Shape::Square {
                    look = look.facing(project(place + look.heading.extend(0.0)).0 - position);
                }
                (nearness, Mark::new(id, position, look))
            })
            .collect();
        marks.sort_by(|a, b| a.0.total_cmp(&b.0));
        let line =
            |[from, to]: [DVec3; 2], colour| Line::new(project(from).0, project(to).0, colour);
        let links = volume.links.iter().filter_map(|(id, [from, to], colour)| {
            Some(line([*places.get(from)?, *places.get(to)?], *colour).showing(*id))
        });
        let mut seen = Self::default();
        seen.size = DVec2::splat(side);
        seen.background = self.background;
        seen.lines = volume
            .frame()
            .into_iter()
            .map(|(ends, colour)| line(ends, colour))
            .chain(links)
            .collect();
        seen.marks = marks.into_iter().map(|(_, mark)| mark).collect();
        seen.focus = self.focus;
        seen.captions.clone_from(&self.captions);
        seen.labels.clone_from(&self.labels);
        seen.legend.clone_from(&self.legend);
        Some(seen)
    }
}
