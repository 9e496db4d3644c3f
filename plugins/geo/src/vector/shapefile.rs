//! ESRI shapefiles.

use std::io::Cursor;

use bevy_abm::{Error, files::TableBuilder, prelude::*};
use bevy_abm_data::DataFile;
use shapefile::{PolygonRing, Shape, ShapeReader, record::traits::HasXY};

use super::dbase::Dbase;
use crate::{Crs, Layer, parts::Parts};

pub(super) fn read(file: &DataFile, crs: Option<Crs>) -> Result<Layer, Error> {
    let crs = crs.map_or_else(|| Crs::beside(file), |given| Ok(Some(given)))?;
    let index = file.companion("shx")?;
    let features = file.parse(|bytes| features(bytes, index))?;
    let name = file.path().display();
    let Some(table) = file.companion("dbf")? else {
        let mut blank = TableBuilder::with_header("feature", [""; 0])?;
        (1..=features.len()).try_for_each(|number| blank.push(number, [""; 0]))?;
        let warnings = vec!["its .dbf is missing, so it has no attributes".to_owned()];
        return Ok(Layer { warnings, ..Layer::new(crs, features, blank.finish(name)) });
    };
    let code_page = file.companion("cpg")?;
    let read = Dbase::new(&table, code_page.as_deref()).and_then(|table| table.rows_of(features));
    let (features, attributes) =
        read.map_err(|error| error.at(format_args!("the .dbf of {name}")))?;
    Ok(Layer::new(crs, features, attributes.finish(name)))
}

/// After editing, only the index says which records count and in what order.
fn features(bytes: &[u8], index: Option<Vec<u8>>) -> Result<Vec<Parts>, Error> {
    let damaged = |cause| Error::input(format!("it is damaged or cut short: {cause}"));
    let mut reader = match index {
        Some(index) => ShapeReader::with_shx(Cursor::new(bytes), Cursor::new(index)),
        None => ShapeReader::new(Cursor::new(bytes)),
    }
    .map_err(damaged)?;
    let shapes = (1..).zip(reader.iter_shapes());
    shapes
        .map(|(nth, shape)| {
            shape
                .map_err(damaged)
                .and_then(parts)
                .map_err(|error| error.at(format_args!("feature {nth}")))
        })
        .collect()
}

fn corners<P: HasXY>(points: &[P]) -> Vec<DVec2> {
    points.iter().map(|point| DVec2::new(point.x(), point.y())).collect()
}

fn add_lines<P: HasXY>(parts: &mut Parts, lines: &[Vec<P>]) {
    lines.iter().for_each(|line| parts.add_line(corners(line)));
}

fn add_rings<P: HasXY>(parts: &mut Parts, rings: &[PolygonRing<P>]) {
    let of_kind = |is_outer| {
        let own =
            rings.iter().filter(move |ring| matches!(ring, PolygonRing::Outer(_)) == is_outer);
        own.map(|ring| corners(ring.points())).collect()
    };
    parts.add_rings(of_kind(true), of_kind(false));
}

/// Heights and measures are left out.
fn parts(shape: Shape) -> Result<Parts, Error> {
    let mut parts = Parts::default();
    match shape {
        Shape::NullShape => {}
        Shape::Point(point) => parts.points = corners(&[point]),
        Shape::PointM(point) => parts.points = corners(&[point]),
        Shape::PointZ(point) => parts.points = corners(&[point]),
        Shape::Multipoint(all) => parts.points = corners(all.points()),
        Shape::MultipointM(all) => parts.points = corners(all.points()),
        Shape::MultipointZ(all) => parts.points = corners(all.points()),
        Shape::Polyline(line) => add_lines(&mut parts, line.parts()),
        Shape::PolylineM(line) => add_lines(&mut parts, line.parts()),
        Shape::PolylineZ(line) => add_lines(&mut parts, line.parts()),
        Shape::Polygon(area) => add_rings(&mut parts, area.rings()),
        Shape::PolygonM(area) => add_rings(&mut parts, area.rings()),
        Shape::PolygonZ(area) => add_rings(&mut parts, area.rings()),
        Shape::Multipatch(_) => {
            return Err(Error::input("it is a solid; save its footprint as a polygon"));
        }
    }
    Ok(parts)
}
