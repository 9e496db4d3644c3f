//! The geometry of a continuous space.

use std::hint::select_unpredictable;

use bevy_math::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

use super::{Point, coordinates::flatten};
use crate::{Error, Random};

/// Squares of distances must stay finite and above zero.
const SIDES: std::ops::RangeInclusive<f64> = 1e-100..=1e100;

/// A rectangle or box from the origin to its size, and which of its axes wrap.
///
/// A bounded axis includes both ends. A wrapped one includes 0 but not its size.
///
/// ```
/// # use bevy_abm::prelude::*;
/// let (west, east) = (DVec2::new(1.0, 5.0), DVec2::new(9.0, 5.0));
/// assert_eq!(Region::bounded(10.0, 10.0)?.distance(west, east), 8.0);
/// assert_eq!(Region::torus(10.0, 10.0)?.distance(west, east), 2.0);
/// # Ok::<(), bevy_abm::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Region<P = DVec2> {
    pub(super) size: P,
    pub(super) wraps: [bool; 3],
}

impl Region<DVec2> {
    /// A rectangle with edges.
    ///
    /// # Errors
    /// If a side is not a positive, finite number.
    pub fn bounded(width: f64, height: f64) -> Result<Self, Error> {
        Self::wrapping(width, height, [false; 2])
    }

    /// A rectangle wrapped on both axes.
    ///
    /// # Errors
    /// As [`Region::bounded`].
    pub fn torus(width: f64, height: f64) -> Result<Self, Error> {
        Self::wrapping(width, height, [true; 2])
    }

    /// A rectangle wrapped on the chosen axes: x, then y.
    ///
    /// # Errors
    /// As [`Region::bounded`].
    pub fn wrapping(width: f64, height: f64, [x, y]: [bool; 2]) -> Result<Self, Error> {
        Self::checked(DVec2::new(width, height), [x, y, false])
    }
}

impl Region<DVec3> {
    /// A box wrapped on the chosen axes: x, y, then z.
    ///
    /// # Errors
    /// If a side is not a positive, finite number.
    pub fn new_3d(size: [f64; 3], wraps: [bool; 3]) -> Result<Self, Error> {
        Self::checked(DVec3::from_array(size), wraps)
    }
}

impl<P: Point> Region<P> {
    fn checked(size: P, wraps: [bool; 3]) -> Result<Self, Error> {
        if (0..P::AXES).any(|axis| !SIDES.contains(&size.axis(axis))) {
            return Err(Error::input(format!(
                "the sides of a space must be from 1e-100 to 1e100, not {size:?}"
            )));
        }
        Ok(Self { size, wraps })
    }

    /// Its length along each axis.
    #[inline]
    pub fn size(&self) -> P {
        self.size
    }

    /// Whether an axis wraps: 0 is x, 1 is y, 2 is z.
    pub fn wraps(&self, axis: usize) -> bool {
        self.wraps.get(axis) == Some(&true)
    }

    /// The point that these coordinates mean once wrapped; `None` beyond an edge or if not finite.
    #[inline]
    pub fn wrap(&self, point: P) -> Option<P> {
        if self.is_strictly_inside(point) {
            return Some(point);
        }
        let point = self.wrap_axes(point);
        (0..P::AXES)
            .all(|axis| (0.0..=self.size.axis(axis)).contains(&point.axis(axis)))
            .then_some(point)
    }

    /// Wraps the wrapped axes, and stops at the edge of the others.
    #[inline]
    pub fn clamp(&self, point: P) -> P {
        let point = self.wrap_axes(point);
        P::from_axes(|axis| point.axis(axis).clamp(0.0, self.size.axis(axis)))
    }

    /// A uniformly chosen point.
    pub fn random_point(&self, rng: &mut Random) -> P {
        self.wrap_axes(P::from_axes(|axis| rng.unit() * self.size.axis(axis)))
    }

    /// The shortest way from one point to another.
    #[inline]
    pub fn offset(&self, from: P, to: P) -> P {
        self.offset_inside(self.wrap_axes(from), self.wrap_axes(to))
    }

    /// The length of that way.
    #[inline]
    pub fn distance(&self, from: P, to: P) -> f64 {
        let offset = self.offset(from, to);
        offset.dot_with(offset).sqrt()
    }

    /// Goes `distance` from a point through `waypoints`, in straight lines. Returns where that ends,
    /// and how many waypoints have been reached.
    ///
    /// ```
    /// # use bevy_abm::prelude::*;
    /// let route = [DVec2::new(3.0, 0.0), DVec2::new(3.0, 9.0)];
    /// let (point, reached) = Region::bounded(10.0, 10.0)?.follow(DVec2::ZERO, route, 5.0);
    /// assert_eq!((point, reached), (DVec2::new(3.0, 2.0), 1));
    /// # Ok::<(), bevy_abm::Error>(())
    /// ```
    pub fn follow(
        &self,
        mut from: P,
        waypoints: impl IntoIterator<Item = P>,
        mut distance: f64,
    ) -> (P, usize) {
        let mut reached = 0;
        for next in waypoints {
            let length = self.distance(from, next);
            if length > distance {
                let way = self.offset(from, next);
                let along = |axis| from.axis(axis) + way.axis(axis) * distance.max(0.0) / length;
                return (self.clamp(P::from_axes(along)), reached);
            }
            distance -= length;
            from = next;
            reached += 1;
        }
        (from, reached)
    }

    /// For points that are already wrapped.
    #[inline]
    pub(super) fn offset_inside(&self, from: P, to: P) -> P {
        P::from_axes(|axis| {
            let direct = to.axis(axis) - from.axis(axis);
            let side = self.size.axis(axis);
            // Without a branch, which a search near an edge could not predict.
            direct
                - select_unpredictable(
                    self.wraps[axis] & (direct.abs() > side * 0.5),
                    side.copysign(direct),
                    0.0,
                )
        })
    }

    #[inline]
    fn is_strictly_inside(&self, point: P) -> bool {
        (0..P::AXES).all(|axis| (0.0..self.size.axis(axis)).contains(&point.axis(axis)))
    }

    #[inline]
    pub(super) fn wrap_axes(&self, point: P) -> P {
        if self.is_strictly_inside(point) { point } else { self.wrap_outsider(point) }
    }

    #[inline(never)]
    fn wrap_outsider(&self, point: P) -> P {
        P::from_axes(|axis| {
            let value = point.axis(axis);
            let side = self.size.axis(axis);
            if (0.0..side).contains(&value) || !self.wraps[axis] {
                return value;
            }
            // A tiny negative value rounds up to the side itself.
            let wrapped = value.rem_euclid(side);
            if wrapped == side { 0.0 } else { wrapped }
        })
    }

    /// As [`Self::wrap`], with an error that says why not.
    #[inline]
    pub(crate) fn admit(&self, point: P) -> Result<P, Error> {
        self.wrap(point).ok_or_else(|| self.refuse(point))
    }

    #[cold]
    fn refuse(&self, point: P) -> Error {
        if (0..P::AXES).all(|axis| point.axis(axis).is_finite()) {
            let size = self.size;
            Error::model(format!(
                "position {point} is outside the space of size {size}; `Region::clamp` stops at the edge"
            ))
        } else {
            Error::model(format!("position {point} is not finite"))
        }
    }

    pub(super) fn drawn_at(point: P) -> DVec2 {
        flatten(DVec3::from_axes(|axis| if axis < P::AXES { point.axis(axis) } else { 0.0 }))
    }
}
