//! Databases that are put in a server's folder.

use std::{fs, path::Path};

use serde_json::json;

use super::Served;
use crate::Sandbox;

#[test]
fn stored_databases_are_explored_and_left_as_they_are() {
    let sandbox = Sandbox::new();
    let server = Served::start(&sandbox, &[]);
    let samples =
        fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples")).unwrap();
    let databases: Vec<_> = samples
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|own| own == "db"))
        .collect();
    assert!(databases.len() >= 2);
    for sample in databases {
        let name = sample.file_name().unwrap().to_str().unwrap();
        let copy = sandbox.path("served").join(name);
        fs::copy(&sample, &copy).unwrap();
        let path = format!("experiments/{name}");
        let about = server.get(&format!("{path}/about"));
        for table in about["tables"].as_array().unwrap().iter().map(|table| table.as_str().unwrap())
        {
            for format in ["csv", "parquet"] {
                let local = sandbox
                    .succeeds(&format!("export served/{name} --table {table} --format {format}"))
                    .stdout;
                assert!(
                    server.bytes(&format!("{path}/files/{table}.{format}")) == local,
                    "{name}: {table}"
                );
            }
        }
        let metric = about["metrics"][0].as_str().unwrap();
        assert!(
            server.get(&format!("{path}/charts?metric={metric}"))["html"]
                .as_str()
                .unwrap()
                .starts_with("<p>Over")
        );
        assert_eq!(server.get(&format!("{path}/runs"))["count"], server.get(&path)["done"]);
        assert!(fs::read(copy).unwrap() == fs::read(sample).unwrap());
    }
    sandbox.write("served/notes.db", "not a database, but some notes");
    let status = server.get("experiments/notes.db");
    assert!(
        status["state"] == "failed" && status["error"].as_str().unwrap().contains("not a database")
    );
}

#[test]
fn a_runs_command_and_record_repeat_it() {
    let sandbox = Sandbox::new();
    let server = Served::start(&sandbox, &[]);
    sandbox
        .write("e.toml", "model = 'boltzmann'\nticks = 7\nset.width = 4\nvary.n_agents = [20, 30]");
    sandbox.succeeds("sweep e.toml --out served/a.db");
    let run = server.get("experiments/a.db/runs/1");
    let command = run["command"].as_str().unwrap().strip_prefix("abm ").unwrap();
    assert_eq!(sandbox.json(command)["state_hash"], run["state_hash"]);
    fs::write(sandbox.path("run.json"), server.bytes("experiments/a.db/runs/1/run.json")).unwrap();
    assert_eq!(sandbox.json("replay run.json")["state_hash"], run["state_hash"]);
    assert_eq!(server.get("experiments/a.db/runs?filter=n_agents%3E25")["count"], json!(1));
    assert_eq!(server.api("GET", "experiments/a.db/runs/2", "").0, 400);
}
