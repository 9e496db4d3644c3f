//! Questions about many values, and ways to rearrange them.

use bevy_abm_steering::raw::NOBODY;

use super::{
    Builtin, Call, Op, Scope, Term, Type,
    arithmetic::{greatest, least},
    number, pure, worldly,
};
use crate::rules::{
    compile::types::Many,
    run::{Query, Source, sortable},
};

pub(super) const ALL: &[Builtin] = &[
    pure("range(to) or range(from, to)", |scope, call| {
        let mut ends = call.all_numbers(scope)?;
        let (to, from) = (ends.pop()?, ends.pop().unwrap_or_default());
        Some(Term::Many(scope.all_of(Source::Range(from, to), Type::Number, call.name.at)))
    }),
    pure("count(selection)", |scope, call| {
        let Many { query, sort, .. } = scope.many(&call.arguments[0])?;
        let query = if sort == Type::Truth { only_true(query) } else { query };
        number(move |m| query.count(m) as f64)
    }),
    pure("any(selection)", |scope, call| {
        let Many { query, sort, .. } = scope.many(&call.arguments[0])?;
        let query = if sort == Type::Truth { only_true(query) } else { query };
        let op = match query.filter {
            None => Op::testing(move |m| query.count(m) > 0),
            Some(_) => Op::testing(move |m| {
                let mut is_found = false;
                query.each(m, |_, _| {
                    is_found = true;
                    false
                });
                is_found
            }),
        };
        Some(Term::of(op, Type::Truth))
    }),
    pure("all(conditions)", |scope, call| {
        let query = values(scope, &call, Type::Truth)?.query;
        let op = Op::testing(move |m| {
            let mut holds = true;
            query.each(m, |m, _| {
                holds = query.value.holds(m);
                holds
            });
            holds
        });
        Some(Term::of(op, Type::Truth))
    }),
    pure("sum(numbers)", |scope, call| {
        fold(scope, call, 0.0, |sum, next| sum + next, |sum, _| sum)
    }),
    pure("mean(numbers)", |scope, call| {
        fold(scope, call, 0.0, |sum, next| sum + next, |sum, count| sum / count)
    }),
    pure("median(numbers)", |scope, call| {
        summary(scope, call, |numbers| {
            numbers.sort_by(f64::total_cmp);
            let last = numbers.len().checked_sub(1)?;
            Some(numbers[last / 2].midpoint(numbers[last.div_ceil(2)]))
        })
    }),
    pure("deviation(numbers)", |scope, call| {
        summary(scope, call, |numbers| bevy_abm::Stats::deviation_of(numbers.iter().copied()))
    }),
    pure("min(numbers) or min(a, b, …)", |scope, call| {
        extreme(scope, call, f64::INFINITY, least)
    }),
    pure("max(numbers) or max(a, b, …)", |scope, call| {
        extreme(scope, call, f64::NEG_INFINITY, greatest)
    }),
    pure("first(selection)", |scope, call| {
        let Many { query, sort, .. } = optional(scope, &call)?;
        let op = Op::new(move |m| {
            let mut first = NOBODY;
            query.each(m, |m, _| {
                first = query.value.word(m);
                false
            });
            first
        });
        Some(Term::of(op, sort))
    }),
    worldly("one_of(selection) or one_of(a, b, …)", one_of),
    worldly("best(scores)", |scope, call| winner(scope, call, 1.0)),
    worldly("worst(scores)", |scope, call| winner(scope, call, -1.0)),
    worldly("shuffled(selection)", |scope, call| {
        rearranged(scope, &call, Op::Constant(f64::INFINITY.to_bits()))
    }),
    worldly("sample(selection, n)", |scope, call| {
        let count = scope.expect(&call.arguments[1], Type::Number)?;
        rearranged(scope, &call, count)
    }),
    pure("sorted(scores)", |scope, call| {
        let Many { query, member, .. } = values(scope, &call, Type::Number)?;
        let sorted = Source::listed(move |m| {
            let mut scored = Vec::new();
            query.each(m, |m, member| {
                scored.push((sortable(query.value.number(m)), member));
                m.burn(8, query.site)
            });
            scored.sort_by_key(|&(score, _)| score);
            m.items.extend(scored.into_iter().map(|(_, member)| member));
        });
        Some(Term::Many(scope.all_of(sorted, member, call.name.at)))
    }),
];

/// Makes a query of conditions into one of the members for which they hold.
fn only_true(query: Query) -> Query {
    let Query { source, slot, filter, value, site } = query;
    let filter = match filter {
        Some(filter) => Op::testing(move |m| filter.holds(m) && value.holds(m)),
        None => value,
    };
    Query { source, slot, filter: Some(filter), value: Op::Local(slot), site }
}

fn values(scope: &mut Scope, call: &Call, wanted: Type) -> Option<Many> {
    let (name, many) = (&call.name.text, scope.many(&call.arguments[0])?);
    if many.sort == wanted {
        return Some(many);
    }
    let (wanted, given) = (scope.compiler.in_words(wanted), scope.compiler.in_words(many.sort));
    scope.refuse(call.arguments[0].at, format!("`{name}` needs {wanted} for each, as in `{name}(… for a in …)`, and each of these is {given}"))
}

/// A selection from which there may be nothing to give.
fn optional(scope: &mut Scope, call: &Call) -> Option<Many> {
    match scope.many(&call.arguments[0])? {
        many if many.sort.may_be_none() => Some(many),
        _ => scope.refuse(
            call.arguments[0].at,
            format!("`{}` needs agents, cells or numbers", call.name.text),
        ),
    }
}

/// Values that are none are left out. `finish` is also given how many others there were.
fn fold(
    scope: &mut Scope,
    call: Call,
    first: f64,
    step: impl Fn(f64, f64) -> f64 + Send + Sync + 'static,
    finish: fn(f64, f64) -> f64,
) -> Option<Term> {
    let query = values(scope, &call, Type::Number)?.query;
    number(move |m| {
        let (mut folded, mut count) = (first, 0.0);
        query.each(m, |m, _| {
            let value = query.value.number(m);
            if !value.is_nan() {
                (folded, count) = (step(folded, value), count + 1.0);
            }
            true
        });
        finish(folded, count)
    })
}

/// For what needs all the values that are not none at once.
fn summary(scope: &mut Scope, call: Call, of: fn(&mut [f64]) -> Option<f64>) -> Option<Term> {
    let query = values(scope, &call, Type::Number)?.query;
    number(move |m| {
        let mut numbers = Vec::new();
        query.each(m, |m, _| {
            numbers.extend(Some(query.value.number(m)).filter(|value| !value.is_nan()));
            m.burn(4, query.site)
        });
        of(&mut numbers).unwrap_or(f64::NAN)
    })
}

fn extreme(
    scope: &mut Scope,
    call: Call,
    first: f64,
    step: impl Fn(f64, f64) -> f64 + Send + Sync + 'static,
) -> Option<Term> {
    if call.arguments.len() == 1 {
        return fold(
            scope,
            call,
            first,
            step,
            |extreme, count| if count > 0.0 { extreme } else { f64::NAN },
        );
    }
    match <[Op; 2]>::try_from(call.all_numbers(scope)?) {
        Ok([a, b]) => number(move |m| step(a.number(m), b.number(m))),
        Err(all) => {
            number(move |m| all.iter().fold(first, |folded, next| step(folded, next.number(m))))
        }
    }
}

fn one_of(scope: &mut Scope, call: Call) -> Option<Term> {
    if call.arguments.len() == 1 {
        let Many { query, sort, .. } = optional(scope, &call)?;
        let (site, source) = (query.site, query.into_source());
        return Some(Term::of(Op::new(move |m| source.pick(m, site)), sort));
    }
    let values: Vec<_> =
        call.arguments.iter().map(|argument| scope.value(argument)).collect::<Option<_>>()?;
    let sort = values.iter().fold(values[0].sort, |sort, value| {
        scope.compiler.common(sort, value.sort).unwrap_or(sort)
    });
    let choices: Vec<_> = values
        .into_iter()
        .zip(call.arguments)
        .map(|(value, expr)| scope.convert(value, sort, expr.at))
        .collect::<Option<_>>()?;
    Some(Term::of(Op::new(move |m| choices[m.rng.below(choices.len())].word(m)), sort))
}

/// The member with the highest score after `sign`, and among equals a random one.
fn winner(scope: &mut Scope, call: Call, sign: f64) -> Option<Term> {
    let Many { query, member, .. } = values(scope, &call, Type::Number)?;
    if !member.may_be_none() {
        return scope.refuse(
            call.arguments[0].at,
            format!("`{}` chooses among agents, cells or numbers", call.name.text),
        );
    }
    let op = Op::new(move |m| {
        let (mut chosen, mut highest, mut ties) = (NOBODY, f64::NEG_INFINITY, 0);
        query.each(m, |m, member| {
            let score = sign * query.value.number(m);
            if score >= highest {
                ties = if score > highest { 1 } else { ties + 1 };
                if ties == 1 || m.rng.below(ties) == 0 {
                    (chosen, highest) = (member, score);
                }
            }
            true
        });
        chosen
    });
    Some(Term::of(op, member))
}

/// Up to `count` of the members, in random order.
fn rearranged(scope: &mut Scope, call: &Call, count: Op) -> Option<Term> {
    let Many { query, sort, .. } = scope.many(&call.arguments[0])?;
    let (site, source) = (query.site, query.into_source());
    let sample = Source::listed(move |m| {
        let (count, base) = (count.number(m) as usize, m.items.len());
        source.push(m, site);
        m.burn(m.items.len() - base, site);
        let kept = m.rng.sample(&mut m.items[base..], count).len();
        m.items.truncate(base + kept);
    });
    Some(Term::Many(scope.all_of(sample, sort, call.name.at)))
}
