//! Rules, plans, schedules and stages.

use bevy_abm::unknown_name;
use indexmap::IndexMap;

use crate::{
    check::{
        checker::Checker,
        scope::{Context, Subject, Time},
        statements::always_returns,
        summary::{Effect, Restriction},
        symbols::{Meaning, Signature},
    },
    format::{self, Code, File, Formula, Order, OrderChoice},
    ir::{
        self, Actors, BodyId, DeferredBlock, Query, RESERVED_STAGES, Schedule, Source, StagePlan,
        Type,
    },
    sources::Place,
    syntax::{self, TypeName, Word},
};

/// What is known of a selection's members before a run.
#[derive(Clone, Copy)]
pub(super) enum Members {
    AllCells,
    Distinct,
    Any,
}

impl Members {
    fn of(query: &Query) -> Self {
        match *query.from.source {
            Source::Cells if query.is_plain() => Self::AllCells,
            Source::Cells | Source::Kinds(_) if query.gives_its_members() => Self::Distinct,
            _ => Self::Any,
        }
    }
}

/// A rule or plan whose name is known, and whose body has yet to be checked.
pub(super) struct Declared<'f> {
    body: BodyId,
    owner: Option<usize>,
    arguments: Vec<Word>,
    code: &'f Code,
}

impl Checker<'_> {
    pub(super) fn signatures<'f>(
        &mut self,
        owner: Option<usize>,
        rules: &'f IndexMap<String, Code>,
        plans: impl IntoIterator<Item = (&'f String, &'f Code)>,
        place: &Place,
    ) -> Vec<Declared<'f>> {
        let rules = rules.iter().map(|(key, code)| (key, code, "rules"));
        let all = rules.chain(plans.into_iter().map(|(key, code)| (key, code, "plans")));
        all.filter_map(|(key, code, table)| {
            self.signature(owner, key, code, table == "plans", &place.at(table).at(key))
        })
        .collect()
    }

    fn signature<'f>(
        &mut self,
        owner: Option<usize>,
        key: &str,
        code: &'f Code,
        is_plan: bool,
        place: &Place,
    ) -> Option<Declared<'f>> {
        let written = syntax::signature(key)
            .map_or_else(|(_, why)| self.refuse(place, None, format!("in `{key}`: {why}")), Some)?;
        let name = written.name.text;
        if is_plan && (written.result.is_some() || !written.arguments.is_empty()) {
            return self.refuse(place, None, "a plan takes and returns nothing; make this a rule");
        }
        let mut ty = |named: &Option<TypeName>, usual| {
            named.as_ref().map_or(usual, |ty| self.type_named(ty, place, false))
        };
        let signature = Signature {
            arguments: written
                .arguments
                .iter()
                .map(|argument| ty(&argument.ty, Type::Number))
                .collect(),
            result: ty(&written.result, Type::Nothing),
            plan: is_plan.then(|| self.names.plans.insert_full(name.clone()).0),
        };
        let inherited = owner
            .and_then(|kind| self.find(Some(kind), &name, place.part))
            .filter(|entry| entry.part == place.part);
        let replaces = match inherited.map(|entry| entry.meaning) {
            Some(Meaning::Rule(rule)) if self.names.signatures[&rule] != signature => {
                return self.refuse(
                    place,
                    None,
                    format!("`{name}` must take and return what the inherited one does"),
                );
            }
            meaning => matches!(meaning, Some(Meaning::Rule(_))),
        };
        let body = self.reserve(place, Some(name.clone()));
        self.names.signatures.insert(body, signature);
        self.define(owner, &name, Meaning::Rule(body), place, replaces);
        Some(Declared {
            body,
            owner,
            arguments: written.arguments.into_iter().map(|argument| argument.name).collect(),
            code,
        })
    }

    pub(super) fn rule(&mut self, Declared { body, owner, arguments, code }: Declared) {
        let place = self.program.bodies[body].place.clone();
        let signature = self.names.signatures[&body].clone();
        let Some(block) = self.parse_code(code, &place) else { return };
        if signature.result != Type::Nothing && !always_returns(&block) {
            self.complain(&place, "every way through this rule must end with `return` and a value");
        }
        self.program.bodies[body].returns_collection = signature.result.is_collection();
        if place.part > 0 {
            self.restrictions.push((body, Restriction::Observer));
        }
        self.fill(body, Context::of(owner, Time::Run), |scope| {
            for (name, ty) in arguments.into_iter().zip(signature.arguments) {
                let slot = scope.add_local(&Word { at: 0, ..name }, ty)?;
                // A rule that returns nothing has no way to hand a changed copy back.
                scope.borrowed.extend((signature.result == Type::Nothing).then_some(slot));
            }
            scope.result = signature.result;
            let block = scope.block(&block);
            Some(match (signature.plan, signature.result) {
                (Some(plan), _) => ir::Code::Plan { block, plan, is_own: owner.is_some() },
                (None, Type::Nothing) => ir::Code::Statements(block),
                (None, _) => ir::Code::Function(block),
            })
        });
    }

    pub(super) fn schedule_names<'f>(
        &mut self,
        owner: Option<usize>,
        table: &'f IndexMap<String, format::Schedule>,
        place: &Place,
    ) -> Vec<(usize, &'f format::Schedule, Place)> {
        let declare = |(name, schedule): (&String, &'f format::Schedule)| {
            let place = place.at("schedules").at(name);
            let nth = self.program.schedules.len();
            self.define(owner, name, Meaning::Schedule(nth), &place, false);
            let period = schedule.every;
            let waits = schedule.waits;
            self.program.schedules.push(Schedule {
                name: name.clone(),
                owner,
                period,
                waits,
                entries: Vec::new(),
            });
            for heir in
                owner.filter(|_| !waits).into_iter().flat_map(|kind| self.layout.family(kind))
            {
                self.program.kinds[heir].schedules.push(nth);
            }
            (nth, schedule, place)
        };
        table.iter().map(declare).collect()
    }

    /// Each offset of a schedule, with its body.
    pub(super) fn entries(
        &mut self,
        schedule: &format::Schedule,
        period: Option<u64>,
        owner: Option<usize>,
        place: &Place,
    ) -> Vec<(u64, BodyId)> {
        if period == Some(0) {
            self.complain(&place.at("every"), "`every` must be at least 1");
        }
        let entry = |(key, code): (&String, _)| {
            let place = place.at("at").at(key);
            let body = self.code(code, &place, Context::of(owner, Time::Run));
            match (key.parse::<u64>(), period) {
                (Ok(offset), Some(period @ 1..)) if offset >= period => self.refuse(
                    &place,
                    None,
                    format!("a schedule that repeats every {period} ticks ends at {}", period - 1),
                ),
                (Ok(offset), _) => Some((offset, body)),
                (Err(_), _) => {
                    self.refuse(&place, None, format!("`{key}` must be a whole number of ticks"))
                }
            }
        };
        schedule.at.iter().filter_map(entry).collect()
    }

    pub(super) fn schedule(&mut self, nth: usize, schedule: &format::Schedule, place: &Place) {
        let owner = self.program.schedules[nth].owner;
        for (offset, body) in self.entries(schedule, schedule.every, owner, place) {
            self.program.schedules[nth].entries.push((offset, self.program.blocks.len()));
            self.program.blocks.push(DeferredBlock {
                body,
                captures: Vec::new(),
                is_owned: owner.is_some(),
            });
        }
    }

    pub(super) fn setup_and_stages(&mut self, file: &File) {
        self.program.setup = file
            .setup
            .as_ref()
            .map(|code| self.code(code, &Place::of(0, "setup"), Context::of(None, Time::SetUp)));
        for (nth, stage) in file.stages.iter().enumerate() {
            let place = Place::of(0, "stages").at(nth);
            let name = &stage.name;
            if RESERVED_STAGES.contains(&name.as_str())
                || file.stages[..nth].iter().any(|other| other.name == *name)
            {
                self.complain(
                    &place.at("name"),
                    format!("the name `{name}` is taken by another stage"),
                );
            }
            if let Some(plan) = self.stage(stage, &place).filter(|_| !self.has_given_up()) {
                self.program.stages.push(plan);
            }
        }
    }

    /// A body that puts a selection on the machine's stack, its members' type, and what is known of them.
    pub(super) fn listing(
        &mut self,
        formula: &Formula,
        place: &Place,
        what: &'static str,
    ) -> Option<(BodyId, Type, Members)> {
        let expr = self.parse_formula(formula, place)?;
        let body = self.reserve(place, None);
        let mut found = None;
        self.restrictions.push((body, Restriction::ReadOnly(what)));
        self.fill(body, Context::of(None, Time::Run), |scope| {
            let many = scope.many(&expr)?;
            found = Some((body, many.value.ty, Members::of(&many)));
            Some(ir::Code::Listing(many.into_selection()))
        });
        found
    }

    fn stage(&mut self, stage: &format::Stage, place: &Place) -> Option<StagePlan> {
        let listed =
            stage.actors.as_ref().map(|actors| self.listing(actors, &place.at("for"), "`for`"));
        let may_repeat = matches!(listed, Some(Some((.., Members::Any))));
        let (actors, subject, usual) = match listed.map_or(Some(None), |listed| listed.map(Some))? {
            None => (Actors::Model, Subject::Model, Order::Fixed),
            Some((_, _, Members::AllCells)) => {
                (Actors::AllCells, Subject::Cell, Order::Simultaneous)
            }
            Some((list, Type::Cell, _)) => {
                (Actors::Cells(list), Subject::Cell, Order::Simultaneous)
            }
            Some((list, Type::Agent(kind), _)) => {
                (Actors::Agents(list), Subject::Agent(kind), Order::Shuffled)
            }
            Some(_) => return self.refuse(&place.at("for"), None, "`for` needs agents or cells"),
        };
        let (orders, order_parameter) = self.orders(stage, &place.at("order"));
        if actors == Actors::Model && (stage.order.is_some() || stage.by.is_some()) {
            self.complain(place, "only a stage with `for` has an order of turns");
        } else if orders.contains(&Order::Simultaneous) && stage.by.is_some() {
            self.complain(
                &place.at("by"),
                "simultaneous turns have no order; give `order` or `by`, and not both",
            );
        }
        let context = Context { subject, time: Time::Run };
        let key = self.number(&stage.by, &place.at("by"), context);
        let body = self.code(&stage.code, &place.at("do"), context);
        let order =
            orders.first().copied().unwrap_or(if key.is_some() { Order::Fixed } else { usual });
        self.restrictions.extend(key.map(|key| (key, Restriction::ReadOnly("`by`"))));
        self.restrictions.extend(
            (order == Order::Simultaneous || orders.contains(&Order::Simultaneous))
                .then(|| (body, Restriction::Simultaneous(stage.name.clone()))),
        );
        Some(StagePlan {
            name: stage.name.clone(),
            actors,
            may_repeat,
            order,
            order_parameter,
            key,
            body,
            writes_own: true,
            fields_read: self.program.bodies[body].code.fields_read(),
        })
    }

    /// The orders that a stage names, and the parameter that chooses among them.
    fn orders(&mut self, stage: &format::Stage, place: &Place) -> (Vec<Order>, Option<usize>) {
        let name = match &stage.order {
            None => return (Vec::new(), None),
            Some(OrderChoice::Given(order)) => return (vec![*order], None),
            Some(OrderChoice::Parameter(name)) => name,
        };
        let usual = Order::NAMED.map(|(name, _)| name);
        let Some(Meaning::Parameter(nth, Type::Text)) =
            self.find(None, name, 0).map(|entry| entry.meaning)
        else {
            let with_choices =
                self.program.parameters.iter().filter(|spec| !spec.choices().is_empty());
            self.complain(
                place,
                unknown_name(
                    "order",
                    name,
                    usual.into_iter().chain(with_choices.map(|spec| spec.name())),
                ),
            );
            return (Vec::new(), None);
        };
        self.uses[nth].0 = true;
        let orders: Option<_> = self.program.parameters[nth]
            .choices()
            .iter()
            .map(|choice| Order::named(choice))
            .collect();
        let unfit = format!("the choices of `{name}` must be among {}", usual.join(", "));
        (orders.or_else(|| self.refuse(place, None, unfit)).unwrap_or_default(), Some(nth))
    }

    pub(super) fn find_own_writes(&mut self) {
        for nth in 0..self.program.stages.len() {
            let effects = self.reach(self.program.stages[nth].body);
            self.program.stages[nth].writes_own =
                effects.iter().any(|(effect, ..)| *effect == Effect::Own);
        }
    }
}
