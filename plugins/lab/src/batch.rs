//! A batch of runs with no database, for searches that make their own models.

use std::{sync::atomic::Ordering, time::Duration};

use bevy_abm::{Error, Recording, prelude::*};

use crate::{crew::Threads, runner::on_one_thread};

/// Does runs on `workers` threads, and gives each one's last value of a metric, or its error.
///
/// `go_on` is told now and then how many are done. If it returns false, the result is `None`.
///
/// # Errors
/// If the workers cannot start.
#[doc(hidden)]
pub fn final_values(
    runs: Vec<(Model, Recording)>,
    metric: &str,
    workers: usize,
    mut go_on: impl FnMut(usize) -> bool,
) -> Result<Option<Vec<Result<Option<f64>, Error>>>, Error> {
    let (count, metric) = (runs.len(), metric.to_owned());
    let mut threads = Threads::start(
        workers,
        move |(nth, (model, run)): (usize, (Model, Recording)), _, stop| {
            let value = on_one_thread(&model).and_then(|mut simulation| {
                run.start(&mut simulation)?;
                let last = run.ticks.or(simulation.describe().default_ticks).unwrap_or(u64::MAX);
                while simulation.tick() < last
                    && *simulation.status() == Status::Running
                    && !stop.load(Ordering::Relaxed)
                {
                    simulation.step_over_idle(last)?;
                }
                Ok(simulation.metric(&metric)?.as_f64())
            });
            (!stop.load(Ordering::Relaxed)).then_some((nth, value))
        },
    )?;
    runs.into_iter().enumerate().for_each(|run| threads.push(run));
    let mut values = Vec::new();
    while values.len() < count {
        if !go_on(values.len()) {
            return Ok(None);
        }
        values.extend(threads.take(Duration::from_millis(50))?);
    }
    values.sort_by_key(|(nth, _)| *nth);
    Ok(Some(values.into_iter().map(|(_, value)| value).collect()))
}
