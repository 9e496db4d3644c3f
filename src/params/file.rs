//! Parameter files.

use std::{fmt, path::Path};

use bevy_ecs::prelude::*;
use serde::{Deserialize, Deserializer, de};

use super::{ParamKind, Value};
use crate::{Error, files};

const MOST_BYTES: u64 = 1 << 20;

/// Sets parameters from a TOML or JSON file of names and values, or from a run's `run.json`.
///
/// Paths in the file are relative to the file.
///
/// # Errors
/// Names the file, the line and the value. No parameter is changed then.
pub fn read_params(world: &mut World, path: impl AsRef<Path>) -> Result<(), Error> {
    let path = path.as_ref();
    let text = files::read_text(path, MOST_BYTES)?;
    let mut changes = Vec::new();
    for (name, mut value) in parse(&text).map_err(|error| error.at(path.display()))? {
        let is_path = super::current(world)
            .any(|(spec, _)| spec.name() == name && spec.kind() == ParamKind::Path);
        if let (true, Value::Text(file), Some(folder)) = (is_path, &value, path.parent())
            && !file.is_empty()
        {
            value = Some(folder.join(file)).into();
        }
        let place = || format!("{}, line {}", path.display(), line_of(&name, &text));
        changes.push(super::checked(world, &name, value).map_err(|error| error.at(place()))?);
    }
    changes.into_iter().for_each(|change| change(world));
    Ok(())
}

fn parse(text: &str) -> Result<Vec<(String, Value)>, Error> {
    let Entries(entries) = if text.trim_start().starts_with('{') {
        serde_json::from_str(text).map_err(|error| Error::input(error.to_string()))?
    } else {
        toml::from_str(text).map_err(|error| Error::input(error.to_string().trim_end()))?
    };
    // A run's record keeps its parameters in a table, beside the seed and the version.
    let record = entries.iter().find(|(name, value)| name == "parameters" && value.is_object());
    let entries = match record.and_then(|(_, table)| table.as_object()) {
        Some(table) => table.clone().into_iter().collect(),
        None => entries,
    };
    let single = |(name, value): (String, serde_json::Value)| match Value::deserialize(&value) {
        Ok(value) => Ok((name, value)),
        Err(_) => Err(Error::input(format!(
            "line {}: `{name}` must be a single value, not {value}",
            line_of(&name, text)
        ))),
    };
    entries.into_iter().map(single).collect()
}

/// The first line on which `name` stands as a key.
fn line_of(name: &str, text: &str) -> usize {
    let has_key = |line: &str| {
        let mut words = line.split(|c: char| !(c.is_alphanumeric() || "_-".contains(c)));
        !line.trim_start().starts_with('#') && words.any(|word| word == name)
    };
    text.lines().position(has_key).map_or(1, |index| index + 1)
}

/// A table that refuses a repeated name, which JSON readers let pass.
struct Entries(Vec<(String, serde_json::Value)>);

impl<'de> Deserialize<'de> for Entries {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Entries(Vec::new()))
    }
}

impl<'de> de::Visitor<'de> for Entries {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a table of parameter names and values")
    }

    fn visit_map<A: de::MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        let mut seen = std::collections::HashSet::new();
        while let Some((name, value)) = map.next_entry::<String, _>()? {
            if !seen.insert(name.clone()) {
                return Err(de::Error::custom(format!("`{name}` is given twice")));
            }
            self.0.push((name, value));
        }
        Ok(self)
    }
}
