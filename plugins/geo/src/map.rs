//! The shapes of agents, with a spatial index.

use std::{collections::BTreeMap, sync::OnceLock};

use bevy_abm::{Error, Json, Line, Polygon, Projection, Scene, prelude::*};
use rstar::{
    AABB, RTree,
    primitives::{GeomWithData, Rectangle},
};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::{Crs, Frame, Shape, parts::Parts};

/// A [`Frame`], and the [`Shape`] of each agent that has one. Register it with `register_space`.
///
/// Shapes stay where they are, and go when their agents die. Searches use an R-tree, and give the
/// oldest agent first. A checkpoint holds the shapes, so it needs no data file.
///
/// ```
/// # use bevy_abm::prelude::*;
/// # use bevy_abm_geo::{Map, Shape};
/// fn district_of(home: DVec2, map: &Map) -> Option<Id> {
///     map.containing(&Shape::point(home)).first().copied()
/// }
/// ```
#[derive(Resource)]
pub struct Map {
    frame: Frame,
    shapes: BTreeMap<Id, Shape>,
    /// It may also hold agents that have lost their shapes.
    index: OnceLock<RTree<GeomWithData<Rectangle<[f64; 2]>, Id>>>,
}

impl Map {
    /// A map with no shapes yet.
    pub fn new(frame: Frame) -> Self {
        Self { frame, shapes: BTreeMap::new(), index: OnceLock::new() }
    }

    /// Where the world lies on the Earth.
    pub fn frame(&self) -> &Frame {
        &self.frame
    }

    /// Gives an agent a shape, in place of any that it had. The next search makes the index again.
    pub fn insert(&mut self, id: Id, shape: Shape) {
        self.shapes.insert(id, shape);
        self.index.take();
    }

    /// An agent's shape.
    pub fn get(&self, id: Id) -> Option<&Shape> {
        self.shapes.get(&id)
    }

    /// Those whose shapes [contain](Shape::contains) this one.
    pub fn containing(&self, shape: &Shape) -> Vec<Id> {
        self.search(shape, 0.0, |other| other.contains(shape))
    }

    /// Those whose shapes lie inside this one.
    pub fn inside(&self, shape: &Shape) -> Vec<Id> {
        self.search(shape, 0.0, |other| shape.contains(other))
    }

    /// Those whose shapes [touch](Shape::touches) this one, with its own agent.
    pub fn touching(&self, shape: &Shape) -> Vec<Id> {
        self.search(shape, 0.0, |other| other.touches(shape))
    }

    /// Those whose shapes come within `distance` of this one, with its own agent.
    pub fn within(&self, shape: &Shape, distance: f64) -> Vec<Id> {
        self.search(shape, distance, |other| other.distance(shape) <= distance)
    }

    /// Those whose boxes come within `distance` of this shape's, for a test of your own.
    pub fn candidates(&self, shape: &Shape, distance: f64) -> Vec<(Id, &Shape)> {
        let entry = |(&id, shape): (&Id, &Shape)| {
            let [low, high] = shape.bounds();
            GeomWithData::new(Rectangle::from_corners(low.into(), high.into()), id)
        };
        let index =
            self.index.get_or_init(|| RTree::bulk_load(self.shapes.iter().map(entry).collect()));
        let [low, high] = shape.bounds();
        let around = AABB::from_corners((low - distance).into(), (high + distance).into());
        let found = index.locate_in_envelope_intersecting(around);
        let mut found: Vec<_> =
            found.filter_map(|entry| Some((entry.data, self.get(entry.data)?))).collect();
        found.sort_unstable_by_key(|&(id, _)| id);
        found
    }

    /// Draws the polygons and lines of those that `colour` gives a colour for.
    pub fn draw(&self, scene: &mut Scene, mut colour: impl FnMut(Id) -> Option<Colour>) {
        scene.size = scene.size.max(self.frame.size());
        for (&id, shape) in &self.shapes {
            let Some(colour) = colour(id) else { continue };
            scene
                .polygons
                .extend(shape.outline().map(|outline| Polygon::new(id, outline.clone(), colour)));
            let stretches = shape.lines().iter().flat_map(|line| line.array_windows());
            scene
                .lines
                .extend(stretches.map(|&[from, to]| Line::new(from, to, colour).showing(id)));
        }
    }

    fn search(&self, shape: &Shape, distance: f64, test: impl Fn(&Shape) -> bool) -> Vec<Id> {
        let candidates = self.candidates(shape, distance).into_iter();
        candidates.filter(|(_, other)| test(other)).map(|(id, _)| id).collect()
    }
}

impl Projection for Map {
    fn state_name() -> String {
        "GeoMap".to_owned()
    }

    fn forget(&mut self, dead: Id) -> Vec<Id> {
        self.shapes.remove(&dead);
        Vec::new()
    }

    fn show(&self, id: Id) -> Option<Json> {
        self.get(id)
            .map(|shape| serde_json::json!({ "area": shape.area(), "length": shape.length() }))
    }
}

/// The files' own coordinates, from which all else is worked out again. A point from no file has no system.
type Saved<F, C, P> = (F, Vec<C>, Vec<(Id, Result<(usize, P), DVec2>)>);

impl Serialize for Map {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut saved: Saved<&Frame, &Crs, &Parts> = (&self.frame, Vec::new(), Vec::new());
        for (&id, shape) in &self.shapes {
            let source = shape.source().map(|(crs, parts)| {
                let known = saved.1.iter().position(|own| *own == crs).unwrap_or(saved.1.len());
                saved.1.extend((known == saved.1.len()).then_some(crs));
                (known, parts)
            });
            saved.2.push((id, source.ok_or(shape.centre())));
        }
        saved.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Map {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (frame, systems, shapes): Saved<Frame, Crs, Parts> =
            Deserialize::deserialize(deserializer)?;
        let mut map = Self::new(frame);
        for (id, source) in shapes {
            let shape = source.map_or_else(
                |point| Ok(Shape::point(point)),
                |(nth, parts)| {
                    let crs = systems
                        .get(nth)
                        .ok_or_else(|| Error::input("a coordinate system is missing"))?;
                    Shape::new(crs, parts, &map.frame)
                },
            );
            map.insert(id, shape.map_err(de::Error::custom)?);
        }
        Ok(map)
    }
}
