//! Files of every format version, which must open for ever, and pinned state hashes.
//!
//! The samples are never written again. A new format version adds its own.

use std::{fs, path::Path};

use crate::Desk;

fn desk() -> Desk {
    let desk = Desk::new();
    for sample in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples")).unwrap()
    {
        let sample = sample.unwrap();
        fs::copy(sample.path(), desk.path("").join(sample.file_name())).unwrap();
    }
    desk
}

#[test]
fn checkpoints_of_format_1_continue_to_the_pinned_hash_of_a_whole_run() {
    let desk = desk();
    for (model, flags, ticks, hash) in [
        ("epidemic", "--set n_agents=16", 9, "ec11d9281d0f1c31"),
        ("school", "--set n_students=2", 2000, "a462f9d308f3a0b6"),
        ("flockers", "--set n_agents=12 --set width=30 --set height=20", 12, "bfa86af7407514a7"),
        ("template-14", "--set n_agents=5 --set width=6 --set height=5", 12, "82dbf475e3dd0f32"),
        ("heatbugs", "--set n_agents=3 --set width=6 --set height=5", 12, "5b0a7129270c3500"),
    ] {
        assert_eq!(
            desk.json(&format!("resume {model}-1.abm --ticks {ticks}"))["state_hash"],
            hash,
            "{model}"
        );
        assert_eq!(
            desk.json(&format!("run {model} {flags} --ticks {ticks}"))["state_hash"],
            hash,
            "{model}"
        );
    }
}

#[test]
fn a_recording_of_format_1_replays_and_a_wrong_hash_is_noticed() {
    let desk = desk();
    let stored: serde_json::Value = serde_json::from_str(&desk.read("run-1.json")).unwrap();
    assert_eq!(desk.json("replay run-1.json")["state_hash"], stored["state_hash"]);
    fs::write(
        desk.path("changed.json"),
        desk.read("run-1.json").replace("\"seed\": 2", "\"seed\": 3"),
    )
    .unwrap();
    assert_eq!(desk.command("replay changed.json").output().unwrap().status.code(), Some(1));
}

#[test]
fn a_database_and_an_experiment_of_format_1_give_the_stored_table() {
    let desk = desk();
    for database in ["results-1.db", "new.db"] {
        // Some of its runs fail, so the status is 1.
        let sweep =
            desk.command(&format!("sweep experiment-1.toml --out {database}")).output().unwrap();
        assert!(String::from_utf8(sweep.stdout).unwrap().contains("has 8 of 8 runs"));
        assert_eq!(
            desk.succeeds(&format!("export {database}")).stdout,
            desk.read("results-1.csv").as_bytes()
        );
        desk.succeeds(&format!("report {database} --out page.html"));
    }
    let agents = |database| desk.succeeds(&format!("export {database} --table agents")).stdout;
    assert_eq!(agents("results-1.db"), agents("new.db"));
}

#[test]
fn a_model_file_of_format_1_its_checkpoint_and_its_evolution_go_on_as_they_did() {
    let desk = desk();
    for command in ["run model-1.toml", "resume model-1.abm"] {
        let run = desk.json(&format!("{command} --ticks 20"));
        assert_eq!(
            (&run["state_hash"], &run["metrics"]["seen"]),
            (&"53ccf74e372a38c8".into(), &33.into()),
            "{command}"
        );
    }
    desk.succeeds("run evolved-1.toml");
    desk.succeeds("evolve evolution-1.toml --out evolved-1.toml");
    desk.succeeds("evolve evolution-1.toml --out fresh.toml");
    assert_eq!(desk.read("evolved-1.toml.progress"), desk.read("fresh.toml.progress"));
}
