//! Which kinds there are, and which attributes each has.

use serde::{Deserialize, Serialize};

use crate::ValueType;

/// The kinds and columns of [`Attributes`](crate::Attributes). Both are known by their positions here.
///
/// An attribute has the same column in every kind, so reading it needs no look at the kind.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Layout {
    /// The kinds of agent.
    pub kinds: Vec<KindLayout>,
    /// The name and type of each column.
    pub columns: Vec<(String, ValueType)>,
    /// Every text that an attribute may hold.
    pub texts: Vec<String>,
}

/// One kind of a [`Layout`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct KindLayout {
    /// Its name.
    pub name: String,
    /// The kind that it extends. A kind must not be its own ancestor.
    pub parent: Option<usize>,
    /// The columns that it has, with those that it inherits.
    pub columns: Vec<usize>,
}

impl KindLayout {
    /// A kind that extends no other.
    pub fn new(name: &str, columns: Vec<usize>) -> Self {
        Self { name: name.to_owned(), parent: None, columns }
    }
}

impl Layout {
    /// The kind of this name.
    pub fn kind(&self, name: &str) -> Option<usize> {
        self.kinds.iter().position(|kind| kind.name == name)
    }

    /// The column of this name.
    pub fn column(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|(own, _)| own == name)
    }

    /// A kind, its parent, and so on.
    pub fn lineage(&self, kind: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(kind), |&kind| self.kinds[kind].parent)
    }

    /// Whether `kind` is `ancestor` or extends it.
    pub fn is_a(&self, kind: usize, ancestor: usize) -> bool {
        self.lineage(kind).any(|own| own == ancestor)
    }

    /// A kind and all that extend it.
    pub fn family(&self, kind: usize) -> impl Iterator<Item = usize> {
        (0..self.kinds.len()).filter(move |&other| self.is_a(other, kind))
    }
}
