//! What a model consists of.

use serde_json::json;

use crate::{Chart, Json, Param, Plot, StageKind};

/// What a model consists of.
///
/// ```
/// # use bevy_abm::prelude::*;
/// # let model = Model::new("clock", |app| _ = app.add_metric("time", |clock: Res<Clock>| clock.tick()));
/// let description = Simulation::new(&model)?.describe();
/// assert_eq!(description.metrics, ["time"]);
/// # Ok::<(), bevy_abm::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Description {
    /// Its name.
    pub name: String,
    /// What it shows, in a line.
    pub summary: String,
    /// Its parameters.
    pub params: Vec<Param>,
    /// The names of its metrics.
    pub metrics: Vec<String>,
    /// The names of its histograms.
    pub histograms: Vec<String>,
    /// The charts that it asks for.
    pub charts: Vec<Chart>,
    /// Its scatter plots, phase plots and lines for each agent.
    pub plots: Vec<Plot>,
    /// The names of its buttons.
    pub buttons: Vec<String>,
    /// Whether it says what a click on the world does.
    pub takes_clicks: bool,
    /// The kinds of agent that [`Edit::Create`](crate::Edit::Create) can make.
    pub kinds_to_create: Vec<String>,
    /// The names of its probes.
    pub probes: Vec<String>,
    /// Its stages, in order.
    pub stages: Vec<(String, StageKind)>,
    /// The stages that handle events.
    pub handlers: Vec<(String, StageKind)>,
    /// The reason and the meaning of each stopping rule.
    pub stop_rules: Vec<(String, String)>,
    /// The length of a run when none is asked for; `None` if it runs to a stopping rule.
    pub default_ticks: Option<u64>,
}

impl Description {
    /// In the form of `abm describe --json`.
    pub fn to_json(&self) -> Json {
        let param = |param: &Param| {
            json!({
                "name": param.name(),
                "type": param.kind(),
                "default": param.default(),
                "range": param.range().map(|range| [*range.start(), *range.end()]),
                "slider": param.slider().map(|range| [*range.start(), *range.end()]),
                "choices": param.choices(),
                "live": param.is_live() && !param.is_unused(),
                "unused": param.is_unused(),
                "meaning": param.meaning(),
            })
        };
        let stages = |stages: &[(String, StageKind)]| -> Vec<_> {
            stages.iter().map(|(name, kind)| json!({ "name": name, "kind": kind })).collect()
        };
        let stop_rules = self
            .stop_rules
            .iter()
            .map(|(reason, meaning)| json!({ "reason": reason, "meaning": meaning }));
        let charts = self
            .charts
            .iter()
            .map(|chart| json!({ "title": chart.title, "metrics": chart.metrics }));
        json!({
            "name": self.name,
            "summary": self.summary,
            "parameters": self.params.iter().map(param).collect::<Vec<_>>(),
            "metrics": self.metrics,
            "histograms": self.histograms,
            "charts": charts.collect::<Vec<_>>(),
            "plots": self.plots.iter().map(|plot| &plot.title).collect::<Vec<_>>(),
            "buttons": self.buttons,
            "probes": self.probes,
            "stages": stages(&self.stages),
            "handlers": stages(&self.handlers),
            "stopping_rules": stop_rules.collect::<Vec<_>>(),
            "default_ticks": self.default_ticks,
        })
    }
}
