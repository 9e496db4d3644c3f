//! A sweep into a database, against the same runs in a bare loop. A sample's tick is one whole run.

use bevy_abm::prelude::*;
use bevy_abm_lab::{Experiment, Sweep};

use crate::{
    Result,
    cases::Case,
    sample::{Sample, timed},
};

pub fn sweep(case: &Case, workers: usize) -> Result<Sample> {
    let text =
        format!("model = '{}'\nreplicates = {}\nticks = {}", case.model, case.seeds, case.ticks);
    let experiment = Experiment::parse(&text, "bench.toml", &bevy_abm_scenarios::all().into())?;
    let folder = tempfile::tempdir()?;
    let sweep = Sweep::new(&experiment, folder.path().join("bench.db")).with_workers(workers);
    let (tally, seconds) = timed(|| sweep.run(|_| true));
    Ok(Sample { tick: seconds / tally?.done as f64, ..Sample::default() })
}

pub fn bare(case: &Case) -> Result<Sample> {
    let mut run =
        Simulation::new(&bevy_abm_scenarios::find(case.model)?)?.with_workers(Workers::new(1)?);
    let (outcome, seconds) = timed(|| {
        (0..case.seeds).try_for_each(|seed| run.set_up(seed).and_then(|()| run.run(case.ticks)))
    });
    Ok(Sample { tick: outcome.map(|()| seconds)? / case.seeds as f64, ..Sample::default() })
}
