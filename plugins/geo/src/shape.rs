//! The geometry of one feature, in the world.

use std::sync::Arc;

use bevy_abm::{Error, Outline, prelude::*};
use geo::{
    Covers, Distance, Euclidean, Geodesic, GeodesicArea, Geometry, InteriorPoint, Intersects,
    Point, TriangulateEarcut,
};

use crate::{
    Crs, Frame,
    parts::{Parts, bounds, coord, polygon, vector},
};

/// Points, lines or polygons in the metres of a [`Frame`], as [`Layer::shapes`](crate::Layer::shapes) gives them.
///
/// ```
/// # use bevy_abm::prelude::*;
/// # use bevy_abm_geo::Shape;
/// let well = Shape::point(DVec2::new(3.0, 4.0));
/// assert_eq!(well.distance(&Shape::point(DVec2::ZERO)), 5.0);
/// ```
#[derive(Clone)]
pub struct Shape {
    centre: DVec2,
    /// `None` for a point that comes from no file.
    feature: Option<Arc<Feature>>,
}

struct Feature {
    /// As the file has it, for checkpoints and exports.
    source: (Crs, Parts),
    geometry: Geometry,
    bounds: [DVec2; 2],
    points: Vec<DVec2>,
    lines: Vec<Vec<DVec2>>,
    outline: Option<Arc<Outline>>,
    /// The area of each triangle and all before it.
    areas: Vec<f64>,
    area: f64,
    length: f64,
}

/// Between two longitudes and latitudes, or two points of a plane.
pub(crate) fn ground_distance(crs: &Crs, from: DVec2, to: DVec2) -> f64 {
    match crs.is_plane() {
        true => from.distance(to),
        false => Geodesic.distance(Point(coord(from)), Point(coord(to))),
    }
}

/// Its longitudes and latitudes, unless it lies on a plane.
pub(crate) fn on_the_ground(crs: &Crs, parts: &Parts) -> Result<Parts, Error> {
    let converted =
        parts.converted(|point| if crs.is_plane() { Some(point) } else { crs.to_degrees(point) });
    converted.map_err(|point| {
        Error::input(format!(
            "the point {point} is not on the Earth in {crs}; give the right EPSG code as `crs`"
        ))
    })
}

/// The index at which a share of the last of some running totals falls.
fn pick(totals: &[f64], rng: &mut Random) -> usize {
    let drawn = rng.unit() * totals.last().copied().unwrap_or(0.0);
    totals.partition_point(|&total| total <= drawn).min(totals.len().saturating_sub(1))
}

fn running_totals(amounts: impl Iterator<Item = f64>) -> Vec<f64> {
    amounts
        .scan(0.0, |total, amount| Some(std::mem::replace(total, *total + amount) + amount))
        .collect()
}

impl Shape {
    /// A point of the world, to ask what lies there.
    pub fn point(point: DVec2) -> Self {
        Self { centre: point, feature: None }
    }

    pub(crate) fn new(crs: &Crs, source: Parts, frame: &Frame) -> Result<Self, Error> {
        let ground = on_the_ground(crs, &source)?;
        let ring_area = |ring: &Vec<DVec2>| {
            let filled = polygon(std::slice::from_ref(ring));
            if crs.is_plane() {
                geo::Area::unsigned_area(&filled)
            } else {
                filled.geodesic_area_signed().abs()
            }
        };
        let net_area = |rings: &Vec<Vec<DVec2>>| {
            ring_area(&rings[0]) - rings[1..].iter().map(ring_area).sum::<f64>()
        };
        let is_sound = source.polygons.iter().all(|rings| !rings.is_empty());
        let parts = source.converted(|point| frame.to_world(crs, point)).map_err(|point| {
            Error::input(format!(
                "the point {point} has no place in {}; choose another `crs` for the world",
                frame.crs()
            ))
        })?;
        let bounds = bounds(parts.corners())
            .filter(|_| is_sound)
            .ok_or_else(|| Error::input("it is empty"))?;
        let stretches = ground.paths().flat_map(|path| path.array_windows());
        let triangles = parts.polygons.iter().flat_map(|rings| polygon(rings).earcut_triangles());
        let triangles: Vec<_> = triangles.map(|triangle| triangle.to_array().map(vector)).collect();
        let geometry = parts.to_geometry();
        let feature = Feature {
            area: ground.polygons.iter().map(net_area).sum::<f64>() + 0.0,
            length: stretches.map(|&[from, to]| ground_distance(crs, from, to)).sum::<f64>() + 0.0,
            areas: running_totals(triangles.iter().map(|&[a, b, c]| (b - a).perp_dot(c - a).abs())),
            outline: (!parts.polygons.is_empty())
                .then(|| Arc::new(Outline::new(parts.polygons.concat(), triangles))),
            source: (crs.clone(), source),
            points: parts.points,
            lines: parts.lines,
            geometry,
            bounds,
        };
        Ok(Self { centre: feature.centre(), feature: Some(Arc::new(feature)) })
    }

    /// A point inside a polygon, or half way along a line.
    pub fn centre(&self) -> DVec2 {
        self.centre
    }

    /// Whether it is a single point.
    pub fn is_point(&self) -> bool {
        self.feature.as_ref().is_none_or(|feature| matches!(feature.geometry, Geometry::Point(_)))
    }

    /// The south-west and the north-east corner of the box around it.
    pub fn bounds(&self) -> [DVec2; 2] {
        self.feature.as_ref().map_or([self.centre; 2], |feature| feature.bounds)
    }

    /// Its area on the WGS 84 ellipsoid, without holes, in square metres.
    pub fn area(&self) -> f64 {
        self.feature.as_ref().map_or(0.0, |feature| feature.area)
    }

    /// The length of its lines and borders on the WGS 84 ellipsoid, in metres.
    pub fn length(&self) -> f64 {
        self.feature.as_ref().map_or(0.0, |feature| feature.length)
    }

    /// Whether no point of `other` lies outside it. Its border counts as inside.
    pub fn contains(&self, other: &Self) -> bool {
        let ([low, high], [inner_low, inner_high]) = (self.bounds(), other.bounds());
        low.cmple(inner_low).all()
            && high.cmpge(inner_high).all()
            && self.with(other, |own, inner| {
                if other.is_point() { own.intersects(inner) } else { own.covers(inner) }
            })
    }

    /// Whether the two have any point in common. So those that overlap touch too.
    pub fn touches(&self, other: &Self) -> bool {
        self.with(other, Intersects::intersects)
    }

    /// The shortest distance between the two, which is 0 if they touch.
    pub fn distance(&self, other: &Self) -> f64 {
        self.with(other, |own, other| Euclidean.distance(own, other))
    }

    /// A point drawn evenly from its polygons, or else from its lines, or else from its points.
    pub fn random_point(&self, rng: &mut Random) -> DVec2 {
        let Some(feature) = &self.feature else { return self.centre };
        if let Some(outline) =
            feature.outline.as_ref().filter(|outline| !outline.triangles.is_empty())
        {
            let [a, b, c] = outline.triangles[pick(&feature.areas, rng)];
            let shares = DVec2::new(rng.unit(), rng.unit());
            let shares = if shares.element_sum() > 1.0 { 1.0 - shares } else { shares };
            return a + (b - a) * shares.x + (c - a) * shares.y;
        }
        let on_line = feature.along_lines(rng.unit());
        on_line.or_else(|| rng.pick(feature.points.iter().copied())).unwrap_or(self.centre)
    }

    pub(crate) fn source(&self) -> Option<&(Crs, Parts)> {
        self.feature.as_ref().map(|feature| &feature.source)
    }

    pub(crate) fn outline(&self) -> Option<&Arc<Outline>> {
        self.feature.as_ref()?.outline.as_ref()
    }

    pub(crate) fn lines(&self) -> &[Vec<DVec2>] {
        self.feature.as_ref().map_or(&[], |feature| &feature.lines)
    }

    fn with<T>(&self, other: &Self, ask: impl FnOnce(&Geometry, &Geometry) -> T) -> T {
        let points = [self, other].map(|shape| Geometry::Point(Point(coord(shape.centre))));
        let [own, other] = [(self, &points[0]), (other, &points[1])].map(|(shape, point)| {
            shape.feature.as_ref().map_or(point, |feature| &feature.geometry)
        });
        ask(own, other)
    }
}

impl Feature {
    fn centre(&self) -> DVec2 {
        let on_line = self.along_lines(0.5).filter(|_| self.outline.is_none());
        on_line
            .or_else(|| Some(vector(self.geometry.interior_point()?.0)))
            .unwrap_or(self.bounds[0])
    }

    fn along_lines(&self, share: f64) -> Option<DVec2> {
        let stretches = || self.lines.iter().flat_map(|line| line.array_windows());
        let mut left = share * stretches().map(|&[from, to]| from.distance(to)).sum::<f64>();
        let holds_it = |&[from, to]: &[DVec2; 2]| {
            left -= from.distance(to);
            (left <= 0.0).then(|| to.move_towards(from, -left))
        };
        stretches().find_map(holds_it).or_else(|| self.lines.last()?.last().copied())
    }
}
