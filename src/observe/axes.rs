//! Steps and labels for the axes of the window's charts and of reports.

/// The least step of 1, 2 or 5 times a power of ten that fits at most `most` times into `span`.
pub fn round_step(span: f64, most: f64) -> f64 {
    let power = 10_f64.powf((span / most).log10().floor());
    let steps = [1.0, 2.0, 5.0].map(|digit| digit * power);
    steps.into_iter().find(|step| span / step <= most).unwrap_or(10.0 * power)
}

/// A number with at most so many significant digits.
pub fn rounded(number: f64, digits: usize) -> String {
    let short = format!("{number:.*e}", digits - 1).parse().unwrap_or(number) + 0.0;
    if short == 0.0 || (1e-4..1e7).contains(&short.abs()) {
        short.to_string()
    } else {
        format!("{short:e}")
    }
}
