//! Writing GraphML.

use std::{fmt::Write, path::Path};

use bevy_abm::{Error, Value, files::AtomicFile};
use indexmap::IndexMap;

use crate::xml::escaped;

/// Writes a network as GraphML, for NetworkX, igraph or Gephi.
///
/// ```no_run
/// # use bevy_abm::Value;
/// let mut graph = bevy_abm_data::GraphWriter::new(false);
/// graph.add_node("ann", [("age".to_owned(), Value::Int(31))]);
/// graph.add_node("bo", []);
/// graph.add_edge("ann", "bo", [("weight".to_owned(), Value::Real(0.5))]);
/// graph.save("friends.graphml")?;
/// # Ok::<(), bevy_abm::Error>(())
/// ```
pub struct GraphWriter {
    is_directed: bool,
    /// The type of each attribute, by its element and name.
    keys: IndexMap<(&'static str, String), &'static str>,
    body: String,
}

impl GraphWriter {
    /// An empty graph.
    pub fn new(is_directed: bool) -> Self {
        Self { is_directed, keys: IndexMap::new(), body: String::new() }
    }

    /// Adds a node. An attribute that is [`Value::Nothing`] is left out.
    pub fn add_node(&mut self, id: &str, attributes: impl IntoIterator<Item = (String, Value)>) {
        self.add("node", &format!("id=\"{}\"", escaped(id)), attributes);
    }

    /// Adds an edge between two nodes.
    pub fn add_edge(
        &mut self,
        from: &str,
        to: &str,
        attributes: impl IntoIterator<Item = (String, Value)>,
    ) {
        self.add(
            "edge",
            &format!("source=\"{}\" target=\"{}\"", escaped(from), escaped(to)),
            attributes,
        );
    }

    /// Writes the file, whole or not at all.
    ///
    /// # Errors
    /// If it cannot be written.
    pub fn save(self, path: impl AsRef<Path>) -> Result<(), Error> {
        let mut text = String::from(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n",
        );
        for (nth, ((element, name), ty)) in self.keys.iter().enumerate() {
            let name = escaped(name);
            let _ = writeln!(
                text,
                "<key id=\"d{nth}\" for=\"{element}\" attr.name=\"{name}\" attr.type=\"{ty}\"/>"
            );
        }
        let edges = if self.is_directed { "directed" } else { "undirected" };
        let _ =
            writeln!(text, "<graph edgedefault=\"{edges}\">\n{}</graph>\n</graphml>", self.body);
        AtomicFile::replace(path, text.as_bytes())
    }

    fn add(
        &mut self,
        element: &'static str,
        head: &str,
        attributes: impl IntoIterator<Item = (String, Value)>,
    ) {
        let _ = write!(self.body, "<{element} {head}>");
        for (name, value) in attributes {
            let (ty, text) = match value {
                Value::Nothing => continue,
                Value::Bool(on) => ("boolean", on.to_string()),
                Value::Int(whole) => ("long", whole.to_string()),
                Value::Real(number) => ("double", format!("{number:?}")),
                other => ("string", escaped(&other.to_string())),
            };
            let key = self.keys.entry((element, name));
            let _ = write!(self.body, "<data key=\"d{}\">{text}</data>", key.index());
            let known = key.or_insert(ty);
            *known = match (*known, ty) {
                (before, now) if before == now => now,
                ("long", "double") | ("double", "long") => "double",
                _ => "string",
            };
        }
        let _ = writeln!(self.body, "</{element}>");
    }
}
