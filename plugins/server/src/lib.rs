//! A web server that queues `bevy_abm` experiments and shows their results, and its client.
//!
//! `abm serve` and `abm submit` are built on it, so a program that calls `bevy_abm_cli::main` serves its own
//! models with no more code. `docs/server.md` is the manual, and `docs/server-api.md` has the JSON API.
//!
//! The server never loads a model itself. It starts the same program again for each job, and that process
//! must pass its last argument to [`work`]:
//!
//! ```no_run
//! use bevy_abm_server::{Server, work};
//!
//! let catalogue = bevy_abm::Catalogue::default();
//! if let Some(task) = std::env::args().nth(1) {
//!     return work(&catalogue, &task);
//! }
//! let program = std::env::current_exe().expect("it is running");
//! Server::new("results", [program]).with_port(8000).run(&catalogue, |url| println!("{url}"))?;
//! # Ok::<(), bevy_abm::Error>(())
//! ```

mod client;
mod experiments;
mod http;
mod inputs;
mod job;
mod launcher;
mod queue;
mod server;
mod stored;
mod submission;
mod worker;

pub use self::{
    client::Client,
    job::{State, Status},
    server::Server,
    submission::Submission,
    worker::work,
};
