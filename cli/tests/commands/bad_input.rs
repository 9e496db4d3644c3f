//! Bad input gets status 2 and a message that names the cause.

use std::fs;

use crate::Sandbox;

#[test]
fn names_and_values() {
    let sandbox = Sandbox::new();
    sandbox.fails("run heatbug", 2, &["did you mean `heatbugs`"]);
    sandbox.fails("run", 2, &["name a model"]);
    sandbox.fails("run heatbugs --set n_agent=3", 2, &["did you mean `n_agents`"]);
    sandbox.fails(
        "run heatbugs --set evaporation=1.5",
        2,
        &["`evaporation`", "from 0 to 1", "1.5"],
    );
    sandbox.fails("run heatbugs --set evaporation", 2, &["NAME=VALUE"]);
    sandbox.fails("view heatbugs --set width=0", 2, &["`width`"]);
    sandbox.fails("run heatbugs --threads 0", 2, &["threads"]);
    sandbox.fails("run heatbugs --every 0", 2, &["--every"]);
    sandbox.fails("run heatbugs --ticks -1", 2, &["--ticks"]);
    sandbox.fails("run heatbugs --checkpoint-every 5", 2, &["--checkpoint"]);
}

#[test]
fn worlds_too_large() {
    let sandbox = Sandbox::new();
    sandbox.fails(
        "run heatbugs --set width=3000000 --set height=2000000",
        2,
        &["memory", "3000000×2000000"],
    );
    sandbox.fails("run flockers --set n_agents=1e12", 2, &["memory", "1000000000000 agents"]);
    sandbox.fails("run template-03 --set width=3000000 --set height=2000000", 2, &["memory"]);
    sandbox.fails("run hunter-gatherer --set n_hunters=1e9", 2, &["`n_hunters`", "do not fit"]);
}

#[test]
fn files_to_read() {
    let sandbox = Sandbox::new();
    fs::write(sandbox.path("land.txt"), "x y rate\n0 0 0.1\n1 0 much\n").unwrap();
    sandbox.fails(
        "run hunter-gatherer --set cell_data_file=land.txt",
        2,
        &["land.txt", "line 3", "much"],
    );
    sandbox.fails("run hunter-gatherer --set cell_data_file=absent.txt", 2, &["absent.txt"]);
    sandbox.fails("run heatbugs --params absent.toml", 2, &["absent.toml"]);
    sandbox.fails("resume land.txt", 2, &["land.txt is not a bevy_abm checkpoint"]);
    sandbox.succeeds("run heatbugs --ticks 1 --checkpoint run.abm");
    let whole = fs::read(sandbox.path("run.abm")).unwrap();
    fs::write(sandbox.path("run.abm"), &whole[..whole.len() / 2]).unwrap();
    sandbox.fails("resume run.abm", 2, &["run.abm is damaged"]);
}

#[test]
fn files_to_write_are_checked_before_the_run() {
    let sandbox = Sandbox::new();
    let endless = "run heatbugs --ticks 999999999999";
    sandbox.fails(
        &format!("{endless} --checkpoint absent/run.abm"),
        2,
        &["absent/run.abm", "folder"],
    );
    sandbox.fails(&format!("{endless} --picture absent/last.png"), 2, &["absent/last.png"]);
    sandbox.fails(&format!("{endless} --picture last.jpg"), 2, &[".png"]);
    fs::write(sandbox.path("file"), "").unwrap();
    sandbox.fails(&format!("{endless} --out file"), 2, &["is a file"]);
    assert_eq!(fs::read_dir(sandbox.path("")).unwrap().count(), 1);
}

#[test]
fn a_checkpoint_that_another_output_would_replace() {
    let sandbox = Sandbox::new();
    for flags in [
        "--checkpoint a.png --picture ./a.png",
        "--checkpoint a.gif --video a.gif",
        "--checkpoint results/run.json --out results",
    ] {
        sandbox.fails(&format!("run schelling --ticks 1 {flags}"), 2, &["another --checkpoint"]);
    }
}

#[test]
fn no_output_replaces_an_input_or_results() {
    let sandbox = Sandbox::new();
    fs::write(sandbox.path("e.toml"), "model = 'schelling'\nticks = 1").unwrap();
    fs::write(sandbox.path("runs.csv"), "radius\n1").unwrap();
    sandbox.succeeds("sweep e.toml --out e.db");
    for file in ["e.toml", "e.db", "runs.csv"] {
        let before = fs::read(sandbox.path(file)).unwrap();
        for command in ["run schelling --checkpoint", "export e.db --out", "report e.db --out"] {
            sandbox.fails(&format!("{command} {file}"), 2, &[file]);
        }
        assert_eq!(fs::read(sandbox.path(file)).unwrap(), before);
    }
    for _ in 0..2 {
        sandbox.succeeds("run schelling --ticks 1 --checkpoint run.abm");
        sandbox.succeeds("export e.db --out runs.csv --force");
        sandbox.succeeds("report e.db --out e.html");
    }
    let whole = fs::read(sandbox.path("e.db")).unwrap();
    fs::write(sandbox.path("e.db"), &whole[..whole.len() - 1]).unwrap();
    sandbox.fails("export e.db", 2, &["e.db is damaged"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_under_another_output_leaves_the_checkpoint() {
    let sandbox = Sandbox::new();
    fs::create_dir(sandbox.path("full")).unwrap();
    std::os::unix::fs::symlink("/dev/full", sandbox.path("full/metrics.csv")).unwrap();
    let run = "run schelling --set n_agents=2 --ticks 99999 --checkpoint run.abm";
    sandbox.fails(&format!("{run} --out full --force"), 1, &["metrics.csv"]);
    assert!(sandbox.json("resume run.abm")["ticks"].as_u64() > Some(100));
}

#[test]
#[cfg(all(feature = "viewer", target_os = "linux"))]
fn a_desktop_with_wayland_alone_is_told_of_xwayland() {
    let mut view = Sandbox::new().command("view schelling");
    let output = view.current_dir("/").env("WAYLAND_DISPLAY", "wayland-0").output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8(output.stderr).unwrap().contains("XWayland"));
}
