//! Shapes, places on the Earth, and travel.

use super::{
    entry::{Call, Entry, about, in_run},
    space::{ends, placed_agent, subject},
};
use crate::{
    check::{scope::Scope, summary::Effect, term::Term},
    format::Space,
    ir::{Builtin, Mutation, Node, ShapeFn, Spatial, Type},
    syntax::Word,
};

pub(super) const ALL: &[Entry] = &[
    about("area", |scope, call| of_shape(scope, call, ShapeFn::Area, Type::Number)),
    about("length", |scope, call| of_shape(scope, call, ShapeFn::Length, Type::Number)),
    about("random_point()", |scope, call| {
        let is_continuous = scope.checker.program.is_continuous();
        let ty = if is_continuous { Type::list(Type::Number) } else { Type::Cell };
        of_shape(scope, call, ShapeFn::RandomPoint, ty)
    }),
    about("contains(target)", |scope, call| of_two(scope, call, ShapeFn::Contains, Type::Bool)),
    about("touches(target)", |scope, call| of_two(scope, call, ShapeFn::Touches, Type::Bool)),
    about("gap(target)", |scope, call| of_two(scope, call, ShapeFn::Gap, Type::Number)),
    about("longitude", |scope, call| degrees(scope, call, 0)),
    about("latitude", |scope, call| degrees(scope, call, 1)),
    in_run("cell_width", |scope, call| cell_size(scope, call, 0)),
    in_run("cell_height", |scope, call| cell_size(scope, call, 1)),
    in_run("follow(route, distance)", follow),
];

pub(super) fn ensure_flat(scope: &mut Scope, name: &Word) -> Option<()> {
    scope.space(name)?;
    let world = &scope.checker.program.world;
    match world.has_depth || world.space == Some(Space::Hexagons) {
        true => {
            scope.refuse(name.at, format!("`{}` needs square cells in two dimensions", name.text))
        }
        false => Some(()),
    }
}

fn of_shape(scope: &mut Scope, mut call: Call, question: ShapeFn, ty: Type) -> Option<Term> {
    ensure_flat(scope, call.name)?;
    let agent = placed_agent(scope, &mut call)?;
    call.apply(scope, Builtin::Shape(question), vec![agent], ty)
}

fn of_two(scope: &mut Scope, mut call: Call, question: ShapeFn, ty: Type) -> Option<Term> {
    ensure_flat(scope, call.name)?;
    let operands = ends(scope, &mut call)?;
    call.apply(scope, Builtin::Shape(question), operands, ty)
}

/// A run then keeps where its world lies, which an observer cannot ask of it.
fn ensure_measured(scope: &mut Scope, name: &Word) -> Option<()> {
    ensure_flat(scope, name)?;
    if scope.part() > 0 && !scope.checker.program.needs_frame() {
        return scope.refuse(
            name.at,
            format!("an observer can use `{}` only if the model does, or is a map", name.text),
        );
    }
    scope.checker.program.world.is_measured = true;
    Some(())
}

fn degrees(scope: &mut Scope, mut call: Call, axis: usize) -> Option<Term> {
    ensure_measured(scope, call.name)?;
    let subject = subject(scope, &mut call)?;
    call.apply(scope, Builtin::Shape(ShapeFn::Degrees(axis)), vec![subject], Type::Number)
}

fn cell_size(scope: &mut Scope, call: Call, axis: usize) -> Option<Term> {
    ensure_measured(scope, call.name)?;
    call.apply(scope, Builtin::Spatial(Spatial::CellSize(axis)), Vec::new(), Type::Number)
}

/// Moves, and takes the places that were reached off the list.
fn follow(scope: &mut Scope, mut call: Call) -> Option<Term> {
    let at = call.name.at;
    ensure_flat(scope, call.name)?;
    placed_agent(scope, &mut call)?;
    if !scope.checker.program.is_continuous() {
        return scope.refuse(
            at,
            "`follow` needs continuous space; on a grid, use `move_to(next_step(target))`",
        );
    }
    let route = scope.value(&call.arguments[0])?;
    if !matches!((route.ty, &*route.node), (Type::List(Type::Agent(_) | Type::Cell), Node::Read(_)))
    {
        return scope.refuse(
            call.arguments[0].at,
            "a route is a variable that holds a list of agents or cells, as `path_to` gives",
        );
    }
    let distance = scope.expect(&call.arguments[1], Type::Number)?;
    scope.effect(Effect::Request, at);
    let reached =
        scope.expr(Node::Apply(Builtin::Follow, vec![route.clone(), distance]), Type::Number, at);
    scope.mutation(Mutation::DropFirst, route, vec![reached], Type::Nothing, at).map(Term::One)
}
