//! Filtering, sorting and charting the runs of a database, also while a sweep adds to it.

mod filter;
mod selection;

use std::{path::Path, time::SystemTime};

use bevy_abm::{
    Error, Json, Value,
    files::{Document, shell_command},
};

pub use self::selection::Selection;
use crate::{Results, run_table::RunTable};

/// Eight bytes each.
const MOST_VALUES: u64 = 250_000_000;

/// The runs of a database, held in memory so that a million can be filtered and charted at once.
///
/// ```
/// # use bevy_abm_lab::{Experiment, Explorer, Sweep};
/// # let catalogue = bevy_abm::Catalogue::new(bevy_abm_scenarios::all());
/// # let text = "model = 'schelling'\nticks = 2\nvary.min_to_be_happy = [2, 3, 4]";
/// # let folder = tempfile::tempdir()?;
/// # let database = folder.path().join("tolerance.db");
/// # Sweep::new(&Experiment::parse(text, "tolerance.toml", &catalogue)?, &database).run(|_| true)?;
/// let explorer = Explorer::open(&database)?;
/// let strict = explorer.select("min_to_be_happy >= 3, status = ok")?;
/// assert_eq!(strict.count(), 2);
/// let html = strict.charts("happy", &["min_to_be_happy"])?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Explorer {
    results: Results,
    table: RunTable,
    seen: Version,
}

/// SQLite's count of changes by others, and the file's length and time, which show a replacement.
type Version = (Vec<i64>, Option<(u64, SystemTime)>);

impl Explorer {
    /// Reads the settings and final metrics of all runs.
    ///
    /// # Errors
    /// As [`Results::open`], or if there are over 250 million such values.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let results = Results::open(path)?;
        let table = RunTable::empty(&results.store.plan);
        let mut explorer = Self { results, table, seen: Version::default() };
        explorer.refresh().map(|()| explorer)
    }

    /// Reads the runs that were stored meanwhile.
    ///
    /// # Errors
    /// As [`Explorer::open`].
    pub fn refresh(&mut self) -> Result<(), Error> {
        if version(&self.results)? == self.seen {
            return Ok(());
        }
        let results = Results::open(&self.results.store.path)?;
        let seen = version(&results)?;
        let plan = &results.store.plan;
        let before = &self.results.store.plan;
        let width = self.table.columns.len() as u64;
        let has_shrunk = seen.1.map(|(length, _)| length) < self.seen.1.map(|(length, _)| length);
        if has_shrunk || plan.replicates < before.replicates || plan.difference(before).is_some() {
            self.table = RunTable::empty(plan);
        }
        if plan.runs().saturating_mul(width) > MOST_VALUES
            && results.progress()?.done * width > MOST_VALUES
        {
            return Err(Error::input(format!(
                "it has over {MOST_VALUES} settings and final values, which is too many to explore; export it"
            )));
        }
        self.results = results;
        self.table.catch_up(&self.results.store)?;
        self.seen = seen;
        Ok(())
    }

    /// The database.
    pub fn results(&self) -> &Results {
        &self.results
    }

    /// `run`, `status` and `ticks`, then the varied parameters, then the metrics. A name that is
    /// taken has a trailing `_`.
    pub fn columns(&self) -> Vec<&str> {
        self.table.columns.iter().map(|column| &*column.name).collect()
    }

    /// The runs that meet all conditions of a filter such as `n_agents > 100, status = ok`.
    ///
    /// Conditions are separated by commas or `and`, and compare with `=`, `!=`, `<`, `<=`, `>` or `>=`.
    /// Text may be quoted, and `none` is a missing number. An empty filter selects all.
    ///
    /// # Errors
    /// Names the condition that cannot be read.
    pub fn select(&self, filter: &str) -> Result<Selection<'_>, Error> {
        Ok(Selection {
            store: &self.results.store,
            table: &self.table,
            rows: filter::rows(&self.table, filter)?,
        })
    }

    /// The shell command that repeats a run, in the folder of the experiment's file.
    ///
    /// # Errors
    /// If the database lacks that run.
    pub fn command(&self, run: u64) -> Result<String, Error> {
        let store = &self.results.store;
        let recording = self.results.recording(run)?;
        let document = Document::parse(&store.file, store.text.clone())?;
        let given = document.root();
        let subject = match given["checkpoint"].as_str() {
            Some(checkpoint) => ["resume", checkpoint],
            None => ["run", given["model"].as_str().unwrap_or(&recording.model)],
        };
        let mut words = subject.map(str::to_owned).to_vec();
        words.extend(["--seed".to_owned(), recording.seed.to_string()]);
        words.extend(
            store.plan.ticks.into_iter().flat_map(|last| ["--ticks".to_owned(), last.to_string()]),
        );
        let folder = Path::new(&store.file).with_file_name("");
        for (name, value) in &recording.parameters {
            if given["set"][name] != Json::Null
                || store.plan.axes.iter().any(|axis| axis.name == *name)
            {
                let value = match value {
                    Value::Text(path) if let Ok(near) = Path::new(path).strip_prefix(&folder) => {
                        near.display().to_string()
                    }
                    other => other.to_string(),
                };
                words.extend(["--set".to_owned(), format!("{name}={value}")]);
            }
        }
        Ok(shell_command(words.iter().map(String::as_str)))
    }
}

fn version(results: &Results) -> Result<Version, Error> {
    let store = &results.store;
    let changes = store.all("PRAGMA data_version", [], |row| row.get(0))?;
    let file = store.path.metadata().and_then(|about| Ok((about.len(), about.modified()?)));
    Ok((changes, file.ok()))
}
