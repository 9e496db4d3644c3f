//! The past of a run, for its charts.

use std::collections::{BTreeMap, VecDeque};

use bevy_abm::{Chart, Description, Error, Plot, PlotKind, prelude::*};

use crate::{
    Figure, Series, SeriesStyle,
    figure::{can_be_plotted, colour},
    trace::Trace,
};

const BINS_OF_A_METRIC: usize = 1024;
const BINS_OF_AN_AGENT: usize = 128;
const MOST_AGENT_LINES: usize = 100;
const LONGEST_PATH: usize = 5000;
const MOST_DOTS: usize = 5000;

/// Notes a run's metrics and plots tick by tick, in bounded memory, and gives them as [`Figure`]s.
///
/// A long run keeps the lowest and the highest value of every stretch of ticks, so a spike stays.
pub struct ChartLog {
    /// Each with whether its last value was missing.
    metrics: Vec<(String, Trace, bool)>,
    charts: Vec<Chart>,
    plots: Vec<(Plot, Past)>,
    next_tick: u64,
}

#[derive(Default)]
struct Past {
    path: VecDeque<(u64, [f64; 2])>,
    lines: BTreeMap<u64, Trace>,
}

impl ChartLog {
    /// An empty log for a model.
    pub fn new(model: &Description) -> Self {
        let metrics =
            model.metrics.iter().map(|name| (name.clone(), Trace::new(BINS_OF_A_METRIC), false));
        Self {
            metrics: metrics.collect(),
            charts: model.charts.clone(),
            plots: model.plots.iter().map(|plot| (plot.clone(), Past::default())).collect(),
            next_tick: 0,
        }
    }

    /// Whether it has yet to note this tick or a later one.
    pub fn lacks(&self, tick: u64) -> bool {
        tick >= self.next_tick
    }

    /// Notes the present tick, if it [lacks](ChartLog::lacks) it.
    ///
    /// # Errors
    /// If a metric or a plot fails.
    pub fn note(&mut self, world: &World) -> Result<(), Error> {
        let values: Vec<_> =
            world.metrics()?.into_iter().map(|(_, value)| value.as_f64()).collect();
        self.note_with(world, &values)
    }

    /// As [`ChartLog::note`], for a caller that has worked out the metrics already.
    ///
    /// # Errors
    /// If a plot fails.
    pub fn note_with(&mut self, world: &World, metrics: &[Option<f64>]) -> Result<(), Error> {
        let tick = world.tick();
        if !self.lacks(tick) {
            return Ok(());
        }
        self.next_tick = tick.saturating_add(1);
        for ((_, trace, was_missing), value) in self.metrics.iter_mut().zip(metrics) {
            let value = value.unwrap_or(f64::NAN);
            trace.add(tick, value, std::mem::replace(was_missing, !can_be_plotted(value)));
        }
        for (plot, past) in &mut self.plots {
            match plot.kind {
                PlotKind::Phase => past.extend_path(tick, &world.plot_points(&plot.title)?),
                PlotKind::AgentLines => past.extend_lines(tick, &world.plot_points(&plot.title)?),
                _ => {}
            }
        }
        Ok(())
    }

    /// Drops this tick and those after it, as a change by hand has replaced them.
    pub fn forget_from(&mut self, tick: u64) {
        self.next_tick = self.next_tick.min(tick);
        self.metrics.iter_mut().for_each(|(_, trace, _)| trace.forget_from(tick));
        for (_, past) in &mut self.plots {
            past.path.retain(|&(own, _)| own < tick);
            past.lines.values_mut().for_each(|trace| trace.forget_from(tick));
        }
    }

    /// These metrics against time.
    pub fn time_series(&self, title: &str, metrics: &[String]) -> Figure {
        let mut series = Vec::new();
        for (nth, name) in metrics.iter().enumerate() {
            let traces = self.metrics.iter().filter(|(own, ..)| own == name);
            let mut lines: Vec<_> = traces.flat_map(|(_, trace, _)| trace.lines()).collect();
            // One with no values yet still has its entry in the key.
            lines.resize(lines.len().max(1), Vec::new());
            let line = |points| Series {
                name: name.clone(),
                colour: colour(nth),
                style: SeriesStyle::Line,
                points,
            };
            series.extend(lines.into_iter().map(line));
        }
        Figure { title: title.to_owned(), axes: Default::default(), is_against_time: true, series }
    }

    /// The model's scatter plots, phase plots and lines for each agent.
    ///
    /// # Errors
    /// If a scatter plot fails.
    pub fn plots(&self, world: &World) -> Result<Vec<Figure>, Error> {
        let figure = |(plot, past): &(Plot, Past)| {
            let series = match plot.kind {
                PlotKind::Phase => past.path_until(world.tick()),
                PlotKind::AgentLines => past.agent_lines(),
                _ => scatter(&world.plot_points(&plot.title)?),
            };
            let is_against_time = plot.kind == PlotKind::AgentLines;
            let axes = if is_against_time { Default::default() } else { plot.axes.clone() };
            Ok(Figure { title: plot.title.clone(), axes, is_against_time, series })
        };
        self.plots.iter().map(figure).collect()
    }

    /// The model's charts, plots and histograms. If it asks for no chart, its first three metrics have one each.
    ///
    /// # Errors
    /// If a plot or a histogram fails.
    pub fn figures(&self, world: &World) -> Result<Vec<Figure>, Error> {
        let charts = self.charts.iter().map(|chart| self.time_series(&chart.title, &chart.metrics));
        let alone = self.metrics.iter().take(if self.charts.is_empty() { 3 } else { 0 });
        let alone = alone.map(|(name, ..)| self.time_series(name, std::slice::from_ref(name)));
        let histograms = world.histograms()?;
        let histograms = histograms.iter().map(|(name, values)| Figure::of_histogram(name, values));
        Ok(charts.chain(alone).chain(self.plots(world)?).chain(histograms).collect())
    }
}

fn plottable(points: &[(u64, DVec2)]) -> impl Iterator<Item = [f64; 2]> {
    points
        .iter()
        .map(|(_, point)| point.to_array())
        .filter(|point| point.iter().copied().all(can_be_plotted))
}

fn scatter(points: &[(u64, DVec2)]) -> Vec<Series> {
    let dots = plottable(points).step_by(points.len().div_ceil(MOST_DOTS).max(1));
    vec![Series::unnamed(colour(0), SeriesStyle::Dots, dots.collect())]
}

impl Past {
    fn extend_path(&mut self, tick: u64, points: &[(u64, DVec2)]) {
        self.path.extend(plottable(points).map(|point| (tick, point)));
        self.path.drain(..self.path.len().saturating_sub(LONGEST_PATH));
    }

    /// When there is no room, the line that ended first makes way.
    fn extend_lines(&mut self, tick: u64, points: &[(u64, DVec2)]) {
        let mut newcomers = Vec::new();
        for &(agent, point) in points {
            match self.lines.get_mut(&agent) {
                Some(trace) => trace.add(tick, point.y, false),
                None if newcomers.len() < MOST_AGENT_LINES => newcomers.push((agent, point.y)),
                None => {}
            }
        }
        for (agent, value) in newcomers {
            if self.lines.len() >= MOST_AGENT_LINES {
                let first =
                    self.lines.iter().map(|(&agent, trace)| (trace.last_tick(), agent)).min();
                let Some((_, ended)) = first.filter(|(last, _)| *last != Some(tick)) else {
                    return;
                };
                self.lines.remove(&ended);
            }
            self.lines.entry(agent).or_insert(Trace::new(BINS_OF_AN_AGENT)).add(tick, value, false);
        }
    }

    fn path_until(&self, tick: u64) -> Vec<Series> {
        let past = self.path.iter().take_while(|(own, _)| *own <= tick);
        let path: Vec<_> = past.map(|&(_, point)| point).collect();
        let now = path.last().copied().into_iter().collect();
        vec![
            Series::unnamed(colour(0), SeriesStyle::Line, path),
            Series::unnamed(colour(1), SeriesStyle::Dots, now),
        ]
    }

    fn agent_lines(&self) -> Vec<Series> {
        let lines = self.lines.iter().flat_map(|(&agent, trace)| {
            let colour = Colour::hue(0.382 * (agent % 1000) as f64).mix(Colour::GREY, 0.35);
            trace
                .lines()
                .into_iter()
                .map(move |points| Series::unnamed(colour, SeriesStyle::Line, points))
        });
        lines.collect()
    }
}
