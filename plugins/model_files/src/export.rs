//! A kind, a field or a network of a running model, in a format that other programs read.

use std::{collections::HashSet, path::Path, sync::Arc};

use bevy_abm::{Error, Json, Projection, Value, prelude::*, unknown_name};
use bevy_abm_data::GraphWriter;
use bevy_abm_store::ValueType;
use serde::Deserialize;

use crate::{
    ir::Site,
    maps,
    runtime::{Executable, Key, Machine, Target, map_of_text_rasters},
};

/// Lets a world find the model file that it was built from.
#[derive(Resource)]
pub(crate) struct Compiled(pub(crate) Arc<Executable>);

/// Writes a kind as GeoJSON, a field as GeoTIFF, or a network as GraphML.
///
/// ```no_run
/// # use bevy_abm::{ModelLoader, prelude::*};
/// # use bevy_abm_model_files::{Export, ModelFiles};
/// let model = ModelFiles::default().open("commuters.toml".as_ref())?;
/// let mut run = Simulation::new(&model)?.start(0)?;
/// run.run(30)?;
/// Export::new(&run, "people")?.save(&run, "people.geojson")?;
/// # Ok::<(), bevy_abm::Error>(())
/// ```
pub struct Export {
    executable: Arc<Executable>,
    part: Part,
}

#[derive(Clone, Copy)]
enum Part {
    Kind(usize),
    Field(usize),
    Network(usize),
}

impl Export {
    /// Finds the part of this name. The model need not be set up.
    ///
    /// # Errors
    /// If it has none, or comes from no model file.
    pub fn new(world: &World, name: &str) -> Result<Self, Error> {
        let Some(Compiled(executable)) = world.get_resource() else {
            return Err(Error::input(
                "only a model file has parts to export by name; in Rust, use the writers of bevy_abm_geo and bevy_abm_data",
            ));
        };
        let program = &executable.program;
        let kinds = program
            .layout
            .kinds
            .iter()
            .enumerate()
            .map(|(nth, kind)| (&*kind.name, Part::Kind(nth)));
        let fields =
            program.fields.iter().enumerate().map(|(nth, field)| (&*field.name, Part::Field(nth)));
        let networks = program
            .networks
            .iter()
            .enumerate()
            .map(|(nth, network)| (&*network.name, Part::Network(nth)));
        let parts = kinds.chain(fields).chain(networks);
        let part = parts.clone().find(|&(own, _)| own == name).map(|(_, part)| part);
        let part = part.ok_or_else(|| {
            unknown_name("kind, field or network", name, parts.map(|(own, _)| own))
        })?;
        if matches!(part, Part::Field(_))
            && (program.world.has_depth
                || program.world.space == Some(crate::format::Space::Hexagons))
        {
            return Err(Error::input("a GeoTIFF needs square cells in two dimensions"));
        }
        Ok(Self { executable: executable.clone(), part })
    }

    /// The endings that its format may have, the usual one first.
    pub fn endings(&self) -> &'static [&'static str] {
        match self.part {
            Part::Kind(_) => &["geojson", "json"],
            Part::Field(_) => &["tif", "tiff"],
            Part::Network(_) => &["graphml", "xml"],
        }
    }

    /// Writes it as it is now, whole or not at all.
    ///
    /// # Errors
    /// If the model is not set up, or the file cannot be written.
    pub fn save(&self, world: &World, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        let m = &mut Machine::observing(&self.executable, world)?;
        match self.part {
            Part::Kind(kind) => {
                let agents: Vec<_> = living(m, kind)
                    .into_iter()
                    .map(|agent| (shape(m, agent), properties(m, agent)))
                    .collect();
                maps::write_agents(path, m.map(), agents.into_iter())
            }
            Part::Field(field) => {
                let own = m.data.is_none().then(|| map_of_text_rasters(m)).flatten();
                let cell_size = m.data.as_ref().map_or(DVec2::ONE, |data| data.cell_size);
                maps::write_field(path, &m.fields.all[field], m.map().or(own.as_ref()), cell_size)
            }
            Part::Network(network) => graph(m, network).save(path),
        }
    }
}

/// Oldest first, which is the order of a file's rows.
fn living(m: &Machine, kind: usize) -> Vec<u64> {
    m.attributes.of_kinds(&m.program.layout.family(kind).collect::<Vec<_>>())
}

fn shape(m: &mut Machine, agent: u64) -> Option<maps::Shape> {
    let has_place =
        m.lattice.is_some() && m.program.network_of_link(m.attributes.kind_of(agent)).is_none();
    has_place.then(|| m.shape(Target { word: agent, is_agent: true }, Site::default()))
}

/// An agent that was born among others with keys gets one from its id.
fn key(m: &Machine, id: Id) -> Option<Key> {
    let data = m.data.as_ref()?;
    let mut lineage = m.program.layout.lineage(m.attributes.kind_of(m.attributes.living(id)?));
    let made_up =
        || lineage.any(|kind| data.has_keys(kind)).then(|| Key::parse(&format!("agent {id}")));
    data.key_of(id).cloned().or_else(made_up)
}

/// Its id, key, kind and variables. A variable of the same name wins.
fn properties(m: &Machine, agent: u64) -> Vec<(String, Value)> {
    let Some(id) = m.attributes.id(agent) else { return Vec::new() };
    let mut all = serde_json::Map::new();
    all.insert("id".to_owned(), id.number().into());
    all.extend(key(m, id).map(|key| ("key".to_owned(), key.to_json())));
    all.extend(
        m.attributes.show(id).and_then(|shown| shown.as_object().cloned()).into_iter().flatten(),
    );
    let layout = m.attributes.layout();
    for &column in &layout.kinds[m.attributes.kind_of(agent)].columns {
        // A file that is read back names agents by their keys.
        if let (name, ValueType::Agent) = &layout.columns[column]
            && let Some(key) =
                m.attributes.id(m.attributes.word(agent, column)).and_then(|id| key(m, id))
        {
            all.insert(name.clone(), key.to_json());
        }
    }
    let plain = |value: Json| match value {
        Json::Array(_) | Json::Object(_) => Value::Text(value.to_string()),
        _ => Value::deserialize(&value).unwrap_or(Value::Nothing),
    };
    all.into_iter().map(|(name, value)| (name, plain(value))).collect()
}

/// Nodes are named by their keys if each has one of its own, and otherwise by their ids.
fn graph(m: &mut Machine, nth: usize) -> GraphWriter {
    let plan = &{ m.program }.networks[nth];
    let mut members = living(m, plan.of);
    members.extend(living(m, plan.to).into_iter().filter(|_| plan.to != plan.of));
    let key = |m: &Machine, id: Id| Some(key(m, id)?.to_string());
    let mut seen = HashSet::new();
    let have_keys = members.iter().all(|&agent| {
        m.attributes.id(agent).and_then(|id| key(m, id)).is_some_and(|key| seen.insert(key))
    });
    let name =
        |m: &Machine, id: Id| key(m, id).filter(|_| have_keys).unwrap_or_else(|| id.to_string());
    let mut graph = GraphWriter::new(m.state.networks[nth].is_directed());
    for agent in members {
        let Some(id) = m.attributes.id(agent) else { continue };
        let mut own = properties(m, agent);
        let point = shape(m, agent).map(|shape| shape.centre());
        let point = point
            .map(|point| m.map().and_then(|map| maps::to_degrees(map, point)).unwrap_or(point));
        for (axis, along) in
            ["x", "y"].into_iter().zip(point.into_iter().flat_map(|point| point.to_array()))
        {
            own.extend(
                own.iter()
                    .all(|(name, _)| name != axis)
                    .then(|| (axis.to_owned(), Value::Real(along))),
            );
        }
        graph.add_node(&name(m, id), own);
    }
    for (id, link, weight) in m.state.networks[nth].links() {
        let mut own = m.attributes.living(id).map(|agent| properties(m, agent)).unwrap_or_default();
        own.retain(|(name, _)| !["id", "kind", "source", "target", "weight"].contains(&&**name));
        own.push(("weight".to_owned(), Value::Real(weight)));
        graph.add_edge(&name(m, link.from), &name(m, link.to), own);
    }
    graph
}
