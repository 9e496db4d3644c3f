//! Mesa and NumPy, each in a Python process.

use std::process::Command;

use crate::{Result, cases::Case, sample::Sample};

/// Mesa is slow enough for a few seeds to time it well.
const MOST_SEEDS: u64 = 4;

pub fn has(module: &str) -> bool {
    let import = Command::new("python3").args(["-c", &format!("import {module}")]).output();
    import.is_ok_and(|output| output.status.success())
}

pub fn mesa(case: &Case) -> Result<Sample> {
    let params = ["width", "height", "n_agents", "radius", "min_to_be_happy"]
        .map(|name| case.param(name) as u64);
    let numbers = params.into_iter().chain([case.ticks, case.seeds.min(MOST_SEEDS)]);
    run(include_str!("python/mesa_schelling.py"), numbers.map(|number| number.to_string()))
}

pub fn numpy(case: &Case) -> Result<Sample> {
    let numbers = [case.params[0].1 as u64, case.warm_up, case.ticks];
    let arguments = [case.model.to_owned()].into_iter().chain(numbers.map(|own| own.to_string()));
    run(include_str!("python/numpy_arithmetic.py"), arguments)
}

fn run(script: &str, arguments: impl Iterator<Item = String>) -> Result<Sample> {
    let output = Command::new("python3").args(["-c", script]).args(arguments).output()?;
    Ok(serde_json::from_slice(&output.stdout)
        .map_err(|_| String::from_utf8_lossy(&output.stderr).into_owned())?)
}
