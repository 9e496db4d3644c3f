//! Finding what a name in a formula means.

use bevy_abm::unknown_name;
use bevy_abm_store::{NOBODY, colour_word};

use super::{
    builtins::{self, Call},
    hints::{self, nearest_name},
    methods,
    scope::{Scope, Subject, Time},
    summary::SetupStep,
    symbols::{Entry, Meaning},
    term::Term,
};
use crate::{
    ir::{Builtin, Expr, Graph, Node, Query, Source, Spatial, Type, Variable},
    syntax::{self, Use, Word},
};

impl Scope<'_, '_> {
    pub(super) fn used(&mut self, used: &Use) -> Option<Term> {
        let Some(owner) = &used.owner else { return self.unowned(used) };
        let name = &used.name;
        match owner.as_name().map(|owner| owner.text.as_str()) {
            Some("super") => return self.inherited_call(used),
            Some("self") if self.kind().is_some() => return self.member(None, used),
            _ => {}
        }
        if let Some(Entry { meaning: Meaning::Table(table), .. }) = self.named_by(owner) {
            return builtins::look_up(self, table, used);
        }
        let value = match self.term(owner)? {
            Term::Many(many) => return self.of_many(many, used),
            one => self.single(one, owner.at)?,
        };
        let has_rule = |item| {
            matches!(self.entry(item, &name.text), Some(Entry { meaning: Meaning::Rule(_), .. }))
        };
        match value.ty {
            Type::List(&item) if has_rule(item) && methods::names().all(|own| own != name.text) => {
                let many = self.members(value, owner.at)?;
                self.of_many(many, used)
            }
            Type::List(_) | Type::Map(..) => self.method(value, used),
            _ => self.member(Some(value), used),
        }
    }

    fn of_many(&mut self, many: Query, used: &Use) -> Option<Term> {
        let name = &used.name;
        match (self.entry(many.value.ty, &name.text), many.value.ty) {
            (Some(entry @ Entry { meaning: Meaning::Variable(..), .. }), _) => {
                self.meant(entry, None, used)
            }
            (Some(entry @ Entry { meaning: Meaning::Rule(_), .. }), Type::Agent(kind)) => {
                self.ensure_visible(entry, name)?;
                self.call_each(many, kind, used)
            }
            _ if name.text == "at" => builtins::on_cell(self, &many, used),
            _ if name.text == "with_id" => builtins::with_id(self, &many, used),
            _ if let Some(search) = builtins::search_of_kind(&name.text) => {
                search(self, &many, used)
            }
            (None, _)
                if used.arguments.is_some() && methods::names().any(|own| own == name.text) =>
            {
                let list = self.collected(many, name.at)?;
                self.method(list, used)
            }
            _ => self.refuse(
                name.at,
                format!(
                    "these are many, and have no `{0}` together; write `a.{0} for a in …`",
                    name.text
                ),
            ),
        }
    }

    /// A variable that holds a rule, with brackets after it, is a call.
    fn perhaps_called(&mut self, term: Term, used: &Use) -> Option<Term> {
        match (&term, &used.arguments) {
            (Term::Variable(..), Some(arguments)) => {
                let rule = self.single(term, used.name.at)?;
                self.call_value(rule, arguments, used.name.at).map(Term::One)
            }
            _ => Some(term),
        }
    }

    fn entry(&self, owner: Type, name: &str) -> Option<Entry> {
        match owner {
            Type::Agent(kind) => self.checker.find(Some(kind), name, self.part()),
            _ => None,
        }
    }

    /// A name of the acting agent or of the model.
    pub(super) fn in_reach(&self, name: &str) -> Option<Entry> {
        let own = self.kind().and_then(|kind| self.checker.find(Some(kind), name, self.part()));
        own.or_else(|| self.checker.find(None, name, self.part()))
    }

    fn unowned(&mut self, used: &Use) -> Option<Term> {
        let name = &used.name;
        let is_bare = used.arguments.is_none();
        let constant = |word, ty| Some(Term::One(self.expr(Node::Constant(word), ty, name.at)));
        let local = self
            .locals
            .iter()
            .rposition(|(own, _)| *own == name.text)
            .filter(|&slot| is_bare || matches!(self.locals[slot].1, Type::Rule(..)));
        let entry =
            self.in_reach(&name.text).filter(|entry| is_bare || entry.meaning.takes_brackets());
        match (name.text.as_str(), local, entry) {
            (truth @ ("true" | "false"), ..) if is_bare => {
                constant((truth == "true").into(), Type::Bool)
            }
            ("none", ..) if is_bare => constant(NOBODY, Type::None),
            ("self", ..) if is_bare => self.me(name).map(Term::One),
            (code, ..) if code.starts_with('#') => {
                constant(colour_word(code.parse().ok()?), Type::Colour)
            }
            (_, Some(slot), _) => self.perhaps_called(
                Term::Variable(Variable::Local(slot as u8), self.locals[slot].1),
                used,
            ),
            (_, _, Some(entry)) => self.meant(entry, None, used),
            _ if is_bare
                && !builtins::is_older_than_metrics(&name.text)
                && let Some(metric) = self.metric(name) =>
            {
                Some(Term::One(metric))
            }
            _ => self.builtin(None, used),
        }
    }

    /// `owner` is `None` for the acting agent.
    fn member(&mut self, owner: Option<Expr>, used: &Use) -> Option<Term> {
        let ty = owner.as_ref().map(|owner| owner.ty).or(self.kind().map(Type::Agent))?;
        let of_model = self.checker.find(None, &used.name.text, self.part());
        let field = of_model.filter(|entry| matches!(entry.meaning, Meaning::Field(_)));
        let suits = |entry: &Entry| used.arguments.is_none() || entry.meaning.takes_brackets();
        match (ty, self.entry(ty, &used.name.text).or(field).filter(suits)) {
            (Type::Agent(_) | Type::Cell, Some(entry)) => self.meant(entry, owner, used),
            (Type::Agent(_) | Type::Cell, None) => self.builtin(owner, used),
            _ => {
                let given = self.checker.in_words(ty);
                self.refuse(
                    used.name.at,
                    format!("only agents and cells have parts, and this is {given}"),
                )
            }
        }
    }

    pub(super) fn me(&mut self, name: &Word) -> Option<Expr> {
        match self.context.subject {
            Subject::Agent(kind) => Some(self.expr(Node::Me, Type::Agent(kind), name.at)),
            _ => self.refuse(name.at, format!("`{}` needs an agent, and none acts here; give the stage a `for`, or name an agent before a dot", name.text)),
        }
    }

    fn ensure_visible(&mut self, entry: Entry, name: &Word) -> Option<()> {
        let Some(owner) = entry.owner.filter(|_| name.text.starts_with('_') && self.part() == 0)
        else {
            return Some(());
        };
        match self.kind().is_some_and(|kind| self.checker.layout.is_a(kind, owner)) {
            true => Some(()),
            false => self.refuse(
                name.at,
                format!(
                    "`{}` is private to `{}`",
                    name.text, self.checker.layout.kinds[owner].name
                ),
            ),
        }
    }

    fn meant(&mut self, entry: Entry, owner: Option<Expr>, used: &Use) -> Option<Term> {
        let name = &used.name;
        self.ensure_visible(entry, name)?;
        if !matches!(entry.meaning, Meaning::Parameter(..) | Meaning::State(_)) {
            self.ensure_world(name)?;
        }
        match entry.meaning {
            Meaning::Variable(nth, _) => self.reads(SetupStep::Variable(nth), name.at),
            Meaning::Field(nth) => self.reads(SetupStep::Field(nth), name.at),
            _ => {}
        }
        let site = self.site(name.at);
        let term = match entry.meaning {
            Meaning::Parameter(_, Type::Nothing) => {
                return self.refuse(name.at, "a file can only be named by a `file` key");
            }
            Meaning::Parameter(nth, ty) => {
                let (by_rules, by_shape) = &mut self.checker.uses[nth];
                *by_rules |= matches!(self.context.time, Time::Run | Time::Tuning);
                *by_shape |= self.context.time == Time::Shaping;
                Term::One(Expr::new(Node::Parameter(nth), ty, site))
            }
            Meaning::Variable(nth, ty) => Term::Variable(Variable::Global(nth), ty),
            Meaning::Column(column, ty) => Term::Variable(
                owner.map_or(Variable::Own(column), |owner| Variable::Column(owner, column)),
                ty,
            ),
            Meaning::Observed(nth, ty) if entry.owner.is_none() => {
                Term::Variable(Variable::Observed(None, nth), ty)
            }
            Meaning::Observed(nth, ty) => {
                Term::Variable(Variable::Observed(owner.or_else(|| self.me(name)), nth), ty)
            }
            Meaning::Field(field) if owner.is_none() && self.context.subject == Subject::Cell => {
                Term::Variable(Variable::Here(field), Type::Number)
            }
            Meaning::Field(field) => {
                Term::Variable(Variable::Field(self.cell_of(owner, name)?, field), Type::Number)
            }
            Meaning::End(column, ty) => {
                let end =
                    owner.map_or(Variable::Own(column), |owner| Variable::Column(owner, column));
                Term::One(Expr::new(Node::Read(end), ty, site))
            }
            Meaning::State(nth) => Term::One(Expr::number(nth as f64, site)),
            Meaning::Kind(kind) => self.all_of(self.family(kind), Type::Agent(kind), name.at),
            Meaning::Group(column, kind) => {
                let members = self.query(self.family(kind), Type::Agent(kind), name.at);
                let is_member = Node::Read(Variable::Column(members.value.clone(), column));
                Term::Many(Query {
                    filter: Some(Expr::new(is_member, Type::Bool, site)),
                    ..members
                })
            }
            Meaning::Network(network, kind) => {
                let agent = owner.or_else(|| self.me(name))?;
                self.all_of(
                    Source::Graph(Graph::Outgoing, network, vec![agent]),
                    Type::Agent(kind),
                    name.at,
                )
            }
            Meaning::Rule(rule) => return self.call(rule, entry.owner.is_some(), owner, used),
            Meaning::Table(table) => {
                let keys = self.checker.program.tables[table].keys.join(", ");
                return self.refuse(
                    name.at,
                    format!("`{0}` is a table; write `{0}.column({keys})`", name.text),
                );
            }
            Meaning::Schedule(_) => {
                return self.refuse(
                    name.at,
                    format!("`{0}` is a schedule; use `start({0})` or `stop({0})`", name.text),
                );
            }
        };
        self.perhaps_called(term, used)
    }

    pub(super) fn family(&self, kind: usize) -> Source {
        Source::Kinds(self.checker.layout.family(kind).collect())
    }

    /// The kinds of a selection whose members need no search, and the column that marks a group's.
    pub(super) fn as_kinds(
        &self,
        expr: &syntax::Expr,
        many: &Query,
    ) -> Option<(Vec<usize>, Option<usize>)> {
        match expr.as_name().and_then(|name| self.in_reach(&name.text)).map(|entry| entry.meaning) {
            Some(Meaning::Group(column, kind)) => {
                Some((self.checker.layout.family(kind).collect(), Some(column)))
            }
            _ => many.whole_kinds().map(|kinds| (kinds.to_vec(), None)),
        }
    }

    /// The cell that a cell or an agent is or is on; with no `owner`, the actor's.
    pub(super) fn cell_of(&mut self, owner: Option<Expr>, name: &Word) -> Option<Expr> {
        self.space(name)?;
        if owner.is_none() && self.context.subject == Subject::Cell {
            return Some(self.expr(Node::MyCell, Type::Cell, name.at));
        }
        match owner.or_else(|| self.me(name))? {
            agent if agent.ty.is_agent() => {
                let agent = self.ensure_placed(agent, name.at)?;
                let under = Node::Apply(Builtin::Spatial(Spatial::CellOf), vec![agent]);
                Some(self.expr(under, Type::Cell, name.at))
            }
            other => self.convert(other, Type::Cell, name.at),
        }
    }

    /// What a plain name among a built-in's arguments means.
    pub(super) fn named_by(&self, expr: &syntax::Expr) -> Option<Entry> {
        let name = expr.as_name()?;
        self.in_reach(&name.text).filter(|_| self.locals.iter().all(|(own, _)| *own != name.text))
    }

    fn builtin(&mut self, owner: Option<Expr>, used: &Use) -> Option<Term> {
        let name = &used.name;
        let is_owned = used.owner.is_some();
        // With no file to give shapes, these are likelier meant as variables or as `len`.
        let is_meant =
            self.checker.program.reads_agents() || !["area", "length"].contains(&&*name.text);
        let builtin = builtins::find(&name.text).filter(|_| is_meant);
        if let Some(builtin) = builtin.filter(|builtin| !is_owned || builtin.takes_owner) {
            let arguments = used.arguments.as_deref().unwrap_or_default();
            return builtin.check(self, Call { name, owner, arguments });
        }
        if self.checker.has_given_up() {
            return None;
        }
        let checker = &*self.checker;
        let part = self.part();
        let kind = match owner.map(|owner| owner.ty) {
            Some(Type::Agent(kind)) => Some(kind),
            Some(_) => None,
            None => self.kind(),
        };
        let mut known = kind.map(|kind| checker.known(Some(kind), part)).unwrap_or_default();
        if is_owned {
            known.extend(checker.program.fields.iter().map(|field| &*field.name));
        } else {
            known.extend(
                self.locals
                    .iter()
                    .map(|(name, _)| &**name)
                    .chain(checker.known(None, part))
                    .chain(["true", "false", "none"]),
            );
        }
        let holder = (0..checker.layout.kinds.len())
            .find(|&kind| checker.find(Some(kind), &name.text, part).is_some());
        let with_builtins = [
            &known[..],
            &builtins::names().filter(|own| !is_owned && *own != name.text).collect::<Vec<_>>(),
        ]
        .concat();
        let is_metric = checker.names.all_metrics.contains(&name.text);
        let advice = hints::advice(&name.text).filter(|_| !is_owned);
        let message = match (holder, unknown_name("name", &name.text, with_builtins).to_string()) {
            _ if known.contains(&&*name.text) => {
                format!("`{}` is not a rule, so it takes no brackets", name.text)
            }
            (Some(holder), _) => format!(
                "`{}` belongs to `{}`, and this is not one of them",
                name.text, checker.layout.kinds[holder].name
            ),
            _ if is_metric => format!(
                "`{0}` is a metric, which only metrics, histograms and stopping rules can use; share a rule such as `{0}() -> number`",
                name.text
            ),
            _ if is_owned && builtin.is_some() => format!(
                "`{0}` cannot follow a dot; to have another agent do it, give its kind a rule that uses `{0}`, and call that",
                name.text
            ),
            _ if let Some(advice) = advice => format!("unknown name `{}`; {advice}", name.text),
            _ if used.arguments.is_some() && !is_owned => {
                let is_rule = |own: &&str| {
                    matches!(self.in_reach(own), Some(Entry { meaning: Meaning::Rule(_), .. }))
                };
                let functions = known
                    .into_iter()
                    .filter(is_rule)
                    .chain(builtins::functions().map(|own| -> &str { own }));
                let nearest = nearest_name(&name.text, functions).unwrap_or_default();
                format!(
                    "there is no function `{}`; did you mean `{nearest}`? Your own go under `[rules]`",
                    name.text
                )
            }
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
