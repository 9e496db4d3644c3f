#![doc = include_str!("../docs/tutorial.md")]

mod agents;
mod batch;
mod calendar;
mod catalogue;
mod clock;
mod encoding;
mod error;
pub mod files;
mod history;
mod id;
pub mod inspect;
mod learning;
mod memory;
mod model;
mod names;
mod observe;
mod params;
mod random;
#[cfg(feature = "reflect")]
pub mod reflect;
mod space;
mod stage;
mod state;
mod strategy;
mod system_memory;
mod verify;
mod warning;
mod workers;

pub use bevy_abm_macros::Params;
/// Transcendental functions that give the same bits on every platform, unlike those of `f64`.
pub use libm;

pub use self::{
    agents::Agents,
    calendar::{
        Action, Calendar, CurrentEvent, ModelEvent, PlanId, Ticket, Timetable, TimetableId,
    },
    catalogue::{Catalogue, ModelLoader},
    clock::Clock,
    error::{Error, ErrorKind},
    history::{Recording, Timeline},
    id::Id,
    learning::{Bandit, QTable},
    memory::{collect_large, prefetch},
    model::{
        AbmApp, AbmWorld, AfterTick, Checkpoint, Click, Description, Edit, Interpreter, Model,
        Playback, PlaybackSystems, Simulation, SimulationsPlugin, Speed, Status,
    },
    names::unknown_name,
    observe::{
        Chart, Colour, ColourMap, Histogram, IntoOutput, Line, Look, Mark, Measure, NetworkLayout,
        Orbit, Outline, Plot, PlotKind, Polygon, Raster, Reading, Scene, Shape, ShapePart, Sprite,
        Stats, Volume, Watch, When, axes, looks,
    },
    params::{Param, ParamKind, ParamType, Params, Value, read_params},
    random::Random,
    schedule::{ModelTick, StageSet, Turn, Turns},
    space::{
        Cell, Contact, Contexts, Continuous, Feature, Field, Geography, Grid, Heading, Lattice,
        Link, Neighbour, Neighbourhood, Network, Patch, Patches, Payload, Point, Projection,
        Region, Route, Space, topology,
    },
    stage::{
        Act, Me, Member, Order, Outcome, ReadRule, SequentialRule, Simultaneous, Stage, StageKind,
        WriteRule,
    },
    state::{Next, StateHash},
    strategy::{Strategy, StrategySet},
    verify::verify,
    warning::{Warning, Warnings},
    workers::Workers,
};

/// The earlier name of [`CurrentEvent`].
#[deprecated(note = "renamed to `CurrentEvent`")]
pub type Heard<E> = CurrentEvent<E>;

// A trait has no alias but a re-export, for which the compiler gives no warning.
#[deprecated(note = "renamed to `IntoOutput`")]
#[doc(no_inline)]
pub use self::IntoOutput as Gives;
#[deprecated(note = "renamed to `Payload`")]
#[doc(no_inline)]
pub use self::Payload as Carried;
#[deprecated(note = "renamed to `StrategySet`")]
#[doc(no_inline)]
pub use self::StrategySet as Repertoire;

#[doc = include_str!("../docs/bevy.md")]
pub mod schedule {
    pub use crate::stage::{ModelTick, StageSet, Turn, Turns};
}

#[cfg(doctest)]
#[doc = concat!(include_str!("../docs/concepts.md"), include_str!("../docs/spaces.md"), include_str!("../docs/data.md"))]
struct Manual;

/// State of any type, as probes show it and files give it.
pub type Json = serde_json::Value;

/// The version of this crate.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// What a model needs, with Bevy's ECS. It can be imported beside `bevy::prelude`.
pub mod prelude {
    pub use bevy_app::App;
    // Bevy's derives look for this name when `bevy` itself is no dependency.
    #[doc(hidden)]
    pub use bevy_ecs;
    #[doc(no_inline)]
    pub use bevy_ecs::prelude::*;
    pub use bevy_math::{DVec2, DVec3, IVec2, IVec3};

    #[expect(
        deprecated,
        reason = "programs written with the earlier name import it from here"
    )]
    pub use crate::Heard;
    pub use crate::{
        AbmApp, AbmWorld, Act, Action, Agents, Calendar, Clock, Colour, ColourMap, Contexts,
        Continuous, CurrentEvent, Field, Grid, Heading, Id, Lattice, Link, Look, Me, Member, Model,
        ModelTick, Neighbourhood, Network, Next, Order, Params, Patch, Patches, Playback, Random,
        Region, Simulation, Space, Speed, Stage, StageSet, Stats, Status, Timetable, Turns, When,
        Workers, looks, topology,
    };
}
