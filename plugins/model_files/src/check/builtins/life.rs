//! Identity, death, groups, links and schedules.

use super::entry::{Call, Entry, about, in_run};
use crate::{
    check::{scope::Scope, summary::Effect, symbols::Meaning, term::Term},
    ir::{Builtin, Command, Domain, Expr, Generator, Type, domain},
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
    about("link(network, other) or link(network, other, weight)", |scope, mut call| {
        let (network, mut operands) = ends(scope, &mut call)?;
        operands.push(match call.arguments.get(2) {
            Some(weight) => scope.expect(weight, Type::Number)?,
            None => Expr::number(1.0, scope.site(call.name.at)),
        });
        request(scope, &call, Command::Link(network), operands)
    }),
    about("unlink(network, other)", |scope, mut call| {
        let (network, operands) = ends(scope, &mut call)?;
        request(scope, &call, Command::Unlink(network), operands)
    }),
    about("weight(network, other)", |scope, mut call| {
        let (network, operands) = ends(scope, &mut call)?;
        call.apply(scope, Builtin::Weight(network), operands, Type::Number)
    }),
    in_run("link_randomly(network, probability)", |scope, call| {
        generate(scope, call, Generator::Random, None)
    }),
    in_run("link_small_world(network, each_side, rewiring)", |scope, call| {
        generate(scope, call, Generator::SmallWorld, Some(&domain::COUNT))
    }),
    in_run("link_preferentially(network, links_each)", |scope, call| {
        generate(scope, call, Generator::Preferential, Some(&domain::COUNT))
    }),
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

/// What the first argument names, if `pick` takes it.
fn named<T>(
    scope: &mut Scope,
    call: &Call,
    what: &str,
    pick: impl Fn(Meaning) -> Option<T>,
) -> Option<T> {
    let first = &call.arguments[0];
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

fn network(scope: &mut Scope, call: &Call) -> Option<(usize, usize)> {
    named(scope, call, "network", |meaning| {
        if let Meaning::Network(nth, kind) = meaning { Some((nth, kind)) } else { None }
    })
}

fn enrol(scope: &mut Scope, mut call: Call, joins: bool) -> Option<Term> {
    let (column, kind) = named(scope, &call, "group", |meaning| {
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

fn ends(scope: &mut Scope, call: &mut Call) -> Option<(usize, Vec<Expr>)> {
    let (network, kind) = network(scope, call)?;
    let from = call.agent(scope)?;
    let from = scope.convert(from, Type::Agent(kind), call.name.at)?;
    Some((network, vec![from, scope.expect(&call.arguments[1], Type::Agent(kind))?]))
}

/// Links all of a network's kind, oldest first, as a generator says.
fn generate(
    scope: &mut Scope,
    call: Call,
    generator: Generator,
    first: Option<&'static Domain>,
) -> Option<Term> {
    let (network, kind) = network(scope, &call)?;
    let numbers = Call { arguments: &call.arguments[1..], owner: None, name: call.name }
        .numbers(scope, &[first])?;
    let advice = "this links everyone; do it in `setup` or in a stage with no `for`";
    scope.effect(Effect::Shared(advice), call.name.at);
    call.apply(
        scope,
        Builtin::Command(Command::Generate { network, kind, generator }),
        numbers,
        Type::Nothing,
    )
}

fn switch(scope: &mut Scope, call: Call, command: fn(usize) -> Command) -> Option<Term> {
    let nth = named(scope, &call, "schedule", |meaning| {
        if let Meaning::Schedule(nth) = meaning { Some(nth) } else { None }
    })?;
    request(scope, &call, command(nth), Vec::new())
}
