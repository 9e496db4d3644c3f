//! Places, neighbours and moving.

use super::{
    entry::{Call, Entry, about, in_run},
    life::request,
};
use crate::{
    check::{
        scope::{Scope, Subject},
        summary::Effect,
        symbols::Meaning,
        term::Term,
    },
    ir::{
        Arithmetic, Builtin, Command, Expr, Near, Node, Query, Source, Spatial, Type, UsualReach,
        domain,
    },
    syntax::{self, Use},
};

pub(super) const ALL: &[Entry] = &[
    in_run("world_width", |scope, call| side(scope, call, 0)),
    in_run("world_height", |scope, call| side(scope, call, 1)),
    about("x", |scope, call| coordinate(scope, call, 0)),
    about("y", |scope, call| coordinate(scope, call, 1)),
    in_run("world_depth", |scope, call| {
        scope.ensure_depth(call.name).and_then(|()| side(scope, call, 2))
    }),
    about("z", |scope, call| {
        scope.ensure_depth(call.name).and_then(|()| coordinate(scope, call, 2))
    }),
    about("here", |scope, call| scope.cell_of(call.owner, call.name).map(Term::One)),
    in_run("cell(x, y) or cell(x, y, z)", |scope, call| {
        let coordinates = coordinates(scope, &call)?.into_iter().enumerate();
        let in_cells = |(axis, along)| by_cell_size(scope, Arithmetic::Divided, along, axis);
        let coordinates = coordinates.map(in_cells).collect();
        call.apply(scope, Builtin::Spatial(Spatial::CellAt), coordinates, Type::Cell)
    }),
    in_run("cells", |scope, call| {
        scope.space(call.name)?;
        Some(scope.all_of(Source::Cells, Type::Cell, call.name.at))
    }),
    about("cells_around(radius)", |scope, call| around(scope, call, false)),
    about("cells_within(radius)", |scope, call| around(scope, call, true)),
    about("neighbours(radius) or neighbours(kind, radius)", neighbours),
    about("in_radius(radius) or in_radius(kind, radius)", |scope, call| {
        round(scope, call, true, false)
    }),
    about("in_cone(radius, angle) or in_cone(kind, radius, angle)", |scope, call| {
        round(scope, call, true, true)
    }),
    about("cells_in_radius(radius)", |scope, call| round(scope, call, false, false)),
    about("cells_in_cone(radius, angle)", |scope, call| round(scope, call, false, true)),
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
    about("speed", |scope, call| of_body(scope, call, Spatial::Speed, Type::Number)),
    about("state", |scope, call| of_body(scope, call, Spatial::State, Type::Text)),
    in_run("move_to(target) or move_to(x, y) or move_to(x, y, z)", move_to),
];

fn side(scope: &mut Scope, call: Call, axis: usize) -> Option<Term> {
    scope.space(call.name)?;
    call.apply(scope, Builtin::Spatial(Spatial::Side(axis)), Vec::new(), Type::Number)
}

/// What stands before the dot, or else the acting agent or cell.
pub(super) fn subject(scope: &mut Scope, call: &mut Call) -> Option<Expr> {
    match scope.context.subject {
        Subject::Cell if call.owner.is_none() => scope.cell_of(None, call.name),
        _ => {
            let subject = call.agent(scope)?;
            scope.ensure_placed(subject, call.name.at)
        }
    }
}

/// The agent before the dot, or else the acting one, which has a place.
pub(super) fn placed_agent(scope: &mut Scope, call: &mut Call) -> Option<Expr> {
    scope.space(call.name)?;
    match call.agent(scope)? {
        agent if agent.ty.is_agent() => scope.ensure_placed(agent, call.name.at),
        _ => scope.refuse(call.name.at, format!("a cell has no `{}`", call.name.text)),
    }
}

/// One number for each axis of the world.
fn coordinates(scope: &mut Scope, call: &Call) -> Option<Vec<Expr>> {
    scope.space(call.name)?;
    let axes = if scope.checker.program.world.has_depth { "x, y, z" } else { "x, y" };
    match call.arguments.len() == axes.split(',').count() {
        true => call.numbers(scope, &[]),
        false => {
            scope.refuse(call.name.at, format!("in this world, write `{}({axes})`", call.name.text))
        }
    }
}

/// Agents or cells in a circle, or in a cone of one.
fn round(scope: &mut Scope, mut call: Call, of_agents: bool, is_cone: bool) -> Option<Term> {
    scope.space(call.name)?;
    let centre = if is_cone { placed_agent(scope, &mut call)? } else { subject(scope, &mut call)? };
    if is_cone {
        let place = scope.place();
        scope.checker.need_headings(&place, call.name.at)?;
    }
    let (named, numbers) = call.arguments.split_at(call.arguments.len() - 1 - usize::from(is_cone));
    let own = if let Type::Agent(own) = centre.ty { Some(own) } else { None };
    let kind = if of_agents { Some(kind(scope, &call, named.first(), own)?) } else { None };
    let radius = scope.expect(&numbers[0], Type::Number)?;
    let angle = if is_cone {
        Some(scope.expect(&numbers[1], Type::Number)?.guarded(&domain::ANGLE))
    } else {
        None
    };
    note_reach(scope, kind.map(|_| &radius));
    let near = Near { centre, radius, angle, kind, is_round: true, with_centre: true };
    Some(scope.all_of(Source::Near(near), kind.map_or(Type::Cell, Type::Agent), call.name.at))
}

fn note_reach(scope: &mut Scope, radius: Option<&Expr>) {
    let usual = &mut scope.checker.program.world.usual_reach;
    *usual = usual.or(match radius.map(|radius| &*radius.node) {
        Some(&Node::Constant(word)) => Some(UsualReach::Number(f64::from_bits(word))),
        Some(&Node::Parameter(nth)) => Some(UsualReach::Parameter(nth)),
        _ => None,
    });
}

fn coordinate(scope: &mut Scope, mut call: Call, axis: usize) -> Option<Term> {
    let is_continuous = scope.space(call.name)?;
    let subject = match subject(scope, &mut call)? {
        agent if is_continuous && agent.ty.is_agent() => agent,
        other => scope.cell_of(Some(other), call.name)?,
    };
    let is_cell_of_map = subject.ty == Type::Cell && scope.checker.program.world.is_map;
    let at = call.name.at;
    let along = scope.expr(
        Node::Apply(Builtin::Spatial(Spatial::Coordinate(axis)), vec![subject]),
        Type::Number,
        at,
    );
    if !is_cell_of_map {
        return Some(Term::One(along));
    }
    // The middle, which no rounding can put into the next cell.
    let middle = Node::Arithmetic(Arithmetic::Plus, along, Expr::number(0.5, scope.site(at)));
    Some(Term::One(by_cell_size(
        scope,
        Arithmetic::Times,
        scope.expr(middle, Type::Number, at),
        axis,
    )))
}

/// On a map, coordinates are metres and not numbers of cells.
fn by_cell_size(scope: &Scope, operator: Arithmetic, along: Expr, axis: usize) -> Expr {
    let site = along.site;
    let size = Expr::new(
        Node::Apply(Builtin::Spatial(Spatial::CellSize(axis)), Vec::new()),
        Type::Number,
        site,
    );
    match scope.checker.program.world.is_map {
        true => Expr::new(Node::Arithmetic(operator, along, size), Type::Number, site),
        false => along,
    }
}

fn around(scope: &mut Scope, mut call: Call, with_centre: bool) -> Option<Term> {
    let centre = scope.cell_of(call.owner.take(), call.name)?;
    let radius = call.numbers(scope, &[Some(&domain::REACH)])?.pop()?;
    let source = match scope.checker.program.world.has_depth {
        true => Source::Near(Near {
            centre,
            radius,
            angle: None,
            kind: None,
            is_round: false,
            with_centre,
        }),
        false => Source::Around { centre, radius, with_centre },
    };
    Some(scope.all_of(source, Type::Cell, call.name.at))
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
    note_reach(scope, Some(&radius));
    let radius = if is_continuous { radius } else { radius.guarded(&domain::REACH) };
    let source = match scope.checker.program.world.has_depth {
        true => Source::Near(Near {
            centre,
            radius,
            angle: None,
            kind: Some(kind),
            is_round: is_continuous,
            with_centre: true,
        }),
        false => Source::Neighbours { centre, radius, kind },
    };
    Some(scope.all_of(source, Type::Agent(kind), call.name.at))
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
pub(super) fn ends(scope: &mut Scope, call: &mut Call) -> Option<Vec<Expr>> {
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
    let agent = placed_agent(scope, &mut call)?;
    call.apply(scope, Builtin::Spatial(question), vec![agent], ty)
}

fn move_to(scope: &mut Scope, mut call: Call) -> Option<Term> {
    placed_agent(scope, &mut call)?;
    if scope.checker.program.world.has_depth {
        scope.effect(Effect::Own, call.name.at);
    }
    let (command, operands) = match (call.arguments, scope.space(call.name)?) {
        ([target], is_continuous) => match scope.value(target)? {
            pair @ Expr { ty: Type::List(Type::Number), .. }
                if is_continuous && !scope.checker.program.world.has_depth =>
            {
                (Command::MoveToPair, vec![pair])
            }
            other => (Command::MoveTo, vec![scope.as_target(other, target.at)?]),
        },
        (_, true) => (Command::MoveToPoint, coordinates(scope, &call)?),
        (_, false) => return scope.refuse(call.name.at, "on a grid, write `move_to(cell(x, y))`"),
    };
    request(scope, &call, command, operands)
}
