//! Whole `bevy_abm` models in TOML or JSON: rules, steering, schedules and observers, with no compiler.
//!
//! `docs/model-files.md` describes the files, and `docs/rules.md` their language.
//!
//! ```
//! use bevy_abm::prelude::*;
//! use bevy_abm_model_files::ModelFiles;
//!
//! let text = r#"
//!     kinds.cells_alive.count = 1
//!     stages = [{ name = "divide", for = "cells_alive", do = "hatch" }]
//!     metrics.alive = "count(cells_alive)"
//! "#;
//! let model = ModelFiles::default().parse(text, "growth.toml")?;
//! let mut run = Simulation::new(&model)?.start(0)?;
//! run.run(5)?;
//! assert_eq!(run.metric("alive")?.as_f64(), Some(32.0));
//! # Ok::<(), bevy_abm::Error>(())
//! ```
//!
//! The default feature `jit` compiles busy rules to machine code while they run. Without it, and on
//! processors other than x86-64 and 64-bit ARM, results are the same and such rules take longer. The
//! default features `geo` and `tables` read maps, and tables in Parquet and xlsx.

#![cfg_attr(
    not(all(has_jit, feature = "geo")),
    allow(dead_code, unused_imports, reason = "some is only for machine code or for maps")
)]

mod assemble;
mod backend;
mod check;
mod diagnostic;
mod drawing;
pub mod editing;
mod evolution_target;
mod export;
mod format;
mod interaction;
mod ir;
mod loader;
mod maps;
mod runtime;
mod shape;
mod sources;
mod state_tables;
mod syntax;

pub use self::{
    diagnostic::Diagnostic,
    editing::{convert, schema},
    evolution_target::EvolutionTarget,
    export::Export,
    loader::ModelFiles,
    sources::GivenData,
    state_tables::{Column, StateTables},
};

/// The former name of [`Diagnostic`].
#[deprecated = "use `Diagnostic`"]
pub type Mistake = Diagnostic;

#[doc(hidden)]
#[deprecated = "use `editing` and `EvolutionTarget`"]
pub mod raw {
    pub use crate::{
        EvolutionTarget as Stock,
        editing::{Form, MOST_BYTES, Shape, builtin_names, rewrite},
    };
}
