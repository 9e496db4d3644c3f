//! The types of values.

use std::{
    collections::HashSet,
    sync::{LazyLock, Mutex, PoisonError},
};

use bevy_abm_store::{NOBODY, ValueType};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Type {
    Number,
    Bool,
    /// One of the labels that the file spells out.
    Text,
    Colour,
    Cell,
    /// Of this kind, or one that extends it.
    Agent(usize),
    /// Text that is made during a run.
    String,
    List(&'static Type),
    /// With its keys and its values.
    Map(&'static Type, &'static Type),
    /// A rule with these arguments and this result. Its word is that of its name as a text.
    Rule(&'static [Type], &'static Type),
    /// The word `none`, which suits a number, a cell or an agent.
    None,
    /// What `[]` and `{}` hold, which suits anything.
    Empty,
    /// What a rule gives that returns no value.
    Nothing,
    /// Left by a mistake, so that it causes no others.
    Unknown,
}

/// Each distinct list of types is kept once for the process, so that a type can be `Copy`.
fn interned(types: &[Type]) -> &'static [Type] {
    static ALL: LazyLock<Mutex<HashSet<&'static [Type]>>> = LazyLock::new(Mutex::default);
    let mut all = ALL.lock().unwrap_or_else(PoisonError::into_inner);
    all.get(types).copied().unwrap_or_else(|| {
        let kept: &'static [Type] = types.to_vec().leak();
        all.insert(kept);
        kept
    })
}

impl Type {
    pub(crate) fn list(item: Self) -> Self {
        Self::List(&interned(&[item])[0])
    }

    pub(crate) fn map(key: Self, value: Self) -> Self {
        let both = interned(&[key, value]);
        Self::Map(&both[0], &both[1])
    }

    pub(crate) fn rule(arguments: &[Self], result: Self) -> Self {
        Self::Rule(interned(arguments), &interned(&[result])[0])
    }

    pub(crate) fn is_agent(self) -> bool {
        matches!(self, Self::Agent(_))
    }

    /// Whether its word is a place among the machine's collections, and not the value itself.
    pub(crate) fn is_collection(self) -> bool {
        matches!(self, Self::String | Self::List(_) | Self::Map(..))
    }

    /// What a list or a map holds.
    pub(crate) fn item(self) -> Option<Self> {
        match self {
            Self::List(item) | Self::Map(_, item) => Some(*item),
            _ => None,
        }
    }

    /// The type of a map's keys.
    pub(crate) fn key(self) -> Option<Self> {
        if let Self::Map(key, _) = self { Some(*key) } else { None }
    }

    /// Itself, what it holds, what that holds, and so on, with the types of keys.
    pub(crate) fn parts(self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), |ty| ty.item())
            .flat_map(|ty| [ty].into_iter().chain(ty.key()))
    }

    /// Whether a variable can have it.
    pub(crate) fn is_definite(self) -> bool {
        self.parts().all(|part| !matches!(part, Self::None | Self::Empty))
    }

    pub(crate) fn stored(self) -> ValueType {
        match self {
            Self::Bool => ValueType::Bool,
            Self::Text | Self::Rule(..) => ValueType::Text,
            Self::Colour => ValueType::Colour,
            Self::Cell => ValueType::Cell,
            Self::Agent(_) => ValueType::Agent,
            Self::String => ValueType::String,
            Self::List(item) => ValueType::List(Box::new(item.stored())),
            Self::Map(key, value) => {
                ValueType::Map(Box::new(key.stored()), Box::new(value.stored()))
            }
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
