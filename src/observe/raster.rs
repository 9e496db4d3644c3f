//! Fields and patches in a scene.

use std::{fmt, sync::Arc};

use bevy_ecs::prelude::*;
use bevy_math::{DVec2, IVec2};

use super::{Colour, ColourMap};
use crate::{Error, Lattice};

/// A larger lattice is sampled, as no screen could show its cells.
const MOST_SAMPLES_A_SIDE: usize = 2048;

/// The cells of a lattice, coloured by a number each.
#[derive(Clone)]
#[non_exhaustive]
pub struct Raster {
    /// What the number is, for a legend.
    pub name: String,
    /// The cells.
    pub lattice: Lattice,
    /// How numbers become colours.
    pub colours: ColourMap,
    /// Names for the numbers 0, 1, 2 and so on, if they stand for states.
    pub states: Vec<String>,
    cell_size: DVec2,
    stride: usize,
    samples: Vec<f64>,
    setter: Option<Arc<dyn Fn(&mut World, IVec2, f64) + Send + Sync>>,
}

impl Raster {
    /// Colours each cell by `value`. A cell whose value is NaN is left clear.
    pub fn new(
        name: &str,
        lattice: Lattice,
        colours: ColourMap,
        mut value: impl FnMut(IVec2) -> f64,
    ) -> Self {
        let size = lattice.size();
        let stride = (size.max_element() as usize).div_ceil(MOST_SAMPLES_A_SIDE);
        let mut samples = Vec::new();
        for y in (0..size.y).step_by(stride) {
            samples.extend((0..size.x).step_by(stride).map(|x| value(IVec2::new(x, y))));
        }
        Self {
            name: name.to_owned(),
            lattice,
            colours,
            states: Vec::new(),
            cell_size: DVec2::ONE,
            stride,
            samples,
            setter: None,
        }
    }

    /// Lets [`Edit::Paint`](crate::Edit::Paint) change its cells, through `set`.
    #[must_use]
    pub fn painted_by(self, set: impl Fn(&mut World, IVec2, f64) + Send + Sync + 'static) -> Self {
        Self { setter: Some(Arc::new(set)), ..self }
    }

    /// With cells of this width and height in the scene, as on a map in metres. They are 1 by default.
    #[must_use]
    pub fn with_cell_size(self, cell_size: DVec2) -> Self {
        Self { cell_size, ..self }
    }

    /// Its width and height in the scene.
    pub fn drawn_size(&self) -> DVec2 {
        self.lattice.drawn_size() * self.cell_size
    }

    /// The number of each cell, row by row from y = 0. `None` for a lattice of over 2,048 cells a
    /// side, which is only sampled.
    pub fn values(&self) -> Option<&[f64]> {
        (self.stride == 1).then_some(&self.samples)
    }

    /// Whether it can be painted.
    pub fn is_paintable(&self) -> bool {
        self.setter.is_some()
    }

    /// The number of samples along each axis: the lattice's size, unless that is very large.
    pub fn resolution(&self) -> [usize; 2] {
        self.lattice.size().to_array().map(|side| (side as usize).div_ceil(self.stride))
    }

    /// The colour of every sample, row by row from y = 0; `None` where it is clear.
    pub fn sampled(&self) -> impl Iterator<Item = Option<Colour>> {
        self.samples.iter().map(|&value| (!value.is_nan()).then(|| self.colours.at(value)))
    }

    /// The sample at a point of the scene; `None` outside the lattice or on a clear cell.
    #[inline]
    pub fn value_at(&self, point: DVec2) -> Option<f64> {
        let cell = self.lattice.cell_drawn_at(point / self.cell_size);
        if cell.min_element() < 0 || cell.cmpge(self.lattice.size()).any() {
            return None;
        }
        let [x, y] = cell.to_array().map(|along| along as usize / self.stride);
        Some(self.samples[y * self.resolution()[0] + x]).filter(|value| !value.is_nan())
    }

    /// The colour of that sample.
    #[inline]
    pub fn colour_at(&self, point: DVec2) -> Option<Colour> {
        self.value_at(point).map(|value| self.colours.at(value))
    }

    pub(crate) fn paint(
        &self,
        world: &mut World,
        at: DVec2,
        radius: f64,
        value: f64,
    ) -> Result<(), Error> {
        let set = self.setter.as_ref();
        let set = set.ok_or_else(|| Error::input(format!("`{}` cannot be painted", self.name)))?;
        if !(at.is_finite() && radius.is_finite() && radius >= 0.0 && value.is_finite()) {
            return Err(Error::input(format!("cannot paint {value} within {radius} of {at}")));
        }
        let cells = self.lattice.cells_drawn_within(at / self.cell_size, radius / self.cell_size.x);
        cells.for_each(|cell| set(world, cell, value));
        Ok(())
    }
}

impl fmt::Debug for Raster {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Raster of `{}` on {}", self.name, self.lattice)
    }
}

impl Lattice {
    /// The cells under a round brush, and always the one under its middle.
    pub(crate) fn cells_drawn_within(self, at: DVec2, radius: f64) -> impl Iterator<Item = IVec2> {
        let corner = |sign: f64| self.cell_drawn_at(at + sign * (radius + 1.0));
        let low = corner(-1.0).max(IVec2::ZERO);
        let high = corner(1.0).min(self.size() - 1);
        let under = self.cell_drawn_at(at);
        (low.y..=high.y)
            .flat_map(move |y| (low.x..=high.x).map(move |x| IVec2::new(x, y)))
            .filter(move |&cell| cell == under || self.drawn_at(cell).distance(at) <= radius)
    }
}
