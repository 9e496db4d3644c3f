//! Back ends, which turn the typed form into code for the run time. All give the same bits, limits,
//! errors and warnings.
//!
//! `closures` runs everything, anywhere, and is what the others are tested against. `columns` runs
//! whole stages of arithmetic, anywhere. `native` makes machine code of the bodies that `tiers`
//! finds to be busy.

mod closures;
mod columns;
#[cfg(has_jit)]
mod native;
#[cfg(test)]
mod tests;
#[cfg(has_jit)]
mod tiers;

/// Where there is no machine code, closures stay.
#[cfg(not(has_jit))]
mod tiers {
    use crate::{ir::Program, runtime::Routine};

    pub(super) fn counting(_: &Program, _: usize, portable: Routine, _: bool) -> Routine {
        portable
    }
}

use std::sync::OnceLock;

use bevy_abm::{Error, unknown_name};

use self::closures::Compiler;
use crate::{
    ir::Program,
    runtime::{Executable, Kernels, Versions},
};

const VARIABLE: &str = "ABM_BACKEND";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Backend {
    /// Columns where they suit, and machine code for what runs often.
    Auto,
    /// Columns and closures.
    Portable,
    Closures,
    /// Machine code from the first call, and no columns.
    Native,
}

impl Backend {
    const NAMED: [(&str, Self); 4] = [
        ("auto", Self::Auto),
        ("portable", Self::Portable),
        ("closures", Self::Closures),
        ("native", Self::Native),
    ];

    pub(crate) fn from_environment() -> Result<Self, Error> {
        let Some(name) = std::env::var_os(VARIABLE).filter(|name| !name.is_empty()) else {
            return Ok(Self::Auto);
        };
        let name = name.to_string_lossy();
        let found = Self::NAMED.into_iter().find(|(own, _)| *own == name);
        found.map(|(_, backend)| backend).ok_or_else(|| {
            let unknown = unknown_name("back end", &name, Self::NAMED.map(|(own, _)| own));
            unknown.at(format_args!("the environment variable {VARIABLE}"))
        })
    }
}

pub(crate) fn compile(program: Program, backend: Backend) -> (Executable, Kernels) {
    let routines = (0..program.bodies.len()).map(|body| {
        let portable = Compiler::new(&program).body(body).into_routine();
        let first = match backend {
            Backend::Auto => tiers::counting(&program, body, portable, false),
            Backend::Native => tiers::counting(&program, body, portable, true),
            Backend::Portable | Backend::Closures => portable,
        };
        Versions { first, fastest: OnceLock::new() }
    });
    let has_columns = matches!(backend, Backend::Auto | Backend::Portable);
    let kernels = program
        .stages
        .iter()
        .map(|stage| has_columns.then(|| columns::compile(&program, stage))?);
    let kernels = kernels.collect();
    (Executable { routines: routines.collect(), program }, kernels)
}
