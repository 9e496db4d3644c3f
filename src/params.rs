//! Typed parameters, from which flags, files and sliders all follow.

mod file;
mod spec;

use bevy_ecs::{component::Mutable, prelude::*};

pub use self::{
    file::read_params,
    spec::{Param, ParamKind, ParamType, Value},
};
use crate::{Error, unknown_name};

/// A resource whose fields are parameters. Derive it: see [the macro](macro@crate::Params).
///
/// ```
/// # use bevy_abm::prelude::*;
/// #[derive(Resource, Params)]
/// struct Disease {
///     /// The chance that a contact infects.
///     #[param(default = 0.1, range = 0..=1, live)]
///     infectivity: f64,
/// }
///
/// let model = Model::new("flu", |app| _ = app.add_params::<Disease>());
/// let mut run = Simulation::new(&model)?.with_param("infectivity", 0.3)?;
/// assert_eq!(run.resource::<Disease>().infectivity, 0.3);
/// assert!(run.set_param("infectivity", 2.0).is_err());
/// # Ok::<(), bevy_abm::Error>(())
/// ```
pub trait Params: Resource<Mutability = Mutable> + Default {
    /// Every parameter, in a fixed order.
    fn specs(&self) -> Vec<Param>;

    /// Their values, in the same order.
    fn values(&self) -> Vec<Value>;

    /// Stores a value that has passed the checks of parameter number `index`.
    fn store(&mut self, index: usize, value: Value);
}

/// The parameter structs of a model.
#[derive(Resource, Default)]
pub(crate) struct ParamSets(pub(crate) Vec<ParamSet>);

pub(crate) struct ParamSet {
    pub(crate) resource: std::any::TypeId,
    pub(crate) specs: Vec<Param>,
    values: fn(&World) -> Vec<Value>,
    store: fn(&mut World, usize, Value),
}

impl ParamSet {
    pub(crate) fn of<P: Params>(params: &P) -> Self {
        Self {
            resource: std::any::TypeId::of::<P>(),
            specs: params.specs(),
            values: |world| world.resource::<P>().values(),
            store: |world, index, value| world.resource_mut::<P>().store(index, value),
        }
    }
}

pub(crate) fn current(world: &World) -> impl Iterator<Item = (&Param, Value)> {
    let sets = world.resource::<ParamSets>().0.iter();
    sets.flat_map(|set| set.specs.iter().zip((set.values)(world)))
}

/// Checks a value, and returns the step that stores it.
pub(crate) fn checked(
    world: &World,
    name: &str,
    value: Value,
) -> Result<impl FnOnce(&mut World) + use<>, Error> {
    let sets = &world.resource::<ParamSets>().0;
    for set in sets {
        if let Some(index) = set.specs.iter().position(|spec| spec.name() == name) {
            let store = set.store;
            let value = set.specs[index].accept(value)?;
            return Ok(move |world: &mut World| store(world, index, value));
        }
    }
    let known = sets.iter().flat_map(|set| &set.specs).map(Param::name);
    Err(unknown_name("parameter", name, known))
}

/// Catches values written straight into a parameter struct.
pub(crate) fn check_all(world: &World) -> Result<(), Error> {
    current(world).try_for_each(|(spec, value)| spec.accept(value).map(drop))
}
