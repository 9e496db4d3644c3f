//! Repeating and rewinding a run, with the changes that were made by hand.

mod recording;
mod timeline;

pub use self::{recording::Recording, timeline::Timeline};
