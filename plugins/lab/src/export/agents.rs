//! The tables of agents and of links.

use std::collections::{BTreeMap, BTreeSet};

use bevy_abm::{Error, Json, Value, inspect::Row};

use super::{Rows, tables::rows};
use crate::{Results, store::unsigned};

/// A longer list stays in one cell, as JSON.
const LONGEST_SPREAD: usize = 4;
const MOST_COLUMNS: usize = 2000;

/// A run, a tick and an agent.
type Key = [u64; 3];
type Named = Vec<(String, Value)>;

impl Results {
    /// At the end of each run: columns such as `Attributes.state`, and then the variables' own names.
    pub(super) fn final_agents(&self) -> Result<Rows<'_>, Error> {
        let mut qualified = BTreeSet::new();
        self.each_agent(false, |_, state| {
            qualified.extend(qualified_fields(state).into_keys());
            check_width(qualified.len())
        })?;
        self.agent_table(false, &["run", "agent"], qualified, |[run, _, agent], state| {
            let fields = qualified_fields(state.clone());
            let row = Row::new(state);
            let kind = [("kind".to_owned(), row.kind.into())];
            Some((
                vec![run.into(), agent.into()],
                kind.into_iter().chain(row.values).chain(fields).collect(),
            ))
        })
    }

    /// Agents or links, at every tick at which they were kept.
    pub(super) fn agents_by_tick(&self, are_links: bool) -> Result<Rows<'_>, Error> {
        let leading = &["run", "tick", "id", "kind", "from", "to"][..if are_links { 6 } else { 4 }];
        let is_series = self.store.plan.agent_series;
        self.agent_table(is_series, leading, BTreeSet::new(), move |key, state| {
            let row = Some(Row::new(state)).filter(|row| row.ends.is_some() == are_links)?;
            let ends = row.ends.into_iter().flat_map(|(from, to)| [from.into(), to.into()]);
            let cells = key.into_iter().map(Value::from).chain([row.kind.into()]).chain(ends);
            Some((cells.collect(), row.values))
        })
    }

    /// `split` gives a row's leading cells and its named ones. Names not `known` follow in the order met.
    fn agent_table<'a>(
        &'a self,
        is_series: bool,
        leading: &[&str],
        known: BTreeSet<String>,
        split: impl Fn(Key, Vec<(String, Json)>) -> Option<(Vec<Value>, Named)> + 'a,
    ) -> Result<Rows<'a>, Error> {
        let mut columns: Vec<_> = known.into_iter().collect();
        let mut places: BTreeMap<_, _> = columns.iter().cloned().zip(0..).collect();
        self.each_agent(is_series, |key, state| {
            for (name, _) in split(key, state).into_iter().flat_map(|(_, named)| named) {
                places.entry(name).or_insert_with_key(|name| {
                    columns.push(name.clone());
                    columns.len() - 1
                });
            }
            check_width(columns.len() / 2)
        })?;
        let names: Vec<_> = columns.iter().map(String::as_str).collect();
        Ok(rows(&[leading, &names], move |sink| {
            self.each_agent(is_series, |key, state| {
                let Some((mut cells, named)) = split(key, state) else { return Ok(()) };
                let start = cells.len();
                cells.resize(start + places.len(), Value::Nothing);
                for (name, value) in named {
                    // A sweep that is under way may have added a column since.
                    if let Some(place) = places.get(&name) {
                        cells[start + place] = value;
                    }
                }
                sink(cells)
            })
        }))
    }

    fn each_agent(
        &self,
        is_series: bool,
        mut visit: impl FnMut(Key, Vec<(String, Json)>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let sql = match is_series {
            true => {
                "SELECT run, tick, agent, state FROM agent_series
                WHERE (run, tick, agent) > (?1, ?2, ?3) ORDER BY run, tick, agent LIMIT 4096"
            }
            false => {
                "SELECT run, ticks, agent, state FROM agents JOIN runs USING (run)
                WHERE (agents.run, agent) > (?1, ?3) ORDER BY agents.run, agent LIMIT 4096"
            }
        };
        let mut after = [-1; 3];
        loop {
            let page = self.store.all(sql, after, |row| {
                let key = [unsigned(row, 0)?, unsigned(row, 1)?, unsigned(row, 2)?];
                Ok((key, row.get::<_, String>(3)?))
            })?;
            let Some((last, _)) = page.last() else { return Ok(()) };
            after = last.map(u64::cast_signed);
            for (key, state) in page {
                let state: serde_json::Map<_, _> = serde_json::from_str(&state).unwrap_or_default();
                visit(key, state.into_iter().collect())?;
            }
        }
    }
}

fn check_width(fields: usize) -> Result<(), Error> {
    match fields > MOST_COLUMNS {
        true => Err(Error::input(format!(
            "the agents have over {MOST_COLUMNS} fields; query their table instead"
        ))),
        false => Ok(()),
    }
}

fn qualified_fields(state: Vec<(String, Json)>) -> BTreeMap<String, Value> {
    let mut fields = BTreeMap::new();
    for (name, entry) in state {
        // A component with no fields says that the agent is of that kind.
        flatten(name, if entry.is_null() { true.into() } else { entry }, &mut fields);
    }
    fields
}

fn flatten(name: String, value: Json, fields: &mut BTreeMap<String, Value>) {
    let single = match value {
        Json::Null => return,
        Json::Object(parts) => {
            return parts
                .into_iter()
                .for_each(|(key, part)| flatten(format!("{name}.{key}"), part, fields));
        }
        Json::Array(parts) if parts.len() <= LONGEST_SPREAD => {
            return parts
                .into_iter()
                .enumerate()
                .for_each(|(nth, part)| flatten(format!("{name}.{nth}"), part, fields));
        }
        other => serde::Deserialize::deserialize(&other)
            .unwrap_or_else(|_| Value::Text(other.to_string())),
    };
    fields.insert(name, single);
}
