//! OpenStreetMap, as XML and as PBF.

use bevy_abm::{Error, prelude::*};
use bevy_abm_data::{DataFile, Element, Format, SparseTable, XmlEvent, walk_xml};
use osmpbf::{Element as Pbf, ElementReader};

use crate::{Crs, Layer, parts::Parts};

/// Keys whose ways are lines even if they are closed, and whose nodes are only furniture.
const OF_LINES: [&str; 4] = ["highway", "railway", "waterway", "barrier"];
/// About what 512 MiB of XML would hold, ten times over, as PBF is packed.
const MOST_NODES: usize = 50_000_000;

type Tags = Vec<(String, String)>;

enum Object {
    Node,
    Way(Vec<i64>),
    Relation,
}

struct Reader<'a> {
    key: &'a str,
    /// With none, any value will do.
    values: Vec<&'a str>,
    places: Vec<(i64, DVec2)>,
    references: usize,
    wanted: Vec<(i64, Object, Tags)>,
}

pub(super) fn read(file: &DataFile, crs: Option<Crs>) -> Result<Layer, Error> {
    let filter = file.layer().unwrap_or("highway");
    let (key, values) = filter.split_once('=').unwrap_or((filter, ""));
    let values = values.split(',').map(str::trim).filter(|value| !value.is_empty()).collect();
    let mut reader =
        Reader { key: key.trim(), values, places: Vec::new(), references: 0, wanted: Vec::new() };
    match file.format() {
        Format::OsmPbf => file.parse(|bytes| reader.read_pbf(bytes))?,
        _ => file.parse(|bytes| reader.read_xml(bytes))?,
    }
    if reader.wanted.is_empty() {
        return Err(file
            .refuse(&format!("nothing in it has the tag `{filter}`; choose another as `layer`")));
    }
    let crs = crs.map_or_else(|| Crs::epsg(4326), Ok)?;
    file.parse(|_| reader.into_layer(crs, file))
}

fn number<T: std::str::FromStr>(element: &Element, name: &str) -> Result<T, Error> {
    let text = element.required(name)?;
    text.parse().map_err(|_| Error::input(format!("`{name}` needs a number, not `{text}`")))
}

impl Reader<'_> {
    fn is_of_lines(&self) -> bool {
        OF_LINES.contains(&self.key)
    }

    fn offer<'t>(
        &mut self,
        id: i64,
        object: Object,
        tags: impl Iterator<Item = (&'t str, &'t str)> + Clone,
    ) {
        let fits = |(key, value)| {
            key == self.key && (self.values.is_empty() || self.values.contains(&value))
        };
        let is_furniture =
            self.is_of_lines() && self.values.is_empty() && matches!(object, Object::Node);
        if !is_furniture && tags.clone().any(fits) {
            self.references += if let Object::Way(nodes) = &object { nodes.len() } else { 1 };
            self.wanted.push((
                id,
                object,
                tags.map(|(key, value)| (key.to_owned(), value.to_owned())).collect(),
            ));
        }
    }

    fn is_full(&self) -> bool {
        self.places.len().max(self.references) > MOST_NODES
    }

    fn read_pbf(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let degrees =
            |longitude: i64, latitude: i64| DVec2::new(longitude as f64, latitude as f64) / 1e9;
        let read = ElementReader::new(bytes).for_each(|element| match element {
            _ if self.is_full() => {}
            Pbf::Node(node) => {
                self.places.push((node.id(), degrees(node.nano_lon(), node.nano_lat())));
                self.offer(node.id(), Object::Node, node.tags());
            }
            Pbf::DenseNode(node) => {
                self.places.push((node.id(), degrees(node.nano_lon(), node.nano_lat())));
                self.offer(node.id(), Object::Node, node.tags());
            }
            Pbf::Way(way) => self.offer(way.id(), Object::Way(way.refs().collect()), way.tags()),
            Pbf::Relation(relation) => self.offer(relation.id(), Object::Relation, relation.tags()),
        });
        read.map_err(|cause| Error::input(format!("it is damaged or cut short: {cause}")))?;
        match self.is_full() {
            true => Err(Error::input(format!(
                "it is over the limit of {MOST_NODES} nodes; cut out your area with osmium"
            ))),
            false => Ok(()),
        }
    }

    fn read_xml(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let mut open: Option<(i64, Object, Tags)> = None;
        walk_xml(bytes, |event| {
            let element = match event {
                XmlEvent::Start(element) => element,
                XmlEvent::End("node" | "way" | "relation")
                    if let Some((id, object, tags)) = open.take() =>
                {
                    self.offer(id, object, tags.iter().map(|(key, value)| (&**key, &**value)));
                    return Ok(());
                }
                _ => return Ok(()),
            };
            let place =
                || Ok::<_, Error>(DVec2::new(number(&element, "lon")?, number(&element, "lat")?));
            let says =
                |name, value| element.attribute(name).map(|own| own.as_deref() == Some(value));
            match (element.name(), &mut open) {
                // Editors keep what has been deleted.
                ("node" | "way" | "relation", _)
                    if says("action", "delete")? || says("visible", "false")? => {}
                ("node", _) => {
                    let id = number(&element, "id")?;
                    self.places.push((id, place()?));
                    open = Some((id, Object::Node, Vec::new()));
                }
                ("way", _) => {
                    open = Some((number(&element, "id")?, Object::Way(Vec::new()), Vec::new()))
                }
                ("relation", _) => {
                    open = Some((number(&element, "id")?, Object::Relation, Vec::new()))
                }
                ("nd", Some((_, Object::Way(nodes), _))) => {
                    let id = number(&element, "ref")?;
                    nodes.push(id);
                    // Overpass may give the places here.
                    if element.attribute("lon")?.is_some() {
                        self.places.push((id, place()?));
                    }
                }
                ("tag", Some((.., tags))) => {
                    tags.push((element.required("k")?.into(), element.required("v")?.into()))
                }
                _ => {}
            }
            Ok(())
        })
    }

    fn into_layer(mut self, crs: Crs, file: &DataFile) -> Result<Layer, Error> {
        self.places.sort_by_key(|&(id, _)| id);
        let place = |id: &i64| {
            self.places.binary_search_by_key(id, |&(own, _)| own).ok().map(|nth| self.places[nth].1)
        };
        let mut features = Vec::new();
        let mut all_nodes = Vec::new();
        let mut attributes = SparseTable::default();
        let mut relations = 0;
        let mut clipped = 0;
        for (id, object, tags) in &self.wanted {
            let mut parts = Parts::default();
            let mut kept = Vec::new();
            match object {
                Object::Relation => {
                    relations += 1;
                    continue;
                }
                Object::Node => parts.points.extend(place(id)),
                Object::Way(nodes) => {
                    let is_whole = nodes.iter().all(|node| place(node).is_some());
                    clipped += usize::from(!is_whole);
                    if is_whole && nodes.first() == nodes.last() && !self.is_of_lines() {
                        parts.add_polygon(vec![nodes.iter().filter_map(place).collect()]);
                    } else {
                        for run in
                            nodes.split(|node| place(node).is_none()).filter(|run| run.len() > 1)
                        {
                            parts.add_line(run.iter().filter_map(place).collect());
                            kept.extend(run);
                        }
                    }
                }
            }
            attributes.set(features.len(), "osm_id", &id.to_string());
            tags.iter().for_each(|(key, value)| attributes.set(features.len(), key, value));
            features.push(parts);
            all_nodes.push(kept);
        }
        let mut warnings = Vec::new();
        warnings.extend(
            (clipped > 0).then(|| {
                format!("{clipped} of its ways have nodes that it lacks, and are cut there")
            }),
        );
        warnings.extend((relations > 0 && !self.is_of_lines()).then(|| {
            format!("{relations} of its features are relations, which are left out; to have them, export the layer as GeoJSON")
        }));
        let attributes = attributes.finish(features.len(), "feature", file.path().display())?;
        Ok(Layer { nodes: all_nodes, warnings, ..Layer::new(Some(crs), features, attributes) })
    }
}
