//! An agent's state as a row of a table.

use serde::Deserialize;

use crate::{Json, Value};

const AXES: [&str; 3] = ["x", "y", "z"];
/// Columns that the tables of agents and links have of their own.
const RESERVED: [&str; 6] = ["run", "tick", "id", "kind", "from", "to"];

/// An agent, patch or link with each variable under its own name.
///
/// A field of a component has the field's name, and a component that holds one value has the
/// component's. A name that is taken gets its component's name and a dot before it, as does all
/// that is carried in a space. Lists and maps are JSON text.
///
/// ```
/// # use bevy_abm::{Json, Value, inspect::Row};
/// let row = Row::new([("Sheep".to_owned(), Json::Null), ("Energy".to_owned(), 4.into())]);
/// assert_eq!(row.kind, "Sheep");
/// assert_eq!(row.values, [("Energy".to_owned(), Value::Int(4))]);
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// Its kind in a model file, or else its components without fields, joined by `+`.
    pub kind: String,
    /// For a link, the numbers of the agents at its start and end.
    pub ends: Option<(u64, u64)>,
    /// Its position as `x`, `y` and `z`, where it has them, and then its variables.
    pub values: Vec<(String, Value)>,
}

impl Row {
    /// Flattens what [`state`](super::state) gives.
    pub fn new(state: impl IntoIterator<Item = (String, Json)>) -> Self {
        let mut row = Self::default();
        for (entry, shown) in state {
            match shown {
                Json::Null => row.add_kind(&entry),
                _ if entry == "Link" => row.ends = shown["from"].as_u64().zip(shown["to"].as_u64()),
                _ if entry == "Patch" => {
                    row.add_kind(&entry);
                    row.add_position(&entry, &shown["cell"]);
                }
                Json::Object(mut fields)
                    if fields.len() == 2
                        && fields.contains_key("position")
                        && fields.contains_key("carries") =>
                {
                    row.add_position(&entry, &fields["position"]);
                    row.add_carried(&entry, fields["carries"].take());
                }
                Json::Object(fields) => {
                    for (name, value) in fields {
                        match (&*name, value) {
                            ("kind", Json::String(kind)) => row.add_kind(&kind),
                            (_, value) => row.add(&entry, name, value),
                        }
                    }
                }
                single => row.add(&entry, entry.clone(), single),
            }
        }
        row.values.sort_by_key(|(name, _)| AXES.iter().position(|axis| axis == name).unwrap_or(3));
        row
    }

    fn add_kind(&mut self, kind: &str) {
        self.kind.extend([if self.kind.is_empty() { "" } else { "+" }, kind]);
    }

    fn add_position(&mut self, entry: &str, position: &Json) {
        for (axis, along) in AXES.into_iter().zip(position.as_array().into_iter().flatten()) {
            self.add(entry, axis.to_owned(), along.clone());
        }
    }

    fn add_carried(&mut self, space: &str, carried: Json) {
        let within = space.split_once('<').map_or(space, |(_, within)| within);
        let payload = within.split([',', '>']).next().unwrap_or(space);
        match carried {
            Json::Null => {}
            Json::Object(fields) => fields
                .into_iter()
                .for_each(|(name, value)| self.add(space, format!("{payload}.{name}"), value)),
            single => self.add(space, payload.to_owned(), single),
        }
    }

    fn add(&mut self, entry: &str, name: String, value: Json) {
        let is_taken = RESERVED.contains(&&*name) || self.values.iter().any(|own| own.0 == name);
        let value = match value {
            Json::Array(_) | Json::Object(_) => Value::Text(value.to_string()),
            _ => Value::deserialize(&value).unwrap_or_else(|_| Value::Text(value.to_string())),
        };
        self.values.push((if is_taken { format!("{entry}.{name}") } else { name }, value));
    }
}
