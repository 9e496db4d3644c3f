//! A chart as plain data, which a window or a picture draws.

use bevy_abm::{Colour, Histogram};

/// They can be told apart on a dark and on a light background.
const COLOURS: [Colour; 6] = [
    Colour::rgb(60, 145, 235),
    Colour::rgb(235, 105, 60),
    Colour::rgb(60, 170, 90),
    Colour::rgb(205, 160, 20),
    Colour::rgb(175, 105, 220),
    Colour::rgb(40, 175, 175),
];
/// A plot of larger values overflows. They leave a gap, as missing ones do.
const LARGEST: f64 = 1e300;

pub(crate) fn colour(nth: usize) -> Colour {
    COLOURS[nth % COLOURS.len()]
}

pub(crate) fn can_be_plotted(value: f64) -> bool {
    value.abs() <= LARGEST
}

/// One chart at one tick. A [`ChartLog`](crate::ChartLog) makes them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Figure {
    /// Its title.
    pub title: String,
    /// The names of its x and y axes, which may be empty.
    pub axes: [String; 2],
    /// Whether x is the tick.
    pub is_against_time: bool,
    /// What is drawn, from the back.
    pub series: Vec<Series>,
}

/// Some points of a [`Figure`]. A line with gaps is several series of one name.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Series {
    /// Its name in the key; empty if it has no entry there.
    pub name: String,
    /// Its colour.
    pub colour: Colour,
    /// How it is drawn.
    pub style: SeriesStyle,
    /// Its points, which are all finite.
    pub points: Vec<[f64; 2]>,
}

/// How a [`Series`] is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum SeriesStyle {
    /// Joined in order.
    Line,
    /// Each as a dot.
    Dots,
    /// Each as a bar from 0, of this width.
    Bars(f64),
}

impl Series {
    pub(crate) fn unnamed(colour: Colour, style: SeriesStyle, points: Vec<[f64; 2]>) -> Self {
        Self { name: String::new(), colour, style, points }
    }
}

impl Figure {
    /// The bars of a histogram.
    pub fn of_histogram(name: &str, histogram: &Histogram) -> Self {
        let bar =
            |(bin, &count)| [histogram.edge(bin).midpoint(histogram.edge(bin + 1)), count as f64];
        let bars = histogram.counts.iter().enumerate().map(bar).collect();
        let style = SeriesStyle::Bars(0.92 * (histogram.edge(1) - histogram.edge(0)));
        Self {
            title: format!("Histogram of {name}"),
            axes: Default::default(),
            is_against_time: false,
            series: vec![Series::unnamed(colour(0), style, bars)],
        }
    }

    /// The names and colours of its series, if there are several to tell apart.
    pub fn key(&self) -> Vec<(&str, Colour)> {
        let named = self.series.iter().filter(|series| !series.name.is_empty());
        let mut key: Vec<_> = named.map(|series| (&*series.name, series.colour)).collect();
        key.dedup();
        if key.len() > 1 { key } else { Vec::new() }
    }

    /// The least and the greatest x and y to show. They differ, and against time or with bars y takes in 0.
    pub fn bounds(&self) -> [[f64; 2]; 2] {
        let bar = self.series.iter().find_map(|series| match series.style {
            SeriesStyle::Bars(width) => Some(width),
            _ => None,
        });
        [0, 1].map(|axis| {
            let values =
                self.series.iter().flat_map(|series| &series.points).map(|point| point[axis]);
            let zero = (axis == 1 && (self.is_against_time || bar.is_some())).then_some(0.0);
            let widen = |[low, high]: [f64; 2], value: f64| [low.min(value), high.max(value)];
            let [low, high] = values.chain(zero).fold([f64::INFINITY, f64::NEG_INFINITY], widen);
            match (axis, bar) {
                _ if low > high => [0.0, 1.0],
                (0, Some(width)) => [low - width / 2.0, high + width / 2.0],
                (0, None) if self.is_against_time => [low, high.max(low + 10.0)],
                _ if high - low < 1e-300_f64.max(1e-12 * high.abs()) => {
                    [low, low + low.abs().max(1.0)]
                }
                _ => [low, high],
            }
        })
    }
}
