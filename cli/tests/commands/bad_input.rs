//! Bad input gets status 2 and a message that names the cause.

use std::fs;

use crate::Desk;

#[test]
fn names_and_values() {
    let desk = Desk::new();
    desk.fails("run heatbug", 2, &["did you mean `heatbugs`"]);
    desk.fails("run", 2, &["name a model"]);
    desk.fails("run heatbugs --set n_agent=3", 2, &["did you mean `n_agents`"]);
    desk.fails("run heatbugs --set evaporation=1.5", 2, &["`evaporation`", "from 0 to 1", "1.5"]);
    desk.fails("run heatbugs --set evaporation", 2, &["NAME=VALUE"]);
    desk.fails("view heatbugs --set width=0", 2, &["`width`"]);
    desk.fails("run heatbugs --threads 0", 2, &["threads"]);
    desk.fails("run heatbugs --every 0", 2, &["--every"]);
    desk.fails("run heatbugs --ticks -1", 2, &["--ticks"]);
    desk.fails("run heatbugs --checkpoint-every 5", 2, &["--checkpoint"]);
}

#[test]
fn worlds_too_large() {
    let desk = Desk::new();
    desk.fails(
        "run heatbugs --set width=3000000 --set height=2000000",
        2,
        &["memory", "3000000×2000000"],
    );
    desk.fails("run flockers --set n_agents=1e12", 2, &["memory", "1000000000000 agents"]);
    desk.fails("run template-03 --set width=3000000 --set height=2000000", 2, &["memory"]);
    desk.fails("run hunter-gatherer --set n_hunters=1e9", 2, &["`n_hunters`", "do not fit"]);
}

#[test]
fn files_to_read() {
    let desk = Desk::new();
    fs::write(desk.path("land.txt"), "x y rate\n0 0 0.1\n1 0 much\n").unwrap();
    desk.fails(
        "run hunter-gatherer --set cell_data_file=land.txt",
        2,
        &["land.txt", "line 3", "much"],
    );
    desk.fails("run hunter-gatherer --set cell_data_file=absent.txt", 2, &["absent.txt"]);
    desk.fails("run heatbugs --params absent.toml", 2, &["absent.toml"]);
    desk.fails("resume land.txt", 2, &["land.txt is not a bevy_abm checkpoint"]);
    desk.succeeds("run heatbugs --ticks 1 --checkpoint run.abm");
    let whole = fs::read(desk.path("run.abm")).unwrap();
    fs::write(desk.path("run.abm"), &whole[..whole.len() / 2]).unwrap();
    desk.fails("resume run.abm", 2, &["run.abm is damaged"]);
}

#[test]
fn files_to_write_are_checked_before_the_run() {
    let desk = Desk::new();
    let endless = "run heatbugs --ticks 999999999999";
    desk.fails(&format!("{endless} --checkpoint absent/run.abm"), 2, &["absent/run.abm", "folder"]);
    desk.fails(&format!("{endless} --picture absent/last.png"), 2, &["absent/last.png"]);
    desk.fails(&format!("{endless} --picture last.jpg"), 2, &[".png"]);
    fs::write(desk.path("file"), "").unwrap();
    desk.fails(&format!("{endless} --out file"), 2, &["is a file"]);
    assert_eq!(fs::read_dir(desk.path("")).unwrap().count(), 1);
}

#[test]
fn a_checkpoint_that_another_output_would_replace() {
    let desk = Desk::new();
    for flags in [
        "--checkpoint a.png --picture ./a.png",
        "--checkpoint a.gif --video a.gif",
        "--checkpoint results/run.json --out results",
    ] {
        desk.fails(&format!("run schelling --ticks 1 {flags}"), 2, &["another --checkpoint"]);
    }
}

#[test]
fn no_output_replaces_an_input_or_results() {
    let desk = Desk::new();
    fs::write(desk.path("e.toml"), "model = 'schelling'\nticks = 1").unwrap();
    fs::write(desk.path("runs.csv"), "radius\n1").unwrap();
    desk.succeeds("sweep e.toml --out e.db");
    for file in ["e.toml", "e.db", "runs.csv"] {
        let before = fs::read(desk.path(file)).unwrap();
        for command in ["run schelling --checkpoint", "export e.db --out", "report e.db --out"] {
            desk.fails(&format!("{command} {file}"), 2, &[file]);
        }
        assert_eq!(fs::read(desk.path(file)).unwrap(), before);
    }
    for _ in 0..2 {
        desk.succeeds("run schelling --ticks 1 --checkpoint run.abm");
        desk.succeeds("export e.db --out runs.csv --force");
        desk.succeeds("report e.db --out e.html");
    }
    let whole = fs::read(desk.path("e.db")).unwrap();
    fs::write(desk.path("e.db"), &whole[..whole.len() - 1]).unwrap();
    desk.fails("export e.db", 2, &["e.db is damaged"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_under_another_output_leaves_the_checkpoint() {
    let desk = Desk::new();
    fs::create_dir(desk.path("full")).unwrap();
    std::os::unix::fs::symlink("/dev/full", desk.path("full/metrics.csv")).unwrap();
    let run = "run schelling --set n_agents=2 --ticks 99999 --checkpoint run.abm";
    desk.fails(&format!("{run} --out full --force"), 1, &["metrics.csv"]);
    assert!(desk.json("resume run.abm")["ticks"].as_u64() > Some(100));
}
