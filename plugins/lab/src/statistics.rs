//! Means with intervals, and Sobol's indices.

use bevy_abm::Random;
use statrs::distribution::{ContinuousCDF, StudentsT};

const RESAMPLES: usize = 400;

/// A figure with its 95% confidence interval.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The figure; NaN if there were no values, and infinite if one was.
    pub mean: f64,
    /// The lower end of the interval; NaN with fewer than two values, or with an infinite one.
    pub low: f64,
    /// Its upper end.
    pub high: f64,
    /// How many values it rests on.
    pub count: u64,
}

/// A running mean and variance, after Welford, that holds for numbers of any size.
#[derive(Clone, Copy, Default)]
pub(crate) struct Moments {
    /// With the infinite values.
    pub(crate) count: u64,
    pub(crate) finite: u64,
    /// The sum of the infinite values.
    infinite: f64,
    /// A power of two near the largest value. The next two are in this unit, and so neither
    /// overflow nor vanish, and have the digits that they would have without it.
    unit: f64,
    mean: f64,
    /// The sum of squared differences from the mean.
    squares: f64,
}

impl Moments {
    pub(crate) fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let mut moments = Self::default();
        moments.extend(values);
        moments
    }

    /// NaN with no values, or with infinities of both signs.
    pub(crate) fn mean(&self) -> f64 {
        match self.count {
            0 => f64::NAN,
            _ if self.finite < self.count => self.infinite,
            _ => self.mean * self.unit,
        }
    }

    /// NaN with fewer than two values, or with an infinite one.
    pub(crate) fn deviation(&self) -> f64 {
        self.deviation_in_units() * self.unit
    }

    /// Whether the finite values differ.
    pub(crate) fn varies(&self) -> bool {
        self.squares > 0.0
    }

    /// The sum of squares, as a share of that of `all`, which includes these values.
    pub(crate) fn share_of(&self, all: &Self) -> f64 {
        self.squares * (self.unit / all.unit).powi(2) / all.squares
    }

    /// With Student's interval.
    pub(crate) fn estimate(&self) -> Estimate {
        let student = StudentsT::new(0.0, 1.0, (self.count as f64 - 1.0).min(1e5));
        let reach = student.map_or(f64::NAN, |t| t.inverse_cdf(0.975)) * self.deviation_in_units()
            / (self.count as f64).sqrt();
        Estimate {
            mean: self.mean(),
            low: (self.mean - reach) * self.unit,
            high: (self.mean + reach) * self.unit,
            count: self.count,
        }
    }

    fn deviation_in_units(&self) -> f64 {
        if self.finite < self.count.max(2) {
            return f64::NAN;
        }
        (self.squares / (self.count as f64 - 1.0)).sqrt()
    }
}

impl Extend<f64> for Moments {
    fn extend<I: IntoIterator<Item = f64>>(&mut self, values: I) {
        for value in values {
            self.count += 1;
            if !value.is_finite() {
                self.infinite += value;
                continue;
            }
            let unit = unit_for(value);
            if unit > self.unit {
                let ratio = std::mem::replace(&mut self.unit, unit) / unit;
                self.mean *= ratio;
                self.squares *= ratio * ratio;
            }
            let value = value / self.unit;
            let before = value - self.mean;
            self.finite += 1;
            self.mean += before / self.finite as f64;
            self.squares += before * (value - self.mean);
        }
    }
}

/// The greatest power of two that is no larger than a finite number, and is normal.
fn unit_for(value: f64) -> f64 {
    const EXPONENT: u64 = 0x7ff << 52;
    f64::from_bits(value.to_bits() & EXPONENT).max(f64::MIN_POSITIVE)
}

/// The first-order and total index of one parameter, from rows of the outcomes at A, at B, and at
/// A with that parameter from B.
///
/// The estimators are those of Saltelli and others (2010) and of Jansen (1999), and the intervals
/// percentiles of a bootstrap.
pub(crate) fn sobol_indices(rows: &[[f64; 3]]) -> [Estimate; 2] {
    let unit = rows.iter().flatten().map(|&value| unit_for(value)).fold(0.0, f64::max);
    let rows = &rows.iter().map(|row| row.map(|value| value / unit)).collect::<Vec<_>>();
    let indices = |rows: &[[f64; 3]]| {
        let all = Moments::of(rows.iter().flat_map(|&[a, b, _]| [a, b]));
        let scale = all.squares * all.unit * all.unit / 2.0;
        let first = rows.iter().map(|[a, b, mixed]| (b - all.mean()) * (mixed - a)).sum::<f64>();
        let total = rows.iter().map(|[a, _, mixed]| (a - mixed).powi(2)).sum::<f64>() / 2.0;
        [first / scale, total / scale]
    };
    let mut rng = Random::new(0);
    let resample =
        |_| indices(&rows.iter().map(|_| rows[rng.below(rows.len())]).collect::<Vec<_>>());
    let mut resampled: Vec<_> = (0..RESAMPLES).map(resample).collect();
    let whole = indices(rows);
    [0, 1].map(|which| {
        resampled.sort_by(|a, b| a[which].total_cmp(&b[which]));
        let (low, high) =
            (resampled[RESAMPLES / 40][which], resampled[RESAMPLES - 1 - RESAMPLES / 40][which]);
        Estimate { mean: whole[which], low, high, count: rows.len() as u64 }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_have_the_tabulated_t() {
        let of_five = Moments::of([1.0, 2.0, 3.0, 4.0, 5.0]).estimate();
        assert!((of_five.high - (3.0 + 2.776_445 * 0.5_f64.sqrt())).abs() < 1e-5);
        let of_many = Moments::of((0..1_000_000).map(|nth| f64::from(nth % 2))).estimate();
        assert!((of_many.low - (0.5 - 1.96 * 0.0005)).abs() < 1e-6);
        assert!(
            Moments::of([7.0]).estimate().low.is_nan() && Moments::of([]).estimate().mean.is_nan()
        );
    }

    #[test]
    fn moments_hold_for_huge_tiny_and_infinite_values() {
        for size in [1e-300, 1.0, 4e307] {
            let moments = Moments::of([-4.0, 0.0, 4.0, 4.0].map(|value| value * size));
            assert!((moments.mean() / size - 1.0).abs() < 1e-14, "{size}");
            assert!((moments.deviation() / size - (44.0_f64 / 3.0).sqrt()).abs() < 1e-14, "{size}");
        }
        let runaway = Moments::of([1.0, f64::NEG_INFINITY, 2.0]).estimate();
        assert!(runaway.mean == f64::NEG_INFINITY && runaway.low.is_nan() && runaway.count == 3);
    }
}
