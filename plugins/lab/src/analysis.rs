//! Means, sensitivity indices and the best fit, from the runs of a database.

use std::collections::BTreeMap;

use bevy_abm::{Error, Value};

use crate::{
    Estimate, Fit, Results,
    calibration::Search,
    plan::Design,
    statistics::{Moments, sobol_indices},
};

/// How much of a metric's variance one parameter accounts for.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sensitivity {
    /// Its name.
    pub parameter: String,
    /// Sobol's first-order index: its share alone.
    pub first_order: Estimate,
    /// Sobol's total index: its share with all its interactions, and with the model's noise.
    pub total: Estimate,
    /// How many runs of the design gave no finite value: they failed, are not done, or ended on a
    /// missing or infinite one. The indices leave out samples that lack a value, and are biased if
    /// that depends on the parameters.
    pub missing: u64,
}

/// A setting of the varied parameters, and each final metric over its replicates.
pub(crate) type Points = BTreeMap<u64, (Vec<Value>, Vec<Moments>)>;

impl Results {
    /// The mean final value of a metric over the replicates of each point that has runs, in order.
    /// Failed runs and missing values are left out, and an infinite value makes its mean infinite.
    ///
    /// # Errors
    /// If there is no such metric.
    pub fn means(&self, metric: &str) -> Result<Vec<Estimate>, Error> {
        let metric = self.metric(metric)?;
        Ok(self.points()?.values().map(|(_, metrics)| metrics[metric].estimate()).collect())
    }

    /// Sobol's indices of every varied parameter, for the mean final value of a metric.
    ///
    /// # Errors
    /// If there is no such metric, or the design is not `sensitivity`.
    pub fn sensitivity(&self, metric: &str) -> Result<Vec<Sensitivity>, Error> {
        self.sensitivity_from(&self.points()?, self.metric(metric)?)
    }

    pub(crate) fn sensitivity_from(
        &self,
        points: &Points,
        metric: usize,
    ) -> Result<Vec<Sensitivity>, Error> {
        let plan = &self.store.plan;
        let Design::Sensitivity { samples } = plan.design else {
            return Err(Error::input(
                "Sobol's indices need an experiment with `design = \"sensitivity\"`",
            ));
        };
        let block = plan.axes.len() as u64 + 2;
        let finite: u64 = points.values().map(|(_, metrics)| metrics[metric].finite).sum();
        let missing = plan.runs().saturating_sub(finite);
        let mean = |point| {
            let mean = points.get(&point).map(|(_, metrics)| metrics[metric].mean());
            mean.filter(|mean| mean.is_finite())
        };
        let of_axis = |(nth, axis): (u64, &crate::plan::Axis)| {
            let row = |sample| {
                Some([
                    mean(sample * block)?,
                    mean(sample * block + 1)?,
                    mean(sample * block + nth)?,
                ])
            };
            let [first_order, total] =
                sobol_indices(&(0..samples).filter_map(row).collect::<Vec<_>>());
            Sensitivity { parameter: axis.name.clone(), first_order, total, missing }
        };
        Ok((2..).zip(&plan.axes).map(of_axis).collect())
    }

    /// The parameters that have come nearest to the target so far; `None` before a round is whole.
    ///
    /// # Errors
    /// If the design is not `calibration`.
    pub fn fit(&self) -> Result<Option<Fit>, Error> {
        let search = Search::new(&self.store.plan);
        let mut search =
            search.ok_or_else(|| Error::input("a fit needs an experiment with a `target`"))?;
        let first_missing = self.missing(1)?.first().map_or(u64::MAX, |runs| *runs.start());
        while search.next_round().is_some_and(|runs| runs.end <= first_missing) {
            search.learn(&self.store)?;
        }
        Ok(search.best())
    }

    pub(crate) fn points(&self) -> Result<Points, Error> {
        let mut points = Points::new();
        self.each_run(|run| {
            let empty = || (run.settings, vec![Moments::default(); run.finals.len()]);
            let metrics = &mut points.entry(run.point).or_insert_with(empty).1;
            metrics
                .iter_mut()
                .zip(&run.finals)
                .for_each(|(moments, value)| moments.extend(value.as_f64()));
            Ok(())
        })?;
        Ok(points)
    }
}
