//! The bundled models. One binary, as linking is slow.

mod every_model;
mod reference;
