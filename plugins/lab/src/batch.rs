//! A batch of runs with no database, for searches that make their own models.

use std::{
    sync::atomic::{AtomicBool, Ordering},
    time::Duration,
};

use bevy_abm::{Error, Recording, Warning, prelude::*};

use crate::{executor::ThreadPool, runner::on_one_thread};

/// How one run of [`run_batch`] ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BatchResult {
    /// Its place in the batch.
    pub index: usize,
    /// The metric's last value, which may be missing or infinite, or the run's error.
    pub value: Result<Option<f64>, Error>,
    /// The warnings of its model and of the run.
    pub warnings: Vec<Warning>,
}

/// Does runs on `workers` threads, for a search whose models differ from run to run.
///
/// `receive` is called about twenty times a second or more, with the results that have come since,
/// in any order. If it returns false, the batch stops. Returns whether all the runs were done.
///
/// # Errors
/// If the workers cannot start, or `receive` fails.
pub fn run_batch(
    runs: Vec<(Model, Recording)>,
    metric: &str,
    workers: usize,
    mut receive: impl FnMut(Vec<BatchResult>) -> Result<bool, Error>,
) -> Result<bool, Error> {
    let metric = metric.to_owned();
    let mut pool = ThreadPool::start(
        workers,
        move |(index, (model, run)): (_, (Model, Recording)), _, stop| {
            let mut warnings = Vec::new();
            let value = on_one_thread(&model).and_then(|mut simulation| {
                let value = final_value(&mut simulation, &run, &metric, stop);
                warnings = simulation.warnings();
                value
            });
            (!stop.load(Ordering::Relaxed)).then_some(BatchResult { index, value, warnings })
        },
    )?;
    let mut unfinished = runs.len();
    runs.into_iter().enumerate().for_each(|run| pool.push(run));
    let mut results = Vec::new();
    while receive(results)? && unfinished > 0 {
        results = pool.take(Duration::from_millis(50))?;
        unfinished -= results.len();
    }
    Ok(unfinished == 0)
}

fn final_value(
    simulation: &mut Simulation,
    run: &Recording,
    metric: &str,
    stop: &AtomicBool,
) -> Result<Option<f64>, Error> {
    run.start(simulation)?;
    let last = run.ticks.or(simulation.describe().default_ticks).unwrap_or(u64::MAX);
    while simulation.tick() < last
        && *simulation.status() == Status::Running
        && !stop.load(Ordering::Relaxed)
    {
        simulation.step_over_idle(last)?;
    }
    Ok(simulation.metric(metric)?.as_f64())
}
