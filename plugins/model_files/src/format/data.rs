//! Tables to look numbers up in, and coordinate systems.

use schemars::JsonSchema;
use serde::Deserialize;

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Table {
    /// A table, or the name of a parameter that gives one.
    pub(crate) file: String,
    /// The column whose value finds a row, or several.
    pub(crate) key: Keys,
    /// A sheet of a workbook, or a file of an archive.
    pub(crate) layer: Option<String>,
    /// What a number between two rows of the last key gives; without this, an error.
    pub(crate) interpolate: Option<Interpolation>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum Keys {
    One(String),
    Several(Vec<String>),
}

impl Keys {
    pub(crate) fn to_vec(&self) -> Vec<String> {
        match self {
            Self::One(only) => vec![only.clone()],
            Self::Several(all) => all.clone(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Interpolation {
    Step,
    Linear,
}

/// An EPSG code, or a coordinate system as text.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum Crs {
    Code(i64),
    Text(String),
}

impl Crs {
    pub(crate) fn to_text(&self) -> String {
        match self {
            Self::Code(code) => code.to_string(),
            Self::Text(text) => text.clone(),
        }
    }
}
