//! Histograms, charts and probes: declared by a model, drawn by a window, recorded headless.

use std::ops::RangeInclusive;

use crate::Error;

const MOST_BINS: usize = 10_000;

/// How some values are spread over equal bins.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Histogram {
    /// What the bins cover. Each includes its lower edge, and the last its upper edge too.
    pub range: RangeInclusive<f64>,
    /// The number of values in each bin.
    pub counts: Vec<u64>,
    /// The number below the range.
    pub below: u64,
    /// The number above it.
    pub above: u64,
}

impl Histogram {
    #[doc(hidden)]
    pub fn empty(range: RangeInclusive<f64>, bins: usize) -> Result<Self, Error> {
        let width = range.end() - range.start();
        // Beyond these, the edges of bins would overflow.
        let is_sound = range.start().abs().max(range.end().abs()) <= 1e300 && width >= 1e-300;
        if !(is_sound && (1..=MOST_BINS).contains(&bins)) {
            return Err(Error::model(format!(
                "a histogram needs a rising range within ±1e300 and 1 to {MOST_BINS} bins, not {range:?} and {bins}"
            )));
        }
        Ok(Self { range, counts: vec![0; bins], below: 0, above: 0 })
    }

    /// The lower edge of a bin; with the number of bins, the upper edge of the last.
    pub fn edge(&self, bin: usize) -> f64 {
        self.range.start()
            + (self.range.end() - self.range.start()) * bin as f64 / self.counts.len() as f64
    }

    /// NaN is counted nowhere.
    pub(crate) fn of(mut self, values: Vec<f64>) -> Self {
        let inner_edges: Vec<f64> = (1..self.counts.len()).map(|bin| self.edge(bin)).collect();
        for value in values {
            self.below += u64::from(value < *self.range.start());
            self.above += u64::from(value > *self.range.end());
            self.counts[inner_edges.partition_point(|&edge| edge <= value)] +=
                u64::from(self.range.contains(&value));
        }
        self
    }
}

/// Metrics to plot together against time.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Chart {
    /// Its title.
    pub title: String,
    /// The names of its metrics.
    pub metrics: Vec<String>,
}
