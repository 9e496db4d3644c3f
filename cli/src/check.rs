//! `check`: finds what would go wrong before a run's first tick.

use std::path::{Path, PathBuf};

use bevy_abm::{
    Catalogue, Error, ParamKind, Value, Warning,
    files::{self, Document},
    prelude::*,
};
use bevy_abm_evolution::Evolution;
use bevy_abm_lab::Experiment;

use crate::{output::print, warnings::WarningPrinter};

pub(crate) fn check(catalogue: &Catalogue, file: &Path, is_strict: bool) -> Result<(), Error> {
    let document = Document::open(file, 1 << 20)?;
    let has = |key: &&str| document.root().get(key).is_some();
    let mut printer = WarningPrinter::default();
    let mut print_all = |warnings: &[Warning]| {
        warnings.iter().for_each(|warning| printer.print(warning.clone()));
    };
    // Whatever stops a set-up is a mistake in this file.
    let in_file =
        |error: Error| Error::input(error.to_string()).with_source(error).at(file.display());
    let what = if has(&"evolve") {
        let evolution = Evolution::open(file, catalogue)?;
        let parameters = evolution.parameters();
        try_set_up(evolution.model(), parameters, &mut print_all).map_err(in_file)?;
        "an evolution".to_owned()
    } else if ["model", "vary", "set", "replicates"].iter().any(has) || !catalogue.opens_files() {
        let experiment = Experiment::open(file, catalogue)?;
        print_all(experiment.warnings());
        print_all(&experiment.try_set_up().map_err(in_file)?);
        format!("an experiment of {} runs of `{}`", experiment.runs(), experiment.model().name())
    } else {
        let model = catalogue.find(Path::new(".").join(file))?;
        try_set_up(&model, &[], &mut print_all).map_err(in_file)?;
        format!("the model `{}`", model.name())
    };
    let file = file.display();
    let warnings = match printer.printed().len() {
        0 => return print(format_args!("{file} is sound: {what}")),
        1 => "1 warning".to_owned(),
        count => format!("{count} warnings"),
    };
    if is_strict {
        return Err(Error::input(format!("{file} has {warnings}, and --strict is given")));
    }
    print(format_args!("{file} has {warnings} and no mistakes: {what}"))
}

/// Sets a model up with seed 0, and reads all that can be read of it at tick 0.
fn try_set_up(
    model: &Model,
    parameters: &[(String, Value)],
    print_all: &mut impl FnMut(&[Warning]),
) -> Result<(), Error> {
    let mut simulation = Simulation::new(model)?;
    print_all(&simulation.warnings());
    parameters.iter().try_for_each(|(name, value)| simulation.set_param(name, value.clone()))?;
    // Set-up need not read every file: a rule may do so later.
    for file in data_files(&simulation) {
        if file.is_dir() {
            return Err(Error::reading(&file, "it is a folder"));
        }
        files::open(&file).map_err(|cause| Error::reading(&file, &cause).with_source(cause))?;
    }
    let outcome = simulation.set_up(0).and_then(|()| {
        simulation.metrics()?;
        simulation.histograms()?;
        simulation.scene().map(drop)
    });
    print_all(&simulation.warnings());
    outcome
}

/// Those that the model names, and those of its parameters.
pub(crate) fn data_files(world: &World) -> impl Iterator<Item = PathBuf> {
    let parameters = world.describe().params.into_iter().zip(world.params());
    let named = parameters.filter_map(|(spec, (_, value))| match value {
        Value::Text(path) if spec.kind() == ParamKind::Path => Some(path.into()),
        _ => None,
    });
    world.resource::<Model>().data_files().iter().cloned().chain(named)
}
