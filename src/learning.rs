//! Rules that change rules. Each learner is plain state: a component, or a part of one.

mod bandit;
mod q_table;

pub use self::{bandit::Bandit, q_table::QTable};
use crate::{Error, Random};

/// A random option with the probability `exploration`, and otherwise one of the best.
fn choose(values: &[f64], exploration: f64, rng: &mut Random) -> usize {
    if rng.chance(exploration) {
        return rng.below(values.len());
    }
    rng.best(0..values.len(), |&option| values[option]).unwrap_or(0)
}

fn ensure_share(what: &str, share: f64) -> Result<(), Error> {
    match (0.0..=1.0).contains(&share) {
        true => Ok(()),
        false => Err(Error::model(format!("{what} must be from 0 to 1, not {share}"))),
    }
}

fn ensure_among(what: &str, index: usize, count: usize) -> Result<(), Error> {
    match index < count {
        true => Ok(()),
        false => {
            Err(Error::model(format!("there is no {what} {index}, as the learner has {count}")))
        }
    }
}

fn ensure_finite(reward: f64) -> Result<(), Error> {
    match reward.is_finite() {
        true => Ok(()),
        false => Err(Error::model(format!("a reward must be finite, not {reward}"))),
    }
}
