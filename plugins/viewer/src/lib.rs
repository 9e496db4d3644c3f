//! The window of `bevy_abm`: a model's world, with set-up, run, pause and step.

mod controls;
mod window;
mod world_view;

pub use self::window::open;
