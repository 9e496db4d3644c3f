//! A report's section on one metric.

use std::collections::BTreeMap;

use bevy_abm::{Error, axes::rounded};

use crate::{
    Estimate, Fit, Results,
    analysis::Points,
    calibration::at_target,
    charts::{
        BLUE, Finals, ORANGE, TimeSeries,
        plot::{Plot, Scale},
    },
    html::{escaped, figure, figure_within, runs, table},
    plan::{Design, Plan},
    run_table::{Column, RunTable},
    statistics::Moments,
};

const MOST_CURVES: usize = 8;

/// All that the sections need, read once.
pub(super) struct Data<'a> {
    results: &'a Results,
    plan: &'a Plan,
    table: RunTable,
    /// Of the runs that did not fail.
    rows: Vec<usize>,
    series: TimeSeries,
    /// Only for Sobol's indices.
    points: Points,
}

impl<'a> Data<'a> {
    pub(super) fn read(results: &'a Results) -> Result<Self, Error> {
        let plan = &results.store.plan;
        let mut table = RunTable::empty(plan);
        table.catch_up(&results.store)?;
        let rows: Vec<_> = (0..table.len()).filter(|&row| !table.has_failed[row]).collect();
        let series = TimeSeries::read(&results.store, &table, &rows, table.axes().first())?;
        let points = match plan.design {
            Design::Sensitivity { .. } => results.points()?,
            _ => Points::new(),
        };
        Ok(Self { results, plan, table, rows, series, points })
    }

    pub(super) fn section(&self, metric: usize) -> Result<String, Error> {
        let finals =
            Finals { plan: self.plan, metric: &self.table.metrics()[metric], rows: &self.rows };
        let axes = self.table.axes();
        let done = self.table.len() as u64;
        let all = Moments::of(finals.finite().map(|(_, value)| value));
        let gaps = self.gaps(finals.metric);
        if all.count == 0 {
            return Ok(format!("<p>No run has ended with a finite value.</p>{gaps}"));
        }
        let every_run = match all.count == done {
            true => "Every run ends".to_owned(),
            false => format!("In {} of {}, it ends", all.count, runs(done)),
        };
        let is_echo = |axis: &&Column| {
            axis.texts.is_none() && finals.finite().all(|(row, value)| axis.values[row] == value)
        };
        if let Some(axis) = axes.iter().find(is_echo).filter(|_| all.varies()) {
            return Ok(format!(
                "<p>{every_run} on its value of {}.</p>{gaps}",
                escaped(&axis.name)
            ));
        }
        let mut charts = self.series.chart(metric, &finals.metric.name, "");
        if !all.varies() {
            if self.series.is_always(metric, all.mean()) {
                charts.clear();
            }
            let value = rounded(all.mean(), 15);
            return Ok(format!("<p>{every_run} on {value}.</p>{gaps}<div>{charts}</div>"));
        }
        charts.extend(axes.iter().take(MOST_CURVES).map(|axis| finals.response(axis, None)));
        if let [first, second, ..] = axes {
            charts += &finals.heat_map([first, second]);
        }
        charts += &finals.histogram();
        let (sensitivity, shares) = match self.plan.design {
            Design::Sensitivity { samples } => self.sobol(metric, samples)?,
            _ => (String::new(), self.main_effects(finals, all)),
        };
        Ok(format!(
            "<p>Over {} it ends on {}, with a standard deviation of {}.</p>{gaps}<div>{charts}{sensitivity}</div>{shares}",
            runs(all.count),
            figure_within(all.mean(), all.deviation(), 4),
            figure(all.deviation()),
        ))
    }

    /// Says how many runs the figures leave out, and why.
    fn gaps(&self, metric: &Column) -> String {
        let done = self.table.len() as u64;
        let count = |is_so: fn(f64) -> bool| {
            self.rows.iter().filter(|&&row| is_so(metric.values[row])).count() as u64
        };
        let causes = [
            (count(f64::is_nan), "it is missing in"),
            (count(|value| value == f64::INFINITY), "it is inf in"),
            (count(|value| value == f64::NEG_INFINITY), "it is -inf in"),
            (done - self.rows.len() as u64, "an error ended"),
        ];
        let found = causes.iter().filter(|(count, _)| *count > 0);
        let found: Vec<_> =
            found.map(|(count, cause)| format!("{cause} {count} of {}", runs(done))).collect();
        match found.is_empty() {
            true => String::new(),
            false => format!("<p class=warning>Left out: {}.</p>", found.join("; ")),
        }
    }

    /// With no design made for it, all that can be said is how far the groups' means differ.
    fn main_effects(&self, finals: Finals, all: Moments) -> String {
        // In a factorial design, all groups have the same mix of the other parameters, so that
        // only the runs' own noise sets their means apart by chance.
        let noise = (self.plan.design == Design::Factorial).then(|| {
            let mut points = BTreeMap::<u64, Moments>::new();
            for (row, value) in finals.finite() {
                points.entry(self.plan.place(self.table.run(row)).0).or_default().extend([value]);
            }
            let share: f64 = points.values().map(|point| point.share_of(&all)).sum();
            share / (all.count - points.len() as u64).max(1) as f64
        });
        let rows = self.table.axes().iter().filter_map(|own| {
            let groups = finals.moments((own, &finals.groups_along(own)), None);
            let groups: Vec<_> =
                groups.into_iter().flatten().filter(|group| group.count > 0).collect();
            let freedom =
                all.count.checked_sub(groups.len() as u64).filter(|&freedom| freedom > 0)?;
            let within: f64 = groups.iter().map(|group| group.share_of(&all)).sum();
            let by_chance = (groups.len() as f64 - 1.0) * noise.unwrap_or(within / freedom as f64);
            let share = 1.0 - within - by_chance;
            Some(vec![own.name.clone(), format!("{:.0}%", 100.0 * share.max(0.0))])
        });
        table(&["Sensitivity to", "Share of the variance that it explains alone"], rows)
    }

    fn sobol(&self, metric: usize, samples: u64) -> Result<(String, String), Error> {
        let indices = self.results.sensitivity_from(&self.points, metric)?;
        let names: Vec<_> = indices.iter().map(|of| of.parameter.clone()).collect();
        let reach = indices
            .iter()
            .flat_map(|of| [of.first_order.low, of.first_order.high, of.total.high])
            .chain([0.0, 1.0]);
        let mut plot =
            Plot::new(Scale::names("", &names), Scale::numbers("share of the variance", reach));
        for (nth, of) in indices.iter().enumerate() {
            plot.whisker(nth as f64 - 0.1, of.first_order, BLUE);
            plot.whisker(nth as f64 + 0.1, of.total, ORANGE);
        }
        plot.key(BLUE, "first-order");
        plot.key(ORANGE, "total");
        let cell = |Estimate { mean, low, high, .. }| match mean.is_finite() {
            true => format!("{mean:.3} ({low:.3} to {high:.3})"),
            false => "too few values".to_owned(),
        };
        let rows = indices
            .iter()
            .map(|of| vec![of.parameter.clone(), cell(of.first_order), cell(of.total)]);
        let note = match indices.iter().min_by_key(|of| of.total.count) {
            Some(of) if of.missing > 0 => format!(
                "<p class=warning>Sobol's indices lack a finite value for {} of {}, and rest on as few as {} of {samples} samples. They are biased if what is missing depends on the parameters.</p>",
                of.missing,
                runs(self.plan.runs()),
                of.total.count,
            ),
            _ => String::new(),
        };
        Ok((
            plot.finish("Sobol's indices with 95% intervals."),
            table(&["Sensitivity to", "First-order index", "Total index"], rows) + &note,
        ))
    }

    pub(super) fn against_target(&self, fit: &Fit) -> Result<String, Error> {
        let Design::Calibration { target, .. } = &self.plan.design else {
            return Ok(String::new());
        };
        let found = at_target(target, fit.runs.clone(), &self.results.store)?;
        let chart = |(metric, name): (usize, &String)| {
            let pairs: Vec<_> =
                target.iter().zip(&found).filter(|(seen, _)| seen.metric == metric).collect();
            let line: Vec<_> =
                pairs.iter().map(|(seen, found)| (seen.tick as f64, found.estimate())).collect();
            let heights = line
                .iter()
                .flat_map(|(_, y)| [y.low, y.mean, y.high])
                .chain(pairs.iter().map(|(seen, _)| seen.value));
            let mut plot = Plot::new(
                Scale::numbers("tick", line.iter().map(|(x, _)| *x)),
                Scale::numbers(name, heights),
            );
            plot.band(&line, BLUE);
            pairs.iter().for_each(|(seen, _)| plot.dot(seen.tick as f64, seen.value, ORANGE));
            plot.key(BLUE, "best fit, with its 95% interval");
            plot.key(ORANGE, "target");
            (!pairs.is_empty()).then(|| plot.finish(&format!("{name}:")))
        };
        Ok(self.plan.metrics.iter().enumerate().filter_map(chart).collect())
    }
}
