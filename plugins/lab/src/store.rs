//! The database: making, opening and querying it.

use std::{
    io::Write,
    path::{Path, PathBuf},
    time::Duration,
};

use bevy_abm::{Error, ErrorKind, Value};
use rusqlite::{Connection, ErrorCode, OpenFlags, Params, Row, params, types::ValueRef};

use crate::{Experiment, Notice, plan::Plan, warnings::OF_THE_MODEL};

/// "ABMl", in the header of the file.
const APPLICATION_ID: i32 = 0x4142_4d6c;
const FORMAT: i32 = 2;
/// A sweep waits no longer for a lock at one time, so that it can be stopped.
const BRIEF_WAIT: Duration = Duration::from_millis(100);

/// How far an experiment, or a shard of it, has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SweepProgress {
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
    /// Opens a database of any format, and leaves it in that format.
    pub(crate) fn open(path: &Path) -> Result<Self, Error> {
        path.metadata().map_err(|cause| Error::reading(path, &cause).with_source(cause))?;
        Self::read(connect(path, OpenFlags::empty())?, path)
    }

    /// Opens or makes the database of an experiment, and refuses that of any other.
    ///
    /// This and every query soon fail if the database is locked: see [`is_locked`].
    pub(crate) fn for_sweep(path: &Path, experiment: &Experiment) -> Result<Self, Error> {
        let connection = connect(path, OpenFlags::SQLITE_OPEN_CREATE)?;
        // Spilling the cache needs a lock, for which each row would wait in turn.
        (connection.busy_timeout(BRIEF_WAIT))
            .and_then(|()| connection.pragma_update(None, "cache_spill", false))
            .map_err(|cause| explain(path, cause))?;
        let file = experiment.file.to_string_lossy();
        let origin = [bevy_abm::VERSION, &file, &experiment.text];
        let mut store = Self::begin(connection, path, &experiment.plan, origin)?;
        for warning in experiment.warnings() {
            store.add_warning(OF_THE_MODEL, warning)?;
        }
        store.commit().map(|()| store)
    }

    /// Opens or makes a database for a merge. `origin` is the version, the file and its text.
    pub(crate) fn open_or_create(
        path: &Path,
        plan: &Plan,
        origin: [&str; 3],
    ) -> Result<Self, Error> {
        let connection = connect(path, OpenFlags::SQLITE_OPEN_CREATE)?;
        let mut store = Self::begin(connection, path, plan, origin)?;
        store.commit().map(|()| store)
    }

    /// Makes the tables or brings them up to the present format, in a transaction that stays open.
    fn begin(
        connection: Connection,
        path: &Path,
        plan: &Plan,
        [version, file, text]: [&str; 3],
    ) -> Result<Self, Error> {
        let json =
            serde_json::to_string(plan).map_err(|cause| Error::writing(path, cause.into()))?;
        let create_if_empty = || {
            connection.execute_batch("BEGIN IMMEDIATE")?;
            if connection
                .query_row("SELECT count(*) = 0 FROM sqlite_schema", [], |row| row.get(0))?
            {
                connection.pragma_update(None, "application_id", APPLICATION_ID)?;
                connection.pragma_update(None, "user_version", 1)?;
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
        store.migrate().map_err(|cause| explain(path, cause))?;
        Ok(store)
    }

    fn migrate(&self) -> rusqlite::Result<()> {
        let connection = &self.connection;
        if connection.pragma_query_value(None, "user_version", |row| row.get::<_, i32>(0))? == 1 {
            connection.execute_batch(include_str!("schema-2.sql"))?;
            connection.pragma_update(None, "user_version", 2)?;
        }
        Ok(())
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
        if !(1..=FORMAT).contains(&format) {
            return Err(Error::input(format!(
                "{} has format {format}, and this version reads formats 1 to {FORMAT}",
                path.display()
            )));
        }
        // SQLite reads the missing end of a last page as zeros.
        let bytes = path.metadata().map_or(0, |about| about.len());
        if !bytes.is_multiple_of(pragma("page_size")?.unsigned_abs().into()) {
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

    pub(crate) fn progress(
        &self,
        shard @ (index, count): (u64, u64),
    ) -> Result<SweepProgress, Error> {
        let sql = "SELECT count(*), count(error) FROM runs WHERE run % ? = ?";
        let counts = self.all(sql, [count as i64, index as i64], |row| {
            Ok((unsigned(row, 0)?, unsigned(row, 1)?))
        })?;
        let (done, failed) = counts.first().copied().unwrap_or_default();
        Ok(SweepProgress { planned: self.plan.runs_in(shard), done, failed, earlier: done })
    }

    pub(crate) fn commit(&mut self) -> Result<(), Error> {
        if self.connection.is_autocommit() { Ok(()) } else { self.execute("COMMIT", []).map(drop) }
    }
}

/// Refuses a path at which there can be no database.
pub(crate) fn check_path(path: &Path) -> Result<(), Error> {
    let name = path.display();
    if path.parent().is_some_and(|folder| !folder.as_os_str().is_empty() && !folder.is_dir()) {
        return Err(Error::input(format!("cannot write {name}: its folder does not exist")));
    }
    if path.metadata().is_ok_and(|about| !about.is_file()) {
        return Err(Error::input(format!("{name} is not a plain file, as a database must be")));
    }
    Ok(())
}

/// Even a reader may write, to roll back what a kill left half done. The default journal is kept,
/// as write-ahead logging does not work on network file systems.
fn connect(path: &Path, flags: OpenFlags) -> Result<Connection, Error> {
    check_path(path)?;
    // Absolute, as SQLite gives names such as `:memory:` and `file:` a meaning.
    let absolute = std::path::absolute(path)
        .map_err(|cause| Error::reading(path, &cause).with_source(cause))?;
    let flags = flags | OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let mut connection =
        Connection::open_with_flags(absolute, flags).map_err(|cause| explain(path, cause))?;
    connection
        .busy_handler(Some(wait_for_lock(path.to_owned())))
        .map_err(|cause| explain(path, cause))?;
    Ok(connection)
}

/// Waits up to ten minutes, and says so after two seconds, as silence would look like a hang.
fn wait_for_lock(path: PathBuf) -> impl FnMut(i32) -> bool {
    const ATTEMPTS_A_SECOND: i32 = 50;
    move |attempts| {
        if attempts == 2 * ATTEMPTS_A_SECOND {
            let _ = writeln!(std::io::stderr(), "{}", Notice::WaitingForDatabase(path.clone()));
        }
        std::thread::sleep(Duration::from_secs(1) / ATTEMPTS_A_SECOND.unsigned_abs());
        attempts < 600 * ATTEMPTS_A_SECOND
    }
}

/// Whether the same call may succeed later.
pub(crate) fn is_locked(error: &Error) -> bool {
    let cause = std::error::Error::source(error).and_then(|source| source.downcast_ref());
    cause.and_then(rusqlite::Error::sqlite_error_code) == Some(ErrorCode::DatabaseBusy)
}

pub(crate) fn explain(path: &Path, cause: rusqlite::Error) -> Error {
    let path = path.display();
    let error = match cause.sqlite_error_code() {
        Some(ErrorCode::NotADatabase) => Error::input(format!("{path} is not a database")),
        Some(ErrorCode::DatabaseCorrupt | ErrorCode::Unknown) | None => {
            Error::input(format!("{path} is damaged: {cause}"))
        }
        Some(_) => Error::new(ErrorKind::System, format!("cannot use {path}: {cause}")),
    };
    error.with_source(cause)
}

pub(crate) fn value(row: &Row, column: usize) -> rusqlite::Result<Value> {
    Ok(match row.get_ref(column)? {
        ValueRef::Integer(number) => Value::Int(number),
        ValueRef::Real(number) => Value::Real(number),
        ValueRef::Text(text) => Value::Text(String::from_utf8_lossy(text).into_owned()),
        ValueRef::Null | ValueRef::Blob(_) => Value::Nothing,
    })
}

pub(crate) fn unsigned(row: &Row, column: usize) -> rusqlite::Result<u64> {
    row.get(column).map(i64::unsigned_abs)
}
