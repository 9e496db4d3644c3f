//! GeoJSON maps.

use std::{collections::BTreeMap, path::Path};

use bevy_math::DVec2;
use geojson::{GeoJson, GeometryValue, Position};

use crate::{Error, Feature, Geography};

/// Reads the points and lines of a GeoJSON file, in longitude and latitude.
///
/// Each part of a multi-geometry or collection becomes a feature with the same properties, and
/// each ring of a polygon a line. Heights, and features with no geometry, are left out. Corners are
/// joined by the shortest way, and not by a line of even longitude and latitude as in RFC 7946.
/// For polygons, other formats and other coordinate systems, use the plugin `bevy_abm_geo`.
///
/// # Errors
/// Names the file and the line or feature at fault.
pub fn read_geojson(path: impl AsRef<Path>) -> Result<Geography, Error> {
    let path = path.as_ref();
    parse(&super::read_text(path, super::MOST_BYTES)?).map_err(|error| error.at(path.display()))
}

fn parse(text: &str) -> Result<Geography, Error> {
    // As plain JSON first, which gives the line of a mistake and bounds the nesting.
    let json: serde_json::Value =
        serde_json::from_str(text).map_err(|error| Error::input(error.to_string()))?;
    if let Some(system) = json["crs"]["properties"]["name"]
        .as_str()
        .filter(|name| !name.ends_with("CRS84") && !name.ends_with(":4326"))
    {
        return Err(Error::input(format!(
            "its coordinates are in `{system}`; export it as WGS 84 (EPSG:4326)"
        )));
    }
    let parts = json["features"].as_array().map_or(std::slice::from_ref(&json), Vec::as_slice);
    let mut features = Vec::new();
    for (number, part) in (1..).zip(parts) {
        add_part(part, &mut features)
            .map_err(|error| error.at(format_args!("feature {number}")))?;
    }
    Geography::project(features)
}

fn add_part(part: &serde_json::Value, features: &mut Vec<Feature>) -> Result<(), Error> {
    let (geometry, properties) = match serde::Deserialize::deserialize(part)
        .map_err(|error| Error::input(error.to_string()))?
    {
        GeoJson::Feature(feature) => (feature.geometry, feature.properties),
        GeoJson::Geometry(geometry) => (Some(geometry), None),
        GeoJson::FeatureCollection(_) => {
            return Err(Error::input("a collection cannot be inside another"));
        }
    };
    let as_text = |(name, value): (String, serde_json::Value)| {
        (name, value.as_str().map_or_else(|| value.to_string(), str::to_owned))
    };
    let properties: BTreeMap<_, _> = properties
        .into_iter()
        .flatten()
        .filter(|(_, value)| !value.is_null())
        .map(as_text)
        .collect();
    for positions in geometry
        .into_iter()
        .flat_map(|geometry| paths(geometry.value))
        .filter(|positions| !positions.is_empty())
    {
        let points = positions.iter().map(degrees).collect::<Result<_, _>>()?;
        features.push(Feature { points, properties: properties.clone() });
    }
    Ok(())
}

fn paths(geometry: GeometryValue) -> Vec<Vec<Position>> {
    match geometry {
        GeometryValue::Point { coordinates } => vec![vec![coordinates]],
        GeometryValue::MultiPoint { coordinates } => {
            coordinates.into_iter().map(|point| vec![point]).collect()
        }
        GeometryValue::LineString { coordinates } => vec![coordinates],
        GeometryValue::MultiLineString { coordinates } | GeometryValue::Polygon { coordinates } => {
            coordinates
        }
        GeometryValue::MultiPolygon { coordinates } => coordinates.concat(),
        GeometryValue::GeometryCollection { geometries } => {
            geometries.into_iter().flat_map(|inner| paths(inner.value)).collect()
        }
    }
}

fn degrees(position: &Position) -> Result<DVec2, Error> {
    match *position.as_slice() {
        // Some files count longitude from 0 to 360.
        [longitude, latitude, ..] if longitude.abs() <= 360.0 && latitude.abs() <= 90.0 => {
            // One name for each meridian, so that a line which is cut at 180 degrees stays joined.
            let turns = f64::from(i8::from(longitude > 180.0) - i8::from(longitude <= -180.0));
            Ok(DVec2::new(longitude - 360.0 * turns, latitude))
        }
        ref other => Err(Error::input(format!(
            "{other:?} is not a longitude and then a latitude, in degrees"
        ))),
    }
}
