//! The functions and names that every model has.

mod arithmetic;
mod life;
mod queries;
mod space;

pub(super) use self::space::on_cell;
use super::{
    scope::Scope,
    types::{Type, Value},
    uses::Term,
};
use crate::rules::{
    run::Op,
    syntax::{Expr, Word},
};

pub(super) struct Call<'a> {
    pub(super) name: &'a Word,
    /// What stands before the dot, unless that is `self` or nothing.
    pub(super) owner: Option<Value>,
    pub(super) arguments: &'a [Expr],
}

#[derive(Clone, Copy)]
pub(super) struct Builtin {
    /// Its forms, with ` or ` between them. The first starts with its name.
    usage: &'static str,
    build: fn(&mut Scope, Call) -> Option<Term>,
    needs_world: bool,
    pub(super) takes_owner: bool,
}

const fn pure(usage: &'static str, build: fn(&mut Scope, Call) -> Option<Term>) -> Builtin {
    Builtin { usage, build, needs_world: false, takes_owner: false }
}

const fn worldly(usage: &'static str, build: fn(&mut Scope, Call) -> Option<Term>) -> Builtin {
    Builtin { needs_world: true, ..pure(usage, build) }
}

/// One that tells about the actor, or about an agent or cell before a dot.
const fn about(usage: &'static str, build: fn(&mut Scope, Call) -> Option<Term>) -> Builtin {
    Builtin { takes_owner: true, ..worldly(usage, build) }
}

fn all() -> impl Iterator<Item = Builtin> {
    [arithmetic::ALL, queries::ALL, space::ALL, life::ALL].into_iter().flatten().copied()
}

pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    all().map(|builtin| builtin.name())
}

pub(super) fn find(name: &str) -> Option<Builtin> {
    all().find(|builtin| builtin.name() == name)
}

impl Builtin {
    fn name(&self) -> &'static str {
        self.usage.split(['(', ' ']).next().unwrap_or_default()
    }

    pub(super) fn compile(self, scope: &mut Scope, call: Call) -> Option<Term> {
        let takes = |form: &str| {
            let count =
                form.matches(',').count() + usize::from(form.contains('(') && !form.contains("()"));
            count == call.arguments.len() || form.contains('…') && call.arguments.len() >= count - 1
        };
        if !self.usage.split(" or ").any(takes) {
            let forms = self.usage.replace(" or ", "` or `");
            let others = "; `return` ends a turn, and a condition under `[stop]` the run";
            let others = if self.name() == "stop" { others } else { "" };
            return scope.refuse(call.name.at, format!("write `{forms}`{others}"));
        } else if self.needs_world {
            scope.ensure_world(call.name)?;
        }
        scope.deeper(|scope| (self.build)(scope, call))
    }
}

impl Call<'_> {
    fn numbers<const N: usize>(&self, scope: &mut Scope) -> Option<[Op; N]> {
        self.all_numbers(scope)?.try_into().ok()
    }

    fn all_numbers(&self, scope: &mut Scope) -> Option<Vec<Op>> {
        let numbers: Vec<_> =
            self.arguments.iter().map(|argument| scope.expect(argument, Type::Number)).collect();
        numbers.into_iter().collect()
    }
}

fn number(
    run: impl Fn(&mut crate::rules::run::Machine) -> f64 + Send + Sync + 'static,
) -> Option<Term> {
    Some(Term::of(Op::giving(run), Type::Number))
}
