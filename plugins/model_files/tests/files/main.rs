//! Model files, through the loader's public API.

mod bundled;
mod collections;
mod data;
mod data_quirks;
mod fuzz;
mod interaction;
mod language;
mod looks;
mod manual;
mod maps;
mod mistakes;
mod networks;
mod patterns;
mod published;
mod reading;
mod space;
mod stages;
mod statistics;
mod timing;
mod warnings;

use std::path::PathBuf;

use bevy_abm::{ModelLoader, prelude::*};
use bevy_abm_model_files::ModelFiles;

fn model(text: &str) -> Model {
    ModelFiles::default().parse(text, "test.toml").unwrap_or_else(|error| panic!("{error}"))
}

fn started(text: &str, seed: u64) -> Simulation {
    Simulation::new(&model(text)).unwrap().start(seed).unwrap()
}

fn after(ticks: u64, text: &str) -> Simulation {
    let mut run = started(text, 1);
    run.run(ticks).unwrap();
    run
}

fn number(run: &Simulation, metric: &str) -> f64 {
    run.metric(metric).unwrap().as_f64().unwrap_or(f64::NAN)
}

fn numbers(run: &Simulation) -> Vec<f64> {
    run.metrics()
        .unwrap()
        .into_iter()
        .map(|(_, value)| value.as_f64().unwrap_or(f64::NAN))
        .collect()
}

fn value(formula: &str) -> f64 {
    number(&started(&format!("metrics.it = '''{formula}'''"), 0), "it")
}

/// Threads, a checkpoint and a reset change nothing.
fn verified(text: &str, ticks: u64) {
    bevy_abm::verify(|| Simulation::new(&model(text)), 3, ticks, |_| {}).unwrap();
}

/// What a file's check says.
fn refusal(text: &str) -> String {
    let error = ModelFiles::default().parse(text, "test.toml").err();
    error.unwrap_or_else(|| panic!("this was accepted:\n{text}")).to_string()
}

/// What a run's failure says.
fn failure(text: &str) -> String {
    let run = Simulation::new(&model(text)).unwrap().start(1);
    run.and_then(|mut run| run.run(5).and_then(|()| run.metrics().map(drop)))
        .unwrap_err()
        .to_string()
}

fn asset(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "../../assets/models", name].iter().collect()
}

fn bundled(name: &str) -> Model {
    ModelFiles::default()
        .open(&asset(&format!("{name}.toml")))
        .unwrap_or_else(|error| panic!("{error}"))
}

#[track_caller]
fn assert_says(message: &str, parts: &[&str]) {
    for part in parts {
        assert!(message.contains(part), "`{part}` is not in:\n{message}");
    }
}
