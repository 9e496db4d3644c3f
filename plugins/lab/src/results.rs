//! Reads the runs that a database holds.

use std::path::Path;

use bevy_abm::{Error, Recording, Value, unknown_name};

use crate::{
    SweepProgress,
    store::{Store, unsigned, value},
};

/// The results of an experiment, finished or not. Reading them needs no model.
///
/// ```
/// # use bevy_abm_lab::*;
/// # let catalogue = bevy_abm::Catalogue::new(bevy_abm_scenarios::all());
/// # let experiment = Experiment::parse("model = 'schelling'\nticks = 2\nreplicates = 4", "e.toml", &catalogue)?;
/// # let folder = tempfile::tempdir()?;
/// # let database = folder.path().join("results.db");
/// # Sweep::new(&experiment, &database).run(|_| true)?;
/// let results = Results::open(&database)?;
/// assert_eq!(results.means("happy")?[0].count, 4);
/// results.export(Table::Runs, Format::Csv, std::io::stdout())?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Results {
    pub(crate) store: Store,
}

/// A run that failed or panicked.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Failure {
    /// Its number.
    pub run: u64,
    /// Its seed.
    pub seed: u64,
    /// What went wrong.
    pub error: String,
}

/// How one run was set and how it ended.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RunSummary {
    /// Its number.
    pub run: u64,
    /// Its seed.
    pub seed: u64,
    /// The tick at which it ended.
    pub ticks: u64,
    /// Whether it failed.
    pub has_failed: bool,
    /// The values of the [`Results::varied_parameters`].
    pub settings: Vec<Value>,
    /// The last values of the [`Results::metrics`].
    pub metrics: Vec<Value>,
}

pub(crate) struct Run {
    pub(crate) number: u64,
    pub(crate) point: u64,
    pub(crate) seed: u64,
    pub(crate) ticks: u64,
    /// `None` if it failed, as is the next.
    pub(crate) hash: Option<String>,
    pub(crate) stop_reason: Option<String>,
    pub(crate) settings: Vec<Value>,
    pub(crate) finals: Vec<Value>,
}

impl Results {
    /// Opens a database that a [`Sweep`](crate::Sweep) or a [`merge`](crate::merge()) made.
    ///
    /// While another program has it locked, every method waits up to ten minutes, and after two
    /// seconds says so on standard error.
    ///
    /// # Errors
    /// If it is missing, damaged, no such database, or from a later version.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Store::open(path.as_ref()).map(|store| Self { store })
    }

    /// How many runs are planned, done and failed.
    ///
    /// # Errors
    /// If the database cannot be read, as for every method here.
    pub fn progress(&self) -> Result<SweepProgress, Error> {
        self.store.progress((0, 1))
    }

    /// The earlier name of [`Results::progress`].
    #[deprecated(note = "use `progress`")]
    pub fn tally(&self) -> Result<SweepProgress, Error> {
        self.progress()
    }

    /// The first `most` runs that failed.
    pub fn failures(&self, most: u32) -> Result<Vec<Failure>, Error> {
        let sql = "SELECT run, seed, error FROM runs WHERE error IS NOT NULL ORDER BY run LIMIT ?";
        self.store.all(sql, [most], |row| {
            Ok(Failure { run: unsigned(row, 0)?, seed: unsigned(row, 1)?, error: row.get(2)? })
        })
    }

    /// Why a run failed, if it did.
    pub fn error_of(&self, run: u64) -> Result<Option<String>, Error> {
        let errors =
            self.store
                .all("SELECT error FROM runs WHERE run = ?", [run as i64], |row| row.get(0))?;
        Ok(errors.into_iter().next().flatten())
    }

    /// The first `most` stretches of runs that are planned and not there.
    pub fn missing(&self, most: u32) -> Result<Vec<std::ops::RangeInclusive<u64>>, Error> {
        let sql = "SELECT first, last FROM (
              SELECT lag(run, 1, -1) OVER (ORDER BY run) + 1 AS first, run - 1 AS last
              FROM (SELECT run FROM runs UNION ALL SELECT ?)
            ) WHERE first <= last LIMIT ?";
        self.store.all(sql, [self.store.plan.runs() as i64, most.into()], |row| {
            Ok(unsigned(row, 0)?..=unsigned(row, 1)?)
        })
    }

    /// The name of its model.
    pub fn model(&self) -> &str {
        &self.store.plan.model
    }

    /// The text of its experiment file.
    pub fn experiment_text(&self) -> &str {
        &self.store.text
    }

    /// The names of the parameters that differ between runs.
    pub fn varied_parameters(&self) -> Vec<String> {
        self.store.plan.axes.iter().map(|axis| axis.name.clone()).collect()
    }

    /// The names of the metrics.
    pub fn metrics(&self) -> &[String] {
        &self.store.plan.metrics
    }

    /// Those of the runs with these numbers that are done, in order.
    pub fn summaries(&self, runs: std::ops::Range<u64>) -> Result<Vec<RunSummary>, Error> {
        let mut all = Vec::new();
        self.store.each_run(runs.start..runs.end.min(self.store.plan.runs()), |run| {
            let Run { number, seed, ticks, hash, settings, finals, .. } = run;
            all.push(RunSummary {
                run: number,
                seed,
                ticks,
                has_failed: hash.is_none(),
                settings,
                metrics: finals,
            });
            Ok(())
        })?;
        Ok(all)
    }

    /// A run's recorded ticks, each with every metric. Empty if the experiment kept no time series.
    pub fn time_series(&self, run: u64) -> Result<Vec<(u64, Vec<Value>)>, Error> {
        self.store.series(run)
    }

    /// What it takes to repeat a run, to look at it or to see it fail.
    pub fn recording(&self, run: u64) -> Result<Recording, Error> {
        let mut found = None;
        self.store.each_run(run..run.saturating_add(1), |run| {
            let mut recording = self.store.plan.recording(run.seed, &run.settings);
            recording.ticks = Some(run.ticks);
            recording.state_hash = run.hash;
            found = Some(recording);
            Ok(())
        })?;
        found.ok_or_else(|| Error::input(format!("{} has no run {run}", self.store.path.display())))
    }

    /// Writes a copy of the database to a file that is new or empty. A sweep may go on meanwhile.
    pub fn copy_to(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = bevy_abm::files::absolute(path.as_ref());
        self.store.execute("VACUUM INTO ?", [path.to_string_lossy()]).map(drop)
    }

    pub(crate) fn metric(&self, name: &str) -> Result<usize, Error> {
        let metrics = &self.store.plan.metrics;
        metrics
            .iter()
            .position(|own| own == name)
            .ok_or_else(|| unknown_name("metric", name, metrics.iter().map(String::as_str)))
    }

    pub(crate) fn each_run(
        &self,
        visit: impl FnMut(Run) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.store.each_run(0..self.store.plan.runs(), visit)
    }
}

impl Store {
    /// In run order.
    pub(crate) fn each_run(
        &self,
        runs: std::ops::Range<u64>,
        mut visit: impl FnMut(Run) -> Result<(), Error>,
    ) -> Result<(), Error> {
        // A page at a time, as an open query would hold up a sweep for as long as `visit` takes.
        let sql = "SELECT run, point, seed, ticks, state_hash, stop_reason FROM runs
            WHERE run >= ? AND run < ? ORDER BY run LIMIT 1024";
        let read = |row: &rusqlite::Row| {
            Ok(Run {
                number: unsigned(row, 0)?,
                point: unsigned(row, 1)?,
                seed: unsigned(row, 2)?,
                ticks: unsigned(row, 3)?,
                hash: row.get(4)?,
                stop_reason: row.get(5)?,
                settings: vec![Value::Nothing; self.plan.axes.len()],
                finals: vec![Value::Nothing; self.plan.metrics.len()],
            })
        };
        let mut next = runs.start;
        loop {
            let mut page = self.all(sql, [next as i64, runs.end as i64], read)?;
            let Some(last) = page.last() else { return Ok(()) };
            next = last.number + 1;
            let settings =
                "SELECT run, parameter, value FROM settings WHERE run BETWEEN ? AND ? ORDER BY run";
            self.fill(&mut page, settings, |run| &mut run.settings)?;
            let finals =
                "SELECT run, metric, value FROM finals WHERE run BETWEEN ? AND ? ORDER BY run";
            self.fill(&mut page, finals, |run| &mut run.finals)?;
            page.into_iter().try_for_each(&mut visit)?;
        }
    }

    /// Reads one table's values for a page of runs. It skips runs that were stored since the page was read.
    fn fill(
        &self,
        page: &mut [Run],
        sql: &str,
        values: impl Fn(&mut Run) -> &mut Vec<Value>,
    ) -> Result<(), Error> {
        let ends = [page.first(), page.last()].map(|run| run.map_or(0, |run| run.number as i64));
        let read = |row: &rusqlite::Row| Ok((unsigned(row, 0)?, unsigned(row, 1)?, value(row, 2)?));
        let mut runs = page.iter_mut().peekable();
        self.each(sql, ends, read, |(number, column, value)| {
            while runs.next_if(|run| run.number < number).is_some() {}
            if let Some(run) = runs.peek_mut().filter(|run| run.number == number)
                && let Some(cell) = values(run).get_mut(column as usize)
            {
                *cell = value;
            }
            Ok(())
        })
    }

    /// A run's recorded ticks, each with every metric.
    pub(crate) fn series(&self, run: u64) -> Result<Vec<(u64, Vec<Value>)>, Error> {
        let sql = "SELECT tick, value FROM series WHERE run = ? ORDER BY tick, metric";
        let cells = self.all(sql, [run as i64], |row| Ok((unsigned(row, 0)?, value(row, 1)?)))?;
        let rows = cells.chunks_exact(self.plan.metrics.len().max(1));
        Ok(rows
            .map(|row| (row[0].0, row.iter().map(|(_, value)| value.clone()).collect()))
            .collect())
    }
}

impl Run {
    pub(crate) fn status(&self) -> &'static str {
        if self.hash.is_some() { "ok" } else { "failed" }
    }

    /// A metric as it was last recorded by `tick`. A run that has ended keeps its last value.
    pub(crate) fn value_at(
        &self,
        series: &[(u64, Vec<Value>)],
        tick: u64,
        metric: usize,
    ) -> Option<f64> {
        if tick >= self.ticks {
            return self.finals[metric].as_f64();
        }
        series[..series.partition_point(|&(own, _)| own <= tick)].last()?.1[metric].as_f64()
    }
}

impl std::fmt::Debug for Results {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Results in {}", self.store.path.display())
    }
}
