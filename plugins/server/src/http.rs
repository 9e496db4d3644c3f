//! The routes, and what their handlers share.

mod downloads;
mod explore;
mod failure;
mod guard;
mod jobs;
mod pages;
mod upload;

use std::sync::Arc;

use axum::{
    Router,
    http::StatusCode,
    middleware,
    routing::{get, post},
};
use bevy_abm::Json;
use tokio::sync::Semaphore;

use self::failure::Failure;
pub(crate) use self::guard::Guard;
use crate::{
    experiments::{Experiments, Found},
    launcher::Launcher,
    queue::Queue,
};

pub(crate) struct Shared {
    guard: Guard,
    queue: Arc<Queue>,
    experiments: Experiments,
    launcher: Launcher,
    models: Vec<Json>,
    most_upload: u64,
    /// Each holds its files in memory.
    uploads: Arc<Semaphore>,
    /// Each repeats a run.
    pictures: Arc<Semaphore>,
    /// Each writes a copy to the disk.
    downloads: Arc<Semaphore>,
}

type Context = axum::extract::State<Arc<Shared>>;
type Reply<T> = Result<T, Failure>;

impl Shared {
    pub(crate) fn new(
        guard: Guard,
        queue: Arc<Queue>,
        experiments: Experiments,
        launcher: Launcher,
        models: Vec<Json>,
        most_upload: u64,
    ) -> Self {
        let uploads = Semaphore::new(4).into();
        let downloads = Semaphore::new(2).into();
        let pictures = Semaphore::new(2).into();
        Self {
            guard,
            queue,
            experiments,
            launcher,
            models,
            most_upload,
            uploads,
            pictures,
            downloads,
        }
    }

    fn find(&self, id: &str) -> Reply<Found> {
        let missing =
            || Failure::new(StatusCode::NOT_FOUND, format!("there is no experiment `{id}`"));
        self.experiments.find(id).ok_or_else(missing)
    }
}

pub(crate) fn router(shared: Arc<Shared>) -> Router {
    Router::new()
        .route("/", get(pages::index))
        .route("/page/{name}", get(pages::part))
        .route("/api/server", get(jobs::server))
        .route("/api/check", post(jobs::check))
        .route("/api/experiments", get(jobs::list).post(jobs::submit))
        .route("/api/experiments/{id}", get(jobs::status).delete(jobs::delete))
        .route("/api/experiments/{id}/cancel", post(jobs::cancel))
        .route("/api/experiments/{id}/resume", post(jobs::resume))
        .route("/api/experiments/{id}/about", get(explore::about))
        .route("/api/experiments/{id}/charts", get(explore::charts))
        .route("/api/experiments/{id}/runs", get(explore::runs))
        .route("/api/experiments/{id}/runs/{run}", get(explore::run))
        .route("/api/experiments/{id}/runs/{run}/picture.png", get(downloads::picture))
        .route("/api/experiments/{id}/runs/{run}/run.json", get(downloads::recording))
        .route("/api/experiments/{id}/files/{name}", get(downloads::file))
        .fallback(async || Failure::new(StatusCode::NOT_FOUND, "there is nothing at this address"))
        .layer(middleware::from_fn_with_state(shared.clone(), guard::protect))
        .with_state(shared)
}

/// Work that waits for a disk or a process, off the thread that answers.
async fn blocking<T: Send + 'static>(work: impl FnOnce() -> Reply<T> + Send + 'static) -> Reply<T> {
    let done = tokio::task::spawn_blocking(work).await;
    done.map_err(|cause| Failure::new(StatusCode::INTERNAL_SERVER_ERROR, cause.to_string()))?
}
