//! The coordinates of a feature.

use bevy_abm::prelude::*;
use geo::{
    Area, BoundingRect, Contains, Coord, Geometry, GeometryCollection, Intersects, LineString,
    Point, Polygon,
};
use serde::{Deserialize, Serialize};

pub(crate) type Ring = Vec<DVec2>;

/// Any mix of points, lines and polygons. It is our own type, as checkpoints hold it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Parts {
    pub(crate) points: Vec<DVec2>,
    pub(crate) lines: Vec<Vec<DVec2>>,
    /// Each with its border first, and then its holes.
    pub(crate) polygons: Vec<Vec<Ring>>,
}

pub(crate) fn coord(point: DVec2) -> Coord {
    Coord { x: point.x, y: point.y }
}

pub(crate) fn vector(point: Coord) -> DVec2 {
    DVec2::new(point.x, point.y)
}

fn line(points: &[DVec2]) -> LineString {
    points.iter().copied().map(coord).collect()
}

pub(crate) fn polygon(rings: &[Ring]) -> Polygon {
    Polygon::new(line(&rings[0]), rings[1..].iter().map(|ring| line(ring)).collect())
}

/// The lowest and the highest corner; `None` if there are no points.
pub(crate) fn bounds(points: impl IntoIterator<Item = DVec2>) -> Option<[DVec2; 2]> {
    let corners = points.into_iter().map(|point| [point; 2]);
    corners.reduce(|[low, high], [point, _]| [low.min(point), high.max(point)])
}

impl Parts {
    pub(crate) fn point(point: DVec2) -> Self {
        Self { points: vec![point], ..Self::default() }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.corners().next().is_none()
    }

    /// A line of one corner is a point.
    pub(crate) fn add_line(&mut self, line: Vec<DVec2>) {
        if line.len() > 1 { self.lines.push(line) } else { self.points.extend(line) }
    }

    /// Closes rings that are open, and leaves out those with no area.
    pub(crate) fn add_polygon(&mut self, mut rings: Vec<Ring>) {
        for ring in &mut rings {
            ring.extend(ring.first().copied().filter(|first| Some(first) != ring.last()));
        }
        match rings.first_mut() {
            Some(border) if border.len() < 4 => self.add_line(std::mem::take(border)),
            Some(_) => {
                self.polygons.push(rings.into_iter().filter(|ring| ring.len() >= 4).collect())
            }
            None => {}
        }
    }

    /// Gives each hole to the smallest border around it. One that lies in none is a border that
    /// was saved the wrong way round.
    pub(crate) fn add_rings(&mut self, borders: Vec<Ring>, holes: Vec<Ring>) {
        let filled: Vec<_> =
            borders.iter().map(|ring| Polygon::new(line(ring), Vec::new())).collect();
        let boxes: Vec<_> = filled.iter().map(BoundingRect::bounding_rect).collect();
        let mut polygons: Vec<_> = borders.into_iter().map(|border| vec![border]).collect();
        for hole in holes {
            let own = line(&hole).bounding_rect();
            let holds = |&nth: &usize| {
                boxes[nth].zip(own).is_some_and(|(outer, own)| outer.contains(&own))
                    && hole.iter().take(3).all(|&corner| filled[nth].intersects(&coord(corner)))
            };
            let smaller = |&a: &usize, &b: &usize| {
                filled[a].unsigned_area().total_cmp(&filled[b].unsigned_area())
            };
            match (0..filled.len()).filter(holds).min_by(smaller) {
                Some(nth) => polygons[nth].push(hole),
                None => polygons.push(vec![hole]),
            }
        }
        polygons.into_iter().for_each(|rings| self.add_polygon(rings));
    }

    /// Its lines, and the rings of its polygons.
    pub(crate) fn paths(&self) -> impl Iterator<Item = &Vec<DVec2>> {
        self.lines.iter().chain(self.polygons.iter().flatten())
    }

    pub(crate) fn corners(&self) -> impl Iterator<Item = DVec2> {
        self.points.iter().chain(self.paths().flatten()).copied()
    }

    /// With each corner converted, or else the first that cannot be.
    pub(crate) fn converted(
        &self,
        convert: impl Fn(DVec2) -> Option<DVec2>,
    ) -> Result<Self, DVec2> {
        let mut parts = self.clone();
        let paths = parts.lines.iter_mut().chain(parts.polygons.iter_mut().flatten());
        for corner in parts.points.iter_mut().chain(paths.flatten()) {
            *corner = convert(*corner).ok_or(*corner)?;
        }
        Ok(parts)
    }

    pub(crate) fn to_geometry(&self) -> Geometry {
        let points = || self.points.iter().map(|&point| Point(coord(point)));
        let mut kinds = Vec::new();
        match self.points[..] {
            [] => {}
            [only] => kinds.push(Point(coord(only)).into()),
            _ => kinds.push(Geometry::MultiPoint(points().collect())),
        }
        if !self.lines.is_empty() {
            kinds.push(Geometry::MultiLineString(self.lines.iter().map(|own| line(own)).collect()));
        }
        if !self.polygons.is_empty() {
            kinds.push(Geometry::MultiPolygon(
                self.polygons.iter().map(|rings| polygon(rings)).collect(),
            ));
        }
        if kinds.len() == 1 {
            kinds.remove(0)
        } else {
            Geometry::GeometryCollection(GeometryCollection(kinds))
        }
    }
}
