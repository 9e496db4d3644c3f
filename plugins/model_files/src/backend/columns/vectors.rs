//! Loops over whole columns, which the compiler turns into vector instructions.
//!
//! Rust never fuses or reorders operations on floats, so every instruction set gives the same bits.

use super::code::{Binary, Unary};
use crate::ir::{Comparison, greatest, least};

/// Turns in a block. A dozen columns of them fit in a core's first cache.
pub(super) const LANES: usize = 256;

/// Words that are no numbers are kept as the numbers with their bits.
pub(super) type Lanes = [f64; LANES];

#[repr(align(64))]
pub(super) struct Aligned(pub(super) Lanes);

#[derive(Clone, Copy)]
pub(super) enum Input<'a> {
    Column(&'a Lanes),
    Scalar(f64),
}

impl Input<'_> {
    #[inline(always)]
    pub(super) fn at(self, lane: usize) -> f64 {
        match self {
            Self::Column(lanes) => lanes[lane],
            Self::Scalar(value) => value,
        }
    }
}

#[inline(always)]
pub(super) fn flag(holds: bool) -> f64 {
    f64::from_bits(holds.into())
}

#[inline(always)]
pub(super) fn holds(word: f64) -> bool {
    word.to_bits() != 0
}

#[inline(always)]
fn map(out: &mut Lanes, input: Input, function: impl Fn(f64) -> f64) {
    match input {
        Input::Column(lanes) => out.iter_mut().zip(lanes).for_each(|(out, &x)| *out = function(x)),
        Input::Scalar(x) => out.fill(function(x)),
    }
}

#[inline(always)]
fn zip(out: &mut Lanes, inputs: [Input; 2], function: impl Fn(f64, f64) -> f64) {
    match inputs {
        [Input::Column(a), Input::Column(b)] => {
            for lane in 0..LANES {
                out[lane] = function(a[lane], b[lane]);
            }
        }
        [Input::Scalar(a), b @ Input::Column(_)] => map(out, b, |b| function(a, b)),
        [a, Input::Scalar(b)] => map(out, a, |a| function(a, b)),
    }
}

#[inline(always)]
pub(super) fn unary(function: Unary, input: Input, out: &mut Lanes) {
    match function {
        Unary::Copy => map(out, input, |x| x),
        Unary::Not => map(out, input, |x| flag(!holds(x))),
        Unary::Negate => map(out, input, |x| -x),
        Unary::IsNone => map(out, input, |x| flag(x.is_nan())),
        Unary::Abs => map(out, input, f64::abs),
        Unary::Floor => map(out, input, f64::floor),
        Unary::Ceil => map(out, input, f64::ceil),
        Unary::Sqrt => map(out, input, f64::sqrt),
    }
}

#[inline(always)]
pub(super) fn binary(function: Binary, inputs: [Input; 2], out: &mut Lanes) {
    let bitwise = |bits: fn(u64, u64) -> u64| {
        move |a: f64, b: f64| f64::from_bits(bits(a.to_bits(), b.to_bits()))
    };
    // A sum that starts at 0 is never -0, so adding 0 leaves its bits as they are.
    let or_zero = |wanted: bool, value: f64| if wanted { value } else { 0.0 };
    match function {
        Binary::Add => zip(out, inputs, |a, b| a + b),
        Binary::Subtract => zip(out, inputs, |a, b| a - b),
        Binary::Multiply => zip(out, inputs, |a, b| a * b),
        Binary::Divide => zip(out, inputs, |a, b| a / b),
        Binary::Least => zip(out, inputs, least),
        Binary::Greatest => zip(out, inputs, greatest),
        Binary::Compare(comparison) => compare(comparison, inputs, out),
        Binary::SameWord => zip(out, inputs, |a, b| flag(a.to_bits() == b.to_bits())),
        Binary::And => zip(out, inputs, bitwise(|a, b| a & b)),
        Binary::Or => zip(out, inputs, bitwise(|a, b| a | b)),
        Binary::AndNot => zip(out, inputs, bitwise(|a, b| a & !b)),
        Binary::KeepIf => zip(out, inputs, |a, b| if holds(b) { a } else { f64::NAN }),
        Binary::AddKnown => zip(out, inputs, |a, b| a + or_zero(!b.is_nan(), b)),
        Binary::CountKnown => zip(out, inputs, |a, b| a + or_zero(!b.is_nan(), 1.0)),
        Binary::LeastKnown => zip(out, inputs, |a, b| if b < a { b } else { a }),
        Binary::GreatestKnown => zip(out, inputs, |a, b| if b > a { b } else { a }),
        Binary::CountIf => zip(out, inputs, |a, b| a + or_zero(holds(b), 1.0)),
    }
}

#[inline(always)]
fn compare(comparison: Comparison, [a, b]: [Input; 2], out: &mut Lanes) {
    let (comparison, inputs) = match comparison {
        Comparison::Greater => (Comparison::Less, [b, a]),
        Comparison::AtLeast => (Comparison::AtMost, [b, a]),
        other => (other, [a, b]),
    };
    match comparison {
        Comparison::Equal => zip(out, inputs, |a, b| flag(a == b)),
        Comparison::Unequal => zip(out, inputs, |a, b| flag(a != b)),
        Comparison::Less => zip(out, inputs, |a, b| flag(a < b)),
        _ => zip(out, inputs, |a, b| flag(a <= b)),
    }
}

#[inline(always)]
pub(super) fn weighted_sum(terms: [Input; 2], [first, second]: [f64; 2], out: &mut Lanes) {
    zip(out, terms, |a, b| a * first + b * second);
}

#[inline(always)]
pub(super) fn select(condition: &Lanes, choices: [Input; 2], out: &mut Lanes) {
    let choose = |condition, then, otherwise| if holds(condition) { then } else { otherwise };
    let flags = Input::Column(condition);
    match choices {
        [Input::Column(then), Input::Column(otherwise)] => {
            for lane in 0..LANES {
                out[lane] = choose(condition[lane], then[lane], otherwise[lane]);
            }
        }
        [Input::Scalar(then), otherwise] => {
            zip(out, [flags, otherwise], |flag, otherwise| choose(flag, then, otherwise))
        }
        [then, Input::Scalar(otherwise)] => {
            zip(out, [flags, then], |flag, then| choose(flag, then, otherwise))
        }
    }
}

/// Without stopping early, which would take a branch for each lane.
#[inline(always)]
pub(super) fn any<T>(items: &[T], test: impl Fn(&T) -> bool) -> bool {
    items.iter().fold(0, |found, item| found | u64::from(test(item))) != 0
}
