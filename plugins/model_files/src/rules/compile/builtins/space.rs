//! Places, neighbours and moving.

use bevy_abm::prelude::*;
use bevy_abm_steering::{Attributes, Body, raw::NOBODY};

use super::{
    Builtin, Call, Op, Scope, Term, Type, Value, about, arithmetic::degrees, number, worldly,
};
use crate::rules::{
    compile::{effects::Effect, names::Meaning, scope::Subject, types::Many},
    program::Site,
    run::{Machine, Source, pack, unpack},
    syntax::{Expr, Use},
};

pub(super) const ALL: &[Builtin] = &[
    worldly("world_width", |scope, call| side(scope, call, 0)),
    worldly("world_height", |scope, call| side(scope, call, 1)),
    about("x", |scope, call| coordinate(scope, call, 0)),
    about("y", |scope, call| coordinate(scope, call, 1)),
    about("here", |scope, call| Some(Term::of(scope.cell_of(call.owner, call.name)?, Type::Cell))),
    worldly("cell(x, y)", |scope, call| {
        let [x, y] = scope.space(call.name).and_then(|_| call.numbers(scope))?;
        let op = Op::new(move |m| {
            let point =
                Some(DVec2::new(x.number(m), y.number(m))).filter(|point| point.is_finite());
            point
                .and_then(|point| m.board.lattice?.wrap(point.floor().as_ivec2()))
                .map_or(NOBODY, pack)
        });
        Some(Term::of(op, Type::Cell))
    }),
    worldly("cells", |scope, call| {
        scope
            .space(call.name)
            .map(|_| Term::Many(scope.all_of(Source::Cells, Type::Cell, call.name.at)))
    }),
    about("cells_around(radius)", |scope, call| around(scope, call, false)),
    about("cells_within(radius)", |scope, call| around(scope, call, true)),
    about("neighbours(radius) or neighbours(kind, radius)", neighbours),
    worldly("vacant(cell) or vacant(cell, kind)", |scope, call| {
        let (cell, layer) = (
            scope.expect(&call.arguments[0], Type::Cell)?,
            layer(scope, &call, call.arguments.get(1))?,
        );
        let op = Op::testing(move |m| {
            let cell = cell.word(m);
            cell != NOBODY && m.board.grids[layer].is_vacant(unpack(cell))
        });
        Some(Term::of(op, Type::Truth))
    }),
    worldly("random_vacant() or random_vacant(kind)", |scope, call| {
        let layer = layer(scope, &call, call.arguments.first())?;
        Some(Term::of(
            Op::new(move |m| m.board.grids[layer].random_vacant(&mut m.rng).map_or(NOBODY, pack)),
            Type::Cell,
        ))
    }),
    about("distance(target)", |scope, call| {
        let way = Way::new(scope, call)?;
        number(move |m| way.measure(m).1)
    }),
    about("towards(target)", |scope, call| {
        let way = Way::new(scope, call)?;
        number(move |m| degrees(way.measure(m).0))
    }),
    about("heading", |scope, call| {
        of_body(scope, call, Type::Number, |_, body| degrees(body.heading).to_bits())
    }),
    about("speed", |scope, call| {
        of_body(scope, call, Type::Number, |_, body| body.velocity.length().to_bits())
    }),
    about("state", |scope, call| {
        of_body(scope, call, Type::Text, |m, body| {
            let species = m.program.species.get(body.kind());
            species.and_then(|species| species.states.get(body.state()).copied()).unwrap_or(0)
        })
    }),
    worldly("move_to(target) or move_to(x, y)", move_to),
    worldly("forward(distance)", |scope, call| {
        let [distance] = call.numbers(scope)?;
        steer(scope, &call, move |m, point, body| *point += body.heading * distance.number(m))
    }),
    worldly("turn(degrees)", |scope, call| {
        let [angle] = call.numbers(scope)?;
        steer(scope, &call, move |m, _, body| {
            body.heading = Heading::new(degrees(body.heading) + angle.number(m)).forward(1.0)
        })
    }),
    worldly("face(target)", |scope, call| {
        let way = Way::new(scope, Call { owner: None, ..call })?;
        steer(scope, &call, move |m, _, body| {
            body.heading = way.measure(m).0.normalize_or(body.heading)
        })
    }),
];

fn side(scope: &mut Scope, call: Call, axis: usize) -> Option<Term> {
    scope.space(call.name)?;
    number(move |m| {
        m.bodies.as_ref().map_or(m.size.as_dvec2(), |bodies| bodies.region().size())[axis]
    })
}

/// What stands before the dot, or else the acting agent or cell.
fn subject(scope: &mut Scope, call: &mut Call) -> Option<Value> {
    match (call.owner.take(), scope.context.subject) {
        (None, Subject::Cell) => {
            Some(Value { op: scope.cell_of(None, call.name)?, sort: Type::Cell })
        }
        (owner, _) => owner.or_else(|| scope.me(call.name)),
    }
}

fn coordinate(scope: &mut Scope, mut call: Call, axis: usize) -> Option<Term> {
    let (is_continuous, subject, site) =
        (scope.space(call.name)?, subject(scope, &mut call)?, scope.site(call.name.at));
    if is_continuous && subject.sort.is_agent() {
        return number(move |m| {
            let agent = subject.op.word(m);
            m.point_of(agent, true, site)[axis]
        });
    }
    let cell = scope.cell_of(Some(subject), call.name)?;
    number(move |m| {
        let cell = cell.word(m);
        m.real_cell(cell, site).map_or(f64::NAN, |(_, cell)| cell[axis].into())
    })
}

fn around(scope: &mut Scope, mut call: Call, with_centre: bool) -> Option<Term> {
    let (centre, [radius]) = (scope.cell_of(call.owner.take(), call.name)?, call.numbers(scope)?);
    Some(Term::Many(scope.all_of(
        Source::Around { centre, radius, with_centre },
        Type::Cell,
        call.name.at,
    )))
}

/// The kind that an argument names or, with none, `own`.
fn kind(scope: &mut Scope, call: &Call, named: Option<&Expr>, own: Option<usize>) -> Option<usize> {
    match named.map(|expr| (expr, scope.named_by(expr).map(|entry| entry.meaning))) {
        Some((_, Some(Meaning::Kind(kind)))) => Some(kind),
        Some((expr, _)) => scope
            .term(expr)
            .and_then(|_| scope.refuse(expr.at, "the name of a kind is needed here")),
        None => own.or_else(|| {
            scope.refuse(
                call.name.at,
                format!("no agent acts here, so `{}` needs the name of a kind", call.name.text),
            )
        }),
    }
}

fn layer(scope: &mut Scope, call: &Call, named: Option<&Expr>) -> Option<usize> {
    if scope.space(call.name)? {
        return scope.refuse(
            call.name.at,
            format!("`{}` needs a grid; here, use `any(kind.at(cell))`", call.name.text),
        );
    }
    kind(scope, call, named, scope.kind()).map(|kind| scope.compiler.program.species[kind].layer)
}

/// Whether each kind is or extends this one; `None` if all of its layer do.
fn sieve(scope: &Scope, kind: usize, is_continuous: bool) -> Option<Vec<bool>> {
    let layout = &scope.compiler.layout;
    let is_needed = is_continuous || layout.kinds[kind].parent.is_some();
    is_needed.then(|| {
        (0..layout.kinds.len()).map(|other| layout.lineage(other).any(|own| own == kind)).collect()
    })
}

/// Drops those on the stack from `base` on who are of other kinds.
#[inline(always)]
fn sift(m: &mut Machine, base: usize, sieve: Option<&[bool]>) {
    if let Some(sieve) = sieve {
        m.items.extract_if(base.., |agent| !sieve[m.attributes.kind_of(*agent)]).for_each(drop);
    }
}

fn neighbours(scope: &mut Scope, mut call: Call) -> Option<Term> {
    let (is_continuous, Value { op: centre, sort }) =
        (scope.space(call.name)?, subject(scope, &mut call)?);
    let (last, named) = call.arguments.split_last()?;
    let own = if let Type::Agent(own) = sort { Some(own) } else { None };
    let (kind, radius) =
        (kind(scope, &call, named.first(), own)?, scope.expect(last, Type::Number)?);
    let usual = &mut scope.compiler.program.world.usual_reach;
    *usual = usual.take().or(match radius {
        Op::Constant(word) => Some(Op::Constant(word)),
        Op::Parameter(nth) => Some(Op::Parameter(nth)),
        _ => None,
    });
    let (layer, sieve) =
        (scope.compiler.program.species[kind].layer, sieve(scope, kind, is_continuous));
    let (is_agent, site) = (own.is_some(), scope.site(call.name.at));
    let source = Source::listed(move |m| {
        let (centre, radius, base) = (centre.word(m), radius.number(m), m.items.len());
        let radius = m.not_negative(radius, site);
        if is_continuous {
            let point = m.point_of(centre, is_agent, site);
            let near = m.bodies.iter().flat_map(|bodies| bodies.within(point, radius));
            let wanted = near.filter(|other| {
                sieve.as_ref().is_some_and(|sieve| sieve.get(other.data.kind()) == Some(&true))
            });
            wanted
                .map(|other| Attributes::handle(other.id))
                .filter(|&other| !is_agent || other != centre)
                .for_each(|other| m.items.push(other));
        } else {
            let cell = if is_agent { m.cell_of(centre, site) } else { centre };
            let Some((_, cell)) = m.real_cell(cell, site) else { return };
            let (reach, except) =
                (m.neighbourhood(radius, true), is_agent.then_some(centre as u32));
            let handles = m.attributes.handles();
            m.board.grids[layer]
                .list_within(cell, reach, except, &mut m.items, |row| handles[row as usize]);
            sift(m, base, sieve.as_deref());
        }
    });
    Some(Term::Many(scope.all_of(source, Type::Agent(kind), call.name.at)))
}

/// `sheep.at(cell)`.
pub(in crate::rules::compile) fn on_cell(
    scope: &mut Scope,
    many: Many,
    used: &Use,
) -> Option<Term> {
    let (Type::Agent(kind), Some(_), Some([cell])) =
        (many.sort, many.whole_kinds(), used.arguments.as_deref())
    else {
        return scope.refuse(used.name.at, "write `kind.at(cell)`");
    };
    let (is_continuous, cell) = (scope.space(&used.name)?, scope.expect(cell, Type::Cell)?);
    let (layer, sieve) =
        (scope.compiler.program.species[kind].layer, sieve(scope, kind, is_continuous));
    let source = Source::listed(move |m| {
        let (cell, base) = (cell.word(m), m.items.len());
        match &m.bodies {
            _ if cell == NOBODY => {}
            Some(bodies) => m
                .items
                .extend(bodies.on_cell(unpack(cell)).map(|other| Attributes::handle(other.id))),
            None => m.board.grids[layer]
                .at(unpack(cell))
                .for_each(|id| m.items.push(Attributes::handle(id))),
        }
        sift(m, base, sieve.as_deref());
    });
    Some(Term::Many(scope.all_of(source, many.sort, used.name.at)))
}

/// From the subject to a target.
struct Way {
    ends: [(Op, bool); 2],
    site: Site,
}

impl Way {
    fn new(scope: &mut Scope, mut call: Call) -> Option<Self> {
        scope.space(call.name)?;
        let ends = [subject(scope, &mut call)?, scope.target(&call.arguments[0])?];
        Some(Self {
            ends: ends.map(|end| (end.op, end.sort.is_agent())),
            site: scope.site(call.name.at),
        })
    }

    /// The shortest offset and its length.
    fn measure(&self, m: &mut Machine) -> (DVec2, f64) {
        let ends = self.ends.each_ref().map(|(op, is_agent)| (op.word(m), *is_agent));
        if m.bodies.is_some() {
            let [from, to] = ends.map(|(end, is_agent)| m.point_of(end, is_agent, self.site));
            let offset = m.bodies.as_ref().map_or(DVec2::ZERO, |bodies| bodies.offset(from, to));
            return (offset, offset.length());
        }
        let [from, to] =
            ends.map(|(end, is_agent)| if is_agent { m.cell_of(end, self.site) } else { end });
        let Some(((lattice, from), (_, to))) =
            m.real_cell(from, self.site).zip(m.real_cell(to, self.site))
        else {
            return (DVec2::ZERO, f64::NAN);
        };
        (
            lattice.drawn_at(from + lattice.offset(from, to)) - lattice.drawn_at(from),
            lattice.distance(from, to),
        )
    }
}

fn ensure_continuous(scope: &mut Scope, call: &Call) -> Option<()> {
    match scope.space(call.name)? {
        true => Some(()),
        false => scope.refuse(
            call.name.at,
            format!("`{}` needs `space = \"continuous\"` under `[world]`", call.name.text),
        ),
    }
}

fn of_body(
    scope: &mut Scope,
    mut call: Call,
    sort: Type,
    read: fn(&Machine, Body) -> u64,
) -> Option<Term> {
    ensure_continuous(scope, &call)?;
    let (agent, site) =
        (call.owner.take().or_else(|| scope.me(call.name))?, scope.site(call.name.at));
    if !agent.sort.is_agent() {
        return scope.refuse(call.name.at, format!("a cell has no `{}`", call.name.text));
    }
    let op = Op::new(move |m| {
        let agent = agent.op.word(m);
        m.body_of(agent, site).map_or(0, |(_, body)| read(m, body))
    });
    Some(Term::of(op, sort))
}

/// Changes the acting agent's place or heading in continuous space.
fn steer(
    scope: &mut Scope,
    call: &Call,
    change: impl Fn(&mut Machine, &mut DVec2, &mut Body) + Send + Sync + 'static,
) -> Option<Term> {
    ensure_continuous(scope, call).and_then(|()| scope.me(call.name))?;
    scope.effect(Effect::Request, call.name.at);
    let site = scope.site(call.name.at);
    let op = Op::doing(move |m| {
        if let Some((mut point, mut body)) = m.body_of(m.me, site) {
            change(m, &mut point, &mut body);
            m.move_to_point(point, body, site);
        }
    });
    Some(Term::of(op, Type::Nothing))
}

fn move_to(scope: &mut Scope, call: Call) -> Option<Term> {
    let (is_continuous, site) =
        (scope.me(call.name).and_then(|_| scope.space(call.name))?, scope.site(call.name.at));
    let cell = match (call.arguments, is_continuous) {
        ([_, _], true) => {
            let [x, y] = call.numbers(scope)?;
            return steer(scope, &call, move |m, point, _| {
                *point = DVec2::new(x.number(m), y.number(m))
            });
        }
        ([target], true) => {
            let Value { op, sort } = scope.target(target)?;
            return steer(scope, &call, move |m, point, _| match op.word(m) {
                NOBODY => {}
                target => *point = m.point_of(target, sort.is_agent(), site),
            });
        }
        ([target], false) => match scope.target(target)? {
            Value { op, sort: Type::Cell } => op,
            Value { op, .. } => Op::new(move |m| {
                Some(op.word(m))
                    .filter(|&agent| agent != NOBODY)
                    .map_or(NOBODY, |agent| m.cell_of(agent, site))
            }),
        },
        _ => return scope.refuse(call.name.at, "on a grid, write `move_to(cell(x, y))`"),
    };
    scope.effect(Effect::Request, call.name.at);
    let op = Op::doing(move |m| {
        let cell = cell.word(m);
        m.move_to_cell(cell, site);
    });
    Some(Term::of(op, Type::Nothing))
}
