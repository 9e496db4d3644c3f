//! Checking one body: who acts in it, and its local names.

use super::{
    checker::Checker,
    summary::{Effect, SetupStep},
    term::Term,
};
use crate::{
    format::Space,
    ir::{BodyId, Code, Expr, Node, Query, Selection, Site, Source, Type},
    sources::Place,
    syntax::{TypeName, Word},
};

const MOST_LOCALS: usize = 200;
/// A local name's place that only selections with no name of their own use.
const SPARE: u8 = u8::MAX;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Subject {
    Model,
    Cell,
    Agent(usize),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Time {
    /// Before there is a world, so that it knows only parameters.
    Shaping,
    /// It knows only parameters, and is asked again during the run.
    Tuning,
    SetUp,
    Run,
}

#[derive(Clone, Copy)]
pub(super) struct Context {
    pub(super) subject: Subject,
    pub(super) time: Time,
}

impl Context {
    pub(super) const SHAPING: Self = Self { subject: Subject::Model, time: Time::Shaping };
    pub(super) const TUNING: Self = Self { subject: Subject::Model, time: Time::Tuning };

    pub(super) fn of(owner: Option<usize>, time: Time) -> Self {
        Self { subject: owner.map_or(Subject::Model, Subject::Agent), time }
    }
}

pub(super) struct Scope<'s, 'c> {
    pub(super) checker: &'s mut Checker<'c>,
    pub(super) body: BodyId,
    pub(super) context: Context,
    pub(super) locals: Vec<(String, Type)>,
    /// So many of the first locals are copies, which it would be no use to change.
    pub(super) copies: usize,
    /// Locals that are copies of lists and maps, where a user may take them for the originals.
    pub(super) borrowed: Vec<u8>,
    pub(super) is_in_loop: bool,
    pub(super) result: Type,
    /// How many calls have been checked that may end the acting agent's life.
    pub(super) risks: usize,
    slots: usize,
    height: usize,
    tallest: usize,
}

impl Checker<'_> {
    pub(super) fn fill(
        &mut self,
        body: BodyId,
        context: Context,
        check: impl FnOnce(&mut Scope) -> Option<Code>,
    ) {
        if self.has_given_up() {
            return;
        }
        let mut scope = Scope {
            checker: self,
            body,
            context,
            locals: Vec::new(),
            copies: 0,
            borrowed: Vec::new(),
            is_in_loop: false,
            result: Type::Nothing,
            risks: 0,
            slots: 0,
            height: 0,
            tallest: 0,
        };
        let code = check(&mut scope).unwrap_or_default();
        let Scope { slots, tallest, .. } = scope;
        let body = &mut self.program.bodies[body];
        body.code = code;
        body.slots = slots;
        body.height = tallest;
    }
}

impl Scope<'_, '_> {
    pub(super) fn refuse<T>(&mut self, at: usize, message: impl ToString) -> Option<T> {
        self.checker.refuse(&self.place(), Some(at), message)
    }

    pub(super) fn place(&self) -> Place {
        self.checker.program.bodies[self.body].place.clone()
    }

    pub(super) fn expr(&self, node: Node, ty: Type, at: usize) -> Expr {
        Expr::new(node, ty, self.site(at))
    }

    pub(super) fn part(&self) -> usize {
        self.checker.program.bodies[self.body].place.part
    }

    pub(super) fn site(&self, at: usize) -> Site {
        Site { body: self.body as u32, at: at as u32 }
    }

    pub(super) fn kind(&self) -> Option<usize> {
        match self.context.subject {
            Subject::Agent(kind) => Some(kind),
            _ => None,
        }
    }

    pub(super) fn effect(&mut self, effect: Effect, at: usize) {
        self.checker.summaries[self.body].effects.push((effect, at));
    }

    pub(super) fn reads(&mut self, step: SetupStep, at: usize) {
        self.checker.summaries[self.body].reads.push((step, at));
    }

    pub(super) fn type_named(&mut self, name: &TypeName) -> Type {
        self.checker.type_named(name, &self.place(), true)
    }

    /// Counts one more level of nesting.
    pub(super) fn deeper<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        self.height += 1;
        self.tallest = self.tallest.max(self.height);
        let checked = check(self);
        self.height -= 1;
        checked
    }

    /// Forgets the local names that `check` adds.
    pub(super) fn enclosed<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.locals.len();
        let checked = self.deeper(check);
        self.locals.truncate(outer);
        self.borrowed.retain(|&slot| usize::from(slot) < outer);
        checked
    }

    pub(super) fn add_local(&mut self, name: &Word, ty: Type) -> Option<u8> {
        if self.locals.len() >= MOST_LOCALS {
            return self.refuse(
                name.at,
                format!("a rule is limited to {MOST_LOCALS} local names at a time"),
            );
        }
        self.locals.push((name.text.clone(), ty));
        self.slots = self.slots.max(self.locals.len());
        Some(self.locals.len() as u8 - 1)
    }

    pub(super) fn ensure_world(&mut self, name: &Word) -> Option<()> {
        match self.context.time {
            Time::Shaping | Time::Tuning => self.refuse(
                name.at,
                format!("only parameters and arithmetic can be used here, and not `{}`", name.text),
            ),
            _ => Some(()),
        }
    }

    /// Whether the space is continuous, if there is one.
    pub(super) fn space(&mut self, name: &Word) -> Option<bool> {
        match self.checker.program.world.space {
            Some(space) => Some(space == Space::Continuous),
            None => self.refuse(name.at, format!("`{}` needs a space; add a `[world]`", name.text)),
        }
    }

    pub(super) fn selection(&self, ty: Type, source: Source, at: usize) -> Selection {
        Selection { source: Box::new(source), ty, site: self.site(at) }
    }

    /// All the members of a source, as a query that others can narrow.
    pub(super) fn query(&mut self, source: Source, ty: Type, at: usize) -> Query {
        if ty.is_agent() {
            self.reads(SetupStep::Agents, at);
        }
        self.query_of(self.selection(ty, source, at))
    }

    pub(super) fn query_of(&self, from: Selection) -> Query {
        Query { value: Expr::local(SPARE, from.ty, from.site), from, slot: SPARE, filter: None }
    }

    pub(super) fn ensure_depth(&mut self, name: &Word) -> Option<()> {
        match self.checker.program.world.has_depth {
            true => Some(()),
            false => self.refuse(
                name.at,
                format!("`{}` needs three dimensions; give `[world]` a `depth`", name.text),
            ),
        }
    }

    /// Refuses a link, which has no place.
    pub(super) fn ensure_placed(&mut self, value: Expr, at: usize) -> Option<Expr> {
        match value.ty {
            Type::Agent(kind) if self.checker.program.network_of_link(kind).is_some() => {
                self.refuse(at, "a link has no place; use its `source` or its `target`")
            }
            _ => Some(value),
        }
    }

    pub(super) fn all_of(&mut self, source: Source, ty: Type, at: usize) -> Term {
        Term::Many(self.query(source, ty, at))
    }
}
