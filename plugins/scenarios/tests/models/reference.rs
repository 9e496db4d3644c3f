//! Agreement with independent implementations, whose statistics are in `../shared/data`.

use std::{io::Write, path::PathBuf};

use bevy_abm::prelude::*;

const SEEDS: u64 = 24;

/// The folder of reference data, or `None` after saying that the test is skipped.
pub fn data(test: &str) -> Option<PathBuf> {
    let folder = PathBuf::from(concat!(env!("CARGO_MANIFEST_DIR"), "/../../../shared/data"));
    if !folder.is_dir() {
        // Straight to the stream, which the test harness does not hide.
        let _ = writeln!(std::io::stderr(), "skipped {test}: there is no ../shared/data");
    }
    folder.is_dir().then_some(folder)
}

fn assert_agrees(name: &str) {
    let Some(folder) = data(&format!("the reference test of {name}")) else { return };
    let table = std::fs::read_to_string(folder.join("reference.csv")).unwrap();
    let rows: Vec<Vec<&str>> = table
        .lines()
        .map(|line| line.split(',').collect())
        .filter(|row: &Vec<_>| row[0] == name)
        .collect();
    let mut run = Simulation::new(&bevy_abm_scenarios::find(name).unwrap()).unwrap();
    for (param, value) in
        rows[0][1].split_whitespace().map(|setting| setting.split_once('=').unwrap())
    {
        let value = if param.ends_with("file") {
            folder.join(value).display().to_string()
        } else {
            value.to_owned()
        };
        run.set_param(param, value).unwrap();
    }

    let mut samples = vec![Vec::new(); rows.len()];
    for seed in 0..SEEDS {
        run.set_up(seed).unwrap();
        for (row, sample) in rows.iter().zip(&mut samples) {
            let ticks = row[2].parse().unwrap_or(u64::MAX) - run.tick();
            run.run(ticks).unwrap();
            sample.extend(if row[3] == "ticks" {
                Some(run.tick() as f64)
            } else {
                run.metric(row[3]).unwrap().as_f64()
            });
        }
    }
    for (row, sample) in rows.iter().zip(samples) {
        let [expected, deviation, runs] =
            [4, 5, 6].map(|column| row[column].parse::<f64>().unwrap());
        let count = sample.len() as f64;
        let mean = sample.iter().sum::<f64>() / count;
        let variance =
            sample.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0);
        let errors = (mean - expected) / (variance / count + deviation.powi(2) / runs).sqrt();
        println!(
            "{name} {} at {}: {mean:.4} against {expected}, {errors:+.2} standard errors",
            row[3], row[2]
        );
        assert!(errors.abs() < 4.0);
    }
}

#[test]
fn flockers() {
    assert_agrees("flockers");
}

#[test]
fn heatbugs() {
    assert_agrees("heatbugs");
}

#[test]
fn template_08() {
    assert_agrees("template-08");
}

#[test]
fn template_12() {
    assert_agrees("template-12");
}

#[test]
fn template_15() {
    assert_agrees("template-15");
}
