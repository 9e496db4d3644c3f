//! The state of a run, and the services that any back end's code calls: turns, births, places, the
//! calendar and the commit.

mod births;
mod doubts;
mod machine;
mod observers;
mod places;
mod requests;
mod settings;
mod setup;
mod state;
mod system;
mod timing;
mod turns;

pub(crate) use self::{
    births::Origin,
    machine::{Executable, Machine, Routine},
    requests::{Handler, Phase},
    settings::Settings,
    setup::make_world,
    state::{Later, ModelState, ObserverState},
    system::StateAccess,
};
