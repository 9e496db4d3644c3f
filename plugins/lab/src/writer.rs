//! Writes finished runs to the database, each whole or not at all.

use std::time::{Duration, Instant};

use bevy_abm::{Error, Value};
use rusqlite::{params, types::ValueRef};

use crate::{
    runner::Outcome,
    store::{Store, explain},
};

/// A kill loses the runs that ended within this time, and they are done again.
const BETWEEN_COMMITS: Duration = Duration::from_millis(250);

pub(crate) struct Writer {
    pub(crate) store: Store,
    /// Kept until they are committed, as a locked database means writing them again.
    pending: Vec<Outcome>,
    /// How many of those the open transaction has seen, and how many of these were new.
    written: usize,
    inserted: u64,
    /// The runs that this writer has committed.
    pub(crate) committed: u64,
    last_commit: Instant,
    has_failed: bool,
}

impl Writer {
    pub(crate) fn new(store: Store) -> Self {
        Self {
            store,
            pending: Vec::new(),
            written: 0,
            inserted: 0,
            committed: 0,
            last_commit: Instant::now(),
            has_failed: false,
        }
    }

    pub(crate) fn push(&mut self, outcome: Outcome) {
        self.pending.push(outcome);
    }

    pub(crate) fn pending(&self) -> &[Outcome] {
        &self.pending
    }

    /// Writes what was pushed, and commits if it is time to. After an error it can be called again.
    pub(crate) fn save_if_due(&mut self) -> Result<(), Error> {
        self.save(self.has_failed || self.last_commit.elapsed() > BETWEEN_COMMITS)
    }

    pub(crate) fn save_now(&mut self) -> Result<(), Error> {
        self.save(true)
    }

    fn save(&mut self, commits: bool) -> Result<(), Error> {
        let outcome = self.try_save(commits);
        self.has_failed = outcome.is_err();
        if self.has_failed {
            // A commit that stays pending would lock out every new reader.
            let _ = self.store.execute("ROLLBACK", []);
            self.written = 0;
            self.inserted = 0;
        }
        outcome
    }

    fn try_save(&mut self, commits: bool) -> Result<(), Error> {
        if self.pending.is_empty() {
            return Ok(());
        }
        if self.written == 0 {
            // An exclusive start finds out that a reader is still there before anything is written.
            let begin = if self.has_failed { "BEGIN EXCLUSIVE" } else { "BEGIN IMMEDIATE" };
            self.store.execute(begin, [])?;
        }
        for outcome in &self.pending[self.written..] {
            self.inserted += u64::from(insert(&self.store, outcome)?);
        }
        self.written = self.pending.len();
        if commits {
            self.store.commit()?;
            self.pending.clear();
            self.written = 0;
            self.committed += std::mem::take(&mut self.inserted);
            self.last_commit = Instant::now();
        }
        Ok(())
    }
}

/// Returns whether the run is new: another shard's process may have done it meanwhile.
fn insert(store: &Store, outcome: &Outcome) -> Result<bool, Error> {
    let run = outcome.task.run;
    let (point, replicate) = store.plan.place(run);
    let end = outcome.end.as_ref();
    let (reason, hash) = end.ok().map(|(reason, hash)| (reason, hash)).unzip();
    let row = params![
        run as i64,
        point as i64,
        replicate as i64,
        store.plan.seed_of(run) as i64,
        if end.is_ok() { "ok" } else { "failed" },
        outcome.ticks as i64,
        reason,
        hash,
        end.err()
    ];
    if store.execute("INSERT OR IGNORE INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", row)? == 0 {
        return Ok(false);
    }
    insert_values(store, run as i64, outcome).map_err(|cause| explain(&store.path, cause))?;
    outcome.warnings.iter().try_for_each(|warning| store.add_warning(run as i64, warning))?;
    Ok(true)
}

fn insert_values(store: &Store, run: i64, outcome: &Outcome) -> rusqlite::Result<()> {
    for (sql, values) in [
        ("INSERT INTO settings VALUES (?, ?, ?)", &outcome.task.values),
        ("INSERT INTO finals VALUES (?, ?, ?)", &outcome.finals),
    ] {
        let mut insert = store.connection.prepare_cached(sql)?;
        for (nth, value) in (0..).zip(values) {
            insert.execute(params![run, nth, to_sql(value)])?;
        }
    }
    let mut insert = store.connection.prepare_cached("INSERT INTO series VALUES (?, ?, ?, ?)")?;
    for (tick, values) in &outcome.series {
        for (nth, value) in (0..).zip(values) {
            insert.execute(params![run, *tick as i64, nth, to_sql(value)])?;
        }
    }
    let mut insert = store.connection.prepare_cached("INSERT INTO agents VALUES (?, ?, ?)")?;
    for (agent, state) in &outcome.agents {
        insert.execute(params![run, *agent as i64, state])?;
    }
    for (tick, agents) in &outcome.agent_series {
        let sql = "INSERT INTO agent_series VALUES (?, ?, ?, ?)";
        let mut insert = store.connection.prepare_cached(sql)?;
        for (agent, state) in agents {
            insert.execute(params![run, *tick as i64, *agent as i64, state])?;
        }
    }
    Ok(())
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
