//! The metrics of a run's ticks so far.

use bevy_abm::{Error, Measure, prelude::*};
use bevy_abm_model_files::Column;

#[derive(Default)]
pub(crate) struct History {
    /// 0 records nothing.
    every: u64,
    ticks: Vec<i64>,
    metrics: Vec<(String, Series)>,
}

struct Series {
    values: Vec<f64>,
    are_whole: bool,
}

impl History {
    /// With a row for the present tick.
    pub(crate) fn start(world: &World, every: u64) -> Result<Self, Error> {
        let empty = |name| (name, Series { values: Vec::new(), are_whole: true });
        let metrics = world.describe().metrics.into_iter().map(empty).collect();
        let mut history = Self { every, ticks: Vec::new(), metrics };
        if every > 0 {
            history.add(world)?;
        }
        Ok(history)
    }

    /// The first tick after this one that gets a row.
    pub(crate) fn next_after(&self, tick: u64) -> u64 {
        tick.saturating_add(1).checked_next_multiple_of(self.every).unwrap_or(u64::MAX)
    }

    pub(crate) fn add(&mut self, world: &World) -> Result<(), Error> {
        for ((_, series), (_, value)) in self.metrics.iter_mut().zip(world.metrics()?) {
            series.values.push(value.as_f64().unwrap_or(f64::NAN));
            series.are_whole &= matches!(value, Measure::Whole(_));
        }
        self.ticks.push(world.tick() as i64);
        Ok(())
    }

    pub(crate) fn columns(&self) -> Vec<(String, Column)> {
        let column = |(name, series): &(String, Series)| match series.are_whole {
            true => {
                (name.clone(), Column::Wholes(series.values.iter().map(|&x| x as i64).collect()))
            }
            false => (name.clone(), Column::Numbers(series.values.clone())),
        };
        let ticks = ("tick".to_owned(), Column::Wholes(self.ticks.clone()));
        [ticks].into_iter().chain(self.metrics.iter().map(column)).collect()
    }
}
