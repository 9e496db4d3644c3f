//! From the arguments to the command that they name.

use std::ffi::OsString;

use bevy_abm::{Catalogue, Error, ErrorKind};
use clap::{CommandFactory, FromArgMatches};

use crate::{
    arguments::{Arguments, Command},
    check, describe, interrupt, lab, model_files, output, run, sweep, verify, view,
};

pub(crate) fn run(catalogue: Catalogue, given: impl IntoIterator<Item = OsString>) -> u8 {
    interrupt::keep_ignoring();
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
        Some(Command::Describe { model, odd: true, .. }) => describe::odd(&model.find(catalogue)?),
        Some(Command::Describe { model, json, .. }) => {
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
        #[cfg(feature = "server")]
        Some(Command::Serve(options)) => crate::server::serve(catalogue, &options),
        #[cfg(feature = "server")]
        Some(Command::Submit(options)) => crate::server::submit(catalogue, &options),
        #[cfg(feature = "server")]
        Some(Command::Job { task }) => bevy_abm_server::work(catalogue, &task),
        Some(Command::Export(options)) => lab::export(&options),
        Some(Command::Report { database, out }) => lab::report(&database, &out),
    }
}
