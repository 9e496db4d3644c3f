//! What `--profile` prints.

use std::time::Duration;

use serde_json::{Value, json};

use crate::output::columns;

pub(crate) fn as_json(stages: &[(String, Duration)]) -> Value {
    stages
        .iter()
        .map(|(name, time)| json!({ "stage": name, "seconds": time.as_secs_f64() }))
        .collect()
}

pub(crate) fn as_text(stages: &[(String, Duration)], whole: Duration) -> String {
    let rest = whole.saturating_sub(stages.iter().map(|(_, time)| *time).sum());
    let stages = stages.iter().map(|(name, time)| (name.as_str(), *time));
    let rows = stages.chain([("(outside stages)", rest)]).map(|(name, time)| {
        let percent = 100.0 * time.div_duration_f64(whole.max(Duration::from_nanos(1)));
        (name, format!("{:>9.3} s {percent:>5.1}%", time.as_secs_f64()))
    });
    format!("\nTime by stage\n{}", columns(rows))
}
