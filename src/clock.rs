//! Model time.

use bevy_ecs::prelude::*;

/// The tick and the seed of the current run.
///
/// Set-up happens at tick 0. While the stages of the first tick run, the tick is already 1.
///
/// ```
/// # use bevy_abm::prelude::*;
/// fn is_weekend(clock: Res<Clock>) -> bool {
///     clock.tick() % 7 >= 5
/// }
/// ```
#[derive(Resource, Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect), reflect(Resource, no_auto_register))]
pub struct Clock {
    pub(crate) tick: u64,
    pub(crate) seed: u64,
}

impl Clock {
    /// The tick being computed or, between ticks, the last one finished.
    pub fn tick(&self) -> u64 {
        self.tick
    }

    /// The seed from which all randomness of the run follows.
    pub fn seed(&self) -> u64 {
        self.seed
    }
}
