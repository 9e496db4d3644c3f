//! Tables whose rows each name their own columns.

use std::cmp::Reverse;

use bevy_abm::{
    Error,
    files::{Table, TableBuilder},
};
use indexmap::IndexMap;

/// Makes a [`Table`] of rows that each have their own attributes, as in GeoJSON and GraphML.
#[derive(Default)]
pub struct SparseTable {
    /// With how many rows have each.
    columns: IndexMap<String, usize>,
    rows: Vec<Vec<(usize, Box<str>)>>,
}

impl SparseTable {
    /// Sets a cell. Rows count from 0, and of two values for one cell the later counts.
    pub fn set(&mut self, row: usize, name: &str, value: &str) {
        let known = self.columns.get_index_of(name);
        let column = known.unwrap_or_else(|| self.columns.insert_full(name.to_owned(), 0).0);
        self.columns[column] += 1;
        self.rows.resize_with(self.rows.len().max(row + 1), Vec::new);
        self.rows[row].push((column, value.into()));
    }

    /// The table of so many rows, each of which messages call a `unit`.
    ///
    /// # Errors
    /// If it is too large.
    pub fn finish(
        mut self,
        rows: usize,
        unit: &'static str,
        name: impl ToString,
    ) -> Result<Table, Error> {
        // With the commonest first, most rows are short.
        let mut order: Vec<_> = (0..self.columns.len()).collect();
        order.sort_by_key(|&column| Reverse(self.columns[column]));
        let mut places = vec![0; order.len()];
        order.iter().enumerate().for_each(|(place, &column)| places[column] = place);
        let names = order.iter().filter_map(|&column| Some(self.columns.get_index(column)?.0));
        let mut table = TableBuilder::with_header(unit, names)?;
        self.rows.resize_with(rows, Vec::new);
        for (number, row) in (1..).zip(self.rows) {
            let width = row.iter().map(|&(column, _)| places[column] + 1).max().unwrap_or(0);
            let mut cells = vec![""; width];
            row.iter().for_each(|(column, value)| cells[places[*column]] = value);
            table.push(number, cells)?;
        }
        Ok(table.finish(name))
    }
}
