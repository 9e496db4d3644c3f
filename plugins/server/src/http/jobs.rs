//! Sending, listing and steering jobs.

use std::time::SystemTime;

use axum::{
    Json,
    body::{Body, HttpBody},
    extract::{Path, State},
    http::StatusCode,
};
use bevy_abm::Error;
use serde_json::{Value, json};
use tempfile::TempDir;

use super::{Context, Failure, Reply, Shared, blocking};
use crate::{
    Status, Submission,
    experiments::{Found, seconds_since_1970},
    inputs::{Inputs, MOST_FILES},
    job::LOG,
    worker::Work,
};

const SECONDS_TO_CHECK: f64 = 120.0;
const LONGEST_NAME: usize = 200;
/// For the experiment itself and the names of the files.
const SLACK: u64 = 8 << 20;

pub(super) async fn server(State(shared): Context) -> Json<Value> {
    let limits = shared.launcher.limits;
    Json(json!({
        "api": 1,
        "version": bevy_abm::VERSION,
        "models": shared.models,
        "limits": {
            "upload_bytes": shared.most_upload,
            "files": MOST_FILES,
            "waiting_jobs": shared.queue.most_waiting,
            "memory_bytes": limits.memory,
            "disk_bytes": limits.disk,
            "seconds": limits.seconds,
        },
    }))
}

pub(super) async fn check(State(shared): Context, body: Body) -> Reply<Json<Value>> {
    receive(shared, body, |_, checked| Ok(Json(checked.answer))).await
}

pub(super) async fn submit(
    State(shared): Context,
    body: Body,
) -> Reply<(StatusCode, Json<Status>)> {
    let most = shared.queue.most_waiting;
    let full = move || {
        Failure::new(
            StatusCode::TOO_MANY_REQUESTS,
            format!("the queue is full, as {most} jobs wait; send it later"),
        )
    };
    if shared.queue.is_full() {
        return Err(full());
    }
    receive(shared, body, move |shared, Checked { folder, name, answer }| {
        let not_runnable = || Error::input("that is a model; send an experiment that names it");
        let status = Status {
            name,
            model: answer["model"]["name"].as_str().unwrap_or_default().to_owned(),
            is_evolution: answer["kind"] == "evolution",
            planned: answer["runs"].as_u64().ok_or_else(not_runnable)?,
            time: seconds_since_1970(SystemTime::now()),
            ..Status::default()
        };
        let _ = std::fs::remove_file(folder.path().join(LOG));
        Ok((StatusCode::CREATED, Json(shared.queue.add(folder, status)?.ok_or_else(full)?)))
    })
    .await
}

struct Checked {
    folder: TempDir,
    name: String,
    answer: Value,
}

/// Stores a submission in a scratch folder, and has a process check it.
async fn receive<T: Send + 'static>(
    shared: std::sync::Arc<Shared>,
    body: Body,
    then: impl FnOnce(&Shared, Checked) -> Reply<T> + Send + 'static,
) -> Reply<T> {
    let limit = shared.most_upload;
    let too_large = move || {
        Failure::new(StatusCode::PAYLOAD_TOO_LARGE, crate::client::over_upload_limit(limit))
    };
    let longest = (limit / 3).saturating_mul(4).saturating_add(SLACK);
    if body.size_hint().lower() > longest {
        return Err(too_large());
    }
    let turn = shared.uploads.clone().acquire_owned().await;
    let bytes = axum::body::to_bytes(body, usize::try_from(longest).unwrap_or(usize::MAX))
        .await
        .map_err(|_| too_large())?;
    blocking(move || {
        let _turn = turn;
        let submission: Submission = serde_json::from_slice(&bytes)
            .map_err(|cause| Error::input(format!("that is no submission: {cause}")))?;
        drop(bytes);
        if submission.bytes() > limit {
            return Err(too_large());
        }
        let given = submission.name.clone().filter(|name| !name.trim().is_empty());
        if given.as_ref().is_some_and(|name| name.chars().count() > LONGEST_NAME) {
            return Err(Error::input(format!("a name is limited to {LONGEST_NAME} letters")).into());
        }
        let folder = shared.queue.scratch()?;
        let inputs = Inputs::store(submission, folder.path())?;
        let stem = || {
            std::path::Path::new(&inputs.file)
                .file_stem()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned()
        };
        let answer = shared.launcher.ask(Work::Check, folder.path(), SECONDS_TO_CHECK)?;
        then(&shared, Checked { folder, name: given.unwrap_or_else(stem), answer })
    })
    .await
}

pub(super) async fn list(State(shared): Context) -> Reply<Json<Vec<Status>>> {
    blocking(move || Ok(Json(shared.experiments.list()))).await
}

pub(super) async fn status(State(shared): Context, Path(id): Path<String>) -> Reply<Json<Status>> {
    blocking(move || status_of(&shared, &id)).await
}

pub(super) async fn cancel(State(shared): Context, Path(id): Path<String>) -> Reply<Json<Status>> {
    blocking(move || {
        shared.queue.cancel(job_number(&shared.find(&id)?)?)?;
        status_of(&shared, &id)
    })
    .await
}

pub(super) async fn resume(State(shared): Context, Path(id): Path<String>) -> Reply<Json<Status>> {
    blocking(move || {
        shared.queue.resume(job_number(&shared.find(&id)?)?)?;
        status_of(&shared, &id)
    })
    .await
}

pub(super) async fn delete(State(shared): Context, Path(id): Path<String>) -> Reply<Json<Value>> {
    blocking(move || {
        let found = shared.find(&id)?;
        found.job_folder().into_iter().for_each(|folder| shared.experiments.forget(folder));
        shared.queue.delete(job_number(&found)?)?;
        Ok(Json(json!({})))
    })
    .await
}

fn status_of(shared: &Shared, id: &str) -> Reply<Json<Status>> {
    Ok(Json(shared.experiments.status(&shared.find(id)?)))
}

fn job_number(found: &Found) -> Result<u64, Error> {
    match found {
        Found::Job(number, _) => Ok(*number),
        Found::Database(_) => {
            Err(Error::input("that is a database in the server's folder, and no job"))
        }
    }
}
