//! Files to download. Each is written whole before it is sent, so that an error is a reply and not a short file.

use std::{
    fs::File,
    io::{BufWriter, Write},
    path::Path as FilePath,
};

use axum::{
    body::Body,
    extract::{Path, State},
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use bevy_abm::Error;
use bevy_abm_lab::{Format, Results, Table};
use tempfile::TempDir;
use tokio_util::io::ReaderStream;

use super::{Context, Failure, Reply, blocking};
use crate::{
    experiments::Found,
    inputs::with_relative_paths,
    job::{DATABASE, EVOLVED, LOG},
    worker::{PICTURE, Work},
};

const SECONDS_TO_DRAW: f64 = 300.0;

pub(super) async fn file(
    State(shared): Context,
    Path((id, name)): Path<(String, String)>,
) -> Reply<Response> {
    let turn = shared.downloads.clone().acquire_owned().await;
    blocking(move || {
        let _turn = turn;
        let found = shared.find(&id)?;
        let written_in = |scratch: TempDir| {
            let path = scratch.path().join("download");
            write(&found, &name, &path)?;
            attachment(&path, &format!("{}-{name}", shared.experiments.status(&found).name))
        };
        match shared.queue.scratch().map_err(Failure::from).and_then(written_in) {
            // Results must be able to leave a disk that they have filled.
            Err(failure) if failure.is_of_the_server() => {
                written_in(tempfile::tempdir().map_err(|_| failure)?)
            }
            reply => reply,
        }
    })
    .await
}

fn copy_for_sender(from: &FilePath, to: &FilePath) -> Result<(), Error> {
    let bytes = std::fs::read(from).map_err(|cause| Error::reading(from, cause))?;
    std::fs::write(to, with_relative_paths(&String::from_utf8_lossy(&bytes)))
        .map_err(|cause| Error::writing(to, cause))
}

fn write(found: &Found, name: &str, path: &FilePath) -> Reply<()> {
    let missing = || Failure::new(StatusCode::NOT_FOUND, format!("it has no file `{name}`"));
    let unwritable = |cause| Error::writing(path, cause);
    let results = || Results::open(found.database()?);
    match name {
        EVOLVED | LOG => {
            let stored =
                found.job_folder().map(|folder| folder.join(name)).filter(|stored| stored.exists());
            copy_for_sender(&stored.ok_or_else(missing)?, path)?;
        }
        DATABASE => results()?.copy_to(path)?,
        "report.html" => std::fs::write(path, results()?.report()?).map_err(unwritable)?,
        _ => {
            let (table, format) = match name.rsplit_once('.') {
                Some((table, "csv")) => (table, Format::Csv),
                Some((table, "parquet")) => (table, Format::Parquet),
                _ => return Err(missing()),
            };
            let (_, table) =
                Table::NAMED.iter().find(|(own, _)| *own == table).ok_or_else(missing)?;
            let mut file = BufWriter::new(File::create(path).map_err(unwritable)?);
            results()?.export(*table, format, &mut file)?;
            file.flush().map_err(unwritable)?;
        }
    }
    Ok(())
}

pub(super) async fn recording(
    State(shared): Context,
    Path((id, run)): Path<(String, u64)>,
) -> Reply<Response> {
    blocking(move || {
        let scratch = shared.queue.scratch()?;
        let path = scratch.path().join("run.json");
        Results::open(shared.find(&id)?.database()?)?.recording(run)?.save(&path)?;
        copy_for_sender(&path, &path)?;
        attachment(&path, &format!("run-{run}.json"))
    })
    .await
}

pub(super) async fn picture(
    State(shared): Context,
    Path((id, run)): Path<(String, u64)>,
) -> Reply<Response> {
    let turn = shared.pictures.clone().acquire_owned().await;
    blocking(move || {
        let _turn = turn;
        let found = shared.find(&id)?;
        let work = Work::Picture {
            database: found.database()?,
            run,
            inputs: found.job_folder().map(FilePath::to_owned),
        };
        let scratch = shared.queue.scratch()?;
        shared.launcher.ask(work, scratch.path(), SECONDS_TO_DRAW)?;
        let path = scratch.path().join(PICTURE);
        let png = std::fs::read(&path).map_err(|cause| Error::reading(&path, cause))?;
        Ok(([(header::CONTENT_TYPE, "image/png")], png).into_response())
    })
    .await
}

/// The open file outlasts its scratch folder.
fn attachment(path: &FilePath, name: &str) -> Reply<Response> {
    let opened = File::open(path).and_then(|file| Ok((file.metadata()?.len(), file)));
    let (length, file) = opened.map_err(|cause| Error::reading(path, cause))?;
    let name = name
        .replace(|letter: char| !letter.is_ascii_alphanumeric() && !"-_.".contains(letter), "_");
    let headers = [
        (header::CONTENT_TYPE, "application/octet-stream".to_owned()),
        (header::CONTENT_DISPOSITION, format!("attachment; filename=\"{name}\"")),
        (header::CONTENT_LENGTH, length.to_string()),
    ];
    let stream = ReaderStream::with_capacity(tokio::fs::File::from_std(file), 1 << 18);
    Ok((headers, Body::from_stream(stream)).into_response())
}
