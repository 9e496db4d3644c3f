//! `sweep`, `merge`, `export`, `report` and `check`.

use std::{fs, process::Stdio, thread::sleep, time::Duration};

use crate::{Sandbox, runs_in};

const EXPERIMENT: &str = "
model = \"wolf-sheep\"
seed = 42
replicates = 40
ticks = 60
every = 20

[set]
n_sheep = 150

[vary]
wolf_reproduce = { from = 0.02, to = 0.06, step = 0.01 }
regrowth_time = [5, 10]
";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    fs::write(sandbox.path("e.toml"), EXPERIMENT).unwrap();
    sandbox
}

fn tables(sandbox: &Sandbox, database: &str) -> [Vec<u8>; 3] {
    ["", "--table series", "--format parquet"]
        .map(|flags| sandbox.succeeds(&format!("export {database} {flags}")).stdout)
}

#[test]
fn workers_shards_and_kills_export_the_same_bytes() {
    let sandbox = sandbox();
    sandbox.succeeds("sweep e.toml --out one.db --workers 1");
    sandbox.succeeds("sweep e.toml --out two.db --workers 2");
    (0..3).for_each(|shard| {
        drop(sandbox.succeeds(&format!("sweep e.toml --out {shard}.db --shard {shard}/3")))
    });
    let partial = sandbox.command("merge 0.db 2.db --out merged.db").output().unwrap();
    assert!(
        partial.status.code() == Some(1)
            && String::from_utf8_lossy(&partial.stderr).contains("133 runs are missing: 1, 4, 7,")
    );
    sandbox.succeeds("merge 1.db 0.db --out merged.db");

    let done = || runs_in(&sandbox, "killed.db");
    for _ in 0..2 {
        let before = done();
        let mut sweep = sandbox
            .command("sweep e.toml --out killed.db --workers 1")
            .stdout(Stdio::null())
            .spawn()
            .unwrap();
        while done() == before && sweep.try_wait().unwrap().is_none() {
            sleep(Duration::from_millis(10));
        }
        sleep(Duration::from_millis(60));
        sweep.kill().and_then(|()| sweep.wait()).unwrap();
    }
    let missing = 400 - done();
    assert!(
        String::from_utf8(sandbox.succeeds("sweep e.toml --out killed.db").stdout)
            .unwrap()
            .contains(&format!("{missing} are new"))
    );

    let expected = tables(&sandbox, "one.db");
    for database in ["two.db", "merged.db", "killed.db"] {
        assert!(tables(&sandbox, database) == expected, "{database}");
    }
    let runs = String::from_utf8(expected[0].clone()).unwrap();
    assert!(runs.starts_with(
        "run,seed,status,ticks,state_hash,wolf_reproduce,regrowth_time,sheep,wolves,grass,stop_reason\n"
    ));
    let row: Vec<_> = runs.lines().nth(18).unwrap().split(',').collect();
    assert_eq!((row[0], row[5], row[6]), ("17", "0.05", "10"));
    let flags = format!(
        "--seed {} --ticks 60 --set n_sheep=150 --set wolf_reproduce=0.05 --set regrowth_time=10",
        row[1]
    );
    assert_eq!(sandbox.json(&format!("run wolf-sheep {flags}"))["state_hash"], row[4]);
}

#[cfg(feature = "mpi")]
#[test]
fn three_ranks_export_the_same_bytes_and_report_a_mistake_once() {
    let sandbox = sandbox();
    let on_ranks = |file| {
        let mut mpirun = std::process::Command::new("mpirun");
        mpirun.args([
            "--oversubscribe",
            "-n",
            "3",
            env!("CARGO_BIN_EXE_abm"),
            "sweep",
            file,
            "--out",
            "ranks.db",
            "--workers",
            "2",
        ]);
        // With no buffer to spare, sends that cross must not wait for each other.
        mpirun
            .env("OMPI_MCA_btl_vader_eager_limit", "128")
            .env("OMPI_MCA_btl_vader_rndv_eager_limit", "128");
        // Containers run as root.
        mpirun.envs([("OMPI_ALLOW_RUN_AS_ROOT", "1"), ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1")]);
        mpirun.current_dir(sandbox.path("")).output().unwrap()
    };
    let refused = on_ranks("absent.toml");
    assert_eq!(
        (
            refused.status.code(),
            String::from_utf8_lossy(&refused.stderr).matches("absent.toml").count()
        ),
        (Some(2), 1)
    );
    let output = on_ranks("e.toml");
    assert_eq!(
        String::from_utf8_lossy(&output.stdout),
        "ranks.db has 400 of 400 runs; 400 are new\n",
        "{output:?}"
    );
    sandbox.succeeds("sweep e.toml --out threads.db");
    assert!(tables(&sandbox, "ranks.db") == tables(&sandbox, "threads.db"));
}

#[test]
fn a_failed_run_gives_status_1_and_the_others_finish() {
    let sandbox = Sandbox::new();
    fs::write(
        sandbox.path("e.json"),
        r#"{"model": "schelling", "vary": {"n_agents": [10, 20, 30, 9000, 40]}}"#,
    )
    .unwrap();
    let output = sandbox.command("sweep e.json --out e.db").output().unwrap();
    assert!(
        output.status.code() == Some(1)
            && String::from_utf8_lossy(&output.stderr).contains("run 3 (seed ")
    );
    let table = String::from_utf8(sandbox.succeeds("export e.db").stdout).unwrap();
    let statuses: Vec<_> =
        table.lines().skip(1).map(|row| row.split(',').nth(2).unwrap()).collect();
    assert_eq!(statuses, ["ok", "ok", "ok", "failed", "ok"]);
    sandbox.succeeds("report e.db --out e.html");
    assert!(sandbox.read("e.html").contains("9000 agents do not fit"));
}

#[test]
fn bad_input_is_refused_and_results_are_not_overwritten() {
    let sandbox = sandbox();
    sandbox.succeeds("sweep e.toml --out e.db --shard 0/400");
    sandbox.fails("sweep e.toml --out e.db --shard 3/3", 2, &["I/N"]);
    sandbox.fails("sweep e.toml --out e.db --workers 0", 2, &["workers"]);
    sandbox.fails("sweep e.toml --out e.toml", 2, &["e.toml is not a database"]);
    sandbox.fails("sweep e.toml --out missing/e.db", 2, &["folder"]);
    sandbox.fails("report e.db --out e.db", 2, &["holds results"]);
    sandbox.fails("export absent.db", 2, &["absent.db"]);
    sandbox.fails("export e.db --table agents", 2, &["agents = true"]);
    assert_eq!(sandbox.read("e.toml"), EXPERIMENT);
}

#[test]
fn the_shipped_files_are_sound() {
    let sandbox = Sandbox::new();
    let assets = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../assets/experiments");
    let files = fs::read_dir(assets).unwrap().map(|entry| entry.unwrap().path());
    let files: Vec<_> = files.filter(|file| file.extension().unwrap() == "toml").collect();
    assert!(files.len() >= 3);
    for file in files {
        let output = sandbox.command("check").arg(&file).output().unwrap();
        assert!(output.status.success(), "{output:?}");
    }
}

#[test]
fn the_last_column_of_an_export_is_why_each_run_stopped() {
    let sandbox = Sandbox::new();
    sandbox.write("m.toml", "parameters.limit = 1\nstop.reached = 'tick >= limit'");
    sandbox.write("e.toml", "model = 'm.toml'\nticks = 5\nvary.limit = [3, 9]");
    sandbox.succeeds("sweep e.toml --out e.db");
    let table = sandbox.stdout("export e.db");
    let last: Vec<_> = table.lines().map(|row| row.rsplit(',').next().unwrap()).collect();
    assert_eq!(last, ["stop_reason", "reached", "ticks"]);
}
