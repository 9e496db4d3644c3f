//! The `abm` command, and the same commands for your own `bevy_abm` model:
//!
//! ```no_run
//! # use bevy_abm::prelude::*;
//! # fn build(_: &mut App) {}
//! fn main() -> std::process::ExitCode {
//!     bevy_abm_cli::main([Model::new("my-model", build)])
//! }
//! ```
//!
//! Without the default feature `viewer` there is no window, and no renderer to compile.

mod arguments;
mod check;
mod describe;
mod endings;
mod exports;
mod interrupt;
mod lab;
mod model_files;
mod output;
mod profile;
mod records;
mod run;
mod sweep;
mod verify;
mod view;
mod warnings;

use std::{ffi::OsString, process::ExitCode};

use bevy_abm::{Catalogue, Error, ErrorKind};
use clap::{CommandFactory, FromArgMatches};

use self::arguments::{Arguments, Command};

/// Reads the process's arguments and runs the command on these models.
///
/// The first model is the one that opens when there are no arguments. With only one model, no
/// command needs its name. The status is 0 for success, 2 for bad input and 1 for other failures.
pub fn main(models: impl Into<Catalogue>) -> ExitCode {
    main_with_arguments(models, std::env::args_os()).into()
}

/// As [`main`], with the program's name and its arguments given. Returns the status.
///
/// It takes over the process's signals, and ends the process after `--help` or a wrong argument.
pub fn main_with_arguments(
    models: impl Into<Catalogue>,
    given: impl IntoIterator<Item = OsString>,
) -> u8 {
    interrupt::keep_ignoring();
    let catalogue = models.into();
    let Err(error) = execute(arguments(&catalogue, given).command, &catalogue) else {
        return 0;
    };
    output::note(format_args!("error: {error}"));
    if error.kind() == ErrorKind::Input { 2 } else { 1 }
}

fn arguments(catalogue: &Catalogue, given: impl IntoIterator<Item = OsString>) -> Arguments {
    let unused = model_files::COMMANDS.into_iter().filter(|_| !catalogue.opens_files());
    let command = unused
        .fold(Arguments::command(), |all, name| all.mut_subcommand(name, |one| one.hide(true)));
    Arguments::from_arg_matches(&command.get_matches_from(given))
        .unwrap_or_else(|error| error.exit())
}

fn execute(command: Option<Command>, catalogue: &Catalogue) -> Result<(), Error> {
    match command {
        None => view::open_first(catalogue),
        Some(Command::View { model, start }) => {
            view::open(catalogue, &model.find(catalogue)?, &start)
        }
        Some(Command::List { json }) => describe::list(catalogue, json),
        Some(Command::Describe { model, json }) => {
            describe::describe(&model.find(catalogue)?, json)
        }
        Some(Command::Run { model, options }) => run::run(&model.find(catalogue)?, &options),
        Some(Command::Resume { file, options }) => run::resume(catalogue, &file, &options),
        Some(Command::Replay { file, options }) => run::replay(catalogue, &file, &options),
        Some(Command::Verify { model, start, ticks }) => {
            verify::verify(&model.find(catalogue)?, &start, ticks)
        }
        Some(Command::Check { file, strict }) => check::check(catalogue, &file, strict),
        Some(Command::Evolve(options)) => model_files::evolve(catalogue, &options),
        Some(Command::Convert { from, to, force }) => model_files::convert(&from, &to, force),
        Some(Command::Schema) => {
            output::print(format_args!("{:#}", bevy_abm_model_files::schema()))
        }
        Some(Command::Examples { folder }) => model_files::examples(&folder),
        Some(Command::Sweep(options)) => sweep::sweep(catalogue, &options),
        Some(Command::Merge { databases, out }) => lab::merge(&databases, &out),
        Some(Command::Export(options)) => lab::export(&options),
        Some(Command::Report { database, out }) => lab::report(&database, &out),
    }
}
