//! Numbers, chance and colours. All give the same bits on every platform.

use bevy_abm::{libm, prelude::*};
use bevy_abm_store::{colour_word, word_colour};

use super::{compiler::Compiler, op::Op};
use crate::{
    ir::{Builtin, Draw, Expr, Math, Site, domain, greatest, least},
    runtime::{Machine, distributions, heading_of},
};

/// Warns if two arguments do not go together.
#[inline(always)]
pub(super) fn doubt_pair(m: &mut Machine, builtin: Builtin, a: f64, b: f64, site: Site) {
    if let Some(doubt) = builtin.doubt(a, b) {
        m.warn(site, || doubt.to_owned());
    }
}

impl Compiler<'_> {
    pub(super) fn math(self, function: Math, operands: &[Expr], site: Site) -> Op {
        let unary = |function: fn(f64) -> f64| {
            let [x] = self.arguments(operands);
            Op::giving(move |m| function(x.number(m)))
        };
        match function {
            Math::Abs => unary(f64::abs),
            Math::Floor => unary(f64::floor),
            Math::Ceil => unary(f64::ceil),
            Math::Round => unary(f64::round),
            Math::Sqrt => unary(f64::sqrt),
            Math::Exp => unary(libm::exp),
            Math::Log => unary(libm::log),
            Math::Sin => unary(|degrees| Heading::new(degrees).forward(1.0).x),
            Math::Cos => unary(|degrees| Heading::new(degrees).forward(1.0).y),
            Math::Tan => unary(|degrees| {
                let way = Heading::new(degrees).forward(1.0);
                way.x / way.y + 0.0
            }),
            Math::Tanh => unary(libm::tanh),
            Math::Asin => unary(|x| libm::asin(x).to_degrees()),
            Math::Acos => unary(|x| libm::acos(x).to_degrees()),
            Math::Atan => unary(|x| libm::atan(x).to_degrees()),
            Math::Atan2 => self.of_two(operands, move |m, y, x| {
                doubt_pair(m, Builtin::Math(Math::Atan2), y, x, site);
                libm::atan2(y, x).to_degrees()
            }),
            Math::RoundTo => self.of_two(operands, |_, x, digits| round_to(x, digits)),
            Math::HeadingOf => {
                let [across, up] = self.ops(operands);
                Op::giving(move |m| {
                    let way = DVec2::new(across.number(m), up.number(m));
                    doubt_pair(m, Builtin::Math(Math::HeadingOf), way.x, way.y, site);
                    heading_of(way)
                })
            }
            Math::Clamp => {
                let [value, low, high] = self.ops(operands);
                Op::giving(move |m| {
                    let value = value.number(m);
                    let low = low.number(m);
                    let high = high.number(m);
                    doubt_pair(m, Builtin::Math(Math::Clamp), low, high, site);
                    least(greatest(value, low), high)
                })
            }
            Math::Min => extreme(self.all(operands), f64::INFINITY, least),
            Math::Max => extreme(self.all(operands), f64::NEG_INFINITY, greatest),
            Math::Noise => {
                let [x, y, pattern] = self.arguments(operands);
                Op::giving(move |m| {
                    let point = DVec2::new(x.number(m), y.number(m));
                    Random::new(pattern.number(m) as i64 as u64).noise(point)
                })
            }
            Math::Rgb => {
                let channels: [_; 3] = self.arguments(operands);
                Op::new(move |m| {
                    let [red, green, blue] =
                        channels.each_ref().map(|channel| channel.number(m) as u8);
                    colour_word(Colour::rgb(red, green, blue))
                })
            }
            Math::Hue => {
                let [turns] = self.ops(operands);
                Op::new(move |m| colour_word(Colour::hue(turns.number(m))))
            }
            Math::Mix => {
                let [from, to, share] = self.ops(operands);
                Op::new(move |m| {
                    colour_word(
                        word_colour(from.word(m)).mix(word_colour(to.word(m)), share.number(m)),
                    )
                })
            }
        }
    }

    fn of_two(
        self,
        operands: &[Expr],
        function: impl Fn(&mut Machine, f64, f64) -> f64 + Send + Sync + 'static,
    ) -> Op {
        let [a, b] = self.arguments(operands);
        Op::giving(move |m| {
            let a = a.number(m);
            let b = b.number(m);
            function(m, a, b)
        })
    }

    pub(super) fn draw(self, draw: Draw, operands: &[Expr], site: Site) -> Op {
        match draw {
            Draw::Unit => Op::giving(|m| m.rng.unit()),
            Draw::Below => {
                let [bound] = self.arguments(operands);
                let is_continuous = self.program.is_real_parameter(operands[0].unguarded());
                Op::giving(move |m| match bound.number(m).ceil() {
                    none if none.is_nan() => none,
                    bound => {
                        if is_continuous && bound == 1.0 {
                            m.warn(site, || Draw::BELOW_ONE.to_owned());
                        }
                        m.rng.below(bound as usize) as f64
                    }
                })
            }
            Draw::Uniform => {
                let [low, high] = self.ops(operands);
                Op::giving(move |m| {
                    let range = low.number(m)..high.number(m);
                    doubt_pair(m, Builtin::Draw(Draw::Uniform), range.start, range.end, site);
                    m.rng.uniform(range)
                })
            }
            Draw::Normal => {
                self.of_two(operands, |m, mean, deviation| m.rng.normal(mean, deviation))
            }
            Draw::Lognormal => {
                self.of_two(operands, |m, mu, sigma| libm::exp(m.rng.normal(mu, sigma)))
            }
            Draw::Gamma => {
                self.of_two(operands, |m, shape, scale| match are_shapes(shape, scale) {
                    true => scale * distributions::gamma(&mut m.rng, shape),
                    false => f64::NAN,
                })
            }
            Draw::Beta => self.of_two(operands, |m, a, b| {
                if are_shapes(a, b) { distributions::beta(&mut m.rng, a, b) } else { f64::NAN }
            }),
            Draw::Binomial => self.of_two(operands, |m, trials, probability| {
                match trials.is_finite() && !probability.is_nan() {
                    true => distributions::binomial(
                        &mut m.rng,
                        trials.floor().min(domain::COUNT.high),
                        probability.clamp(0.0, 1.0),
                    ),
                    false => f64::NAN,
                }
            }),
            Draw::Poisson => {
                let [mean] = self.arguments(operands);
                Op::giving(move |m| match mean.number(m) {
                    mean if domain::RATE.plainly_admits(mean) => {
                        distributions::poisson(&mut m.rng, mean)
                    }
                    _ => f64::NAN,
                })
            }
            Draw::Exponential => {
                let [mean] = self.arguments(operands);
                Op::giving(move |m| mean.number(m) * m.rng.exponential(1.0))
            }
            Draw::Chance => {
                let [probability] = self.arguments(operands);
                Op::testing(move |m| probability.number(m) > m.rng.unit())
            }
            Draw::OneOf => {
                let choices = self.all(operands);
                Op::new(move |m| choices[m.rng.below(choices.len())].word(m))
            }
        }
    }
}

fn extreme(
    operands: Vec<Op>,
    first: f64,
    step: impl Fn(f64, f64) -> f64 + Send + Sync + 'static,
) -> Op {
    match <[Op; 2]>::try_from(operands) {
        Ok([a, b]) => Op::giving(move |m| step(a.number(m), b.number(m))),
        Err(all) => {
            Op::giving(move |m| all.iter().fold(first, |folded, next| step(folded, next.number(m))))
        }
    }
}

fn are_shapes(a: f64, b: f64) -> bool {
    domain::SHAPE.plainly_admits(a) && domain::SHAPE.plainly_admits(b)
}

/// Halves go away from zero, as with no digits.
fn round_to(x: f64, digits: f64) -> f64 {
    let scale = libm::pow(10.0, digits.trunc().abs());
    match digits < 0.0 {
        true if scale.is_finite() => (x / scale).round() * scale,
        true => x * 0.0,
        false if (x * scale).abs() < 9e15 || digits.is_nan() => (x * scale).round() / scale,
        false => x,
    }
}
