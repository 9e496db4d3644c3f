//! From a run to columns.

use bevy_abm::{Error, Json, collect_large, prelude::*};
use bevy_abm_store::{Attributes, Handle, ValueType};

use super::{Column, Source, StateTables, find};
use crate::{
    ir::Site,
    runtime::{Key, Machine},
};

/// With so many agents, a column takes long enough to wake a thread for.
const WORTH_THREADS: usize = 50_000;

impl StateTables {
    /// The `names`d columns, or all, of a kind or of all agents but links.
    ///
    /// They are `id`, `kind`, any `key`, the position, and the variables.
    ///
    /// # Errors
    /// If a name is unknown, or the model is not set up.
    pub fn agents(
        &self,
        world: &World,
        kind: Option<&str>,
        names: Option<&[String]>,
    ) -> Result<Vec<(String, Column)>, Error> {
        let family = self.family(kind)?;
        let sources = match names {
            None => self.sources(&family),
            Some(names) => {
                let named = names.iter().map(|name| Ok((&**name, self.source(&family, name)?)));
                named.collect::<Result<_, Error>>()?
            }
        };
        let agents = Machine::observing(&self.executable, world)?.attributes.of_kinds(&family);
        let mut columns: Vec<_> = sources.iter().map(|_| Ok(Column::Other(Vec::new()))).collect();
        let jobs = columns.iter_mut().zip(&sources);
        let read = |(slot, &(_, source)): (&mut _, &(&str, _))| {
            let machine = Machine::observing(&self.executable, world);
            *slot = machine.map(|mut m| column(&mut m, &family, &agents, source));
        };
        match agents.len() >= WORTH_THREADS {
            true => world.resource::<Workers>().for_each(jobs, read),
            false => jobs.for_each(read),
        }
        sources.iter().zip(columns).map(|(&(name, _), own)| Ok((name.to_owned(), own?))).collect()
    }

    /// The links of a network: `id`, `source`, `target`, `weight` and their variables. Also whether
    /// they are directed.
    ///
    /// # Errors
    /// If there is no such network, or the model is not set up.
    pub fn links(
        &self,
        world: &World,
        network: &str,
    ) -> Result<(Vec<(String, Column)>, bool), Error> {
        let nth = find("network", network, self.networks())?;
        let m = &mut Machine::observing(&self.executable, world)?;
        let links: Vec<_> = m.state.networks[nth].links().collect();
        let ids = |of: fn(&(Id, Link, f64)) -> Id| {
            Column::Wholes(links.iter().map(|link| of(link).number() as i64).collect())
        };
        let own = [
            ("id", ids(|link| link.0)),
            ("source", ids(|link| link.1.from)),
            ("target", ids(|link| link.1.to)),
            ("weight", Column::Numbers(links.iter().map(|link| link.2).collect())),
        ];
        let mut columns = Vec::from(own.map(|(name, column)| (name.to_owned(), column)));
        if let Some(kind) = self.program().networks[nth].links {
            let agents: Vec<_> =
                links.iter().filter_map(|link| m.attributes.living(link.0)).collect();
            for (name, source) in self.sources(&[kind]) {
                if source != Source::Kind && columns.iter().all(|(own, _)| own != name) {
                    columns.push((name.to_owned(), column(m, &[kind], &agents, source)));
                }
            }
        }
        Ok((columns, m.state.networks[nth].is_directed()))
    }

    /// A field's values with x changing fastest, and its size as `[y, x]` or `[z, y, x]`.
    ///
    /// # Errors
    /// If there is no such field, or the model is not set up.
    pub fn field(&self, world: &World, name: &str) -> Result<(Vec<f64>, Vec<usize>), Error> {
        let nth = find("field", name, self.fields())?;
        let m = &Machine::observing(&self.executable, world)?;
        Ok((collect_large(m.fields.all[nth].values().iter().copied()), shape(m)))
    }

    /// The model's own variables. An agent is given as its id.
    ///
    /// # Errors
    /// If the model is not set up.
    pub fn variables(&self, world: &World) -> Result<Vec<(String, Json)>, Error> {
        let m = &Machine::observing(&self.executable, world)?;
        let value = |nth: usize| {
            let ty = m.program.variables[nth].ty.stored();
            match m.attributes.shared(m.program.place_of_shared(nth)) {
                Some(items) if ty.is_collection() => m.attributes.collection_to_json(items, &ty),
                _ => m.attributes.word_to_json(m.variable(nth), &ty),
            }
        };
        Ok(self.globals().map(|(nth, name)| (name.to_owned(), value(nth))).collect())
    }
}

pub(super) fn shape(m: &Machine) -> Vec<usize> {
    let size = m.volume.map_or(m.size.to_array().to_vec(), |own| own.size().to_array().to_vec());
    size.into_iter().rev().map(|side| side as usize).collect()
}

fn number(attributes: &Attributes, agent: Handle) -> i64 {
    attributes.id(agent).map_or(-1, |id| id.number() as i64)
}

fn column(m: &mut Machine, family: &[usize], agents: &[Handle], source: Source) -> Column {
    let agents = agents.iter().copied();
    let site = Site::default();
    match source {
        Source::Id => {
            Column::Wholes(collect_large(agents.map(|agent| number(&m.attributes, agent))))
        }
        Source::Kind => {
            let kinds = &m.program.layout.kinds;
            let place = |kind| family.iter().position(|&own| own == kind).unwrap_or(0) as i32;
            let places: Vec<_> = (0..kinds.len()).map(place).collect();
            let codes = collect_large(agents.map(|agent| places[m.attributes.kind_of(agent)]));
            Column::Labels(codes, family.iter().map(|&kind| kinds[kind].name.clone()).collect())
        }
        Source::Key => {
            let keys = agents.map(|agent| m.data.as_ref()?.key_of(m.attributes.id(agent)?));
            let whole = |key| if let Some(&Key::Whole(whole)) = key { Some(whole) } else { None };
            keys.clone().map(whole).collect::<Option<_>>().map_or_else(
                || Column::Other(keys.map(|key| key.map_or(Json::Null, Key::to_json)).collect()),
                Column::Wholes,
            )
        }
        Source::Axis(axis) if m.bodies.is_some() => {
            Column::Numbers(collect_large(agents.map(|agent| m.point_of(agent, true, site)[axis])))
        }
        Source::Axis(axis) if m.volume.is_none() => {
            let along = |agent| {
                let placed =
                    m.attributes.id(agent).and_then(|id| m.state.grids[m.layer_of(agent)].get(id));
                placed.map_or(-1, |(cell, ())| cell[axis].into())
            };
            Column::Wholes(collect_large(agents.map(along)))
        }
        Source::Axis(axis) => {
            let along = |agent| {
                let cell = m.cell_of(agent, site);
                i64::from(m.coordinates(cell)[axis])
            };
            Column::Wholes(collect_large(agents.map(along)))
        }
        Source::Heading => {
            Column::Numbers(collect_large(agents.map(|agent| m.heading(agent, site))))
        }
        Source::Variable(column) => variable(&m.attributes, family, agents, column),
    }
}

fn variable(
    attributes: &Attributes,
    family: &[usize],
    agents: impl ExactSizeIterator<Item = Handle>,
    column: usize,
) -> Column {
    let layout = attributes.layout();
    let has: Vec<_> = layout.kinds.iter().map(|kind| kind.columns.contains(&column)).collect();
    let have_all = family.iter().all(|&kind| has[kind]);
    let owners = agents.map(|agent| (have_all || has[attributes.kind_of(agent)]).then_some(agent));
    let word = |agent| attributes.word(agent, column);
    match &layout.columns[column].1 {
        ValueType::Number => Column::Numbers(collect_large(
            owners.map(|own| own.map(word).map_or(f64::NAN, f64::from_bits)),
        )),
        ValueType::Bool if have_all => {
            Column::Bools(collect_large(owners.map(|own| own.map(word) != Some(0))))
        }
        ValueType::Agent => Column::Agents(collect_large(
            owners.map(|own| own.map_or(-1, |agent| number(attributes, word(agent)))),
        )),
        ValueType::Text => {
            let codes = collect_large(owners.map(|own| own.map_or(-1, |agent| word(agent) as i32)));
            labels(codes, &layout.texts)
        }
        ty => {
            let json = |agent| match ty.is_collection() {
                true => attributes.collection_to_json(attributes.collection(agent, column), ty),
                false => attributes.word_to_json(word(agent), ty),
            };
            Column::Other(owners.map(|own| own.map_or(Json::Null, json)).collect())
        }
    }
}

/// Keeps only the texts that occur, as all variables share one list.
fn labels(mut codes: Vec<i32>, texts: &[String]) -> Column {
    let mut places = vec![-1; texts.len()];
    codes
        .iter()
        .for_each(|&code| places.get_mut(code as usize).into_iter().for_each(|own| *own = 0));
    let mut used = Vec::new();
    for (place, text) in places.iter_mut().zip(texts).filter(|(place, _)| **place == 0) {
        *place = used.len() as i32;
        used.push(text.clone());
    }
    codes.iter_mut().for_each(|code| *code = places.get(*code as usize).copied().unwrap_or(-1));
    Column::Labels(codes, used)
}
