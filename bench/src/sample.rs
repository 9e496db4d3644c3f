//! One measurement.

use std::time::Instant;

use serde::{Deserialize, Serialize};

use crate::{Result, cases::Case};

/// Times are in seconds.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Sample {
    pub tick: f64,
    pub set_up: f64,
    /// The part of a tick in which only the calling thread works.
    pub serial: f64,
    pub save_and_load: Option<f64>,
    /// The case's statistic, for each seed.
    pub statistics: Vec<f64>,
    pub peak_bytes: Option<f64>,
    /// How much more memory is held after the timed ticks than before them.
    pub growth_bytes: Option<f64>,
}

/// A run of a model, whoever wrote it.
pub trait Run {
    fn tick(&mut self);
    fn statistic(&self) -> f64;
}

pub fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64())
}

pub fn measure<R: Run>(case: &Case, mut set_up: impl FnMut(u64) -> Result<R>) -> Result<Sample> {
    let mut sample = Sample::default();
    for seed in 0..case.seeds {
        let (run, seconds) = timed(|| set_up(seed));
        let mut run = run?;
        sample.set_up += seconds / case.seeds as f64;
        (0..case.warm_up).for_each(|_| run.tick());
        sample.tick +=
            timed(|| (0..case.ticks).for_each(|_| run.tick())).1 / (case.ticks * case.seeds) as f64;
        sample.statistics.extend(case.statistic.and(Some(std::hint::black_box(run.statistic()))));
    }
    Ok(sample)
}

/// A figure from the process's status, in bytes. Only Linux has them.
pub fn memory(key: &str) -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find(|line| line.starts_with(key))?;
    Some(line.split_whitespace().nth(1)?.parse::<f64>().ok()? * 1024.0)
}
