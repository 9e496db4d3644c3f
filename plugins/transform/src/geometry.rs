//! Turns the positions of each kind of space into points in three dimensions.

use bevy_abm::{Payload, prelude::*};

/// A space whose positions are places in a scene: a [`Grid`] or a [`Continuous`], flat or not.
pub trait Geometry: Space + sealed::Points<Self::Position> {}

pub(crate) mod sealed {
    use super::DVec3;

    pub trait Points<P> {
        fn point(&self, position: P) -> DVec3;
        /// After what length each axis repeats; infinity if it does not wrap.
        fn periods(&self) -> DVec3;
    }
}

fn periods(size: DVec3, wraps: impl Fn(usize) -> bool) -> DVec3 {
    DVec3::from_array([0, 1, 2].map(|axis| if wraps(axis) { size[axis] } else { f64::INFINITY }))
}

impl<T: Payload> Geometry for Continuous<T, DVec2> {}

impl<T: Payload> sealed::Points<DVec2> for Continuous<T, DVec2> {
    fn point(&self, position: DVec2) -> DVec3 {
        position.extend(0.0)
    }

    fn periods(&self) -> DVec3 {
        periods(self.region().size().extend(0.0), |axis| self.region().wraps(axis))
    }
}

impl<T: Payload> Geometry for Continuous<T, DVec3> {}

impl<T: Payload> sealed::Points<DVec3> for Continuous<T, DVec3> {
    fn point(&self, position: DVec3) -> DVec3 {
        position
    }

    fn periods(&self) -> DVec3 {
        periods(self.region().size(), |axis| self.region().wraps(axis))
    }
}

impl<T: Payload> Geometry for Grid<T, IVec2> {}

impl<T: Payload> sealed::Points<IVec2> for Grid<T, IVec2> {
    fn point(&self, cell: IVec2) -> DVec3 {
        self.lattice().drawn_at(cell).extend(0.0)
    }

    fn periods(&self) -> DVec3 {
        let lattice = self.lattice();
        // Rows of hexagons are less than one unit apart.
        let row = lattice.drawn_at(IVec2::Y).y - lattice.drawn_at(IVec2::ZERO).y;
        let size = lattice.size().as_dvec2() * DVec2::new(1.0, row);
        periods(size.extend(0.0), |axis| lattice.wraps(axis))
    }
}

impl<T: Payload> Geometry for Grid<T, IVec3> {}

impl<T: Payload> sealed::Points<IVec3> for Grid<T, IVec3> {
    fn point(&self, cell: IVec3) -> DVec3 {
        cell.as_dvec3() + 0.5
    }

    fn periods(&self) -> DVec3 {
        periods(self.lattice().size().as_dvec3(), |axis| self.lattice().wraps(axis))
    }
}
