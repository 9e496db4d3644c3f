//! Where the world lies on the Earth.

mod builder;

use bevy_abm::{Error, prelude::*};
use serde::{Deserialize, Serialize};

pub use self::builder::FrameBuilder;
use crate::{Crs, Raster};

/// The world of a map: a rectangle in metres, with x to the east and y to the north, and a grid of cells.
///
/// It has the coordinate system and the cells of its first raster, which is thus read unchanged.
/// With no raster it has the first layer's system, or, if that is in degrees or not true to scale, an equal-area
/// projection about the middle of the data.
///
/// ```no_run
/// # use bevy_abm::prelude::*;
/// # use bevy_abm_geo::{Frame, Layer};
/// let streets = Layer::open("town.osm.pbf")?;
/// let frame = Frame::builder().layer(&streets).build()?;
/// let cars = Continuous::<()>::new(frame.region()?, 50.0);
/// # Ok::<(), bevy_abm::Error>(())
/// ```
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Frame {
    crs: Crs,
    /// The south-west corner and a cell's size, in the system's units.
    origin: DVec2,
    cell: DVec2,
    metres_per_unit: DVec2,
    cells: IVec2,
}

impl Frame {
    /// Starts a frame around some rasters and layers.
    pub fn builder<'a>() -> FrameBuilder<'a> {
        FrameBuilder::default()
    }

    /// A world that lies nowhere, with so many cells of this size.
    pub fn plane(cells: IVec2, cell_size: DVec2) -> Self {
        Self {
            crs: Crs::plane(),
            origin: DVec2::ZERO,
            cell: cell_size,
            metres_per_unit: DVec2::ONE,
            cells,
        }
    }

    /// The coordinate system in which it is a rectangle.
    pub fn crs(&self) -> &Crs {
        &self.crs
    }

    /// Its width and height in metres.
    pub fn size(&self) -> DVec2 {
        self.cell_size() * self.cells.as_dvec2()
    }

    /// The width and height of a cell in metres. They differ if the first raster is in degrees.
    pub fn cell_size(&self) -> DVec2 {
        self.cell * self.metres_per_unit
    }

    /// The region of a [`Continuous`] space on it.
    ///
    /// # Errors
    /// If it is too large for one.
    pub fn region(&self) -> Result<Region, Error> {
        Region::bounded(self.size().x, self.size().y)
    }

    /// Its cells.
    ///
    /// # Errors
    /// If there are too many.
    pub fn lattice(&self) -> Result<Lattice, Error> {
        Lattice::bounded(self.cells.x as u32, self.cells.y as u32)
    }

    /// The cell under a point of the world, or the nearest one.
    pub fn cell_under(&self, point: DVec2) -> IVec2 {
        (point / self.cell_size()).as_ivec2().min(self.cells - 1).max(IVec2::ZERO)
    }

    /// Where a point of some system lies in the world; `None` if it cannot be converted.
    pub fn to_world(&self, crs: &Crs, point: DVec2) -> Option<DVec2> {
        Some((self.to_own(crs, point)? - self.origin) * self.metres_per_unit)
    }

    /// The longitude and latitude of a point of the world; `None` if the world lies nowhere.
    pub fn to_degrees(&self, point: DVec2) -> Option<DVec2> {
        let wanted = self.coordinates(point);
        let first = self.crs.to_degrees(wanted)?;
        // Projections are inverted by short series. One correction makes the way there and back exact.
        let again = Crs::epsg(4326)
            .ok()?
            .convert(&self.crs, first)
            .and_then(|own| self.crs.to_degrees(own));
        Some(
            again
                .filter(|again| again.distance(first) < 1e-3)
                .map_or(first, |again| first + (first - again)),
        )
    }

    /// A raster on the world's cells. Each takes the value under its middle, and NaN if there is none.
    ///
    /// # Errors
    /// If the raster lies elsewhere, or has no position and another size.
    pub fn field<L>(&self, raster: &Raster) -> Result<Field<L>, Error> {
        let lattice = self.lattice()?;
        let values = raster.values();
        let refuse = |why: String| Err(Error::input(why).at(&raster.name));
        let Some(placement) = raster.placement else {
            return match values.lattice().size() == self.cells {
                true => Field::from_fn(lattice, |cell| values.get(cell).unwrap_or(f64::NAN)),
                false => refuse(format!(
                    "it has {} cells and no position, and the world has {lattice}; save it as GeoTIFF, or with a world file",
                    values.lattice()
                )),
            };
        };
        let crs = raster.crs.as_ref().unwrap_or(&self.crs);
        let middle = placement.coordinates(values.lattice().size().as_dvec2() / 2.0);
        let mut overlaps = false;
        let field = Field::from_fn(lattice, |cell| {
            let own = self.crs.convert(crs, self.origin + (cell.as_dvec2() + 0.5) * self.cell);
            let under = own.map(|own| placement.cell(near(crs, own, middle)).floor().as_ivec2());
            let value = under.and_then(|cell| values.get(cell).ok());
            overlaps |= value.is_some();
            value.unwrap_or(f64::NAN)
        })?;
        match overlaps {
            true => Ok(field),
            false => refuse("it lies outside the world; check each file's coordinate system, and correct it with `crs`".to_owned()),
        }
    }

    /// A point of the world in its own system.
    pub(crate) fn coordinates(&self, point: DVec2) -> DVec2 {
        self.origin + point / self.metres_per_unit
    }

    /// The north-west corner and a cell's size, in its own system.
    pub(crate) fn corner_and_cell(&self) -> [DVec2; 2] {
        [self.origin + DVec2::Y * self.cell * self.cells.as_dvec2(), self.cell]
    }

    fn to_own(&self, crs: &Crs, point: DVec2) -> Option<DVec2> {
        let middle = self.origin + self.cell * self.cells.as_dvec2() / 2.0;
        Some(near(&self.crs, crs.convert(&self.crs, point)?, middle))
    }
}

/// Of the longitudes that name one meridian, that within half a turn of `middle`.
fn near(crs: &Crs, point: DVec2, middle: DVec2) -> DVec2 {
    let away = point.x - middle.x;
    let is_far = crs.is_geographic() && away.abs() > 185.0;
    if is_far { point.with_x(point.x - 360.0_f64.copysign(away)) } else { point }
}
