//! Draws from distributions. They are written here so that their bits do not change with a library's version.

use bevy_abm::{libm, prelude::*};

/// Below this, a count is drawn one event at a time.
const FEW: f64 = 16.0;

/// Of scale 1, by the method of Marsaglia and Tsang (2000).
pub(crate) fn gamma(rng: &mut Random, shape: f64) -> f64 {
    libm::exp(log_gamma(rng, shape))
}

/// The logarithm of a draw, which does not underflow for a small shape.
fn log_gamma(rng: &mut Random, shape: f64) -> f64 {
    if shape < 1.0 {
        return log_gamma(rng, shape + 1.0) - rng.exponential(1.0) / shape;
    }
    let d = shape - 1.0 / 3.0;
    loop {
        let x = rng.normal(0.0, 1.0);
        let root = 1.0 + x / (9.0 * d).sqrt();
        let v = root * root * root;
        if v > 0.0 && -rng.exponential(1.0) < 0.5 * x * x + d * (1.0 - v + libm::log(v)) {
            return libm::log(d * v);
        }
    }
}

pub(crate) fn beta(rng: &mut Random, a: f64, b: f64) -> f64 {
    let first = log_gamma(rng, a);
    1.0 / (1.0 + libm::exp(log_gamma(rng, b) - first))
}

/// Halves the trials with an order statistic until few are left (Knuth, volume 2, 3.4.1).
pub(crate) fn binomial(rng: &mut Random, mut trials: f64, mut probability: f64) -> f64 {
    let mut successes = 0.0;
    while trials > FEW {
        let rank = (trials / 2.0).floor() + 1.0;
        let middle = beta(rng, rank, trials + 1.0 - rank);
        if middle >= probability {
            trials = rank - 1.0;
            probability /= middle;
        } else {
            successes += rank;
            trials -= rank;
            probability = (probability - middle) / (1.0 - middle);
        }
    }
    successes + (0..trials as u32).filter(|_| rng.chance(probability)).count() as f64
}

/// Skips most of a large mean with the time of one late event, from the same section.
pub(crate) fn poisson(rng: &mut Random, mut mean: f64) -> f64 {
    let mut events = 0.0;
    while mean > FEW {
        let rank = (mean * 0.875).floor();
        let time = gamma(rng, rank);
        if time >= mean {
            return events + binomial(rng, rank - 1.0, mean / time);
        }
        events += rank;
        mean -= time;
    }
    let threshold = libm::exp(-mean);
    let mut product = rng.unit();
    while product >= threshold {
        events += 1.0;
        product *= rng.unit();
    }
    events
}

/// A place in `weights`, each in proportion to its weight; `None` if none is above 0.
pub(crate) fn weighted(rng: &mut Random, weights: &[f64]) -> Option<usize> {
    let positive = || weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0);
    let mut left = rng.unit() * positive().map(|(_, weight)| weight).sum::<f64>();
    let chosen = positive().find(|(_, weight)| {
        left -= **weight;
        left < 0.0
    });
    // Rounding may leave a little over.
    chosen.or(positive().next_back()).map(|(nth, _)| nth)
}
