//! Animals described as data: sensors, a controller and actuators, after Medina and Hybinette (2015).
//!
//! `docs/steering.md` explains a tick.
//!
//! ```
//! use bevy_abm::prelude::*;
//! use bevy_abm_steering::*;
//!
//! let forage = State::default().motor(Motor::attract("food")).motor(Motor::wander(30).weight(0.3));
//! let ant = Kind::default()
//!     .count(5)
//!     .attribute("meals", 0.0)
//!     .sensor("food", Sensor::things("crumb", 30))
//!     .actuator("move", Actuator::moving(1))
//!     .actuator("eat", Actuator::of_type("eat").adding("meals", 1))
//!     .controlled_by("forage");
//! let steering = Steering::new(Arena::walled(60, 40))
//!     .kind("crumb", Kind::default().count(20))
//!     .kind("ant", ant)
//!     .controller("forage", Controller::default().state("seek", forage.action("eat", Some("food"))));
//!
//! let model = Model::new("ants", move |app| {
//!     app.add_plugins(steering.clone())
//!         .add_metric("crumbs", |things: Res<Attributes>| things.count("crumb"));
//! });
//! let mut run = Simulation::new(&model)?.start(1)?;
//! run.run(300)?;
//! assert_eq!(run.metric("crumbs")?.as_f64(), Some(0.0));
//! # Ok::<(), bevy_abm::Error>(())
//! ```

mod arbiter;
mod body;
mod builder;
mod compile;
mod extensions;
mod focus;
mod genetics;
mod motion;
mod plugin;
mod senses;
mod situation;
mod spec;
mod think;

pub use bevy_abm_store::{Attributes, Fields};

pub use self::{
    body::{Bodies, Body, free_spot},
    builder::Steering,
    compile::Diagnostic,
    extensions::{Extensions, Settings},
    situation::{Percept, Situation},
    spec::{
        Actuator, Amount, Arena, Change, Controller, Curve, Filter, Kind, Motor, Names, Sensor,
        State, Trigger,
    },
};

#[doc(hidden)]
#[deprecated = "these are in `bevy_abm_store`, and at the root of this crate"]
pub mod raw {
    pub use bevy_abm_store::{
        Handle, KindLayout, Layout, NOBODY, ValueType as Sort, colour_word, word_colour,
    };

    pub use crate::{Diagnostic as Mistake, free_spot};
}
