//! Places, neighbours and moving.

use super::{
    entry::{Call, Entry, about, in_run},
    life::request,
};
use crate::{
    check::{
        scope::{Scope, Subject},
        symbols::Meaning,
        term::Term,
    },
    ir::{Builtin, Command, Expr, Node, Query, Source, Spatial, Type, UsualReach, domain},
    syntax::{self, Use},
};

pub(super) const ALL: &[Entry] = &[
    in_run("world_width", |scope, call| side(scope, call, 0)),
    in_run("world_height", |scope, call| side(scope, call, 1)),
    about("x", |scope, call| coordinate(scope, call, 0)),
    about("y", |scope, call| coordinate(scope, call, 1)),
    about("here", |scope, call| scope.cell_of(call.owner, call.name).map(Term::One)),
    in_run("cell(x, y)", |scope, call| {
        scope.space(call.name)?;
        let coordinates = call.numbers(scope, &[])?;
        call.apply(scope, Builtin::Spatial(Spatial::CellAt), coordinates, Type::Cell)
    }),
    in_run("cells", |scope, call| {
        scope.space(call.name)?;
        Some(scope.all_of(Source::Cells, Type::Cell, call.name.at))
    }),
    about("cells_around(radius)", |scope, call| around(scope, call, false)),
    about("cells_within(radius)", |scope, call| around(scope, call, true)),
    about("neighbours(radius) or neighbours(kind, radius)", neighbours),
    in_run("vacant(cell) or vacant(cell, kind)", |scope, call| {
        let cell = scope.expect(&call.arguments[0], Type::Cell)?;
        let layer = layer(scope, &call, call.arguments.get(1))?;
        call.apply(scope, Builtin::Spatial(Spatial::Vacant(layer)), vec![cell], Type::Bool)
    }),
    in_run("random_vacant() or random_vacant(kind)", |scope, call| {
        let layer = layer(scope, &call, call.arguments.first())?;
        call.apply(scope, Builtin::Spatial(Spatial::RandomVacant(layer)), Vec::new(), Type::Cell)
    }),
    about("distance(target)", |scope, call| between(scope, call, Spatial::Distance)),
    about("towards(target)", |scope, call| between(scope, call, Spatial::Towards)),
    about("heading", |scope, call| of_body(scope, call, Spatial::Heading, Type::Number)),
    about("speed", |scope, call| of_body(scope, call, Spatial::Speed, Type::Number)),
    about("state", |scope, call| of_body(scope, call, Spatial::State, Type::Text)),
    in_run("move_to(target) or move_to(x, y)", move_to),
    in_run("forward(distance)", |scope, call| {
        let distance = call.numbers(scope, &[])?;
        steer(scope, &call, Command::Forward, distance)
    }),
    in_run("turn(degrees)", |scope, call| {
        let angle = call.numbers(scope, &[])?;
        steer(scope, &call, Command::Turn, angle)
    }),
    in_run("face(target)", |scope, mut call| {
        let ends = ends(scope, &mut call)?;
        steer(scope, &call, Command::Face, ends)
    }),
];

fn side(scope: &mut Scope, call: Call, axis: usize) -> Option<Term> {
    scope.space(call.name)?;
    call.apply(scope, Builtin::Spatial(Spatial::Side(axis)), Vec::new(), Type::Number)
}

/// What stands before the dot, or else the acting agent or cell.
fn subject(scope: &mut Scope, call: &mut Call) -> Option<Expr> {
    match scope.context.subject {
        Subject::Cell if call.owner.is_none() => scope.cell_of(None, call.name),
        _ => call.agent(scope),
    }
}

fn coordinate(scope: &mut Scope, mut call: Call, axis: usize) -> Option<Term> {
    let is_continuous = scope.space(call.name)?;
    let subject = match subject(scope, &mut call)? {
        agent if is_continuous && agent.ty.is_agent() => agent,
        other => scope.cell_of(Some(other), call.name)?,
    };
    call.apply(scope, Builtin::Spatial(Spatial::Coordinate(axis)), vec![subject], Type::Number)
}

fn around(scope: &mut Scope, mut call: Call, with_centre: bool) -> Option<Term> {
    let centre = scope.cell_of(call.owner.take(), call.name)?;
    let radius = call.numbers(scope, &[Some(&domain::REACH)])?.pop()?;
    Some(scope.all_of(Source::Around { centre, radius, with_centre }, Type::Cell, call.name.at))
}

/// The kind that an argument names or, with none, `own`.
fn kind(
    scope: &mut Scope,
    call: &Call,
    named: Option<&syntax::Expr>,
    own: Option<usize>,
) -> Option<usize> {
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

fn layer(scope: &mut Scope, call: &Call, named: Option<&syntax::Expr>) -> Option<usize> {
    if scope.space(call.name)? {
        return scope.refuse(
            call.name.at,
            format!("`{}` needs a grid; here, use `any(kind.at(cell))`", call.name.text),
        );
    }
    kind(scope, call, named, scope.kind()).map(|kind| scope.checker.program.kinds[kind].layer)
}

fn neighbours(scope: &mut Scope, mut call: Call) -> Option<Term> {
    let is_continuous = scope.space(call.name)?;
    let centre = subject(scope, &mut call)?;
    let (last, named) = call.arguments.split_last()?;
    let own = if let Type::Agent(own) = centre.ty { Some(own) } else { None };
    let kind = kind(scope, &call, named.first(), own)?;
    let radius = scope.expect(last, Type::Number)?;
    let usual = &mut scope.checker.program.world.usual_reach;
    *usual = usual.or(match *radius.node {
        Node::Constant(word) => Some(UsualReach::Number(f64::from_bits(word))),
        Node::Parameter(nth) => Some(UsualReach::Parameter(nth)),
        _ => None,
    });
    let radius = if is_continuous { radius } else { radius.guarded(&domain::REACH) };
    Some(scope.all_of(Source::Neighbours { centre, radius, kind }, Type::Agent(kind), call.name.at))
}

/// `sheep.at(cell)`.
pub(in crate::check) fn on_cell(scope: &mut Scope, many: &Query, used: &Use) -> Option<Term> {
    let (Type::Agent(kind), Some(_), Some([cell])) =
        (many.value.ty, many.whole_kinds(), used.arguments.as_deref())
    else {
        return scope.refuse(used.name.at, "write `kind.at(cell)`");
    };
    scope.space(&used.name)?;
    let cell = scope.expect(cell, Type::Cell)?;
    Some(scope.all_of(Source::OnCell { cell, kind }, Type::Agent(kind), used.name.at))
}

/// The subject and a target.
fn ends(scope: &mut Scope, call: &mut Call) -> Option<Vec<Expr>> {
    scope.space(call.name)?;
    Some(vec![subject(scope, call)?, scope.target(&call.arguments[0])?])
}

fn between(scope: &mut Scope, mut call: Call, question: Spatial) -> Option<Term> {
    let ends = ends(scope, &mut call)?;
    call.apply(scope, Builtin::Spatial(question), ends, Type::Number)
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

fn of_body(scope: &mut Scope, mut call: Call, question: Spatial, ty: Type) -> Option<Term> {
    ensure_continuous(scope, &call)?;
    let agent = call.agent(scope)?;
    if !agent.ty.is_agent() {
        return scope.refuse(call.name.at, format!("a cell has no `{}`", call.name.text));
    }
    call.apply(scope, Builtin::Spatial(question), vec![agent], ty)
}

/// Changes the acting agent's place or heading in continuous space.
fn steer(scope: &mut Scope, call: &Call, command: Command, operands: Vec<Expr>) -> Option<Term> {
    ensure_continuous(scope, call)?;
    scope.me(call.name)?;
    request(scope, call, command, operands)
}

fn move_to(scope: &mut Scope, call: Call) -> Option<Term> {
    scope.me(call.name)?;
    let (command, operands) = match (call.arguments, scope.space(call.name)?) {
        ([target], _) => (Command::MoveTo, vec![scope.target(target)?]),
        (_, true) => (Command::MoveToPoint, call.numbers(scope, &[])?),
        (_, false) => return scope.refuse(call.name.at, "on a grid, write `move_to(cell(x, y))`"),
    };
    request(scope, &call, command, operands)
}
