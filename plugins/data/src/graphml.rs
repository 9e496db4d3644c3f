//! Reading GraphML.

mod writer;

use std::collections::HashMap;

use bevy_abm::{Error, files::Table, topology::Edge};
use indexmap::IndexSet;

pub use self::writer::GraphWriter;
use crate::{DataFile, Element, SparseTable, XmlEvent, walk_xml};

/// A network as GraphML gives it, for [`Network::link_all`](bevy_abm::Network::link_all).
#[non_exhaustive]
pub struct Graph {
    /// The ids of the nodes, in the order of the file.
    pub nodes: Vec<String>,
    /// A row for each node.
    pub node_attributes: Table,
    /// The edges, between places in `nodes`. The weight is the attribute `weight`, or else `length`, or 1.
    pub edges: Vec<Edge>,
    /// A row for each edge.
    pub edge_attributes: Table,
    /// Whether any edge leads one way only. Any other then stands twice, once for each way.
    pub is_directed: bool,
}

#[derive(Clone, Default)]
struct Key {
    name: String,
    domain: String,
    default: Option<String>,
}

/// An edge, whether it is directed, and its attributes.
type OpenEdge = ([String; 2], bool, Vec<(String, String)>);

#[derive(Default)]
struct Reader {
    keys: Vec<Key>,
    key_places: HashMap<String, usize>,
    nodes: IndexSet<String>,
    node_attributes: SparseTable,
    edges: Vec<OpenEdge>,
    /// Nodes nest, and an edge is `None`.
    open: Vec<Option<usize>>,
    /// The key whose value is being read, its text so far, and the depth of other markup within it.
    value: Option<(usize, String, usize)>,
    /// Known once the graph has started.
    is_directed: Option<bool>,
}

pub(crate) fn read(file: &DataFile) -> Result<Graph, Error> {
    let mut reader = Reader::default();
    file.parse(|bytes| {
        walk_xml(bytes, |event| reader.meet(event))?;
        reader.finish(&file.path().display().to_string())
    })
}

impl Reader {
    fn meet(&mut self, event: XmlEvent) -> Result<(), Error> {
        match (event, &mut self.value) {
            (XmlEvent::Start(element), None) => return self.start(&element),
            (XmlEvent::Start(_), Some((.., depth))) => *depth += 1,
            (XmlEvent::Text(more), Some((_, text, 0))) => text.push_str(more),
            (XmlEvent::End(name), Some((.., 0))) => self.end_value(name),
            (XmlEvent::End(_), Some((.., depth))) => *depth -= 1,
            (XmlEvent::End("node" | "edge"), None) => drop(self.open.pop()),
            _ => {}
        }
        Ok(())
    }

    fn start(&mut self, element: &Element) -> Result<(), Error> {
        match element.name() {
            "key" => {
                let id = element.required("id")?.into_owned();
                let name = element.attribute("attr.name")?.map_or(id.clone(), Into::into);
                let domain = element.attribute("for")?.unwrap_or("all".into()).into_owned();
                self.key_places.insert(id, self.keys.len());
                self.keys.push(Key { name, domain, default: None });
            }
            "default" => {
                self.value = self.keys.len().checked_sub(1).map(|key| (key, String::new(), 0))
            }
            "data" => {
                let id = element.required("key")?;
                let key = self.key_places.get(&*id);
                let key = key.ok_or_else(|| Error::input(format!("no `key` has the id `{id}`")))?;
                self.value = Some((*key, String::new(), 0));
            }
            "graph" if self.is_directed.is_none() => {
                self.is_directed =
                    Some(element.attribute("edgedefault")?.as_deref() == Some("directed"));
            }
            "graph" if self.open.is_empty() => {
                return Err(Error::input("a second graph starts here; keep one in a file"));
            }
            "node" => {
                let id = element.required("id")?;
                let (row, is_new) = self.nodes.insert_full(id.to_string());
                if !is_new {
                    return Err(Error::input(format!("there are two nodes `{id}`")));
                }
                self.defaults("node")
                    .iter()
                    .for_each(|(name, value)| self.node_attributes.set(row, name, value));
                self.open.push(Some(row));
            }
            "edge" => {
                let ends = [element.required("source")?.into(), element.required("target")?.into()];
                let own = element.attribute("directed")?.map(|said| said == "true" || said == "1");
                self.edges.push((
                    ends,
                    own.or(self.is_directed) == Some(true),
                    self.defaults("edge"),
                ));
                self.open.push(None);
            }
            "hyperedge" => {
                return Err(Error::input("a hyperedge cannot be a link; write it as edges"));
            }
            _ => {}
        }
        Ok(())
    }

    fn defaults(&self, domain: &str) -> Vec<(String, String)> {
        let keys = self.keys.iter().filter(|key| [domain, "all"].contains(&&*key.domain));
        keys.filter_map(|key| Some((key.name.clone(), key.default.clone()?))).collect()
    }

    fn end_value(&mut self, element: &str) {
        let Some((key, text, _)) = self.value.take() else { return };
        let key = &mut self.keys[key];
        match (self.open.last(), self.edges.last_mut()) {
            _ if element == "default" => key.default = Some(text),
            (Some(&Some(row)), _) => self.node_attributes.set(row, &key.name, &text),
            (Some(None), Some((.., attributes))) => attributes.push((key.name.clone(), text)),
            _ => {}
        }
    }

    fn finish(mut self, name: &str) -> Result<Graph, Error> {
        let by_default = self.is_directed.ok_or_else(|| Error::input("it has no graph"))?;
        let is_directed = by_default || self.edges.iter().any(|&(_, is_directed, _)| is_directed);
        let mut edges = Vec::new();
        let mut edge_attributes = SparseTable::default();
        for ([source, target], is_one_way, attributes) in self.edges {
            let named =
                |name: &str| attributes.iter().rfind(|(own, _)| own.eq_ignore_ascii_case(name));
            let weight = named("weight").or(named("length")).map_or(Ok(1.0), |(_, text)| {
                let weight = text.trim().parse().ok().filter(|weight: &f64| weight.is_finite());
                weight.ok_or_else(|| {
                    Error::input(format!("the edge from `{source}` to `{target}` has the weight `{text}`, which is no finite number"))
                })
            })?;
            let [from, to] = [source, target].map(|end| self.nodes.insert_full(end).0);
            let back = (is_directed && !is_one_way).then(|| Edge::new(to, from));
            for edge in [Edge::new(from, to)].into_iter().chain(back) {
                attributes
                    .iter()
                    .for_each(|(name, value)| edge_attributes.set(edges.len(), name, value));
                edges.push(edge.weighing(weight));
            }
        }
        Ok(Graph {
            node_attributes: self.node_attributes.finish(self.nodes.len(), "node", name)?,
            nodes: self.nodes.into_iter().collect(),
            edge_attributes: edge_attributes.finish(edges.len(), "edge", name)?,
            edges,
            is_directed,
        })
    }
}
