//! Ordinary systems among the stages of a tick.
//!
//! Bevy works out their order and finds ambiguities. The engine then takes the systems out of the
//! schedule and runs them itself, as it must key each one's random numbers and stop at an error.

mod order;
mod plan;
mod sets;

pub(crate) use self::plan::Plan;
pub use self::sets::{ModelTick, StageSet};
