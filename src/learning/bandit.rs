//! Learning which of several options pays best.

use bevy_ecs::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{Error, Random, memory};

/// A multi-armed bandit: an estimate of each option's reward, all 0 at first.
///
/// The options are numbers from 0. They may stand for actions or for [strategies](crate::Strategy).
///
/// ```
/// # use bevy_abm::prelude::*;
/// let mut rng = Random::new(1);
/// let mut gambler = bevy_abm::Bandit::new(3)?;
/// for _ in 0..200 {
///     let arm = gambler.choose(0.2, &mut rng);
///     gambler.learn(arm, [1.0, 3.0, 2.0][arm])?;
/// }
/// assert_eq!(gambler.choose(0.0, &mut rng), 1);
/// # Ok::<(), bevy_abm::Error>(())
/// ```
#[derive(Component, Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bandit {
    values: Vec<f64>,
    tries: Vec<u64>,
    least_rate: f64,
}

impl Bandit {
    /// A bandit whose estimates are the plain means of the rewards.
    ///
    /// # Errors
    /// If there are no options, or too many for memory.
    pub fn new(options: usize) -> Result<Self, Error> {
        super::ensure_among("option", 0, options)?;
        Ok(Self {
            values: memory::filled(options, 0.0, "a bandit")?,
            tries: memory::filled(options, 0, "a bandit")?,
            least_rate: 0.0,
        })
    }

    /// Gives each new reward at least this weight, to keep up with a world that changes.
    ///
    /// # Errors
    /// If the rate is not from 0 to 1.
    pub fn forgetting(self, rate: f64) -> Result<Self, Error> {
        super::ensure_share("a rate of forgetting", rate)
            .map(|()| Self { least_rate: rate, ..self })
    }

    /// ε-greedy: a random option with the probability `exploration`, and otherwise one of the best.
    pub fn choose(&self, exploration: f64, rng: &mut Random) -> usize {
        super::choose(&self.values, exploration, rng)
    }

    /// UCB1: each untried option first, then the one whose estimate could be highest. A `boldness`
    /// of √2 suits rewards from 0 to 1.
    pub fn choose_optimistically(&self, boldness: f64, rng: &mut Random) -> usize {
        let log_tries = libm::log(self.tries.iter().sum::<u64>() as f64);
        let hope = |&option: &usize| match self.tries[option] {
            0 => f64::INFINITY,
            tries => self.values[option] + boldness * (log_tries / tries as f64).sqrt(),
        };
        rng.best(0..self.values.len(), hope).unwrap_or(0)
    }

    /// Takes in what an option paid.
    ///
    /// # Errors
    /// If there is no such option, or the reward is not finite.
    pub fn learn(&mut self, option: usize, reward: f64) -> Result<(), Error> {
        super::ensure_among("option", option, self.values.len())
            .and(super::ensure_finite(reward))?;
        self.tries[option] += 1;
        self.values[option] +=
            (reward - self.values[option]) * (1.0 / self.tries[option] as f64).max(self.least_rate);
        Ok(())
    }

    /// The estimate for each option.
    pub fn values(&self) -> &[f64] {
        &self.values
    }
}
