//! Interruptions, kills and full disks lose nothing.

use std::{
    fs,
    process::{Child, Command, Stdio},
    thread::sleep,
    time::Duration,
};

use crate::Desk;

fn start_and_wait_for(desk: &Desk, arguments: &str, file: &str) -> Child {
    let mut child =
        desk.command(arguments).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    while !desk.path(file).exists() {
        assert_eq!(child.try_wait().unwrap(), None);
        sleep(Duration::from_millis(2));
    }
    child
}

#[track_caller]
fn assert_resumes_soundly(desk: &Desk, model: &str) -> u64 {
    let tick = desk.json("resume run.abm --ticks 0")["ticks"].as_u64().unwrap();
    let hash =
        |start: &str| desk.json(&format!("{start} --ticks {}", tick + 3))["state_hash"].clone();
    assert_eq!(hash("resume run.abm"), hash(&format!("run {model}")));
    tick
}

#[test]
fn ctrl_c_and_sigterm_save_the_run_and_its_results() {
    for signal in ["-INT", "-TERM"] {
        let desk = Desk::new();
        let child = start_and_wait_for(
            &desk,
            "run heatbugs --ticks 999999999 --checkpoint run.abm --out out --json",
            "out/run.json",
        );
        assert!(
            Command::new("sh")
                .args(["-c", &format!("kill {signal} {}", child.id())])
                .status()
                .unwrap()
                .success()
        );
        let output = child.wait_with_output().unwrap();
        let result: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(
            (output.status.code(), &result["stop_reason"]),
            (Some(1), &"interrupted".into())
        );
        assert_eq!(result["ticks"], assert_resumes_soundly(&desk, "heatbugs"));
        assert_eq!(result["ticks"], desk.read("out/metrics.csv").lines().count() - 2);
    }
}

#[test]
fn a_kill_among_saves_leaves_a_whole_checkpoint() {
    let model = "heatbugs --set width=400 --set height=300";
    for wait in [0, 7, 23] {
        let desk = Desk::new();
        let mut child = start_and_wait_for(
            &desk,
            &format!("run {model} --ticks 999999 --checkpoint run.abm --checkpoint-every 1"),
            "run.abm",
        );
        sleep(Duration::from_millis(wait));
        child.kill().unwrap();
        child.wait().unwrap();
        assert_resumes_soundly(&desk, model);
    }
}

#[test]
fn a_full_disk_leaves_the_earlier_checkpoint() {
    let desk = Desk::new();
    desk.succeeds("run heatbugs --ticks 2 --checkpoint run.abm");
    // A limit on the size of files makes a write fail half way, as a full disk does.
    let script =
        "trap '' XFSZ; ulimit -f 20; exec \"$0\" resume run.abm --ticks 4 --checkpoint run.abm";
    let output = Command::new("sh")
        .args(["-c", script, env!("CARGO_BIN_EXE_abm")])
        .current_dir(desk.path(""))
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8(output.stderr).unwrap().contains("cannot write run.abm"));
    assert_eq!(
        (assert_resumes_soundly(&desk, "heatbugs"), fs::read_dir(desk.path("")).unwrap().count()),
        (2, 1)
    );
}
