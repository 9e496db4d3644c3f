//! The metrics of a run of any length, in bounded memory.

const MOST_ROWS: usize = 2048;
/// A plot of larger values overflows. They leave a gap, as missing ones do.
const LARGEST: f64 = 1e300;

/// Rows at least `gap` ticks apart. When they are too many, every other one goes.
#[derive(Default)]
pub(crate) struct Series {
    rows: Vec<(u64, Box<[Option<f64>]>)>,
    gap: u64,
}

impl Series {
    pub(crate) fn wants(&self, tick: u64) -> bool {
        self.rows.last().is_none_or(|&(last, _)| tick.saturating_sub(last) >= self.gap.max(1))
    }

    pub(crate) fn add(&mut self, tick: u64, values: impl Iterator<Item = Option<f64>>) {
        if !self.wants(tick) {
            return;
        }
        if self.rows.len() == MOST_ROWS {
            self.rows = std::mem::take(&mut self.rows).into_iter().step_by(2).collect();
            self.gap = (tick - self.rows[0].0) / self.rows.len() as u64;
        }
        let plotted = values.map(|value| value.filter(|value| value.abs() <= LARGEST));
        self.rows.push((tick, plotted.collect()));
    }

    pub(crate) fn forget_from(&mut self, tick: u64) {
        self.rows.truncate(self.rows.partition_point(|&(own, _)| own < tick));
        let span = self.rows.first().map_or(0, |&(first, _)| tick - first);
        self.gap = self.gap.min(2 * span / MOST_ROWS as u64);
    }

    /// The stretches in which a metric has values, as ticks and values.
    pub(crate) fn lines(&self, metric: usize) -> impl Iterator<Item = Vec<[f64; 2]>> {
        let stretches = self.rows.split(move |(_, values)| values[metric].is_none());
        stretches.filter(|rows| !rows.is_empty()).map(move |rows| {
            rows.iter().filter_map(|(tick, values)| Some([*tick as f64, values[metric]?])).collect()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_run_keeps_evenly_spread_rows_within_the_cap() {
        let mut series = Series::default();
        (0..1_000_000).for_each(|tick| series.add(tick, [Some(tick as f64 * 2.0)].into_iter()));
        let line = series.lines(0).next().unwrap();
        assert!((MOST_ROWS / 2..=MOST_ROWS).contains(&line.len()));
        assert!(line[0][0] == 0.0 && line.iter().all(|[tick, value]| *value == tick * 2.0));
        assert!(line.windows(2).all(|pair| pair[1][0] - pair[0][0] <= 1000.0));
        assert!(line.last().unwrap()[0] > 999_000.0);
    }

    #[test]
    fn a_missing_value_breaks_the_line() {
        let mut series = Series::default();
        (0..5).for_each(|tick| series.add(tick, [(tick != 2).then_some(1.0)].into_iter()));
        series.forget_from(4);
        let expected = [vec![[0.0, 1.0], [1.0, 1.0]], vec![[3.0, 1.0]]];
        assert_eq!(series.lines(0).collect::<Vec<_>>(), expected);
    }
}
