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
//! Built for a browser, the same program is the workbench alone. `abm-site` makes a site of it.
//!
//! Without the default feature `viewer` there is no window, and no renderer to compile. The default
//! feature `server` adds the commands `serve` and `submit`.

#[cfg(not(target_family = "wasm"))]
mod arguments;
#[cfg(not(target_family = "wasm"))]
mod check;
#[cfg(not(target_family = "wasm"))]
mod commands;
#[cfg(not(target_family = "wasm"))]
mod describe;
#[cfg(not(target_family = "wasm"))]
mod endings;
#[cfg(not(target_family = "wasm"))]
mod exports;
#[cfg(not(target_family = "wasm"))]
mod interrupt;
#[cfg(not(target_family = "wasm"))]
mod lab;
#[cfg(not(target_family = "wasm"))]
mod model_files;
#[cfg(not(target_family = "wasm"))]
mod odd;
#[cfg(not(target_family = "wasm"))]
mod output;
#[cfg(not(target_family = "wasm"))]
mod pictures;
#[cfg(not(target_family = "wasm"))]
mod profile;
#[cfg(not(target_family = "wasm"))]
mod records;
#[cfg(not(target_family = "wasm"))]
mod run;
#[cfg(all(feature = "server", not(target_family = "wasm")))]
mod server;
#[cfg(not(target_family = "wasm"))]
mod sweep;
#[cfg(not(target_family = "wasm"))]
mod verify;
#[cfg(not(target_family = "wasm"))]
mod view;
#[cfg(not(target_family = "wasm"))]
mod warnings;
#[cfg(feature = "viewer")]
mod workbench;

use std::{ffi::OsString, process::ExitCode};

use bevy_abm::Catalogue;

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
    #[cfg(not(target_family = "wasm"))]
    return commands::run(models.into(), given);
    #[cfg(target_family = "wasm")]
    {
        drop(given);
        // A page has no standard error, and shows what the program panics with.
        workbench::fill_page(&models.into()).map_or_else(|error| panic!("{error}"), |()| 0)
    }
}
