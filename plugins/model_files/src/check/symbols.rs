//! The table of a model's names.

use std::collections::HashMap;

use indexmap::{IndexMap, IndexSet};

use crate::ir::{BodyId, Type};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Meaning {
    Parameter(usize, Type),
    /// The model's own, or one that a kind shares.
    Variable(usize, Type),
    Column(usize, Type),
    /// An observer's variable.
    Observed(usize, Type),
    Field(usize),
    /// The name of a field's value.
    State(usize),
    Kind(usize),
    /// The column that marks its members, and their kind.
    Group(usize, usize),
    /// The column of a link for one of its ends, which cannot be set.
    End(usize, Type),
    /// With the kind of those that its links lead to.
    Network(usize, usize),
    Table(usize),
    Rule(BodyId),
    Schedule(usize),
}

impl Meaning {
    pub(super) fn takes_brackets(self) -> bool {
        match self {
            Self::Variable(_, ty) | Self::Column(_, ty) | Self::Observed(_, ty) => {
                matches!(ty, Type::Rule(..))
            }
            other => matches!(other, Self::Rule(_)),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) meaning: Meaning,
    /// An observer's names are its own.
    pub(super) part: usize,
    pub(super) owner: Option<usize>,
}

#[derive(Clone, PartialEq)]
pub(super) struct Signature {
    pub(super) arguments: Vec<Type>,
    pub(super) result: Type,
    /// Its place in [`Symbols::plans`], if it is one.
    pub(super) plan: Option<usize>,
}

#[derive(Default)]
pub(super) struct Symbols {
    pub(super) model: IndexMap<String, Entry>,
    /// By kind, without what it inherits.
    pub(super) members: Vec<IndexMap<String, Entry>>,
    pub(super) signatures: HashMap<BodyId, Signature>,
    pub(super) plans: IndexSet<String>,
    pub(super) texts: IndexSet<String>,
    pub(super) metrics: IndexMap<String, BodyId>,
    /// Known before any rule is checked, for advice.
    pub(super) all_metrics: IndexSet<String>,
}
