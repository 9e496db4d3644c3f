//! What a run prints and leaves behind.

use std::fs;

use serde_json::Value;

use crate::Desk;

fn ticks(csv: &str) -> Vec<&str> {
    csv.lines().map(|row| row.split(',').next().unwrap()).collect()
}

#[test]
fn the_json_object_has_the_documented_keys() {
    let result = Desk::new().json("run heatbugs");
    let keys: Vec<_> = result.as_object().unwrap().keys().collect();
    assert_eq!(
        keys,
        [
            "model",
            "seed",
            "threads",
            "ticks",
            "stop_reason",
            "state_hash",
            "metrics",
            "setup_seconds",
            "step_seconds"
        ]
    );
    assert_eq!(
        (&result["ticks"], &result["stop_reason"], &result["seed"]),
        (&500.into(), &"ticks".into(), &0.into())
    );
}

#[test]
fn every_records_the_first_each_nth_and_the_last_tick() {
    let desk = Desk::new();
    desk.succeeds("run heatbugs --ticks 7 --every 3 --out a/b");
    assert_eq!(ticks(&desk.read("a/b/metrics.csv")), ["tick", "0", "3", "6", "7"]);
    desk.succeeds("run heatbugs --ticks 6 --every 3 --out c");
    assert_eq!(ticks(&desk.read("c/metrics.csv")), ["tick", "0", "3", "6"]);
}

#[test]
fn a_model_that_stops_itself_at_tick_3_has_rows_0_to_3() {
    let desk = Desk::new();
    let result = desk.json("run template-08 --set agent_initial_size=97 --set cell_initial_supply=5 --ticks 50 --out out");
    assert_eq!(result["stop_reason"], "full_size");
    assert_eq!(ticks(&desk.read("out/metrics.csv")), ["tick", "0", "1", "2", "3"]);
}

#[test]
fn statistics_of_nobody_are_empty_cells_and_null() {
    let desk = Desk::new();
    let result = desk.json("run template-12 --set agent_exit_probability=1 --out out");
    assert_eq!(
        (&result["metrics"]["agents"], &result["metrics"]["size_mean"]),
        (&0.into(), &Value::Null)
    );
    assert_eq!(
        desk.read("out/metrics.csv"),
        "tick,agents,size_min,size_mean,size_max\n0,100,0.0,0.0,0.0\n1,0,,,\n"
    );
}

#[test]
fn the_histogram_is_recorded() {
    let desk = Desk::new();
    desk.succeeds("run template-06 --set agent_initial_size=9.5 --set cell_initial_supply=5 --ticks 1 --out out");
    let rows = desk.read("out/histograms.csv");
    let filled: Vec<_> = rows.lines().filter(|row| !row.ends_with(",0")).collect();
    assert_eq!(
        (rows.lines().count(), filled),
        (25, vec!["tick,histogram,from,to,count", "0,size,9,10,100", "1,size,10,,100"])
    );
}

#[test]
fn earlier_results_stay_unless_forced_by_a_run_that_starts() {
    let desk = Desk::new();
    desk.succeeds("run template-06 --ticks 2 --out out");
    let earlier = desk.read("out/metrics.csv");
    desk.fails("run heatbugs --out out", 2, &["metrics.csv", "--force"]);
    desk.fails("run template-01 --set n_agents=20000 --out out --force", 2, &["n_agents"]);
    assert_eq!(desk.read("out/metrics.csv"), earlier);
    desk.succeeds("run heatbugs --ticks 1 --out out --force");
    assert!(
        desk.read("out/metrics.csv").contains("mean_heat")
            && !desk.path("out/histograms.csv").exists()
    );
}

#[test]
fn pictures_and_videos_need_no_display() {
    let desk = Desk::new();
    desk.succeeds("run heatbugs --ticks 2 --out out --picture out/last.png --video run.gif");
    assert!(fs::read(desk.path("out/last.png")).unwrap().starts_with(b"\x89PNG"));
    assert!(fs::read(desk.path("run.gif")).unwrap().starts_with(b"GIF89a"));
}

#[test]
fn with_no_display_and_no_command_the_first_model_runs_headless() {
    let desk = Desk::new();
    fs::create_dir(desk.path("results")).unwrap();
    let said = String::from_utf8(desk.succeeds("").stderr).unwrap();
    assert!(
        ["no display", "results-2", "picture.png"].iter().all(|words| said.contains(words)),
        "{said}"
    );
    assert!(desk.path("results-2/picture.png").is_file());
    // Gatherers and hunters coexist on the built-in landscape.
    let metrics = desk.read("results-2/metrics.csv");
    let last: Vec<_> = metrics.lines().last().unwrap().split(',').collect();
    assert!(
        last[0] == "1000" && last[1].parse::<u32>().unwrap() > 200 && last[5] == "200",
        "{last:?}"
    );
    desk.fails("view heatbugs", 1, &["no display"]);
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let desk = Desk::new();
    for arguments in ["list", "describe flockers", "run heatbugs --ticks 1 --json"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = desk.command(arguments).stdout(writer).output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
    }
}
