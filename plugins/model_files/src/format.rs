//! What a model file holds. The comments on keys are the JSON Schema's and the designer's help.

mod agents;
mod data;
mod observation;
mod world;

use bevy_abm::Json;
use bevy_abm_steering::Controller;
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

pub(crate) use self::{
    agents::{Kind, Order, OrderChoice, Schedule, Stage},
    data::{Crs, Interpolation, Table},
    observation::{Histogram, Look, Outline, Plot},
    world::{Axis, Field, Network, Parameter, ParameterType, Scheme, Space, World, Wrap},
};

/// The newest format that this release reads.
pub(crate) const FORMAT: u64 = 1;

/// A number, true or false, a formula in the language of rules, or a list of these.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum Formula {
    Bool(bool),
    Number(f64),
    Text(String),
    List(Vec<Formula>),
}

/// Statements in the language of rules.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
pub(crate) struct Code(pub(crate) String);

/// A model of bevy_abm, a part to import into one, or an observer of one.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(title = "bevy_abm model file")]
pub(crate) struct File {
    /// Where an editor finds this schema.
    #[serde(rename = "$schema")]
    _schema: Option<String>,
    /// The version of the file format; 1 if absent.
    #[serde(rename = "format")]
    _format: Option<u64>,
    /// Its name; by default the file's.
    pub(crate) name: Option<String>,
    /// What it shows, in a line.
    pub(crate) summary: Option<String>,
    /// What to look for and what to try.
    pub(crate) notes: Option<String>,
    /// Its topics in the gallery, such as `ecology`.
    pub(crate) topics: Vec<String>,
    /// The length of a run.
    pub(crate) ticks: Option<u64>,
    /// Ticks a second in the window; by default one a frame.
    pub(crate) speed: Option<f64>,
    /// With `continuous`, delays are not rounded to whole ticks.
    pub(crate) time: Option<TimeKind>,
    /// Files whose contents this one builds on.
    #[serde(rename = "import")]
    _import: Vec<String>,
    /// Files of observers that are always attached.
    #[serde(rename = "observers")]
    _observers: Vec<String>,
    /// In an observer's file: the model's file.
    #[serde(rename = "observes")]
    _observes: Option<String>,
    /// Runs once, after each kind's `count` has been made.
    pub(crate) setup: Option<Code>,
    /// Runs for the cell that is clicked in the window, unless an agent there has its own `on_click`.
    pub(crate) on_click: Option<Code>,
    /// How much a run may do before it is taken to be endless.
    pub(crate) limits: Limits,
    /// What sliders, flags and experiments can set.
    pub(crate) parameters: IndexMap<String, Parameter>,
    /// The space in which agents live.
    pub(crate) world: Option<World>,
    /// A number for every cell.
    pub(crate) fields: IndexMap<String, Field>,
    /// Files in which rules look up numbers.
    pub(crate) tables: IndexMap<String, Table>,
    /// The model's own variables, each with its first value.
    pub(crate) variables: IndexMap<String, Formula>,
    /// The model's own rules, under signatures such as `gap(a, b) -> number`.
    pub(crate) rules: IndexMap<String, Code>,
    /// The kinds of agent.
    pub(crate) kinds: IndexMap<String, Kind>,
    /// State machines that steer agents.
    pub(crate) controllers: IndexMap<String, Controller>,
    /// Groups that agents join and leave, each with the kind of its members or the group that it lies within.
    pub(crate) groups: IndexMap<String, String>,
    /// Links between agents.
    pub(crate) networks: IndexMap<String, Network>,
    /// Steps that happen together, and can be added to during a run.
    pub(crate) plans: IndexMap<String, Code>,
    /// What happens at which tick.
    pub(crate) schedules: IndexMap<String, Schedule>,
    /// What happens every tick, in order.
    pub(crate) stages: Vec<Stage>,
    /// Numbers to record.
    pub(crate) metrics: IndexMap<String, Formula>,
    /// Spreads of values to show.
    pub(crate) histograms: IndexMap<String, Histogram>,
    /// Titles, each with the metrics to plot together.
    pub(crate) charts: IndexMap<String, Vec<String>>,
    /// Scatter plots, phase plots and lines for each agent, by title.
    pub(crate) plots: IndexMap<String, Plot>,
    /// Buttons in the window, each with what it does.
    pub(crate) buttons: IndexMap<String, Code>,
    /// Reasons to end a run, each with its condition.
    pub(crate) stop: IndexMap<String, Formula>,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Limits {
    /// The steps that one turn may take; 100 million by default.
    pub(crate) steps: Option<f64>,
    /// The messages and blocks that may wait; a million by default.
    pub(crate) waiting: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum TimeKind {
    Ticks,
    Continuous,
}

/// The keys of an observer's file, and those of its kinds.
pub(crate) const OBSERVER_KEYS: [&str; 16] = [
    "$schema",
    "format",
    "name",
    "summary",
    "notes",
    "import",
    "observes",
    "variables",
    "rules",
    "kinds",
    "plans",
    "schedules",
    "metrics",
    "histograms",
    "charts",
    "plots",
];
pub(crate) const OBSERVER_KIND_KEYS: [&str; 5] =
    ["variables", "rules", "plans", "schedules", "look"];

/// The JSON Schema of model files.
pub(crate) fn schema() -> Json {
    // TOML has no null, and a file must convert either way.
    let without_null = schemars::transform::RecursiveTransform(|schema: &mut schemars::Schema| {
        schema.remove("default");
        for key in ["type", "anyOf"] {
            if let Some(Json::Array(choices)) = schema.get_mut(key) {
                choices.retain(|choice| choice != "null" && choice["type"] != "null");
            }
        }
    });
    let settings = schemars::generate::SchemaSettings::draft07().with_transform(without_null);
    settings.into_generator().into_root_schema_for::<File>().to_value()
}
