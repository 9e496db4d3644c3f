//! Charts of one metric's final values.

use serde::Serialize;

use super::{
    BLUE, MOST_LINES, colour_of_line, covering,
    groups::{Groups, between, share_of},
    plot::{Plot, Scale},
    shade,
};
use crate::{
    html::figure_within,
    plan::{Design, Plan},
    run_table::Column,
    statistics::Moments,
};

/// A metric's mean final value over a grid of two parameters.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Surface {
    /// The first parameter's values, or the middles of its bins, as text.
    pub x: Vec<String>,
    /// The second parameter's.
    pub y: Vec<String>,
    /// A row for each `y`, with `None` where no run has a finite value.
    pub means: Vec<Vec<Option<f64>>>,
}

#[derive(Clone, Copy)]
pub(crate) struct Finals<'a> {
    pub(crate) plan: &'a Plan,
    pub(crate) metric: &'a Column,
    /// Of runs that did not fail.
    pub(crate) rows: &'a [usize],
}

impl Finals<'_> {
    /// Each with its row.
    pub(crate) fn finite(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        let values = self.rows.iter().map(|&row| (row, self.metric.values[row]));
        values.filter(|(_, value)| value.is_finite())
    }

    pub(crate) fn groups_along(&self, axis: &Column) -> Groups {
        Groups::of(axis, self.rows, (self.rows.len() / 2).clamp(12, 60), 12)
    }

    /// A row for each group of `second`, or one row.
    pub(crate) fn moments(
        &self,
        first: (&Column, &Groups),
        second: Option<(&Column, &Groups)>,
    ) -> Vec<Vec<Moments>> {
        let rows = second.map_or(1, |(_, groups)| groups.len());
        let mut cells = vec![vec![Moments::default(); first.1.len()]; rows];
        for (row, value) in self.finite() {
            let place = |(column, groups): (&Column, &Groups)| groups.place(column.values[row]);
            if let Some((x, y)) = place(first).zip(second.map_or(Some(0), place)) {
                cells[y][x].extend([value]);
            }
        }
        cells
    }

    /// Against one parameter, with a line for each group of another.
    pub(crate) fn response(&self, axis: &Column, by: Option<&Column>) -> String {
        let groups = match self.plan.design {
            Design::Factorial => Groups::of(axis, self.rows, 60, 12),
            _ => self.groups_along(axis),
        };
        let lines = by.map(|by| Groups::of(by, self.rows, MOST_LINES, 4));
        let curve = |line: Vec<Moments>| {
            line.iter()
                .enumerate()
                .map(|(group, of)| (groups.middle(group), of.estimate()))
                .collect()
        };
        let cells = self.moments((axis, &groups), by.zip(lines.as_ref()));
        let curves: Vec<Vec<_>> = cells.into_iter().map(curve).collect();
        let name = &axis.name;
        let x = match &groups {
            Groups::Names(names, _) => Scale::names(name, names),
            _ => Scale::numbers(name, (0..groups.len()).map(|group| groups.middle(group))),
        };
        let mut plot = Plot::new(x, covering(&self.metric.name, curves.iter().flatten()));
        for (nth, curve) in curves.iter().enumerate() {
            let colour = by.map_or(BLUE.to_owned(), |_| colour_of_line(nth, curves.len()));
            if !matches!(groups, Groups::Names(..)) {
                plot.band(curve, &colour);
            }
            curve.iter().for_each(|&(x, y)| plot.whisker(x, y, &colour));
            lines.iter().for_each(|lines| plot.key(&colour, &lines.label(nth)));
        }
        let has_others = self.plan.axes.len() > 1 + usize::from(by.is_some());
        let pooled = if has_others { ", over all values of the other parameters" } else { "" };
        let remark = groups.remark(name);
        let by = by.zip(lines).map_or(String::new(), |(by, lines)| {
            format!("{} By {}:", lines.remark(&by.name), by.name)
        });
        plot.finish(&format!("Final mean and 95% interval against {name}{pooled}.{remark}{by}"))
    }

    fn grid(&self, axes: [&Column; 2]) -> ([Groups; 2], Vec<Vec<Option<f64>>>) {
        let bins = (self.rows.len() / 3).isqrt().clamp(2, 12);
        let most_levels = if self.plan.design == Design::Factorial { 50 } else { bins };
        let groups = axes.map(|axis| Groups::of(axis, self.rows, most_levels, bins));
        let cells = self.moments((axes[0], &groups[0]), Some((axes[1], &groups[1])));
        let means = |row: &Vec<Moments>| {
            row.iter().map(|cell| (cell.count > 0).then(|| cell.mean())).collect()
        };
        (groups, cells.iter().map(means).collect())
    }

    pub(crate) fn surface(&self, axes: [&Column; 2]) -> Surface {
        let ([across, up], means) = self.grid(axes);
        Surface { x: across.short_labels(), y: up.short_labels(), means }
    }

    pub(crate) fn heat_map(&self, axes: [&Column; 2]) -> String {
        let ([across, up], means) = self.grid(axes);
        let found = means.iter().flatten().flatten().copied();
        let low = found.clone().fold(f64::MAX, f64::min);
        let high = found.fold(f64::MIN, f64::max);
        let label = |mean| figure_within(mean, high / 4.0 - low / 4.0, 4);
        let scale =
            |axis: &Column, groups: &Groups| Scale::names(&axis.name, &groups.short_labels());
        let span = |at| [at as f64 - 0.5, at as f64 + 0.5];
        let mut plot = Plot::new(scale(axes[0], &across), scale(axes[1], &up));
        for (y, row) in means.iter().enumerate() {
            for (x, mean) in row.iter().enumerate().filter_map(|(x, mean)| Some((x, (*mean)?))) {
                let tip = format!("{}, {}: {}", across.label(x), up.label(y), label(mean));
                plot.rectangle(span(x), span(y), &shade(share_of(low, high, mean)), &tip);
            }
        }
        for share in [0.0, 0.25, 0.5, 0.75, 1.0] {
            plot.key(&shade(share), &label(between(low, high, share)));
        }
        plot.finish(
            format!("{}{} Final mean:", across.remark(&axes[0].name), up.remark(&axes[1].name))
                .trim_start(),
        )
    }

    /// Nothing if all values are the same.
    pub(crate) fn histogram(&self) -> String {
        let values = self.finite().map(|(_, value)| value);
        let groups =
            Groups::of_numbers(values.clone(), 1, values.clone().count().isqrt().clamp(5, 40));
        let Groups::Bins(edges) = &groups else { return String::new() };
        let mut counts = vec![0.0; groups.len()];
        values.filter_map(|value| groups.place(value)).for_each(|bin| counts[bin] += 1.0);
        let heights = Scale::numbers("runs", counts.iter().copied().chain([0.0]));
        let mut plot = Plot::new(Scale::numbers(&self.metric.name, edges.iter().copied()), heights);
        for (bin, &count) in counts.iter().enumerate() {
            let gap = (edges[bin + 1] - edges[bin]) * 0.04;
            let tip = format!("{}: {count}", groups.label(bin));
            plot.rectangle([edges[bin] + gap, edges[bin + 1] - gap], [0.0, count], BLUE, &tip);
        }
        plot.finish("Distribution of the final values of all runs.")
    }
}
