//! The state of a run, and the services that any back end's code calls: turns, births, places, the
//! calendar and the commit.

mod assignments;
mod births;
mod collections;
mod data;
mod diffusion;
pub(crate) mod distributions;
mod doubts;
mod geometry;
mod kernel;
mod keys;
mod links;
mod loading;
mod lookup_table;
mod machine;
mod observed;
mod observers;
mod output;
mod places;
mod prefetch;
mod requests;
mod routes;
mod settings;
mod setup;
mod shapes;
mod state;
mod system;
mod timing;
mod trips;
mod turns;

pub(crate) use self::{
    assignments::Update,
    births::Origin,
    collections::Root,
    data::Data,
    geometry::Target,
    kernel::{Kernel, Kernels, Remaining, StageMemory, StageRun},
    keys::{Key, LARGEST_WHOLE},
    loading::map_of_text_rasters,
    machine::{
        Access, Executable, LEAST_HEIGHT, MOST_STEPS, Machine, Routine, TALLEST_CALLS, Versions,
    },
    observed::ObserverState,
    requests::{Handler, MOST_STEPS_A_REQUEST, Phase},
    settings::Settings,
    setup::{make_world, warn_of_files},
    state::{Later, ModelState, Stored},
    system::{StateAccess, quietly},
};
