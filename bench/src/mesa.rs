//! Schelling's model on Mesa, in a Python process.

use std::process::Command;

use crate::{Result, cases::Case, sample::Sample};

/// It is slow enough for a few seeds to time it well.
const MOST_SEEDS: u64 = 4;

pub fn is_installed() -> bool {
    let import = Command::new("python3").args(["-c", "import mesa.discrete_space"]).output();
    import.is_ok_and(|output| output.status.success())
}

pub fn run(case: &Case) -> Result<Sample> {
    let params = ["width", "height", "n_agents", "radius", "min_to_be_happy"]
        .map(|name| case.param(name) as u64);
    let numbers = params.into_iter().chain([case.ticks, case.seeds.min(MOST_SEEDS)]);
    let output = Command::new("python3")
        .args(["-c", include_str!("mesa/schelling.py")])
        .args(numbers.map(|number| number.to_string()))
        .output()?;
    Ok(serde_json::from_slice(&output.stdout)
        .map_err(|_| String::from_utf8_lossy(&output.stderr).into_owned())?)
}
