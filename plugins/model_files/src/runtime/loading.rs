//! Reading a model's data files, and lining them up in one world.

mod agents;
mod doubts;
mod edges;
mod fields;
mod interner;
mod networks;
mod variables;

use std::cell::RefCell;

use bevy_abm::{Error, files::Table, prelude::*};
use bevy_abm_data::{DataFile, Format};

pub(super) use self::doubts::Doubts;
use self::edges::Edges;
use super::{
    data::Data, keys::Key, lookup_table::LookupTable, machine::Machine, settings::Settings,
};
use crate::{
    format::Space,
    ir::{DataSource, NetworkPlan, Program, TablePlan},
    maps::{self, Aligned, Purpose, Request, Shape},
};

/// Agents and links that have been read, and are yet to be made.
#[derive(Default)]
pub(super) struct Pending {
    /// By kind, and by network.
    rows: Vec<Option<Rows>>,
    edges: Vec<Option<Edges>>,
    pub(super) doubts: Doubts,
}

/// A row for each agent.
struct Rows {
    table: Table,
    /// If the format has its own.
    keys: Option<Vec<Key>>,
    /// If it is a map.
    shapes: Option<Vec<Option<Shape>>>,
    /// Whether its rows name their own columns, so that a gap is no surprise.
    is_sparse: bool,
}

/// What set-up takes from the files.
pub(super) struct Loaded {
    /// The number of cells, if a file gives it.
    pub(super) cells: Option<IVec2>,
    /// With NaN where the field has a formula for missing cells.
    pub(super) fields: Vec<Option<Field>>,
    /// Whether each network is directed.
    pub(super) directions: Vec<bool>,
    pub(super) data: Option<Data>,
}

/// Where a file that goes through [`maps::align`] belongs.
enum Owner {
    Field(usize),
    Kind(usize),
    Network(usize),
}

pub(super) struct Loader<'a> {
    program: &'a Program,
    settings: &'a Settings,
    pub(super) doubts: RefCell<Doubts>,
}

impl<'a> Loader<'a> {
    pub(super) fn new(program: &'a Program, settings: &'a Settings) -> Self {
        Self { program, settings, doubts: RefCell::default() }
    }

    pub(super) fn load(&self, cell_size: Option<f64>) -> Result<Loaded, Error> {
        let program = self.program;
        let mut requests = Vec::new();
        let text_fields = self.text_fields()?;
        if text_fields.is_none() {
            for (nth, plan) in program.fields.iter().enumerate() {
                let opened = self.open(&plan.source)?;
                requests.extend(opened.map(|(source, file)| {
                    (Owner::Field(nth), Request { source, file, purpose: Purpose::Field })
                }));
            }
        }
        let mut fields =
            text_fields.unwrap_or_else(|| program.fields.iter().map(|_| None).collect());
        let mut pending = Pending {
            rows: self.rows(&mut requests)?,
            edges: self.edges(&mut requests)?,
            doubts: Doubts::default(),
        };
        let mut data = Data {
            keys: program.kinds.iter().map(|_| Default::default()).collect(),
            tables: self.tables()?,
            map: None,
            cell_size: DVec2::splat(cell_size.unwrap_or(1.0)),
            streets: program.networks.iter().map(|_| None).collect(),
            has_shapes: vec![false; program.kinds.len()],
            pending: Pending::default(),
            labels: Default::default(),
        };
        let mut cells = fields.iter().flatten().next().map(|field| field.lattice().size());
        if !requests.is_empty() {
            let (owners, requests): (Vec<_>, _) = requests.into_iter().unzip();
            let world = maps::align(&program.world, cell_size, requests, |source, doubt| {
                self.warn(source, doubt)
            })?;
            for (owner, file) in owners.into_iter().zip(world.files) {
                self.hand_over(owner, file, &mut fields, &mut pending);
            }
            cells = Some(world.cells);
            data.cell_size = world.cell_size;
            data.map = Some(world.map);
        }
        self.fill_gaps(&mut fields);
        let is_directed = |(plan, edges): (&NetworkPlan, &Option<Edges>)| {
            plan.is_directed.unwrap_or(edges.as_ref().is_some_and(|edges| edges.is_directed))
        };
        let directions = program.networks.iter().zip(&pending.edges).map(is_directed).collect();
        let is_needed = data.map.is_some()
            || program.needs_frame()
            || program.reads_agents()
            || !program.tables.is_empty();
        Ok(Loaded {
            cells,
            fields,
            directions,
            data: is_needed.then_some(Data { pending, ..data }),
        })
    }

    /// `None` if there is no file, or its parameter names none.
    fn open(
        &self,
        source: &'a Option<DataSource>,
    ) -> Result<Option<(&'a DataSource, DataFile)>, Error> {
        source
            .as_ref()
            .map_or(Ok(None), |source| Ok(self.open_source(source)?.map(|file| (source, file))))
    }

    fn open_source(&self, source: &DataSource) -> Result<Option<DataFile>, Error> {
        let path = self.settings.path(source);
        path.map(|path| DataFile::open_layer(path, source.layer.as_deref())).transpose()
    }

    fn warn(&self, source: &DataSource, doubt: &str) {
        self.doubts.borrow_mut().add(source, self.settings, doubt);
    }

    fn ensure_world_for(&self, file: &DataFile) -> Result<(), Error> {
        let world = &self.program.world;
        match world.is_map || world.space == Some(Space::Grid) && !world.has_depth {
            true => Ok(()),
            false => Err(file.refuse("the model was not laid out for a map; make a map the parameter's `default`, or leave the default out")),
        }
    }

    fn tables(&self) -> Result<Vec<LookupTable>, Error> {
        let read = |plan: &TablePlan| match self.open_source(&plan.source)? {
            Some(file) => LookupTable::read(plan, &file.into_table()?),
            None => Ok(LookupTable::default()),
        };
        self.program.tables.iter().map(read).collect()
    }

    fn rows(&self, requests: &mut Vec<(Owner, Request<'a>)>) -> Result<Vec<Option<Rows>>, Error> {
        let mut all = Vec::new();
        for (nth, plan) in self.program.kinds.iter().enumerate() {
            all.push(None);
            let Some((source, file)) = self.open(&plan.source)? else { continue };
            let format = file.format();
            let keys = (format == Format::GraphMl).then(|| file.graph()).transpose()?;
            let keys = keys.map(|graph| graph.nodes.iter().map(|node| Key::parse(node)).collect());
            let is_sparse = matches!(format, Format::GraphMl | Format::OsmXml | Format::OsmPbf);
            let table = if format.is_vector() || source.crs.is_some() {
                self.ensure_world_for(&file)?;
                requests
                    .push((Owner::Kind(nth), Request { source, file, purpose: Purpose::Agents }));
                Table::from_text("", "")
            } else {
                file.into_table()?
            };
            all[nth] = Some(Rows { table, keys, shapes: None, is_sparse });
        }
        Ok(all)
    }

    fn edges(&self, requests: &mut Vec<(Owner, Request<'a>)>) -> Result<Vec<Option<Edges>>, Error> {
        let mut all = Vec::new();
        for (nth, plan) in self.program.networks.iter().enumerate() {
            all.push(None);
            let Some((source, file)) = self.open(&plan.source)? else { continue };
            let purpose = match file.format() {
                format if format.is_vector() && plan.of != plan.to => {
                    return Err(file.refuse("streets join agents of one kind; leave out `to`"));
                }
                format if format.is_vector() => Purpose::Streets {
                    is_directed: plan.is_directed.unwrap_or(true),
                    is_connected: plan.is_connected,
                },
                _ if plan.is_connected => return Err(file.refuse("`connected` is for streets")),
                Format::GraphMl => {
                    all[nth] = Some(Edges::of_graph(file.graph()?, plan.is_directed));
                    Purpose::Agents
                }
                _ if source.crs.is_some() => {
                    return Err(file.refuse("an edge list has no coordinates for a `crs`"));
                }
                _ => {
                    all[nth] = Some(Edges::of_list(file.into_table()?)?);
                    continue;
                }
            };
            if all[nth].is_none() || source.crs.is_some() {
                self.ensure_world_for(&file)?;
                requests.push((Owner::Network(nth), Request { source, file, purpose }));
            }
        }
        Ok(all)
    }

    fn hand_over(
        &self,
        owner: Owner,
        file: Aligned,
        fields: &mut [Option<Field>],
        pending: &mut Pending,
    ) {
        let (rows, table, shapes) = match (owner, file) {
            (Owner::Field(nth), Aligned::Field(field)) => return fields[nth] = Some(field),
            (
                Owner::Network(nth),
                Aligned::Streets { attributes, junctions, keys, edges, features },
            ) => {
                let is_directed = self.program.networks[nth].is_directed.unwrap_or(true);
                return pending.edges[nth] = Some(Edges::of_streets(
                    attributes,
                    junctions,
                    keys,
                    edges,
                    features,
                    is_directed,
                ));
            }
            (Owner::Kind(nth), Aligned::Agents { attributes, shapes }) => {
                (pending.rows[nth].as_mut(), attributes, shapes)
            }
            (Owner::Network(nth), Aligned::Agents { attributes, shapes }) => (
                pending.edges[nth].as_mut().and_then(|edges| edges.node_rows.as_mut()),
                attributes,
                shapes,
            ),
            _ => return,
        };
        if let Some(rows) = rows {
            rows.table = table;
            rows.shapes = Some(shapes);
        }
    }
}

/// The place on the Earth of a model whose text rasters were read cell for cell, if their files still give it.
pub(crate) fn map_of_text_rasters(m: &Machine) -> Option<maps::Map> {
    let loader = Loader::new(m.program, m.parameters);
    let (source, file) =
        m.program.fields.iter().find_map(|plan| loader.open(&plan.source).ok()?)?;
    let world = maps::align(
        &m.program.world,
        None,
        vec![Request { source, file, purpose: Purpose::Field }],
        |_, _| {},
    );
    world.ok().filter(|world| world.cells == m.size).map(|world| world.map)
}
