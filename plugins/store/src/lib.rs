//! Variables and fields for models whose kinds of agent are known only at run time.
//!
//! A model in Rust keeps an agent's variables in components. A model that is read from a file has no
//! Rust types, so it keeps them in one table, [`Attributes`], with a row for each agent and a column
//! for each name. A [`Layout`] says which kinds and columns there are. Steering and model files both
//! use this table, and your own systems can read it as `Res<Attributes>`.
//!
//! ```
//! use std::sync::Arc;
//!
//! use bevy_abm::prelude::*;
//! use bevy_abm_store::{Attributes, KindLayout, Layout, ValueType};
//!
//! let mut layout = Layout::default();
//! layout.columns.push(("energy".to_owned(), ValueType::Number));
//! layout.kinds.push(KindLayout::new("sheep", vec![0]));
//! let layout = Arc::new(layout);
//!
//! let model = Model::new("flock", move |app| {
//!     let layout = layout.clone();
//!     app.register_space::<Attributes>().add_setup("sheep", move |world: &mut World| -> Result {
//!         let mut attributes = Attributes::new(layout.clone());
//!         let id = world.spawn_agent(());
//!         attributes.add(id, 0);
//!         attributes.set_number(id, "energy", 5.0)?;
//!         world.insert_resource(attributes);
//!         Ok(())
//!     });
//! });
//! let run = Simulation::new(&model)?.start(0)?;
//! let attributes = run.resource::<Attributes>();
//! let energies: Vec<_> = attributes.members("sheep").map(|id| attributes.number(id, "energy")).collect();
//! assert_eq!(energies, [Ok(5.0)]);
//! # Ok::<(), bevy_abm::Error>(())
//! ```

mod attributes;
mod collection;
mod fields;
mod layout;
mod word;

pub use self::{
    attributes::{Attributes, Rows},
    collection::{Collection, Items},
    fields::Fields,
    layout::{KindLayout, Layout},
    word::{Handle, NOBODY, ValueType, cell_word, colour_word, word_cell, word_colour},
};
