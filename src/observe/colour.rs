//! Colours, and maps from numbers to them.

use std::ops::RangeInclusive;

/// An opaque sRGB colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Colour([u8; 3]);

#[expect(missing_docs, reason = "the names say it all")]
impl Colour {
    pub const BLACK: Self = Self::rgb(0, 0, 0);
    pub const WHITE: Self = Self::rgb(255, 255, 255);
    pub const GREY: Self = Self::rgb(128, 128, 128);
    pub const RED: Self = Self::rgb(255, 0, 0);
    pub const GREEN: Self = Self::rgb(0, 255, 0);
    pub const BLUE: Self = Self::rgb(66, 140, 255);
    pub const YELLOW: Self = Self::rgb(255, 255, 0);
    pub const ORANGE: Self = Self::rgb(255, 160, 40);
}

impl Colour {
    /// From red, green and blue.
    pub const fn rgb(red: u8, green: u8, blue: u8) -> Self {
        Self([red, green, blue])
    }

    /// A bright colour from the colour wheel: 0 and 1 are red, ⅓ is green, ⅔ is blue.
    pub fn hue(turns: f64) -> Self {
        let channel = |peak: f64| {
            let away = ((turns - peak + 0.5).rem_euclid(1.0) - 0.5).abs();
            (90.0 + 165.0 * (2.0 - 6.0 * away).clamp(0.0, 1.0)) as u8
        };
        Self([channel(0.0), channel(1.0 / 3.0), channel(2.0 / 3.0)])
    }

    /// This colour at a `share` of 0 or less, `other` at 1 or more, and a blend between.
    #[must_use]
    #[inline]
    pub fn mix(self, other: Self, share: f64) -> Self {
        let share = if share > 0.0 { share.min(1.0) } else { 0.0 };
        let blend = |own: u8, other: u8| {
            (f64::from(own) + (f64::from(other) - f64::from(own)) * share + 0.5) as u8
        };
        Self([0, 1, 2].map(|channel| blend(self.0[channel], other.0[channel])))
    }

    /// Red, green and blue.
    pub const fn to_array(self) -> [u8; 3] {
        self.0
    }
}

/// As `#rrggbb`.
impl std::fmt::Display for Colour {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [red, green, blue] = self.0;
        write!(f, "#{red:02x}{green:02x}{blue:02x}")
    }
}

const NAMED: [(&str, Colour); 12] = [
    ("black", Colour::BLACK),
    ("white", Colour::WHITE),
    ("grey", Colour::GREY),
    ("red", Colour::RED),
    ("green", Colour::GREEN),
    ("blue", Colour::BLUE),
    ("yellow", Colour::YELLOW),
    ("orange", Colour::ORANGE),
    ("brown", Colour::rgb(130, 90, 50)),
    ("purple", Colour::rgb(160, 90, 220)),
    ("cyan", Colour::rgb(90, 230, 255)),
    ("pink", Colour::rgb(255, 150, 200)),
];

/// From `#rrggbb`, or a name such as `red`.
impl std::str::FromStr for Colour {
    type Err = crate::Error;

    fn from_str(text: &str) -> Result<Self, crate::Error> {
        let digits =
            text.strip_prefix('#').filter(|digits| digits.len() == 6 && !digits.starts_with('+'));
        match digits.and_then(|digits| u32::from_str_radix(digits, 16).ok()).map(u32::to_be_bytes) {
            Some([_, red, green, blue]) => Ok(Self::rgb(red, green, blue)),
            None => {
                NAMED.iter().find(|(name, _)| *name == text).map(|&(_, colour)| colour).ok_or_else(
                    || {
                        crate::unknown_name(
                            "colour",
                            text,
                            NAMED.map(|(name, _)| name).into_iter().chain(["#rrggbb"]),
                        )
                    },
                )
            }
        }
    }
}

/// Colours for the numbers of a range. Numbers beyond it take the colour of the nearer end.
///
/// ```
/// # use bevy_abm::prelude::*;
/// let grass = ColourMap::new(0.0..=10.0, [Colour::BLACK, Colour::GREEN]);
/// assert_eq!(grass.at(99.0), Colour::GREEN);
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct ColourMap {
    range: RangeInclusive<f64>,
    stops: Vec<Colour>,
}

impl ColourMap {
    /// Blends through `stops`, which are spread evenly over the range.
    pub fn new(range: RangeInclusive<f64>, stops: impl Into<Vec<Colour>>) -> Self {
        Self { range, stops: stops.into() }
    }

    /// From black through purple and orange to pale yellow.
    pub fn heat(range: RangeInclusive<f64>) -> Self {
        let stops = [(0, 0, 0), (70, 15, 105), (175, 45, 85), (245, 125, 20), (255, 245, 170)];
        Self::new(range, stops.map(|(red, green, blue)| Colour::rgb(red, green, blue)))
    }

    /// The numbers that it tells apart.
    pub fn range(&self) -> RangeInclusive<f64> {
        self.range.clone()
    }

    /// The colour of a number.
    #[inline]
    pub fn at(&self, value: f64) -> Colour {
        let last = self.stops.len().saturating_sub(1);
        let place =
            (value - self.range.start()) / (self.range.end() - self.range.start()) * last as f64;
        let below = (place as usize).min(last);
        match (self.stops.get(below), self.stops.get(below + 1)) {
            (Some(low), Some(&high)) => low.mix(high, place - below as f64),
            (low, _) => low.copied().unwrap_or(Colour::BLACK),
        }
    }
}
