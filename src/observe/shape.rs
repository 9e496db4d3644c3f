//! The shapes in which agents are drawn.

mod drawings;

use bevy_math::DVec2;

use super::Colour;

/// What an agent is drawn as.
///
/// Plain shapes and animals seen from above turn with their heading. What is seen from the side
/// stays upright, and faces left or right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the names say it")]
pub enum Shape {
    Circle,
    Square,
    Arrow,
    Triangle,
    Diamond,
    Star,
    Cross,
    Ant,
    Beetle,
    Bird,
    Fish,
    Shark,
    Person,
    Sheep,
    Wolf,
    Tree,
    Flower,
    House,
    Factory,
    Car,
    Flag,
}

/// One area of a [`Shape`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ShapePart {
    /// Its corners for a size of 1, facing along x. The first can see all the others.
    pub corners: Vec<DVec2>,
    /// Another colour, and its share in the mix with the agent's.
    tint: (Colour, f64),
}

impl ShapePart {
    /// Its colour on an agent of this colour.
    pub fn colour(&self, of_agent: Colour) -> Colour {
        of_agent.mix(self.tint.0, self.tint.1)
    }
}

impl Shape {
    /// The areas that it is drawn with, from the back.
    pub fn parts(self) -> Vec<ShapePart> {
        drawings::parts(self)
    }

    /// The corners of its largest part for a size of 1, pointing along x. The first can see all the others.
    pub fn outline(self) -> Vec<DVec2> {
        let area = |corners: &Vec<DVec2>| {
            let triangles = corners.array_windows();
            triangles.map(|&[a, b]| (a - corners[0]).perp_dot(b - corners[0])).sum::<f64>().abs()
        };
        let outlines = self.parts().into_iter().map(|part| part.corners);
        outlines.max_by(|a, b| area(a).total_cmp(&area(b))).unwrap_or_default()
    }

    pub(super) fn is_upright(self) -> bool {
        use Shape::*;
        matches!(self, Person | Sheep | Wolf | Tree | Flower | House | Factory | Car | Flag)
    }
}
