//! Finds out what was sent, and its mistakes.

use bevy_abm::{Catalogue, Error, Json, files::Document, prelude::*};
use bevy_abm_evolution::Evolution;
use bevy_abm_lab::Experiment;
use serde_json::json;

use crate::inputs::Inputs;

pub(super) enum Sent {
    Model(Model),
    Experiment(Box<Experiment>),
    Evolution(Box<Evolution>),
}

impl Sent {
    pub(super) fn open(catalogue: &Catalogue, inputs: &Inputs) -> Result<Self, Error> {
        let Some(path) = inputs.main_path() else {
            return catalogue.find(&inputs.file).map(Self::Model);
        };
        let document = Document::open(&path, 1 << 20)?;
        let has = |key: &str| document.root().get(key).is_some();
        Ok(if has("evolve") {
            Self::Evolution(Evolution::open(path, catalogue)?.into())
        } else if ["model", "vary", "set", "replicates"].into_iter().any(has) {
            Self::Experiment(Experiment::open(path, catalogue)?.into())
        } else {
            Self::Model(catalogue.find(path)?)
        })
    }
}

pub(super) fn check(catalogue: &Catalogue, inputs: &Inputs) -> Result<Json, Error> {
    let sent = Sent::open(catalogue, inputs)?;
    let (kind, model, runs) = match &sent {
        Sent::Model(model) => ("model", model, None),
        Sent::Experiment(experiment) => ("experiment", experiment.model(), Some(experiment.runs())),
        Sent::Evolution(evolution) => ("evolution", evolution.model(), Some(evolution.runs())),
    };
    let simulation = Simulation::new(model)?;
    let warnings: Vec<_> = simulation.warnings().iter().map(ToString::to_string).collect();
    Ok(
        json!({ "kind": kind, "runs": runs, "model": simulation.describe().to_json(), "warnings": warnings }),
    )
}
