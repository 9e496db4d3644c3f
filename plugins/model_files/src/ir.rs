//! The typed intermediate form: a checked model as plain data, with every name resolved to a number.
//!
//! The checker makes it, and a back end turns it into code. Every value is one word of 64 bits,
//! whose meaning follows from its [`Type`].

mod builtins;
mod code;
mod data;
pub(crate) mod domain;
mod functions;
mod numbers;
mod observation;
mod program;
mod types;
mod walk;

pub(crate) use self::{
    builtins::{
        Builtin, Command, Draw, Generator, Graph, ListFn, Math, Mutation, Reduction, Relation,
        Route, ShapeFn, Spatial, Statistic,
    },
    code::*,
    data::{DataSource, FileName, TablePlan},
    domain::Domain,
    functions::heading_of,
    numbers::{Arithmetic, Comparison, MARGIN, greatest, least, snapped, sortable},
    observation::*,
    program::*,
    types::Type,
    walk::Part,
};
