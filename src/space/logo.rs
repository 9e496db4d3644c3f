//! The Logo world: agents with a heading, moving over a plane of patches.

use bevy_ecs::{prelude::*, query::QueryData};
use bevy_math::{DVec2, IVec2};
use serde::{Deserialize, Serialize};

use super::{Continuous, Field, Neighbour, Neighbourhood, Patches, Payload, Space};
use crate::{Error, Id, Random};

/// A direction in degrees, as in NetLogo: 0 is up, and it grows clockwise.
///
/// Use it as a component, in one, or as what a member of a space carries.
///
/// ```
/// # use bevy_abm::prelude::*;
/// let mut heading = Heading::new(0.0);
/// heading.turn(90.0);
/// assert_eq!(heading.step(), IVec2::new(1, 0));
/// ```
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(
    feature = "reflect",
    derive(bevy_reflect::Reflect),
    reflect(Component, no_auto_register)
)]
pub struct Heading(f64);

impl Heading {
    /// This many degrees clockwise from up.
    pub fn new(degrees: f64) -> Self {
        // Twice, as a tiny negative angle rounds up to 360.
        Self(degrees.rem_euclid(360.0) % 360.0)
    }

    /// A uniformly chosen direction.
    pub fn random(rng: &mut Random) -> Self {
        Self::new(rng.uniform(0.0..360.0))
    }

    /// From 0 up to but not including 360.
    pub fn degrees(self) -> f64 {
        self.0
    }

    /// Turns right, or left by a negative angle.
    pub fn turn(&mut self, degrees: f64) {
        *self = Self::new(self.0 + degrees);
    }

    /// Turns to point along an offset, such as [`Space::offset`] gives. Zero changes nothing.
    pub fn face(&mut self, offset: DVec2) {
        self.turn_towards(offset, 180.0);
    }

    /// Turns the shorter way towards an offset, by at most `most_degrees`.
    pub fn turn_towards(&mut self, offset: DVec2, most_degrees: f64) {
        let wanted = self.turn_to(offset);
        let most = most_degrees.abs();
        self.turn(wanted.min(most).max(-most));
    }

    /// The offset of going this far. Along an axis it is exact, so a walk stays on its row.
    pub fn forward(self, distance: f64) -> DVec2 {
        let quarters = (self.0 / 90.0) as u32;
        let (sine, cosine) = libm::sincos((self.0 - 90.0 * f64::from(quarters)).to_radians());
        (0..quarters).fold(DVec2::new(sine, cosine), |way, _| -way.perp()) * distance
    }

    /// The nearest of the eight steps to an adjacent square cell.
    pub fn step(self) -> IVec2 {
        Self::new((self.0 / 45.0).round() * 45.0).forward(1.0).round().as_ivec2()
    }

    /// Whether an offset lies in the cone of this full `angle` around the heading. Zero does.
    pub fn sees(self, offset: DVec2, angle: f64) -> bool {
        // The margin keeps what lies exactly on the edge from being lost to rounding.
        self.turn_to(offset).abs() <= angle / 2.0 + 1e-9
    }

    /// From −180 to 180.
    fn turn_to(self, offset: DVec2) -> f64 {
        if offset == DVec2::ZERO {
            return 0.0;
        }
        (libm::atan2(offset.x, offset.y).to_degrees() - self.0 + 180.0).rem_euclid(360.0) - 180.0
    }
}

/// Cell (x, y) of a field or of the patches covers the points from (x, y) up to (x + 1, y + 1).
impl<T: Payload> Continuous<T> {
    /// Moves a member along a heading at once. It stops at a bounded edge.
    ///
    /// # Errors
    /// If it is no member, or the move is not finite.
    pub fn forward(&mut self, id: Id, heading: Heading, distance: f64) -> Result<(), Error> {
        let wanted = self.position(id)? + heading.forward(distance);
        self.move_to(id, if wanted.is_finite() { self.region().clamp(wanted) } else { wanted })
    }

    /// The cell under a point, or the nearest one beyond a bounded edge.
    #[inline]
    pub fn cell_under(&self, point: DVec2) -> IVec2 {
        self.region().clamp(point).as_ivec2().min(self.region().size().ceil().as_ivec2() - 1)
    }

    /// The cell under a member: its "patch here".
    ///
    /// # Errors
    /// If it is no member.
    #[inline]
    pub fn cell_of(&self, id: Id) -> Result<IVec2, Error> {
        Ok(self.cell_under(self.position(id)?))
    }

    /// The members over a cell: its "agents here". Offsets are from the cell's centre.
    pub fn on_cell(&self, cell: IVec2) -> impl Iterator<Item = Neighbour<T, DVec2>> {
        let around = self.within(cell.as_dvec2() + 0.5, 0.75);
        around.filter(move |member| self.cell_under(member.position) == cell)
    }

    /// The others within `radius` of a member and in the cone of this full `angle` around `heading`.
    ///
    /// # Errors
    /// If it is no member.
    pub fn in_cone(
        &self,
        id: Id,
        heading: Heading,
        angle: f64,
        radius: f64,
    ) -> Result<impl Iterator<Item = Neighbour<T, DVec2>>, Error> {
        Ok(self.neighbours(id, radius)?.filter(move |other| heading.sees(other.offset, angle)))
    }
}

impl<L> Field<L> {
    /// The highest of the adjacent cells if it is higher than `cell`, and otherwise `cell`.
    ///
    /// # Errors
    /// If the cell is beyond an edge.
    pub fn uphill(&self, cell: IVec2, rng: &mut Random) -> Result<IVec2, Error> {
        let highest = self.highest(cell, Neighbourhood::moore(1), rng).unwrap_or(cell);
        Ok(if self.get(highest)? > self.get(cell)? { highest } else { cell })
    }
}

impl<C: Component, D: QueryData<ReadOnly = &'static C>> Patches<'_, '_, D> {
    /// The adjacent cell with the greatest `height` if that is above `cell`'s, and otherwise `cell`.
    ///
    /// # Errors
    /// If the cell is beyond an edge, or its patch lacks the components.
    pub fn uphill(
        &self,
        cell: IVec2,
        rng: &mut Random,
        height: impl Fn(&C) -> f64,
    ) -> Result<IVec2, Error> {
        let own = height(self.get(cell)?);
        let highest = self.highest(cell, Neighbourhood::moore(1), rng, height, |_| true);
        Ok(highest.filter(|&(_, height)| height > own).map_or(cell, |(cell, _)| cell))
    }
}
