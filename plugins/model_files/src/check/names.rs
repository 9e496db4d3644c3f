//! Declaring a model's names, and finding them.

use indexmap::IndexMap;

use super::{
    checker::Checker,
    symbols::{Entry, Meaning},
};
use crate::{sources::Place, syntax};

impl Checker<'_> {
    fn name_tables(&self, owner: Option<usize>) -> Vec<&IndexMap<String, Entry>> {
        match owner {
            Some(kind) => self.layout.lineage(kind).map(|kind| &self.names.members[kind]).collect(),
            None => vec![&self.names.model],
        }
    }

    /// A name of a kind or of its ancestors or, with no kind, of the model.
    pub(super) fn find(&self, owner: Option<usize>, name: &str, part: usize) -> Option<Entry> {
        let found = self.name_tables(owner).into_iter().find_map(|table| table.get(name));
        found.copied().filter(|entry| entry.part == 0 || entry.part == part)
    }

    pub(super) fn known(&self, owner: Option<usize>, part: usize) -> Vec<&str> {
        let entries = self.name_tables(owner).into_iter().flatten();
        entries
            .filter(|(_, entry)| entry.part == 0 || entry.part == part)
            .map(|(name, _)| &**name)
            .collect()
    }

    /// Gives a name its meaning, unless it is unfit or taken. `replaces` says what may be overridden.
    pub(super) fn define(
        &mut self,
        owner: Option<usize>,
        name: &str,
        meaning: Meaning,
        place: &Place,
        replaces: bool,
    ) -> Option<()> {
        if !syntax::variable(name).is_ok_and(|typed| typed.name.text == name) {
            let plain = name.replace(['-', ' ', '.'], "_");
            let hint = if plain == name { String::new() } else { format!("; try `{plain}`") };
            return self.refuse(
                place,
                None,
                format!(
                    "`{name}` cannot be a name: use letters, digits and `_`, and no keyword{hint}"
                ),
            );
        }
        let is_related = |kind: &usize| {
            owner.is_none_or(|own| {
                self.layout.lineage(*kind).any(|other| other == own)
                    || !replaces && self.layout.lineage(own).any(|other| other == *kind)
            })
        };
        let holder = (0..self.names.members.len())
            .filter(|&kind| self.names.members[kind].contains_key(name))
            .find(is_related);
        let holder = holder.map(|kind| format!("`{}`", self.layout.kinds[kind].name));
        if let Some(holder) =
            holder.or(self.names.model.contains_key(name).then(|| "the model".to_owned()))
        {
            return self.refuse(
                place,
                None,
                format!("{holder} has something named `{name}` already; choose another name"),
            );
        }
        let table = owner.map_or(&mut self.names.model, |kind| &mut self.names.members[kind]);
        table.insert(name.to_owned(), Entry { meaning, part: place.part, owner });
        Some(())
    }

    pub(super) fn kind_named(
        &mut self,
        name: &str,
        place: &Place,
        at: Option<usize>,
    ) -> Option<usize> {
        self.layout.kind(name).or_else(|| {
            let unknown = bevy_abm::unknown_name(
                "kind",
                name,
                self.layout.kinds.iter().map(|kind| &*kind.name),
            );
            self.refuse(place, at, unknown)
        })
    }
}
