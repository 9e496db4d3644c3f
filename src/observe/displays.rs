//! Histograms, charts and probes: declared by a model, drawn by a window, recorded headless.

use std::ops::RangeInclusive;

use super::{axes, bin_edges};
use crate::Error;

const MOST_BINS: usize = 10_000;

/// How some values are spread over equal bins.
///
/// Edges are the decimal numbers that one would write, such as 0.1 and 0.3. A value that misses an
/// inner edge only by a rounding error, as `0.7 - 1.0` misses -0.3, counts as lying on it.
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
    /// The number that are NaN, and so in no bin.
    pub missing: u64,
}

impl Histogram {
    /// Bins with nothing in them.
    ///
    /// # Errors
    /// Unless the range rises and lies within ±1e300, and there are 1 to 10,000 bins.
    pub fn empty(range: RangeInclusive<f64>, bins: usize) -> Result<Self, Error> {
        let width = range.end() - range.start();
        // Beyond these, the edges of bins would overflow.
        let is_sound = range.start().abs().max(range.end().abs()) <= 1e300 && width >= 1e-300;
        if !(is_sound && (1..=MOST_BINS).contains(&bins)) {
            return Err(Error::model(format!(
                "a histogram needs a rising range within ±1e300 and 1 to {MOST_BINS} bins, not {range:?} and {bins}"
            )));
        }
        Ok(Self { range, counts: vec![0; bins], below: 0, above: 0, missing: 0 })
    }

    /// Bins with round edges that hold all the finite values, with those values counted.
    pub(crate) fn fitted(values: Vec<f64>, bins: usize) -> Result<Self, Error> {
        let finite = || values.iter().copied().filter(|value| value.abs() <= 1e290);
        let low = finite().reduce(f64::min).unwrap_or(0.0);
        let high = finite().reduce(f64::max).unwrap_or(0.0);
        let are_whole = finite().all(|value| value.fract() == 0.0);
        // Whole numbers get bins of a whole width, and the highest one a bin of its own.
        let top = if are_whole { high + 1.0 } else { high };
        let least_span = (high.abs() * 1e-9).max(if are_whole { bins as f64 } else { 1e-290 });
        let mut span = (top - low).max(least_span);
        let range = loop {
            let step = axes::round_step(span, bins as f64);
            // One bin cannot start at a multiple of its width and also lie on both sides of 0.
            let first = if bins > 1 { (low / step).floor() } else { low / step };
            let [start, end] = [first, first + bins as f64]
                .map(|nth| format!("{:.14e}", nth * step).parse().unwrap_or(nth * step));
            if end >= top {
                break f64::min(start, low)..=end;
            }
            span *= 1.5;
        };
        Ok(Self::empty(range, bins)?.counter()(values))
    }

    /// The lower edge of a bin; with the number of bins, the upper edge of the last.
    pub fn edge(&self, bin: usize) -> f64 {
        bin_edges::edge(&self.range, bin, self.counts.len())
    }

    /// A function that counts values in these bins.
    pub(crate) fn counter(self) -> impl Fn(Vec<f64>) -> Self {
        let slack = bin_edges::slack(&self.range, self.counts.len());
        let thresholds: Vec<f64> =
            (1..self.counts.len()).map(|bin| self.edge(bin) - slack).collect();
        move |values| {
            let mut filled = self.clone();
            for value in values {
                filled.below += u64::from(value < *self.range.start());
                filled.above += u64::from(value > *self.range.end());
                filled.missing += u64::from(value.is_nan());
                filled.counts[thresholds.partition_point(|&threshold| threshold <= value)] +=
                    u64::from(self.range.contains(&value));
            }
            filled
        }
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

/// A chart of something other than metrics against time. [`AbmWorld::plot_points`](crate::AbmWorld::plot_points) reads it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Plot {
    /// Its title.
    pub title: String,
    /// How its points are drawn.
    pub kind: PlotKind,
    /// The names of its x and y axes.
    pub axes: [String; 2],
}

/// The sorts of [`Plot`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PlotKind {
    /// The points of the present tick.
    Scatter,
    /// One metric against another, as a path through the run.
    Phase,
    /// A line against time for each agent.
    AgentLines,
}
