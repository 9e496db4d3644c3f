//! `view`, and the command with no arguments.

use std::path::PathBuf;

use bevy_abm::{Catalogue, Error, ErrorKind, prelude::*};

#[cfg(feature = "viewer")]
use crate::workbench::show;
use crate::{
    arguments::{RunOptions, Start},
    output::note,
    run,
    warnings::WarningPrinter,
};

pub(crate) fn open(catalogue: &Catalogue, model: &Model, start: &Start) -> Result<(), Error> {
    // Bad input is refused here, where it can be read, before any window opens.
    let mut simulation = start.configure(model)?;
    // The window prints the warnings of a run that starts.
    let outcome = simulation.set_up(start.seed.unwrap_or(0));
    outcome.inspect_err(|_| WarningPrinter::default().catch_up(&simulation))?;
    show(simulation, catalogue).map_err(|error| {
        Error::new(error.kind(), format!("{error}; the `run` command needs no window"))
    })
}

pub(crate) fn open_first(catalogue: &Catalogue) -> Result<(), Error> {
    let model = catalogue
        .models()
        .first()
        .ok_or_else(|| Error::new(ErrorKind::Model, "this program has no models"))?;
    let simulation = Start::default().configure(model)?.start(0)?;
    let has_looks = simulation.scene()?.size != DVec2::ZERO;
    let Err(no_window) = show(simulation, catalogue) else {
        return Ok(());
    };
    note(format_args!("{no_window}, so `{}` runs headless", model.name()));
    let numbered = (2..).map(|number| PathBuf::from(format!("results-{number}")));
    let folder = [PathBuf::from("results")]
        .into_iter()
        .chain(numbered)
        .find(|folder| !folder.exists())
        .unwrap_or_default();
    let picture = has_looks.then(|| folder.join("picture.png"));
    run::run(
        model,
        &RunOptions {
            out: Some(folder.clone()),
            picture: picture.clone(),
            ..RunOptions::default()
        },
    )?;
    let picture = picture
        .map_or(String::new(), |picture| format!(", and a picture is {}", picture.display()));
    note(format_args!("The results are in {}{picture}", folder.join("metrics.csv").display()));
    Ok(())
}

#[cfg(not(feature = "viewer"))]
fn show(_: Simulation, _: &Catalogue) -> Result<(), Error> {
    Err(Error::new(
        ErrorKind::System,
        "there is no display in a build without the `viewer` feature",
    ))
}
