//! Sorting runs into a few groups by one parameter.

use bevy_abm::{Value, axes::rounded};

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
                (0..=bins).map(|nth| low + (high - low) * nth as f64 / bins as f64).collect(),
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
                format!("{} to {}", rounded(edges[group], 3), rounded(edges[group + 1], 3))
            }
            _ => self.short_label(group),
        }
    }

    pub(super) fn short_label(&self, group: usize) -> String {
        match self {
            Self::Names(names) => names[group].clone(),
            Self::Levels(_) => rounded(self.middle(group), 8),
            Self::Bins(_) => rounded(self.middle(group), 3),
        }
    }

    pub(super) fn short_labels(&self) -> Vec<String> {
        (0..self.len()).map(|group| self.short_label(group)).collect()
    }
}
