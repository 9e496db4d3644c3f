//! Schedules before they are started.

use super::Action;
use crate::Id;

/// A schedule: actions at offsets from a start, once or round after round.
///
/// [`Calendar::start`](crate::Calendar::start) sets it going. (Bevy has taken the name `Schedule`.)
///
/// ```
/// # use bevy_abm::prelude::*;
/// #[derive(serde::Serialize, serde::Deserialize)]
/// struct Bell;
///
/// // If a tick is a minute, it rings at eight and at noon on every day.
/// let day = Timetable::cyclic(1440).at(480, Action::to_all(Bell)).at(720, Action::to_all(Bell));
/// ```
#[derive(Clone)]
#[must_use = "a timetable does nothing until the calendar starts it"]
pub struct Timetable {
    pub(super) start: Option<u64>,
    pub(super) period: Option<u64>,
    pub(super) owner: Option<Id>,
    pub(super) actions: Vec<(u64, Action)>,
}

impl Timetable {
    /// Runs through once, from now. It ends with its last action.
    pub fn once() -> Self {
        Self { start: None, period: None, owner: None, actions: Vec::new() }
    }

    /// Starts over every `period` ticks, from now.
    pub fn cyclic(period: u64) -> Self {
        Self { period: Some(period), ..Self::once() }
    }

    /// Counts its offsets from this tick.
    pub fn starting_at(self, tick: u64) -> Self {
        Self { start: Some(tick), ..self }
    }

    /// Gives it to an agent. It ends when the agent dies, [`Action::to_owner`] reaches that agent,
    /// and its events come from it.
    pub fn owned_by(self, agent: Id) -> Self {
        Self { owner: Some(agent), ..self }
    }

    /// Adds an action, this many ticks into it.
    pub fn at(mut self, offset: u64, action: Action) -> Self {
        self.actions.push((offset, action));
        self
    }
}
