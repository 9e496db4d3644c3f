//! The names of types, and which fit which.

use bevy_abm::unknown_name;

use super::checker::Checker;
use crate::{ir::Type, sources::Place};

const NAMED: [(&str, Type); 5] = [
    ("number", Type::Number),
    ("truth", Type::Bool),
    ("text", Type::Text),
    ("colour", Type::Colour),
    ("cell", Type::Cell),
];

/// A kind of the same name wins over these.
const NEWER: [(&str, Type); 1] = [("bool", Type::Bool)];

impl Checker<'_> {
    pub(super) fn type_named(&mut self, name: &str, place: &Place, at: Option<usize>) -> Type {
        let kinds =
            self.layout.kinds.iter().enumerate().map(|(nth, kind)| (&*kind.name, Type::Agent(nth)));
        let known = || NAMED.into_iter().chain(kinds.clone()).chain(NEWER);
        let found = known().find(|(own, _)| *own == name).map(|(_, ty)| ty);
        match found {
            Some(ty) => ty,
            None => {
                let unknown = unknown_name("type", name, known().map(|(own, _)| own));
                self.refuse(place, at, unknown).unwrap_or(Type::Unknown)
            }
        }
    }

    pub(super) fn in_words(&self, ty: Type) -> String {
        match ty {
            Type::Number => "a number",
            Type::Bool => "true or false",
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
