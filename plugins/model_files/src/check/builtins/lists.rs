//! Lists, statistics of many values, learning, and finding out why.

use super::entry::{Call, Entry, in_run, pure};
use crate::{
    check::{scope::Scope, term::Term},
    ir::{Builtin, Command, Domain, Expr, ListFn, Node, Segment, Statistic, Type, domain},
    syntax,
};

pub(super) const ALL: &[Entry] = &[
    pure("len(list)", |scope, call| {
        let of = scope.value(&call.arguments[0])?;
        if !of.ty.is_collection() {
            let given = scope.checker.in_words(of.ty);
            return scope.refuse(
                call.arguments[0].at,
                format!("`len` needs a list or a map, and this is {given}"),
            );
        }
        call.apply(scope, Builtin::List(ListFn::Len), vec![of], Type::Number)
    }),
    pure("list(selection)", |scope, call| {
        let query = scope.many(&call.arguments[0])?;
        scope.collected(query, call.name.at).map(Term::One)
    }),
    pure("reversed(list)", |scope, call| {
        let of = scope.sequence(&call.arguments[0])?;
        let ty = of.ty;
        call.apply(scope, Builtin::List(ListFn::Reversed), vec![of], ty)
    }),
    pure("str(value)", |scope, call| {
        let segment = scope.segment(&call.arguments[0], None)?;
        call.gives(scope, Node::Format(vec![segment]), Type::String)
    }),
    pure("rule(name)", |scope, call| {
        let name = &call.arguments[0];
        let found = scope.rule_value(name).map(Term::One);
        found.or_else(|| {
            scope.refuse(name.at, "the name of a rule is needed here, with no brackets after it")
        })
    }),
    pure("variance(numbers)", |scope, call| statistic(scope, call, Statistic::Variance, None)),
    pure("quantile(numbers, share)", |scope, call| {
        statistic(scope, call, Statistic::Quantile, Some(&domain::SHARE))
    }),
    pure("rank(numbers, value)", |scope, call| statistic(scope, call, Statistic::Rank, None)),
    pure("ranks(numbers)", |scope, call| statistic(scope, call, Statistic::Ranks, None)),
    pure("argmax(numbers)", |scope, call| statistic(scope, call, Statistic::Argmax, None)),
    pure("argmin(numbers)", |scope, call| statistic(scope, call, Statistic::Argmin, None)),
    in_run("epsilon_greedy(values, epsilon)", |scope, call| {
        statistic(scope, call, Statistic::EpsilonGreedy, Some(&domain::PROBABILITY))
    }),
    in_run("softmax(values, temperature)", |scope, call| {
        statistic(scope, call, Statistic::Softmax, Some(&domain::TEMPERATURE))
    }),
    in_run("print() or print(value, …)", |scope, call| {
        let line = line(scope, call.arguments, call.name.at)?;
        call.apply(scope, Builtin::Command(Command::Print), vec![line], Type::Nothing)
    }),
    in_run("assert(condition) or assert(condition, message)", |scope, call| {
        let condition = scope.expect(&call.arguments[0], Type::Bool)?;
        let message = line(scope, &call.arguments[1..], call.name.at)?;
        call.apply(
            scope,
            Builtin::Command(Command::Assert),
            vec![condition, message],
            Type::Nothing,
        )
    }),
];

/// Of a list of numbers, and perhaps one more number.
fn statistic(
    scope: &mut Scope,
    call: Call,
    statistic: Statistic,
    domain: Option<&'static Domain>,
) -> Option<Term> {
    let numbers = Type::list(Type::Number);
    let mut operands = vec![scope.expect(&call.arguments[0], numbers)?];
    if let Some(second) = call.arguments.get(1) {
        operands.push(domain.into_iter().fold(scope.expect(second, Type::Number)?, Expr::guarded));
    }
    let ty = if statistic == Statistic::Ranks { numbers } else { Type::Number };
    call.apply(scope, Builtin::Statistic(statistic), operands, ty)
}

/// The values with spaces between.
fn line(scope: &mut Scope, values: &[syntax::Expr], at: usize) -> Option<Expr> {
    let mut segments = Vec::new();
    for value in values {
        segments.extend((!segments.is_empty()).then(|| Segment::Words(" ".to_owned())));
        segments.push(scope.segment(value, None)?);
    }
    Some(scope.expr(Node::Format(segments), Type::String, at))
}
