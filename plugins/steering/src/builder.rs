//! A whole description: the arena, its kinds, controllers and fields.

use indexmap::IndexMap;

use crate::{Amount, Arena, Controller, Extensions, Kind};

/// A world of things, as a plugin for a [`Model`](bevy_abm::Model).
///
/// It adds the set-up step `things` and the stages `tune`, `steer`, `arbitrate` and `spread`, and
/// draws each kind in a colour of its own as the look `things`. Any amount may name a parameter
/// of the model, and follows it at once.
///
/// ```
/// # use bevy_abm::prelude::*;
/// # use bevy_abm_steering::*;
/// let moths = Steering::new(Arena::walled(60, 40))
///     .kind("moth", Kind::default().count(5).actuator("move", Actuator::moving(1)).controlled_by("flutter"))
///     .controller("flutter", Controller::default().state("fly", State::default().motor(Motor::wander(60))));
/// let model = Model::new("moths", move |app| _ = app.add_plugins(moths.clone()));
/// Simulation::new(&model)?.start(0)?.run(10)?;
/// # Ok::<(), bevy_abm::Error>(())
/// ```
#[derive(Clone)]
pub struct Steering {
    pub(crate) arena: Arena,
    pub(crate) kinds: IndexMap<String, Kind>,
    pub(crate) controllers: IndexMap<String, Controller>,
    /// The share that spreads and the share that is kept.
    pub(crate) fields: IndexMap<String, [Amount; 2]>,
    pub(crate) extensions: Extensions,
}

impl Steering {
    /// An empty arena.
    pub fn new(arena: Arena) -> Self {
        Self {
            arena,
            kinds: IndexMap::new(),
            controllers: IndexMap::new(),
            fields: IndexMap::new(),
            extensions: Extensions::default(),
        }
    }

    /// Adds a kind. Set-up makes them in this order, so put obstacles first.
    #[must_use]
    pub fn kind(mut self, name: &str, kind: Kind) -> Self {
        self.kinds.insert(name.to_owned(), kind);
        self
    }

    /// Adds a controller, which several kinds may share.
    #[must_use]
    pub fn controller(mut self, name: &str, controller: Controller) -> Self {
        self.controllers.insert(name.to_owned(), controller);
        self
    }

    /// Adds a field. Each tick a cell shares `spread` among the eight around it, then keeps `kept`.
    #[must_use]
    pub fn field(mut self, name: &str, spread: impl Into<Amount>, kept: impl Into<Amount>) -> Self {
        self.fields.insert(name.to_owned(), [spread.into(), kept.into()]);
        self
    }

    /// Lets the description use these parts by name.
    #[must_use]
    pub fn with_extensions(self, extensions: Extensions) -> Self {
        Self { extensions, ..self }
    }
}
