//! Charts of runs in SVG, for the report and for the explorer.

mod finals;
pub(crate) mod groups;
pub(crate) mod plot;
mod time_series;

use bevy_abm::{Colour, ColourMap};

pub use self::finals::Surface;
use self::plot::Scale;
pub(crate) use self::{finals::Finals, time_series::TimeSeries};
use crate::Estimate;

pub(crate) const BLUE: &str = "#1f66b0";
pub(crate) const ORANGE: &str = "#d9730d";
const MOST_LINES: usize = 9;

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

fn colour_of_line(nth: usize, lines: usize) -> String {
    shade(0.9 * nth as f64 / lines.saturating_sub(1).max(1) as f64)
}
