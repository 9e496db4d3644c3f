//! Looks and histograms.

use schemars::JsonSchema;
use serde::Deserialize;

use super::Formula;

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Look {
    /// Its outline; by default an arrow if it is steered, and a circle otherwise.
    pub(crate) shape: Option<Outline>,
    /// A colour such as `red` or `#ff8800`, or a formula for one.
    pub(crate) colour: Option<Formula>,
    /// Its width.
    pub(crate) size: Option<Formula>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Outline {
    Circle,
    Square,
    Arrow,
    Hidden,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Histogram {
    /// The numbers to sort into bins, such as `s.energy for s in sheep`.
    pub(crate) of: Formula,
    /// The lowest and highest number shown; by default they follow the values.
    pub(crate) range: Option<[f64; 2]>,
    /// The number of bins; 10 by default.
    pub(crate) bins: Option<usize>,
}
