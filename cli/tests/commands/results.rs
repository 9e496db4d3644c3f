//! What a run prints and leaves behind.

use std::fs;

use serde_json::Value;

use crate::Sandbox;

fn ticks(csv: &str) -> Vec<&str> {
    csv.lines().map(|row| row.split(',').next().unwrap()).collect()
}

#[test]
fn the_json_object_has_the_documented_keys() {
    let result = Sandbox::new().json("run heatbugs");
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
            "step_seconds",
            "warnings",
        ]
    );
    assert_eq!(
        (&result["ticks"], &result["stop_reason"], &result["seed"]),
        (&500.into(), &"ticks".into(), &0.into())
    );
}

#[test]
fn every_records_the_first_each_nth_and_the_last_tick() {
    let sandbox = Sandbox::new();
    sandbox.succeeds("run heatbugs --ticks 7 --every 3 --out a/b");
    assert_eq!(ticks(&sandbox.read("a/b/metrics.csv")), ["tick", "0", "3", "6", "7"]);
    sandbox.succeeds("run heatbugs --ticks 6 --every 3 --out c");
    assert_eq!(ticks(&sandbox.read("c/metrics.csv")), ["tick", "0", "3", "6"]);
}

#[test]
fn a_model_that_stops_itself_at_tick_3_has_rows_0_to_3() {
    let sandbox = Sandbox::new();
    let result = sandbox.json("run template-08 --set agent_initial_size=97 --set cell_initial_supply=5 --ticks 50 --out out");
    assert_eq!(result["stop_reason"], "full_size");
    assert_eq!(ticks(&sandbox.read("out/metrics.csv")), ["tick", "0", "1", "2", "3"]);
}

#[test]
fn statistics_of_nobody_are_empty_cells_and_null() {
    let sandbox = Sandbox::new();
    let result = sandbox.json("run template-12 --set agent_exit_probability=1 --out out");
    assert_eq!(
        (&result["metrics"]["agents"], &result["metrics"]["size_mean"]),
        (&0.into(), &Value::Null)
    );
    assert_eq!(
        sandbox.read("out/metrics.csv"),
        "tick,agents,size_min,size_mean,size_max\n0,100,0.0,0.0,0.0\n1,0,,,\n"
    );
}

#[test]
fn the_histogram_is_recorded() {
    let sandbox = Sandbox::new();
    sandbox.succeeds("run template-06 --set agent_initial_size=9.5 --set cell_initial_supply=5 --ticks 1 --out out");
    let rows = sandbox.read("out/histograms.csv");
    let filled: Vec<_> = rows.lines().filter(|row| !row.ends_with(",0")).collect();
    assert_eq!(
        (rows.lines().count(), filled),
        (25, vec!["tick,histogram,from,to,count", "0,size,9,10,100", "1,size,10,,100"])
    );
}

#[test]
fn earlier_results_stay_unless_forced_by_a_run_that_starts() {
    let sandbox = Sandbox::new();
    sandbox.succeeds("run template-06 --ticks 2 --out out");
    let earlier = sandbox.read("out/metrics.csv");
    sandbox.fails("run heatbugs --out out", 2, &["metrics.csv", "--force"]);
    sandbox.fails("run template-01 --set n_agents=20000 --out out --force", 2, &["n_agents"]);
    assert_eq!(sandbox.read("out/metrics.csv"), earlier);
    sandbox.succeeds("run heatbugs --ticks 1 --out out --force");
    assert!(
        sandbox.read("out/metrics.csv").contains("mean_heat")
            && !sandbox.path("out/histograms.csv").exists()
    );
}

#[test]
fn pictures_and_videos_need_no_display() {
    let sandbox = Sandbox::new();
    sandbox.succeeds("run heatbugs --ticks 2 --out out --picture out/last.png --video run.gif");
    assert!(fs::read(sandbox.path("out/last.png")).unwrap().starts_with(b"\x89PNG"));
    assert!(fs::read(sandbox.path("run.gif")).unwrap().starts_with(b"GIF89a"));
}

#[test]
fn a_legend_makes_a_picture_taller_and_charts_make_it_wider() {
    let sandbox = Sandbox::new();
    let size = |flags: &str| {
        sandbox.succeeds(&format!("run wolf-sheep --ticks 2 --picture last.png {flags}"));
        let png = fs::read(sandbox.path("last.png")).unwrap();
        [16, 20].map(|at| u32::from_be_bytes(png[at..at + 4].try_into().unwrap()))
    };
    let [plain, legend, charts] = ["", "--legend", "--charts"].map(size);
    assert!(plain == [1600; 2] && legend[0] == 1600 && legend[1] > 1600 && charts[0] > 2000);
    sandbox.fails("run wolf-sheep --charts", 2, &["--picture or --video"]);
}

#[test]
fn with_no_display_and_no_command_the_first_model_runs_headless() {
    let sandbox = Sandbox::new();
    fs::create_dir(sandbox.path("results")).unwrap();
    let said = String::from_utf8(sandbox.succeeds("").stderr).unwrap();
    assert!(
        ["no display", "results-2", "picture.png"].iter().all(|words| said.contains(words)),
        "{said}"
    );
    assert!(sandbox.path("results-2/picture.png").is_file());
    // Gatherers and hunters coexist on the built-in landscape.
    let metrics = sandbox.read("results-2/metrics.csv");
    let last: Vec<_> = metrics.lines().last().unwrap().split(',').collect();
    assert!(
        last[0] == "1000" && last[1].parse::<u32>().unwrap() > 200 && last[5] == "200",
        "{last:?}"
    );
    sandbox.fails("view heatbugs", 1, &["no display"]);
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let sandbox = Sandbox::new();
    for arguments in ["list", "describe flockers", "run heatbugs --ticks 1 --json"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = sandbox.command(arguments).stdout(writer).output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
    }
}
