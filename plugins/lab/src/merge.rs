//! Joins the databases of shards into one.

use std::{
    io::{self, Write},
    path::Path,
    time::Duration,
};

use bevy_abm::{Error, files::AtomicFile};
use rusqlite::types::ValueRef;

use crate::{
    LockFile, Results,
    store::{self, Store, unsigned},
};

/// Joins databases of one experiment into `out`, which keeps any runs that it has already.
///
/// [`Results::missing`] then says what is still to do. It waits for another merge into `out`, and for
/// a program that has `out` locked, and after two seconds says so on standard error.
///
/// # Errors
/// If one is from another experiment, or two disagree about a run. Nothing is written then.
pub fn merge(shards: &[impl AsRef<Path>], out: impl AsRef<Path>) -> Result<Results, Error> {
    let out = out.as_ref();
    store::check_path(out)?;
    let _lock = wait_for_other_merges(out)?;
    let is_there = || out.metadata().is_ok_and(|about| about.len() > 0);
    let earlier = is_there().then_some(out);
    let paths: Vec<&Path> = shards.iter().map(AsRef::as_ref).chain(earlier).collect();
    let mut fullest =
        Store::open(paths.first().ok_or_else(|| Error::input("there is nothing to merge"))?)?;
    // One at a time, as a job array may have more shards than a process may have open files.
    for path in &paths[1..] {
        let shard = Store::open(path)?;
        if let Some(what) = shard.plan.difference(&fullest.plan) {
            let foreign = path.display();
            let first = paths[0].display();
            return Err(Error::input(format!(
                "{foreign} is from another experiment than {first}: it differs in {what}"
            )));
        }
        if shard.plan.replicates > fullest.plan.replicates {
            fullest = shard;
        }
    }
    let file = AtomicFile::create(out)?;
    let draft = file
        .draft()
        .ok_or_else(|| Error::input(format!("{} is not a plain file", out.display())))?;
    let mut merged = Store::open_or_create(
        draft,
        &fullest.plan,
        [&fullest.version, &fullest.file, &fullest.text],
    )
    .map_err(|error| error.at(format_args!("cannot write {}", out.display())))?;
    merged.path = out.to_owned();
    drop(fullest);
    // A draft that is cut short is thrown away, so it needs no journal on disk.
    merged.all("PRAGMA journal_mode = MEMORY", [], |_| Ok(()))?;
    paths.into_iter().try_for_each(|shard| add(&mut merged, shard))?;
    if is_there() {
        // A sweep may have it open, or have made it meanwhile, so it must stay the same file.
        let mut kept = Store::open_or_create(
            out,
            &merged.plan,
            [&merged.version, &merged.file, &merged.text],
        )?;
        drop(merged);
        add(&mut kept, draft)?;
    } else {
        drop(merged);
        // SQLite would roll the journal of a deleted database back into this one.
        let mut journal = out.canonicalize().unwrap_or(out.to_owned()).into_os_string();
        journal.push("-journal");
        std::fs::remove_file(&journal).or_else(|cause| match cause.kind() {
            io::ErrorKind::NotFound => Ok(()),
            _ => Err(Error::writing(journal.as_ref(), cause)),
        })?;
        file.commit()?;
    }
    Results::open(out)
}

/// Of two merges that each made the file anew, the later would replace the earlier.
fn wait_for_other_merges(out: &Path) -> Result<LockFile, Error> {
    let mut attempts = 0;
    loop {
        match LockFile::acquire(out, "lock-merge")? {
            Ok(lock) => return Ok(lock),
            // Silence would look like a hang.
            Err(holder) if attempts == 20 => {
                let out = out.display();
                let _ = writeln!(io::stderr(), "waiting for another merge ({holder}) into {out}");
            }
            Err(_) => {}
        }
        attempts += 1;
        std::thread::sleep(Duration::from_millis(100));
    }
}

fn add(merged: &mut Store, shard: &Path) -> Result<(), Error> {
    let absolute = std::path::absolute(shard)
        .map_err(|cause| Error::reading(shard, &cause).with_source(cause))?;
    merged
        .execute("ATTACH ? AS shard", [ValueRef::Text(absolute.as_os_str().as_encoded_bytes())])?;
    let disputed = "SELECT run FROM shard.runs AS new JOIN main.runs AS old USING (run)
        WHERE new.state_hash IS NOT old.state_hash LIMIT 1";
    if let Some(run) = merged.all(disputed, [], |row| unsigned(row, 0))?.first() {
        return Err(Error::input(format!(
            "{} has another result for run {run} than an earlier database; was the model changed between them?",
            shard.display()
        )));
    }
    let warnings = merged.has_warnings("shard")?.then_some("warnings");
    let of_format_2 =
        warnings.into_iter().chain(merged.plan.agent_series.then_some("agent_series"));
    merged.execute("BEGIN", [])?;
    for table in ["runs", "settings", "finals", "series", "agents"].into_iter().chain(of_format_2) {
        merged.execute(
            &format!("INSERT OR IGNORE INTO main.{table} SELECT * FROM shard.{table}"),
            [],
        )?;
    }
    merged.commit()?;
    merged.execute("DETACH shard", []).map(drop)
}
