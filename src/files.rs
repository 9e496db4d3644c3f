//! Reading users' files as they are really saved, and writing without losing anything.

mod atomic;
mod landscape;
mod rows;
mod text;

pub use self::{atomic::AtomicFile, landscape::read_landscape, text::read_text};

/// The largest table, landscape or map that is read.
const MOST_BYTES: u64 = 512 << 20;
