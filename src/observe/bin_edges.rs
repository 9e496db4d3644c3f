//! The edges of a histogram's bins, worked out in decimal so that they are the numbers one expects.

use std::ops::RangeInclusive;

/// More than decide how any edge rounds.
const DECIMALS: usize = 40;

/// The number nearest to the point `nth / bins` of the way along `range`.
pub(super) fn edge(range: &RangeInclusive<f64>, nth: usize, bins: usize) -> f64 {
    let (low, high) = (*range.start(), *range.end());
    match nth {
        0 => low,
        _ if nth == bins => high,
        _ => in_decimal(low, high, nth as i128, bins as i128)
            .unwrap_or_else(|| low + (high - low) * nth as f64 / bins as f64),
    }
}

/// How far rounding may leave a computed value below the edge that it is meant to be on.
pub(super) fn slack(range: &RangeInclusive<f64>, bins: usize) -> f64 {
    let largest = range.start().abs().max(range.end().abs());
    let width = (range.end() - range.start()) / bins as f64;
    (4.0 * f64::EPSILON * largest).min(1e-6 * width)
}

/// `None` if the ends differ too much in size to share an exponent.
fn in_decimal(low: f64, high: f64, nth: i128, bins: i128) -> Option<f64> {
    let (low, low_exponent) = decimal(low)?;
    let (high, high_exponent) = decimal(high)?;
    let exponent = match (low, high) {
        (0, _) => high_exponent,
        (_, 0) => low_exponent,
        _ => low_exponent.min(high_exponent),
    };
    let weighted = |digits: i128, own: i32, weight: i128| match digits {
        0 => Some(0),
        _ => digits.checked_mul(10_i128.checked_pow(own.abs_diff(exponent))?)?.checked_mul(weight),
    };
    let total = weighted(low, low_exponent, bins - nth)?.checked_add(weighted(
        high,
        high_exponent,
        nth,
    )?)?;
    let sign = if total < 0 { "-" } else { "" };
    let mut text = format!("{sign}{}.", total.abs().checked_div(bins)?);
    let mut remainder = total.abs() % bins;
    for _ in 0..DECIMALS {
        text.push(char::from(b'0' + (remainder * 10 / bins) as u8));
        remainder = remainder * 10 % bins;
    }
    format!("{text}e{exponent}").parse().ok()
}

/// The shortest digits that read back as `number`, and the power of ten of the last.
fn decimal(number: f64) -> Option<(i128, i32)> {
    let text = format!("{number:e}");
    let (mantissa, exponent) = text.split_once('e')?;
    let decimals = mantissa.split_once('.').map_or(0, |(_, fraction)| fraction.len());
    Some((mantissa.replace('.', "").parse().ok()?, exponent.parse::<i32>().ok()? - decimals as i32))
}
