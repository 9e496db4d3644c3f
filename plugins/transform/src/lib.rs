//! Keeps each agent's [`Transform`] in step with its position in a `bevy_abm` space.
//!
//! Add a [`TransformSyncPlugin`] for a grid or a continuous space, in two or three dimensions, and
//! give the agents meshes or sprites of your own. `examples/scene_3d.rs` is a whole app.
//!
//! ```
//! use bevy_abm::prelude::*;
//! use bevy_abm_transform::TransformSyncPlugin;
//! use bevy_transform::prelude::*;
//!
//! fn set_up(mut commands: Commands, mut agents: Agents) -> Result {
//!     let mut pond = Continuous::<()>::new(Region::torus(10.0, 10.0)?, 1.0);
//!     pond.place(agents.spawn(()), DVec2::new(3.0, 4.0), ())?;
//!     commands.insert_resource(pond);
//!     Ok(())
//! }
//!
//! let model = Model::new("pond", |app| {
//!     app.register_space::<Continuous>().add_setup("fish", set_up);
//! });
//! let centred = Transform::from_xyz(-5.0, -5.0, 0.0);
//! let mut app = App::new();
//! app.add_plugins((model, TransformSyncPlugin::<Continuous>::default().with_placement(centred)));
//! app.update();
//!
//! let world = app.world_mut();
//! let fish = world.query_filtered::<&Transform, With<Id>>().single(world)?;
//! assert_eq!(fish.translation.to_array(), [-2.0, -1.0, 0.0]);
//! # Ok::<(), BevyError>(())
//! ```

mod geometry;
mod motion;

use std::marker::PhantomData;

use bevy_abm::AfterTick;
use bevy_app::{App, Plugin, PostUpdate};
use bevy_ecs::prelude::*;
use bevy_transform::{TransformSystems, components::Transform};

pub use self::geometry::Geometry;
use self::motion::{Motions, record, write_transforms};

/// Gives every member of the space `S` a [`Transform`], and sets its translation in every frame.
///
/// Rotation and scale are yours. The model never sees a `Transform`, so its state hash stays the same.
///
/// While [`Playback`](bevy_abm::Playback) runs at a rate, an agent glides from where it was before
/// the last tick to where it is now (linear interpolation), and so is drawn up to one tick late. It
/// takes the short way across a wrapped edge, leaving on one side and entering on the other.
///
/// Nothing glides after a birth, a set-up, a load, a rewind or a move by hand. An agent that leaves
/// the space alive keeps its last `Transform`. One that is in several spaces should be synced with one.
///
/// It follows the model that was added to the app as a plugin, and not a `Simulation` component,
/// whose agents live in a world of their own.
///
/// ```
/// # use bevy_abm::prelude::*;
/// # use bevy_abm_transform::TransformSyncPlugin;
/// # fn build(app: &mut App, model: Model) {
/// app.add_plugins((model, TransformSyncPlugin::<Grid>::default().without_interpolation()));
/// # }
/// ```
pub struct TransformSyncPlugin<S> {
    placement: Transform,
    interpolates: bool,
    space: PhantomData<fn() -> S>,
}

impl<S: Geometry> Default for TransformSyncPlugin<S> {
    fn default() -> Self {
        Self { placement: Transform::IDENTITY, interpolates: true, space: PhantomData }
    }
}

impl<S: Geometry> TransformSyncPlugin<S> {
    /// Moves, turns and scales the space as a whole within the scene.
    ///
    /// By default its corner is at the origin, a cell is one unit wide, and a flat space lies in the
    /// XY plane. An agent on a grid stands at the centre of its cell.
    #[must_use]
    pub fn with_placement(self, placement: Transform) -> Self {
        Self { placement, ..self }
    }

    /// Shows each agent exactly where it is, which suits agents that jump to distant places.
    #[must_use]
    pub fn without_interpolation(self) -> Self {
        Self { interpolates: false, ..self }
    }
}

impl<S: Geometry> Plugin for TransformSyncPlugin<S> {
    fn build(&self, app: &mut App) {
        // A frame may hold several ticks, and an app may step its model without `Playback`.
        let each_frame = (record::<S>, write_transforms::<S>).chain().in_set(TransformSyncSystems);
        app.insert_resource(Motions::<S>::new(self.placement, self.interpolates))
            .configure_sets(PostUpdate, TransformSyncSystems.before(TransformSystems::Propagate))
            .add_systems(PostUpdate, each_frame);
        if self.interpolates {
            app.add_systems(AfterTick, record::<S>);
        }
    }
}

/// The set in `PostUpdate` that writes the translations, before Bevy propagates them.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub struct TransformSyncSystems;
