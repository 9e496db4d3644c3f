//! The fast back ends against the closures, on generated programs. `FUZZ_ROUNDS` makes a run longer.

mod programs;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use bevy_abm::{Error, prelude::*};

use super::Backend;
use crate::{ModelFiles, runtime::Remaining, sources::SourceCache};

/// How often a kernel took all turns, some, or none; and how many functions were compiled.
static KERNEL_RUNS: [AtomicUsize; 3] = [const { AtomicUsize::new(0) }; 3];
static FUNCTIONS: AtomicUsize = AtomicUsize::new(0);

pub(super) fn note_kernel(remaining: Option<&Remaining>) {
    let nth = match remaining {
        Some(Remaining::Nobody) => 0,
        Some(Remaining::Rows(_)) => 1,
        Some(Remaining::Everyone) | None => 2,
    };
    KERNEL_RUNS[nth].fetch_add(1, Relaxed);
}

pub(super) fn note_function(refusal: Option<impl std::fmt::Debug>) {
    assert!(refusal.is_none(), "{refusal:?}");
    FUNCTIONS.fetch_add(1, Relaxed);
}

fn load(text: &str, backend: Result<Backend, Error>) -> Result<Model, String> {
    let cache = SourceCache::new("test.toml".as_ref(), text.to_owned());
    ModelFiles::default().load_for(backend, cache).map_err(|mistakes| mistakes[0].to_string())
}

/// All that a user can see of some ticks, even after one has failed.
fn outcome(text: &str, backend: Backend, threads: usize, ticks: u64) -> Vec<String> {
    let model = load(text, Ok(backend)).unwrap_or_else(|mistake| panic!("{mistake}\n{text}"));
    let workers = Workers::new(threads).unwrap().always_sharing();
    let mut run = Simulation::new(&model).unwrap().with_workers(workers);
    let mut seen = vec![format!("{:?}", run.set_up(7))];
    for tick in 0..ticks {
        // Machine code is made for the first values, and must be right for any.
        if tick == 2 {
            let _ = run.set_param("reach", 2.0);
        }
        seen.push(format!("{:?} {:?} {:?}", run.step(), run.state_hash(), run.metrics()));
    }
    seen.extend(run.warnings().iter().map(ToString::to_string));
    assert!(seen.iter().all(|line| !line.contains("panicked")), "{seen:?}\n{text}");
    seen
}

fn agree(seeds: std::ops::Range<u64>, is_arithmetic: bool, backend: Backend) -> [usize; 2] {
    let rounds = std::env::var("FUZZ_ROUNDS")
        .map_or(seeds.end - seeds.start, |rounds| rounds.parse().unwrap());
    let mut troubles = [0; 2];
    for seed in seeds.start..seeds.start + rounds {
        let text = programs::generate(seed, is_arithmetic);
        let expected = outcome(&text, Backend::Closures, 1, 4);
        let threads = 1 + seed as usize % 3;
        assert_eq!(outcome(&text, backend, threads, 4), expected, "seed {seed}:\n{text}");
        troubles[0] += usize::from(expected.len() > 5);
        troubles[1] += usize::from(expected[4].starts_with("Err"));
    }
    troubles
}

#[test]
fn columns_agree_with_closures() {
    let [warned, failed] = agree(0..600, true, Backend::Portable);
    assert!(warned > 50 && failed > 20, "{warned} warned and {failed} failed");
    let runs = KERNEL_RUNS.each_ref().map(|runs| runs.load(Relaxed));
    assert!(runs[0] > 500 && runs[1] > 5 && runs[2] > 50, "{runs:?}");
}

#[test]
#[cfg(has_jit)]
fn machine_code_agrees_with_closures() {
    let [warned, failed] = agree(1_000_000..1_000_060, false, Backend::Native);
    assert!(warned > 5 && failed > 3, "{warned} warned and {failed} failed");
    assert!(FUNCTIONS.load(Relaxed) > 100);
}

#[test]
fn a_body_that_is_compiled_in_the_middle_of_a_stage_changes_nothing() {
    let text = r#"
        world = { width = 60, height = 60 }
        kinds.ants = { count = 2000, alone = true, variables = { seen = 0 } }
        metrics.seen = "sum(a.seen for a in ants)"
        [[stages]]
        name = "look"
        for = "ants"
        order = "simultaneous"
        do = """
        seen += count(a for a in neighbours(3) if a.seen <= seen)
        move_to(one_of(c for c in cells_around(1) if vacant(c)))
        """
    "#;
    assert_eq!(outcome(text, Backend::Auto, 3, 8), outcome(text, Backend::Closures, 1, 8));
}

#[test]
fn every_limit_of_steps_is_met_at_the_same_place() {
    for steps in (900..1500).step_by(23) {
        // The limit is these steps, and 100 more for each of the 25 cells.
        let text = format!(
            r#"
            limits.steps = {steps}
            world = {{ width = 5, height = 5 }}
            fields.heat.initial = "x"
            rules."twice(n) -> number" = "return 2 * n"
            [[stages]]
            name = "stir"
            for = "cells"
            do = """
            for i in range(200):
                heat = twice(mean(c.heat for c in cells_around(1))) / 3
            """
            "#
        );
        let expected = outcome(&text, Backend::Closures, 1, 1);
        assert_eq!(expected[1].starts_with("Err"), steps < 1300, "{expected:?}");
        for backend in [Backend::Portable, Backend::Native] {
            assert_eq!(outcome(&text, backend, 1, 1), expected);
        }
    }
}

#[test]
fn the_bundled_files_agree_on_every_back_end() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../../assets/models");
    let alone = [
        "boids",
        "el-farol",
        "evacuation",
        "heatbugs",
        "hunter-gatherer",
        "queue",
        "schelling",
        "wolf-sheep",
    ];
    for name in alone {
        let text = std::fs::read_to_string(folder.join(name).with_extension("toml")).unwrap();
        let expected = outcome(&text, Backend::Closures, 1, 5);
        assert!(expected[5].starts_with("Ok"), "{name}: {expected:?}");
        for backend in [Backend::Portable, Backend::Native] {
            assert_eq!(outcome(&text, backend, 2, 5), expected, "{name} on {backend:?}");
        }
    }
}

#[test]
fn a_failed_stage_has_the_warnings_of_one_thread() {
    let text = r#"
        world = { width = 10, height = 10 }
        fields.heat.initial = "1"
        [[stages]]
        name = "burn"
        for = "cells"
        do = """
        let root = sqrt(5 - y)
        heat = 1e308 * (10 if y == 2 else 1)
        """
    "#;
    let seen = outcome(text, Backend::Closures, 3, 1);
    assert!(seen[1].contains("cell [0, 2]"), "{seen:?}");
    assert_eq!(seen.len(), 2, "{seen:?}");
}

#[test]
fn the_deepest_recursion_through_machine_code_fits_a_small_stack() {
    let text = r#"
        rules."same(x) -> number" = "return x"
        rules."endless(n) -> number" = "return 1 + same(1 + same(1 + same(1 + same(endless(n)))))"
        metrics.it = "endless(1)"
    "#;
    let thread = std::thread::Builder::new().stack_size(1 << 20);
    let seen = thread.spawn(|| outcome(text, Backend::Native, 1, 1)).unwrap().join().unwrap();
    assert!(seen[1].contains("recursion"), "{seen:?}");
}

#[test]
fn an_endless_formula_that_no_turn_reaches_is_not_worked_out() {
    let text = r#"
        limits.steps = 1e15
        kinds.ants = { count = 20, variables = { size = 1 } }
        metrics.size = "sum(a.size for a in ants)"
        [[stages]]
        name = "grow"
        for = "ants"
        do = "size += sum(i for i in range(1e14)) if size > 1000 else 1"
    "#;
    assert!(outcome(text, Backend::Portable, 1, 3)[3].contains("Whole(80)"));
}
