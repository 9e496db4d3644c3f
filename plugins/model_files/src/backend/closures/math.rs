//! Numbers, chance and colours. All give the same bits on every platform.

use bevy_abm::prelude::*;
use bevy_abm_store::{colour_word, word_colour};

use super::{compiler::Compiler, op::Op};
use crate::{
    ir::{Builtin, Draw, Expr, Math, Site, greatest, least},
    runtime::{Machine, distributions},
};

impl Compiler<'_> {
    pub(super) fn math(self, function: Math, operands: &[Expr], site: Site) -> Op {
        match function {
            Math::Clamp => {
                let [value, low, high] = self.ops(operands);
                Op::giving(move |m| {
                    let value = value.number(m);
                    let low = low.number(m);
                    let high = high.number(m);
                    m.doubt_pair(Builtin::Math(Math::Clamp), low, high, site);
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
            _ => function.of_numbers().map_or_else(Op::default, |apply| {
                self.of_numbers(Builtin::Math(function), operands, site, move |_, a, b| apply(a, b))
            }),
        }
    }

    /// A built-in of one number or two.
    fn of_numbers(
        self,
        builtin: Builtin,
        operands: &[Expr],
        site: Site,
        function: impl Fn(&mut Machine, f64, f64) -> f64 + Send + Sync + 'static,
    ) -> Op {
        if operands.len() == 1 {
            let [only] = self.arguments(operands);
            return Op::giving(move |m| {
                let only = only.number(m);
                function(m, only, 0.0)
            });
        }
        let [a, b] = self.arguments(operands);
        Op::giving(move |m| {
            let a = a.number(m);
            let b = b.number(m);
            m.doubt_pair(builtin, a, b, site);
            function(m, a, b)
        })
    }

    pub(super) fn draw(self, draw: Draw, operands: &[Expr], site: Site) -> Op {
        let builtin = Builtin::Draw(draw);
        match (draw, distributions::sampler(draw)) {
            (Draw::Unit, _) => Op::giving(|m| m.rng.unit()),
            (Draw::Chance, _) => {
                let [probability] = self.arguments(operands);
                Op::testing(move |m| probability.number(m) > m.rng.unit())
            }
            (_, Some(sample)) if self.program.draws_plainly(draw, operands) => {
                self.of_numbers(builtin, operands, site, move |m, a, b| sample(&mut m.rng, a, b))
            }
            (_, Some(below)) => self.of_numbers(builtin, operands, site, move |m, bound, _| {
                if bound.ceil() == 1.0 {
                    m.warn(site, || Draw::BELOW_ONE.to_owned());
                }
                below(&mut m.rng, bound, 0.0)
            }),
            (_, None) => {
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
