//! What a chunk of a formula stands for.

use crate::ir::{Expr, Query, Type, Variable};

pub(super) enum Term {
    One(Expr),
    /// Something that can also be set.
    Variable(Variable, Type),
    Many(Query),
}
