//! Fitting parameters to a target, by differential evolution among the best points so far.
//!
//! Each round follows from the stored runs of the earlier ones, so a calibration resumes like any sweep.

use std::ops::Range;

use bevy_abm::{Error, Random, Value};

use crate::{
    plan::{Design, Observation, Plan},
    sampling,
    statistics::Moments,
    store::Store,
};

/// The parameters that came nearest to a target.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fit {
    /// The varied parameters.
    pub parameters: Vec<(String, Value)>,
    /// The root mean square of the differences between the replicates' mean and the target, each
    /// metric in units of its standard deviation in the target.
    pub distance: f64,
    /// The runs that have these parameters.
    pub runs: Range<u64>,
}

pub(crate) struct Search<'a> {
    plan: &'a Plan,
    samples: u64,
    rounds: u64,
    target: &'a [Observation],
    round: u64,
    /// The points of this round, in the unit cube.
    trials: Vec<Vec<f64>>,
    /// The best so far, nearest first, each with its distance and its number.
    kept: Vec<(f64, u64, Vec<f64>)>,
}

impl<'a> Search<'a> {
    pub(crate) fn new(plan: &'a Plan) -> Option<Self> {
        let Design::Calibration { samples, rounds, ref target } = plan.design else { return None };
        let trial = |point| {
            (0..plan.axes.len()).map(|axis| sampling::sobol(plan.seed, point, axis)).collect()
        };
        Some(Self {
            plan,
            samples,
            rounds,
            target,
            round: 0,
            trials: (0..samples).map(trial).collect(),
            kept: Vec::new(),
        })
    }

    pub(crate) fn next_round(&self) -> Option<Range<u64>> {
        let runs = self.samples * self.plan.replicates;
        (self.round < self.rounds).then(|| self.round * runs..(self.round + 1) * runs)
    }

    pub(crate) fn values(&self, point: u64) -> Vec<Value> {
        self.values_at(&self.trials[(point % self.samples) as usize])
    }

    /// Takes in a round that is whole, and breeds the next.
    pub(crate) fn learn(&mut self, store: &Store) -> Result<(), Error> {
        // All is read before anything changes, so that this can be tried again on a locked database.
        let points = self.round * self.samples..(self.round + 1) * self.samples;
        let distances = points.clone().map(|point| self.distance(point, store));
        let distances = distances.collect::<Result<Vec<_>, _>>()?;
        for ((distance, point), trial) in
            distances.into_iter().zip(points).zip(self.trials.drain(..))
        {
            self.kept.push((distance, point, trial));
        }
        self.kept.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        self.kept.truncate((self.samples as usize / 2).max(8));
        self.round += 1;
        let mut rng = Random::new(self.plan.seed).fork(3).fork(self.round);
        let mut places: Vec<_> = self.kept.iter().map(|(.., place)| place).collect();
        let leaders = places[..places.len() / 2].to_vec();
        let mut breed = |_| {
            let base = leaders[rng.below(leaders.len())];
            let stride = rng.uniform(0.4..1.0);
            let pair = rng.sample(&mut places, 2);
            // Reflected at the walls of the cube.
            let step = |axis: usize| {
                1.0 - (1.0 - (base[axis] + stride * (pair[0][axis] - pair[1][axis])).abs()).abs()
            };
            (0..base.len()).map(step).collect()
        };
        self.trials = (0..self.samples).map(&mut breed).collect();
        Ok(())
    }

    pub(crate) fn best(&self) -> Option<Fit> {
        let (distance, point, place) =
            self.kept.first().filter(|(distance, ..)| distance.is_finite())?;
        let names = self.plan.axes.iter().map(|axis| axis.name.clone());
        Some(Fit {
            parameters: names.zip(self.values_at(place)).collect(),
            distance: *distance,
            runs: self.runs_of(*point),
        })
    }

    fn values_at(&self, place: &[f64]) -> Vec<Value> {
        self.plan.axes.iter().zip(place).map(|(axis, &share)| axis.levels.at(share)).collect()
    }

    fn runs_of(&self, point: u64) -> Range<u64> {
        point * self.plan.replicates..(point + 1) * self.plan.replicates
    }

    /// Infinite if, where the target has a value, no replicate has one or one is infinite.
    fn distance(&self, point: u64, store: &Store) -> Result<f64, Error> {
        let unit = |metric| {
            let seen = Moments::of(
                self.target.iter().filter(|seen| seen.metric == metric).map(|seen| seen.value),
            );
            [seen.deviation(), seen.mean().abs()]
                .into_iter()
                .find(|&unit| unit > 0.0)
                .unwrap_or(1.0)
        };
        let units: Vec<_> = (0..self.plan.metrics.len()).map(unit).collect();
        let found = at_target(self.target, self.runs_of(point), store)?;
        let square = |(seen, found): (&Observation, Moments)| {
            let gap = (found.mean() - seen.value) / units[seen.metric];
            if gap.is_nan() { f64::INFINITY } else { gap * gap }
        };
        Ok((self.target.iter().zip(found).map(square).sum::<f64>() / self.target.len() as f64)
            .sqrt())
    }
}

/// What these runs gave for each observation.
pub(crate) fn at_target(
    target: &[Observation],
    runs: Range<u64>,
    store: &Store,
) -> Result<Vec<Moments>, Error> {
    let mut found = vec![Moments::default(); target.len()];
    store.each_run(runs, |run| {
        let series = if run.hash.is_some() { store.series(run.number)? } else { Vec::new() };
        target
            .iter()
            .zip(&mut found)
            .for_each(|(seen, found)| found.extend(run.value_at(&series, seen.tick, seen.metric)));
        Ok(())
    })?;
    Ok(found)
}
