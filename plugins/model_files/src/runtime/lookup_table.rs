//! Tables in which rules look up numbers.

use bevy_abm::{Error, files::Table, unknown_name};
use bevy_platform::hash::FixedHasher;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::keys::Key;
use crate::{
    format::Interpolation,
    ir::{TablePlan, domain::in_words},
};

/// Only the columns that rules read.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct LookupTable {
    /// By the keys that must match: each row with its interpolated key, from the lowest.
    rows: IndexMap<Vec<Key>, Vec<(f64, usize)>, FixedHasher>,
    columns: Vec<Vec<f64>>,
}

/// The column of this name, or an error that lists those that there are.
pub(super) fn column(
    table: &Table,
    records: &bevy_abm::files::Records,
    name: &str,
) -> Result<usize, Error> {
    records
        .column(name)
        .ok_or_else(|| unknown_name("column", name, records.names()).at(table.name()))
}

impl LookupTable {
    pub(super) fn read(plan: &TablePlan, table: &Table) -> Result<Self, Error> {
        let names: Vec<_> = plan.keys.iter().chain(&plan.columns).map(String::as_str).collect();
        let records = table.records(&names)?;
        let places: Vec<_> =
            names.iter().map(|name| column(table, &records, name)).collect::<Result<_, _>>()?;
        let (keys, values) = places.split_at(plan.keys.len());
        let (exact, between) =
            keys.split_at(keys.len() - usize::from(plan.interpolation.is_some()));
        let mut read = Self { columns: vec![Vec::new(); values.len()], ..Self::default() };
        let mut lines = Vec::new();
        records.for_each(|record| {
            let key = |&column: &usize| match record.text(column) {
                "" => Err(record.refuse(column, "a key is needed")),
                // A long code would lose digits as a number.
                text if text.len() > 15 && text.bytes().all(|byte| byte.is_ascii_digit()) => {
                    Ok(Key::parse(text))
                }
                text if text.replace(',', ".").parse().is_ok_and(f64::is_finite) => {
                    Ok(record.number(column)?.map_or(Key::parse(text), Key::of_number))
                }
                text => Ok(Key::parse(text)),
            };
            let number = |&column: &usize| {
                record.number(column)?.ok_or_else(|| record.refuse(column, "a key is needed"))
            };
            let along = between.first().map_or(Ok(0.0), number)?;
            read.rows
                .entry(exact.iter().map(key).collect::<Result<_, _>>()?)
                .or_default()
                .push((along + 0.0, lines.len()));
            lines.push(record.line());
            for (all, &column) in read.columns.iter_mut().zip(values) {
                all.push(record.number(column)?.unwrap_or(f64::NAN));
            }
            Ok(())
        })?;
        for series in read.rows.values_mut() {
            series.sort_by(|a, b| a.0.total_cmp(&b.0));
            if let Some([first, again]) = series.array_windows().find(|[a, b]| a.0 == b.0) {
                let [first, again] = [first, again].map(|&(_, row)| table.place(lines[row]));
                let cause = format!(
                    "{again} has the same `{}` as {first}; `key` may list several columns",
                    plan.keys.join("` and `")
                );
                return Err(Error::input(cause).at(table.name()));
            }
        }
        Ok(read)
    }

    /// `along` is the value of the last key, if that is interpolated.
    pub(crate) fn get(
        &self,
        plan: &TablePlan,
        column: usize,
        keys: &[Key],
        along: Option<f64>,
    ) -> Result<f64, String> {
        let absent = |remedy: &str| {
            let given = keys.iter().map(Key::to_string).chain(along.map(in_words));
            let given: Vec<_> = plan
                .keys
                .iter()
                .zip(given)
                .map(|(name, key)| format!("`{name}` is {key}"))
                .collect();
            format!("the table `{}` has no row where {}{remedy}", plan.name, given.join(" and "))
        };
        let by_number = |key: &Key| match key {
            Key::Text(text) => text.parse().map_or_else(|_| key.clone(), Key::of_number),
            Key::Whole(_) => key.clone(),
        };
        let series = self
            .rows
            .get(keys)
            .or_else(|| self.rows.get(&keys.iter().map(by_number).collect::<Vec<_>>()));
        let remedy = if along.is_none() {
            "; for numbers between rows, give it `interpolate = \"step\"` or `\"linear\"`"
        } else {
            ""
        };
        let series = series.ok_or_else(|| absent(remedy))?;
        let value = |&(_, row): &(f64, usize)| self.columns[column][row];
        let Some(along) = along else { return Ok(value(&series[0])) };
        let after = series.partition_point(|&(own, _)| own <= along);
        match (plan.interpolation, series[..after].last(), series.get(after)) {
            _ if along.is_nan() => Ok(f64::NAN),
            (Some(Interpolation::Linear), Some(low), Some(high)) if low.0 < along => {
                Ok(value(low) + (value(high) - value(low)) * (along - low.0) / (high.0 - low.0))
            }
            (_, Some(nearest), _) | (Some(Interpolation::Linear), None, Some(nearest)) => {
                Ok(value(nearest))
            }
            _ => Err(absent(" or less")),
        }
    }
}
