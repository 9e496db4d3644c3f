//! What a body changes, reads and calls, and what it may.

use crate::ir::{BodyId, Type};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Effect {
    /// Changes a variable of the acting agent, or a field of the acting cell.
    Own,
    /// Can wait for a commit: a move, a birth, a death, a link, a message or an addition.
    Request,
    /// Changes what others may be reading. It says what to do instead.
    Shared(&'static str),
    /// Changes an observer's variable.
    Observation,
}

#[derive(Default)]
pub(super) struct Summary {
    /// Each with the byte at which it stands.
    pub(super) effects: Vec<(Effect, usize)>,
    pub(super) reads: Vec<(SetupStep, usize)>,
    /// Each rule, and whether it runs for the caller's own agent.
    pub(super) calls: Vec<(BodyId, bool)>,
    /// The same for calls of values, of which only the type is known at first.
    pub(super) value_calls: Vec<(Type, bool)>,
}

#[derive(Clone)]
pub(super) enum Restriction {
    /// The stage of this name.
    Simultaneous(String),
    /// Symbols what only looks, such as "a metric".
    ReadOnly(&'static str),
    Observer,
}

/// What set-up makes, in its order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum SetupStep {
    Variable(usize),
    Field(usize),
    Agents,
}
