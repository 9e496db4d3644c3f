//! What a value is.

use bevy_abm::unknown_name;
use bevy_abm_steering::raw::Sort;

use super::Compiler;
use crate::{
    rules::run::{Op, Query, Source},
    sources::Place,
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Type {
    Number,
    Truth,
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

const NAMED: [(&str, Type); 5] = [
    ("number", Type::Number),
    ("truth", Type::Truth),
    ("text", Type::Text),
    ("colour", Type::Colour),
    ("cell", Type::Cell),
];

pub(super) struct Value {
    pub(super) op: Op,
    pub(super) sort: Type,
}

/// Several values. `sort` is that of the query's value, and `member` that of what it goes through.
pub(super) struct Many {
    pub(super) query: Query,
    pub(super) sort: Type,
    pub(super) member: Type,
}

/// What is known of a selection's members before a run.
#[derive(Clone, Copy)]
pub(super) enum Members {
    AllCells,
    Distinct,
    Any,
}

impl Type {
    pub(super) fn is_agent(self) -> bool {
        matches!(self, Self::Agent(_))
    }

    pub(super) fn stored(self) -> Sort {
        match self {
            Self::Truth => Sort::Truth,
            Self::Text => Sort::Text,
            Self::Colour => Sort::Colour,
            Self::Cell => Sort::Cell,
            Self::Agent(_) => Sort::Agent,
            _ => Sort::Number,
        }
    }

    pub(super) fn may_be_none(self) -> bool {
        matches!(self, Self::Number | Self::Cell | Self::Agent(_) | Self::None)
    }
}

impl Many {
    /// The kinds that it goes through, if it is all of them and no more.
    pub(super) fn whole_kinds(&self) -> Option<&[usize]> {
        match &self.query.source {
            Source::Kinds(kinds) if self.is_plain() => Some(kinds),
            _ => None,
        }
    }

    pub(super) fn is_plain(&self) -> bool {
        self.query.filter.is_none() && self.query.gives_its_members()
    }

    pub(super) fn members(&self) -> Members {
        match self.query.source {
            Source::Cells if self.is_plain() => Members::AllCells,
            Source::Cells | Source::Kinds(_) if self.query.gives_its_members() => Members::Distinct,
            _ => Members::Any,
        }
    }
}

impl Compiler<'_> {
    pub(super) fn type_named(&mut self, name: &str, place: &Place, at: Option<usize>) -> Type {
        let kinds =
            self.layout.kinds.iter().enumerate().map(|(nth, kind)| (&*kind.name, Type::Agent(nth)));
        let known = || NAMED.into_iter().chain(kinds.clone());
        let found = known().find(|(own, _)| *own == name).map(|(_, sort)| sort);
        match found {
            Some(sort) => sort,
            None => {
                let unknown = unknown_name("type", name, known().map(|(own, _)| own));
                self.refuse(place, at, unknown).unwrap_or(Type::Unknown)
            }
        }
    }

    pub(super) fn in_words(&self, sort: Type) -> String {
        match sort {
            Type::Number => "a number",
            Type::Truth => "true or false",
            Type::Text => "a text",
            Type::Colour => "a colour",
            Type::Cell => "a cell",
            Type::Agent(kind) => return format!("one of `{}`", self.layout.kinds[kind].name),
            Type::None => "none",
            Type::Nothing | Type::Unknown => "no value",
        }
        .to_owned()
    }

    pub(super) fn fits(&self, given: Type, wanted: Type) -> bool {
        self.common(given, wanted) == Some(wanted)
    }

    /// The narrowest type that both have.
    pub(super) fn common(&self, a: Type, b: Type) -> Option<Type> {
        match (a, b) {
            _ if a == b => Some(a),
            (Type::None, other) | (other, Type::None) => other.may_be_none().then_some(other),
            (Type::Agent(a), Type::Agent(b)) => {
                let is_shared = |kind: &usize| self.layout.lineage(b).any(|other| other == *kind);
                self.layout.lineage(a).find(is_shared).map(Type::Agent)
            }
            _ => None,
        }
    }

    pub(super) fn text(&mut self, text: &str) -> u64 {
        self.names.texts.insert_full(text.to_owned()).0 as u64
    }
}
