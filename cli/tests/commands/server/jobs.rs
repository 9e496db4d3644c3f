//! The queue.

use std::fs;

use base64::{Engine, engine::general_purpose::STANDARD};
use serde_json::json;

use super::{Served, write_long_sweep};
use crate::{Running, Sandbox, until};

#[test]
fn results_equal_a_local_sweeps_after_two_kills_of_the_server_and_one_of_the_job() {
    let sandbox = Sandbox::new();
    write_long_sweep(&sandbox);
    let mut server = Served::start(&sandbox, &["--workers", "1"]);
    let port = server.port().to_owned();
    let mut client = Running(
        sandbox
            .command(&format!("submit e.toml --to {} --out got.db", server.url))
            .spawn()
            .unwrap(),
    );
    until(|| server.get("experiments") != json!([]));
    for (least, with_job) in [(1, true), (20, false)] {
        let status = server.wait_for(1, |status| {
            status["done"].as_u64() >= Some(least) && status["state"] != "queued"
        });
        assert_eq!(status["state"], "running");
        server.process.0.kill().and_then(|()| server.process.0.wait()).unwrap();
        if with_job {
            server.kill_job(1);
        }
        let url = server.url.clone();
        server = Served::start(&sandbox, &["--workers", "1", "--port", &port]);
        assert_eq!(server.url, url);
    }
    assert!(client.0.wait().unwrap().success());
    server.assert_equals_local(1, "e.toml");
    assert_eq!(sandbox.stdout("export got.db"), sandbox.stdout("export local.db"));
}

#[test]
fn a_cancelled_job_makes_room_and_is_resumed() {
    let sandbox = Sandbox::new();
    write_long_sweep(&sandbox);
    let server = Served::start(&sandbox, &["--workers", "1", "--max-queue", "1"]);
    server.submit("e.toml");
    server.wait_for(1, |status| status["seconds_left"].as_f64() > Some(0.0));
    server.submit("e.toml");
    sandbox.fails(&format!("submit e.toml --to {}", server.url), 1, &["queue is full"]);
    assert_eq!(server.api("DELETE", "experiments/1", "").0, 400);
    assert_eq!(server.post("experiments/2/cancel", json!({})).1["state"], "cancelled");
    server.post("experiments/1/cancel", json!({}));
    let status = server.end_of(1);
    assert!(status["state"] == "cancelled" && status["done"].as_u64() < Some(80), "{status}");
    assert_eq!(server.get("experiments/1/runs")["count"], status["done"]);
    server.post("experiments/1/resume", json!({}));
    server.assert_equals_local(1, "e.toml");

    assert_eq!(server.api("DELETE", "experiments/2", "").0, 200);
    assert!(!sandbox.path("served/abm-jobs/2").exists());
    let next =
        server.post("experiments", json!({ "experiment": { "model": "schelling", "ticks": 1 } }));
    assert_eq!((next.0, &next.1["id"]), (201, &json!("3")));
    server.end_of(3);
}

#[test]
fn a_model_travels_with_its_imports_data_and_table_of_runs() {
    let sandbox = Sandbox::new();
    sandbox.succeeds("examples");
    sandbox.write(
        "models/mine.toml",
        "import = ['seir.toml']\nmetrics.rows = 'count(visitors)'\nkinds.visitors.file = 'FAR'"
            .replace("FAR", &sandbox.path("far.csv").to_string_lossy())
            .as_str(),
    );
    sandbox.write("far.csv", "age\n1\n2\n");
    fs::copy(sandbox.path("data/people.csv"), sandbox.path("data/others.csv")).unwrap();
    sandbox.write("experiments/runs.csv", "people_file\n../data/people.csv\n../data/others.csv\n");
    sandbox
        .write("experiments/e.toml", "model = '../models/mine.toml'\nticks = 5\nruns = 'runs.csv'");
    let server = Served::start(&sandbox, &[]);
    server.submit("experiments/e.toml --out got.db");
    server.assert_equals_local(1, "experiments/e.toml");
    assert!(sandbox.stdout("sweep experiments/e.toml --out got.db").contains("0 are new"));
    sandbox.fails(
        &format!("submit experiments/e.toml --to {} --out got.db", server.url),
        2,
        &["--force"],
    );

    fs::remove_dir_all(sandbox.path("data")).unwrap();
    assert!(server.bytes("experiments/1/runs/1/picture.png").starts_with(b"\x89PNG"));
}

#[test]
fn the_record_of_an_uploaded_model_replays_beside_its_files() {
    let sandbox = Sandbox::new();
    let files =
        [("m.toml", "kinds.people = { file = 'p.csv', variables.age = 0 }"), ("p.csv", "age\n7\n")];
    files.iter().for_each(|(name, text)| sandbox.write(name, text));
    let files: serde_json::Map<_, _> =
        files.iter().map(|(name, text)| (name.to_string(), STANDARD.encode(text).into())).collect();
    let server = Served::start(&sandbox, &[]);
    server.post(
        "experiments",
        json!({ "files": files, "experiment": { "model": "m.toml", "ticks": 1 } }),
    );
    server.end_of(1);
    fs::write(sandbox.path("run.json"), server.bytes("experiments/1/runs/0/run.json")).unwrap();
    assert_eq!(
        sandbox.json("replay run.json")["state_hash"],
        server.get("experiments/1/runs/0")["state_hash"]
    );
}

#[test]
fn an_evolution_breeds_what_it_does_here() {
    let sandbox = Sandbox::new();
    sandbox.write("e.toml", "model = 'aquatic'\nticks = 10\nreplicates = 1\nevolve = { controller = 'school', maximise = 'lifetime', population = 4, generations = 2 }");
    let server = Served::start(&sandbox, &[]);
    server.submit("e.toml --out there.toml");
    sandbox.succeeds("evolve e.toml --out here.toml");
    assert_eq!(sandbox.read("there.toml"), sandbox.read("here.toml"));
    assert_eq!(server.get("experiments/1/about")["generations"].as_array().unwrap().len(), 2);
}

#[test]
#[cfg(target_os = "linux")]
fn a_job_past_a_limit_fails_and_the_next_one_runs() {
    let many_metrics: String = (0..200).map(|nth| format!("metrics.m{nth} = 1\n")).collect();
    let endless = "limits.steps = 1e15\nstages = [{ name = 'spin', do = 'while true: pass' }]";
    let cases = [
        ("--max-time=3", endless, 1, "limit of 3 seconds"),
        ("--max-memory=60", &many_metrics, 1_000_000_000, "60 MiB of memory"),
        (
            "--max-memory=300",
            "kinds.hoarders = { count = 100000, variables.hoard = '[id] * 1000' }",
            1,
            "not enough memory",
        ),
        ("--max-disk=1", &many_metrics, 1000, "limit of 1 MiB"),
    ];
    for (limit, model, ticks, cause) in cases {
        let sandbox = Sandbox::new();
        let server = Served::start(&sandbox, &[limit, "--workers=1"]);
        sandbox.write("m.toml", model);
        sandbox.write("bad.toml", &format!("model = 'm.toml'\nticks = {ticks}"));
        sandbox.write("good.toml", "model = 'schelling'\nticks = 2");
        server.submit("bad.toml");
        server.submit("good.toml");
        let status = server.end_of(1);
        assert!(
            status["state"] == "failed" && status["error"].as_str().unwrap().contains(cause),
            "{status}"
        );
        server.assert_equals_local(2, "good.toml");
    }
}

#[test]
fn a_stored_job_is_taken_over() {
    let sandbox = Sandbox::new();
    let stored = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples/job-1");
    fs::create_dir_all(sandbox.path("served/abm-jobs/1/files")).unwrap();
    for name in ["job.json", "inputs.json", "progress.json", "files/0", "files/1"] {
        fs::copy(stored.join(name), sandbox.path("served/abm-jobs/1").join(name)).unwrap();
    }
    fs::create_dir(sandbox.path("served/abm-jobs/2")).unwrap();
    sandbox.write("served/abm-jobs/2/job.json", r#"{"format": 99}"#);
    let server = Served::start(&sandbox, &[]);
    assert_eq!(server.end_of(1)["name"], "growth");
    assert_eq!(
        server.get("experiments/1/runs")["rows"],
        json!([[0, "ok", 3, 1, 8], [1, "ok", 3, 2, 16]])
    );
    assert!(server.end_of(2)["error"].as_str().unwrap().contains("format 99"));
    assert_eq!(server.post("experiments/2/resume", json!({})).0, 400);
    sandbox.fails("serve served --port 0", 1, &["another server"]);
}
