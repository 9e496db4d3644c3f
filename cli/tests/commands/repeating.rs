//! The same bits in separate processes.

use crate::Sandbox;

#[test]
fn threads_and_a_resume_in_a_new_process_give_one_hash() {
    let sandbox = Sandbox::new();
    let large_heatbugs = "heatbugs --set n_agents=5000 --set width=500 --set height=300";
    for (model, half) in [("hunter-gatherer", 40), ("flockers", 10), (large_heatbugs, 10)] {
        let whole = |threads| {
            sandbox.json(&format!("run {model} --seed 7 --ticks {} --threads {threads}", 2 * half))
        };
        let expected = whole(1);
        sandbox.succeeds(&format!("run {model} --seed 7 --ticks {half} --checkpoint half.abm"));
        let resumed = sandbox.json(&format!("resume half.abm --ticks {} --threads 3", 2 * half));
        for (threads, found) in [(2, whole(2)), (7, whole(7)), (3, resumed)] {
            assert_eq!(found["threads"], threads);
            for key in ["state_hash", "metrics", "ticks", "seed"] {
                assert_eq!(found[key], expected[key], "{model}");
            }
        }
    }
}

#[test]
fn a_runs_record_repeats_it() {
    let sandbox = Sandbox::new();
    let first =
        sandbox.json("run heatbugs --seed 5 --set evaporation=0.9137 --ticks 9 --out first");
    let record: serde_json::Value = serde_json::from_str(&sandbox.read("first/run.json")).unwrap();
    let [model, seed, ticks] =
        ["model", "seed", "ticks"].map(|key| record[key].to_string().replace('"', ""));
    let again =
        sandbox.json(&format!("run {model} --seed {seed} --ticks {ticks} --params first/run.json"));
    assert_eq!(
        (&again["state_hash"], &record["state_hash"]),
        (&first["state_hash"], &first["state_hash"])
    );
}

#[test]
fn set_wins_over_a_file_of_parameters() {
    let sandbox = Sandbox::new();
    std::fs::write(sandbox.path("p.toml"), "n_agents = 7\nwidth = 9\n").unwrap();
    assert_eq!(sandbox.json("run heatbugs --ticks 0 --params p.toml")["metrics"]["agents"], 7);
    assert_eq!(
        sandbox.json("run heatbugs --ticks 0 --set n_agents=8 --params p.toml")["metrics"]["agents"],
        8
    );
}

#[test]
fn a_resume_takes_a_new_seed_and_live_parameters() {
    let sandbox = Sandbox::new();
    sandbox.succeeds("run heatbugs --ticks 5 --checkpoint warm.abm");
    let heat = |flags| {
        sandbox.json(&format!("resume warm.abm --ticks 30 {flags}"))["metrics"]["mean_heat"]
            .as_f64()
            .unwrap()
    };
    assert_ne!(heat("--seed 1"), heat(""));
    assert_eq!(heat("--set evaporation=0"), 0.0);
    assert_eq!(sandbox.json("resume warm.abm --ticks 2")["ticks"], 5);
    assert!(
        String::from_utf8(sandbox.succeeds("resume warm.abm --ticks 6 --set width=5").stderr)
            .unwrap()
            .contains("`width`")
    );
}

#[test]
fn verify_reports_the_hash_of_a_plain_run() {
    let sandbox = Sandbox::new();
    let report =
        String::from_utf8(sandbox.succeeds("verify heatbugs --ticks 12 --seed 3").stdout).unwrap();
    let hash = &sandbox.json("run heatbugs --ticks 12 --seed 3")["state_hash"];
    assert!(report.contains("7 threads") && report.contains(hash.as_str().unwrap()), "{report}");
}
