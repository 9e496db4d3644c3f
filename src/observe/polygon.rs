//! Areas in a scene.

use std::sync::Arc;

use bevy_math::DVec2;

use super::Colour;
use crate::Id;

/// The shape of a [`Polygon`], which scenes share, as it seldom changes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outline {
    /// The border of each part and of each hole. Each ends where it starts.
    pub rings: Vec<Vec<DVec2>>,
    /// The same area as triangles that do not overlap.
    pub triangles: Vec<[DVec2; 3]>,
}

impl Outline {
    /// An area, given in both ways.
    pub fn new(rings: Vec<Vec<DVec2>>, triangles: Vec<[DVec2; 3]>) -> Self {
        Self { rings, triangles }
    }

    /// Whether a point lies inside, and not in a hole.
    pub fn contains(&self, point: DVec2) -> bool {
        let is_crossed = |&&[from, to]: &&[DVec2; 2]| {
            (from.y > point.y) != (to.y > point.y)
                && point.x < from.x + (point.y - from.y) / (to.y - from.y) * (to.x - from.x)
        };
        self.rings.iter().flat_map(|ring| ring.array_windows()).filter(is_crossed).count() % 2 == 1
    }
}

/// An agent that covers an area, such as a district of a map. It is drawn with a dark border.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Polygon {
    /// Whose it is.
    pub id: Id,
    /// Its shape.
    pub outline: Arc<Outline>,
    /// Its fill.
    pub colour: Colour,
}

impl Polygon {
    /// An agent drawn as an area.
    pub fn new(id: Id, outline: Arc<Outline>, colour: Colour) -> Self {
        Self { id, outline, colour }
    }
}
