//! Reading GeoJSON.

use bevy_abm::{Error, Json, files::decode_text, prelude::*};
use bevy_abm_data::{DataFile, SparseTable};
use geojson::{GeoJson, GeometryValue, Position};
use serde::Deserialize;
use serde_json::value::RawValue;

use crate::{Crs, Layer, parts::Parts};

/// The features stay text until their turn, as a tree of JSON takes ten times the memory.
#[derive(Deserialize)]
struct Collection<'a> {
    #[serde(borrow)]
    features: Option<Vec<&'a RawValue>>,
    #[serde(default)]
    crs: Json,
    /// Our own member, for a plan that lies nowhere.
    #[serde(default)]
    coordinates_in: Json,
}

fn broken(cause: serde_json::Error) -> Error {
    Error::input(format!("it is not GeoJSON: {cause}"))
}

/// It may also be a sequence of features, one to a line.
pub(super) fn read(file: &DataFile, mut crs: Option<Crs>) -> Result<Layer, Error> {
    file.parse(|bytes| {
        let text = decode_text(bytes)?.replace('\x1e', " ");
        let mut features = Vec::new();
        let mut attributes = SparseTable::default();
        for whole in serde_json::Deserializer::from_str(&text).into_iter::<&RawValue>() {
            let whole = whole.map_err(broken)?;
            let collection: Collection = serde_json::from_str(whole.get()).map_err(broken)?;
            if crs.is_none() {
                let properties = &collection.crs["properties"];
                let plan = collection.coordinates_in.as_str().filter(|unit| *unit == "metres");
                let name = properties["name"].as_str().or(plan).map(str::to_owned);
                crs = name
                    .or(properties["code"].as_u64().map(|code| code.to_string()))
                    .map(|name| name.parse())
                    .transpose()?;
            }
            for own in collection.features.unwrap_or(vec![whole]) {
                let row = features.len();
                let parts = feature(own, |name, value| attributes.set(row, name, value));
                features
                    .push(parts.map_err(|error| error.at(format_args!("feature {}", row + 1)))?);
            }
        }
        let attributes = attributes.finish(features.len(), "feature", file.path().display())?;
        Ok(Layer::new(Some(crs.map_or_else(|| Crs::epsg(4326), Ok)?), features, attributes))
    })
}

fn feature(text: &RawValue, mut set: impl FnMut(&str, &str)) -> Result<Parts, Error> {
    // As plain JSON first, which bounds the nesting.
    let json: Json = serde_json::from_str(text.get()).map_err(broken)?;
    let id = [("id", &json["id"])];
    let properties =
        json["properties"].as_object().into_iter().flatten().map(|(name, value)| (&**name, value));
    let has_own_id = properties.clone().any(|(name, _)| name.eq_ignore_ascii_case("id"));
    for (name, value) in
        properties.chain(id.into_iter().filter(|(_, id)| !has_own_id && !id.is_null()))
    {
        match value {
            Json::Null => set(name, ""),
            Json::String(text) => set(name, text),
            other => set(name, &other.to_string()),
        }
    }
    let geometry = if json["type"] == "Feature" { &json["geometry"] } else { &json };
    let mut parts = Parts::default();
    if !geometry.is_null() && geometry["coordinates"].as_array().is_none_or(|all| !all.is_empty()) {
        match GeoJson::deserialize(geometry).map_err(broken)? {
            GeoJson::Geometry(geometry) => add(&mut parts, geometry.value)?,
            _ => return Err(Error::input("a geometry is needed here")),
        }
    }
    Ok(parts)
}

fn corners(positions: &[Position]) -> Result<Vec<DVec2>, Error> {
    let corner = |position: &Position| match *position.as_slice() {
        [x, y, ..] => Ok(DVec2::new(x, y)),
        _ => Err(Error::input("a position needs two numbers")),
    };
    positions.iter().map(corner).collect()
}

fn add(parts: &mut Parts, geometry: GeometryValue) -> Result<(), Error> {
    let paths = |paths: &[Vec<Position>]| {
        paths.iter().map(|path| corners(path)).collect::<Result<Vec<_>, _>>()
    };
    match geometry {
        GeometryValue::Point { coordinates } => parts.points.extend(corners(&[coordinates])?),
        GeometryValue::MultiPoint { coordinates } => parts.points.extend(corners(&coordinates)?),
        GeometryValue::LineString { coordinates } => parts.add_line(corners(&coordinates)?),
        GeometryValue::MultiLineString { coordinates } => {
            paths(&coordinates)?.into_iter().for_each(|line| parts.add_line(line))
        }
        GeometryValue::Polygon { coordinates } => parts.add_polygon(paths(&coordinates)?),
        GeometryValue::MultiPolygon { coordinates } => {
            coordinates
                .iter()
                .try_for_each(|rings| paths(rings).map(|rings| parts.add_polygon(rings)))?;
        }
        GeometryValue::GeometryCollection { geometries } => {
            geometries.into_iter().try_for_each(|inner| add(parts, inner.value))?;
        }
    }
    Ok(())
}
