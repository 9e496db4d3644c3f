//! Stages: the ordered steps of a tick.
//!
//! Each module imports only those listed before it: `outcome`, `outbox`, `claims`, `act`, `input`,
//! `turns`, `access`, `prefetch`, `part`, the four kinds of part with their helpers, `rule`, `check`,
//! `runner`, `dispatch` and `schedule`.

mod access;
mod act;
mod agent_set;
mod caller;
mod check;
mod claims;
mod cost;
mod cursor;
mod dispatch;
mod input;
mod members;
mod order;
mod outbox;
mod outcome;
mod part;
mod per_thread;
mod prefetch;
mod rule;
mod runner;
mod schedule;
mod sequential;
mod simultaneous;
mod system;
mod turns;

pub use self::{
    act::Act,
    input::{Me, Member},
    order::Order,
    outcome::Outcome,
    rule::{ReadRule, SequentialRule, WriteRule},
    runner::{Simultaneous, Stage, StageKind},
    schedule::{ModelTick, StageSet},
    turns::{Turn, Turns},
};
pub(crate) use self::{
    dispatch::Handlers,
    outcome::{of_system, unavailable, unless_skipped},
    schedule::Plan,
    turns::OpenTurns,
};
