//! `evolve`, `convert`, `schema` and `examples`.

use std::path::{Path, PathBuf};

use bevy_abm::{Catalogue, Error, ErrorKind, files::AtomicFile};
use bevy_abm_evolution::Evolution;
use clap::Args;

use crate::{
    interrupt,
    output::{self, note, print},
};

/// Hidden from the help of a program that reads no model files.
pub(crate) const COMMANDS: [&str; 4] = ["evolve", "convert", "schema", "examples"];

#[derive(Args)]
pub(crate) struct EvolveOptions {
    /// An experiment file with an `[evolve]` table
    file: PathBuf,
    /// The model with the best controller [default: evolved.toml]
    #[arg(long, value_name = "FILE", default_value = "evolved.toml", hide_default_value = true)]
    out: PathBuf,
    /// How many runs to do at a time [default: all cores]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    workers: Option<usize>,
}

pub(crate) fn evolve(catalogue: &Catalogue, options: &EvolveOptions) -> Result<(), Error> {
    let evolution = Evolution::open(&options.file, catalogue)?;
    let evolution = options.workers.into_iter().fold(evolution, Evolution::with_workers);
    let mut bar = None;
    let mut shown = 0;
    let mut warned = 0;
    let figure = |score: Option<f64>| score.map_or("no finite score".to_owned(), output::figure);
    interrupt::catch();
    let finished = evolution.run(&options.out, |progress| {
        let bar = bar
            .get_or_insert_with(|| output::progress("runs", progress.done, Some(progress.planned)));
        bar.set_position(progress.done);
        for warning in &progress.warnings[warned..] {
            warned += 1;
            bar.suspend(|| note(format_args!("warning: {warning}")));
        }
        for generation in &progress.generations[shown..] {
            shown += 1;
            let [best, median] = [generation.best, generation.median].map(figure);
            // A closed pipe must not end the work.
            let _ = bar.suspend(|| {
                print(format_args!("generation {shown}: best {best}, median {median}"))
            });
        }
        !interrupt::has_come()
    })?;
    drop(bar);
    finished.ok_or_else(|| {
        Error::new(ErrorKind::System, "the evolution was interrupted; the same command finishes it")
    })?;
    print(format_args!("{} is the model with the best controller", options.out.display()))
}

pub(crate) fn convert(from: &Path, to: &Path, force: bool) -> Result<(), Error> {
    if to.exists() && !force {
        return Err(Error::input(format!("{} exists already; --force replaces it", to.display())));
    }
    bevy_abm_model_files::convert(from, to)
}

/// A file that is there already stays, as the user may have changed it.
pub(crate) fn examples(folder: &Path) -> Result<(), Error> {
    for (name, text) in bevy_abm_assets::FILES {
        let path: PathBuf = [folder].into_iter().chain(name.split('/').map(Path::new)).collect();
        if path.exists() {
            print(format_args!("{} is there already", path.display()))?;
        } else {
            std::fs::create_dir_all(path.with_file_name(""))
                .map_err(|cause| Error::writing(&path, cause))?;
            AtomicFile::replace(&path, text.as_bytes())?;
            print(path.display())?;
        }
    }
    Ok(())
}
