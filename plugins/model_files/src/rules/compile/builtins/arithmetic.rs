//! Numbers, chance and colours. All give the same bits on every platform.

use bevy_abm::{libm, prelude::*};
use bevy_abm_steering::raw::{colour_word, word_colour};

use super::{Builtin, Call, Op, Scope, Term, Type, number, pure, worldly};

pub(super) const ALL: &[Builtin] = &[
    pure("pi", |_, _| Some(Term::of(Op::Constant(std::f64::consts::PI.to_bits()), Type::Number))),
    pure("abs(x)", |scope, call| function(scope, call, f64::abs)),
    pure("floor(x)", |scope, call| function(scope, call, f64::floor)),
    pure("ceil(x)", |scope, call| function(scope, call, f64::ceil)),
    pure("round(x)", |scope, call| function(scope, call, f64::round)),
    pure("sqrt(x)", |scope, call| function(scope, call, f64::sqrt)),
    pure("exp(x)", |scope, call| function(scope, call, libm::exp)),
    pure("log(x)", |scope, call| function(scope, call, libm::log)),
    pure("sin(degrees)", |scope, call| {
        function(scope, call, |degrees| Heading::new(degrees).forward(1.0).x)
    }),
    pure("cos(degrees)", |scope, call| {
        function(scope, call, |degrees| Heading::new(degrees).forward(1.0).y)
    }),
    pure("heading_of(dx, dy)", |scope, call| {
        let [across, up] = call.numbers(scope)?;
        number(move |m| degrees(DVec2::new(across.number(m), up.number(m))))
    }),
    pure("clamp(x, low, high)", |scope, call| {
        let [value, low, high] = call.numbers(scope)?;
        number(move |m| least(greatest(value.number(m), low.number(m)), high.number(m)))
    }),
    pure("noise(x, y, pattern)", |scope, call| {
        let [x, y, pattern] = call.numbers(scope)?;
        number(move |m| {
            let point = DVec2::new(x.number(m), y.number(m));
            Random::new(pattern.number(m) as i64 as u64).noise(point)
        })
    }),
    worldly("tick", |_, _| number(|m| m.tick as f64)),
    worldly("random() or random(n)", |scope, call| match call.all_numbers(scope)?.pop() {
        None => number(|m| m.rng.unit()),
        Some(Op::Constant(bound)) if f64::from_bits(bound).fract() > 0.0 => scope.refuse(
            call.name.at,
            "`random(n)` gives a whole number; for any number, write `uniform(low, high)`",
        ),
        Some(bound) => number(move |m| match bound.number(m).ceil() {
            none if none.is_nan() => none,
            bound => m.rng.below(bound as usize) as f64,
        }),
    }),
    worldly("uniform(low, high)", |scope, call| {
        draw(scope, call, |rng, low, high| rng.uniform(low..high))
    }),
    worldly("normal(mean, deviation)", |scope, call| draw(scope, call, Random::normal)),
    worldly("exponential(mean)", |scope, call| {
        let [mean] = call.numbers(scope)?;
        number(move |m| mean.number(m) * m.rng.exponential(1.0))
    }),
    worldly("chance(probability)", |scope, call| {
        let [probability] = call.numbers(scope)?;
        Some(Term::of(Op::testing(move |m| probability.number(m) > m.rng.unit()), Type::Truth))
    }),
    pure("rgb(red, green, blue)", |scope, call| {
        let channels: [Op; 3] = call.numbers(scope)?;
        colour(move |m| {
            let [red, green, blue] = channels.each_ref().map(|channel| channel.number(m) as u8);
            Colour::rgb(red, green, blue)
        })
    }),
    pure("hue(turns)", |scope, call| {
        let [turns] = call.numbers(scope)?;
        colour(move |m| Colour::hue(turns.number(m)))
    }),
    pure("mix(from, to, share)", |scope, call| {
        let mut argument = |nth: usize, sort| scope.expect(&call.arguments[nth], sort);
        let (from, to, share) =
            (argument(0, Type::Colour)?, argument(1, Type::Colour)?, argument(2, Type::Number)?);
        colour(move |m| word_colour(from.word(m)).mix(word_colour(to.word(m)), share.number(m)))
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

/// Unlike `f64::max`, this is none if either is, and does not leave the sign of a zero to the processor.
#[inline(always)]
pub(super) fn greatest(a: f64, b: f64) -> f64 {
    if b > a || b.is_nan() { b } else { a }
}

#[inline(always)]
pub(super) fn least(a: f64, b: f64) -> f64 {
    if b < a || b.is_nan() { b } else { a }
}

pub(super) fn degrees(way: DVec2) -> f64 {
    Heading::new(libm::atan2(way.x, way.y).to_degrees()).degrees()
}

fn function(scope: &mut Scope, call: Call, function: fn(f64) -> f64) -> Option<Term> {
    let [argument] = call.numbers(scope)?;
    number(move |m| function(argument.number(m)))
}

fn draw(scope: &mut Scope, call: Call, draw: fn(&mut Random, f64, f64) -> f64) -> Option<Term> {
    let [a, b] = call.numbers(scope)?;
    number(move |m| {
        let (a, b) = (a.number(m), b.number(m));
        draw(&mut m.rng, a, b)
    })
}

fn colour(
    run: impl Fn(&mut crate::rules::run::Machine) -> Colour + Send + Sync + 'static,
) -> Option<Term> {
    Some(Term::of(Op::new(move |m| colour_word(run(m))), Type::Colour))
}

fn named_colour(_: &mut Scope, call: Call) -> Option<Term> {
    Some(Term::of(Op::Constant(colour_word(call.name.text.parse().ok()?)), Type::Colour))
}
