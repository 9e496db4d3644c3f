//! The bundled models of `bevy_abm`. They use its public API alone, so each is also an example.
//!
//! ```
//! use bevy_abm::prelude::*;
//!
//! let model = bevy_abm_scenarios::find("heatbugs")?;
//! let mut run = Simulation::new(&model)?.with_param("n_agents", 20)?.start(7)?;
//! run.run(10)?;
//! assert_eq!(run.metric("agents")?.as_f64(), Some(20.0));
//! # Ok::<(), bevy_abm::Error>(())
//! ```

mod ants;
mod el_farol;
mod epidemic;
mod flockers;
mod flocking;
mod heatbugs;
mod schelling;
mod school;
mod templates;
mod wolf_sheep;

use bevy_abm::{Error, Model, unknown_name};

/// Every bundled model, `hunter-gatherer` first.
pub fn all() -> Vec<Model> {
    let mut models = vec![
        templates::hunter_gatherer(),
        flockers::model(),
        heatbugs::model(),
        schelling::model(),
        flocking::model(),
        wolf_sheep::model(),
        ants::model(),
        epidemic::model(),
        el_farol::model(),
        school::model(),
    ];
    models.extend(templates::all());
    models
}

/// The bundled model of this name.
///
/// # Errors
/// If there is none; the message suggests the likeliest.
pub fn find(name: &str) -> Result<Model, Error> {
    let models = all();
    let found = models.iter().find(|model| model.name() == name);
    found.cloned().ok_or_else(|| unknown_name("model", name, models.iter().map(Model::name)))
}
