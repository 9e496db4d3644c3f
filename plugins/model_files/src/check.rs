//! The checker: from a model's files to the typed form, with every mistake and doubt on the way.
//!
//! `checker`, `scope` and the modules that they import hold the data. The others add methods to
//! those two types, one part of the language each.

mod assignments;
mod bodies;
mod builtins;
mod calls;
mod checker;
mod collections;
mod declare;
mod deferred;
mod effects;
mod expressions;
mod hints;
mod lints;
mod lookup;
mod methods;
mod names;
mod references;
mod scope;
mod setup_order;
mod statements;
mod summary;
mod symbols;
mod term;
mod types;

use bevy_abm_steering::Extensions;

use self::checker::Checker;
pub(crate) use self::declare::{ConsoleLine, steered_kind};
use crate::{Diagnostic, format::File, ir::Program, sources::Sources};

/// `files` has the model and then its observers. With any mistake, the program must not be run.
pub(crate) fn check(
    sources: Sources,
    files: &[File],
    extensions: &Extensions,
    console: Option<&ConsoleLine>,
    mistakes: &mut Vec<Diagnostic>,
) -> Program {
    let mut checker = Checker::new(sources, mistakes);
    checker.declare(files, extensions, console);
    if checker.mistakes.is_empty() && console.is_none() {
        checker.lint();
    }
    checker.program
}

/// The names of built-ins, and of the methods of lists and maps.
pub(crate) fn builtin_names() -> impl Iterator<Item = &'static str> {
    builtins::names().chain(methods::names())
}
