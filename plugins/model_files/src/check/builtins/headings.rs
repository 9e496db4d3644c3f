//! Headings, turning and going forward, in any space.

use super::{
    entry::{Call, Entry, about, in_run},
    life::request,
    space::{ends, placed_agent},
};
use crate::{
    check::{scope::Scope, summary::Effect, term::Term},
    ir::{Builtin, Command, Expr, Spatial, Type, domain},
};

pub(super) const ALL: &[Entry] = &[
    about("heading", |scope, mut call| {
        let agent = facing(scope, &mut call)?;
        call.apply(scope, Builtin::Spatial(Spatial::Heading), vec![agent], Type::Number)
    }),
    about("pitch", |scope, mut call| {
        scope.ensure_depth(call.name)?;
        let agent = facing(scope, &mut call)?;
        call.apply(scope, Builtin::Spatial(Spatial::Pitch), vec![agent], Type::Number)
    }),
    about("ahead(distance)", |scope, mut call| {
        let operands =
            vec![facing(scope, &mut call)?, scope.expect(&call.arguments[0], Type::Number)?];
        call.apply(scope, Builtin::Spatial(Spatial::Ahead), operands, Type::Cell)
    }),
    in_run("forward(distance)", |scope, mut call| {
        let domain = (!scope.space(call.name)?).then_some(&domain::STEP);
        let distance = call.numbers(scope, &[domain])?;
        steer(scope, &mut call, Command::Forward, distance)
    }),
    in_run("turn(degrees)", |scope, mut call| {
        let angle = call.numbers(scope, &[])?;
        steer(scope, &mut call, Command::Turn, angle)
    }),
    in_run("tilt(degrees)", |scope, mut call| {
        scope.ensure_depth(call.name)?;
        let angle = call.numbers(scope, &[])?;
        steer(scope, &mut call, Command::Tilt, angle)
    }),
    in_run("face(target)", |scope, mut call| {
        let ends = ends(scope, &mut call)?;
        steer(scope, &mut call, Command::Face, ends)
    }),
];

/// The subject, with the columns that its heading needs.
pub(super) fn facing(scope: &mut Scope, call: &mut Call) -> Option<Expr> {
    let agent = placed_agent(scope, call)?;
    let place = scope.place();
    scope.checker.need_headings(&place, call.name.at).map(|()| agent)
}

fn steer(
    scope: &mut Scope,
    call: &mut Call,
    command: Command,
    operands: Vec<Expr>,
) -> Option<Term> {
    facing(scope, call)?;
    if scope.checker.program.world.keeps_places_in_columns() {
        scope.effect(Effect::Own, call.name.at);
    }
    request(scope, call, command, operands)
}
