//! Filling agents' variables from the columns of a table.

use std::collections::HashMap;

use bevy_abm::{
    Error, Json,
    files::{Record, Records},
    prelude::*,
};
use bevy_abm_store::{Collection, NOBODY, colour_word};

use crate::{
    ir::{Code, Program, Type},
    runtime::{keys::Key, machine::Machine},
};

const LONGEST_DBF_NAME: usize = 10;

/// The agents that one file has made, whose formulas and `setup` have yet to run.
pub(super) struct Batch {
    pub(super) kind: usize,
    pub(super) agents: Vec<u64>,
    bindings: Vec<Binding>,
    /// By agent and binding.
    is_filled: Vec<bool>,
    /// Variables that hold agents, each with its owner, binding, key and line.
    references: Vec<(u64, usize, Key, usize)>,
}

/// A variable, and the column of the file that has its name.
struct Binding {
    column: usize,
    ty: Type,
    source: usize,
    /// How many of its cells are empty, and the line of the first.
    gaps: Option<(usize, usize)>,
}

/// The word of each text so far.
pub(super) type Labels = HashMap<String, u64>;

impl Program {
    pub(super) fn variable_names(&self, kind: usize) -> impl Iterator<Item = &str> {
        self.kinds[kind].variables.iter().map(|&(column, _)| &*self.layout.columns[column].0)
    }
}

impl Batch {
    /// With no `records`, its agents have only their formulas.
    pub(super) fn new(program: &Program, kind: usize, records: Option<&Records>) -> Self {
        let variables = program.kinds[kind].variables.iter().zip(program.variable_names(kind));
        let is_sole_owner = |name: &str| {
            let start = name.get(..LONGEST_DBF_NAME);
            program.variable_names(kind).filter(|own| own.get(..LONGEST_DBF_NAME) == start).count()
                == 1
        };
        let binding = |(&(column, ty), name): (_, &str)| {
            // A name cannot have a colon or a dot, as `addr:street` has.
            let is_alike = |own: &str| own.replace([':', '.'], "_").eq_ignore_ascii_case(name);
            // A shapefile cuts names short.
            let source = records?
                .column(name)
                .or_else(|| records?.names().position(is_alike))
                .or_else(|| {
                    records?.column(name.get(..LONGEST_DBF_NAME)?).filter(|_| is_sole_owner(name))
                })?;
            Some(Binding { column, ty, source, gaps: None })
        };
        let bindings = variables.filter_map(binding).collect();
        Self { kind, agents: Vec::new(), bindings, is_filled: Vec::new(), references: Vec::new() }
    }

    pub(super) fn fills_nothing(&self) -> bool {
        self.bindings.is_empty()
    }

    /// An unused column whose name is one letter from that of a variable which has no column.
    pub(super) fn misspelt_column(&self, program: &Program, records: &Records) -> Option<String> {
        let is_free = |name: &&str| {
            self.bindings.iter().all(|own| program.layout.columns[own.column].0 != *name)
        };
        let is_word = |name: &&str| name.len() > 4 && !name.ends_with(|c: char| c.is_ascii_digit());
        let unused = records.names().enumerate();
        let unused = unused.filter(|(nth, _)| self.bindings.iter().all(|own| own.source != *nth));
        unused.map(|(_, name)| name).filter(is_word).find_map(|column| {
            let mut variables = program.variable_names(self.kind).filter(is_free).filter(is_word);
            let near = variables.find(|name| strsim::osa_distance(&name.to_lowercase(), &column.to_lowercase()) == 1)?;
            Some(format!("its column `{column}` fills nothing, and the variable `{near}` has no column; is one misspelt?"))
        })
    }

    /// Whether the file has given the `nth` agent this variable.
    pub(super) fn has_filled(&self, nth: usize, column: usize) -> bool {
        let binding = self.bindings.iter().position(|binding| binding.column == column);
        binding.is_some_and(|binding| self.is_filled[nth * self.bindings.len() + binding])
    }

    pub(super) fn add(
        &mut self,
        m: &mut Machine,
        agent: u64,
        record: Record,
        labels: &mut Labels,
    ) -> Result<(), Error> {
        self.agents.push(agent);
        for (nth, binding) in self.bindings.iter_mut().enumerate() {
            let Binding { column, ty, source, .. } = *binding;
            let is_empty = match ty {
                Type::Text | Type::String | Type::Agent(_) => record.text(source).is_empty(),
                _ => record.is_missing(source),
            };
            self.is_filled.push(!is_empty);
            if is_empty {
                binding.gaps.get_or_insert((0, record.line())).0 += 1;
            } else if ty.is_agent() {
                self.references.push((agent, nth, Key::parse(record.text(source)), record.line()));
            } else if ty.is_collection() {
                *m.attributes.get_mut()?.collection_mut(agent, column) =
                    collection(m, record, source, ty, labels)?;
            } else {
                let word = word(m, record, source, ty, labels)?;
                m.attributes.get_mut()?.set_word(agent, column, word);
            }
        }
        Ok(())
    }

    /// Once all agents are there. `place` names a line of the file.
    pub(super) fn resolve_references(
        &mut self,
        m: &mut Machine,
        place: impl Fn(usize) -> String,
    ) -> Result<(), Error> {
        for (agent, binding, key, line) in std::mem::take(&mut self.references) {
            let Binding { column, ty: Type::Agent(kind), .. } = self.bindings[binding] else {
                continue;
            };
            let found = m.with_key(kind, &key);
            if found == NOBODY && !key.means_missing() {
                let layout = &m.program.layout;
                let cause = format!(
                    "column `{}` has `{key}`, which is the key of none of `{}`",
                    layout.columns[column].0, layout.kinds[kind].name
                );
                return Err(Error::input(cause).at(place(line)));
            }
            m.attributes.get_mut()?.set_word(agent, column, found);
        }
        Ok(())
    }

    /// A number or a truth that is missing, where the variable does not start as `none`.
    pub(super) fn doubts(&self, program: &Program, place: impl Fn(usize) -> String) -> Vec<String> {
        let doubt = |binding: &Binding| {
            let (count, line) =
                binding.gaps.filter(|_| matches!(binding.ty, Type::Number | Type::Bool))?;
            let &(_, body) =
                program.kinds[self.kind].initials.iter().find(|own| own.0 == binding.column)?;
            // A formula is taken to be meant for the gaps.
            let Code::Formula(first) = &program.bodies[body].code else { return None };
            first.as_constant().filter(|_| !first.as_literal().is_some_and(f64::is_nan))?;
            let name = &program.layout.columns[binding.column].0;
            let remedy = match binding.ty {
                Type::Number => format!("; to mark them, write `\"{name}: number\" = \"none\"`"),
                _ => String::new(),
            };
            Some(format!(
                "`{name}` is missing in {count} of its rows, first at {}, and keeps its first value there{remedy}",
                place(line)
            ))
        };
        self.bindings.iter().filter_map(doubt).collect()
    }
}

fn label(m: &mut Machine, text: &str, labels: &mut Labels) -> Result<u64, Error> {
    if let Some(&word) = labels.get(text) {
        return Ok(word);
    }
    let word = m.attributes.get_mut()?.add_text(text);
    labels.insert(text.to_owned(), word);
    Ok(word)
}

fn word(
    m: &mut Machine,
    record: Record,
    source: usize,
    ty: Type,
    labels: &mut Labels,
) -> Result<u64, Error> {
    let text = record.text(source);
    match ty {
        Type::Number => Ok(record.number(source)?.unwrap_or(f64::NAN).to_bits()),
        Type::Bool => Ok(record.bool(source)?.unwrap_or_default().into()),
        Type::Text => label(m, text, labels),
        Type::Colour => {
            text.parse::<Colour>().map(colour_word).map_err(|cause| record.refuse(source, cause))
        }
        _ => Err(record
            .refuse(source, "a file cannot fill a cell or a rule; give the variable another name")),
    }
}

fn collection(
    m: &mut Machine,
    record: Record,
    source: usize,
    ty: Type,
    labels: &mut Labels,
) -> Result<Collection, Error> {
    let text = record.text(source);
    if ty == Type::String {
        return Ok(Collection::of_text(text));
    }
    let json = serde_json::from_str::<Json>(text).ok();
    if ty.parts().any(|part| part == Type::Text) {
        let mut open = Vec::from_iter(&json);
        while let Some(value) = open.pop() {
            let names = value
                .as_object()
                .into_iter()
                .flat_map(|entries| entries.keys().map(String::as_str));
            names.chain(value.as_str()).try_for_each(|text| label(m, text, labels).map(drop))?;
            open.extend(
                value
                    .as_array()
                    .into_iter()
                    .flatten()
                    .chain(value.as_object().into_iter().flat_map(|entries| entries.values())),
            );
        }
    }
    let read =
        json.and_then(|json| m.attributes.layout().collection_from_json(&json, &ty.stored()));
    read.ok_or_else(|| {
        record.refuse(
            source,
            "expected a list or a map of the variable's type in JSON, such as [1, 2]",
        )
    })
}
