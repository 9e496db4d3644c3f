//! Data files that a program gives a model, in place of what the model's own file says.

use std::path::PathBuf;

use bevy_abm::{Error, Json, unknown_name};
use serde::{Deserialize, Serialize};

/// The tables whose entries can have a `file`.
const TABLES: [&str; 4] = ["kinds", "fields", "networks", "tables"];

/// A data file for a kind, a field, a network or a table; see [`ModelFiles::with_data`](crate::ModelFiles::with_data).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct GivenData {
    pub(super) name: String,
    file: PathBuf,
    key: Option<String>,
    crs: Option<String>,
}

impl GivenData {
    /// The file for the part of this name.
    pub fn new(name: &str, file: impl Into<PathBuf>) -> Self {
        let file = file.into();
        Self { name: name.to_owned(), file: bevy_abm::files::absolute(&file), key: None, crs: None }
    }

    /// Names the column of a kind's keys, if the model names none.
    #[must_use]
    pub fn with_key(self, column: &str) -> Self {
        Self { key: Some(column.to_owned()), ..self }
    }

    /// Names the file's coordinate system.
    #[must_use]
    pub fn with_crs(self, crs: &str) -> Self {
        Self { crs: Some(crs.to_owned()), ..self }
    }

    /// A table must have a `file` before its shape is checked.
    pub(super) fn complete_table(&self, file: &mut Json) {
        if let Some(Json::Object(table)) =
            file.get_mut("tables").and_then(|all| all.get_mut(&self.name))
        {
            table.insert("file".to_owned(), self.file.to_string_lossy().into());
        }
    }

    /// Changes a model's tree. What else made the same agents or values goes.
    pub(super) fn apply(&self, model: &mut Json) -> Result<(), Error> {
        let name = &*self.name;
        let Some(table) = TABLES.into_iter().find(|table| model[table][name].is_object()) else {
            let entries = TABLES.iter().filter_map(|table| model[table].as_object()).flatten();
            return Err(unknown_name(
                "kind, field, network or table",
                name,
                entries.map(|(own, _)| &**own),
            ));
        };
        for side in ["of", "to"] {
            let kind = model[table][name][side].as_str().map(str::to_owned);
            remove(kind.and_then(|kind| model.get_mut("kinds")?.get_mut(kind)), &["count"]);
        }
        let entry = &mut model[table][name];
        remove(Some(entry), &["count", "initial", "layer", "band"]);
        entry["file"] = self.file.to_string_lossy().into();
        if let Some(key) =
            self.key.as_deref().filter(|_| table == "kinds" && entry["key"].is_null())
        {
            entry["key"] = key.into();
        }
        self.crs.iter().for_each(|crs| entry["crs"] = crs.as_str().into());
        Ok(())
    }
}

fn remove(entry: Option<&mut Json>, keys: &[&str]) {
    if let Some(Json::Object(entry)) = entry {
        entry.retain(|key, _| !keys.contains(&&**key));
    }
}
