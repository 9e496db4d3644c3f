//! The names of types, and which fit which.

use bevy_abm::unknown_name;

use super::checker::Checker;
use crate::{ir::Type, sources::Place, syntax::TypeName};

const NAMED: [(&str, Type); 5] = [
    ("number", Type::Number),
    ("truth", Type::Bool),
    ("text", Type::Text),
    ("colour", Type::Colour),
    ("cell", Type::Cell),
];

/// A kind of the same name wins over these.
const NEWER: [(&str, Type); 2] = [("bool", Type::Bool), ("string", Type::String)];

const COMPOUND: &str = "write a type such as `list[number]`, `map[text, number]` or `rule(number) -> bool`; a key is no list, map or string";

impl Checker<'_> {
    /// `is_in_text` says whether the name's position is one in the text at `place`, and not in its key.
    pub(super) fn type_named(
        &mut self,
        written: &TypeName,
        place: &Place,
        is_in_text: bool,
    ) -> Type {
        let at = is_in_text.then_some(written.name.at);
        let Some(inner) = &written.inner else {
            return self.plain_type(&written.name.text, place, at);
        };
        let inner: Vec<_> =
            inner.iter().map(|inner| self.type_named(inner, place, is_in_text)).collect();
        let result = written
            .result
            .as_ref()
            .map_or(Type::Nothing, |result| self.type_named(result, place, is_in_text));
        match (&*written.name.text, &inner[..]) {
            _ if inner.contains(&Type::Unknown) || result == Type::Unknown => Type::Unknown,
            ("list", &[item]) => Type::list(item),
            ("map", &[key, value]) if !key.is_collection() => Type::map(key, value),
            ("rule", arguments) => Type::rule(arguments, result),
            _ => self.refuse(place, at, COMPOUND).unwrap_or(Type::Unknown),
        }
    }

    fn plain_type(&mut self, name: &str, place: &Place, at: Option<usize>) -> Type {
        let kinds =
            self.layout.kinds.iter().enumerate().map(|(nth, kind)| (&*kind.name, Type::Agent(nth)));
        let known = || NAMED.into_iter().chain(kinds.clone()).chain(NEWER);
        let found = known().find(|(own, _)| *own == name).map(|(_, ty)| ty);
        match found {
            Some(ty) => ty,
            None if ["list", "map", "rule"].contains(&name) => {
                self.refuse(place, at, COMPOUND).unwrap_or(Type::Unknown)
            }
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
            Type::String => "a string",
            Type::List(Type::Empty) => "an empty list",
            Type::Map(_, Type::Empty) => "an empty map",
            Type::List(_) | Type::Map(..) | Type::Rule(..) => {
                return format!("a `{}`", self.spelt(ty));
            }
            Type::None => "none",
            Type::Empty | Type::Nothing | Type::Unknown => "no value",
        }
        .to_owned()
    }

    /// A type as a file writes it.
    fn spelt(&self, ty: Type) -> String {
        match ty {
            Type::Agent(kind) => self.layout.kinds[kind].name.clone(),
            Type::List(&item) => format!("list[{}]", self.spelt(item)),
            Type::Map(&key, &value) => format!("map[{}, {}]", self.spelt(key), self.spelt(value)),
            Type::Rule(arguments, &result) => {
                let arguments: Vec<_> =
                    arguments.iter().map(|&argument| self.spelt(argument)).collect();
                let result = if result == Type::Nothing {
                    String::new()
                } else {
                    format!(" -> {}", self.spelt(result))
                };
                format!("rule({}){result}", arguments.join(", "))
            }
            _ => NEWER
                .into_iter()
                .chain(NAMED)
                .find(|(_, own)| *own == ty)
                .map_or("…", |(name, _)| name)
                .to_owned(),
        }
    }

    pub(super) fn fits(&self, given: Type, wanted: Type) -> bool {
        self.common(given, wanted) == Some(wanted)
    }

    /// The narrowest type that both have.
    pub(super) fn common(&self, a: Type, b: Type) -> Option<Type> {
        match (a, b) {
            (Type::Text, Type::String) | (Type::String, Type::Text) => Some(Type::String),
            _ => self.common_as_stored(a, b),
        }
    }

    /// One that both have with no change to their words.
    fn common_as_stored(&self, a: Type, b: Type) -> Option<Type> {
        match (a, b) {
            _ if a == b => Some(a),
            (Type::Empty, other) | (other, Type::Empty) => Some(other),
            (Type::List(&a), Type::List(&b)) => self.common_as_stored(a, b).map(Type::list),
            (Type::Map(&key, &value), Type::Map(&other_key, &other)) => Some(Type::map(
                self.common_as_stored(key, other_key)?,
                self.common_as_stored(value, other)?,
            )),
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
