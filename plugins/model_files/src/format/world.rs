//! Parameters, and the world around the agents.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use super::{Crs, Formula};

/// A default alone, or a table. A default such as 3 makes a whole number, and 3.0 any number.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum Parameter {
    Bool(bool),
    Int(i64),
    Number(f64),
    List(Vec<Preset>),
    Table(ParameterTable),
}

/// The value when none is given.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum Preset {
    Bool(bool),
    Int(i64),
    Number(f64),
    Text(String),
    List(Vec<Preset>),
    Map(IndexMap<String, Preset>),
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ParameterTable {
    /// The value when none is given.
    pub(crate) default: Option<Preset>,
    /// Its type; by default that of `default`.
    #[serde(rename = "type")]
    pub(crate) ty: Option<ParameterType>,
    /// The least value allowed.
    pub(crate) min: Option<f64>,
    /// The greatest value allowed.
    pub(crate) max: Option<f64>,
    /// The two ends of its slider.
    pub(crate) slider: Option<[f64; 2]>,
    /// The texts allowed.
    pub(crate) choices: Vec<String>,
    /// What it means.
    pub(crate) about: String,
    /// Whether a change acts with no new set-up; by default, if only rules use it.
    pub(crate) live: Option<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum ParameterType {
    Number,
    Int,
    Bool,
    Text,
    File,
    List,
    Map,
    // The same as `int` and `bool`.
    Whole,
    Truth,
}

impl Parameter {
    pub(crate) fn table(&self) -> ParameterTable {
        let default = match *self {
            Self::Table(ref table) => {
                let ty = table.ty.map(|ty| match ty {
                    ParameterType::Whole => ParameterType::Int,
                    ParameterType::Truth => ParameterType::Bool,
                    other => other,
                });
                return ParameterTable { ty, ..table.clone() };
            }
            Self::Bool(on) => Preset::Bool(on),
            Self::Int(number) => Preset::Int(number),
            Self::Number(number) => Preset::Number(number),
            Self::List(ref items) => Preset::List(items.clone()),
        };
        ParameterTable { default: Some(default), ..ParameterTable::default() }
    }
}

impl Preset {
    pub(crate) fn typed(&self) -> (ParameterType, bevy_abm::Json) {
        match self {
            Self::Bool(on) => (ParameterType::Bool, (*on).into()),
            Self::Int(number) => (ParameterType::Int, (*number).into()),
            Self::Number(number) => (ParameterType::Number, (*number).into()),
            Self::Text(text) => (ParameterType::Text, text.as_str().into()),
            Self::List(items) => {
                (ParameterType::List, items.iter().map(|item| item.typed().1).collect())
            }
            Self::Map(entries) => (
                ParameterType::Map,
                entries.iter().map(|(key, item)| (key, item.typed().1)).collect(),
            ),
        }
    }
}

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct World {
    /// By default continuous if a kind has a controller or comes from a map, and a grid otherwise.
    pub(crate) space: Option<Space>,
    /// Its width; 50 by default. A raster or a map overrides it.
    pub(crate) width: Option<Formula>,
    /// Its height; by default its width.
    pub(crate) height: Option<Formula>,
    /// Its number of layers, which gives it a third dimension.
    pub(crate) depth: Option<Formula>,
    /// The width of a cell in metres; by default that of the first raster.
    pub(crate) cell_size: Option<Formula>,
    /// The coordinate system in which maps are lined up; by default that of the first.
    pub(crate) crs: Option<Crs>,
    /// Whether its edges wrap around, or the axes along which they do. The others are walls.
    pub(crate) wrap: Option<Wrap>,
    /// The field whose cells are walls where it is not 0. Paths go round them.
    pub(crate) walls: Option<String>,
    /// Whether cells that touch at a corner are neighbours; true by default.
    pub(crate) diagonals: Option<bool>,
    /// The share of its speed that a steered thing loses each tick; 1 by default.
    pub(crate) friction: Option<Formula>,
    /// The colour behind everything.
    pub(crate) background: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Space {
    Grid,
    Hexagons,
    Continuous,
}

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Field {
    /// Each cell's first value, unless a file gives it; 0 by default.
    pub(crate) initial: Option<Formula>,
    /// Names for its values 0, 1, 2 and so on, which formulas can use.
    pub(crate) states: Vec<String>,
    /// A raster, a matrix or a landscape, or the name of a parameter that gives one.
    pub(crate) file: Option<String>,
    /// The EPSG code of the file's coordinates, if it has none or a wrong one; or WKT, a PROJ string or `metres`.
    pub(crate) crs: Option<Crs>,
    /// A sheet of a workbook, a file of an archive, or a tag of OpenStreetMap such as `building`.
    pub(crate) layer: Option<String>,
    /// The band of a raster that has several, counted from 1.
    pub(crate) band: Option<usize>,
    /// The value of a cell for which the file has none; it may be `none`. Without this, 0 with a warning.
    pub(crate) missing: Option<Formula>,
    /// No change raises a cell above this.
    pub(crate) ceiling: Option<Formula>,
    /// The share that a cell spreads among its neighbours at the end of each tick.
    pub(crate) diffusion: Option<Formula>,
    /// How `diffusion` spreads; by default to the neighbours that the world gives a cell.
    pub(crate) scheme: Option<Scheme>,
    /// The stage before which it spreads; by default it does so after the last.
    pub(crate) diffuse_before: Option<String>,
    /// The share that is then kept; the rest evaporates.
    pub(crate) keep: Option<Formula>,
    /// The colours that it is drawn in, from low to high.
    pub(crate) colours: Vec<String>,
    /// The values of the first and last colour; by default the ends of its states, or 0 and 1
    /// widened to hold all cells. With none of `range`, `colours` and `states`, it is not drawn.
    pub(crate) range: Option<[f64; 2]>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Network {
    /// The kind of its members.
    pub(crate) of: String,
    /// Another kind, if each link joins one of each.
    pub(crate) to: Option<String>,
    /// The kind that its links are, which gives them variables and rules.
    pub(crate) links: Option<String>,
    /// Whether a link leads one way only; by default only if it comes from streets, or its GraphML says so.
    pub(crate) directed: Option<bool>,
    /// An edge list, GraphML or streets, or the name of a parameter that gives one.
    pub(crate) file: Option<String>,
    /// The EPSG code of the file's coordinates, if it has none or a wrong one; or WKT, a PROJ string or `metres`.
    pub(crate) crs: Option<Crs>,
    /// A sheet of a workbook, a file of an archive, or a tag of OpenStreetMap such as `building`.
    pub(crate) layer: Option<String>,
    /// Whether to keep only the largest part of the streets in which every junction can reach every other.
    #[serde(default)]
    pub(crate) connected: bool,
    /// The colour of its links.
    pub(crate) colour: Option<String>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum Wrap {
    All(bool),
    Axes(Vec<Axis>),
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Axis {
    X,
    Y,
    Z,
}

impl World {
    pub(crate) fn wraps(&self) -> [bool; 3] {
        [Axis::X, Axis::Y, Axis::Z].map(|axis| match &self.wrap {
            Some(Wrap::All(all)) => *all,
            Some(Wrap::Axes(axes)) => axes.contains(&axis),
            None => false,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Scheme {
    Four,
    Eight,
    Mean,
    Laplacian,
}
