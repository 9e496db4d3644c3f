//! Sorts runs into a few groups by one parameter.

use crate::{html::figure_within, run_table::Column};

const MOST_NAMES: usize = 60;

pub(crate) enum Groups {
    /// One for each of these numbers.
    Levels(Vec<f64>),
    /// Between these edges.
    Bins(Vec<f64>),
    /// With the group of each of the column's texts.
    Names(Vec<String>, Vec<Option<usize>>),
}

impl Groups {
    /// A group for each value if there are at most `most_levels`, or else `bins` of equal width.
    pub(crate) fn of(column: &Column, rows: &[usize], most_levels: usize, bins: usize) -> Self {
        let values = rows.iter().map(|&row| column.values[row]);
        let Some(texts) = &column.texts else {
            return Self::of_numbers(values, most_levels, bins);
        };
        let mut is_used = vec![false; texts.len()];
        values.for_each(|place| is_used[place as usize] = true);
        let used = texts.iter().zip(is_used).filter(|(_, is_used)| *is_used);
        let mut names: Vec<_> = used.map(|(text, _)| text.clone()).collect();
        names.sort();
        names.truncate(MOST_NAMES);
        let groups = texts.iter().map(|text| names.binary_search(text).ok()).collect();
        Self::Names(names, groups)
    }

    pub(crate) fn of_numbers(
        numbers: impl Iterator<Item = f64>,
        most_levels: usize,
        bins: usize,
    ) -> Self {
        let mut levels = Vec::<f64>::new();
        let mut low = f64::INFINITY;
        let mut high = f64::NEG_INFINITY;
        for number in numbers.filter(|number| number.is_finite()) {
            low = low.min(number);
            high = high.max(number);
            if levels.len() <= most_levels {
                let place = levels.partition_point(|&level| level < number);
                if levels.get(place) != Some(&number) {
                    levels.insert(place, number);
                }
            }
        }
        if levels.len() <= most_levels {
            return Self::Levels(levels);
        }
        Self::Bins((0..=bins).map(|nth| between(low, high, nth as f64 / bins as f64)).collect())
    }

    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Levels(levels) => levels.len(),
            Self::Bins(edges) => edges.len() - 1,
            Self::Names(names, _) => names.len(),
        }
    }

    /// The group of a value of the column.
    pub(crate) fn place(&self, value: f64) -> Option<usize> {
        match self {
            _ if !value.is_finite() => None,
            Self::Levels(levels) => {
                let place = levels.partition_point(|&level| level < value);
                (levels.get(place) == Some(&value)).then_some(place)
            }
            Self::Bins(edges) => Some(edges[1..self.len()].partition_point(|&edge| edge <= value)),
            Self::Names(_, groups) => groups[value as usize],
        }
    }

    /// What a caption must say about how the parameter `name` was grouped.
    pub(crate) fn remark(&self, name: &str) -> String {
        match self {
            Self::Bins(_) => format!(" Values of {name} are pooled in {} bins.", self.len()),
            Self::Names(names, groups)
                if names.len() == MOST_NAMES && groups.len() > MOST_NAMES =>
            {
                format!(" Only the first {MOST_NAMES} values of {name} are shown.")
            }
            _ => String::new(),
        }
    }

    /// Where a group stands along an axis.
    pub(crate) fn middle(&self, group: usize) -> f64 {
        match self {
            Self::Levels(levels) => levels[group],
            Self::Bins(edges) => edges[group].midpoint(edges[group + 1]),
            Self::Names(..) => group as f64,
        }
    }

    pub(crate) fn label(&self, group: usize) -> String {
        match self {
            Self::Bins(edges) => {
                format!("{} to {}", self.figure(edges[group]), self.figure(edges[group + 1]))
            }
            _ => self.short_label(group),
        }
    }

    pub(crate) fn short_label(&self, group: usize) -> String {
        match self {
            Self::Names(names, _) => names[group].clone(),
            _ => self.figure(self.middle(group)),
        }
    }

    /// With enough digits to tell the nearest two groups apart.
    fn figure(&self, number: f64) -> String {
        let (places, least_digits) = match self {
            Self::Levels(levels) => (&levels[..], 8),
            Self::Bins(edges) => (&edges[..], 3),
            Self::Names(..) => (&[][..], 3),
        };
        let gap = places.windows(2).map(|pair| pair[1] - pair[0]).fold(f64::INFINITY, f64::min);
        figure_within(number, gap, least_digits)
    }

    pub(crate) fn short_labels(&self) -> Vec<String> {
        (0..self.len()).map(|group| self.short_label(group)).collect()
    }
}

/// The number that lies `share` of the way. Halving keeps the widest range from overflowing.
pub(crate) fn between(low: f64, high: f64, share: f64) -> f64 {
    (2.0 * (low / 2.0 + (high / 2.0 - low / 2.0) * share)).min(high)
}

/// The inverse of [`between`].
pub(crate) fn share_of(low: f64, high: f64, number: f64) -> f64 {
    (number / 2.0 - low / 2.0) / (high / 2.0 - low / 2.0)
}
