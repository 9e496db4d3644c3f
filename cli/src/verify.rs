//! `verify`.

use bevy_abm::{Error, prelude::*};

use crate::{arguments::Start, output::print, warnings::WarningPrinter};

const USUAL_TICKS: u64 = 100;

pub(crate) fn verify(model: &Model, start: &Start, ticks: Option<u64>) -> Result<(), Error> {
    if start.threads.is_some() {
        return Err(Error::input("`verify` takes no --threads: it compares 1, 2 and 7"));
    }
    let own_length = start.configure(model)?.describe().default_ticks.unwrap_or(USUAL_TICKS);
    let ticks = ticks.unwrap_or(own_length.min(USUAL_TICKS));
    let seed = start.seed.unwrap_or(0);
    let passed = |run: &str| drop(print(format_args!("same {run}")));
    let outcome = bevy_abm::verify(|| start.configure(model), seed, ticks, passed);
    // Afterwards, as the comparison must be the first to size Bevy's pool.
    print_warnings(start.configure(model)?, seed, ticks);
    let (ticks, hash) = outcome?;
    print(format_args!("{} repeats for {ticks} ticks; state hash {hash}", model.name()))
}

/// Does the run once for its warnings. The comparison has met any error, and reports it.
fn print_warnings(mut simulation: Simulation, seed: u64, ticks: u64) {
    let mut printer = WarningPrinter::default();
    let mut outcome = simulation.set_up(seed);
    loop {
        let is_sound = outcome.is_ok() && simulation.metrics().is_ok();
        printer.catch_up(&simulation);
        if !is_sound || simulation.tick() >= ticks || *simulation.status() != Status::Running {
            return;
        }
        outcome = simulation.step();
    }
}
