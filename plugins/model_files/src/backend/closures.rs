//! Compiling the typed form to closures over words.
//!
//! `op` and `source` are what is made. The other modules add methods to `Compiler`, for one part of
//! the typed form each.

mod commands;
mod compiler;
mod data;
mod deferred;
mod expressions;
mod lists;
mod math;
mod motion;
mod mutations;
mod networks;
mod op;
mod paths;
mod queries;
mod source;
mod space;
mod statements;
mod statistics;
mod variables;

pub(super) use self::{
    compiler::{Accelerator, Compiler},
    expressions::holds_collections,
    op::{Op, flow},
    statements::keeps_collection,
};
