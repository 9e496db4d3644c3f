//! Sending, listing and steering jobs.

use std::time::SystemTime;

use axum::{
    Json,
    body::Body,
    extract::{Path, State},
    http::StatusCode,
};
use bevy_abm::Error;
use serde_json::{Value, json};

use super::{
    Context, Failure, Reply, Shared, blocking,
    upload::{Checked, receive},
};
use crate::{
    Status,
    experiments::{Found, seconds_since_1970},
    inputs::MOST_FILES,
    job::LOG,
};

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
