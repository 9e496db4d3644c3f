//! Pictures and videos of `bevy_abm` models, with no display or GPU.

mod picture;
mod video;

pub use self::{picture::Picture, video::Video};
