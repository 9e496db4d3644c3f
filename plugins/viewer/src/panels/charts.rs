//! Monitors, time series and histograms.

use std::ops::RangeInclusive;

use bevy_abm::{Description, Histogram, Timeline, axes, prelude::*};
use bevy_egui::egui::{self, Color32, RichText, Ui};
use egui_plot::{AxisHints, Bar, BarChart, GridMark, Line, Plot, VLine, uniform_grid_spacer};

use super::{figure, heading};
use crate::PaneContext;

const COLOURS: [Color32; 6] = [
    Color32::from_rgb(90, 170, 255),
    Color32::from_rgb(255, 130, 90),
    Color32::from_rgb(120, 210, 120),
    Color32::from_rgb(240, 205, 80),
    Color32::from_rgb(205, 140, 240),
    Color32::from_rgb(100, 215, 210),
];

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
                return drop(ui.colored_label(crate::ERROR_COLOUR, error.to_string()));
            }
        };
        if self.plotted.is_empty() {
            let all_fit = model.charts.is_empty() && model.metrics.len() <= 3;
            self.plotted = vec![all_fit; model.metrics.len()];
            self.plotted.last_mut().into_iter().for_each(|last| *last = model.charts.is_empty());
        }
        if !readings.metrics.is_empty() {
            heading(ui, "Monitors");
        }
        for ((name, value), is_plotted) in readings.metrics.iter().zip(&mut self.plotted) {
            ui.horizontal(|ui| {
                ui.checkbox(is_plotted, name).on_hover_text("Plot it against time");
                ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                    ui.add_space(10.0);
                    ui.label(RichText::new(figure(*value)).monospace().strong());
                });
            });
        }
        for chart in &model.charts {
            time_series(ui, context, model, &chart.title, &chart.metrics);
        }
        for (name, _) in
            model.metrics.iter().zip(&self.plotted).filter(|(_, is_plotted)| **is_plotted)
        {
            time_series(ui, context, model, name, std::slice::from_ref(name));
        }
        readings.histograms.iter().for_each(|(name, values)| histogram(ui, name, values));
    }
}

fn plot<'a>(ui: &Ui, id: (&str, &str)) -> Plot<'a> {
    let plot = Plot::new(id)
        .width(ui.available_width() - 10.0)
        .height((ui.available_width() * 0.5).min(190.0));
    let fixed =
        plot.allow_drag(false).allow_zoom(false).allow_scroll(false).allow_boxed_zoom(false);
    let labelled = fixed
        .custom_x_axes(vec![AxisHints::new_x().formatter(label).label_spacing(26.0..=30.0)])
        .custom_y_axes(vec![
            AxisHints::new_y().formatter(label).label_spacing(11.0..=13.0).min_thickness(30.0),
        ]);
    let spacer = || uniform_grid_spacer(|axis| [round_step(axis.bounds.1 - axis.bounds.0); 3]);
    let ruled = labelled.x_grid_spacer(spacer()).y_grid_spacer(spacer());
    ruled.allow_axis_zoom_drag(false).grid_spacing(11.0..=60.0).include_y(0.0)
}

fn label(mark: GridMark, _: &RangeInclusive<f64>) -> String {
    // Twelve digits drop the error of a multiple such as 3 × 0.2.
    axes::rounded(mark.value, 12)
}

/// A round step that fits two to five times. Powers of ten alone can leave an axis with one label.
fn round_step(span: f64) -> f64 {
    axes::round_step(span.clamp(5e-300, f64::MAX), 5.0)
}

fn time_series(
    ui: &mut Ui,
    context: &PaneContext,
    model: &Description,
    title: &str,
    metrics: &[String],
) {
    heading(ui, title);
    let coloured = || metrics.iter().zip(COLOURS.into_iter().cycle());
    if metrics.len() > 1 {
        ui.horizontal_wrapped(|ui| {
            coloured().for_each(|(name, colour)| drop(ui.colored_label(colour, name)))
        });
    }
    let ticks = Timeline::ticks(context.world);
    let now = context.world.tick();
    let first = *ticks.start() as f64;
    let mut lines = Vec::new();
    for (name, colour) in coloured() {
        let column = model.metrics.iter().position(|own| own == name);
        let stretches = column.into_iter().flat_map(|column| context.log().series.lines(column));
        lines.extend(stretches.map(|points| (name, colour, points)));
    }
    let is_all_zero =
        lines.iter().flat_map(|(.., points)| points).all(|[_, value]| value.abs() < 1e-300);
    let frame = plot(ui, ("series", title)).include_x(first).include_x(first + 10.0);
    frame.include_y(f64::from(is_all_zero)).show(ui, |plot| {
        for (name, colour, points) in lines {
            plot.line(Line::new(name, points).color(colour));
        }
        if now < *ticks.end() {
            plot.vline(VLine::new("now", now as f64).color(Color32::WHITE));
        }
    });
}

fn histogram(ui: &mut Ui, name: &str, values: &Histogram) {
    heading(ui, &format!("Histogram of {name}"));
    let bars = values.counts.iter().enumerate().map(|(bin, &count)| {
        let (from, to) = (values.edge(bin), values.edge(bin + 1));
        Bar::new(from.midpoint(to), count as f64).width((to - from) * 0.92).fill(COLOURS[0])
    });
    plot(ui, ("histogram", name)).include_y(1.0).show(ui, |plot| {
        plot.bar_chart(BarChart::new(name, bars.collect()).color(COLOURS[0]));
    });
    if values.below + values.above > 0 {
        ui.weak(format!("Off the scale: {} below, {} above", values.below, values.above));
    }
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
