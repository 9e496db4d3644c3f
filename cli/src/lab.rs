//! `merge`, `export` and `report`.

use std::{
    io::Write,
    path::{Path, PathBuf},
};

use bevy_abm::{Error, ErrorKind, files::AtomicFile};
use bevy_abm_lab::{Format, Results, SweepProgress, Table};
use clap::{Args, builder::TypedValueParser};

use crate::{
    endings,
    output::{self, Pipe, note, print},
    warnings::WarningPrinter,
};

const FORMATS: [(&str, Format); 2] = [("csv", Format::Csv), ("parquet", Format::Parquet)];
pub(crate) const MOST_LISTED: u32 = 20;
pub(crate) const DATABASE: &str = "a SQLite database; `export` and `report` write other formats";

#[derive(Args)]
pub(crate) struct ExportOptions {
    /// A file written by `sweep` or `merge`
    #[arg(value_name = "DB")]
    database: PathBuf,
    /// What to write
    #[arg(long, value_parser = one_of(Table::NAMED), default_value = "runs")]
    table: Table,
    /// How to write it [default: by the ending of --out; csv if it has none]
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

pub(crate) fn merge(databases: &[PathBuf], out: &Path) -> Result<(), Error> {
    endings::warn_if_misleading(out, DATABASE, &mut WarningPrinter::default())?;
    let results = bevy_abm_lab::merge(databases, out)?;
    print_warnings(&results)?;
    let SweepProgress { planned, done, failed, .. } = results.progress()?;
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
    let SweepProgress { planned, done, .. } = results.progress()?;
    if done < planned {
        note(format_args!("warning: {} has {done} of {planned} runs", options.database.display()));
    }
    if options.table != Table::Warnings {
        print_warnings(&results)?;
    }
    let Some(out) = &options.out else {
        let mut pipe = Pipe::default();
        let outcome = results.export(options.table, options.format.unwrap_or_default(), &mut pipe);
        return if pipe.is_closed { Ok(()) } else { outcome };
    };
    let mut file = beside(&options.database, out)?;
    if output::would_replace(out) && !options.force {
        return Err(Error::input(format!("{} exists already; --force replaces it", out.display())));
    }
    let format = format_of(out, options.format)?;
    results.export(options.table, format, &mut file).map_err(|error| error.at(out.display()))?;
    file.commit()
}

fn format_of(out: &Path, asked: Option<Format>) -> Result<Format, Error> {
    let ending = endings::of(out);
    let named = FORMATS.iter().find(|(name, _)| ending.as_deref() == Some(name));
    match (asked, named) {
        (Some(asked), Some((name, named))) if asked != *named => Err(Error::input(format!(
            "{} ends in .{name}, and --format asks for another format",
            out.display()
        ))),
        (Some(format), _) | (None, Some(&(_, format))) => Ok(format),
        (None, None) => {
            let remedy = "the formats are .csv and .parquet, and --format chooses one for any name";
            endings::require(out, &["txt"], remedy).map(|()| Format::Csv)
        }
    }
}

pub(crate) fn report(database: &Path, out: &Path) -> Result<(), Error> {
    let results = Results::open(database)?;
    let mut file = beside(database, out)?;
    let pages = ["html", "htm"];
    if output::would_replace(out) && !endings::of(out).is_some_and(|own| pages.contains(&&*own)) {
        return Err(Error::input(format!(
            "{} exists and is no .html page; choose another --out",
            out.display()
        )));
    }
    endings::require(out, &pages, "a report is an .html page, which a browser can print as PDF")?;
    print_warnings(&results)?;
    file.write_all(results.report()?.as_bytes()).map_err(|cause| Error::writing(out, cause))?;
    file.commit().and_then(|()| print(format_args!("{} is the report", out.display())))
}

pub(crate) fn print_warnings(results: &Results) -> Result<(), Error> {
    for warning in results.warnings(1000)? {
        note(format_args!("warning: {warning}"));
    }
    Ok(())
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
