//! Experiments on `bevy_abm` models: designs, parallel runs, a database and reports.
//!
//! ```
//! use bevy_abm::Catalogue;
//! use bevy_abm_lab::{Experiment, Results, Sweep};
//!
//! let text = r#"
//!     model = "schelling"
//!     replicates = 3
//!     ticks = 5
//!
//!     [vary]
//!     min_to_be_happy = { from = 2, to = 4, step = 1 }
//! "#;
//! let catalogue = Catalogue::new(bevy_abm_scenarios::all());
//! let experiment = Experiment::parse(text, "tolerance.toml", &catalogue)?;
//!
//! let folder = tempfile::tempdir()?;
//! let database = folder.path().join("tolerance.db");
//! let progress = Sweep::new(&experiment, &database).run(|_| true)?;
//! assert_eq!(progress.done, 9);
//!
//! let results = Results::open(&database)?;
//! assert_eq!(results.warnings(10)?, []);
//! let means = results.means("happy")?;
//! assert!(means[0].mean > means[2].mean);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod analysis;
mod batch;
mod calibration;
mod charts;
#[cfg(feature = "mpi")]
mod cluster;
mod executor;
mod experiment;
mod explorer;
mod export;
mod html;
mod lock;
mod merge;
mod plan;
mod report;
mod results;
mod run_table;
mod runner;
mod sampling;
mod scheduler;
mod statistics;
mod store;
mod sweep;
mod warnings;
mod writer;

#[cfg(feature = "mpi")]
pub use self::cluster::Cluster;
pub use self::{
    analysis::Sensitivity,
    batch::{BatchResult, run_batch},
    calibration::Fit,
    charts::Surface,
    experiment::Experiment,
    explorer::{Explorer, Selection},
    export::{Format, Table},
    lock::LockFile,
    merge::merge,
    results::{Failure, Results, RunSummary},
    runner::digest,
    statistics::Estimate,
    store::SweepProgress,
    sweep::Sweep,
    warnings::{Notice, SweepWarning},
};

/// The earlier name of [`SweepProgress`].
#[deprecated(note = "use `SweepProgress`")]
pub type Tally = SweepProgress;
