//! Model files wherever a model's name goes, and the commands that only they have.

use std::fs;

use crate::Sandbox;

fn with_examples() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.succeeds("examples");
    sandbox
}

#[test]
fn the_examples_are_all_the_assets_and_each_is_sound() {
    let sandbox = with_examples();
    let assets = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../assets");
    for folder in ["models", "experiments", "maps"] {
        for entry in fs::read_dir(assets.join(folder)).unwrap().map(Result::unwrap) {
            let name = format!("{folder}/{}", entry.file_name().display());
            assert_eq!(sandbox.read(&name), fs::read_to_string(entry.path()).unwrap());
            if folder != "maps" {
                sandbox.succeeds(&format!("check {name}"));
            }
        }
    }
    fs::write(sandbox.path("models/boids.toml"), "# mine").unwrap();
    sandbox.succeeds("examples");
    assert_eq!(sandbox.read("models/boids.toml"), "# mine");
}

#[test]
fn checkpoints_recordings_and_results_outlive_the_file() {
    let sandbox = with_examples();
    fs::write(
        sandbox.path("e.toml"),
        "model = 'models/school.toml'\nticks = 2400\nvary.diligence = [0.2, 0.9]",
    )
    .unwrap();
    let whole = sandbox.json("run models/school.toml --ticks 2400 --out whole");
    sandbox.succeeds("run models/school.toml --ticks 1000 --checkpoint half.abm");
    sandbox.succeeds("sweep e.toml --out e.db");
    fs::remove_dir_all(sandbox.path("models")).unwrap();
    let resumed = sandbox.json("resume half.abm --ticks 2400");
    assert_eq!(
        (&resumed["state_hash"], &resumed["metrics"]),
        (&whole["state_hash"], &whole["metrics"])
    );
    sandbox.succeeds("replay whole/run.json");
    sandbox.succeeds("report e.db --out e.html");
    assert_eq!(
        String::from_utf8(sandbox.succeeds("export e.db").stdout).unwrap().lines().count(),
        3
    );
}

#[test]
fn a_sweep_is_not_finished_with_another_model() {
    let sandbox = with_examples();
    fs::write(sandbox.path("e.toml"), "model = 'models/schelling.toml'\nticks = 1\nreplicates = 2")
        .unwrap();
    sandbox.succeeds("sweep e.toml --out e.db --shard 0/2");
    fs::write(
        sandbox.path("models/schelling.toml"),
        sandbox.read("models/schelling.toml").replace(">=", ">"),
    )
    .unwrap();
    sandbox.fails("sweep e.toml --out e.db", 2, &["e.db"]);
}

#[test]
fn neither_a_sweep_nor_an_evolution_goes_on_with_other_data() {
    let sandbox = with_examples();
    let write = |name, text: &str| fs::write(sandbox.path(name), text).unwrap();
    let land =
        |rate| (0..900).map(|n| format!("{},{},{rate}\n", n % 30, n / 30)).collect::<String>();
    write("m.toml", "import = ['models/aquatic.toml']\nfields.depth.file = 'land.csv'");
    write("e.toml", "model = 'm.toml'\nticks = 1\nreplicates = 2");
    let evolve =
        "{ controller = 'school', maximise = 'lifetime', population = 2, generations = 1 }";
    write("v.toml", &format!("model = 'm.toml'\nticks = 1\nevolve = {evolve}"));
    write("land.csv", &land(1));
    sandbox.succeeds("sweep e.toml --out e.db --shard 0/2");
    sandbox.succeeds("evolve v.toml");
    write("land.csv", &land(2));
    sandbox.fails("sweep e.toml --out e.db", 2, &["land.csv"]);
    sandbox.fails("evolve v.toml", 2, &["a file has changed"]);
}

#[test]
fn mistakes_are_bad_input_and_a_fault_in_a_run_is_not() {
    let sandbox = Sandbox::new();
    fs::write(sandbox.path("bad.toml"), "tiks = 1\nmetrics.a = 'tik'").unwrap();
    for command in ["check", "run", "describe", "verify"] {
        sandbox.fails(
            &format!("{command} bad.toml"),
            2,
            &["2 mistakes", "bad.toml, line 2", "did you mean `tick`?"],
        );
    }
    fs::write(sandbox.path("empty.toml"), "\n").unwrap();
    sandbox.fails("check empty.toml", 2, &["it is empty"]);
    sandbox.fails("run gone.toml", 2, &["cannot read gone.toml"]);
    fs::write(sandbox.path("loop.toml"), "rules.f = 'f()'\nstages = [{ name = 's', do = 'f()' }]")
        .unwrap();
    sandbox.fails("run loop.toml", 1, &["tick 1", "rule `f`"]);
}

#[test]
fn convert_keeps_the_model_and_replaces_nothing_unasked() {
    let sandbox = with_examples();
    sandbox.succeeds("convert models/aquatic.toml aquatic.json");
    assert_eq!(
        sandbox.json("run aquatic.json --ticks 20")["state_hash"],
        sandbox.json("run models/aquatic.toml --ticks 20")["state_hash"]
    );
    sandbox.fails("convert aquatic.json models/aquatic.toml", 2, &["--force"]);
    let schema: serde_json::Value =
        serde_json::from_slice(&sandbox.succeeds("schema").stdout).unwrap();
    assert!(schema["properties"]["kinds"].is_object());
}

#[test]
fn every_back_end_gives_the_same_run_and_an_unknown_one_is_named() {
    let sandbox = with_examples();
    let run = |backend| {
        let mut command = sandbox.command("run models/wolf-sheep.toml --ticks 30 --seed 1 --json");
        command.env("ABM_BACKEND", backend).output().unwrap()
    };
    let hashes = ["closures", "portable", "native", "auto", ""].map(|backend| {
        serde_json::from_slice::<serde_json::Value>(&run(backend).stdout).unwrap()["state_hash"]
            .clone()
    });
    assert!(hashes.iter().all(|hash| hash.is_string() && *hash == hashes[0]), "{hashes:?}");
    let refused = run("nativ");
    let message = String::from_utf8_lossy(&refused.stderr);
    assert!(!refused.status.success() && message.contains("ABM_BACKEND"), "{message}");
    assert!(message.contains("did you mean `native`"), "{message}");
}
