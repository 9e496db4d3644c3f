//! Questions about many values, and ways to rearrange them.

use super::{
    arithmetic::math,
    entry::{Call, Entry, in_run, pure},
};
use crate::{
    check::{scope::Scope, term::Term},
    ir::{Builtin, Draw, Expr, Math, Node, Query, Reduction, Source, Type, domain},
};

pub(super) const ALL: &[Entry] = &[
    pure("range(to) or range(from, to) or range(from, to, step)", |scope, call| {
        if call.arguments.len() == 3 {
            let ends = call.numbers(scope, &[])?.try_into().ok()?;
            return Some(scope.all_of(Source::Stepped(ends), Type::Number, call.name.at));
        }
        let mut ends = call.numbers(scope, &[Some(&domain::RANGE_END); 2])?;
        let to = ends.pop()?;
        let from = ends.pop().unwrap_or(Expr::number(0.0, to.site));
        Some(scope.all_of(Source::Range(from, to), Type::Number, call.name.at))
    }),
    pure("count(selection)", |scope, call| counted(scope, call, Reduction::Count, Type::Number)),
    pure("any(selection)", |scope, call| counted(scope, call, Reduction::Any, Type::Bool)),
    pure("all(conditions)", |scope, call| reduce(scope, call, Reduction::All, Type::Bool)),
    pure("sum(numbers)", |scope, call| reduce(scope, call, Reduction::Sum, Type::Number)),
    pure("mean(numbers)", |scope, call| reduce(scope, call, Reduction::Mean, Type::Number)),
    pure("median(numbers)", |scope, call| reduce(scope, call, Reduction::Median, Type::Number)),
    pure("deviation(numbers)", |scope, call| {
        reduce(scope, call, Reduction::Deviation, Type::Number)
    }),
    pure("min(numbers) or min(a, b, …)", |scope, call| {
        extreme(scope, call, Reduction::Min, Math::Min)
    }),
    pure("max(numbers) or max(a, b, …)", |scope, call| {
        extreme(scope, call, Reduction::Max, Math::Max)
    }),
    pure("first(selection)", |scope, call| pick(scope, call, Reduction::First)),
    in_run("one_of(selection) or one_of(a, b, …)", one_of),
    in_run("best(scores)", |scope, call| winner(scope, call, Reduction::Best)),
    in_run("worst(scores)", |scope, call| winner(scope, call, Reduction::Worst)),
    in_run("weighted(scores)", |scope, call| {
        let query = values(scope, &call, Type::Number)?;
        let member = query.from.ty;
        let query = Query { value: query.value.guarded(&domain::WEIGHT), ..query };
        call.gives(scope, Node::Reduce(Reduction::Weighted, query), member)
    }),
    in_run("shuffled(selection)", |scope, call| {
        sample(scope, &call, Expr::number(f64::INFINITY, scope.site(call.name.at)))
    }),
    in_run("sample(selection, n)", |scope, call| {
        let count = scope.expect(&call.arguments[1], Type::Number)?.guarded(&domain::COUNT);
        sample(scope, &call, count)
    }),
    pure("sorted(scores)", |scope, call| {
        let query = values(scope, &call, Type::Number)?;
        let member = query.from.ty;
        Some(scope.all_of(Source::Sorted(query), member, call.name.at))
    }),
];

/// Of members or, where the values are conditions, of those for which they hold.
fn counted(scope: &mut Scope, call: Call, reduction: Reduction, ty: Type) -> Option<Term> {
    let mut query = scope.many(&call.arguments[0])?;
    if query.value.ty == Type::Bool {
        let site = query.value.site;
        let condition =
            std::mem::replace(&mut query.value, Expr::local(query.slot, query.from.ty, site));
        query.filter = Some(match query.filter {
            Some(filter) => Expr::new(Node::And(filter, condition), Type::Bool, site),
            None => condition,
        });
    }
    call.gives(scope, Node::Reduce(reduction, query), ty)
}

fn values(scope: &mut Scope, call: &Call, wanted: Type) -> Option<Query> {
    let query = scope.many(&call.arguments[0])?;
    if query.value.ty == wanted {
        return Some(query);
    }
    let name = &call.name.text;
    let [wanted, given] = [wanted, query.value.ty].map(|ty| scope.checker.in_words(ty));
    scope.refuse(
        call.arguments[0].at,
        format!("`{name}` needs {wanted} for each, as in `{name}(… for a in …)`, and each of these is {given}"),
    )
}

/// Of values of the type `ty`, to one of that type.
fn reduce(scope: &mut Scope, call: Call, reduction: Reduction, ty: Type) -> Option<Term> {
    let query = values(scope, &call, ty)?;
    call.gives(scope, Node::Reduce(reduction, query), ty)
}

fn extreme(scope: &mut Scope, call: Call, of_many: Reduction, of_arguments: Math) -> Option<Term> {
    match call.arguments.len() {
        1 => reduce(scope, call, of_many, Type::Number),
        _ => math(scope, call, of_arguments, &[]),
    }
}

/// One value, of a selection in which there may be none.
fn pick(scope: &mut Scope, call: Call, reduction: Reduction) -> Option<Term> {
    let query = scope.many(&call.arguments[0])?;
    let ty = query.value.ty;
    call.gives(scope, Node::Reduce(reduction, query), ty)
}

fn one_of(scope: &mut Scope, call: Call) -> Option<Term> {
    if call.arguments.len() == 1 {
        return pick(scope, call, Reduction::OneOf);
    }
    let (choices, ty) = scope.of_one_type(call.arguments)?;
    call.apply(scope, Builtin::Draw(Draw::OneOf), choices, ty)
}

fn winner(scope: &mut Scope, call: Call, reduction: Reduction) -> Option<Term> {
    let query = values(scope, &call, Type::Number)?;
    let member = query.from.ty;
    call.gives(scope, Node::Reduce(reduction, query), member)
}

fn sample(scope: &mut Scope, call: &Call, count: Expr) -> Option<Term> {
    let from = scope.many(&call.arguments[0])?.into_selection();
    let ty = from.ty;
    Some(scope.all_of(Source::Sample(from, count), ty, call.name.at))
}
