//! Learning what to do in each state.

use bevy_ecs::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{Error, Random, memory};

/// Tabular Q-learning: the worth of each action in each state, all 0 at first.
///
/// States and actions are numbers from 0.
///
/// ```
/// // Two states and two actions. In state 0, action 1 pays, and leads to state 1.
/// let mut learner = bevy_abm::QTable::new(2, 2, 0.5, 0.9)?;
/// learner.learn(0, 1, 10.0, Some(1))?;
/// assert_eq!(learner.values(0)?, [0.0, 5.0]);
/// # Ok::<(), bevy_abm::Error>(())
/// ```
#[derive(Component, Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct QTable {
    actions: usize,
    values: Vec<f64>,
    rate: f64,
    discount: f64,
}

impl QTable {
    /// `rate` is the weight of each new experience, and `discount` that of the future.
    ///
    /// # Errors
    /// If there are no states or actions, too many for memory, or a weight is not from 0 to 1.
    pub fn new(states: usize, actions: usize, rate: f64, discount: f64) -> Result<Self, Error> {
        super::ensure_among("state", 0, states).and(super::ensure_among("action", 0, actions))?;
        super::ensure_share("a learning rate", rate)
            .and(super::ensure_share("a discount", discount))?;
        Ok(Self {
            actions,
            values: memory::filled(states.saturating_mul(actions), 0.0, "a Q-table")?,
            rate,
            discount,
        })
    }

    /// The worth of each action in a state.
    ///
    /// # Errors
    /// If there is no such state.
    pub fn values(&self, state: usize) -> Result<&[f64], Error> {
        super::ensure_among("state", state, self.values.len() / self.actions)?;
        Ok(&self.values[state * self.actions..][..self.actions])
    }

    /// ε-greedy: a random action with the probability `exploration`, and otherwise one of the best.
    ///
    /// # Errors
    /// If there is no such state.
    pub fn choose(&self, state: usize, exploration: f64, rng: &mut Random) -> Result<usize, Error> {
        Ok(super::choose(self.values(state)?, exploration, rng))
    }

    /// Takes in that `action` in `state` paid `reward` and led to `next`, or to the end if `None`.
    ///
    /// # Errors
    /// If there is no such state or action, or the reward is not finite.
    pub fn learn(
        &mut self,
        state: usize,
        action: usize,
        reward: f64,
        next: Option<usize>,
    ) -> Result<(), Error> {
        self.values(state)
            .and(super::ensure_among("action", action, self.actions))
            .and(super::ensure_finite(reward))?;
        let future = next
            .map(|next| self.values(next))
            .transpose()?
            .and_then(|values| values.iter().copied().reduce(f64::max));
        let value = &mut self.values[state * self.actions + action];
        *value += self.rate * (reward + self.discount * future.unwrap_or(0.0) - *value);
        Ok(())
    }
}
