//! Writing GeoJSON.

use std::{io::Write, path::Path};

use bevy_abm::{Error, Json, Value, files::AtomicFile};
use serde_json::json;

use crate::{Frame, Shape, parts::Parts, shape::on_the_ground};

/// Writes agents as GeoJSON, in longitude and latitude. A world that lies nowhere keeps its own coordinates.
///
/// ```no_run
/// # use bevy_abm::{Value, prelude::*};
/// # use bevy_abm_geo::{GeoJsonWriter, Map, Shape};
/// # fn save(map: &Map, place: DVec2) -> Result<(), bevy_abm::Error> {
/// let mut file = GeoJsonWriter::create("people.geojson", map.frame())?;
/// file.add(Some(&Shape::point(place)), [("age".to_owned(), Value::Int(31))])?;
/// file.finish()
/// # }
/// ```
pub struct GeoJsonWriter<'a> {
    file: AtomicFile,
    frame: &'a Frame,
    is_empty: bool,
}

impl<'a> GeoJsonWriter<'a> {
    /// Starts a file, which takes the place of any other only once it is finished.
    ///
    /// # Errors
    /// If it cannot be written.
    pub fn create(path: impl AsRef<Path>, frame: &'a Frame) -> Result<Self, Error> {
        let mut writer = Self { file: AtomicFile::create(path)?, frame, is_empty: true };
        let unit = if frame.crs().is_plane() { r#""coordinates_in":"metres","# } else { "" };
        writer
            .write(&format!(r#"{{"type":"FeatureCollection",{unit}"features":["#))
            .map(|()| writer)
    }

    /// Adds a feature.
    ///
    /// # Errors
    /// If it cannot be written, or lies off the Earth.
    pub fn add(
        &mut self,
        shape: Option<&Shape>,
        properties: impl IntoIterator<Item = (String, Value)>,
    ) -> Result<(), Error> {
        let parts = shape.map(|shape| match shape.source() {
            Some((crs, parts)) => on_the_ground(crs, parts),
            None if self.frame.crs().is_plane() => {
                Ok(Parts::point(self.frame.coordinates(shape.centre())))
            }
            // The margin of a map of the world reaches past its poles.
            None => Ok(self.frame.to_degrees(shape.centre()).map(Parts::point).unwrap_or_default()),
        });
        let geometry = parts.transpose()?.map(|parts| geometry(&parts));
        let properties: serde_json::Map<_, _> =
            properties.into_iter().map(|(name, value)| (name, json!(value))).collect();
        let comma = if std::mem::take(&mut self.is_empty) { "" } else { "," };
        let feature = json!({ "type": "Feature", "properties": properties, "geometry": geometry });
        self.write(&format!("{comma}\n{feature}"))
    }

    /// Puts the file in place.
    ///
    /// # Errors
    /// If it cannot be written.
    pub fn finish(mut self) -> Result<(), Error> {
        self.write("\n]}\n")?;
        self.file.commit()
    }

    fn write(&mut self, text: &str) -> Result<(), Error> {
        self.file
            .write_all(text.as_bytes())
            .map_err(|cause| Error::writing(self.file.path(), cause))
    }
}

fn geometry(parts: &Parts) -> Json {
    let of_kind = |name: &str, all: Json| match all.as_array().map(Vec::as_slice)? {
        [] => None,
        [only] => Some(json!({ "type": name, "coordinates": only })),
        _ => Some(json!({ "type": format!("Multi{name}"), "coordinates": all })),
    };
    let kinds = [
        ("Point", json!(parts.points)),
        ("LineString", json!(parts.lines)),
        ("Polygon", json!(parts.polygons)),
    ];
    let mut kinds: Vec<_> =
        kinds.into_iter().filter_map(|(name, all)| of_kind(name, all)).collect();
    match kinds.len() {
        0 | 1 => kinds.pop().into(),
        _ => json!({ "type": "GeometryCollection", "geometries": kinds }),
    }
}
