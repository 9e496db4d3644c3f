//! A database as flat tables.

mod agents;
mod parquet;
mod tables;

use std::io::{self, Write};

use bevy_abm::{Error, ErrorKind, Measure, Value, files::spreadsheet_text};

use crate::{Results, plan::Design};

/// What to export.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Table {
    /// A row for each run: its seed, status, ticks, state hash, varied parameters, final metrics
    /// and stop reason.
    #[default]
    Runs,
    /// A row for each run and recorded tick, with the varied parameters and the metrics.
    Series,
    /// A row for each run and agent at its end, with a column for each field of its state.
    Agents,
    /// A row for each point and metric: the mean over replicates and its 95% interval.
    Means,
    /// A row for each metric and parameter: Sobol's indices, their 95% intervals, and how many
    /// runs gave no finite value.
    Sensitivity,
    /// One row: the best parameters of a calibration, and their distance from the target.
    Fit,
    /// A row for each failed run, with its error.
    Failures,
    /// A row for each run and place that has a warning. Those about the model itself have no run.
    Warnings,
    /// A row for each run, recorded tick and agent, with each variable under its own name.
    AgentSeries,
    /// A row for each run and link, at its end or at each recorded tick.
    Links,
}

impl Table {
    /// Each table with its name in `abm export`.
    pub const NAMED: &[(&str, Self)] = &[
        ("runs", Self::Runs),
        ("series", Self::Series),
        ("agents", Self::Agents),
        ("agent-series", Self::AgentSeries),
        ("links", Self::Links),
        ("means", Self::Means),
        ("sensitivity", Self::Sensitivity),
        ("fit", Self::Fit),
        ("failures", Self::Failures),
        ("warnings", Self::Warnings),
    ];
}

/// How to write it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// UTF-8 with commas. Text that a spreadsheet would run as a formula gets a leading `'`.
    #[default]
    Csv,
    /// Parquet, compressed with Snappy.
    Parquet,
}

/// Takes the rows of a table one at a time.
type Sink<'a> = &'a mut dyn FnMut(Vec<Value>) -> Result<(), Error>;

/// A table that can be gone through more than once, and is never held in memory.
struct Rows<'a> {
    names: Vec<String>,
    each: Box<dyn Fn(Sink) -> Result<(), Error> + 'a>,
}

impl Results {
    /// Writes a table. The same runs give the same bytes, however they were done.
    ///
    /// # Errors
    /// If the experiment has no such table, or `out` fails.
    pub fn export(
        &self,
        table: Table,
        format: Format,
        out: impl Write + Send,
    ) -> Result<(), Error> {
        let rows = self.rows_with_distinct_names(table)?;
        match format {
            Format::Csv => write_csv(&rows, out),
            Format::Parquet => parquet::write(&rows, out),
        }
    }

    /// The names of the tables that this experiment has, as in [`Table::NAMED`].
    pub fn tables(&self) -> Vec<&'static str> {
        let plan = &self.store.plan;
        let has = |table: &Table| match table {
            Table::Series => plan.every > 0,
            Table::Agents | Table::Links => plan.agents,
            Table::AgentSeries => plan.agent_series,
            Table::Sensitivity => matches!(plan.design, Design::Sensitivity { .. }),
            Table::Fit => matches!(plan.design, Design::Calibration { .. }),
            _ => true,
        };
        Table::NAMED.iter().filter(|(_, table)| has(table)).map(|(name, _)| *name).collect()
    }

    /// The same table in memory, as named columns.
    ///
    /// # Errors
    /// If the experiment has no such table.
    pub fn columns(&self, table: Table) -> Result<Vec<(String, Vec<Value>)>, Error> {
        let Rows { names, each } = self.rows_with_distinct_names(table)?;
        let mut columns: Vec<_> = names.into_iter().map(|name| (name, Vec::new())).collect();
        each(&mut |row| {
            columns.iter_mut().zip(row).for_each(|((_, column), value)| column.push(value));
            Ok(())
        })?;
        Ok(columns)
    }

    /// A metric may have the name of a parameter, or of a column that every table has.
    fn rows_with_distinct_names(&self, table: Table) -> Result<Rows<'_>, Error> {
        let mut rows = self.rows(table)?;
        for nth in 0..rows.names.len() {
            while rows.names[..nth].contains(&rows.names[nth]) {
                rows.names[nth].push('_');
            }
        }
        Ok(rows)
    }
}

fn write_csv(rows: &Rows, out: impl Write) -> Result<(), Error> {
    let mut writer = csv::Writer::from_writer(out);
    writer
        .write_record(rows.names.iter().map(|name| spreadsheet_text(name)))
        .map_err(unwritable)?;
    let cell = |value| match value {
        Value::Text(text) => spreadsheet_text(&text),
        Value::Real(number) => Measure::from(number).to_string(),
        other => other.to_string(),
    };
    (rows.each)(&mut |row| writer.write_record(row.into_iter().map(cell)).map_err(unwritable))?;
    writer.flush().map_err(|cause: io::Error| unwritable(cause))
}

fn unwritable(cause: impl std::error::Error + Send + Sync + 'static) -> Error {
    Error::new(ErrorKind::System, format!("cannot write the table: {cause}")).with_source(cause)
}
