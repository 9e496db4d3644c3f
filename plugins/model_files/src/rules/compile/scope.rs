//! Compiling one body: who acts in it, and its local names.

use super::{
    Compiler,
    effects::Effect,
    readiness::Made,
    types::{Many, Type},
};
use crate::{
    format::Space,
    rules::{
        program::{BodyId, Site},
        run::{Op, Query, Source},
        syntax::Word,
    },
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
    pub(super) compiler: &'s mut Compiler<'c>,
    pub(super) body: BodyId,
    pub(super) context: Context,
    pub(super) locals: Vec<(String, Type)>,
    /// So many of the first locals are copies, which it would be no use to change.
    pub(super) copies: usize,
    pub(super) is_in_loop: bool,
    pub(super) result: Type,
    /// How many calls have been compiled that may end the acting agent's life.
    pub(super) risks: usize,
    slots: usize,
    height: usize,
    tallest: usize,
}

impl Compiler<'_> {
    pub(super) fn fill(
        &mut self,
        body: BodyId,
        context: Context,
        compile: impl FnOnce(&mut Scope) -> Option<Op>,
    ) {
        if self.is_swamped() {
            return;
        }
        let mut scope = Scope {
            compiler: self,
            body,
            context,
            locals: Vec::new(),
            copies: 0,
            is_in_loop: false,
            result: Type::Nothing,
            risks: 0,
            slots: 0,
            height: 0,
            tallest: 0,
        };
        let op = compile(&mut scope).unwrap_or_default();
        let (slots, height) = (scope.slots, scope.tallest);
        let body = &mut self.program.bodies[body];
        (body.op, body.slots, body.height) = (op, slots, height);
    }
}

impl Scope<'_, '_> {
    pub(super) fn refuse<T>(&mut self, at: usize, message: impl ToString) -> Option<T> {
        let place = self.compiler.program.bodies[self.body].place.clone();
        self.compiler.refuse(&place, Some(at), message)
    }

    pub(super) fn part(&self) -> usize {
        self.compiler.program.bodies[self.body].place.part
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
        self.compiler.traces[self.body].effects.push((effect, at));
    }

    pub(super) fn reads(&mut self, made: Made, at: usize) {
        self.compiler.traces[self.body].reads.push((made, at));
    }

    pub(super) fn type_named(&mut self, name: &Word) -> Type {
        let place = self.compiler.program.bodies[self.body].place.clone();
        self.compiler.type_named(&name.text, &place, Some(name.at))
    }

    /// Counts one more level of closures.
    pub(super) fn deeper<T>(&mut self, compile: impl FnOnce(&mut Self) -> T) -> T {
        self.height += 1;
        self.tallest = self.tallest.max(self.height);
        let compiled = compile(self);
        self.height -= 1;
        compiled
    }

    /// Forgets the local names that `compile` adds.
    pub(super) fn enclosed<T>(&mut self, compile: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.locals.len();
        let compiled = self.deeper(compile);
        self.locals.truncate(outer);
        compiled
    }

    pub(super) fn add_local(&mut self, name: &Word, sort: Type) -> Option<u8> {
        if self.locals.len() >= MOST_LOCALS {
            return self.refuse(
                name.at,
                format!("a rule is limited to {MOST_LOCALS} local names at a time"),
            );
        }
        self.locals.push((name.text.clone(), sort));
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
        match self.compiler.program.world.space {
            Some(space) => Some(space == Space::Continuous),
            None => self.refuse(name.at, format!("`{}` needs a space; add a `[world]`", name.text)),
        }
    }

    /// All the members of a source.
    pub(super) fn all_of(&mut self, source: Source, sort: Type, at: usize) -> Many {
        if sort.is_agent() {
            self.reads(Made::Agents, at);
        }
        let query = Query {
            source,
            slot: SPARE,
            filter: None,
            value: Op::Local(SPARE),
            site: self.site(at),
        };
        Many { query, sort, member: sort }
    }
}
