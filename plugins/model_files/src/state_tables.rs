//! The state of a model file's run by whole columns, for data frames and arrays.

mod reading;
mod writing;

use std::sync::Arc;

use bevy_abm::{Error, Json, prelude::*, unknown_name};

use crate::{export::Compiled, ir::Program, runtime::Executable};

/// The values of one variable, for many agents.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Column {
    /// With NaN for `none`.
    Numbers(Vec<f64>),
    /// Ids, keys, and coordinates on a grid.
    Wholes(Vec<i64>),
    /// Truths.
    Bools(Vec<bool>),
    /// The ids of other agents, with -1 for `none`.
    Agents(Vec<i64>),
    /// Places in a list of texts, with -1 for an agent that has no such variable.
    Labels(Vec<i32>, Vec<String>),
    /// Anything else, such as lists, cells and colours.
    Other(Vec<Json>),
}

/// Reads and changes the agents, links, fields and variables of a model file's run.
///
/// Rows are in the order of ids. Changes made here are not part of a `Recording`, so make them in
/// a stage if a replay must repeat them.
///
/// ```
/// # use bevy_abm::prelude::*;
/// # use bevy_abm_model_files::{Column, ModelFiles, StateTables};
/// let text = "kinds.people = { count = 2, variables.wealth = 1 }";
/// let mut run = Simulation::new(&ModelFiles::default().parse(text, "two.toml")?)?.start(0)?;
/// let tables = StateTables::of(&run).unwrap();
/// let wealth = vec![("wealth".to_owned(), Column::Numbers(vec![3.0, 4.0]))];
/// tables.set_agents(&mut run, "people", wealth.clone())?;
/// assert_eq!(tables.agents(&run, Some("people"), Some(&["wealth".to_owned()]))?, wealth);
/// # Ok::<(), bevy_abm::Error>(())
/// ```
pub struct StateTables {
    executable: Arc<Executable>,
}

/// What a column is read from.
#[derive(Clone, Copy, PartialEq)]
enum Source {
    Id,
    Kind,
    Key,
    Axis(usize),
    Heading,
    Variable(usize),
}

impl StateTables {
    /// `None` unless the world's model comes from a file.
    pub fn of(world: &World) -> Option<Self> {
        world.get_resource().map(|Compiled(executable)| Self { executable: executable.clone() })
    }

    /// The names of the kinds.
    pub fn kinds(&self) -> Vec<&str> {
        self.program().layout.kinds.iter().map(|kind| &*kind.name).collect()
    }

    /// The names of the fields.
    pub fn fields(&self) -> Vec<&str> {
        self.program().fields.iter().map(|field| &*field.name).collect()
    }

    /// The names of the networks.
    pub fn networks(&self) -> Vec<&str> {
        self.program().networks.iter().map(|network| &*network.name).collect()
    }

    /// The names of the columns that [`StateTables::agents`] gives.
    ///
    /// # Errors
    /// If there is no such kind.
    pub fn columns(&self, kind: Option<&str>) -> Result<Vec<&str>, Error> {
        Ok(self.sources(&self.family(kind)?).into_iter().map(|(name, _)| name).collect())
    }

    fn program(&self) -> &Program {
        &self.executable.program
    }

    /// A kind and those that extend it or, with no name, all that are not links.
    fn family(&self, kind: Option<&str>) -> Result<Vec<usize>, Error> {
        let program = self.program();
        let all = 0..program.kinds.len();
        Ok(match kind {
            Some(name) => program.layout.family(find("kind", name, self.kinds())?).collect(),
            None => all.filter(|&kind| program.network_of_link(kind).is_none()).collect(),
        })
    }

    /// A variable wins over a built-in column of its name.
    fn sources(&self, family: &[usize]) -> Vec<(&str, Source)> {
        let program = self.program();
        let layout = &program.layout;
        let mut variables: Vec<(&str, Source)> = Vec::new();
        for &column in family.iter().flat_map(|&kind| &layout.kinds[kind].columns) {
            let variable = (&*layout.columns[column].0, Source::Variable(column));
            variables.extend((!variables.contains(&variable)).then_some(variable));
        }
        let has_keys = family.iter().any(|&kind| {
            let mut networks = program.networks.iter().filter(|own| own.source.is_some());
            program.kinds[kind].key.is_some()
                || networks.any(|own| [own.of, own.to].contains(&kind))
        });
        let is_placed = program.world.space.is_some()
            && family.iter().all(|&kind| program.network_of_link(kind).is_none());
        let built_in = [
            ("id", Source::Id, true),
            ("kind", Source::Kind, true),
            ("key", Source::Key, has_keys),
            ("x", Source::Axis(0), is_placed),
            ("y", Source::Axis(1), is_placed),
            (
                "z",
                Source::Axis(2),
                is_placed && program.world.has_depth && !program.is_continuous(),
            ),
            ("heading", Source::Heading, is_placed && program.is_continuous()),
        ];
        let is_free = |name| variables.iter().all(|&(own, _)| own != name);
        let built_in = built_in.into_iter().filter(|&(name, _, applies)| applies && is_free(name));
        built_in.map(|(name, source, _)| (name, source)).chain(variables.iter().copied()).collect()
    }

    fn source(&self, family: &[usize], name: &str) -> Result<Source, Error> {
        let sources = self.sources(family);
        Ok(sources[find("column", name, sources.iter().map(|&(name, _)| name).collect())?].1)
    }

    /// The model's own variables, each with its place.
    fn globals(&self) -> impl Iterator<Item = (usize, &str)> {
        let names = self.program().global_names.iter().enumerate();
        names.filter_map(|(nth, name)| Some((nth, name.as_deref()?)))
    }
}

fn find(what: &str, name: &str, names: Vec<&str>) -> Result<usize, Error> {
    let place = names.iter().position(|own| *own == name);
    place.ok_or_else(|| unknown_name(what, name, names))
}
