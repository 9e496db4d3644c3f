//! Kinds of agent, and variables.

use bevy_abm_store::{KindLayout, ValueType};
use indexmap::IndexMap;

use crate::{
    check::{
        checker::Checker,
        scope::{Context, Time},
        statements::example,
        symbols::Meaning,
    },
    format::{File, Formula, Kind, Space},
    ir::{BodyId, Global, KindPlan, Type, domain},
    sources::Place,
    syntax,
};

const MOST_KINDS: usize = 256;
const MOST_COLUMNS: usize = 1000;

impl Checker<'_> {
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
            self.layout.kinds.push(KindLayout::new(name, Vec::new()));
            kinds.push((nth, kind, place));
        }
        self.names.members.resize(kinds.len(), IndexMap::new());
        self.program.kinds.resize_with(kinds.len(), KindPlan::default);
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
        let space = self.program.world.space;
        let parent = self.layout.kinds[nth].parent;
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
        self.program.kinds[nth].layer =
            parent.map_or(self.program.layers.len(), |parent| self.program.kinds[parent].layer);
        self.program.layers.extend(parent.is_none().then_some(kind.alone == Some(true)));
    }

    /// A name has one column in all kinds, which steering's filters rely on.
    pub(super) fn column(&mut self, name: &str, ty: ValueType, place: &Place) -> Option<usize> {
        match self.layout.column(name) {
            Some(column) if self.layout.columns[column].1 == ty => Some(column),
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
                self.layout.columns.push((name.to_owned(), ty));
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
        let (name, mut wanted) = match syntax::variable(key) {
            Ok(typed) => (typed.name.text, typed.ty.map(|ty| self.type_named(&ty, place, false))),
            Err(_) => (key.to_owned(), None),
        };
        if let Some(Meaning::Column(_, inherited)) =
            owner.and_then(|kind| self.find(Some(kind), &name, 0)).map(|entry| entry.meaning)
        {
            wanted = Some(inherited);
        }
        let (body, mut ty) = self.formula(initial, place, Context::of(owner, Time::SetUp), wanted);
        self.program.bodies[body].is_first_value = true;
        if !ty.is_definite() {
            let (example, value) = example(ty);
            self.complain(
                place,
                format!("say what it will hold, as in `\"{name}: {example}\" = \"{value}\"`"),
            );
            ty = Type::Unknown;
        }
        (name, body, ty)
    }

    /// The model's own or, with an `owner`, those that a kind shares.
    pub(super) fn variables(
        &mut self,
        owner: Option<usize>,
        table: &IndexMap<String, Formula>,
        place: &Place,
    ) {
        for (key, initial) in table {
            let place = place.at(key);
            let nth = self.program.variables.len();
            let (name, initial, ty) = self.variable(key, initial, &place, None);
            self.define(owner, &name, Meaning::Variable(nth, ty), &place, false);
            self.program.variables.push(Global { initial, ty });
            self.program.global_names.push(owner.is_none().then(|| name.to_string()));
        }
    }

    pub(super) fn kind_variables(&mut self, nth: usize, kind: &Kind, place: &Place) {
        let parent = self.layout.kinds[nth].parent.map(|parent| &self.program.kinds[parent]);
        let mut initials = parent.map(|parent| parent.initials.clone()).unwrap_or_default();
        let mut variables = parent.map(|parent| parent.variables.clone()).unwrap_or_default();
        let radius = parent.and_then(|parent| parent.radius);
        let is_solid = kind.solid.unwrap_or(parent.is_some_and(|parent| parent.is_solid));
        for (key, initial) in &kind.variables {
            let place = place.at("variables").at(key);
            let (name, initial, ty) = self.variable(key, initial, &place, Some(nth));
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
                    let column = self.column(&name, ty.stored(), &place);
                    let meaning =
                        Meaning::Column(column.unwrap_or(0), column.map_or(Type::Unknown, |_| ty));
                    if let Some(column) =
                        self.define(Some(nth), &name, meaning, &place, false).and(column)
                    {
                        self.give_column(nth, column);
                        initials.push((column, initial));
                        variables.push((column, ty));
                    }
                }
            }
        }
        let count = self.measure(&kind.count, &place.at("count"), &domain::POPULATION);
        let radius =
            self.measure(&kind.radius, &place.at("radius"), &domain::BODY_RADIUS).or(radius);
        let plan = &mut self.program.kinds[nth];
        plan.initials = initials;
        plan.variables = variables;
        plan.count = count;
        plan.radius = radius;
        plan.is_solid = is_solid;
    }

    pub(super) fn kind_setup(&mut self, nth: usize, kind: &Kind, place: &Place) {
        let inherited =
            self.layout.kinds[nth].parent.map(|parent| self.program.kinds[parent].setups.clone());
        let own = kind
            .setup
            .as_ref()
            .map(|code| self.code(code, &place.at("setup"), Context::of(Some(nth), Time::SetUp)));
        self.program.kinds[nth].setups = inherited.into_iter().flatten().chain(own).collect();
    }
}
