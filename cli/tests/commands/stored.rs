//! Files of every format version, which must open for ever, and pinned state hashes.
//!
//! The samples are never written again. A new format version adds its own.

use std::{fs, path::Path};

use crate::Sandbox;

/// Their maps are projected with each system's own sines, which differ in the last bit.
const ON_THE_EARTH: [&str; 2] = ["models/commuters.toml", "models/segregation.toml"];

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    for sample in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples")).unwrap()
    {
        let sample = sample.unwrap();
        if sample.path().is_file() {
            fs::copy(sample.path(), sandbox.path("").join(sample.file_name())).unwrap();
        }
    }
    sandbox
}

#[test]
fn checkpoints_of_format_1_continue_to_the_pinned_hash_of_a_whole_run() {
    let sandbox = sandbox();
    for (model, flags, ticks, hash) in [
        ("epidemic", "--set n_agents=16", 9, "ec11d9281d0f1c31"),
        ("school", "--set n_students=2", 2000, "a462f9d308f3a0b6"),
        ("flockers", "--set n_agents=12 --set width=30 --set height=20", 12, "bfa86af7407514a7"),
        ("template-14", "--set n_agents=5 --set width=6 --set height=5", 12, "82dbf475e3dd0f32"),
        ("heatbugs", "--set n_agents=3 --set width=6 --set height=5", 12, "5b0a7129270c3500"),
    ] {
        assert_eq!(
            sandbox.json(&format!("resume {model}-1.abm --ticks {ticks}"))["state_hash"],
            hash,
            "{model}"
        );
        assert_eq!(
            sandbox.json(&format!("run {model} {flags} --ticks {ticks}"))["state_hash"],
            hash,
            "{model}"
        );
    }
}

#[test]
fn a_checkpoint_with_lists_exact_times_and_three_dimensions_continues() {
    let sandbox = sandbox();
    for command in ["resume model-3.abm", "run model-3.toml"] {
        assert_eq!(sandbox.json(command)["state_hash"], "2e458d680e752140", "{command}");
    }
}

#[test]
fn a_checkpoint_with_keys_tables_and_shapes_continues_without_its_data_files() {
    let sandbox = sandbox();
    for command in ["resume model-4.abm", "run model-4.toml"] {
        assert_eq!(sandbox.json(command)["state_hash"], "595be722473d503d", "{command}");
    }
}

#[test]
fn a_recording_of_format_1_replays_and_a_wrong_hash_is_noticed() {
    let sandbox = sandbox();
    let stored: serde_json::Value = serde_json::from_str(&sandbox.read("run-1.json")).unwrap();
    assert_eq!(sandbox.json("replay run-1.json")["state_hash"], stored["state_hash"]);
    fs::write(
        sandbox.path("changed.json"),
        sandbox.read("run-1.json").replace("\"seed\": 2", "\"seed\": 3"),
    )
    .unwrap();
    assert_eq!(sandbox.command("replay changed.json").output().unwrap().status.code(), Some(1));
}

#[test]
fn a_database_and_an_experiment_of_format_1_give_the_stored_table() {
    let sandbox = sandbox();
    for database in ["results-1.db", "new.db"] {
        // Some of its runs fail, so the status is 1.
        let sweep =
            sandbox.command(&format!("sweep experiment-1.toml --out {database}")).output().unwrap();
        assert!(String::from_utf8(sweep.stdout).unwrap().contains("has 8 of 8 runs"));
        assert_eq!(without_last_column(&sandbox, database), sandbox.read("results-1.csv"));
        sandbox.succeeds(&format!("report {database} --out page.html"));
    }
    let agents = |database| sandbox.succeeds(&format!("export {database} --table agents")).stdout;
    assert_eq!(agents("results-1.db"), agents("new.db"));
}

#[test]
fn a_model_file_of_format_1_its_checkpoint_and_its_evolution_go_on_as_they_did() {
    let sandbox = sandbox();
    for command in ["run model-1.toml", "resume model-1.abm"] {
        let run = sandbox.json(&format!("{command} --ticks 20"));
        assert_eq!(
            (&run["state_hash"], &run["metrics"]["seen"]),
            (&"53ccf74e372a38c8".into(), &33.into()),
            "{command}"
        );
    }
    sandbox.succeeds("run evolved-1.toml");
    sandbox.succeeds("evolve evolution-1.toml --out evolved-1.toml");
    sandbox.succeeds("evolve evolution-1.toml --out fresh.toml");
    assert_eq!(sandbox.read("evolved-1.toml.progress"), sandbox.read("fresh.toml.progress"));
}

/// The table of runs as it was before it had the stop reason.
fn without_last_column(sandbox: &Sandbox, database: &str) -> String {
    let table = sandbox.stdout(&format!("export {database}"));
    table.lines().map(|row| format!("{}\n", row.rsplit_once(',').unwrap().0)).collect()
}

#[test]
fn a_database_of_format_1_is_read_unchanged_and_migrated_by_a_sweep_or_a_merge() {
    let sandbox = sandbox();
    let stored = fs::read(sandbox.path("results-1.db")).unwrap();
    assert_eq!(without_last_column(&sandbox, "results-1.db"), sandbox.read("results-1.csv"));
    assert_eq!(sandbox.stdout("export results-1.db --table warnings").lines().count(), 1);
    sandbox.succeeds("report results-1.db --out page.html");
    sandbox.succeeds("merge results-1.db --out merged.db");
    assert!(fs::read(sandbox.path("results-1.db")).unwrap() == stored);

    let more = sandbox.read("experiment-1.toml").replace("replicates = 2", "replicates = 3");
    sandbox.write("more.toml", &more);
    for copy in ["swept.db", "joined.db"] {
        fs::write(sandbox.path(copy), &stored).unwrap();
    }
    for database in ["swept.db", "fresh.db"] {
        sandbox.command(&format!("sweep more.toml --out {database}")).output().unwrap();
    }
    sandbox.succeeds("merge fresh.db --out joined.db");
    let contents = |database: &str| {
        let connection = rusqlite::Connection::open(sandbox.path(database)).unwrap();
        let format = connection.pragma_query_value(None, "user_version", |row| row.get(0));
        let tables = ["runs", "series", "agents", "warnings"];
        (
            format == Ok(2),
            tables.map(|name| sandbox.stdout(&format!("export {database} --table {name}"))),
        )
    };
    let fresh = contents("fresh.db");
    assert!(fresh.0 && fresh.1[0].lines().count() == 13);
    assert_eq!([contents("swept.db"), contents("joined.db")], [fresh.clone(), fresh]);
    assert_eq!(without_last_column(&sandbox, "merged.db"), sandbox.read("results-1.csv"));
}

#[test]
fn a_database_of_format_2_gives_its_warnings_and_its_infinities() {
    let sandbox = sandbox();
    let warnings = sandbox.stdout("export results-2.db --table warnings");
    let starts =
        [",\"model-2.toml, line 3", "0,\"model-2.toml, line 4", "2,\"model-2.toml, line 4"];
    assert_eq!(warnings.lines().count(), 4);
    assert!(warnings.lines().skip(1).zip(starts).all(|(row, start)| row.starts_with(start)));
    let table = sandbox.stdout("export results-2.db");
    assert!(table.lines().nth(1).unwrap().ends_with(",0,0,inf,ticks"), "{table}");
    assert!(sandbox.stdout("sweep experiment-2.toml --out results-2.db").contains("0 are new"));
    sandbox.succeeds("sweep experiment-2.toml --out new.db");
    assert_eq!(sandbox.stdout("export new.db"), table);
    sandbox.succeeds("report results-2.db --out page.html");
}

#[test]
fn an_evolution_of_format_2_goes_on_from_within_its_generation() {
    let sandbox = sandbox();
    let stored: serde_json::Value =
        serde_json::from_str(&sandbox.read("evolved-2.toml.progress")).unwrap();
    assert!(
        stored["format"] == 2 && stored["trials"].as_array().is_some_and(|runs| !runs.is_empty())
    );
    sandbox.succeeds("evolve evolution-2.toml --out evolved-2.toml");
    sandbox.succeeds("evolve evolution-2.toml --out fresh.toml");
    assert_eq!(sandbox.read("evolved-2.toml.progress"), sandbox.read("fresh.toml.progress"));
}

#[test]
fn a_recording_with_buttons_clicks_and_lines_of_the_console_replays() {
    let sandbox = sandbox();
    for name in ["run-2.json", "run-3.json"] {
        let stored: serde_json::Value = serde_json::from_str(&sandbox.read(name)).unwrap();
        assert_eq!(sandbox.json(&format!("replay {name}"))["state_hash"], stored["state_hash"]);
    }
}

#[test]
fn every_bundled_model_and_checkpoint_reaches_its_pinned_hash() {
    let sandbox = sandbox();
    sandbox.succeeds("examples");
    let pinned = sandbox.read("hashes-1.txt") + &sandbox.read("hashes-2.txt");
    let rows: Vec<Vec<_>> = pinned
        .lines()
        .filter(|row| !row.starts_with('#'))
        .map(|row| row.split(' ').collect())
        .collect();
    let differs = |row: &&Vec<&str>| {
        let command = if row[0].ends_with(".abm") { "resume" } else { "run --seed 1" };
        sandbox.json(&format!("{command} {} --ticks {}", row[0], row[1]))["state_hash"] != row[2]
    };
    assert_eq!(rows.iter().filter(differs).map(|row| row[0]).collect::<Vec<_>>(), [""; 0]);
    for (path, _) in bevy_abm_assets::FILES.iter().filter(|(path, _)| path.starts_with("models/")) {
        assert!(
            rows.iter().any(|row| row[0] == *path) || ON_THE_EARTH.contains(path),
            "{path} has no pinned hash"
        );
    }
    let trip =
        sandbox.json("run commuters --seed 1 --ticks 0")["metrics"]["mean_trip"].as_f64().unwrap();
    assert!((trip - 1_271.376_731_359_6).abs() < 1e-8, "{trip}");
}
