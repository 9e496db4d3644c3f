//! Breeds a controller of a model file against one of its metrics, on the lab's workers.
//!
//! The result depends on the file alone: not on the number of workers, nor on interruptions.
//! `docs/steering.md` describes the file and the method.

mod breeder;

mod plan;
mod saved;
mod session;

pub use self::{breeder::Evolution, saved::Generation, session::Progress};
