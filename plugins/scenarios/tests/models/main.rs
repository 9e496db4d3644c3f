//! The bundled models. One binary, as linking is slow.

mod every_model;
mod reference;
mod rules;
mod templates;
