//! The database: opening it, and writing runs whole or not at all.

use std::{
    path::{Path, PathBuf},
    time::Duration,
};

use bevy_abm::{Error, ErrorKind, Value};
use rusqlite::{Connection, ErrorCode, OpenFlags, Params, Row, params, types::ValueRef};

use crate::{Experiment, plan::Plan, runner::Outcome};

/// "ABMl", in the header of the file.
const APPLICATION_ID: i32 = 0x4142_4d6c;
const FORMAT: i32 = 1;
/// For another process that is reading or writing the same file.
const PATIENCE: Duration = Duration::from_secs(600);

/// How far an experiment, or a shard of it, has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tally {
    /// The runs that it has.
    pub planned: u64,
    /// Those in the database, failed or not.
    pub done: u64,
    /// Those of them that failed.
    pub failed: u64,
    /// Those of them that were there before.
    pub earlier: u64,
}

pub(crate) struct Store {
    pub(crate) connection: Connection,
    pub(crate) path: PathBuf,
    pub(crate) plan: Plan,
    pub(crate) version: String,
    pub(crate) file: String,
    pub(crate) text: String,
}

impl Store {
    pub(crate) fn open(path: &Path) -> Result<Self, Error> {
        path.metadata().map_err(|cause| Error::reading(path, cause))?;
        Self::read(connect(path, OpenFlags::empty())?, path)
    }

    /// Opens or makes the database of an experiment, and refuses that of any other.
    pub(crate) fn for_sweep(path: &Path, experiment: &Experiment) -> Result<Self, Error> {
        let file = experiment.file.to_string_lossy();
        Self::open_or_create(path, &experiment.plan, [bevy_abm::VERSION, &file, &experiment.text])
    }

    pub(crate) fn open_or_create(
        path: &Path,
        plan: &Plan,
        [version, file, text]: [&str; 3],
    ) -> Result<Self, Error> {
        if path.parent().is_some_and(|folder| !folder.as_os_str().is_empty() && !folder.is_dir()) {
            return Err(Error::input(format!(
                "cannot write {}: its folder does not exist",
                path.display()
            )));
        }
        let connection = connect(path, OpenFlags::SQLITE_OPEN_CREATE)?;
        let json =
            serde_json::to_string(plan).map_err(|cause| Error::writing(path, cause.into()))?;
        let create_if_empty = || {
            connection.execute_batch("BEGIN IMMEDIATE")?;
            if connection
                .query_row("SELECT count(*) = 0 FROM sqlite_schema", [], |row| row.get(0))?
            {
                connection.pragma_update(None, "application_id", APPLICATION_ID)?;
                connection.pragma_update(None, "user_version", FORMAT)?;
                connection.execute_batch(include_str!("schema.sql"))?;
                connection.execute(
                    "INSERT INTO experiment VALUES (?, ?, ?, ?)",
                    [version, file, text, &json],
                )?;
                for (nth, axis) in (0..).zip(&plan.axes) {
                    connection
                        .execute("INSERT INTO parameters VALUES (?, ?)", params![nth, axis.name])?;
                }
                for (nth, name) in (0..).zip(&plan.metrics) {
                    connection.execute("INSERT INTO metrics VALUES (?, ?)", params![nth, name])?;
                }
            }
            Ok(())
        };
        create_if_empty().map_err(|cause| explain(path, cause))?;
        let mut store = Self::read(connection, path)?;
        let refuse = |why: String| {
            Err(Error::input(format!("{} holds {why}; use another database", path.display())))
        };
        if let Some(what) = store.plan.difference(plan) {
            return refuse(format!("an experiment that differs in {what}"));
        }
        if store.plan.replicates > plan.replicates {
            return refuse(format!(
                "an experiment with {} replicates, which can only be raised",
                store.plan.replicates
            ));
        }
        store.plan = plan.clone();
        store.execute("UPDATE experiment SET file = ?, text = ?, plan = ?", [file, text, &json])?;
        store.commit().map(|()| store)
    }

    fn read(connection: Connection, path: &Path) -> Result<Self, Error> {
        let failed = |cause| explain(path, cause);
        let pragma = |name| {
            connection.pragma_query_value(None, name, |row| row.get::<_, i32>(0)).map_err(failed)
        };
        if pragma("application_id")? != APPLICATION_ID {
            return Err(Error::input(format!("{} holds no bevy_abm experiment", path.display())));
        }
        let format = pragma("user_version")?;
        if format != FORMAT {
            return Err(Error::input(format!(
                "{} has format {format}, and this version reads format {FORMAT}",
                path.display()
            )));
        }
        // SQLite reads the missing end of a last page as zeros.
        let (bytes, page) = (path.metadata().map_or(0, |about| about.len()), pragma("page_size")?);
        if !bytes.is_multiple_of(page.unsigned_abs().into()) {
            return Err(Error::input(format!("{} is damaged: it is cut short", path.display())));
        }
        let row =
            connection.query_row("SELECT version, file, text, plan FROM experiment", [], |row| {
                row.try_into()
            });
        let (version, file, text, plan): (_, _, _, String) = row.map_err(failed)?;
        let plan = serde_json::from_str(&plan).ok().filter(|plan: &Plan| plan.runs() > 0);
        let plan = plan.ok_or_else(|| {
            Error::input(format!("{} is damaged: its plan cannot be read", path.display()))
        })?;
        Ok(Self { connection, path: path.to_owned(), plan, version, file, text })
    }

    pub(crate) fn execute(&self, sql: &str, values: impl Params) -> Result<usize, Error> {
        let changed =
            self.connection.prepare_cached(sql).and_then(|mut statement| statement.execute(values));
        changed.map_err(|cause| explain(&self.path, cause))
    }

    /// Visits the rows of a query one at a time.
    pub(crate) fn each<T>(
        &self,
        sql: &str,
        values: impl Params,
        read: impl Fn(&Row) -> rusqlite::Result<T>,
        mut visit: impl FnMut(T) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let failed = |cause| explain(&self.path, cause);
        let mut statement = self.connection.prepare_cached(sql).map_err(failed)?;
        let mut rows = statement.query_map(values, read).map_err(failed)?;
        rows.try_for_each(|row| visit(row.map_err(failed)?))
    }

    pub(crate) fn all<T>(
        &self,
        sql: &str,
        values: impl Params,
        read: impl Fn(&Row) -> rusqlite::Result<T>,
    ) -> Result<Vec<T>, Error> {
        let mut all = Vec::new();
        self.each(sql, values, read, |row| {
            all.push(row);
            Ok(())
        })?;
        Ok(all)
    }

    pub(crate) fn has(&self, run: u64) -> Result<bool, Error> {
        Ok(!self.all("SELECT 1 FROM runs WHERE run = ?", [run as i64], |_| Ok(()))?.is_empty())
    }

    pub(crate) fn tally(&self, (index, count): (u64, u64)) -> Result<Tally, Error> {
        let sql = "SELECT count(*), count(error) FROM runs WHERE run % ? = ?";
        let counts = self
            .all(sql, [count as i64, index as i64], |row| Ok((whole(row, 0)?, whole(row, 1)?)))?;
        let (done, failed) = counts.first().copied().unwrap_or_default();
        Ok(Tally {
            planned: self.plan.runs().saturating_sub(index).div_ceil(count),
            done,
            failed,
            earlier: done,
        })
    }

    /// It lasts once it is committed.
    pub(crate) fn add(&mut self, outcome: &Outcome) -> Result<(), Error> {
        if self.connection.is_autocommit() {
            self.execute("BEGIN IMMEDIATE", [])?;
        }
        let (run, seed) = (outcome.task.run as i64, self.plan.seed_of(outcome.task.run) as i64);
        let ((point, replicate), end) = (self.plan.place(outcome.task.run), outcome.end.as_ref());
        let (reason, hash) = end.ok().map(|(reason, hash)| (reason, hash)).unzip();
        let status = if end.is_ok() { "ok" } else { "failed" };
        let row = params![
            run,
            point as i64,
            replicate as i64,
            seed,
            status,
            outcome.ticks as i64,
            reason,
            hash,
            end.err()
        ];
        // Another process on the same file may have done this run meanwhile.
        if self.execute("INSERT OR IGNORE INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", row)? == 0
        {
            return Ok(());
        }
        self.add_details(run, outcome).map_err(|cause| explain(&self.path, cause))
    }

    fn add_details(&self, run: i64, outcome: &Outcome) -> rusqlite::Result<()> {
        for (sql, values) in [
            ("INSERT INTO settings VALUES (?, ?, ?)", &outcome.task.values),
            ("INSERT INTO finals VALUES (?, ?, ?)", &outcome.finals),
        ] {
            let mut insert = self.connection.prepare_cached(sql)?;
            (0..).zip(values).try_for_each(|(nth, value)| {
                insert.execute(params![run, nth, to_sql(value)]).map(drop)
            })?;
        }
        let mut insert =
            self.connection.prepare_cached("INSERT INTO series VALUES (?, ?, ?, ?)")?;
        for (tick, values) in &outcome.series {
            for (nth, value) in (0..).zip(values) {
                insert.execute(params![run, *tick as i64, nth, to_sql(value)])?;
            }
        }
        let mut insert = self.connection.prepare_cached("INSERT INTO agents VALUES (?, ?, ?)")?;
        outcome.agents.iter().try_for_each(|(agent, state)| {
            insert.execute(params![run, *agent as i64, state]).map(drop)
        })
    }

    pub(crate) fn commit(&mut self) -> Result<(), Error> {
        if self.connection.is_autocommit() { Ok(()) } else { self.execute("COMMIT", []).map(drop) }
    }
}

/// Even a reader may write, to roll back what a kill left half done. The default journal is kept,
/// as write-ahead logging does not work on network file systems.
fn connect(path: &Path, flags: OpenFlags) -> Result<Connection, Error> {
    if path.metadata().is_ok_and(|about| !about.is_file()) {
        return Err(Error::input(format!(
            "{} is not a plain file, as a database must be",
            path.display()
        )));
    }
    // Absolute, as SQLite gives names such as `:memory:` and `file:` a meaning.
    let absolute = std::path::absolute(path).map_err(|cause| Error::reading(path, cause))?;
    let flags = flags | OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let connection =
        Connection::open_with_flags(absolute, flags).map_err(|cause| explain(path, cause))?;
    connection.busy_timeout(PATIENCE).map_err(|cause| explain(path, cause))?;
    Ok(connection)
}

fn explain(path: &Path, cause: rusqlite::Error) -> Error {
    let path = path.display();
    match cause.sqlite_error_code() {
        Some(ErrorCode::NotADatabase) => Error::input(format!("{path} is not a database")),
        Some(ErrorCode::DatabaseCorrupt | ErrorCode::Unknown) | None => {
            Error::input(format!("{path} is damaged: {cause}"))
        }
        Some(_) => Error::new(ErrorKind::System, format!("cannot use {path}: {cause}")),
    }
}

fn to_sql(value: &Value) -> ValueRef<'_> {
    match value {
        Value::Int(number) => ValueRef::Integer(*number),
        Value::Real(number) => ValueRef::Real(*number),
        Value::Text(text) => text.as_str().into(),
        Value::Bool(on) => if *on { "true" } else { "false" }.into(),
        _ => ValueRef::Null,
    }
}

pub(crate) fn value(row: &Row, column: usize) -> rusqlite::Result<Value> {
    Ok(match row.get_ref(column)? {
        ValueRef::Integer(number) => Value::Int(number),
        ValueRef::Real(number) => Value::Real(number),
        ValueRef::Text(text) => Value::Text(String::from_utf8_lossy(text).into_owned()),
        ValueRef::Null | ValueRef::Blob(_) => Value::Nothing,
    })
}

pub(crate) fn whole(row: &Row, column: usize) -> rusqlite::Result<u64> {
    row.get(column).map(i64::unsigned_abs)
}
