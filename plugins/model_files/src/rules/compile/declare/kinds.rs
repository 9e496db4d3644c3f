//! Kinds of agent, and variables.

use bevy_abm_steering::raw::{KindLayout, Sort};
use indexmap::IndexMap;

use crate::{
    format::{File, Formula, Kind, Space},
    rules::{
        compile::{
            Compiler,
            names::Meaning,
            scope::{Context, Time},
            types::Type,
        },
        parse,
        program::{BodyId, Species, Variable},
    },
    sources::Place,
};

const MOST_KINDS: usize = 256;
const MOST_COLUMNS: usize = 1000;

impl Compiler<'_> {
    /// Returns each kind with its number and place, parents before their heirs.
    pub(super) fn kinds<'f>(&mut self, file: &'f File) -> Option<Vec<(usize, &'f Kind, Place)>> {
        if file.kinds.len() > MOST_KINDS {
            return self.refuse(
                &Place::of(0, "kinds"),
                None,
                format!("a model is limited to {MOST_KINDS} kinds"),
            );
        }
        let mut kinds = Vec::new();
        for (nth, (name, kind)) in file.kinds.iter().enumerate() {
            let place = Place::of(0, "kinds").at(name);
            self.define(None, name, Meaning::Kind(nth), &place, false);
            self.layout.kinds.push(KindLayout {
                name: name.clone(),
                parent: None,
                columns: Vec::new(),
            });
            kinds.push((nth, kind, place));
        }
        self.names.members.resize(kinds.len(), IndexMap::new());
        self.program.species.resize_with(kinds.len(), Species::default);
        for (nth, kind, place) in &kinds {
            let place = place.at("extends");
            match kind.extends.as_ref().and_then(|parent| self.kind_named(parent, &place, None)) {
                Some(parent) if self.layout.lineage(parent).any(|ancestor| ancestor == *nth) => {
                    self.complain(&place, "a kind cannot extend itself, nor one that extends it");
                }
                parent => self.layout.kinds[*nth].parent = parent,
            }
        }
        kinds.sort_by_key(|(nth, ..)| self.layout.lineage(*nth).count());
        for (nth, kind, place) in &kinds {
            self.layer(*nth, kind, place);
        }
        Some(kinds)
    }

    fn layer(&mut self, nth: usize, kind: &Kind, place: &Place) {
        let (space, parent) = (self.program.world.space, self.layout.kinds[nth].parent);
        let is_continuous = space == Some(Space::Continuous);
        if kind.alone.is_some() && (is_continuous || space.is_none()) {
            self.complain(&place.at("alone"), "`alone` needs a `[world]` that is a grid");
        } else if kind.alone.is_some() && parent.is_some() {
            self.complain(&place.at("alone"), "`alone` belongs to the kind that this one extends");
        }
        let bodily = [
            ("radius", kind.radius.is_some()),
            ("solid", kind.solid.is_some()),
            ("controller", kind.controller.is_some()),
        ];
        for (key, _) in bodily.into_iter().filter(|(_, is_given)| *is_given && !is_continuous) {
            self.complain(
                &place.at(key),
                format!("`{key}` needs `space = \"continuous\"` under `[world]`"),
            );
        }
        self.program.species[nth].layer =
            parent.map_or(self.program.layers.len(), |parent| self.program.species[parent].layer);
        self.program.layers.extend(parent.is_none().then_some(kind.alone == Some(true)));
    }

    /// A name has one column in all kinds, which steering's filters rely on.
    pub(super) fn column(&mut self, name: &str, sort: Sort, place: &Place) -> Option<usize> {
        match self.layout.column(name) {
            Some(column) if self.layout.columns[column].1 == sort => Some(column),
            Some(_) => self.refuse(
                place,
                None,
                format!("another kind has a `{name}` of another type; rename one"),
            ),
            None if self.layout.columns.len() >= MOST_COLUMNS => self.refuse(
                place,
                None,
                format!("agents' variables and groups are limited to {MOST_COLUMNS} names"),
            ),
            None => {
                self.layout.columns.push((name.to_owned(), sort));
                Some(self.layout.columns.len() - 1)
            }
        }
    }

    pub(super) fn give_column(&mut self, kind: usize, column: usize) {
        for heir in self.layout.family(kind).collect::<Vec<_>>() {
            self.layout.kinds[heir].columns.push(column);
        }
    }

    /// A variable's name, first value and type. One that an agent inherits keeps its type.
    pub(super) fn variable(
        &mut self,
        key: &str,
        initial: &Formula,
        place: &Place,
        owner: Option<usize>,
    ) -> (String, BodyId, Type) {
        let (name, mut wanted) = match parse::variable(key) {
            Ok(typed) => {
                (typed.name.text, typed.sort.map(|sort| self.type_named(&sort.text, place, None)))
            }
            Err(_) => (key.to_owned(), None),
        };
        if let Some(Meaning::Column(_, inherited)) =
            owner.and_then(|kind| self.find(Some(kind), &name, 0)).map(|entry| entry.meaning)
        {
            wanted = Some(inherited);
        }
        let (body, mut sort) =
            self.formula(initial, place, Context::of(owner, Time::SetUp), wanted);
        if sort == Type::None {
            self.complain(
                place,
                format!("say what it will hold, as in `\"{name}: cell\" = \"none\"`"),
            );
            sort = Type::Unknown;
        }
        (name, body, sort)
    }

    /// The model's own or, with an `owner`, those that a kind shares.
    pub(super) fn variables(
        &mut self,
        owner: Option<usize>,
        table: &IndexMap<String, Formula>,
        place: &Place,
    ) {
        for (key, initial) in table {
            let (place, nth) = (place.at(key), self.program.variables.len());
            let (name, initial, sort) = self.variable(key, initial, &place, None);
            self.define(owner, &name, Meaning::Variable(nth, sort), &place, false);
            self.program.variables.push(Variable { initial, is_agent: sort.is_agent() });
        }
    }

    pub(super) fn species(&mut self, nth: usize, kind: &Kind, place: &Place) {
        let parent = self.layout.kinds[nth].parent.map(|parent| &self.program.species[parent]);
        let mut initials = parent.map(|parent| parent.initials.clone()).unwrap_or_default();
        let (radius, is_solid) = (
            parent.and_then(|parent| parent.radius),
            kind.solid.unwrap_or(parent.is_some_and(|parent| parent.is_solid)),
        );
        for (key, initial) in &kind.variables {
            let place = place.at("variables").at(key);
            let (name, initial, sort) = self.variable(key, initial, &place, Some(nth));
            match self
                .find(Some(nth), &name, 0)
                .filter(|entry| entry.owner != Some(nth))
                .map(|entry| entry.meaning)
            {
                Some(Meaning::Column(column, _)) => initials
                    .iter_mut()
                    .filter(|own| own.0 == column)
                    .for_each(|own| own.1 = initial),
                _ => {
                    let column = self.column(&name, sort.stored(), &place);
                    let meaning = Meaning::Column(
                        column.unwrap_or(0),
                        column.map_or(Type::Unknown, |_| sort),
                    );
                    if let Some(column) =
                        self.define(Some(nth), &name, meaning, &place, false).and(column)
                    {
                        self.give_column(nth, column);
                        initials.push((column, initial));
                    }
                }
            }
        }
        let count = self.number(&kind.count, &place.at("count"), Context::SHAPING);
        let radius = self.number(&kind.radius, &place.at("radius"), Context::SHAPING).or(radius);
        let species = &mut self.program.species[nth];
        (species.initials, species.count, species.radius, species.is_solid) =
            (initials, count, radius, is_solid);
    }

    pub(super) fn kind_setup(&mut self, nth: usize, kind: &Kind, place: &Place) {
        let inherited =
            self.layout.kinds[nth].parent.map(|parent| self.program.species[parent].setups.clone());
        let own = kind
            .setup
            .as_ref()
            .map(|code| self.code(code, &place.at("setup"), Context::of(Some(nth), Time::SetUp)));
        self.program.species[nth].setups = inherited.into_iter().flatten().chain(own).collect();
    }
}
