//! What an agent has to go on in one tick.

use bevy_abm::prelude::*;

use crate::{Attributes, Bodies, Body, Fields};

/// An agent and its world, as the tick found them.
#[non_exhaustive]
pub struct Situation<'a> {
    /// Who it is.
    pub id: Id,
    /// Where it is.
    pub position: DVec2,
    /// Its body.
    pub body: &'a mut Body,
    /// Its own random numbers for this tick.
    pub rng: &'a mut Random,
    /// Where everything is.
    pub bodies: &'a Bodies,
    /// Everything's kind and attributes.
    pub attributes: &'a Attributes,
    /// The fields.
    pub fields: &'a Fields,
}

/// Something that a sensor perceives.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Percept {
    /// The way to it, of length 1; zero if it is at the agent's very centre.
    pub direction: DVec2,
    /// How far its surface is from the agent's centre.
    pub distance: f64,
    /// The way that it faces; zero if it is no thing.
    pub heading: DVec2,
    /// Who it is, if it is a thing in sight.
    pub id: Option<Id>,
}

impl Percept {
    /// A place at this offset from the agent.
    #[inline]
    pub fn at(offset: DVec2) -> Self {
        let distance = offset.length();
        let direction = if distance > 0.0 { offset / distance } else { DVec2::ZERO };
        Self { direction, distance, heading: DVec2::ZERO, id: None }
    }
}
