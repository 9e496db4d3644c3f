//! Some of an experiment's runs, as pages of a table and as charts.

use bevy_abm::{Error, Value};

use super::filter::column;
use crate::{
    Surface,
    charts::{Finals, TimeSeries},
    html::{figure, figure_within, runs},
    run_table::{Column, RunTable},
    statistics::Moments,
    store::Store,
};

/// A time series rests on no more runs than have this many stored values between them.
const MOST_SERIES_VALUES: u64 = 500_000;
const MOST_SERIES_RUNS: u64 = 5000;

/// The runs that meet a filter; see [`Explorer::select`](crate::Explorer::select).
///
/// Its charts are HTML figures with SVG, as in the report, in which all names are escaped. They
/// leave out failed runs and values that are not finite. Every method fails on an unknown name.
pub struct Selection<'a> {
    pub(super) store: &'a Store,
    pub(super) table: &'a RunTable,
    pub(super) rows: Vec<usize>,
}

impl Selection<'_> {
    /// How many runs it has.
    pub fn count(&self) -> usize {
        self.rows.len()
    }

    /// These places of the runs, once they are sorted by a column. Missing values come last, and
    /// equal ones in run order. Each row has the [columns](crate::Explorer::columns).
    pub fn page(
        &self,
        sort: &str,
        is_descending: bool,
        places: std::ops::Range<usize>,
    ) -> Result<Vec<Vec<Value>>, Error> {
        let (_, column) = column(&self.table.columns, "column", sort)?;
        let ranks = column.ranks();
        let key = |&row: &usize| {
            let value = column.values[row];
            let value = ranks.as_ref().map_or(value, |ranks| ranks[value as usize] as f64);
            let value = if is_descending { -value } else { value };
            (if value.is_nan() { f64::NAN.copysign(1.0) } else { value + 0.0 }, row)
        };
        let order = |a: &(f64, usize), b: &(f64, usize)| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1));
        let mut keys: Vec<_> = self.rows.iter().map(key).collect();
        // Only the page itself is sorted.
        if places.end < keys.len() {
            keys.select_nth_unstable_by(places.end, order);
            keys.truncate(places.end);
        }
        if places.start >= keys.len() {
            return Ok(Vec::new());
        }
        keys.select_nth_unstable_by(places.start, order);
        keys[places.start..].sort_by(order);
        let mut page = Vec::new();
        // From the database, which has the digits of whole numbers that are too large for the table.
        for run in keys[places.start..].iter().map(|&(_, row)| self.table.run(row)) {
            self.store.each_run(run..run + 1, |run| {
                let own = vec![run.number.into(), run.status().into(), run.ticks.into()];
                page.push([own, run.settings, run.finals].concat());
                Ok(())
            })?;
        }
        Ok(page)
    }

    /// A sentence on a metric, its final mean against up to two parameters, its histogram and its time series.
    pub fn charts(&self, metric: &str, parameters: &[&str]) -> Result<String, Error> {
        let (nth, metric) = column(self.table.metrics(), "metric", metric)?;
        let axes: Vec<_> =
            parameters.iter().map(|name| self.axis(name)).collect::<Result<_, _>>()?;
        let rows = self.sound_rows();
        let finals = Finals { plan: &self.store.plan, metric, rows: &rows };
        let all = Moments::of(finals.finite().map(|(_, value)| value));
        if all.count == 0 {
            return Ok("<p>None of these runs has ended with a finite value.</p>".to_owned());
        }
        let mut html = format!(
            "<p>Over {} it ends on {}",
            runs(all.count),
            figure_within(all.mean(), all.deviation(), 4)
        );
        if all.count > 1 {
            html += &format!(", with a standard deviation of {}", figure(all.deviation()));
        }
        html += &match self.rows.len() as u64 - all.count {
            0 => ".</p>".to_owned(),
            others => {
                format!(". Left out, as failed or with no finite value: {}.</p>", runs(others))
            }
        };
        html.extend(axes.first().map(|axis| finals.response(axis, axes.get(1).copied())));
        if let [first, second, ..] = axes[..] {
            html += &finals.heat_map([first, second]);
        }
        html += &finals.histogram();
        let (series, remark) = self.series(&rows, axes.first().copied())?;
        Ok(html + &series.chart(nth, &metric.name, &remark))
    }

    /// The time series of every metric.
    pub fn time_series(&self) -> Result<String, Error> {
        let (series, remark) = self.series(&self.sound_rows(), None)?;
        let metrics = self.table.metrics().iter().enumerate();
        Ok(metrics.map(|(nth, metric)| series.chart(nth, &metric.name, &remark)).collect())
    }

    /// A metric's final mean against two parameters.
    pub fn surface(&self, metric: &str, [x, y]: [&str; 2]) -> Result<Surface, Error> {
        let (_, metric) = column(self.table.metrics(), "metric", metric)?;
        let finals = Finals { plan: &self.store.plan, metric, rows: &self.sound_rows() };
        Ok(finals.surface([self.axis(x)?, self.axis(y)?]))
    }

    fn axis(&self, name: &str) -> Result<&Column, Error> {
        column(self.table.axes(), "varied parameter", name).map(|(_, axis)| axis)
    }

    fn sound_rows(&self) -> Vec<usize> {
        self.rows.iter().copied().filter(|&row| !self.table.has_failed[row]).collect()
    }

    /// With a remark if it rests on a sample.
    fn series(&self, rows: &[usize], by: Option<&Column>) -> Result<(TimeSeries, String), Error> {
        let plan = &self.store.plan;
        let longest = rows.iter().map(|&row| self.table.ticks(row)).max().unwrap_or(0);
        let values =
            (longest / plan.every.max(1) + 1).saturating_mul(plan.metrics.len().max(1) as u64);
        let most = (MOST_SERIES_VALUES / values).clamp(20, MOST_SERIES_RUNS) as usize;
        if rows.len() <= most {
            return Ok((TimeSeries::read(self.store, self.table, rows, by)?, String::new()));
        }
        // At random, as an even stride could fall in step with the design.
        let mut random = bevy_abm::Random::new(0);
        let mut sample = std::collections::BTreeSet::new();
        while sample.len() < most {
            sample.insert(rows[random.below(rows.len())]);
        }
        let series = TimeSeries::read(self.store, self.table, &Vec::from_iter(sample), by)?;
        Ok((series, format!(" From a random sample of {}.", runs(most as u64))))
    }
}
