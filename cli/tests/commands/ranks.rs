//! Sweeps under a launcher of several processes.

use crate::Sandbox;

#[test]
fn processes_that_cannot_see_each_other_need_a_shard_each() {
    let sandbox = Sandbox::new();
    sandbox.write("e.toml", "model = 'schelling'\nticks = 1\nreplicates = 8");
    let sweep = |variables: &[(&str, &str)], flags: &str| {
        let mut command = sandbox.command(&format!("sweep e.toml --out e.db {flags}"));
        command.envs(variables.iter().copied()).output().unwrap()
    };
    let slurm = [("SLURM_STEP_NUM_TASKS", "4"), ("SLURM_PROCID", "1")];
    for refused in
        [sweep(&[("PMI_SIZE", "2"), ("PMI_RANK", "0")], ""), sweep(&slurm, "--shard 1/2")]
    {
        let said = String::from_utf8_lossy(&refused.stderr);
        assert!(
            refused.status.code() == Some(2) && said.contains("cannot see each other"),
            "{said}"
        );
    }
    assert_eq!(sweep(&slurm, "--shard 1/4").stdout, b"e.db has 2 of 2 runs; 2 are new\n");
    let _twin = bevy_abm_lab::LockFile::acquire(&sandbox.path("e.db"), "lock-2-of-4").unwrap();
    assert_eq!(sweep(&slurm, "--shard 2/4").status.code(), Some(2));
}

#[cfg(all(feature = "mpi", unix))]
mod mpi {
    use std::process::{Child, Command, Stdio};

    use crate::{Sandbox, runs_in, signal, until};

    /// Each rank runs `script` with `$0` as the program and `$RANK` as its rank.
    fn on_three_ranks(sandbox: &Sandbox, launcher_flags: &[&str], script: &str) -> Child {
        let script = format!("RANK=$OMPI_COMM_WORLD_RANK; echo $$ > pid-$RANK; exec {script}");
        let mut mpirun = Command::new("mpirun");
        mpirun.args(launcher_flags).args(["--oversubscribe", "-n", "3", "sh", "-c", &script]);
        mpirun.arg(env!("CARGO_BIN_EXE_abm")).current_dir(sandbox.path(""));
        // Containers run as root.
        mpirun.envs([("OMPI_ALLOW_RUN_AS_ROOT", "1"), ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1")]);
        mpirun.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    #[test]
    fn three_ranks_share_one_shard_or_do_one_each_with_warnings_and_infinities() {
        let sandbox = Sandbox::new();
        sandbox.write("m.toml", crate::warnings::DIVIDING);
        sandbox.write("e.toml", "model = 'm.toml'\nticks = 400\nevery = 100\nreplicates = 1200");
        let run = |script| on_three_ranks(&sandbox, &[], script).wait_with_output().unwrap();
        let shared = run("$0 sweep e.toml --out shared.db --shard 1/2");
        assert_eq!(shared.stdout, b"shared.db has 600 of 600 runs; 600 are new\n", "{shared:?}");
        assert_eq!(String::from_utf8_lossy(&shared.stderr).matches("warning:").count(), 1);
        sandbox.succeeds("sweep e.toml --out alone.db --shard 1/2");
        for table in ["runs", "series", "warnings"] {
            let export = |database| sandbox.stdout(&format!("export {database} --table {table}"));
            assert!(export("shared.db") == export("alone.db"), "{table}");
        }
        assert!(run("$0 sweep e.toml --out $RANK.db --shard $RANK/3").status.success());
        sandbox.succeeds("merge 0.db 1.db 2.db --out merged.db");
        assert_eq!(run("$0 sweep e.toml --out strict.db --strict").status.code(), Some(1));
    }

    #[test]
    fn three_ranks_never_hang_when_one_dies() {
        for (rank, how) in [(2, "-KILL"), (1, "-STOP"), (0, "-KILL")] {
            let sandbox = Sandbox::new();
            sandbox.write("e.toml", "model = 'heatbugs'\nticks = 100\nevery = 0\nreplicates = 400");
            // The first flag keeps Open MPI from ending the job, as Slurm's launcher would not.
            let flags = ["--enable-recovery", "-x", "ABM_MPI_TIMEOUT=8"];
            let mut job = on_three_ranks(&sandbox, &flags, "$0 sweep e.toml --out e.db");
            until(|| runs_in(&sandbox, "e.db") > 0);
            let victim = sandbox.read(&format!("pid-{rank}")).trim().parse().unwrap();
            signal(how, victim);
            if how == "-STOP" {
                until(|| runs_in(&sandbox, "e.db") == 400);
                signal("-CONT", victim);
            }
            until(|| job.try_wait().unwrap().is_some());
            let said = String::from_utf8(job.wait_with_output().unwrap().stderr).unwrap();
            assert!(said.contains("answer"), "rank {rank}: {said}");
            assert!(rank == 0 || runs_in(&sandbox, "e.db") == 400 || said.contains("finishes"));
            assert!(sandbox.stdout("sweep e.toml --out e.db").contains("has 400 of 400 runs"));
        }
    }
}
