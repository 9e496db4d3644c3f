//! Which kinds there are, and which attributes each has.

use bevy_abm::Colour;
use serde::{Deserialize, Serialize};

/// What the 64 bits of a value mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Sort {
    Number,
    Truth,
    /// A place in `Layout::texts`.
    Text,
    Colour,
    /// y in the upper half and x in the lower, or `NOBODY`.
    Cell,
    /// A `Handle`.
    Agent,
}

/// An attribute has the same column in every kind, so reading it needs no look at the kind.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Layout {
    pub kinds: Vec<KindLayout>,
    pub columns: Vec<(String, Sort)>,
    pub texts: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct KindLayout {
    pub name: String,
    pub parent: Option<usize>,
    pub columns: Vec<usize>,
}

impl Layout {
    pub fn kind(&self, name: &str) -> Option<usize> {
        self.kinds.iter().position(|kind| kind.name == name)
    }

    pub fn column(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|(own, _)| own == name)
    }

    /// A kind, its parent, and so on.
    pub fn lineage(&self, kind: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(kind), |&kind| self.kinds[kind].parent)
    }

    /// A kind and all that extend it.
    pub fn family(&self, kind: usize) -> impl Iterator<Item = usize> {
        (0..self.kinds.len())
            .filter(move |&other| self.lineage(other).any(|ancestor| ancestor == kind))
    }
}

pub fn colour_word(colour: Colour) -> u64 {
    let [red, green, blue] = colour.to_array();
    u32::from_be_bytes([0, red, green, blue]).into()
}

pub fn word_colour(word: u64) -> Colour {
    let [.., red, green, blue] = word.to_be_bytes();
    Colour::rgb(red, green, blue)
}
