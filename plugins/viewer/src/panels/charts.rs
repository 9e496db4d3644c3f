//! Monitors and charts.

use std::ops::RangeInclusive;

use bevy_abm::{Description, Timeline, axes, prelude::*};
use bevy_abm_picture::{Figure, SeriesStyle};
use bevy_egui::egui::{self, RichText, Ui};
use egui_plot::{
    AxisHints, Bar, BarChart, GridMark, Line, Plot, Points, VLine, uniform_grid_spacer,
};

use super::{figure, heading};
use crate::{PaneContext, world_view::colour};

#[derive(Default)]
pub(super) struct Charts {
    /// Which metrics have a chart of their own.
    plotted: Vec<bool>,
}

impl Charts {
    pub(super) fn show(&mut self, ui: &mut Ui, context: &PaneContext, model: &Description) {
        let readings = match &context.log().readings {
            Ok(readings) => readings,
            Err(error) => {
                return drop(ui.colored_label(ui.visuals().error_fg_color, error.to_string()));
            }
        };
        if self.plotted.is_empty() {
            let all_fit = model.charts.is_empty() && model.metrics.len() <= 3;
            self.plotted = vec![all_fit; model.metrics.len()];
            self.plotted.last_mut().into_iter().for_each(|last| *last = model.charts.is_empty());
        }
        // In a small frame the charts matter more.
        if !context.shared.is_compact {
            self.monitors(ui, &readings.metrics);
        }
        let log = &context.log().charts;
        let alone = model.metrics.iter().zip(&self.plotted).filter(|(_, is_plotted)| **is_plotted);
        let alone = alone.map(|(name, _)| log.time_series(name, std::slice::from_ref(name)));
        let charts = model.charts.iter().map(|chart| log.time_series(&chart.title, &chart.metrics));
        let now = context.world.tick();
        let rewound_to = (now < *Timeline::ticks(context.world).end()).then_some(now as f64);
        charts.chain(alone).for_each(|figure| draw(ui, figure, "series", rewound_to));
        readings.plots.iter().for_each(|figure| draw(ui, figure.clone(), "plot", rewound_to));
        for (name, values) in &readings.histograms {
            draw(ui, Figure::of_histogram(name, values), "histogram", None);
            if values.below + values.above > 0 {
                ui.weak(format!("Off the scale: {} below, {} above", values.below, values.above));
            }
        }
    }

    fn monitors(&mut self, ui: &mut Ui, metrics: &[(String, bevy_abm::Measure)]) {
        if !metrics.is_empty() {
            heading(ui, "Monitors");
        }
        for ((name, value), is_plotted) in metrics.iter().zip(&mut self.plotted) {
            ui.horizontal(|ui| {
                ui.checkbox(is_plotted, name).on_hover_text("Plot it against time");
                ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                    ui.add_space(10.0);
                    ui.label(RichText::new(figure(*value)).monospace().strong());
                });
            });
        }
    }
}

/// With round marks, and axes that do not move under the pointer.
pub(crate) fn plot<'a>(ui: &Ui, id: impl egui::AsId) -> Plot<'a> {
    let spacer = || uniform_grid_spacer(|axis| [round_step(axis.bounds.1 - axis.bounds.0); 3]);
    Plot::new(id)
        .allow_drag(false)
        .allow_zoom(false)
        .allow_scroll(false)
        .allow_boxed_zoom(false)
        .allow_axis_zoom_drag(false)
        .custom_x_axes(vec![AxisHints::new_x().formatter(label).label_spacing(26.0..=30.0)])
        .custom_y_axes(vec![
            AxisHints::new_y().formatter(label).label_spacing(11.0..=13.0).min_thickness(30.0),
        ])
        .x_grid_spacer(spacer())
        .y_grid_spacer(spacer())
        .grid_spacing(11.0..=60.0)
        .grid_color(ui.visuals().text_color().gamma_multiply(0.25))
}

fn label(mark: GridMark, _: &RangeInclusive<f64>) -> String {
    // Twelve digits drop the error of a multiple such as 3 × 0.2.
    axes::rounded(mark.value, 12)
}

/// A round step that fits two to five times. Powers of ten alone can leave an axis with one label.
fn round_step(span: f64) -> f64 {
    axes::round_step(span.clamp(5e-300, f64::MAX), 5.0)
}

fn draw(ui: &mut Ui, figure: Figure, sort: &str, rewound_to: Option<f64>) {
    heading(ui, &figure.title);
    let key = figure.key();
    let [x, y] = &figure.axes;
    if !key.is_empty() {
        ui.horizontal_wrapped(|ui| {
            key.iter().for_each(|(name, own)| drop(ui.colored_label(colour(*own), *name)))
        });
    } else if !x.is_empty() {
        ui.label(RichText::new(format!("{y} (up) against {x}")).size(11.0));
    }
    let [[left, right], [bottom, top]] = figure.bounds();
    let frame = plot(ui, (sort, &figure.title))
        .width(ui.available_width() - 10.0)
        .height((ui.available_width() * 0.5).clamp(90.0, 190.0));
    let marker = ui.visuals().strong_text_color();
    frame.include_x(left).include_x(right).include_y(bottom).include_y(top).show(ui, |plot| {
        for series in figure.series {
            let own = colour(series.colour);
            match series.style {
                SeriesStyle::Dots => {
                    plot.points(Points::new(series.name, series.points).color(own).radius(2.0))
                }
                SeriesStyle::Bars(width) => {
                    let bars =
                        series.points.iter().map(|&[x, y]| Bar::new(x, y).width(width).fill(own));
                    plot.bar_chart(BarChart::new(series.name, bars.collect()).color(own));
                }
                _ => plot.line(Line::new(series.name, series.points).color(own)),
            }
        }
        if let Some(now) = rewound_to.filter(|_| figure.is_against_time) {
            plot.vline(VLine::new("now", now).color(marker));
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_label_is_short_and_tells_its_mark_apart() {
        let marks = [0.0, 0.5, 3.0 * 0.2, 2500.0, 3.0 * 2e-9, -5e120];
        let labels = marks.map(|value| label(GridMark { value, step_size: 0.5 }, &(0.0..=1.0)));
        assert_eq!(labels, ["0", "0.5", "0.6", "2500", "6e-9", "-5e120"]);
    }

    #[test]
    fn every_axis_has_two_to_five_steps() {
        assert_eq!([93.0, 1.1, 700.0].map(round_step), [20.0, 0.5, 200.0]);
        for span in (-400..400).map(|power| 1.3f64.powi(power)) {
            assert!((2.0..=5.0).contains(&(span / round_step(span))), "{span}");
        }
    }
}
