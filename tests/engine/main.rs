//! The engine, through its public API. One binary, as linking is slow.

mod activation;
mod checkpoints;
mod commit;
mod continuous;
mod definition;
mod embedding;
mod fields;
mod fixtures;
mod grids;
mod landscapes;
mod observation;
mod parameters;
mod randomness;
mod repeatability;
