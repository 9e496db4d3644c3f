//! `verify`.

use bevy_abm::{Error, prelude::*};

use crate::{arguments::Start, output::print};

const USUAL_TICKS: u64 = 100;

pub(crate) fn verify(model: &Model, start: &Start, ticks: Option<u64>) -> Result<(), Error> {
    if start.threads.is_some() {
        return Err(Error::input("`verify` takes no --threads: it compares 1, 2 and 7"));
    }
    let own_length = start.configure(model)?.describe().default_ticks.unwrap_or(USUAL_TICKS);
    let ticks = ticks.unwrap_or(own_length.min(USUAL_TICKS));
    let passed = |run: &str| drop(print(format_args!("same {run}")));
    let (ticks, hash) =
        bevy_abm::verify(|| start.configure(model), start.seed.unwrap_or(0), ticks, passed)?;
    print(format_args!("{} repeats for {ticks} ticks; state hash {hash}", model.name()))
}
