//! Finding what a name in a formula means.

use bevy_abm::unknown_name;
use bevy_abm_steering::raw::{NOBODY, colour_word};

use super::{
    assignments::Slot,
    builtins::{self, Call},
    habits,
    names::{Entry, Meaning},
    readiness::Made,
    scope::{Scope, Subject, Time},
    types::{Many, Type, Value},
};
use crate::rules::{
    run::{Op, Source},
    syntax::{Expr, Node, Use, Word},
};

pub(super) enum Term {
    One(Value),
    /// Something that can also be set.
    Variable(Slot, Type),
    Many(Many),
}

impl Term {
    pub(super) fn of(op: Op, sort: Type) -> Self {
        Self::One(Value { op, sort })
    }
}

impl Scope<'_, '_> {
    pub(super) fn used(&mut self, used: &Use) -> Option<Term> {
        let Some(owner) = &used.owner else { return self.unowned(used) };
        let name = &used.name;
        match owner.as_name().map(|owner| owner.text.as_str()) {
            Some("super") => return self.inherited_call(used),
            Some("self") if self.kind().is_some() => return self.member(None, used),
            _ => {}
        }
        match self.term(owner)? {
            Term::Many(many) => match (self.entry(many.sort, &name.text), many.sort) {
                (Some(entry @ Entry { meaning: Meaning::Variable(..), .. }), _) => {
                    self.meant(entry, None, used)
                }
                (Some(entry @ Entry { meaning: Meaning::Rule(_), .. }), Type::Agent(kind)) => {
                    self.ensure_visible(entry, name)?;
                    self.call_each(many, kind, used)
                }
                _ if name.text == "at" => builtins::on_cell(self, many, used),
                _ => self.refuse(
                    name.at,
                    format!(
                        "these are many, and have no `{0}` together; write `a.{0} for a in …`",
                        name.text
                    ),
                ),
            },
            one => {
                let one = self.single(one, owner.at)?;
                self.member(Some(one), used)
            }
        }
    }

    fn entry(&self, owner: Type, name: &str) -> Option<Entry> {
        match owner {
            Type::Agent(kind) => self.compiler.find(Some(kind), name, self.part()),
            _ => None,
        }
    }

    /// A name of the acting agent or of the model.
    pub(super) fn in_reach(&self, name: &str) -> Option<Entry> {
        let own = self.kind().and_then(|kind| self.compiler.find(Some(kind), name, self.part()));
        own.or_else(|| self.compiler.find(None, name, self.part()))
    }

    fn unowned(&mut self, used: &Use) -> Option<Term> {
        let (name, is_bare) = (&used.name, used.arguments.is_none());
        let local = self.locals.iter().rposition(|(own, _)| *own == name.text).filter(|_| is_bare);
        let entry = self
            .in_reach(&name.text)
            .filter(|entry| is_bare || matches!(entry.meaning, Meaning::Rule(_)));
        match (name.text.as_str(), local, entry) {
            (truth @ ("true" | "false"), ..) if is_bare => {
                Some(Term::of(Op::Constant((truth == "true").into()), Type::Truth))
            }
            ("none", ..) if is_bare => Some(Term::of(Op::Constant(NOBODY), Type::None)),
            ("self", ..) if is_bare => self.me(name).map(Term::One),
            (code, ..) if code.starts_with('#') => {
                Some(Term::of(Op::Constant(colour_word(code.parse().ok()?)), Type::Colour))
            }
            (_, Some(slot), _) => {
                Some(Term::Variable(Slot::Local(slot as u8), self.locals[slot].1))
            }
            (_, _, Some(entry)) => self.meant(entry, None, used),
            _ => self.builtin(None, used),
        }
    }

    /// `owner` is `None` for the acting agent.
    fn member(&mut self, owner: Option<Value>, used: &Use) -> Option<Term> {
        let sort = owner.as_ref().map(|owner| owner.sort).or(self.kind().map(Type::Agent))?;
        let of_model = self.compiler.find(None, &used.name.text, self.part());
        let field = of_model.filter(|entry| matches!(entry.meaning, Meaning::Field(_)));
        let suits =
            |entry: &Entry| used.arguments.is_none() || matches!(entry.meaning, Meaning::Rule(_));
        match (sort, self.entry(sort, &used.name.text).or(field).filter(suits)) {
            (Type::Agent(_) | Type::Cell, Some(entry)) => self.meant(entry, owner, used),
            (Type::Agent(_) | Type::Cell, None) => self.builtin(owner, used),
            _ => {
                let given = self.compiler.in_words(sort);
                self.refuse(
                    used.name.at,
                    format!("only agents and cells have parts, and this is {given}"),
                )
            }
        }
    }

    pub(super) fn me(&mut self, name: &Word) -> Option<Value> {
        match self.context.subject {
            Subject::Agent(kind) => Some(Value { op: Op::new(|machine| machine.me), sort: Type::Agent(kind) }),
            _ => self.refuse(name.at, format!("`{}` needs an agent, and none acts here; give the stage a `for`, or name an agent before a dot", name.text)),
        }
    }

    fn ensure_visible(&mut self, entry: Entry, name: &Word) -> Option<()> {
        let Some(owner) = entry.owner.filter(|_| name.text.starts_with('_') && self.part() == 0)
        else {
            return Some(());
        };
        match self
            .kind()
            .is_some_and(|kind| self.compiler.layout.lineage(kind).any(|own| own == owner))
        {
            true => Some(()),
            false => self.refuse(
                name.at,
                format!(
                    "`{}` is private to `{}`",
                    name.text, self.compiler.layout.kinds[owner].name
                ),
            ),
        }
    }

    fn meant(&mut self, entry: Entry, owner: Option<Value>, used: &Use) -> Option<Term> {
        let name = &used.name;
        self.ensure_visible(entry, name)?;
        if !matches!(entry.meaning, Meaning::Parameter(..) | Meaning::State(_)) {
            self.ensure_world(name)?;
        }
        match entry.meaning {
            Meaning::Variable(nth, _) => self.reads(Made::Variable(nth), name.at),
            Meaning::Field(nth) => self.reads(Made::Field(nth), name.at),
            _ => {}
        }
        let (site, of) = (self.site(name.at), |owner: Option<Value>| owner.map(|owner| owner.op));
        Some(match entry.meaning {
            Meaning::Parameter(_, Type::Nothing) => {
                return self.refuse(name.at, "a file can only be named by a field's `file`");
            }
            Meaning::Parameter(nth, sort) => {
                let (by_rules, by_shape) = &mut self.compiler.uses[nth];
                *by_rules |= matches!(self.context.time, Time::Run | Time::Tuning);
                *by_shape |= self.context.time == Time::Shaping;
                Term::of(Op::Parameter(nth), sort)
            }
            Meaning::Variable(nth, sort) => Term::Variable(Slot::Variable(nth), sort),
            Meaning::Column(column, sort) => Term::Variable(
                of(owner).map_or(Slot::Own(column), |owner| Slot::Column(owner, column)),
                sort,
            ),
            Meaning::Note(nth, sort) if entry.owner.is_none() => {
                Term::Variable(Slot::Note(None, nth), sort)
            }
            Meaning::Note(nth, sort) => {
                Term::Variable(Slot::Note(of(owner.or_else(|| self.me(name))), nth), sort)
            }
            Meaning::Field(field) if owner.is_none() && self.context.subject == Subject::Cell => {
                Term::Variable(Slot::Here(field), Type::Number)
            }
            Meaning::Field(field) => {
                Term::Variable(Slot::Field(self.cell_of(owner, name)?, field), Type::Number)
            }
            Meaning::State(nth) => Term::of(Op::Constant((nth as f64).to_bits()), Type::Number),
            Meaning::Kind(kind) => {
                Term::Many(self.all_of(self.family(kind), Type::Agent(kind), name.at))
            }
            Meaning::Group(column, kind) => {
                let mut members = self.all_of(self.family(kind), Type::Agent(kind), name.at);
                members.query.filter = Some(Op::Of(members.query.slot, column, site));
                Term::Many(members)
            }
            Meaning::Network(network, kind) => {
                let agent = owner.or_else(|| self.me(name))?.op;
                let linked = Source::listed(move |machine| {
                    let agent = agent.word(machine);
                    machine.is_there(agent, site);
                    let contacts = machine
                        .attributes
                        .id(agent)
                        .map_or(&[][..], |id| machine.board.networks[network].neighbours(id));
                    machine.items.extend(
                        contacts
                            .iter()
                            .map(|contact| bevy_abm_steering::Attributes::handle(contact.id)),
                    );
                });
                Term::Many(self.all_of(linked, Type::Agent(kind), name.at))
            }
            Meaning::Rule(rule) => return self.call(rule, entry.owner.is_some(), owner, used),
            Meaning::Schedule(_) => {
                return self.refuse(
                    name.at,
                    format!("`{0}` is a schedule; use `start({0})` or `stop({0})`", name.text),
                );
            }
        })
    }

    pub(super) fn family(&self, kind: usize) -> Source {
        Source::Kinds(self.compiler.layout.family(kind).collect())
    }

    /// The kinds of a selection whose members need no search, and the column that marks a group's.
    pub(super) fn as_roster(
        &self,
        expr: &Expr,
        many: &Many,
    ) -> Option<(Vec<usize>, Option<usize>)> {
        match expr.as_name().and_then(|name| self.in_reach(&name.text)).map(|entry| entry.meaning) {
            Some(Meaning::Group(column, kind)) => {
                Some((self.compiler.layout.family(kind).collect(), Some(column)))
            }
            _ => many.whole_kinds().map(|kinds| (kinds.to_vec(), None)),
        }
    }

    /// The cell that a cell or an agent is or is on; with no `owner`, the actor's.
    pub(super) fn cell_of(&mut self, owner: Option<Value>, name: &Word) -> Option<Op> {
        self.space(name)?;
        let site = self.site(name.at);
        match (owner, self.context.subject) {
            (None, Subject::Cell) => Some(Op::new(|machine| machine.cell)),
            (None, _) => {
                self.me(name).map(|_| Op::new(move |machine| machine.cell_of(machine.me, site)))
            }
            (Some(Value { op, sort: Type::Agent(_) }), _) => Some(Op::new(move |machine| {
                let agent = op.word(machine);
                machine.cell_of(agent, site)
            })),
            (Some(other), _) => self.convert(other, Type::Cell, name.at),
        }
    }

    /// What a plain name among a built-in's arguments means.
    pub(super) fn named_by(&self, expr: &Expr) -> Option<Entry> {
        let Node::Use(Use { owner: None, name, arguments: None }) = &*expr.node else {
            return None;
        };
        self.in_reach(&name.text).filter(|_| self.locals.iter().all(|(own, _)| *own != name.text))
    }

    fn builtin(&mut self, owner: Option<Value>, used: &Use) -> Option<Term> {
        let (name, is_owned) = (&used.name, used.owner.is_some());
        if let Some(builtin) =
            builtins::find(&name.text).filter(|builtin| !is_owned || builtin.takes_owner)
        {
            let arguments = used.arguments.as_deref().unwrap_or_default();
            return builtin.compile(self, Call { name, owner, arguments });
        }
        if self.compiler.is_swamped() {
            return None;
        }
        let (compiler, part) = (&*self.compiler, self.part());
        let kind = match owner.map(|owner| owner.sort) {
            Some(Type::Agent(kind)) => Some(kind),
            Some(_) => None,
            None => self.kind(),
        };
        let mut known = kind.map(|kind| compiler.known(Some(kind), part)).unwrap_or_default();
        if is_owned {
            known.extend(compiler.program.fields.iter().map(|field| &*field.name));
        } else {
            known.extend(
                self.locals
                    .iter()
                    .map(|(name, _)| &**name)
                    .chain(compiler.known(None, part))
                    .chain(["true", "false", "none"]),
            );
        }
        let holder = (0..compiler.layout.kinds.len())
            .find(|&kind| compiler.find(Some(kind), &name.text, part).is_some());
        let with_builtins =
            [&known[..], &builtins::names().filter(|_| !is_owned).collect::<Vec<_>>()].concat();
        let is_metric =
            compiler.program.observation.metrics.iter().any(|(own, _)| *own == name.text);
        let advice = habits::advice(&name.text).filter(|_| !is_owned);
        let message = match (holder, unknown_name("name", &name.text, with_builtins).to_string()) {
            _ if known.contains(&&*name.text) => {
                format!("`{}` is not a rule, so it takes no brackets", name.text)
            }
            (Some(holder), _) => format!(
                "`{}` belongs to `{}`, and this is not one of them",
                name.text, compiler.layout.kinds[holder].name
            ),
            _ if is_metric => format!(
                "`{0}` is a metric, which formulas cannot use; share a rule such as `{0}() -> number`",
                name.text
            ),
            _ if let Some(advice) = advice => format!("unknown name `{}`; {advice}", name.text),
            (_, likely) if likely.ends_with('?') => likely,
            _ if is_owned => unknown_name("name", &name.text, known).to_string(),
            _ => format!(
                "unknown name `{0}`; declare it as a variable or with `let {0} = …`, or write a text as `'{0}'`",
                name.text
            ),
        };
        self.refuse(name.at, message)
    }
}
