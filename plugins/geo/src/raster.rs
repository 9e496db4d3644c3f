//! Rasters, and where they lie.

mod chunks;
mod geotiff;
mod geotiff_writer;
mod png;
mod sidecars;

use std::path::Path;

use bevy_abm::{Error, prelude::*};
use bevy_abm_data::{DataFile, Format};

pub use self::geotiff_writer::write_geotiff;
use self::sidecars::Sidecars;
use crate::{Crs, crs::could_be_degrees, parts::bounds};

/// In all bands together. As numbers they take 2 GiB.
const MOST_VALUES: u64 = 1 << 28;

/// A grid of numbers from a GeoTIFF, a PNG, an ESRI ASCII raster or a bare matrix.
///
/// ```no_run
/// # use bevy_abm::prelude::*;
/// let height = bevy_abm_geo::Raster::open("height.tif")?;
/// let south_west = height.values().get(IVec2::ZERO)?;
/// # Ok::<(), bevy_abm::Error>(())
/// ```
pub struct Raster {
    pub(crate) name: String,
    pub(crate) placement: Option<Placement>,
    pub(crate) crs: Option<Crs>,
    values: Field,
    warnings: Vec<String>,
}

/// The coordinates of the corner of cell (0, 0), and of a step along a row and up a column.
#[derive(Clone, Copy)]
pub(crate) struct Placement {
    origin: DVec2,
    across: DVec2,
    up: DVec2,
}

/// An image as a reader gives it.
struct Image {
    size: [u32; 2],
    /// Row by row from the top.
    values: Vec<f64>,
    /// As GDAL gives it: x at the top left corner, its steps across and down, and then the same for y.
    transform: Option<[f64; 6]>,
    no_data: Option<f64>,
    /// An error counts only if the user gives no other system.
    crs: Result<Option<Crs>, Error>,
}

impl Placement {
    pub(crate) fn coordinates(self, cell: DVec2) -> DVec2 {
        self.origin + self.across * cell.x + self.up * cell.y
    }

    pub(crate) fn cell(self, coordinates: DVec2) -> DVec2 {
        let away = coordinates - self.origin;
        DVec2::new(away.perp_dot(self.up), self.across.perp_dot(away))
            / self.across.perp_dot(self.up)
    }

    /// Its corner and cell size, unless it is turned or mirrored.
    pub(crate) fn upright(self) -> Option<[DVec2; 2]> {
        let cell = DVec2::new(self.across.x, self.up.y);
        (self.across.y == 0.0 && self.up.x == 0.0 && cell.min_element() > 0.0)
            .then_some([self.origin, cell])
    }
}

impl Raster {
    /// Reads a file, whose format is told by its content.
    ///
    /// # Errors
    /// Names the file and what is wrong with it or with its coordinate system.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read(DataFile::open(path)?, None, None)
    }

    /// The same with a `crs` in place of the file's own, or for one of several bands, counted from 1.
    ///
    /// # Errors
    /// As [`Raster::open`].
    pub fn read(file: DataFile, crs: Option<Crs>, band: Option<usize>) -> Result<Self, Error> {
        let name = file.path().display().to_string();
        let raster = match file.format() {
            Format::Tiff => {
                Self::of_image(&file, file.parse(|bytes| geotiff::read(bytes, band))?, crs)?
            }
            Format::Png => Self::of_image(&file, file.parse(|bytes| png::read(bytes, band))?, crs)?,
            format if format.is_vector() => return Err(file.refuse("a raster is needed here")),
            _ if band.is_some_and(|band| band != 1) => return Err(file.refuse("has only one band")),
            _ => {
                let crs = crs.map_or_else(|| Crs::beside(&file), |given| Ok(Some(given)))?;
                let read = file.into_table()?.field()?;
                let placement = read.corner_and_cell_size.map(|[origin, cell]| Placement {
                    origin,
                    across: cell * DVec2::X,
                    up: cell * DVec2::Y,
                });
                Self {
                    name,
                    placement,
                    crs,
                    values: read.field,
                    warnings: read.warning.into_iter().collect(),
                }
            }
        };
        raster.check_position().map_err(|error| error.at(&raster.name))?;
        Ok(raster)
    }

    /// Its own cells, with y = 0 in the south, and NaN where there is no data.
    pub fn values(&self) -> &Field {
        &self.values
    }

    /// The system of its coordinates, if that is known.
    pub fn crs(&self) -> Option<&Crs> {
        self.crs.as_ref()
    }

    /// What is doubtful about the file.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Points all round its edge, in its own system.
    pub(crate) fn rim(&self) -> impl Iterator<Item = DVec2> {
        let size = self.values.lattice().size().as_dvec2();
        let shares = (0..=32).map(|step| f64::from(step) / 32.0);
        let points =
            shares.flat_map(|along| [(along, 0.0), (along, 1.0), (0.0, along), (1.0, along)]);
        points.filter_map(move |share| Some(self.placement?.coordinates(DVec2::from(share) * size)))
    }

    pub(crate) fn may_be_in_degrees(&self) -> bool {
        self.placement.is_some_and(|own| own.across.length() < 0.5)
            && bounds(self.rim()).is_some_and(could_be_degrees)
    }

    fn of_image(file: &DataFile, image: Image, crs: Option<Crs>) -> Result<Self, Error> {
        let name = file.path().display().to_string();
        let sidecars = Sidecars::read(file)?;
        let crs = match crs {
            Some(given) => Some(given),
            None if let Some(own) = image.crs.map_err(|error| error.at(&name))? => Some(own),
            None => sidecars.crs(file)?,
        };
        let [width, height] = image.size;
        let no_data = image.no_data.or(sidecars.no_data);
        let mut placement = image.transform.or(sidecars.transform).map(
            |[x, across_x, down_x, y, across_y, down_y]| {
                let up = -DVec2::new(down_x, down_y);
                Placement {
                    origin: DVec2::new(x, y) - up * f64::from(height),
                    across: DVec2::new(across_x, across_y),
                    up,
                }
            },
        );
        // Files that come from NetCDF often start with their southern row.
        let southern = placement.as_mut().filter(|own| own.up.y < 0.0);
        let is_south_first = southern
            .map(|own| {
                *own = Placement {
                    origin: own.origin + own.up * f64::from(height),
                    up: -own.up,
                    ..*own
                }
            })
            .is_some();
        let values = Field::from_fn(Lattice::bounded(width, height)?, |cell| {
            let row = if is_south_first {
                cell.y as usize
            } else {
                height as usize - 1 - cell.y as usize
            };
            Some(image.values[row * width as usize + cell.x as usize])
                .filter(|&value| value.is_finite() && Some(value) != no_data)
                .unwrap_or(f64::NAN)
        })?;
        Ok(Self { name, placement, crs, values, warnings: Vec::new() })
    }

    fn check_position(&self) -> Result<(), Error> {
        let Some((placement, extent)) = self.placement.zip(bounds(self.rim())) else {
            return Ok(());
        };
        if !(placement.origin.is_finite() && placement.across.perp_dot(placement.up).is_normal()) {
            return Err(Error::input("its cells have no size or no position"));
        }
        let Some(crs) = self.crs.as_ref().filter(|crs| !crs.is_plane()) else { return Ok(()) };
        crs.ensure_fits(extent, self.may_be_in_degrees())?;
        let middle = (extent[0] + extent[1]) / 2.0;
        crs.to_degrees(middle).map(drop).ok_or_else(|| {
            Error::input(format!("its middle, {middle}, is not on the Earth in {crs}; give the right EPSG code as `crs`"))
        })
    }
}

fn ensure_small(values: u128) -> Result<(), Error> {
    match values {
        0 => Err(Error::input("it has no cells")),
        _ if values > MOST_VALUES.into() => Err(Error::input(format!(
            "it has {values} values, over the limit of {MOST_VALUES}; clip it or make its cells larger"
        ))),
        _ => Ok(()),
    }
}

/// One of `colours` bands, with NaN where the band after them, if `has_alpha`, is 0. With no `band`
/// they must all be the same, as in a grey picture.
fn one_band(
    band: Option<usize>,
    colours: usize,
    has_alpha: bool,
    mut read: impl FnMut(usize) -> Result<Vec<f64>, Error>,
) -> Result<Vec<f64>, Error> {
    let bands = colours + usize::from(has_alpha);
    if band.is_some_and(|band| !(1..=bands).contains(&band)) {
        return Err(Error::input(format!("`band` must be from 1 to {bands}")));
    }
    let mut values = read(band.unwrap_or(1) - 1)?;
    for other in (1..colours).filter(|_| band.is_none()) {
        if read(other)?.iter().zip(&values).any(|(a, b)| a.to_bits() != b.to_bits()) {
            return Err(Error::input(format!(
                "it has {colours} bands that differ, such as red, green and blue; choose one with `band = 1`"
            )));
        }
    }
    if has_alpha && band != Some(bands) {
        values
            .iter_mut()
            .zip(read(colours)?)
            .filter(|(_, alpha)| *alpha == 0.0)
            .for_each(|(value, _)| *value = f64::NAN);
    }
    Ok(values)
}

/// The `nth` number of `bits` bits in a row, where each starts with its highest bit.
fn packed(row: &[u8], nth: usize, bits: usize) -> u64 {
    if bits.is_multiple_of(8) {
        return row[nth * bits / 8..][..bits / 8]
            .iter()
            .fold(0, |word, &byte| word << 8 | u64::from(byte));
    }
    (nth * bits..(nth + 1) * bits)
        .fold(0, |word, bit| word << 1 | u64::from(row[bit / 8] >> (7 - bit % 8) & 1))
}
