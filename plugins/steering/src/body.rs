//! What a thing is in space.

use bevy_abm::{Error, prelude::*};
use serde::{Deserialize, Serialize};

const TRIES_FOR_A_SPOT: usize = 1000;

/// The space of all things.
pub type Bodies = Continuous<Body>;

/// A disc with a heading, and the state of its controller.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Body {
    /// Its step in the last tick.
    pub velocity: DVec2,
    /// The way that it faces, of length 1.
    pub heading: DVec2,
    pub(crate) radius: f64,
    pub(crate) kind: u16,
    pub(crate) state: u16,
    /// The ticks that it has spent in its state.
    pub(crate) timer: u32,
    /// The place of the last sighting, and for how many more ticks it is recalled.
    pub(crate) memory: (DVec2, u32),
    pub(crate) is_holding: bool,
    pub(crate) is_held: bool,
}

impl Body {
    /// Its radius.
    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// A body at rest, of a kind of the [`Layout`](bevy_abm_store::Layout).
    pub fn new(kind: usize, radius: f64, heading: Heading) -> Self {
        Self {
            velocity: DVec2::ZERO,
            heading: heading.forward(1.0),
            radius,
            kind: kind as u16,
            state: 0,
            timer: 0,
            memory: (DVec2::ZERO, 0),
            is_holding: false,
            is_held: false,
        }
    }

    /// Its kind in the [`Layout`](bevy_abm_store::Layout).
    pub fn kind(&self) -> usize {
        self.kind.into()
    }

    /// Its state's place among its controller's, with the first state first.
    pub fn state(&self) -> usize {
        self.state.into()
    }

    /// The body of its offspring: moving as it does, and in the first state.
    pub fn newborn(&self) -> Self {
        Self {
            velocity: self.velocity,
            heading: self.heading,
            ..Self::new(self.kind(), self.radius, Heading::default())
        }
    }
}

/// A random place at which a disc overlaps no solid thing. `solid` gives each kind's radius if it is one.
///
/// # Errors
/// If a thousand tries find none.
pub fn free_spot(
    bodies: &Bodies,
    radius: f64,
    solid: &[Option<f64>],
    rng: &mut Random,
) -> Result<DVec2, Error> {
    let widest = solid.iter().flatten().copied().reduce(f64::max);
    let is_free = |spot: &DVec2| {
        let mut near = widest.into_iter().flat_map(|widest| bodies.within(*spot, radius + widest));
        !near.any(|other| {
            matches!(solid.get(other.data.kind()), Some(Some(_)))
                && other.offset.length() < radius + other.data.radius
        })
    };
    let spot = (0..TRIES_FOR_A_SPOT).map(|_| bodies.region().random_point(rng)).find(is_free);
    spot.ok_or_else(|| Error::input("solid things leave no room for another"))
}
