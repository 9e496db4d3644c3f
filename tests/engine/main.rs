//! The engine, through its public API. One binary, as linking is slow.

mod activation;
mod calendar;
mod checkpoints;
mod commit;
mod contexts;
mod continuous;
mod definition;
mod embedding;
mod fields;
mod fixtures;
mod grids;
mod history;
mod landscapes;
mod learning;
mod logo;
mod maps;
mod networks;
mod observation;
mod parameters;
mod randomness;
mod repeatability;
mod tables;
mod warnings;
