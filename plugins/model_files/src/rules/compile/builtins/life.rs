//! Identity, death, groups, links and schedules.

use bevy_abm::{Error, prelude::*, topology::Edge};
use bevy_abm_steering::raw::NOBODY;

use super::{Builtin, Call, Op, Scope, Term, Type, Value, about, number, worldly};
use crate::rules::{
    compile::{effects::Effect, names::Meaning},
    run::{Deed, Machine, Rank},
};

const STEPS_A_LINK: usize = 10;

pub(super) const ALL: &[Builtin] = &[
    about("id", |scope, mut call| {
        let agent = call.owner.take().or_else(|| scope.me(call.name))?;
        let agent = ensure_agent(scope, agent, call.name.at)?;
        number(move |m| {
            let agent = agent.word(m);
            m.attributes.id(agent).map_or(f64::NAN, |id| id.number() as f64)
        })
    }),
    worldly("die()", |scope, call| {
        let me = scope.me(call.name)?;
        kill(scope, &call, me.op)
    }),
    worldly("kill(agent)", |scope, call| {
        let victim = scope.value(&call.arguments[0])?;
        let victim = ensure_agent(scope, victim, call.arguments[0].at)?;
        kill(scope, &call, victim)
    }),
    about("join(group)", |scope, call| enrol(scope, call, true)),
    about("leave(group)", |scope, call| enrol(scope, call, false)),
    about("link(network, other) or link(network, other, weight)", |scope, call| {
        wire(scope, call, |m, _, [network, from, to, weight]| {
            m.link(network as usize, from, to, f64::from_bits(weight))
        })
    }),
    about("unlink(network, other)", |scope, call| {
        wire(scope, call, |m, _, [network, from, to, _]| m.unlink(network as usize, from, to))
    }),
    about("weight(network, other)", |scope, mut call| {
        let (network, from, to) = ends(scope, &mut call)?;
        number(move |m| {
            let (from, to) = (from.word(m), to.word(m));
            let ends = m.attributes.id(from).zip(m.attributes.id(to));
            ends.and_then(|(from, to)| m.board.networks[network].contact(from, to))
                .map_or(f64::NAN, |contact| contact.weight)
        })
    }),
    worldly("link_randomly(network, probability)", |scope, call| {
        weave(scope, call, |count, numbers, rng| topology::random(count, numbers[0], rng))
    }),
    worldly("link_small_world(network, each_side, rewiring)", |scope, call| {
        weave(scope, call, |count, numbers, rng| {
            topology::small_world(count, numbers[0] as usize, numbers[1], rng)
        })
    }),
    worldly("link_preferentially(network, links_each)", |scope, call| {
        weave(scope, call, |count, numbers, rng| {
            topology::preferential(count, numbers[0] as usize, rng)
        })
    }),
    worldly("start(schedule)", |scope, call| {
        switch(scope, call, |m, _, [nth, owner, ..]| m.start(nth as usize, owner))
    }),
    worldly("stop(schedule)", |scope, call| {
        switch(scope, call, |m, _, [nth, owner, ..]| m.stop(nth as usize, owner))
    }),
];

fn ensure_agent(scope: &mut Scope, value: Value, at: usize) -> Option<Op> {
    match value.sort {
        Type::Agent(_) => Some(value.op),
        other => scope.refuse(
            at,
            format!("an agent is needed here, and this is {}", scope.compiler.in_words(other)),
        ),
    }
}

fn request(
    scope: &mut Scope,
    call: &Call,
    rank: Rank,
    deed: Deed,
    words: impl Fn(&mut Machine) -> [u64; 4] + Send + Sync + 'static,
) -> Option<Term> {
    let site = scope.site(call.name.at);
    scope.effect(Effect::Request, call.name.at);
    let op = Op::doing(move |m| {
        let words = words(m);
        m.request(rank, deed, words, 0, site);
    });
    Some(Term::of(op, Type::Nothing))
}

fn kill(scope: &mut Scope, call: &Call, victim: Op) -> Option<Term> {
    scope.risks += 1;
    request(
        scope,
        call,
        Rank::Death,
        |m, _, [victim, ..]| m.kill(victim),
        move |m| {
            let victim = victim.word(m);
            if victim == m.me {
                m.dying = victim;
            }
            [victim, 0, 0, 0]
        },
    )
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
        (0..scope.compiler.layout.kinds.len())
            .find_map(|kind| scope.compiler.find(Some(kind), name, 0))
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
    let (is_own, at, site) = (call.owner.is_none(), call.name.at, scope.site(call.name.at));
    let agent = call.owner.take().or_else(|| scope.me(call.name))?;
    let agent = scope.convert(agent, Type::Agent(kind), at)?;
    scope.effect(
        if is_own {
            Effect::Own
        } else {
            Effect::Shared("this changes another agent; `send` it a call")
        },
        at,
    );
    let op = Op::doing(move |m| match is_own {
        true => m.set_own(column, joins.into()),
        false => {
            let agent = agent.word(m);
            m.set_column(agent, column, joins.into(), site);
        }
    });
    Some(Term::of(op, Type::Nothing))
}

fn ends(scope: &mut Scope, call: &mut Call) -> Option<(usize, Op, Op)> {
    let (network, kind) = network(scope, call)?;
    let from = call.owner.take().or_else(|| scope.me(call.name))?;
    Some((
        network,
        scope.convert(from, Type::Agent(kind), call.name.at)?,
        scope.expect(&call.arguments[1], Type::Agent(kind))?,
    ))
}

fn wire(scope: &mut Scope, mut call: Call, deed: Deed) -> Option<Term> {
    let (network, from, to) = ends(scope, &mut call)?;
    let weight = call.arguments.get(2).map_or(Some(Op::Constant(1.0_f64.to_bits())), |weight| {
        scope.expect(weight, Type::Number)
    })?;
    request(scope, &call, Rank::Change, deed, move |m| {
        [network as u64, from.word(m), to.word(m), weight.word(m)]
    })
}

/// Links all of a network's kind, oldest first, as a generator says.
fn weave(
    scope: &mut Scope,
    call: Call,
    generate: fn(usize, &[f64], &mut Random) -> Result<Vec<Edge>, Error>,
) -> Option<Term> {
    let (network, kind) = network(scope, &call)?;
    let numbers = Call { arguments: &call.arguments[1..], owner: None, name: call.name }
        .all_numbers(scope)?;
    let (family, site) = (scope.family(kind), scope.site(call.name.at));
    scope.effect(
        Effect::Shared("this links everyone; do it in `setup` or in a stage with no `for`"),
        call.name.at,
    );
    let op = Op::doing(move |m| {
        let checked = |number: &Op| {
            let number = number.number(m);
            m.not_negative(number, site)
        };
        let (numbers, base): (Vec<_>, _) = (numbers.iter().map(checked).collect(), m.items.len());
        family.push(m, site);
        let members = m.items.split_off(base);
        let linked = generate(members.len(), &numbers, &mut m.rng).and_then(|edges| {
            if !m.burn(members.len() + STEPS_A_LINK * edges.len(), site) {
                return Ok(());
            }
            edges.iter().try_for_each(|edge| {
                m.link(network, members[edge.from], members[edge.to], edge.weight)
            })
        });
        m.check(site, linked);
    });
    Some(Term::of(op, Type::Nothing))
}

fn switch(scope: &mut Scope, call: Call, deed: Deed) -> Option<Term> {
    let nth = named(scope, &call, "schedule", |meaning| {
        if let Meaning::Schedule(nth) = meaning { Some(nth) } else { None }
    })?;
    let is_own = scope.compiler.program.schedules[nth].owner.is_some();
    request(scope, &call, Rank::Change, deed, move |m| {
        [nth as u64, if is_own { m.me } else { NOBODY }, 0, 0]
    })
}
