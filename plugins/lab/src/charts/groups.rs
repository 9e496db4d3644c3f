//! Sorts runs into a few groups by one parameter.

use bevy_abm::Value;

use super::html::figure_within;

const MOST_NAMES: usize = 60;

pub(super) enum Groups {
    /// One for each of these numbers.
    Levels(Vec<f64>),
    /// Between these edges.
    Bins(Vec<f64>),
    Names(Vec<String>),
}

impl Groups {
    /// A group for each value if there are at most `most_levels`, or else `bins` of equal width.
    pub(super) fn of<'a>(
        values: impl Iterator<Item = &'a Value> + Clone,
        most_levels: usize,
        bins: usize,
    ) -> Self {
        let Some(mut numbers) = values.clone().map(Value::as_f64).collect::<Option<Vec<_>>>()
        else {
            let names: std::collections::BTreeSet<_> = values.map(Value::to_string).collect();
            return Self::Names(names.into_iter().take(MOST_NAMES).collect());
        };
        numbers.sort_by(f64::total_cmp);
        numbers.dedup();
        match numbers[..] {
            [low, .., high] if numbers.len() > most_levels => Self::Bins(
                (0..=bins).map(|nth| between(low, high, nth as f64 / bins as f64)).collect(),
            ),
            _ => Self::Levels(numbers),
        }
    }

    pub(super) fn len(&self) -> usize {
        match self {
            Self::Levels(levels) => levels.len(),
            Self::Bins(edges) => edges.len() - 1,
            Self::Names(names) => names.len(),
        }
    }

    pub(super) fn place(&self, value: &Value) -> Option<usize> {
        match self {
            Self::Levels(levels) => levels.iter().position(|&level| Some(level) == value.as_f64()),
            Self::Bins(edges) => value
                .as_f64()
                .map(|value| edges[1..self.len()].partition_point(|&edge| edge <= value)),
            Self::Names(names) => names.binary_search(&value.to_string()).ok(),
        }
    }

    /// Where a group stands along an axis.
    pub(super) fn middle(&self, group: usize) -> f64 {
        match self {
            Self::Levels(levels) => levels[group],
            Self::Bins(edges) => edges[group].midpoint(edges[group + 1]),
            Self::Names(_) => group as f64,
        }
    }

    pub(super) fn label(&self, group: usize) -> String {
        match self {
            Self::Bins(edges) => {
                format!("{} to {}", self.figure(edges[group]), self.figure(edges[group + 1]))
            }
            _ => self.short_label(group),
        }
    }

    pub(super) fn short_label(&self, group: usize) -> String {
        match self {
            Self::Names(names) => names[group].clone(),
            _ => self.figure(self.middle(group)),
        }
    }

    /// With enough digits to tell the nearest two groups apart.
    fn figure(&self, number: f64) -> String {
        let (places, least_digits) = match self {
            Self::Levels(levels) => (&levels[..], 8),
            Self::Bins(edges) => (&edges[..], 3),
            Self::Names(_) => (&[][..], 3),
        };
        let gap = places.windows(2).map(|pair| pair[1] - pair[0]).fold(f64::INFINITY, f64::min);
        figure_within(number, gap, least_digits)
    }

    pub(super) fn short_labels(&self) -> Vec<String> {
        (0..self.len()).map(|group| self.short_label(group)).collect()
    }
}

/// The number that lies `share` of the way. Halving keeps the widest range from overflowing.
pub(super) fn between(low: f64, high: f64, share: f64) -> f64 {
    (2.0 * (low / 2.0 + (high / 2.0 - low / 2.0) * share)).min(high)
}

/// The inverse of [`between`].
pub(super) fn share_of(low: f64, high: f64, number: f64) -> f64 {
    (number / 2.0 - low / 2.0) / (high / 2.0 - low / 2.0)
}
