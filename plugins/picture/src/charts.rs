//! Charts beside a picture.

use bevy_abm::{axes, prelude::*};
use tiny_skia::{FillRule, LineJoin, PathBuilder, Stroke, Transform};

use crate::{
    Figure, Picture, Series, SeriesStyle,
    picture::{INK, PAPER, paint, polyline},
    text::Text,
};

const MOST_CHARTS: usize = 6;
const ROWS: usize = 3;
const GRID: Colour = Colour::rgb(62, 62, 66);

/// Round values within a range, with their labels.
fn marks([low, high]: [f64; 2]) -> impl Iterator<Item = (f64, String)> {
    let step = axes::round_step((high - low).clamp(5e-300, f64::MAX), 5.0);
    let values = (0..7).map(move |nth| ((low / step).ceil() + f64::from(nth)) * step + 0.0);
    values.filter(move |&value| value <= high).map(|value| (value, axes::rounded(value, 12)))
}

impl Picture {
    /// With the first six of these charts to its right.
    #[must_use]
    pub fn with_charts(self, figures: &[Figure]) -> Self {
        let figures = &figures[..figures.len().min(MOST_CHARTS)];
        let columns = figures.len().div_ceil(ROWS);
        let rows = figures.len().div_ceil(columns.max(1));
        let size = self.text_size();
        let [width, height] = self.size();
        let height = height.max((12.0 * size) as u32 * rows as u32);
        let cell = DVec2::new(26.0 * size, (f64::from(height) / rows as f64).min(22.0 * size));
        let mut picture = self.enlarged([width + cell.x as u32 * columns as u32, height], PAPER);
        for (nth, figure) in figures.iter().enumerate() {
            let corner = DVec2::new((nth / rows) as f64, (nth % rows) as f64) * cell
                + DVec2::X * f64::from(width);
            picture.draw_chart(figure, corner, corner + cell, size);
        }
        picture
    }

    fn draw_chart(&mut self, figure: &Figure, top_left: DVec2, bottom_right: DVec2, size: f64) {
        let small = |text| Text { text, size: 0.85 * size, colour: INK };
        let mut at = top_left + DVec2::splat(size);
        Text { text: &figure.title, size, colour: Colour::WHITE }.draw(&mut self.pixmap, at, None);
        at.y += 1.3 * size;
        for (name, colour) in figure.key().into_iter().chain([(&*figure.axes[1], INK)]) {
            Text { colour, ..small(name) }.draw(&mut self.pixmap, at, None);
            at.x += small(name).width() + 0.7 * size;
        }
        let x_name = small(if figure.is_against_time { "tick" } else { &figure.axes[0] });
        let origin = DVec2::new(top_left.x + 4.2 * size, bottom_right.y - 2.9 * size);
        let far = DVec2::new(bottom_right.x - 1.5 * size, top_left.y + 3.6 * size);
        let below =
            DVec2::new(origin.x.midpoint(far.x) - x_name.width() / 2.0, origin.y + 2.0 * size);
        x_name.draw(&mut self.pixmap, below, None);
        let [across, up] = figure.bounds();
        let low = DVec2::new(across[0], up[0]);
        let span = DVec2::new(across[1], up[1]) - low;
        let place = |point: [f64; 2]| origin + (DVec2::from(point) - low) / span * (far - origin);
        for (x, label) in marks(across) {
            let foot = place([x, low.y]).round();
            self.fill(foot.with_y(far.y), foot + DVec2::X, GRID);
            let label = Text { text: &label, ..x_name };
            label.draw(&mut self.pixmap, foot + DVec2::new(-label.width() / 2.0, 0.9 * size), None);
        }
        for (y, label) in marks(up) {
            let foot = place([low.x, y]).round();
            self.fill(foot, DVec2::new(far.x, foot.y + 1.0), GRID);
            let label = Text { text: &label, ..x_name };
            label.draw(&mut self.pixmap, foot - DVec2::X * (label.width() + 0.4 * size), None);
        }
        figure.series.iter().for_each(|series| self.draw_series(series, &place, size));
    }

    fn draw_series(&mut self, series: &Series, place: &impl Fn([f64; 2]) -> DVec2, size: f64) {
        let ink = paint(series.colour);
        let points = series.points.iter().map(|&point| place(point));
        match series.style {
            SeriesStyle::Line => {
                let stroke = Stroke {
                    width: size as f32 / 9.0,
                    line_join: LineJoin::Bevel,
                    ..Stroke::default()
                };
                if let Some(path) = polyline(points) {
                    self.pixmap.stroke_path(&path, &ink, &stroke, Transform::identity(), None);
                }
            }
            SeriesStyle::Dots => {
                let dot = |at: DVec2| {
                    PathBuilder::from_circle(at.x as f32, at.y as f32, size as f32 / 6.0)
                };
                for dot in points.filter_map(dot) {
                    self.pixmap.fill_path(
                        &dot,
                        &ink,
                        FillRule::Winding,
                        Transform::identity(),
                        None,
                    );
                }
            }
            SeriesStyle::Bars(width) => {
                for &[x, y] in &series.points {
                    self.fill(
                        place([x - width / 2.0, y]),
                        place([x + width / 2.0, 0.0]),
                        series.colour,
                    );
                }
            }
        }
    }
}
