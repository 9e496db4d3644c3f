//! The mean course of each metric, for groups of runs.

use bevy_abm::Error;

use super::{
    MOST_LINES, colour_of_line, covering,
    groups::Groups,
    plot::{Plot, Scale},
};
use crate::{
    html::runs,
    run_table::{Column, RunTable},
    statistics::Moments,
    store::Store,
};

const MOST_TICKS: u64 = 160;

pub(crate) struct TimeSeries {
    /// The parameter that sets the lines apart.
    by: Option<(String, Groups)>,
    ticks: Vec<u64>,
    runs: u64,
    /// By metric, line and tick.
    moments: Vec<Vec<Vec<Moments>>>,
}

impl TimeSeries {
    /// Reads the series of these rows once, for all metrics.
    pub(crate) fn read(
        store: &Store,
        table: &RunTable,
        rows: &[usize],
        by: Option<&Column>,
    ) -> Result<Self, Error> {
        let plan = &store.plan;
        let first = plan.checkpoint.as_ref().map_or(0, |(_, tick)| *tick);
        let last = rows.iter().map(|&row| table.ticks(row)).max().unwrap_or(0);
        let ticks = ticks_between(first, last, plan.every);
        let by = by.map(|column| (column, Groups::of(column, rows, MOST_LINES, 4)));
        let lines = by.as_ref().map_or(1, |(_, groups)| groups.len());
        let mut moments =
            vec![vec![vec![Moments::default(); ticks.len()]; lines]; plan.metrics.len()];
        let mut runs = 0;
        for &row in rows.iter().filter(|_| !ticks.is_empty()) {
            let line =
                by.as_ref().map_or(Some(0), |(column, groups)| groups.place(column.values[row]));
            let Some(line) = line else { continue };
            runs += 1;
            let series = store.series(table.run(row))?;
            for (nth, &tick) in ticks.iter().enumerate() {
                let recorded = series[..series.partition_point(|&(own, _)| own <= tick)].last();
                for (metric, lines) in moments.iter_mut().enumerate() {
                    let value = match tick >= table.ticks(row) {
                        true => Some(table.metrics()[metric].values[row]),
                        false => recorded.and_then(|(_, values)| values[metric].as_f64()),
                    };
                    lines[line][nth].extend(value.filter(|value| value.is_finite()));
                }
            }
        }
        let by = by.map(|(column, groups)| (column.name.clone(), groups));
        Ok(Self { by, ticks, runs, moments })
    }

    pub(crate) fn is_always(&self, metric: usize, value: f64) -> bool {
        self.moments[metric].iter().flatten().all(|at| at.count == 0 || at.mean() == value)
    }

    /// Nothing if no series were kept. `remark` goes into the caption.
    pub(crate) fn chart(&self, metric: usize, name: &str, remark: &str) -> String {
        if self.ticks.is_empty() {
            return String::new();
        }
        let line = |line: &Vec<Moments>| {
            self.ticks.iter().zip(line).map(|(&tick, at)| (tick as f64, at.estimate())).collect()
        };
        let lines: Vec<Vec<_>> = self.moments[metric].iter().map(line).collect();
        let ticks = Scale::numbers("tick", self.ticks.iter().map(|&tick| tick as f64));
        let mut plot = Plot::new(ticks, covering(name, lines.iter().flatten()));
        for (nth, line) in lines.iter().enumerate() {
            let colour = colour_of_line(nth, lines.len());
            plot.band(line, &colour);
            self.by.iter().for_each(|(_, groups)| plot.key(&colour, &groups.label(nth)));
        }
        if self.runs == 1 && self.by.is_none() {
            return plot.finish(name);
        }
        let by = self
            .by
            .as_ref()
            .map_or(String::new(), |(name, groups)| format!("{} By {name}:", groups.remark(name)));
        let with_value =
            |tick: usize| self.moments[metric].iter().map(|line| line[tick].count).sum();
        let fewest: u64 = (0..self.ticks.len()).map(with_value).min().unwrap_or(0);
        let gaps = match self.runs - fewest {
            0 => String::new(),
            most => format!(" Up to {} at a tick had no finite value.", runs(most)),
        };
        plot.finish(&format!(
            "Mean and 95% interval; a run that has stopped keeps its last value.{gaps}{remark}{by}"
        ))
    }
}

/// The ends, and some of the recorded ticks between them.
fn ticks_between(first: u64, last: u64, every: u64) -> Vec<u64> {
    match last.saturating_sub(first).div_ceil(MOST_TICKS).checked_next_multiple_of(every) {
        None | Some(0) => Vec::new(),
        Some(gap) => {
            let inner = (1..).map(|nth| (first / gap + nth) * gap).take_while(|&tick| tick < last);
            [first].into_iter().chain(inner).chain([last]).collect()
        }
    }
}
