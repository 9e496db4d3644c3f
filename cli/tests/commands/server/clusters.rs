//! Jobs through `mpirun`, which `.ci/run` tests, and through Slurm, which `.ci/slurm` does.

use std::process::Command;

use serde_json::json;

use super::{Served, write_long_sweep};
use crate::Sandbox;

#[test]
#[cfg(feature = "mpi")]
#[ignore = "needs mpirun"]
fn a_job_runs_on_three_ranks() {
    let sandbox = Sandbox::new();
    sandbox.succeeds("examples");
    sandbox.write("e.toml", "model = 'models/seir.toml'\nticks = 20\nreplicates = 30");
    let launcher =
        "env OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 mpirun --oversubscribe -n 3";
    let server = Served::start(&sandbox, &["--launcher", launcher]);
    server.submit("e.toml");
    server.assert_equals_local(1, "e.toml");
    assert_eq!(server.bytes("experiments/1/files/log.txt"), b"");
}

#[test]
#[ignore = "needs Slurm"]
fn slurm_runs_jobs_across_a_restart_and_a_cancellation_of_its_own() {
    let sandbox = Sandbox::new();
    write_long_sweep(&sandbox);
    let flags = ["--slurm=--exclusive", "--workers", "1"];
    let server = Served::start(&sandbox, &flags);
    server.submit("e.toml");
    server.submit("e.toml");
    server.wait_for(1, |status| status["done"].as_u64() > Some(0));
    assert_eq!(server.get("experiments/2")["state"], "queued");
    server.post("experiments/2/cancel", json!({}));
    drop(server);
    assert!(
        Command::new("scancel").args(["--me", "--state", "RUNNING"]).status().unwrap().success()
    );
    let server = Served::start(&sandbox, &flags);
    server.assert_equals_local(1, "e.toml");
    assert_eq!(server.end_of(2)["state"], "cancelled");
    drop(server);

    let server = Served::start(&sandbox, &["--slurm=--partition=nowhere"]);
    server.submit("e.toml");
    assert!(server.end_of(3)["error"].as_str().unwrap().contains("nowhere"));
}

#[test]
#[ignore = "needs Slurm"]
fn slurm_runs_the_array_script_of_the_manual() {
    let sandbox = Sandbox::new();
    let manual = include_str!("../../../../docs/experiments.md");
    let script = manual.split("```sh\n").find(|block| block.contains("#SBATCH --array")).unwrap();
    sandbox.write("array.sh", script.split("```").next().unwrap());
    sandbox.write("experiment.toml", "model = 'schelling'\nticks = 5\nreplicates = 40");
    let programs = std::path::Path::new(env!("CARGO_BIN_EXE_abm")).parent().unwrap();
    let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());
    let mut sbatch = Command::new("sbatch");
    assert!(
        sbatch
            .args(["--wait", "array.sh"])
            .env("PATH", path)
            .current_dir(sandbox.path(""))
            .status()
            .unwrap()
            .success()
    );
    let shards: String = (0..16).map(|nth| format!("shard-{nth}.db ")).collect();
    sandbox.succeeds(&format!("merge {shards} --out results.db"));
    sandbox.succeeds("sweep experiment.toml --out local.db");
    assert_eq!(sandbox.stdout("export results.db"), sandbox.stdout("export local.db"));
}
