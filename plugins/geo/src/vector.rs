//! Layers of points, lines and polygons.

mod dbase;
mod geojson;
mod geojson_writer;
mod osm;
mod points;
mod shapefile;

use std::path::Path;

use bevy_abm::{Error, files::Table, prelude::*};
use bevy_abm_data::{DataFile, Format};

pub use self::geojson_writer::GeoJsonWriter;
use crate::{
    Crs, Frame, Shape,
    crs::could_be_degrees,
    parts::{Parts, bounds},
};

/// No place on the Earth has a larger coordinate, in any usual unit.
const LARGEST_COORDINATE: f64 = 1e12;

/// The features of a shapefile, a GeoJSON or OpenStreetMap file, or a table of points.
///
/// ```no_run
/// # use bevy_abm_geo::{Frame, Layer};
/// #[derive(serde::Deserialize)]
/// struct District {
///     name: String,
/// }
///
/// let layer = Layer::open("districts.zip")?;
/// let frame = Frame::builder().layer(&layer).build()?;
/// let districts: Vec<District> = layer.attributes().deserialize()?;
/// for (district, shape) in districts.iter().zip(layer.shapes(&frame)?) {
///     println!("{}: {} m²", district.name, shape.map_or(0.0, |shape| shape.area()));
/// }
/// # Ok::<(), bevy_abm::Error>(())
/// ```
pub struct Layer {
    pub(crate) name: String,
    pub(crate) crs: Option<Crs>,
    pub(crate) features: Vec<Parts>,
    /// From OpenStreetMap: for each feature, the node at each corner of its lines.
    pub(crate) nodes: Vec<Vec<i64>>,
    attributes: Table,
    warnings: Vec<String>,
}

pub(crate) fn no_system() -> Error {
    Error::input(
        "it has no coordinate system; give `crs = 4326` for longitudes and latitudes, another EPSG code, or `crs = \"metres\"` for a plane",
    )
}

impl Layer {
    /// Reads a file, whose format is told by its content. Of OpenStreetMap it reads the highways.
    ///
    /// # Errors
    /// Names the file and the feature at fault, or says what is wrong with its coordinate system.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read(DataFile::open(path)?, None)
    }

    /// The same for a part of a file, or with a `crs` in place of the file's own.
    ///
    /// # Errors
    /// As [`Layer::open`].
    pub fn read(file: DataFile, crs: Option<Crs>) -> Result<Self, Error> {
        let mut layer = match file.format() {
            Format::Shapefile => shapefile::read(&file, crs)?,
            Format::GeoJson => geojson::read(&file, crs)?,
            Format::OsmXml | Format::OsmPbf => osm::read(&file, crs)?,
            Format::Tiff | Format::Png => {
                return Err(file.refuse("points, lines or polygons are needed here"));
            }
            _ => points::read(file.into_table()?, crs)?,
        };
        layer.check_coordinates().map_err(|error| error.at(&layer.name))?;
        Ok(layer)
    }

    /// A row for each feature.
    pub fn attributes(&self) -> &Table {
        &self.attributes
    }

    /// The system of its coordinates, if that is known.
    pub fn crs(&self) -> Option<&Crs> {
        self.crs.as_ref()
    }

    /// What is doubtful about the file.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Each feature's shape in a world; `None` for one that has no geometry.
    ///
    /// # Errors
    /// Names a feature with a point that cannot be converted.
    pub fn shapes(&self, frame: &Frame) -> Result<Vec<Option<Shape>>, Error> {
        let crs = self.system();
        let shape = |(nth, parts): (usize, &Parts)| {
            let shape = (!parts.is_empty()).then(|| Shape::new(&crs, parts.clone(), frame));
            shape.transpose().map_err(|error| self.blame(nth, error))
        };
        self.features.iter().enumerate().map(shape).collect()
    }

    fn new(crs: Option<Crs>, features: Vec<Parts>, attributes: Table) -> Self {
        let name = attributes.name().to_owned();
        Self { name, crs, features, nodes: Vec::new(), attributes, warnings: Vec::new() }
    }

    pub(crate) fn blame(&self, feature: usize, error: Error) -> Error {
        error.at(format_args!("{}: feature {}", self.name, feature + 1))
    }

    pub(crate) fn system(&self) -> Crs {
        self.crs.clone().unwrap_or_else(Crs::plane)
    }

    pub(crate) fn corners(&self) -> impl Iterator<Item = DVec2> {
        self.features.iter().flat_map(Parts::corners)
    }

    fn check_coordinates(&mut self) -> Result<(), Error> {
        let is_wild = |point: &DVec2| !point.abs().cmplt(DVec2::splat(LARGEST_COORDINATE)).all();
        let mut features = (1..).zip(&self.features);
        if let Some((nth, point)) =
            features.find_map(|(nth, parts)| Some((nth, parts.corners().find(is_wild)?)))
        {
            return Err(Error::input(format!(
                "feature {nth}: ({:e}, {:e}) is no place on a map",
                point.x, point.y
            )));
        }
        let Some(extent) = bounds(self.corners()) else { return Ok(()) };
        let have_decimals = self.corners().any(|point| (point * 2.0).fract() != DVec2::ZERO);
        match &self.crs {
            Some(crs) => return crs.ensure_fits(extent, have_decimals),
            None if could_be_degrees(extent) => return Err(no_system()),
            None => self.warnings.push(
                "it has no coordinate system, and is taken to be in metres; give its EPSG code as `crs`, or `crs = \"metres\"`".to_owned(),
            ),
        }
        Ok(())
    }
}
