//! Receiving a submission within its limits.

use std::{future::poll_fn, path::Path, pin::Pin, sync::Arc, time::Duration};

use axum::{
    body::{Body, HttpBody},
    http::StatusCode,
};
use bevy_abm::Error;
use serde_json::Value;
use tempfile::TempDir;

use super::{Failure, Reply, Shared, blocking};
use crate::{Submission, inputs::Inputs, worker::Work};

const SECONDS_TO_CHECK: f64 = 120.0;
/// An upload from a laptop that has gone to sleep must not keep others waiting.
const LONGEST_PAUSE: Duration = Duration::from_secs(30);
const LONGEST_NAME: usize = 200;
/// For the experiment itself and the names of the files.
const SLACK: u64 = 8 << 20;

pub(super) struct Checked {
    pub(super) folder: TempDir,
    pub(super) name: String,
    pub(super) answer: Value,
}

/// Stores a submission in a scratch folder, and has a process check it.
pub(super) async fn receive<T: Send + 'static>(
    shared: Arc<Shared>,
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
    let bytes = read(body, longest).await?.ok_or_else(too_large)?;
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
            Path::new(&inputs.file).file_stem().unwrap_or_default().to_string_lossy().into_owned()
        };
        let answer = shared.launcher.ask(Work::Check, folder.path(), SECONDS_TO_CHECK)?;
        then(&shared, Checked { folder, name: given.unwrap_or_else(stem), answer })
    })
    .await
}

/// `None` if it is longer.
async fn read(mut body: Body, longest: u64) -> Reply<Option<Vec<u8>>> {
    let mut bytes = Vec::new();
    while bytes.len() as u64 <= longest {
        let next = tokio::time::timeout(
            LONGEST_PAUSE,
            poll_fn(|task| Pin::new(&mut body).poll_frame(task)),
        );
        let stalled = |_| Failure::new(StatusCode::REQUEST_TIMEOUT, "the upload has stalled");
        let Some(frame) = next.await.map_err(stalled)? else { return Ok(Some(bytes)) };
        let frame =
            frame.map_err(|cause| Error::input(format!("the upload has broken off: {cause}")))?;
        bytes.extend_from_slice(frame.data_ref().map_or(&[], |data| data));
    }
    Ok(None)
}
