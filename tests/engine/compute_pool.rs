//! Bevy's pool of threads, of which a process has one, and so each test has a process.

use std::{process::Command, sync::Mutex};

use bevy::tasks::ComputeTaskPool;
use bevy_abm::{prelude::*, verify};

use crate::fixtures::*;

const CHILD: &str = "BEVY_ABM_TEST_CHILD";

/// Runs the calling test again in a new process, with `variant`. Returns that in the new process.
pub fn in_own_process(variants: &[usize]) -> Option<usize> {
    if let Ok(variant) = std::env::var(CHILD) {
        return variant.parse().ok();
    }
    let test = std::thread::current().name().unwrap().to_owned();
    for variant in variants {
        let mut child = Command::new(std::env::current_exe().unwrap());
        let output =
            child.args(["--exact", &test]).env(CHILD, variant.to_string()).output().unwrap();
        let report = String::from_utf8_lossy(&output.stdout);
        assert!(report.contains("1 passed"), "with {variant}: {report}");
    }
    None
}

#[test]
fn verify_runs_par_iter_on_several_threads() {
    let Some(_) = in_own_process(&[0]) else { return };
    // With one thread there is one batch.
    let model = Model::new("test", |app| {
        let count_batches = |all: Query<&Number>, mut log: ResMut<Log>| {
            let batches = Mutex::new(0);
            all.par_iter().for_each_init(|| *batches.lock().unwrap() += 1, |(), _| {});
            log.0.push(batches.into_inner().unwrap());
            assert!(log.0[0] >= 7);
        };
        numbered(app, 7000).add_stage(Stage::system("count", count_batches));
    });
    let mut runs = String::new();
    verify(|| Simulation::new(&model), 0, 2, |run| runs += run).unwrap();
    assert!(ComputeTaskPool::get().thread_num() >= 7);
    assert!(!runs.contains("par_iter"), "{runs}");
}

#[test]
fn verify_says_when_the_pool_has_one_thread() {
    let Some(_) = in_own_process(&[0]) else { return };
    start(|_| {});
    let mut runs = String::new();
    verify(|| Simulation::new(&Model::new("test", |_| {})), 0, 2, |run| runs += run).unwrap();
    assert!(runs.contains("`par_iter`, which could not be tried in parallel"), "{runs}");
}
