//! Identity, death, groups and schedules.

use super::entry::{Call, Entry, about, in_run};
use crate::{
    check::{scope::Scope, summary::Effect, symbols::Meaning, term::Term},
    ir::{Builtin, Command, Expr, Node, Query, Type},
    syntax::{self, Use},
};

pub(super) const ALL: &[Entry] = &[
    about("id", |scope, mut call| {
        let agent = call.agent(scope)?;
        let agent = ensure_agent(scope, agent, call.name.at)?;
        call.apply(scope, Builtin::Id, vec![agent], Type::Number)
    }),
    in_run("die()", |scope, mut call| {
        let me = call.agent(scope)?;
        kill(scope, &call, me)
    }),
    in_run("kill(agent)", |scope, call| {
        let victim = scope.value(&call.arguments[0])?;
        let victim = ensure_agent(scope, victim, call.arguments[0].at)?;
        kill(scope, &call, victim)
    }),
    about("join(group)", |scope, call| enrol(scope, call, true)),
    about("leave(group)", |scope, call| enrol(scope, call, false)),
    in_run("start(schedule)", |scope, call| switch(scope, call, Command::Start)),
    in_run("stop(schedule)", |scope, call| switch(scope, call, Command::Stop)),
];

fn ensure_agent(scope: &mut Scope, value: Expr, at: usize) -> Option<Expr> {
    match value.ty {
        Type::Agent(_) => Some(value),
        other => scope.refuse(
            at,
            format!("an agent is needed here, and this is {}", scope.checker.in_words(other)),
        ),
    }
}

/// A command that can wait for a commit.
pub(super) fn request(
    scope: &mut Scope,
    call: &Call,
    command: Command,
    operands: Vec<Expr>,
) -> Option<Term> {
    scope.effect(Effect::Request, call.name.at);
    call.apply(scope, Builtin::Command(command), operands, Type::Nothing)
}

fn kill(scope: &mut Scope, call: &Call, victim: Expr) -> Option<Term> {
    scope.risks += 1;
    request(scope, call, Command::Kill, vec![victim])
}

/// What an argument names, if `pick` takes it.
pub(super) fn named<T>(
    scope: &mut Scope,
    first: &syntax::Expr,
    what: &str,
    pick: impl Fn(Meaning) -> Option<T>,
) -> Option<T> {
    let of_any_kind = || {
        let name = &first.as_name()?.text;
        (0..scope.checker.layout.kinds.len())
            .find_map(|kind| scope.checker.find(Some(kind), name, 0))
    };
    let of_network = || of_any_kind().filter(|entry| matches!(entry.meaning, Meaning::Network(..)));
    match scope.named_by(first).or_else(of_network).and_then(|entry| pick(entry.meaning)) {
        Some(found) => Some(found),
        None => scope
            .term(first)
            .and_then(|_| scope.refuse(first.at, format!("the name of a {what} is needed here"))),
    }
}

fn enrol(scope: &mut Scope, mut call: Call, joins: bool) -> Option<Term> {
    let (column, kind) = named(scope, &call.arguments[0], "group", |meaning| {
        if let Meaning::Group(column, kind) = meaning { Some((column, kind)) } else { None }
    })?;
    let at = call.name.at;
    let is_own = call.owner.is_none();
    let agent = call.agent(scope)?;
    let agent = scope.convert(agent, Type::Agent(kind), at)?;
    let shared = Effect::Shared("this changes another agent; `send` it a call");
    scope.effect(if is_own { Effect::Own } else { shared }, at);
    let operands = if is_own { Vec::new() } else { vec![agent] };
    call.apply(scope, Builtin::Command(Command::Enrol { column, joins }), operands, Type::Nothing)
}

fn switch(scope: &mut Scope, call: Call, command: fn(usize) -> Command) -> Option<Term> {
    let nth = named(scope, &call.arguments[0], "schedule", |meaning| {
        if let Meaning::Schedule(nth) = meaning { Some(nth) } else { None }
    })?;
    request(scope, &call, command(nth), Vec::new())
}

/// `sheep.with_id(n)`.
pub(in crate::check) fn with_id(scope: &mut Scope, many: &Query, used: &Use) -> Option<Term> {
    let (Type::Agent(kind), Some(_), Some([id])) =
        (many.value.ty, many.whole_kinds(), used.arguments.as_deref())
    else {
        return scope.refuse(used.name.at, "write `kind.with_id(id)`");
    };
    let id = scope.expect(id, Type::Number)?;
    Some(Term::One(scope.expr(
        Node::Apply(Builtin::WithId(kind), vec![id]),
        Type::Agent(kind),
        used.name.at,
    )))
}
