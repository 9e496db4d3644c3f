//! Tables and charts of an experiment's runs.

use axum::{
    Json,
    extract::{Path, Query, State},
};
use bevy_abm::{Error, Value as Cell};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{Context, Reply, blocking};
use crate::{experiments::Found, job::Progress};

const MOST_ROWS: usize = 1000;
const MOST_LISTED: u32 = 20;

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Wanted {
    filter: String,
    sort: Option<String>,
    descending: bool,
    offset: usize,
    limit: Option<usize>,
    metric: String,
    x: String,
    y: String,
}

pub(super) async fn about(State(shared): Context, Path(id): Path<String>) -> Reply<Json<Value>> {
    blocking(move || {
        let found = shared.find(&id)?;
        if let Found::Job(_, job) = &found
            && job.status.is_evolution
        {
            let Progress { generations, warnings, .. } = Progress::open(&job.folder);
            return Ok(Json(json!({ "generations": generations, "warnings": warnings })));
        }
        let about = shared.experiments.explore(&found, |explorer| {
            let results = explorer.results();
            let columns = explorer.columns();
            let (rest, metrics) = columns.split_at(columns.len() - results.metrics().len());
            let warnings: Vec<_> =
                results.warnings(MOST_LISTED)?.iter().map(ToString::to_string).collect();
            Ok(json!({
                "columns": columns,
                "parameters": rest[rest.len() - results.varied_parameters().len()..],
                "metrics": metrics,
                "tables": results.tables(),
                "warnings": warnings,
                "text": results.experiment_text(),
            }))
        });
        Ok(Json(about?))
    })
    .await
}

pub(super) async fn runs(
    State(shared): Context,
    Path(id): Path<String>,
    Query(wanted): Query<Wanted>,
) -> Reply<Json<Value>> {
    let limit = wanted.limit.unwrap_or(50);
    if limit > MOST_ROWS {
        return Err(Error::input(format!(
            "a page is limited to {MOST_ROWS} runs; download the table for more"
        ))
        .into());
    }
    blocking(move || {
        let page = shared.experiments.explore(&shared.find(&id)?, |explorer| {
            let selection = explorer.select(&wanted.filter)?;
            let places = wanted.offset..wanted.offset.saturating_add(limit);
            let rows = selection.page(
                wanted.sort.as_deref().unwrap_or("run"),
                wanted.descending,
                places,
            )?;
            let rows: Vec<Vec<_>> = rows.iter().map(|row| row.iter().map(cell).collect()).collect();
            Ok(json!({ "count": selection.count(), "columns": explorer.columns(), "rows": rows }))
        });
        Ok(Json(page?))
    })
    .await
}

pub(super) async fn charts(
    State(shared): Context,
    Path(id): Path<String>,
    Query(wanted): Query<Wanted>,
) -> Reply<Json<Value>> {
    blocking(move || {
        let charts = shared.experiments.explore(&shared.find(&id)?, |explorer| {
            let selection = explorer.select(&wanted.filter)?;
            let mut axes = vec![&*wanted.x, &*wanted.y];
            axes.retain(|name| !name.is_empty());
            axes.dedup();
            let surface =
                axes.as_array().map(|both| selection.surface(&wanted.metric, *both)).transpose()?;
            Ok(json!({ "html": selection.charts(&wanted.metric, &axes)?, "surface": surface }))
        });
        Ok(Json(charts?))
    })
    .await
}

pub(super) async fn run(
    State(shared): Context,
    Path((id, run)): Path<(String, u64)>,
) -> Reply<Json<Value>> {
    blocking(move || {
        let run = shared.experiments.explore(&shared.find(&id)?, |explorer| {
            let recording = explorer.results().recording(run)?;
            let parameters =
                recording.parameters.iter().map(|(name, value)| (name.clone(), cell(value)));
            Ok(json!({
                "seed": recording.seed.to_string(),
                "ticks": recording.ticks,
                "state_hash": recording.state_hash,
                "error": explorer.results().error_of(run)?,
                "parameters": parameters.collect::<serde_json::Map<_, _>>(),
                "command": explorer.command(run)?,
                "html": explorer.select(&format!("run = {run}"))?.time_series()?,
            }))
        });
        Ok(Json(run?))
    })
    .await
}

/// Text for a number that JSON or JavaScript cannot hold.
fn cell(value: &Cell) -> Value {
    match value {
        Cell::Real(number) if !number.is_finite() => value.to_string().into(),
        Cell::Int(number) if number.unsigned_abs() > 1 << 53 => value.to_string().into(),
        _ => json!(value),
    }
}
