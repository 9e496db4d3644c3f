//! Draws from distributions. They are written here so that their bits do not change with a library's version.

use bevy_abm::{libm, prelude::*};

use crate::ir::{Draw, domain};

/// Below this, a count is drawn one event at a time.
const FEW: f64 = 16.0;

/// Of scale 1, by the method of Marsaglia and Tsang (2000).
fn gamma(rng: &mut Random, shape: f64) -> f64 {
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

fn beta(rng: &mut Random, a: f64, b: f64) -> f64 {
    let first = log_gamma(rng, a);
    1.0 / (1.0 + libm::exp(log_gamma(rng, b) - first))
}

/// Halves the trials with an order statistic until few are left (Knuth, volume 2, 3.4.1).
fn binomial(rng: &mut Random, mut trials: f64, mut probability: f64) -> f64 {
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
fn poisson(rng: &mut Random, mut mean: f64) -> f64 {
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

/// A draw of a number from one argument or two; `None` for the other kinds.
pub(crate) fn sampler(draw: Draw) -> Option<fn(&mut Random, f64, f64) -> f64> {
    Some(match draw {
        Draw::Below => |rng, bound, _| match bound.ceil() {
            none if none.is_nan() => none,
            bound => rng.below(bound as usize) as f64,
        },
        Draw::Uniform => |rng, low, high| rng.uniform(low..high),
        Draw::Normal => Random::normal,
        Draw::Lognormal => |rng, mu, sigma| libm::exp(rng.normal(mu, sigma)),
        Draw::Exponential => |rng, mean, _| mean * rng.exponential(1.0),
        Draw::Gamma => |rng, shape, scale| {
            if are_shapes(shape, scale) { scale * gamma(rng, shape) } else { f64::NAN }
        },
        Draw::Beta => |rng, a, b| if are_shapes(a, b) { beta(rng, a, b) } else { f64::NAN },
        Draw::Binomial => |rng, trials, probability| match trials.is_finite()
            && !probability.is_nan()
        {
            true => {
                binomial(rng, trials.floor().min(domain::COUNT.high), probability.clamp(0.0, 1.0))
            }
            false => f64::NAN,
        },
        Draw::Poisson => |rng, mean, _| {
            if domain::RATE.plainly_admits(mean) { poisson(rng, mean) } else { f64::NAN }
        },
        Draw::Unit | Draw::Chance | Draw::OneOf => return None,
    })
}

fn are_shapes(a: f64, b: f64) -> bool {
    domain::SHAPE.plainly_admits(a) && domain::SHAPE.plainly_admits(b)
}
