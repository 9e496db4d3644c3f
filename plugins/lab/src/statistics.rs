//! Means with intervals, and Sobol's indices.

use bevy_abm::Random;
use statrs::distribution::{ContinuousCDF, StudentsT};

const RESAMPLES: usize = 400;

/// A figure with its 95% confidence interval.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The figure; NaN if there were no values.
    pub mean: f64,
    /// The lower end of the interval; NaN with fewer than two values.
    pub low: f64,
    /// Its upper end.
    pub high: f64,
    /// How many values it rests on.
    pub count: u64,
}

/// A running mean and variance, after Welford.
#[derive(Clone, Copy, Default)]
pub(crate) struct Moments {
    pub(crate) count: u64,
    pub(crate) mean: f64,
    /// The sum of squared differences from the mean.
    pub(crate) squares: f64,
}

impl Moments {
    pub(crate) fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let mut moments = Self::default();
        moments.extend(values);
        moments
    }

    pub(crate) fn deviation(&self) -> f64 {
        (self.squares / (self.count as f64 - 1.0)).sqrt()
    }

    /// With Student's interval.
    pub(crate) fn estimate(&self) -> Estimate {
        let student = StudentsT::new(0.0, 1.0, (self.count as f64 - 1.0).min(1e5));
        let reach = student.map_or(f64::NAN, |t| t.inverse_cdf(0.975)) * self.deviation()
            / (self.count as f64).sqrt();
        let mean = if self.count == 0 { f64::NAN } else { self.mean };
        Estimate { mean, low: mean - reach, high: mean + reach, count: self.count }
    }
}

impl Extend<f64> for Moments {
    fn extend<I: IntoIterator<Item = f64>>(&mut self, values: I) {
        for value in values {
            let before = value - self.mean;
            self.count += 1;
            self.mean += before / self.count as f64;
            self.squares += before * (value - self.mean);
        }
    }
}

/// The first-order and total index of one parameter, from rows of the outcomes at A, at B, and at
/// A with that parameter from B.
///
/// The estimators are those of Saltelli and others (2010) and of Jansen (1999), and the intervals
/// percentiles of a bootstrap.
pub(crate) fn sobol_indices(rows: &[[f64; 3]]) -> [Estimate; 2] {
    let indices = |rows: &[[f64; 3]]| {
        let all = Moments::of(rows.iter().flat_map(|&[a, b, _]| [a, b]));
        let scale = all.squares / 2.0;
        let first = rows.iter().map(|[a, b, mixed]| (b - all.mean) * (mixed - a)).sum::<f64>();
        let total = rows.iter().map(|[a, _, mixed]| (a - mixed).powi(2)).sum::<f64>() / 2.0;
        [first / scale, total / scale]
    };
    let mut rng = Random::new(0);
    let resample =
        |_| indices(&rows.iter().map(|_| rows[rng.below(rows.len())]).collect::<Vec<_>>());
    let (mut resampled, whole): (Vec<_>, _) =
        ((0..RESAMPLES).map(resample).collect(), indices(rows));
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
}
