//! The runs of an experiment as points, or as lines against time.

use std::collections::BTreeMap;

use bevy_abm::{ColourMap, Value, prelude::*};
use bevy_egui::egui::{self, Ui};
use egui_plot::{Line, PlotPoint, Points};

use super::{Database, cell};
use crate::{panels::charts::plot, world_view::colour};

const MOST_POINTS: usize = 10_000;
const SHADES: f64 = 12.0;
/// How far, in points, a click may miss.
const SLACK: f32 = 12.0;

#[derive(Clone, Copy, PartialEq)]
struct Choice {
    /// Columns. With no x, the lines are against time.
    x: Option<usize>,
    y: usize,
    colour: Option<usize>,
}

pub(super) struct RunPlot {
    choice: Choice,
    /// For that choice.
    drawn: Option<Drawn>,
}

#[derive(Default)]
struct Drawn {
    /// Each run's shade, from 0 to 1, and its one point or its line.
    runs: Vec<(u64, f64, Vec<[f64; 2]>)>,
    /// For each shade, the mean y at each x, if runs share their x.
    means: Vec<(f64, Vec<[f64; 2]>)>,
    /// What the numbers on the x axis and the colours stand for.
    notes: Vec<String>,
}

/// A column as numbers. Texts are numbered in the order of their first runs, and also returned.
fn numbers(database: &Database, column: usize) -> (Vec<f64>, Vec<String>) {
    let mut texts: Vec<String> = Vec::new();
    let number = |run| match cell(run, column) {
        Value::Text(text) => texts.iter().position(|own| own == text).unwrap_or_else(|| {
            texts.push(text.clone());
            texts.len() - 1
        }) as f64,
        &Value::Bool(on) => f64::from(on),
        other => other.as_f64().filter(|number| number.abs() <= 1e300).unwrap_or(f64::NAN),
    };
    (database.runs.iter().map(number).collect(), texts)
}

impl Drawn {
    fn of(database: &Database, choice: Choice) -> Self {
        let mut drawn = Self::default();
        let shades = drawn.shades(database, choice.colour);
        let Some(x) = choice.x else {
            let metric = choice.y - database.varied;
            for (run, rows) in &database.series {
                let points = rows.iter().filter_map(|(tick, values)| {
                    Some([*tick as f64, values.get(metric)?.as_f64()?])
                });
                let shade = shades[database.runs.partition_point(|own| own.run < *run)];
                drawn.runs.push((
                    *run,
                    shade,
                    points.filter(|point| point[1].abs() <= 1e300).collect(),
                ));
            }
            return drawn;
        };
        let (xs, texts) = numbers(database, x);
        drawn.notes.extend(
            texts.iter().take(12).enumerate().map(|(nth, text)| format!("{nth} is {text}")),
        );
        let ys = numbers(database, choice.y).0;
        let rows: Vec<_> = (0..xs.len()).filter(|&row| (xs[row] + ys[row]).is_finite()).collect();
        let mut sums = BTreeMap::<u64, BTreeMap<u64, (f64, f64)>>::new();
        for &row in rows.iter().filter(|_| x < database.varied) {
            let (sum, count) = sums
                .entry(shades[row].to_bits())
                .or_default()
                .entry(xs[row].to_bits())
                .or_default();
            *sum += ys[row];
            *count += 1.0;
        }
        for (shade, sums) in
            sums.into_iter().filter(|(_, sums)| sums.values().any(|&(_, count)| count > 1.0))
        {
            let mut line: Vec<_> = sums
                .into_iter()
                .map(|(x, (sum, count))| [f64::from_bits(x), sum / count])
                .collect();
            line.sort_by(|a, b| a[0].total_cmp(&b[0]));
            drawn.means.push((f64::from_bits(shade), line));
        }
        drawn.notes.extend((!drawn.means.is_empty()).then(|| "lines join the means".to_owned()));
        let some = rows.iter().step_by(rows.len().div_ceil(MOST_POINTS).max(1));
        drawn.runs.extend(
            some.map(|&row| (database.runs[row].run, shades[row], vec![[xs[row], ys[row]]])),
        );
        drawn
    }

    fn shades(&mut self, database: &Database, column: Option<usize>) -> Vec<f64> {
        let Some(column) = column else { return vec![0.0; database.runs.len()] };
        let (values, texts) = numbers(database, column);
        let low = values.iter().copied().fold(f64::NAN, f64::min);
        let high = values.iter().copied().fold(f64::NAN, f64::max);
        let [first, last] = [low, high].map(|end| {
            texts.get(end as usize).cloned().unwrap_or_else(|| crate::panels::figure(end.into()))
        });
        self.notes.push(format!("blue is {first} and red is {last}"));
        values
            .into_iter()
            .map(|value| (((value - low) / (high - low)).max(0.0) * SHADES).round() / SHADES)
            .collect()
    }
}

impl RunPlot {
    pub(super) fn new(database: &Database) -> Self {
        let is_against_time = database.varied == 0 && !database.series.is_empty();
        let y = database.columns.len().saturating_sub(1);
        let colour = (database.varied > 1).then_some(1);
        Self { choice: Choice { x: (!is_against_time).then_some(0), y, colour }, drawn: None }
    }

    pub(super) fn refreshed(self) -> Self {
        Self { drawn: None, ..self }
    }

    fn choose(&mut self, ui: &mut Ui, database: &Database) {
        let before = self.choice;
        let all = 0..database.columns.len();
        let mut y = Some(before.y);
        ui.horizontal_wrapped(|ui| {
            let mut choose = |label: &str,
                              chosen: &mut Option<usize>,
                              columns: std::ops::Range<usize>,
                              other: Option<&str>| {
                let name = |column: Option<usize>| {
                    column.map_or(other.unwrap_or_default(), |column| &database.columns[column])
                };
                let label = ui.label(label);
                let choice = egui::ComboBox::from_id_salt(label.id)
                    .width(90.0)
                    .selected_text(name(*chosen))
                    .show_ui(ui, |ui| {
                        for column in other.map(|_| None).into_iter().chain(columns.map(Some)) {
                            ui.selectable_value(chosen, column, name(column));
                        }
                    });
                choice.response.labelled_by(label.id);
            };
            choose("Plot", &mut y, database.varied..all.end, None);
            choose(
                "against",
                &mut self.choice.x,
                all.clone(),
                (!database.series.is_empty()).then_some("time"),
            );
            choose("by", &mut self.choice.colour, 0..database.varied, Some("nothing"));
        });
        self.choice.y = y.unwrap_or(before.y);
        self.drawn.take_if(|_| self.choice != before);
    }

    /// Returns the run that was clicked.
    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        database: &Database,
        replayed: Option<u64>,
    ) -> Option<u64> {
        if database.columns.len() == database.varied {
            ui.weak("The model has no metrics to plot.");
            return None;
        }
        self.choose(ui, database);
        let drawn = &*self.drawn.get_or_insert_with(|| Drawn::of(database, self.choice));
        ui.label(egui::RichText::new(drawn.notes.join("; ")).size(11.0));
        let shades = ColourMap::new(
            0.0..=1.0,
            [
                Colour::rgb(60, 145, 235),
                Colour::rgb(70, 175, 120),
                Colour::rgb(215, 170, 30),
                Colour::rgb(230, 70, 60),
            ],
        );
        let marker = ui.visuals().strong_text_color();
        let frame = plot(ui, "results")
            .height((0.55 * ui.available_height()).max(120.0))
            .show_x(false)
            .show_y(false);
        let shown = frame.show(ui, |plot| {
            let mut dots = BTreeMap::<u64, Vec<[f64; 2]>>::new();
            for (_, shade, points) in &drawn.runs {
                match self.choice.x {
                    Some(_) => dots.entry(shade.to_bits()).or_default().extend(points),
                    None => {
                        plot.line(Line::new("", points.clone()).color(colour(shades.at(*shade))))
                    }
                }
            }
            for (shade, points) in dots {
                plot.points(
                    Points::new("", points)
                        .color(colour(shades.at(f64::from_bits(shade))))
                        .radius(2.5),
                );
            }
            for (shade, points) in &drawn.means {
                plot.line(Line::new("", points.clone()).color(colour(shades.at(*shade))));
            }
            for (.., points) in drawn.runs.iter().filter(|(run, ..)| Some(*run) == replayed) {
                plot.line(Line::new("", points.clone()).color(marker).width(2.5));
                plot.points(
                    Points::new("", points[points.len().saturating_sub(1)..].to_vec())
                        .color(marker)
                        .radius(6.0)
                        .filled(false),
                );
            }
        });
        shown.response.widget_info(|| {
            egui::WidgetInfo::labeled(egui::WidgetType::Image, true, "Plot of the runs")
        });
        let pointer = shown.response.interact_pointer_pos().or(shown.response.hover_pos())?;
        let away = |&[x, y]: &[f64; 2]| {
            shown.transform.position_from_point(&PlotPoint::new(x, y)).distance(pointer)
        };
        let points = drawn
            .runs
            .iter()
            .flat_map(|(run, _, points)| points.iter().map(|point| (*run, away(point))));
        let (run, _) =
            points.filter(|&(_, away)| away <= SLACK).min_by(|a, b| a.1.total_cmp(&b.1))?;
        shown.response.on_hover_text_at_pointer(format!("run {run}")).clicked().then_some(run)
    }
}
