//! The warnings that a database keeps, and what else a sweep has to say while it runs.

use std::{fmt, path::PathBuf};

use bevy_abm::{Error, Warning};
use rusqlite::{Row, params};
use serde_json::json;

use crate::{
    Results,
    store::{Store, unsigned},
};

/// In place of a run's number, for a warning about the model itself.
pub(crate) const OF_THE_MODEL: i64 = -1;

/// A doubtful place in a model, over all the runs of a database.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SweepWarning {
    /// The warning, as [`SweepWarning::first_run`] raised it.
    pub warning: Warning,
    /// The first run that raised it; `None` if it is about the model and not about a run.
    pub first_run: Option<u64>,
    /// How many runs raised it.
    pub runs: u64,
}

impl fmt::Display for SweepWarning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let warning = &self.warning;
        match (self.first_run, self.runs) {
            (None, _) => warning.fmt(f),
            (Some(run), 1) => write!(f, "{warning} (in run {run})"),
            (Some(run), runs) => write!(f, "{warning} (in run {run} and {} more)", runs - 1),
        }
    }
}

/// What a sweep tells [`Sweep::with_notices`](crate::Sweep::with_notices). It prints as a sentence.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notice {
    /// The first warning for a place: from the model, from a run, or from the runs stored earlier.
    Warning(SweepWarning),
    /// The sweep waits for another that does the same runs. This names its process.
    WaitingForSweep(String),
    /// The sweep waits, as another program has locked this database.
    WaitingForDatabase(PathBuf),
    /// This MPI rank does not answer, so its runs go to the others.
    RankLost(u32),
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Warning(warning) => write!(f, "warning: {warning}"),
            Self::WaitingForSweep(holder) => {
                write!(f, "waiting for another sweep ({holder}), which writes to the same database")
            }
            Self::WaitingForDatabase(path) => write!(
                f,
                "waiting, as another program has locked {}; an open query or transaction does that",
                path.display()
            ),
            Self::RankLost(rank) => {
                write!(f, "rank {rank} does not answer, so its runs go to the others")
            }
        }
    }
}

impl Results {
    /// The first `most` places that have a warning: the model's own, and then by their first run.
    ///
    /// Runs that were stored in format 1 have none.
    pub fn warnings(&self, most: u32) -> Result<Vec<SweepWarning>, Error> {
        self.store.warnings(most)
    }
}

impl Store {
    pub(crate) fn warnings(&self, most: u32) -> Result<Vec<SweepWarning>, Error> {
        if !self.has_warnings("main")? {
            return Ok(Vec::new());
        }
        // SQLite takes the other columns from the row that has the minimum.
        let sql = "SELECT min(run), place, tick, agent, message, sum(run >= 0) FROM warnings
            GROUP BY place ORDER BY 1, tick, length(place), place LIMIT ?";
        self.all(sql, [most], |row| {
            let (first_run, warning) = read(row)?;
            Ok(SweepWarning { warning, first_run, runs: unsigned(row, 5)? })
        })
    }

    /// Visits every warning of every run, a page at a time.
    pub(crate) fn each_warning(
        &self,
        mut visit: impl FnMut(Option<u64>, Warning) -> Result<(), Error>,
    ) -> Result<(), Error> {
        if !self.has_warnings("main")? {
            return Ok(());
        }
        let sql = "SELECT run, place, tick, agent, message FROM warnings
            WHERE (run, place) > (?, ?) ORDER BY run, place LIMIT 1024";
        let mut after = (OF_THE_MODEL - 1, String::new());
        loop {
            let page = self.all(sql, after, read)?;
            let Some((run, last)) = page.last() else { return Ok(()) };
            after = (run.map_or(OF_THE_MODEL, |run| run as i64), last.place().to_owned());
            page.into_iter().try_for_each(|(run, warning)| visit(run, warning))?;
        }
    }

    pub(crate) fn add_warning(&self, run: i64, warning: &Warning) -> Result<(), Error> {
        let [tick, agent] = [warning.tick(), warning.agent()].map(|of| of.map(u64::cast_signed));
        let row = params![run, warning.place(), tick, agent, warning.message()];
        self.execute("INSERT OR IGNORE INTO warnings VALUES (?, ?, ?, ?, ?)", row).map(drop)
    }

    /// Whether the attached database of this name has the table, which format 1 lacks.
    pub(crate) fn has_warnings(&self, database: &str) -> Result<bool, Error> {
        let sql = format!("SELECT 1 FROM {database}.sqlite_schema WHERE name = 'warnings'");
        Ok(!self.all(&sql, [], |_| Ok(()))?.is_empty())
    }
}

fn read(row: &Row) -> rusqlite::Result<(Option<u64>, Warning)> {
    let number = |column| row.get(column).map(|number: Option<i64>| number.map(i64::cast_unsigned));
    let warning = serde_json::from_value(json!({
        "place": row.get::<_, String>(1)?,
        "tick": number(2)?,
        "agent": number(3)?,
        "message": row.get::<_, String>(4)?,
    }));
    let warning = warning.map_err(|cause| rusqlite::Error::ToSqlConversionFailure(cause.into()))?;
    Ok((u64::try_from(row.get::<_, i64>(0)?).ok(), warning))
}
