//! Making the agents of data files.
//!
//! All are made and linked before any formula runs, so that each can use all the others' data.

use bevy_abm::{
    Error,
    files::{Record, Records, Table},
    prelude::*,
};
use bevy_abm_store::{NOBODY, cell_word};

use super::{
    Rows,
    variables::{Batch, Labels},
};
use crate::{
    ir::{DataSource, Site},
    runtime::{
        births::Origin,
        keys::Key,
        lookup_table::column,
        machine::{Access, Machine, read_only},
    },
};

/// The agents and links of the files, whose formulas and `setup` have yet to run.
#[derive(Default)]
pub(in crate::runtime) struct Newborn {
    pub(super) batches: Vec<Batch>,
    pub(super) labels: Labels,
    /// For each batch, the table that its errors name.
    pub(super) tables: Vec<Option<Table>>,
}

impl Newborn {
    pub(super) fn add(&mut self, batch: Batch, table: Option<Table>) {
        self.batches.push(batch);
        self.tables.push(table);
    }
}

impl Machine<'_> {
    pub(in crate::runtime) fn load_agents(&mut self) -> Result<Newborn, Error> {
        let program = self.program;
        let Some(data) = &mut self.data else { return Ok(Newborn::default()) };
        let pending = &mut data.get_mut()?.pending;
        let (rows, edges) = (std::mem::take(&mut pending.rows), std::mem::take(&mut pending.edges));
        let mut newborn = Newborn {
            labels: program.layout.texts.iter().cloned().zip(0..).collect(),
            ..Newborn::default()
        };
        let is_listed: Vec<_> = rows.iter().map(Option::is_some).collect();
        for (kind, (plan, rows)) in program.kinds.iter().zip(rows).enumerate() {
            if let Some((source, rows)) = plan.source.as_ref().zip(rows) {
                self.load_rows(kind, source, rows, &mut newborn)?;
            }
        }
        let mut networks: Vec<_> = program.networks.iter().zip(edges).enumerate().collect();
        // GraphML first, as only the file that makes an agent can fill its variables.
        networks.sort_by_key(|(_, (_, edges))| {
            edges.as_ref().is_none_or(|own| own.node_rows.is_none())
        });
        for (nth, (plan, edges)) in networks {
            if let Some((source, edges)) = plan.source.as_ref().zip(edges) {
                self.load_network(nth, source, edges, &is_listed, &mut newborn)?;
            }
        }
        for (batch, table) in newborn.batches.iter_mut().zip(std::mem::take(&mut newborn.tables)) {
            if let Some(table) = table {
                batch.resolve_references(self, |line| {
                    format!("{}: {}", table.name(), table.place(line))
                })?;
            }
        }
        Ok(newborn)
    }

    /// Gives a kind's agents the first values that their rows lack, and then runs their `setup`.
    pub(in crate::runtime) fn start_loaded(&mut self, kind: usize, newborn: &Newborn) {
        let plan = &{ self.program }.kinds[kind];
        let first = plan.initials.first().map(|own| own.1).or(plan.setups.first().copied());
        let site = Site::start_of(first.unwrap_or_default());
        let batches = || newborn.batches.iter().filter(|batch| batch.kind == kind);
        for batch in batches() {
            for (nth, &agent) in batch.agents.iter().enumerate() {
                if self.attributes.is_alive(agent) && self.begin_turn(NOBODY, NOBODY) {
                    let done = self.give_first_values(
                        agent,
                        |column| !batch.has_filled(nth, column),
                        site,
                    );
                    self.fault = self.fault.take().or(done.err());
                }
            }
        }
        for &agent in batches().flat_map(|batch| &batch.agents) {
            if self.attributes.is_alive(agent) && self.begin_turn(NOBODY, NOBODY) {
                let done = self.start_life(agent, false, site);
                self.fault = self.fault.take().or(done.err());
            }
        }
    }

    pub(super) fn warn_of_file(&mut self, source: &DataSource, doubt: &str) {
        if let Some(Ok(data)) = self.data.as_mut().map(Access::get_mut) {
            data.pending.doubts.add(source, self.parameters, doubt);
        }
    }

    pub(super) fn load_rows(
        &mut self,
        kind: usize,
        source: &DataSource,
        rows: Rows,
        newborn: &mut Newborn,
    ) -> Result<(), Error> {
        let program = self.program;
        let Rows { table, keys, shapes, is_sparse } = rows;
        let key_name = program.kinds[kind].key.as_deref();
        let has_space = self.lattice.is_some();
        let known: Vec<_> = program
            .variable_names(kind)
            .chain(key_name)
            .chain(["x", "y"].into_iter().filter(|_| has_space))
            .collect();
        let records = table.records(&known)?;
        let key_column = key_name.filter(|name| keys.is_none() || records.column(name).is_some());
        let key_column = key_column.map(|name| column(&table, &records, name)).transpose()?;
        let axes = if shapes.is_none() {
            self.axes(kind, source, &records).map_err(|error| error.at(table.name()))?
        } else {
            None
        };
        let mut batch = Batch::new(program, kind, Some(&records));
        let has_no_use = batch.fills_nothing()
            && key_column.is_none()
            && axes.is_none()
            && shapes.is_none()
            && !is_sparse;
        if has_no_use && !program.kinds[kind].variables.is_empty() {
            let names = records.names().take(20).collect::<Vec<_>>().join(", ");
            self.warn_of_file(
                source,
                &format!("no column has the name of a variable; its header is: {names}"),
            );
        }
        let mut has_shapes = shapes.is_some();
        let mut shapeless = Vec::new();
        let mut shapes = shapes.map(Vec::into_iter);
        let mut keys = keys.into_iter().flatten();
        let mut lines = Vec::new();
        records.for_each(|record| {
            let at_line = |error: Error| error.at(table.place(record.line()));
            let shape = shapes.as_mut().and_then(|shapes| shapes.next().flatten());
            shapeless.extend((shapes.is_some() && shape.is_none()).then_some(record.line()));
            let origin = match (&shape, axes) {
                (Some(shape), _) => Origin::Point(shape.centre()),
                (_, Some(axes)) => self.origin_in_columns(record, axes)?,
                _ => Origin::Anywhere,
            };
            let (agent, id) = self.spawn_loaded(kind, origin).map_err(at_line)?;
            let key = match key_column {
                Some(column) if record.text(column).is_empty() => {
                    return Err(record.refuse(column, "a key is needed"));
                }
                Some(column) => Some(Key::parse(record.text(column))),
                None => keys.next(),
            };
            let data = self.data.as_mut().ok_or_else(read_only)?.get_mut()?;
            if let Some(key) = key {
                if let Some(earlier) =
                    data.keys[kind].agents.get_index_of(&key).and_then(|nth| lines.get(nth))
                {
                    return Err(at_line(Error::input(format!(
                        "the key `{key}` is already at {}",
                        table.place(*earlier)
                    ))));
                }
                data.keys[kind].insert(key, id);
                lines.push(record.line());
            }
            let shape = shape.filter(|shape| !shape.is_point());
            has_shapes &= shape.is_some();
            shape.zip(data.map.as_mut()).into_iter().for_each(|(shape, map)| map.insert(id, shape));
            batch.add(self, agent, record, &mut newborn.labels)
        })?;
        self.data.as_mut().ok_or_else(read_only)?.get_mut()?.has_shapes[kind] = has_shapes;
        let mut doubts =
            if is_sparse { Vec::new() } else { batch.doubts(program, |line| table.place(line)) };
        doubts.extend(shapeless.first().map(|&first| {
            format!(
                "{} of its rows have no geometry, first {}, and their agents are placed at random",
                shapeless.len(),
                table.place(first)
            )
        }));
        doubts.extend(records.doubt());
        doubts.extend(batch.misspelt_column(program, &records));
        doubts.extend(batch.agents.is_empty().then(|| "it has a header and no rows".to_owned()));
        doubts.iter().for_each(|doubt| self.warn_of_file(source, doubt));
        newborn.add(batch, Some(table));
        Ok(())
    }

    /// An agent with a place, and as yet no values.
    pub(super) fn spawn_loaded(&mut self, kind: usize, origin: Origin) -> Result<(u64, Id), Error> {
        self.room_for(1.0)?;
        let agent = self.spawn_blank(Some(kind), origin, Site::default())?;
        agent.and_then(|agent| Some((agent, self.attributes.id(agent)?))).ok_or_else(read_only)
    }

    /// The columns `x` and `y` of a plain table, unless they are variables or there is no world.
    fn axes(
        &mut self,
        kind: usize,
        source: &DataSource,
        records: &Records,
    ) -> Result<Option<[usize; 2]>, Error> {
        let program = self.program;
        let free = |name: &str| {
            records
                .column(name)
                .filter(|_| program.variable_names(kind).all(|own| !own.eq_ignore_ascii_case(name)))
        };
        let axes =
            free("x").zip(free("y")).filter(|_| self.lattice.is_some() && !program.world.has_depth);
        if self.lattice.is_some() && axes.is_none() && free("lat").or(free("latitude")).is_some() {
            self.warn_of_file(source, "its agents are placed at random; to place them by their longitude and latitude, add `crs = 4326`");
        }
        if self.lattice.is_some() && axes.is_none() && free("geometry").is_some() {
            self.warn_of_file(source, "its column `geometry` is not read, so its agents are placed at random; save it as GeoJSON or a shapefile");
        }
        if program.world.has_depth && free("x").and(free("y")).is_some() {
            self.warn_of_file(source, "in three dimensions, `x` and `y` do not place its agents; read them into variables of other names, and `move_to` those");
        }
        match axes.is_some() && self.bodies.is_some() && self.map().is_some() {
            true => Err(Error::input(
                "on a map, its columns `x` and `y` need their coordinate system; give its EPSG code as `crs`",
            )),
            false => Ok(axes.map(Into::into)),
        }
    }

    fn origin_in_columns(&self, record: Record, axes: [usize; 2]) -> Result<Origin, Error> {
        let size = self
            .bodies
            .as_ref()
            .map_or(self.size.as_dvec2().map(f64::next_down), |bodies| bodies.region().size());
        let along = |axis: usize| {
            record.number(axes[axis])?.filter(|along| (0.0..=size[axis]).contains(along)).ok_or_else(|| {
                record.refuse(axes[axis], format_args!("the world runs from 0 to {}; for the coordinates of a map, give their `crs`", (size[axis] * 100.0).floor() / 100.0))
            })
        };
        let point = DVec2::new(along(0)?, along(1)?);
        Ok(if self.bodies.is_some() {
            Origin::Point(point)
        } else {
            Origin::Cell(cell_word(point.as_ivec2()))
        })
    }
}
