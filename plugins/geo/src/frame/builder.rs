//! Choosing a world that holds all the data.

use bevy_abm::{Error, libm, prelude::*};

use super::Frame;
use crate::{Crs, Layer, Raster, parts::bounds, shape::ground_distance};

/// Along the longer side, where nothing else says how large a cell is.
const USUAL_CELLS: f64 = 200.0;
/// The share of the longer side that is left around layers.
const MARGIN: f64 = 0.02;
/// A projection whose scale is this near to true keeps its own metres, as its users expect.
const TRUE_SCALE: f64 = 0.01;
/// The cosine of the angle from the middle beyond which data count as a map of the whole world.
const FARTHEST: f64 = 0.17;

/// Makes a [`Frame`].
#[derive(Default)]
#[must_use]
pub struct FrameBuilder<'a> {
    rasters: Vec<&'a Raster>,
    layers: Vec<&'a Layer>,
    crs: Option<Crs>,
    cell_size: Option<f64>,
    allows_any_unit: bool,
}

impl<'a> FrameBuilder<'a> {
    /// Adds a raster. The first one with a position gives the world its cells.
    pub fn raster(mut self, raster: &'a Raster) -> Self {
        self.rasters.push(raster);
        self
    }

    /// Adds a layer. The world grows by whole cells until it holds every feature.
    pub fn layer(mut self, layer: &'a Layer) -> Self {
        self.layers.push(layer);
        self
    }

    /// Chooses the world's coordinate system.
    pub fn crs(self, crs: Crs) -> Self {
        Self { crs: Some(crs), ..self }
    }

    /// Chooses the width of a cell, in metres.
    pub fn cell_size(self, metres: f64) -> Self {
        Self { cell_size: Some(metres), ..self }
    }

    /// Accepts rasters with no coordinate system that may be in degrees, for a model that only counts cells.
    pub fn allow_any_unit(self) -> Self {
        Self { allows_any_unit: true, ..self }
    }

    /// The frame.
    ///
    /// # Errors
    /// If there are no data, one lacks the coordinate system that is needed, or they lie apart.
    pub fn build(self) -> Result<Frame, Error> {
        if let Some(size) = self.cell_size.filter(|size| !(*size > 0.0 && size.is_finite())) {
            return Err(Error::input(format!("`cell_size` must be above 0, not {size}")));
        }
        let first = self.first_system()?;
        let base = self.rasters.iter().find(|raster| raster.placement.is_some());
        match (base, self.rasters.first()) {
            (Some(base), _) => self.holding_layers(self.around_raster(base, &first)?, base),
            (None, Some(bare)) if self.layers.is_empty() => Ok(Frame::plane(
                bare.values().lattice().size(),
                DVec2::splat(self.cell_size.unwrap_or(1.0)),
            )),
            (None, _) => self.around_layers(&first),
        }
    }

    /// That of the first file. Either all lie on the Earth, or none does.
    fn first_system(&self) -> Result<Crs, Error> {
        let placed = self.rasters.iter().filter(|raster| raster.placement.is_some());
        let needs_metres =
            !self.allows_any_unit || !self.layers.is_empty() || self.cell_size.is_some();
        let rasters = placed
            .map(|raster| (&raster.name, &raster.crs, needs_metres && raster.may_be_in_degrees()));
        let all: Vec<_> = rasters
            .chain(self.layers.iter().map(|layer| (&layer.name, &layer.crs, false)))
            .collect();
        let is_on_earth = |crs: &Option<Crs>| crs.as_ref().is_some_and(|crs| !crs.is_plane());
        let needs_earth = is_on_earth(&self.crs) || all.iter().any(|(_, crs, _)| is_on_earth(crs));
        for &(name, crs, may_be_degrees) in &all {
            if needs_earth && !is_on_earth(crs) {
                let cause = "it has no coordinate system, so it cannot be lined up with the rest; give its EPSG code as `crs`";
                return Err(Error::input(cause).at(name));
            } else if crs.is_none() && may_be_degrees {
                return Err(crate::vector::no_system().at(name));
            }
        }
        Ok(all.first().and_then(|&(_, crs, _)| crs.clone()).unwrap_or_else(Crs::plane))
    }

    fn around_raster(&self, base: &Raster, own: &Crs) -> Result<Frame, Error> {
        let crs = self.crs.as_ref().unwrap_or(own);
        let cells = base.values().lattice().size();
        let upright =
            base.placement.and_then(|placement| placement.upright()).filter(|_| crs == own);
        let rim = base.rim().filter_map(|point| own.convert(crs, point));
        let [low, high] = bounds(rim)
            .ok_or_else(|| Error::input(format!("it has no place in {crs}")).at(&base.name))?;
        let metres_per_unit = scale(crs, (low + high) / 2.0);
        let cell_size = match (upright, self.cell_size) {
            (Some([origin, cell]), None) => {
                return Ok(Frame { crs: crs.clone(), origin, cell, metres_per_unit, cells });
            }
            (_, Some(size)) => size,
            (None, None) => (((high - low) * metres_per_unit).element_product()
                / cells.as_dvec2().element_product())
            .sqrt(),
        };
        covering(crs.clone(), [low, high], metres_per_unit, cell_size)
    }

    fn holding_layers(&self, mut frame: Frame, base: &Raster) -> Result<Frame, Error> {
        let size = frame.cells.as_dvec2();
        let mut extent = [DVec2::ZERO, size];
        for layer in &self.layers {
            let points = layer.corners().filter_map(|point| frame.to_own(&layer.system(), point));
            let Some([low, high]) = bounds(points.map(|point| (point - frame.origin) / frame.cell))
            else {
                continue;
            };
            if low.cmpgt(size).any() || high.cmplt(DVec2::ZERO).any() {
                let cause = format!(
                    "it lies outside {}; check each file's coordinate system, and correct it with `crs`",
                    base.name
                );
                return Err(Error::input(cause).at(&layer.name));
            }
            // A border that was drawn along the raster's own adds no cells.
            extent = [extent[0].min((low + 0.01).floor()), extent[1].max((high - 0.01).ceil())];
        }
        frame.origin += extent[0] * frame.cell;
        frame.cells = whole_cells(extent[1] - extent[0])?;
        Ok(frame)
    }

    fn around_layers(&self, first: &Crs) -> Result<Frame, Error> {
        let in_system = |crs: Crs| {
            let own = move |layer: &&'a Layer| {
                let [from, to] = [layer.system(), crs.clone()];
                layer.corners().filter_map(move |point| from.convert(&to, point))
            };
            self.layers.iter().flat_map(own)
        };
        let is_true = |[low, high]: [DVec2; 2]| is_true_to_scale(first, (low + high) / 2.0);
        let crs = match &self.crs {
            Some(chosen) => chosen.clone(),
            None if bounds(in_system(first.clone())).is_none_or(is_true) => first.clone(),
            None => {
                let degrees =
                    || in_system(first.clone()).filter_map(|point| first.to_degrees(point));
                middle(degrees).map_or(Ok(first.clone()), Crs::centred_on)?
            }
        };
        let [low, high] = bounds(in_system(crs.clone())).unwrap_or([DVec2::ZERO, DVec2::ONE]);
        let metres_per_unit = scale(&crs, (low + high) / 2.0);
        let longest = ((high - low) * metres_per_unit).max_element();
        let margin = (longest * MARGIN).max(1.0);
        let cell_size = self.cell_size.unwrap_or((longest + 2.0 * margin) / USUAL_CELLS);
        let margin = margin / metres_per_unit;
        covering(crs, [low - margin, high + margin], metres_per_unit, cell_size)
    }
}

fn covering(
    crs: Crs,
    [low, high]: [DVec2; 2],
    metres_per_unit: DVec2,
    cell_size: f64,
) -> Result<Frame, Error> {
    let cell = cell_size / metres_per_unit;
    let cells = whole_cells(((high - low) / cell - 1e-6).ceil().max(DVec2::ONE))?;
    Ok(Frame { crs, origin: low, cell, metres_per_unit, cells })
}

fn whole_cells(cells: DVec2) -> Result<IVec2, Error> {
    match cells.is_finite() && cells.element_product() <= f64::from(i32::MAX) {
        true => Ok(cells.as_ivec2()),
        false => Err(Error::input(format!(
            "a world that holds all the files would have {:.0}×{:.0} cells; give a larger `cell_size`, or clip them",
            cells.x, cells.y
        ))),
    }
}

/// The metres on the ground of one unit in some direction, at a point.
fn scale_along(crs: &Crs, at: DVec2, direction: DVec2) -> Option<f64> {
    let step = if crs.is_geographic() { 1e-3 } else { 100.0 };
    let [from, to] = [-0.5, 0.5].map(|side| crs.to_degrees(at + direction * side * step));
    Some(ground_distance(crs, from?, to?) / step).filter(|metres| *metres > 0.0)
}

fn is_true_to_scale(crs: &Crs, at: DVec2) -> bool {
    let is_true = |direction| {
        scale_along(crs, at, direction)
            .is_none_or(|real| (real / crs.metres_per_unit() - 1.0).abs() < TRUE_SCALE)
    };
    !crs.is_geographic() && [DVec2::X, DVec2::Y, DVec2::ONE.normalize()].into_iter().all(is_true)
}

/// The metres of one unit along each axis.
fn scale(crs: &Crs, at: DVec2) -> DVec2 {
    let real = scale_along(crs, at, DVec2::X)
        .zip(scale_along(crs, at, DVec2::Y))
        .filter(|_| !is_true_to_scale(crs, at));
    // Processors differ in the last digits of a sine, and these must not reach every position.
    real.map_or(DVec2::splat(crs.metres_per_unit()), |real| DVec2::from(real).as_vec2().as_dvec2())
}

/// The middle of some longitudes and latitudes; `None` if they reach round the Earth.
fn middle<I: Iterator<Item = DVec2>>(points: impl Fn() -> I) -> Option<DVec2> {
    let direction = |point: DVec2| {
        let [(sin_east, cos_east), (sin_north, cos_north)] =
            point.to_array().map(|degrees| libm::sincos(degrees.to_radians()));
        DVec3::new(cos_north * cos_east, cos_north * sin_east, sin_north)
    };
    let up = points().map(direction).sum::<DVec3>().try_normalize()?;
    let middle = DVec2::new(libm::atan2(up.y, up.x), libm::asin(up.z)).map(f64::to_degrees);
    points().all(|point| direction(point).dot(up) > FARTHEST).then_some(middle)
}
