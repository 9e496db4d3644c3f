//! Diffusion and evaporation on the fields of `bevy_abm`, on all threads and with vector instructions.
//!
//! Agents add to a field with `me.deposit`. A [`DiffusionPlugin`] spreads it once a tick:
//!
//! ```
//! use bevy_abm::prelude::*;
//! use bevy_abm_diffusion::{Diffusion, DiffusionPlugin, EightNeighbours};
//!
//! struct Scent;
//!
//! let model = Model::new("scent", |app| {
//!     app.add_setup("world", |mut commands: Commands| -> Result {
//!         let mut scent = Field::<Scent>::new(Lattice::torus(3, 3)?, 0.0)?;
//!         scent.set(IVec2::ZERO, 8.0)?;
//!         commands.insert_resource(scent);
//!         Ok(())
//!     })
//!     .add_plugins(DiffusionPlugin::<Scent>::new("spread", |_| Diffusion::new(EightNeighbours(0.5))));
//! });
//! let mut run = Simulation::new(&model)?.start(0)?;
//! run.step()?;
//! assert_eq!(run.resource::<Field<Scent>>().get(IVec2::ZERO)?, 4.0);
//! # Ok::<(), bevy_abm::Error>(())
//! ```

mod scheme;
mod sweep;

use std::{marker::PhantomData, sync::Arc};

use bevy_abm::{Error, prelude::*};
use bevy_app::Plugin;

pub use self::scheme::{EightNeighbours, FourNeighbours, Scheme, Surroundings};

/// One step of spreading and evaporating. Every cell changes at once.
///
/// At a bounded edge a missing neighbour counts as the cell itself, so nothing leaks out.
///
/// ```
/// # use bevy_abm::prelude::*;
/// # use bevy_abm_diffusion::*;
/// let mut heat = Field::<()>::new(Lattice::torus(3, 3)?, 8.0)?;
/// Diffusion::new(EightNeighbours(0.5)).keeping(0.25).apply(&mut heat, &Workers::new(1)?)?;
/// assert_eq!(heat.get(IVec2::ZERO)?, 2.0);
/// # Ok::<(), bevy_abm::Error>(())
/// ```
pub struct Diffusion {
    scheme: Box<dyn sweep::Kernel>,
    kept: f64,
}

impl Diffusion {
    /// Spreads by this scheme, with no evaporation.
    pub fn new(scheme: impl Scheme) -> Self {
        Self { scheme: Box::new(scheme), kept: 1.0 }
    }

    /// After spreading, keeps this share of every cell; the rest evaporates.
    #[must_use]
    pub fn keeping(self, share: f64) -> Self {
        Self { kept: share, ..self }
    }

    /// Applies the step, in place: it needs no second field.
    ///
    /// # Errors
    /// If a share is not from 0 to 1, or the field is hexagonal. Nothing changes then.
    pub fn apply<L>(&self, field: &mut Field<L>, workers: &Workers) -> Result<(), Error> {
        scheme::check_share("kept", self.kept)?;
        self.scheme.check()?;
        if field.lattice().is_hexagonal() {
            return Err(Error::model(
                "diffusion needs square cells; use `Field::update` on hexagons",
            ));
        }
        sweep::sweep(field, &*self.scheme, self.kept, workers);
        Ok(())
    }
}

/// Registers the field `L`, and adds a stage that applies a [`Diffusion`] to it.
///
/// The stage takes its place in the tick when the plugin is added.
///
/// ```
/// # use bevy_abm::prelude::*;
/// # use bevy_abm_diffusion::*;
/// struct Scent;
///
/// let model = Model::new("scent", |app| {
///     app.add_plugins(DiffusionPlugin::<Scent>::new("spread", |_| Diffusion::new(FourNeighbours(0.2))));
/// });
/// ```
pub struct DiffusionPlugin<L> {
    stage: String,
    choose: Arc<dyn Fn(&World) -> Diffusion + Send + Sync>,
    field: PhantomData<fn() -> L>,
}

impl<L> DiffusionPlugin<L> {
    /// `choose` is asked every tick, so rates and scheme can follow parameters or state.
    pub fn new(stage: &str, choose: impl Fn(&World) -> Diffusion + Send + Sync + 'static) -> Self {
        Self { stage: stage.to_owned(), choose: Arc::new(choose), field: PhantomData }
    }
}

impl<L: 'static> Plugin for DiffusionPlugin<L> {
    fn build(&self, app: &mut App) {
        let choose = self.choose.clone();
        let diffuse = move |world: &mut World| -> Result {
            let diffusion = choose(world);
            let workers = world.resource::<Workers>().clone();
            let mut field = world
                .get_resource_mut::<Field<L>>()
                .ok_or("its field is missing; does set-up insert it?")?;
            Ok(diffusion.apply(&mut field, &workers)?)
        };
        app.register_resource::<Field<L>>().add_stage(Stage::system(&self.stage, diffuse));
    }

    fn is_unique(&self) -> bool {
        false
    }
}
