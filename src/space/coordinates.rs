//! Positions in two and three dimensions.

use std::{
    fmt::{Debug, Display},
    ops::{Add, Mul, Sub},
};

use bevy_math::{DVec2, DVec3, IVec2, IVec3};
use serde::{Serialize, de::DeserializeOwned};

pub trait Vector:
    Copy
    + Debug
    + Display
    + PartialEq
    + Send
    + Sync
    + Serialize
    + DeserializeOwned
    + Add<Output = Self>
    + Sub<Output = Self>
    + 'static
{
    const AXES: usize;
}

macro_rules! vectors {
    ($($vector:ty: $axes:literal),*) => {$(
        impl Vector for $vector {
            const AXES: usize = $axes;
        }
    )*};
}

vectors!(IVec2: 2, IVec3: 3, DVec2: 2, DVec3: 3);

/// The coordinates of a cell: `IVec2` or `IVec3`.
pub trait Cell: Vector + Eq + std::hash::Hash {
    /// The same cell in three dimensions; a flat one has a z of 0.
    fn to_3d(self) -> IVec3;
    /// The cell at these coordinates; a flat one drops z.
    fn from_3d(cell: IVec3) -> Self;
}

impl Cell for IVec2 {
    #[inline]
    fn to_3d(self) -> IVec3 {
        self.extend(0)
    }

    #[inline]
    fn from_3d(cell: IVec3) -> Self {
        cell.truncate()
    }
}

impl Cell for IVec3 {
    #[inline]
    fn to_3d(self) -> IVec3 {
        self
    }

    #[inline]
    fn from_3d(cell: IVec3) -> Self {
        cell
    }
}

/// A position in continuous space: `DVec2` or `DVec3`.
pub trait Point: Vector + Mul<f64, Output = Self> {
    /// Its x, y or z, for an `axis` of 0, 1 or 2.
    ///
    /// # Panics
    /// If it has no such axis.
    fn axis(self, axis: usize) -> f64;
    /// The point whose coordinate on each axis is `value(axis)`.
    fn from_axes(value: impl FnMut(usize) -> f64) -> Self;
    /// The dot product.
    fn dot_with(self, other: Self) -> f64;
}

impl Point for DVec2 {
    #[inline]
    fn axis(self, axis: usize) -> f64 {
        self[axis]
    }

    #[inline]
    fn from_axes(mut value: impl FnMut(usize) -> f64) -> Self {
        Self::new(value(0), value(1))
    }

    #[inline]
    fn dot_with(self, other: Self) -> f64 {
        self.dot(other)
    }
}

impl Point for DVec3 {
    #[inline]
    fn axis(self, axis: usize) -> f64 {
        self[axis]
    }

    #[inline]
    fn from_axes(mut value: impl FnMut(usize) -> f64) -> Self {
        Self::new(value(0), value(1), value(2))
    }

    #[inline]
    fn dot_with(self, other: Self) -> f64 {
        self.dot(other)
    }
}

/// Depth recedes up and to the right, which keeps the picture of a box inside a rectangle.
pub(crate) fn flatten(point: DVec3) -> DVec2 {
    point.truncate() + point.z * DVec2::new(0.4, 0.25)
}
