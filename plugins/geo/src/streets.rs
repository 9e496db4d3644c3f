//! Lines as a network.

mod components;

use std::collections::{HashMap, HashSet};

use bevy_abm::{Error, prelude::*, topology::Edge};

use crate::{
    Frame, Layer,
    shape::{ground_distance, on_the_ground},
};

/// The values of `oneway` in OpenStreetMap, and in the shapefiles of Geofabrik and of ArcGIS.
const FORWARDS: [&str; 7] = ["yes", "true", "1", "1.0", "y", "f", "ft"];
const BACKWARDS: [&str; 5] = ["-1", "-1.0", "reverse", "t", "tf"];

/// The lines of a [`Layer`] as a network, for [`Network::link_all`].
///
/// Every corner of a line is a junction, so each edge is straight. Lines meet where they share a
/// corner, and not where they only cross, as at a bridge. To travel, find a route with
/// [`Network::shortest_path`], and go along it with [`Region::follow`].
///
/// ```no_run
/// # use bevy_abm::prelude::*;
/// # use bevy_abm_geo::{Frame, Layer, Streets};
/// fn set_up(mut commands: Commands, mut agents: Agents) -> Result {
///     let layer = Layer::open("town.osm.pbf")?;
///     let frame = Frame::builder().layer(&layer).build()?;
///     let streets = Streets::directed(&layer, &frame)?.largest_component();
///     let junctions = agents.spawn_many(streets.junctions.len(), |_| ())?;
///     let mut network = Network::<()>::directed();
///     network.link_all(&junctions, &streets.edges, &mut agents)?;
///     commands.insert_resource(network);
///     Ok(())
/// }
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Streets {
    /// Where each junction is, in the world.
    pub junctions: Vec<DVec2>,
    /// Each junction's id in OpenStreetMap, or else its number from 0.
    pub keys: Vec<i64>,
    /// Between places in `junctions`. The weight is the length on the ground, in metres.
    pub edges: Vec<Edge>,
    /// For each edge, the row of the layer's attributes that it comes from.
    pub features: Vec<usize>,
    is_directed: bool,
}

impl Streets {
    /// With an edge for each way in which a street may be travelled, as its attribute `oneway` says.
    /// Roundabouts and motorways are one-way unless they say otherwise.
    ///
    /// # Errors
    /// If the layer has no lines, or a point that cannot be converted.
    pub fn directed(layer: &Layer, frame: &Frame) -> Result<Self, Error> {
        Self::new(layer, frame, Some(directions(layer)?))
    }

    /// With one edge for each stretch, as for people on foot.
    ///
    /// # Errors
    /// As [`Streets::directed`].
    pub fn undirected(layer: &Layer, frame: &Frame) -> Result<Self, Error> {
        Self::new(layer, frame, None)
    }

    /// Only the largest part in which every junction can be reached from every other.
    #[must_use]
    pub fn largest_component(self) -> Self {
        let is_kept = components::largest(self.junctions.len(), &self.edges, self.is_directed);
        let mut part = Self { is_directed: self.is_directed, ..Self::default() };
        let mut places = vec![0; is_kept.len()];
        for nth in (0..is_kept.len()).filter(|&nth| is_kept[nth]) {
            places[nth] = part.junctions.len();
            part.junctions.push(self.junctions[nth]);
            part.keys.push(self.keys[nth]);
        }
        for (edge, feature) in self.edges.into_iter().zip(self.features) {
            if is_kept[edge.from] && is_kept[edge.to] {
                part.edges
                    .push(Edge::new(places[edge.from], places[edge.to]).weighing(edge.weight));
                part.features.push(feature);
            }
        }
        part
    }

    /// `directions` says of each feature whether it leads forwards and backwards.
    fn new(
        layer: &Layer,
        frame: &Frame,
        directions: Option<Vec<[bool; 2]>>,
    ) -> Result<Self, Error> {
        let crs = layer.system();
        let mut streets = Self { is_directed: directions.is_some(), ..Self::default() };
        let mut places = HashMap::new();
        let mut joined = HashSet::new();
        for (feature, parts) in layer.features.iter().enumerate() {
            let ground = on_the_ground(&crs, parts).map_err(|error| layer.blame(feature, error))?;
            let mut nodes = layer.nodes.get(feature).into_iter().flatten();
            for (line, on_ground) in parts.lines.iter().zip(&ground.lines) {
                let mut corners = Vec::new();
                for (&corner, &on_ground) in line.iter().zip(on_ground) {
                    let point = frame.to_world(&crs, corner);
                    let point = point.ok_or_else(|| {
                        layer.blame(feature, Error::input("it lies outside the world"))
                    })?;
                    let node = nodes.next().copied();
                    // To the millimetre, as programs round the ends of lines differently.
                    let identity = node.ok_or((point * 1e3).round().as_i64vec2());
                    let place = *places.entry(identity).or_insert_with(|| {
                        streets.keys.push(node.unwrap_or(streets.junctions.len() as i64));
                        streets.junctions.push(point);
                        streets.junctions.len() - 1
                    });
                    corners.push((place, on_ground));
                }
                for &[(from, start), (to, end)] in
                    corners.array_windows().filter(|[a, b]| a.0 != b.0)
                {
                    let ways =
                        directions.as_ref().map_or([from < to, to < from], |all| all[feature]);
                    for (ends, _) in [(from, to), (to, from)]
                        .into_iter()
                        .zip(ways)
                        .filter(|&(ends, is_open)| is_open && joined.insert(ends))
                    {
                        streets.edges.push(
                            Edge::new(ends.0, ends.1).weighing(ground_distance(&crs, start, end)),
                        );
                        streets.features.push(feature);
                    }
                }
            }
        }
        match streets.edges.is_empty() {
            true => Err(Error::input("it has no lines to make a network of").at(&layer.name)),
            false => Ok(streets),
        }
    }
}

fn directions(layer: &Layer) -> Result<Vec<[bool; 2]>, Error> {
    let records = layer.attributes().records(&[])?;
    let columns = ["oneway", "one_way", "junction", "highway"].map(|name| records.column(name));
    let mut directions = Vec::new();
    records.for_each(|record| {
        let [oneway, one_way, junction, highway] =
            columns.map(|column| column.map_or("", |column| record.text(column)));
        let said = if oneway.is_empty() { one_way } else { oneway }.to_lowercase();
        let is_implied = said.is_empty()
            && (["roundabout", "circular"].contains(&junction) || highway == "motorway");
        directions
            .push([!BACKWARDS.contains(&&*said), !(is_implied || FORWARDS.contains(&&*said))]);
        Ok(())
    })?;
    Ok(directions)
}
