//! Numbers, chance and colours.

use bevy_abm_store::colour_word;

use super::entry::{Call, Entry, in_run, pure};
use crate::{
    check::{scope::Scope, term::Term},
    ir::{Builtin, Domain, Draw, Math, Node, Type, domain},
};

pub(super) const ALL: &[Entry] = &[
    pure("pi", |scope, call| {
        call.gives(scope, Node::Constant(std::f64::consts::PI.to_bits()), Type::Number)
    }),
    pure("abs(x)", |scope, call| math(scope, call, Math::Abs, &[])),
    pure("floor(x)", |scope, call| math(scope, call, Math::Floor, &[])),
    pure("ceil(x)", |scope, call| math(scope, call, Math::Ceil, &[])),
    pure("round(x) or round(x, digits)", |scope, call| {
        let function = if call.arguments.len() == 1 { Math::Round } else { Math::RoundTo };
        math(scope, call, function, &[None, Some(&domain::DIGITS)])
    }),
    pure("tan(degrees)", |scope, call| math(scope, call, Math::Tan, &[])),
    pure("tanh(x)", |scope, call| math(scope, call, Math::Tanh, &[])),
    pure("asin(x)", |scope, call| math(scope, call, Math::Asin, &[Some(&domain::SINE)])),
    pure("acos(x)", |scope, call| math(scope, call, Math::Acos, &[Some(&domain::SINE)])),
    pure("atan(x)", |scope, call| math(scope, call, Math::Atan, &[])),
    pure("atan2(y, x)", |scope, call| math(scope, call, Math::Atan2, &[])),
    pure("sqrt(x)", |scope, call| math(scope, call, Math::Sqrt, &[Some(&domain::SQUARE)])),
    pure("exp(x)", |scope, call| math(scope, call, Math::Exp, &[Some(&domain::EXPONENT)])),
    pure("log(x)", |scope, call| math(scope, call, Math::Log, &[Some(&domain::POSITIVE)])),
    pure("sin(degrees)", |scope, call| math(scope, call, Math::Sin, &[])),
    pure("cos(degrees)", |scope, call| math(scope, call, Math::Cos, &[])),
    pure("heading_of(dx, dy)", |scope, call| math(scope, call, Math::HeadingOf, &[])),
    pure("clamp(x, low, high)", |scope, call| math(scope, call, Math::Clamp, &[])),
    pure("noise(x, y, pattern)", |scope, call| {
        math(scope, call, Math::Noise, &[None, None, Some(&domain::PATTERN)])
    }),
    in_run("tick", |scope, call| call.apply(scope, Builtin::Tick, Vec::new(), Type::Number)),
    in_run("now", |scope, call| call.apply(scope, Builtin::Now, Vec::new(), Type::Number)),
    in_run("random() or random(n)", |scope, call| {
        let bound = call.numbers(scope, &[Some(&domain::BOUND)])?;
        let literal = bound.first().and_then(|bound| bound.unguarded().as_literal());
        if literal.is_some_and(|bound| bound.fract() > 0.0) {
            let remedy =
                "`random(n)` gives a whole number; for any number, write `uniform(low, high)`";
            return scope.refuse(call.name.at, remedy);
        }
        let draw = if bound.is_empty() { Draw::Unit } else { Draw::Below };
        call.apply(scope, Builtin::Draw(draw), bound, Type::Number)
    }),
    in_run("uniform(low, high)", |scope, call| draw(scope, call, Draw::Uniform, &[])),
    in_run("normal(mean, deviation)", |scope, call| {
        draw(scope, call, Draw::Normal, &[None, Some(&domain::DEVIATION)])
    }),
    in_run("exponential(mean)", |scope, call| {
        draw(scope, call, Draw::Exponential, &[Some(&domain::MEAN)])
    }),
    in_run("chance(probability)", |scope, call| {
        draw(scope, call, Draw::Chance, &[Some(&domain::PROBABILITY)])
    }),
    in_run("poisson(mean)", |scope, call| draw(scope, call, Draw::Poisson, &[Some(&domain::RATE)])),
    in_run("binomial(n, probability)", |scope, call| {
        draw(scope, call, Draw::Binomial, &[Some(&domain::COUNT), Some(&domain::PROBABILITY)])
    }),
    in_run("gamma(shape, scale)", |scope, call| {
        draw(scope, call, Draw::Gamma, &[Some(&domain::SHAPE); 2])
    }),
    in_run("beta(a, b)", |scope, call| draw(scope, call, Draw::Beta, &[Some(&domain::SHAPE); 2])),
    in_run("lognormal(mu, sigma)", |scope, call| {
        draw(scope, call, Draw::Lognormal, &[None, Some(&domain::DEVIATION)])
    }),
    pure("rgb(red, green, blue)", |scope, call| {
        math(scope, call, Math::Rgb, &[Some(&domain::CHANNEL); 3])
    }),
    pure("hue(turns)", |scope, call| math(scope, call, Math::Hue, &[])),
    pure("mix(from, to, share)", |scope, call| {
        let from = scope.expect(&call.arguments[0], Type::Colour)?;
        let to = scope.expect(&call.arguments[1], Type::Colour)?;
        let share = scope.expect(&call.arguments[2], Type::Number)?.guarded(&domain::SHARE);
        call.apply(scope, Builtin::Math(Math::Mix), vec![from, to, share], Type::Colour)
    }),
    pure("black", named_colour),
    pure("white", named_colour),
    pure("grey", named_colour),
    pure("red", named_colour),
    pure("green", named_colour),
    pure("blue", named_colour),
    pure("yellow", named_colour),
    pure("orange", named_colour),
    pure("brown", named_colour),
    pure("purple", named_colour),
    pure("cyan", named_colour),
    pure("pink", named_colour),
];

pub(super) fn math(
    scope: &mut Scope,
    call: Call,
    function: Math,
    domains: &[Option<&'static Domain>],
) -> Option<Term> {
    let ty = if matches!(function, Math::Rgb | Math::Hue) { Type::Colour } else { Type::Number };
    let operands = call.numbers(scope, domains)?;
    call.apply(scope, Builtin::Math(function), operands, ty)
}

fn draw(
    scope: &mut Scope,
    call: Call,
    draw: Draw,
    domains: &[Option<&'static Domain>],
) -> Option<Term> {
    let ty = if draw == Draw::Chance { Type::Bool } else { Type::Number };
    let operands = call.numbers(scope, domains)?;
    call.apply(scope, Builtin::Draw(draw), operands, ty)
}

fn named_colour(scope: &mut Scope, call: Call) -> Option<Term> {
    call.gives(scope, Node::Constant(colour_word(call.name.text.parse().ok()?)), Type::Colour)
}
