//! `check`, `sweep`, `merge`, `export` and `report`.

use std::{
    io::Write,
    path::{Path, PathBuf},
};

use bevy_abm::{Catalogue, Error, ErrorKind, files::AtomicFile};
use bevy_abm_lab::{Experiment, Format, Results, Sweep, Table, Tally};
use clap::{Args, builder::TypedValueParser};

use crate::{
    interrupt,
    output::{self, Pipe, columns, note, print},
};

const TABLES: [(&str, Table); 7] = [
    ("runs", Table::Runs),
    ("series", Table::Series),
    ("agents", Table::Agents),
    ("means", Table::Means),
    ("sensitivity", Table::Sensitivity),
    ("fit", Table::Fit),
    ("failures", Table::Failures),
];
const FORMATS: [(&str, Format); 2] = [("csv", Format::Csv), ("parquet", Format::Parquet)];
const MOST_LISTED: u32 = 20;

#[derive(Args)]
pub(crate) struct SweepOptions {
    /// An experiment file
    file: PathBuf,
    /// The database to make or to finish
    #[arg(long, value_name = "DB")]
    out: PathBuf,
    /// How many runs to do at a time [default: all cores; under MPI, 1 a rank]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    workers: Option<usize>,
    /// Do only the Ith of N shares of the runs, with I from 0
    #[arg(long, value_name = "I/N", value_parser = shard, default_value = "0/1")]
    shard: (u64, u64),
}

#[derive(Args)]
pub(crate) struct ExportOptions {
    /// A file written by `sweep` or `merge`
    #[arg(value_name = "DB")]
    database: PathBuf,
    /// What to write
    #[arg(long, value_parser = one_of(&TABLES), default_value = "runs")]
    table: Table,
    /// How to write it [default: by the ending of --out, or else csv]
    #[arg(long, value_parser = one_of(&FORMATS))]
    format: Option<Format>,
    /// Write a file in place of standard output
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Replace that file if it exists
    #[arg(long, requires = "out")]
    force: bool,
}

fn one_of<T: Copy + Default + Send + Sync>(
    choices: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    let find = move |chosen: String| {
        choices.iter().find(|(name, _)| *name == chosen).map(|&(_, value)| value)
    };
    clap::builder::PossibleValuesParser::new(choices.iter().map(|(name, _)| *name))
        .map(move |name| find(name).unwrap_or_default())
}

fn shard(text: &str) -> Result<(u64, u64), &'static str> {
    let numbers =
        text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
    numbers.filter(|(index, count)| index < count).ok_or("it must be I/N, with I from 0 to N − 1")
}

pub(crate) fn sweep(catalogue: &Catalogue, options: &SweepOptions) -> Result<(), Error> {
    // Set by Open MPI's, MPICH's and Slurm's launchers.
    let ranks = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"]
        .iter()
        .find_map(|name| std::env::var(name).ok());
    let has_company =
        ranks.and_then(|ranks| ranks.parse::<u32>().ok()).is_some_and(|ranks| ranks > 1);
    if has_company && options.shard.1 == 1 {
        sweep_on_ranks(catalogue, options)
    } else {
        lead(catalogue, options, options.workers, |sweep, go_on| sweep.run(go_on))
    }
}

#[cfg(feature = "mpi")]
fn sweep_on_ranks(catalogue: &Catalogue, options: &SweepOptions) -> Result<(), Error> {
    let (cluster, workers) = (bevy_abm_lab::Cluster::join()?, options.workers.unwrap_or(1));
    if cluster.is_leader() {
        return lead(catalogue, options, Some(workers), |sweep, go_on| cluster.sweep(sweep, go_on));
    }
    cluster.serve(catalogue, workers);
    Ok(())
}

#[cfg(not(feature = "mpi"))]
fn sweep_on_ranks(_: &Catalogue, _: &SweepOptions) -> Result<(), Error> {
    Err(Error::input(
        "this program was built without the feature `mpi`; build it with `--features mpi`, or give each process a --shard",
    ))
}

fn lead(
    catalogue: &Catalogue,
    options: &SweepOptions,
    workers: Option<usize>,
    run: impl FnOnce(&Sweep, &mut dyn FnMut(&Tally) -> bool) -> Result<Tally, Error>,
) -> Result<(), Error> {
    let experiment = Experiment::open(&options.file, catalogue)?;
    let sweep = Sweep::new(&experiment, &options.out).with_shard(options.shard.0, options.shard.1);
    let sweep = workers.into_iter().fold(sweep, Sweep::with_workers);
    interrupt::catch();
    let mut bar = None;
    let tally = run(&sweep, &mut |tally| {
        bar.get_or_insert_with(|| output::progress("runs", tally.done, Some(tally.planned)))
            .set_position(tally.done);
        !interrupt::has_come()
    })?;
    drop(bar);
    let Tally { planned, done, failed, earlier, .. } = tally;
    print(format_args!(
        "{} has {done} of {planned} runs; {} are new",
        options.out.display(),
        done - earlier
    ))?;
    let results = Results::open(&options.out)?;
    if let Ok(Some(fit)) = results.fit() {
        print(format_args!(
            "The best fit, at a distance of {:.4}:\n{}",
            fit.distance,
            columns(fit.parameters)
        ))?;
    }
    for failure in results.failures(MOST_LISTED)? {
        note(format_args!("run {} (seed {}) failed: {}", failure.run, failure.seed, failure.error));
    }
    match (done < planned, failed) {
        (true, _) => Err(Error::new(
            ErrorKind::System,
            "the sweep was interrupted; the same command finishes it",
        )),
        (false, 0) => Ok(()),
        (false, _) => Err(Error::model(format!(
            "{failed} of {planned} runs failed; `export --table failures` lists them"
        ))),
    }
}

pub(crate) fn merge(databases: &[PathBuf], out: &Path) -> Result<(), Error> {
    let results = bevy_abm_lab::merge(databases, out)?;
    let Tally { planned, done, failed, .. } = results.tally()?;
    print(format_args!(
        "{} has {done} of {planned} runs, of which {failed} failed",
        out.display()
    ))?;
    let missing = results.missing(MOST_LISTED + 1)?;
    let name = |(nth, runs): (u32, &std::ops::RangeInclusive<u64>)| match (runs.start(), runs.end())
    {
        _ if nth == MOST_LISTED => "and more".to_owned(),
        (first, last) if first == last => first.to_string(),
        (first, last) => format!("{first} to {last}"),
    };
    match (0..).zip(&missing).map(name).collect::<Vec<_>>().join(", ") {
        names if names.is_empty() => Ok(()),
        names => Err(Error::new(
            ErrorKind::System,
            format!(
                "{} runs are missing: {names}; merge their shards too, or let `sweep` finish this database",
                planned - done
            ),
        )),
    }
}

pub(crate) fn export(options: &ExportOptions) -> Result<(), Error> {
    let results = Results::open(&options.database)?;
    let Tally { planned, done, .. } = results.tally()?;
    if done < planned {
        note(format_args!("warning: {} has {done} of {planned} runs", options.database.display()));
    }
    let Some(out) = &options.out else {
        let mut pipe = Pipe::default();
        let outcome = results.export(options.table, options.format.unwrap_or_default(), &mut pipe);
        return if pipe.is_closed { Ok(()) } else { outcome };
    };
    let is_parquet = out.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("parquet"));
    let mut file = beside(&options.database, out)?;
    if output::would_replace(out) && !options.force {
        return Err(Error::input(format!("{} exists already; --force replaces it", out.display())));
    }
    results
        .export(
            options.table,
            options.format.unwrap_or(if is_parquet { Format::Parquet } else { Format::Csv }),
            &mut file,
        )
        .map_err(|error| error.at(out.display()))?;
    file.commit()
}

pub(crate) fn report(database: &Path, out: &Path) -> Result<(), Error> {
    let results = Results::open(database)?;
    let mut file = beside(database, out)?;
    let is_page = |ending: &std::ffi::OsStr| {
        ["html", "htm"].iter().any(|own| ending.eq_ignore_ascii_case(own))
    };
    if output::would_replace(out) && !out.extension().is_some_and(is_page) {
        return Err(Error::input(format!(
            "{} exists and is no .html page; choose another --out",
            out.display()
        )));
    }
    file.write_all(results.report()?.as_bytes()).map_err(|cause| Error::writing(out, cause))?;
    file.commit().and_then(|()| print(format_args!("{} is the report", out.display())))
}

/// A slip of the hand must not put a table in the place of the results that it comes from.
fn beside(database: &Path, out: &Path) -> Result<AtomicFile, Error> {
    if out.is_file() && Results::open(out).is_ok() {
        return Err(Error::input(format!(
            "{} holds results, as {} does; choose another --out",
            out.display(),
            database.display()
        )));
    }
    AtomicFile::create(out)
}
