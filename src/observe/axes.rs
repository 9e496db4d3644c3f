//! Steps and labels for the axes of the window's charts and of reports.

/// Enough to tell any two numbers apart.
const MOST_DIGITS: usize = 17;

/// The least step of 1, 2 or 5 times a power of ten that fits at most `most` times into `span`.
pub fn round_step(span: f64, most: f64) -> f64 {
    let span = span.min(f64::MAX);
    let power = 10_f64.powf((span / most).log10().floor());
    let steps = [1.0, 2.0, 5.0].map(|digit| digit * power);
    steps.into_iter().find(|step| span / step <= most).unwrap_or(10.0 * power).min(f64::MAX)
}

/// A number with so many significant digits at most, except that one written without an exponent
/// keeps all the digits of its whole part.
///
/// ```
/// # use bevy_abm::axes::rounded;
/// assert_eq!(rounded(0.123456, 4), "0.1235");
/// assert_eq!(rounded(1_000_007.5, 4), "1000008");
/// ```
pub fn rounded(number: f64, digits: usize) -> String {
    let whole_digits =
        if (1.0..1e7).contains(&number.abs()) { (number.abs() as u32).ilog10() + 1 } else { 1 };
    let decimals = digits.max(whole_digits as usize).min(MOST_DIGITS) - 1;
    let text = format!("{number:.decimals$e}");
    let short = text.parse().unwrap_or(number) + 0.0;
    if short.is_infinite() && number.is_finite() {
        // It was rounded up past the greatest number.
        text
    } else if short == 0.0 || (1e-4..1e7).contains(&short.abs()) {
        short.to_string()
    } else {
        format!("{short:e}")
    }
}

/// The significant digits, `least` or more, with which [`rounded`] shows `number` as finely as the
/// first two digits of `spread`: a standard deviation, or the step of an axis.
///
/// ```
/// # use bevy_abm::axes::{digits_for, rounded};
/// let mean = 1_000_007.5;
/// assert_eq!(rounded(mean, digits_for(mean, 3.2, 4)), "1000007.5");
/// ```
pub fn digits_for(number: f64, spread: f64, least: usize) -> usize {
    let magnitude = |value: f64| value.abs().log10().floor();
    let wanted = magnitude(number) - magnitude(spread) + 2.0;
    if wanted.is_finite() { least.max(wanted as usize).min(MOST_DIGITS) } else { least }
}

/// Labels for a legend or an axis, with the fewest digits, `least` or more, that tell different
/// numbers apart.
///
/// ```
/// # use bevy_abm::axes::labels;
/// assert_eq!(labels(&[1000.001, 1000.002], 4), ["1000.001", "1000.002"]);
/// ```
pub fn labels(numbers: &[f64], least: usize) -> Vec<String> {
    let mut sorted: Vec<f64> = numbers.iter().copied().filter(|number| !number.is_nan()).collect();
    sorted.sort_by(f64::total_cmp);
    sorted.dedup();
    let tells_apart = |&digits: &usize| {
        sorted.array_windows().all(|&[a, b]| rounded(a, digits) != rounded(b, digits))
    };
    let digits = (least..MOST_DIGITS).find(tells_apart).unwrap_or(MOST_DIGITS);
    numbers.iter().map(|&number| rounded(number, digits)).collect()
}
