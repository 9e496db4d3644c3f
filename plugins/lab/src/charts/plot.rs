//! Axes and shapes in SVG.

use std::fmt::Write;

use bevy_abm::axes::round_step;

use super::groups::share_of;
use crate::{
    Estimate,
    html::{escaped, figure_within},
};

const SIZE: [f64; 2] = [430.0, 260.0];
const LEFT: f64 = 66.0;
const RIGHT: f64 = SIZE[0] - 16.0;
const TOP: f64 = 10.0;
const BOTTOM: f64 = SIZE[1] - 38.0;
const LONGEST_LABEL: usize = 14;

/// What one axis spans, and what is written along it.
pub(crate) struct Scale {
    title: String,
    ends: [f64; 2],
    marks: Vec<(f64, String)>,
}

impl Scale {
    /// Covers the finite ones of `values`, with round marks.
    pub(crate) fn numbers(title: &str, values: impl IntoIterator<Item = f64>) -> Self {
        let finite = values.into_iter().filter(|value| value.is_finite());
        let [low, high] = finite
            .fold([f64::MAX, f64::MIN], |[low, high], value| [low.min(value), high.max(value)]);
        let [low, high] = if low > high { [0.0, 1.0] } else { [low, high] };
        // Halves, as the whole span may overflow.
        let half_span = high / 2.0 - low / 2.0;
        let is_flat = half_span <= 1e-14 * high.abs().max(1e-290);
        let margin = if is_flat { low.abs().max(1.0) / 2.0 } else { half_span * 0.06 };
        let low = (low - margin).max(f64::MIN);
        let high = (high + margin).min(f64::MAX);
        let step = 10.0 * round_step(high / 10.0 - low / 10.0, 7.0);
        let marks = ((low / step).ceil() as i64..=(high / step).floor() as i64)
            .map(|nth| nth as f64 * step);
        Self {
            title: title.to_owned(),
            ends: [low, high],
            marks: marks.map(|at| (at, figure_within(at, step, 1))).collect(),
        }
    }

    /// Places 0, 1, 2 and so on, named as far as there is room.
    pub(crate) fn names(title: &str, names: &[String]) -> Self {
        let short = |name: &String| match name.chars().count().checked_sub(LONGEST_LABEL) {
            Some(over) if over > 0 => {
                format!("…{}", name.chars().skip(over + 1).collect::<String>())
            }
            _ => name.clone(),
        };
        let widest = names.iter().map(|name| short(name).chars().count()).max().unwrap_or(1);
        let every = (names.len() * (widest + 2)).div_ceil(64).max(names.len().div_ceil(14)).max(1);
        let marks =
            names.iter().enumerate().step_by(every).map(|(nth, name)| (nth as f64, short(name)));
        Self {
            title: title.to_owned(),
            ends: [-0.5, names.len() as f64 - 0.5],
            marks: marks.collect(),
        }
    }

    fn place(&self, value: f64, from: f64, to: f64) -> f64 {
        from + (to - from) * share_of(self.ends[0], self.ends[1], value).clamp(0.0, 1.0)
    }
}

pub(crate) struct Plot {
    x: Scale,
    y: Scale,
    shapes: String,
    legend: String,
}

impl Plot {
    pub(crate) fn new(x: Scale, y: Scale) -> Self {
        Self { x, y, shapes: String::new(), legend: String::new() }
    }

    fn at(&self, x: f64, y: f64) -> (f64, f64) {
        (self.x.place(x, LEFT, RIGHT), self.y.place(y, BOTTOM, TOP))
    }

    fn points(&self, points: impl Iterator<Item = (f64, f64)>) -> String {
        let finite = points.filter(|(x, y)| x.is_finite() && y.is_finite());
        finite.map(|(x, y)| self.at(x, y)).map(|(x, y)| format!("{x:.1},{y:.1} ")).collect()
    }

    /// A line through the means, in a band of their intervals.
    pub(crate) fn band(&mut self, line: &[(f64, Estimate)], colour: &str) {
        let edge = line
            .iter()
            .map(|(x, y)| (*x, y.high))
            .chain(line.iter().rev().map(|(x, y)| (*x, y.low)));
        let edge = self.points(edge);
        let middle = self.points(line.iter().map(|(x, y)| (*x, y.mean)));
        let _ = write!(
            self.shapes,
            r#"<polygon points="{edge}" fill="{colour}" opacity=".2"/><polyline points="{middle}" fill="none" stroke="{colour}" stroke-width="1.6"/>"#
        );
    }

    /// A dot on the mean, and a bar over the interval if there is one.
    pub(crate) fn whisker(&mut self, x: f64, y: Estimate, colour: &str) {
        let bar = self.points([(x, y.low), (x, y.high)].into_iter());
        let _ = write!(
            self.shapes,
            r#"<polyline points="{bar}" stroke="{colour}" stroke-width="1.4"/>"#
        );
        self.dot(x, y.mean, colour);
    }

    pub(crate) fn dot(&mut self, x: f64, y: f64, colour: &str) {
        if y.is_finite() {
            let (x, y) = self.at(x, y);
            let _ =
                write!(self.shapes, r#"<circle cx="{x:.1}" cy="{y:.1}" r="2.8" fill="{colour}"/>"#);
        }
    }

    pub(crate) fn rectangle(&mut self, x: [f64; 2], y: [f64; 2], colour: &str, tip: &str) {
        let (left, bottom) = self.at(x[0], y[0]);
        let (right, top) = self.at(x[1], y[1]);
        let tip = escaped(tip);
        let (width, height) = (right - left, bottom - top);
        let _ = write!(
            self.shapes,
            r#"<rect x="{left:.1}" y="{top:.1}" width="{width:.1}" height="{height:.1}" fill="{colour}" shape-rendering="crispEdges"><title>{tip}</title></rect>"#
        );
    }

    pub(crate) fn key(&mut self, colour: &str, text: &str) {
        let _ = write!(
            self.legend,
            r#"<span><b style="color:{colour}">■</b> {}</span>"#,
            escaped(text)
        );
    }

    pub(crate) fn finish(self, caption: &str) -> String {
        let mut axes = String::new();
        for (value, text) in &self.x.marks {
            let (x, y) = (self.at(*value, 0.0).0, BOTTOM + 15.0);
            let _ = write!(
                axes,
                r##"<path d="M{x:.1} {TOP}V{BOTTOM}" stroke="#e8e8e8"/><text x="{x:.1}" y="{y}" text-anchor="middle">{}</text>"##,
                escaped(text)
            );
        }
        for (value, text) in &self.y.marks {
            let (x, y) = (LEFT - 5.0, self.at(0.0, *value).1);
            let _ = write!(
                axes,
                r##"<path d="M{LEFT} {y:.1}H{RIGHT}" stroke="#e8e8e8"/><text x="{x}" y="{y:.1}" dy="4" text-anchor="end">{}</text>"##,
                escaped(text)
            );
        }
        let [width, height] = SIZE;
        let across = (LEFT + RIGHT) / 2.0;
        let up = -(TOP + BOTTOM) / 2.0;
        // Long names at the side widen the figure.
        let longest = self.y.marks.iter().map(|(_, text)| text.chars().count()).max().unwrap_or(0);
        let left = (LEFT - 22.0 - 7.0 * longest as f64).min(0.0);
        let width = width - left;
        let beside = left + 11.0;
        format!(
            r##"<figure><svg viewBox="{left} 0 {width} {height}" role="img" aria-label="{caption}">{axes}{}<path d="M{LEFT} {TOP}V{BOTTOM}H{RIGHT}" fill="none" stroke="#666"/><text x="{across}" y="{}" text-anchor="middle">{}</text><text transform="rotate(-90)" x="{up}" y="{beside}" text-anchor="middle">{}</text></svg><figcaption>{caption} {}</figcaption></figure>
"##,
            self.shapes,
            height - 6.0,
            escaped(&self.x.title),
            escaped(&self.y.title),
            self.legend,
            caption = escaped(caption),
        )
    }
}
