//! How one agent is drawn.

use bevy_math::DVec2;

use super::{Colour, Shape, Sprite};

/// How one agent is drawn.
///
/// ```
/// # use bevy_abm::{Shape, prelude::*};
/// let wolf = Look::of(Shape::Wolf, Colour::GREY).facing(DVec2::NEG_X).sized(1.5);
/// ```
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
    /// An image to draw in place of the shape.
    pub sprite: Option<Sprite>,
}

impl Look {
    /// A shape that fills a cell, and faces right.
    pub fn of(shape: Shape, colour: Colour) -> Self {
        Self { shape, colour, size: 1.0, heading: DVec2::X, sprite: None }
    }

    /// An image that fills a cell. It stays upright, and is mirrored when it faces left.
    pub fn sprite(sprite: Sprite) -> Self {
        Self { sprite: Some(sprite), ..Self::of(Shape::Circle, Colour::GREY) }
    }

    /// A disc that leaves a gap to one in the next cell.
    pub fn circle(colour: Colour) -> Self {
        Self::of(Shape::Circle, colour).sized(0.8)
    }

    /// A square that leaves a gap to one in the next cell.
    pub fn square(colour: Colour) -> Self {
        Self::of(Shape::Square, colour).sized(0.9)
    }

    /// An arrowhead that points along `direction`, or upwards if that is zero.
    pub fn arrow(colour: Colour, direction: DVec2) -> Self {
        Self::of(Shape::Arrow, colour).facing(direction)
    }

    /// With another width.
    #[must_use]
    pub fn sized(self, size: f64) -> Self {
        Self { size, ..self }
    }

    /// Turned to `direction`, or upwards if that is zero.
    #[must_use]
    pub fn facing(self, direction: DVec2) -> Self {
        Self { heading: direction.normalize_or(DVec2::Y), ..self }
    }

    /// Where the x and y axes of its shape or sprite point in the scene, for a size of 1.
    pub fn axes(&self) -> [DVec2; 2] {
        // Heading straight up or down, it would flicker between the sides by rounding errors.
        let side = if self.heading.x < -1e-6 { DVec2::NEG_X } else { DVec2::X };
        match self.sprite {
            Some(sprite) => {
                let size = DVec2::from_array(sprite.size().map(f64::from));
                let size = size / size.max_element();
                [side * size.x, DVec2::Y * size.y]
            }
            None if self.shape.is_upright() => [side, DVec2::Y],
            None => [self.heading, self.heading.perp()],
        }
    }
}
