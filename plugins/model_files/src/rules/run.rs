//! Running a compiled model.

mod births;
mod board;
mod machine;
mod notebook;
mod op;
mod places;
mod requests;
mod settings;
mod setup;
mod source;
mod timing;
mod turns;

pub(crate) use self::{
    births::Origin,
    board::{Board, Later},
    machine::{Machine, Whole, with_no_world},
    notebook::Notebook,
    op::{Comparison, Op, flow, pack, unpack},
    requests::{Deed, Rank},
    settings::Settings,
    setup::make_world,
    source::{Query, Source},
    turns::sortable,
};
