//! Interruptions, kills and full disks lose nothing.

use std::{
    fs,
    io::{BufRead, BufReader},
    process::{Command, Stdio},
    thread::sleep,
    time::Duration,
};

use crate::{Running, Sandbox, runs_in, signal, until};

fn start_and_wait_for(sandbox: &Sandbox, arguments: &str, file: &str) -> Running {
    let mut command = sandbox.command(arguments);
    let mut child = Running(command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap());
    while !sandbox.path(file).exists() {
        assert!(!child.has_ended());
        sleep(Duration::from_millis(2));
    }
    child
}

#[track_caller]
fn assert_resumes_soundly(sandbox: &Sandbox, model: &str) -> u64 {
    let tick = sandbox.json("resume run.abm --ticks 0")["ticks"].as_u64().unwrap();
    let hash =
        |start: &str| sandbox.json(&format!("{start} --ticks {}", tick + 3))["state_hash"].clone();
    assert_eq!(hash("resume run.abm"), hash(&format!("run {model}")));
    tick
}

#[test]
fn ctrl_c_sigterm_and_a_hang_up_save_the_run_and_its_results() {
    for name in ["-INT", "-TERM", "-HUP"] {
        let sandbox = Sandbox::new();
        let mut child = start_and_wait_for(
            &sandbox,
            "run heatbugs --ticks 999999999 --checkpoint run.abm --out out --json",
            "out/run.json",
        );
        signal(name, child.0.id());
        let result: serde_json::Value =
            serde_json::from_reader(child.0.stdout.take().unwrap()).unwrap();
        assert_eq!(
            (child.0.wait().unwrap().code(), &result["stop_reason"]),
            (Some(1), &"interrupted".into())
        );
        assert_eq!(result["ticks"], assert_resumes_soundly(&sandbox, "heatbugs"));
        assert_eq!(result["ticks"], sandbox.read("out/metrics.csv").lines().count() - 2);
    }
}

#[test]
fn a_kill_among_saves_leaves_a_whole_checkpoint() {
    let model = "heatbugs --set width=400 --set height=300";
    for wait in [0, 7, 23] {
        let sandbox = Sandbox::new();
        let child = start_and_wait_for(
            &sandbox,
            &format!("run {model} --ticks 999999 --checkpoint run.abm --checkpoint-every 1"),
            "run.abm",
        );
        sleep(Duration::from_millis(wait));
        drop(child);
        assert_resumes_soundly(&sandbox, model);
    }
}

#[test]
fn a_full_disk_leaves_the_earlier_checkpoint() {
    let sandbox = Sandbox::new();
    sandbox.succeeds("run heatbugs --ticks 2 --checkpoint run.abm");
    // A limit on the size of files makes a write fail half way, as a full disk does.
    let script =
        "trap '' XFSZ; ulimit -f 20; exec \"$0\" resume run.abm --ticks 4 --checkpoint run.abm";
    let output = Command::new("sh")
        .args(["-c", script, env!("CARGO_BIN_EXE_abm")])
        .current_dir(sandbox.path(""))
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8(output.stderr).unwrap().contains("cannot write run.abm"));
    assert_eq!(
        (
            assert_resumes_soundly(&sandbox, "heatbugs"),
            fs::read_dir(sandbox.path("")).unwrap().count()
        ),
        (2, 1)
    );
}

/// Its third tick goes on for minutes.
const STUCK: &str = "kinds.a = { count = 10000, variables.n = 0 }
stages = [{ name = 's', for = 'a', do = 'while tick == 3 and n < 9000000: n += 1' }]
metrics.now = 'tick'";

#[test]
fn rows_reach_the_file_during_a_long_tick_and_a_second_run_is_kept_out() {
    let sandbox = Sandbox::new();
    sandbox.write("m.toml", STUCK);
    let child = start_and_wait_for(&sandbox, "run m.toml --out out", "out/run.json");
    until(|| sandbox.read("out/metrics.csv").lines().count() == 4);
    sandbox.fails("run schelling --out out --force", 2, &["another run writes to"]);
    drop(child);
    assert_eq!(sandbox.read("out/metrics.csv"), "tick,now\n0,0\n1,1\n2,2\n");
}

#[test]
fn a_kill_or_a_full_disk_leaves_whole_rows() {
    let sandbox = Sandbox::new();
    let script = "trap '' XFSZ; ulimit -f 200; exec \"$0\" run m.toml --ticks 9999999 --out full";
    sandbox.write("m.toml", "metrics.third = 'tick / 3'");
    assert_eq!(in_shell(&sandbox, script).0.wait().unwrap().code(), Some(1));
    let child = start_and_wait_for(
        &sandbox,
        "run m.toml --ticks 999999999 --out killed",
        "killed/run.json",
    );
    until(|| sandbox.read("killed/metrics.csv").len() > 100_000);
    // A kill in the very microseconds of a write could cut it short, so the process stops first.
    signal("-STOP", child.0.id());
    sleep(Duration::from_millis(200));
    drop(child);
    for table in ["full/metrics.csv", "killed/metrics.csv"].map(|name| sandbox.read(name)) {
        let (tick, third) = table.lines().last().unwrap().split_once(',').unwrap();
        assert!(table.ends_with('\n') && tick.parse() == Ok(table.lines().count() - 2));
        assert_eq!(third.parse::<f64>(), tick.parse::<f64>().map(|tick| tick / 3.0));
    }
}

fn in_shell(sandbox: &Sandbox, script: &str) -> Running {
    let mut shell = Command::new("sh");
    shell.args(["-c", script, env!("CARGO_BIN_EXE_abm")]).current_dir(sandbox.path(""));
    Running(shell.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap())
}

const ENDLESS: &str = "model = 'schelling'\nticks = 2\nreplicates = 100000000";

#[test]
fn an_ignored_signal_stays_ignored() {
    let sandbox = Sandbox::new();
    sandbox.write("e.toml", ENDLESS);
    let mut child = in_shell(&sandbox, "trap '' HUP INT; exec \"$0\" sweep e.toml --out e.db");
    for name in ["-HUP", "-INT", "-HUP", "-TERM"] {
        // A sweep that heeded the last signal would commit once more at most.
        for _ in 0..3 {
            let before = runs_in(&sandbox, "e.db");
            until(|| runs_in(&sandbox, "e.db") > before || child.has_ended());
        }
        assert!(!child.has_ended());
        signal(name, child.0.id());
    }
    assert!(!child.0.wait().unwrap().success());
}

#[test]
fn a_sweep_that_a_reader_holds_up_says_so_and_obeys_sigterm() {
    let sandbox = Sandbox::new();
    sandbox.write("e.toml", ENDLESS);
    let mut child = in_shell(&sandbox, "exec \"$0\" sweep e.toml --out e.db");
    until(|| runs_in(&sandbox, "e.db") > 0);
    let reader = rusqlite::Connection::open(sandbox.path("e.db")).unwrap();
    reader.busy_timeout(Duration::from_secs(100)).unwrap();
    let mut query = reader.prepare("SELECT * FROM series").unwrap();
    let mut cursor = query.query([]).unwrap();
    cursor.next().unwrap();
    let mut said = BufReader::new(child.0.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(said.next().unwrap().contains("another program has locked e.db"));
    signal("-TERM", child.0.id());
    assert!(said.next().unwrap().contains("interrupted"));
    assert_eq!(child.0.wait().unwrap().code(), Some(1));
}

#[test]
fn an_evolution_that_is_killed_within_a_generation_keeps_its_runs() {
    let sandbox = Sandbox::new();
    sandbox.succeeds("examples");
    let evolve =
        "{ controller = 'school', maximise = 'lifetime', population = 9, generations = 1 }";
    let top = "model = 'models/aquatic.toml'\nreplicates = 1000";
    sandbox.write("v.toml", &format!("{top}\nevolve = {evolve}"));
    let saved = || {
        let progress: serde_json::Value =
            serde_json::from_str(&sandbox.read("evolved.toml.progress")).unwrap();
        progress["trials"].as_array().unwrap().clone()
    };
    let first = start_and_wait_for(&sandbox, "evolve v.toml", "evolved.toml.progress");
    sandbox.fails("evolve v.toml", 1, &[&format!("another evolution (process {})", first.0.id())]);
    drop(first);
    let before = saved();
    let second = start_and_wait_for(&sandbox, "evolve v.toml", "evolved.toml.progress");
    until(|| saved() != before);
    drop(second);
    let after = saved();
    let numbers: std::collections::HashSet<_> = after.iter().map(|trial| &trial[0]).collect();
    assert!(after.starts_with(&before) && numbers.len() == after.len());
}
