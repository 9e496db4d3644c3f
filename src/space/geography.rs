//! Places on the Earth.

use std::collections::{BTreeMap, BTreeSet};

use bevy_ecs::prelude::*;
use bevy_math::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

use super::{Region, network::topology::Edge};
use crate::Error;

/// The mean radius, in metres.
const EARTH: f64 = 6_371_008.8;
/// The share of the map's size that is left around what it shows.
const MARGIN: f64 = 0.02;

/// A point or a line of a [`Geography`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Feature {
    /// In metres on the map: one for a point, several for a line.
    pub points: Vec<DVec2>,
    /// Its properties as text; numbers are as JSON writes them.
    pub properties: BTreeMap<String, String>,
}

/// Points and lines on a flat map in metres, with x to the east and y to the north.
///
/// Agents live in a [`Continuous`](crate::Continuous) space over its [region](Geography::region),
/// and may travel a [`Network`](crate::Network) made of its [lines](Geography::junctions). The map
/// is azimuthal equidistant about the middle of the data, on a sphere: it stretches lengths by at
/// most 0.1% within 490 km of there, and 1% within 1,550 km. Register it with `register_resource`.
#[derive(Resource, Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Geography {
    /// Unit vectors east, north and up, at the middle.
    axes: [DVec3; 3],
    /// Where the middle lies on the map.
    middle: DVec2,
    region: Region,
    features: Vec<Feature>,
}

fn direction(longitude_latitude: DVec2) -> DVec3 {
    let [(sin_lon, cos_lon), (sin_lat, cos_lat)] =
        longitude_latitude.to_array().map(|degrees| libm::sincos(degrees.to_radians()));
    DVec3::new(cos_lat * cos_lon, cos_lat * sin_lon, sin_lat)
}

impl Geography {
    /// From features whose points are longitudes and latitudes.
    pub(crate) fn project(mut features: Vec<Feature>) -> Result<Self, Error> {
        let directions =
            features.iter().flat_map(|feature| &feature.points).map(|&point| direction(point));
        let (low, high) = directions
            .fold((DVec3::MAX, DVec3::MIN), |(low, high), way| (low.min(way), high.max(way)));
        if low.x > high.x {
            return Err(Error::input("it has no points or lines"));
        }
        let up = (low + high).normalize_or(DVec3::X);
        let east = DVec3::Z.cross(up).normalize_or(DVec3::Y);
        let mut map = Self {
            axes: [east, up.cross(east), up],
            middle: DVec2::ZERO,
            region: Region::bounded(1.0, 1.0)?,
            features: Vec::new(),
        };
        let (mut low, mut high) = (DVec2::MAX, DVec2::MIN);
        for &point in features.iter().flat_map(|feature| &feature.points) {
            (low, high) = (low.min(map.to_metres(point)), high.max(map.to_metres(point)));
        }
        let margin = ((high - low).max_element() * MARGIN).max(1.0);
        let size = high - low + 2.0 * margin;
        (map.middle, map.region) = (margin - low, Region::bounded(size.x, size.y)?);
        features
            .iter_mut()
            .flat_map(|feature| &mut feature.points)
            .for_each(|point| *point = map.to_metres(*point));
        Ok(Self { features, ..map })
    }

    /// A bounded region that holds every feature.
    pub fn region(&self) -> Region {
        self.region
    }

    /// The points and lines, in the order of the file.
    pub fn features(&self) -> &[Feature] {
        &self.features
    }

    /// Where a longitude and latitude, in degrees, lie on the map.
    pub fn to_metres(&self, longitude_latitude: DVec2) -> DVec2 {
        let [east, north, up] = self.axes.map(|axis| axis.dot(direction(longitude_latitude)));
        let across = DVec2::new(east, north);
        self.middle + across.normalize_or(DVec2::X) * EARTH * libm::atan2(across.length(), up)
    }

    /// The longitude and latitude of a point of the map, in degrees.
    pub fn to_degrees(&self, point: DVec2) -> DVec2 {
        let way = self.direction_of(point);
        DVec2::new(
            libm::atan2(way.y, way.x).to_degrees(),
            libm::atan2(way.z, way.truncate().length()).to_degrees(),
        )
    }

    /// The distance over the sphere between two points of the map, in metres, with no stretching.
    pub fn great_circle(&self, from: DVec2, to: DVec2) -> f64 {
        let (from, to) = (self.direction_of(from), self.direction_of(to));
        EARTH * libm::atan2(from.cross(to).length(), from.dot(to))
    }

    /// Every distinct corner of the lines, and an edge for each stretch between two, whose weight
    /// is its length in metres. Lines meet where they share a corner.
    pub fn junctions(&self) -> (Vec<DVec2>, Vec<Edge>) {
        let mut corners = Vec::new();
        let mut places = BTreeMap::new();
        let mut edges = Vec::new();
        let mut joined = BTreeSet::new();
        for &ends in self.features.iter().flat_map(|feature| feature.points.array_windows::<2>()) {
            let [from, to] = ends.map(|corner| {
                *places.entry(corner.to_array().map(f64::to_bits)).or_insert_with(|| {
                    corners.push(corner);
                    corners.len() - 1
                })
            });
            if from != to && joined.insert((from.min(to), from.max(to))) {
                edges.push(Edge::new(from, to).weighing(self.great_circle(ends[0], ends[1])));
            }
        }
        (corners, edges)
    }

    fn direction_of(&self, point: DVec2) -> DVec3 {
        let across = point - self.middle;
        let [east, north, up] = self.axes;
        let (sine, cosine) = libm::sincos(across.length() / EARTH);
        let way = across.normalize_or_zero();
        up * cosine + (east * way.x + north * way.y) * sine
    }
}
