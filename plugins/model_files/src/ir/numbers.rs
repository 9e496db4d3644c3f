//! What the operators on numbers mean. Every back end must give these bits.

use bevy_abm::libm;

/// A count that is this near to a whole number, relative to its size, is taken to be that number.
const ROUNDING_ERROR: f64 = 1e-12;
/// Keeps what lies exactly on the edge of a circle or a cone from being lost to rounding.
pub(crate) const MARGIN: f64 = 1e-9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Arithmetic {
    Plus,
    Minus,
    Times,
    Divided,
    Floored,
    Remainder,
    Power,
}

impl Arithmetic {
    #[inline(always)]
    pub(crate) fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Plus => a + b,
            Self::Minus => a - b,
            Self::Times => a * b,
            Self::Divided => a / b,
            Self::Floored => floored(a, b),
            Self::Remainder if is_natural(a) && is_natural(b) && b > 0.0 => {
                (a as u32 % b as u32).into()
            }
            // With the sign of the divisor, as in Python and NetLogo.
            Self::Remainder => match libm::fmod(a, b) {
                rest if rest != 0.0 && (rest < 0.0) != (b < 0.0) => rest + b,
                rest => rest,
            },
            Self::Power if b == 2.0 => a * a,
            Self::Power => libm::pow(a, b),
        }
    }

    /// Why the result is not finite, unless that is because an operand was not.
    /// The words are made only if they are wanted, as a loop may meet this every time.
    pub(crate) fn doubt(self, a: f64, b: f64) -> Option<impl FnOnce() -> String> {
        let result = self.apply(a, b);
        let is_by_zero =
            matches!(self, Self::Divided | Self::Floored | Self::Remainder) && b == 0.0;
        let follows_infinity = result.is_infinite() && !(a.is_finite() && b.is_finite());
        let is_excused =
            result.is_finite() || a.is_nan() || b.is_nan() || follows_infinity && !is_by_zero;
        (!is_excused).then_some(move || {
            let shown = if result.is_nan() { "none".to_owned() } else { result.to_string() };
            match self {
                _ if is_by_zero => {
                    format!("{a} is divided by 0, which gives {shown}; test the divisor first")
                }
                Self::Power if a <= 0.0 && !(a < 0.0 && result.is_infinite()) => {
                    format!("{a} to the power of {b} gives {shown}; test the base first")
                }
                _ => format!(
                    "this gives {shown}, as a number has grown too large; limit it with `clamp`"
                ),
            }
        })
    }
}

/// Whether it is a whole number that a `u32` holds, and not -0.
#[inline(always)]
fn is_natural(number: f64) -> bool {
    f64::from(number as u32).to_bits() == number.to_bits()
}

/// Agrees with `%`, as in Python: a quotient that only rounding made whole is one less.
#[inline(always)]
fn floored(a: f64, b: f64) -> f64 {
    let quotient = a / b;
    let floor = quotient.floor();
    let is_small_whole = |x: f64| f64::from(x as i32) == x;
    if floor != quotient || is_small_whole(a) && is_small_whole(b) || !b.is_finite() {
        return floor;
    }
    // One rounding, so this has the sign of the exact remainder.
    let rest = libm::fma(-floor, b, a);
    if floor.is_finite() && rest != 0.0 && (rest < 0.0) != (b < 0.0) { floor - 1.0 } else { floor }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Comparison {
    #[inline(always)]
    pub(crate) fn holds(self, a: f64, b: f64) -> bool {
        match self {
            Self::Equal => a == b,
            Self::Unequal => a != b,
            Self::Less => a < b,
            Self::AtMost => a <= b,
            Self::Greater => a > b,
            Self::AtLeast => a >= b,
        }
    }
}

/// Unlike `f64::max`, this is none if either is, and does not leave the sign of a zero to the processor.
#[inline(always)]
pub(crate) fn greatest(a: f64, b: f64) -> f64 {
    if b > a || b.is_nan() { b } else { a }
}

#[inline(always)]
pub(crate) fn least(a: f64, b: f64) -> f64 {
    if b < a || b.is_nan() { b } else { a }
}

/// The whole number that was meant by one such as `100 * 0.29`; any other as it is.
pub(crate) fn snapped(number: f64) -> f64 {
    let whole = number.round();
    if (number - whole).abs() <= ROUNDING_ERROR * whole.abs().max(1.0) { whole } else { number }
}

/// A key that sorts as numbers do, with both zeros equal and none last.
pub(crate) fn sortable(number: f64) -> u64 {
    match (number + 0.0).to_bits() {
        _ if number.is_nan() => u64::MAX,
        bits if bits >> 63 == 0 => bits | 1 << 63,
        bits => !bits,
    }
}
