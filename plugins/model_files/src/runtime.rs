//! The state of a run, and the services that any back end's code calls: turns, births, places, the
//! calendar and the commit.

mod assignments;
mod births;
mod collections;
mod diffusion;
pub(crate) mod distributions;
mod doubts;
mod geometry;
mod kernel;
mod links;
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
mod state;
mod system;
mod timing;
mod turns;

pub(crate) use self::{
    assignments::Update,
    births::Origin,
    collections::Root,
    geometry::Target,
    kernel::{Kernel, Kernels, Remaining, StageMemory, StageRun},
    machine::{Access, Executable, LEAST_HEIGHT, Machine, Routine, TALLEST_CALLS, Versions},
    observed::ObserverState,
    requests::{Handler, MOST_STEPS_A_REQUEST, Phase},
    settings::Settings,
    setup::make_world,
    state::{Later, ModelState},
    system::StateAccess,
};
