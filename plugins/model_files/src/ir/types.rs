//! The types of values.

use bevy_abm_store::{NOBODY, ValueType};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Type {
    Number,
    Bool,
    Text,
    Colour,
    Cell,
    /// Of this kind, or one that extends it.
    Agent(usize),
    /// The word `none`, which suits a number, a cell or an agent.
    None,
    /// What a rule gives that returns no value.
    Nothing,
    /// Left by a mistake, so that it causes no others.
    Unknown,
}

impl Type {
    pub(crate) fn is_agent(self) -> bool {
        matches!(self, Self::Agent(_))
    }

    pub(crate) fn stored(self) -> ValueType {
        match self {
            Self::Bool => ValueType::Bool,
            Self::Text => ValueType::Text,
            Self::Colour => ValueType::Colour,
            Self::Cell => ValueType::Cell,
            Self::Agent(_) => ValueType::Agent,
            _ => ValueType::Number,
        }
    }

    pub(crate) fn may_be_none(self) -> bool {
        matches!(self, Self::Number | Self::Cell | Self::Agent(_) | Self::None)
    }

    /// The word for `none`.
    pub(crate) fn none(self) -> u64 {
        if self == Self::Number { f64::NAN.to_bits() } else { NOBODY }
    }
}
