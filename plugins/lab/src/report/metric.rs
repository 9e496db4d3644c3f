//! The charts of one metric.

use std::collections::BTreeMap;

use bevy_abm::{Colour, ColourMap, Error, Value, axes::rounded};

use super::{
    groups::{Groups, between, share_of},
    html::{escaped, figure, figure_within, runs, table},
    plot::{Plot, Scale},
};
use crate::{
    Estimate, Fit, Results,
    calibration::at_target,
    plan::{Design, Plan},
    results::Run,
    statistics::Moments,
};

const BLUE: &str = "#1f66b0";
const ORANGE: &str = "#d9730d";
const MOST_TICKS: u64 = 160;
const MOST_LINES: usize = 9;
const MOST_CURVES: usize = 8;

/// The runs that did not fail.
pub(super) struct Data<'a> {
    results: &'a Results,
    plan: &'a Plan,
    runs: Vec<Run>,
    /// How many there are with those that failed.
    done: u64,
    /// By the first varied parameter.
    lines: Groups,
    ticks: Vec<u64>,
    /// By metric, line and tick.
    series: Vec<Vec<Vec<Moments>>>,
}

impl<'a> Data<'a> {
    pub(super) fn read(results: &'a Results) -> Result<Self, Error> {
        let plan = &results.store.plan;
        let mut runs = Vec::new();
        let mut done = 0;
        results.each_run(|run| {
            done += 1;
            runs.extend(run.hash.is_some().then_some(run));
            Ok(())
        })?;
        let only = Value::Int(0);
        let lines =
            Groups::of(runs.iter().map(|run| run.settings.first().unwrap_or(&only)), MOST_LINES, 4);
        let first = plan.checkpoint.as_ref().map_or(0, |(_, tick)| *tick);
        let last = runs.iter().map(|run| run.ticks).max().unwrap_or(0);
        let gap = last
            .saturating_sub(first)
            .div_ceil(MOST_TICKS)
            .checked_next_multiple_of(plan.every)
            .unwrap_or(0);
        let inner =
            (1..).map(|nth| (first / gap.max(1) + nth) * gap).take_while(|&tick| tick < last);
        let ticks: Vec<_> = if gap == 0 {
            Vec::new()
        } else {
            [first].into_iter().chain(inner).chain([last]).collect()
        };
        let mut series =
            vec![vec![vec![Moments::default(); ticks.len()]; lines.len()]; plan.metrics.len()];
        for run in runs.iter().filter(|_| !ticks.is_empty()) {
            let Some(line) = lines.place(run.settings.first().unwrap_or(&only)) else { continue };
            let rows = results.store.series(run.number)?;
            for (metric, lines) in series.iter_mut().enumerate() {
                ticks.iter().zip(&mut lines[line]).for_each(|(&tick, at)| {
                    at.extend(run.value_at(&rows, tick, metric).filter(|value| value.is_finite()))
                });
            }
        }
        Ok(Self { results, plan, runs, done, lines, ticks, series })
    }

    pub(super) fn section(&self, metric: usize) -> Result<String, Error> {
        let all = Moments::of(self.finals(metric).map(|(_, value)| value));
        let gaps = self.gaps(metric);
        if all.count == 0 {
            return Ok(format!("<p>No run has ended with a finite value.</p>{gaps}"));
        }
        let every_run = match all.count == self.done {
            true => "Every run ends".to_owned(),
            false => format!("In {} of {}, it ends", all.count, runs(self.done)),
        };
        let is_echo = |axis: &usize| {
            self.finals(metric).all(|(run, value)| run.settings[*axis].as_f64() == Some(value))
        };
        if let Some(axis) = (0..self.plan.axes.len()).find(is_echo).filter(|_| all.varies()) {
            let name = escaped(&self.plan.axes[axis].name);
            return Ok(format!("<p>{every_run} on its value of {name}.</p>{gaps}"));
        }
        let mut charts = self.time_series(metric);
        if !all.varies() {
            let mut points = self.series[metric].iter().flatten();
            let is_steady = points.all(|at| at.count == 0 || at.mean() == all.mean());
            charts.retain(|_| !is_steady);
            let value = rounded(all.mean(), 15);
            return Ok(format!("<p>{every_run} on {value}.</p>{gaps}<div>{charts}</div>"));
        }
        charts.extend(
            (0..self.plan.axes.len().min(MOST_CURVES)).map(|axis| self.response(metric, axis)),
        );
        charts.extend((self.plan.axes.len() > 1).then(|| self.heat_map(metric)));
        charts += &self.distribution(metric);
        let (sensitivity, shares) = match self.plan.design {
            Design::Sensitivity { samples } => self.sobol(metric, samples)?,
            _ => (String::new(), self.main_effects(metric, all)),
        };
        Ok(format!(
            "<p>Over {} it ends on {}, with a standard deviation of {}.</p>{gaps}<div>{charts}{sensitivity}</div>{shares}",
            runs(all.count),
            figure_within(all.mean(), all.deviation(), 4),
            figure(all.deviation()),
        ))
    }

    /// Says how many runs the figures leave out, and why.
    fn gaps(&self, metric: usize) -> String {
        let count = |wanted: Option<f64>| {
            self.runs.iter().filter(|run| run.finals[metric].as_f64() == wanted).count() as u64
        };
        let causes = [
            (count(None), "it is missing in"),
            (count(Some(f64::INFINITY)), "it is inf in"),
            (count(Some(f64::NEG_INFINITY)), "it is -inf in"),
            (self.done - self.runs.len() as u64, "an error ended"),
        ];
        let found = causes.iter().filter(|(count, _)| *count > 0);
        let found: Vec<_> =
            found.map(|(count, cause)| format!("{cause} {count} of {}", runs(self.done))).collect();
        match found.is_empty() {
            true => String::new(),
            false => format!("<p class=warning>Left out: {}.</p>", found.join("; ")),
        }
    }

    /// The finite final values.
    fn finals(&self, metric: usize) -> impl Iterator<Item = (&Run, f64)> + Clone {
        let values =
            self.runs.iter().filter_map(move |run| Some((run, run.finals[metric].as_f64()?)));
        values.filter(|(_, value)| value.is_finite())
    }

    fn grouped(&self, metric: usize, axis: usize) -> (Groups, Vec<Moments>) {
        let groups = Groups::of(
            self.runs.iter().map(|run| &run.settings[axis]),
            (self.runs.len() / 2).clamp(12, 60),
            12,
        );
        let mut moments = vec![Moments::default(); groups.len()];
        for (run, value) in self.finals(metric) {
            groups.place(&run.settings[axis]).inspect(|&group| moments[group].extend([value]));
        }
        (groups, moments)
    }

    fn time_series(&self, metric: usize) -> String {
        if self.ticks.is_empty() {
            return String::new();
        }
        let line = |line: &Vec<Moments>| {
            self.ticks.iter().zip(line).map(|(&tick, at)| (tick as f64, at.estimate())).collect()
        };
        let lines: Vec<Vec<_>> = self.series[metric].iter().map(line).collect();
        let ticks = Scale::numbers("tick", self.ticks.iter().map(|&tick| tick as f64));
        let mut plot =
            Plot::new(ticks, covering(&self.plan.metrics[metric], lines.iter().flatten()));
        for (nth, line) in lines.iter().enumerate() {
            let colour = shade(0.9 * nth as f64 / (lines.len() - 1).max(1) as f64);
            plot.band(line, &colour);
            self.plan.axes.first().inspect(|_| plot.key(&colour, &self.lines.label(nth)));
        }
        let by = self.plan.axes.first().map_or(String::new(), |axis| format!(" By {}:", axis.name));
        let with_value =
            |tick: usize| self.series[metric].iter().map(|line| line[tick].count).sum();
        let fewest: u64 = (0..self.ticks.len()).map(with_value).min().unwrap_or(0);
        let gaps = match self.runs.len() as u64 - fewest {
            0 => String::new(),
            most => format!(" Up to {} at a tick had no finite value.", runs(most)),
        };
        plot.finish(&format!(
            "Mean and 95% interval; a run that has stopped keeps its last value.{gaps}{by}"
        ))
    }

    fn response(&self, metric: usize, axis: usize) -> String {
        let (groups, moments) = self.grouped(metric, axis);
        let name = &self.plan.axes[axis].name;
        let curve: Vec<_> = moments
            .iter()
            .enumerate()
            .map(|(group, of)| (groups.middle(group), of.estimate()))
            .collect();
        let x = match &groups {
            Groups::Names(names) => Scale::names(name, names),
            _ => Scale::numbers(name, curve.iter().map(|(x, _)| *x)),
        };
        let mut plot = Plot::new(x, covering(&self.plan.metrics[metric], curve.iter()));
        if !matches!(groups, Groups::Names(_)) {
            plot.band(&curve, BLUE);
        }
        curve.iter().for_each(|&(x, y)| plot.whisker(x, y, BLUE));
        let pooled =
            if self.plan.axes.len() > 1 { ", over all values of the other parameters" } else { "" };
        plot.finish(&format!("Final mean and 95% interval against {name}{pooled}."))
    }

    fn heat_map(&self, metric: usize) -> String {
        let bins = (self.runs.len() / 3).isqrt().clamp(2, 12);
        let most_levels = if self.plan.design == Design::Factorial { 50 } else { bins };
        let [across, up] = [0, 1].map(|axis| {
            Groups::of(self.runs.iter().map(|run| &run.settings[axis]), most_levels, bins)
        });
        let mut cells = std::collections::BTreeMap::<_, Moments>::new();
        for (run, value) in self.finals(metric) {
            across
                .place(&run.settings[0])
                .zip(up.place(&run.settings[1]))
                .inspect(|&cell| cells.entry(cell).or_default().extend([value]));
        }
        let (low, high) = cells.values().fold((f64::MAX, f64::MIN), |(low, high), cell| {
            (low.min(cell.mean()), high.max(cell.mean()))
        });
        let label = |mean| figure_within(mean, high / 4.0 - low / 4.0, 4);
        let scale = |axis: usize, groups: &Groups| {
            Scale::names(&self.plan.axes[axis].name, &groups.short_labels())
        };
        let span = |at| [at as f64 - 0.5, at as f64 + 0.5];
        let mut plot = Plot::new(scale(0, &across), scale(1, &up));
        for ((x, y), cell) in cells {
            let tip = format!("{}, {}: {}", across.label(x), up.label(y), label(cell.mean()));
            plot.rectangle(span(x), span(y), &shade(share_of(low, high, cell.mean())), &tip);
        }
        for share in [0.0, 0.25, 0.5, 0.75, 1.0] {
            plot.key(&shade(share), &label(between(low, high, share)));
        }
        plot.finish("Final mean:")
    }

    fn distribution(&self, metric: usize) -> String {
        let values: Vec<_> = self.finals(metric).map(|(_, value)| Value::Real(value)).collect();
        let groups = Groups::of(values.iter(), 1, values.len().isqrt().clamp(5, 40));
        let Groups::Bins(edges) = &groups else { return String::new() };
        let mut counts = vec![0.0; groups.len()];
        values.iter().filter_map(|value| groups.place(value)).for_each(|bin| counts[bin] += 1.0);
        let heights = Scale::numbers("runs", counts.iter().copied().chain([0.0]));
        let mut plot =
            Plot::new(Scale::numbers(&self.plan.metrics[metric], edges.iter().copied()), heights);
        for (bin, &count) in counts.iter().enumerate() {
            let gap = (edges[bin + 1] - edges[bin]) * 0.04;
            plot.rectangle(
                [edges[bin] + gap, edges[bin + 1] - gap],
                [0.0, count],
                BLUE,
                &format!("{}: {count}", groups.label(bin)),
            );
        }
        plot.finish("Distribution of the final values of all runs.")
    }

    /// With no design made for it, all that can be said is how far the groups' means differ.
    fn main_effects(&self, metric: usize, all: Moments) -> String {
        // In a factorial design, all groups have the same mix of the other parameters, so that
        // only the runs' own noise sets their means apart by chance.
        let noise = (self.plan.design == Design::Factorial).then(|| {
            let mut points = BTreeMap::<u64, Moments>::new();
            for (run, value) in self.finals(metric) {
                points.entry(run.point).or_default().extend([value]);
            }
            let share: f64 = points.values().map(|point| point.share_of(&all)).sum();
            share / (all.count - points.len() as u64).max(1) as f64
        });
        let rows = self.plan.axes.iter().enumerate().filter_map(|(axis, own)| {
            let groups: Vec<_> =
                self.grouped(metric, axis).1.into_iter().filter(|group| group.count > 0).collect();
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
        let indices = self.results.sensitivity(&self.plan.metrics[metric])?;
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

fn covering<'a>(title: &str, points: impl Iterator<Item = &'a (f64, Estimate)>) -> Scale {
    Scale::numbers(title, points.flat_map(|(_, y)| [y.low, y.mean, y.high]))
}

/// From dark blue through green to yellow, steadily lighter.
fn shade(share: f64) -> String {
    let stops = [(45, 25, 110), (35, 105, 165), (40, 165, 130), (150, 195, 60), (245, 200, 40)];
    ColourMap::new(0.0..=1.0, stops.map(|(red, green, blue)| Colour::rgb(red, green, blue)))
        .at(share)
        .to_string()
}
