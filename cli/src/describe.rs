//! `list` and `describe`.

use bevy_abm::{Catalogue, Description, Error, Param, StageKind, Value, prelude::*};
use serde_json::json;

use crate::{
    output::{columns, print},
    warnings::WarningPrinter,
};

pub(crate) fn list(catalogue: &Catalogue, as_json: bool) -> Result<(), Error> {
    let models = catalogue.list()?;
    let models = models.iter();
    if as_json {
        let models: Vec<_> = models
            .map(|(name, model)| json!({ "name": name, "summary": model.summary(), "topics": model.topics() }))
            .collect();
        return print(format_args!("{:#}", json!(models)));
    }
    print(columns(models.map(|(name, model)| (name, model.summary()))))
}

pub(crate) fn describe(model: &Model, as_json: bool) -> Result<(), Error> {
    let simulation = Simulation::new(model)?;
    WarningPrinter::default().catch_up(&simulation);
    if !as_json {
        return print(to_text(&simulation.describe()));
    }
    let mut description = simulation.describe().to_json();
    description["warnings"] = json!(simulation.warnings());
    print(format_args!("{description:#}"))
}

pub(crate) fn odd(model: &Model) -> Result<(), Error> {
    let simulation = Simulation::new(model)?;
    WarningPrinter::default().catch_up(&simulation);
    print(crate::odd::outline(&simulation))
}

fn to_text(model: &Description) -> String {
    let param = |param: &Param| {
        let default = if *param.default() == Value::Nothing {
            "(none)".to_owned()
        } else {
            param.default().to_string()
        };
        format!("  {} = {default}  ({})\n      {}", param.name(), param.allowed(), param.meaning())
            .trim_end()
            .to_owned()
    };
    let activation = |kind: &StageKind| match kind {
        StageKind::Simultaneous => "all at once",
        StageKind::Sequential => "one at a time",
        _ => "for the whole model",
    };
    let length = model.default_ticks.map(|ticks| {
        ("ticks".to_owned(), format!("{ticks} ticks have run, or as many as --ticks says"))
    });
    let names = |names: &[String]| {
        if names.is_empty() { String::new() } else { format!("  {}", names.join(", ")) }
    };
    let (unused, used): (Vec<_>, Vec<_>) = model.params.iter().partition(|param| param.is_unused());
    let sections = [
        ("Parameters", used.into_iter().map(param).collect::<Vec<_>>().join("\n")),
        (
            "Accepted, with no effect",
            columns(unused.iter().map(|param| (param.name(), param.meaning()))),
        ),
        ("Metrics", names(&model.metrics)),
        ("Histograms", names(&model.histograms)),
        ("Stages", columns(model.stages.iter().map(|(name, kind)| (name, activation(kind))))),
        (
            "Event handlers",
            columns(model.handlers.iter().map(|(name, kind)| (name, activation(kind)))),
        ),
        ("Stops when", columns(model.stop_rules.iter().cloned().chain(length))),
    ];
    let sections = sections
        .iter()
        .filter(|(_, body)| !body.is_empty())
        .map(|(title, body)| format!("\n\n{title}\n{body}"));
    let title = if model.summary.is_empty() {
        model.name.clone()
    } else {
        format!("{}: {}", model.name, model.summary)
    };
    title + &sections.collect::<String>()
}
