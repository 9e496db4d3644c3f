//! The engine, through its public API. One binary, as linking is slow.

mod activation;
mod calendar;
mod checkpoints;
mod commit;
mod compute_pool;
mod contexts;
mod continuous;
mod definition;
mod embedding;
mod fields;
mod fixtures;
mod grids;
mod history;
mod interaction;
mod landscapes;
mod learning;
mod logo;
mod looks;
mod maps;
mod networks;
mod observation;
mod par_iter;
mod parameters;
mod playback;
mod randomness;
#[cfg(feature = "reflect")]
mod reflection;
mod repeatability;
mod schedule;
mod side_by_side;
mod soundness;
mod system_memory;
mod tables;
mod warnings;
