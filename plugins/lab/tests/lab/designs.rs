//! From a file to runs.

use std::collections::BTreeSet;

use crate::*;

#[test]
fn ranges_include_their_end_and_give_the_numbers_that_one_would_type() {
    let lab = Lab::new();
    for (range, expected) in [
        ("from = 0.1, to = 0.7, step = 0.2", "0.1 0.3 0.5 0.7"),
        ("from = 0, to = 1, step = 0.3", "0.0 0.3 0.6 0.9"),
        ("from = 0.3, to = -0.1, step = -0.1", "0.3 0.2 0.1 0.0 -0.1"),
        ("from = 2, to = 2, step = 1", "2.0"),
    ] {
        let results = lab.results(&format!("[vary]\nx = {{ {range} }}"));
        assert_eq!(column(&results, Table::Runs, "x").join(" "), expected);
    }
    let results =
        lab.results("replicates = 2\n[vary]\nn = { from = 1, to = 2 }\nlabel = ['a', 'b']");
    assert_eq!(column(&results, Table::Runs, "n").concat(), "11221122");
    assert_eq!(column(&results, Table::Runs, "label").concat(), "abababab");
}

#[test]
fn replicates_have_different_seeds_that_follow_from_the_experiments() {
    let lab = Lab::new();
    let seeds = |text| column(&lab.results(text), Table::Runs, "seed");
    let ten = seeds("replicates = 10");
    assert_eq!(ten.iter().collect::<BTreeSet<_>>().len(), 10);
    assert_eq!(seeds("replicates = 12\n[set]\nx = 1")[..10], ten);
    assert!(seeds("replicates = 10\nseed = 1").iter().all(|seed| !ten.contains(seed)));
}

#[test]
fn every_mistake_is_listed_with_its_line() {
    let text = "replicate = 3\nticks = -1\n[set]\nn = 1.5\n[vary]\nx = { from = 0, to = 1, step = 0 }\nlable = ['a']\ny = []\nz = { from = 0, to = nan, step = 1 }";
    let mistakes = Lab::new().experiment(text).unwrap_err().to_string();
    let expected = [
        (2, "`replicates`"),
        (3, "`ticks`"),
        (5, "`n`"),
        (7, "step of 0"),
        (8, "`label`"),
        (9, "list"),
        (10, "nan"),
    ];
    assert_eq!(mistakes.lines().count(), expected.len(), "{mistakes}");
    for (mistake, (line, word)) in mistakes.lines().zip(expected) {
        assert!(
            mistake.contains(&format!("e.toml, line {line}: ")) && mistake.contains(word),
            "{mistake}"
        );
    }
    for (text, word) in [
        ("format = 2", "format 2"),
        ("samples = 8", "no use for `samples`"),
        ("design = 'sobol'\nsamples = 70000\n[vary]\nx = [1]", "65536"),
        ("[set]\nx = 1\n[vary]\nx = [1]", "both"),
        ("[set]\nmap = 'absent.txt'", "absent.txt"),
        (
            "[vary]\nx = { from = 0, to = 1, step = 1e-6 }\ny = { from = 0, to = 1, step = 1e-6 }",
            "limit",
        ),
    ] {
        assert_refused(Lab::new().experiment(text), &[word]);
    }
}

#[test]
fn a_plan_of_five_million_runs_starts_at_once() {
    let lab = Lab::new();
    for text in [
        "[vary]\nn = { from = 1, to = 5_000_000 }",
        "design = 'latin'\nsamples = 5e6\n[vary]\nx = { from = 0, to = 1 }",
    ] {
        let _ = fs::remove_file(lab.path("huge.db"));
        let experiment = lab.experiment(text).unwrap();
        let progress = Sweep::new(&experiment, lab.path("huge.db"))
            .with_workers(2)
            .run(|progress| progress.done < 5)
            .unwrap();
        assert!(progress.planned == 5_000_000 && (5..500).contains(&progress.done), "{progress:?}");
    }
}

#[test]
fn a_list_of_runs_is_read_as_people_save_it() {
    let lab = Lab::new();
    let utf16 = |text: &str| {
        [0xff, 0xfe].into_iter().chain(text.encode_utf16().flat_map(u16::to_le_bytes)).collect()
    };
    let files: [Vec<u8>; 4] = [
        "x,label\n0.5,café\n-2,\"a, b\"\n".into(),
        b"My runs\r\n\r\nX;Label;\r\n0,5;caf\xe9;\r\n-2;a, b;\r\n".into(),
        utf16("x\tlabel\r0.5\tcafé\r-2\ta, b\r"),
        "\u{feff}\"\",\"x\",\"label\"\n\"1\",0.5,\"café\"\n\"2\",-2,\"a, b\"\n".into(),
    ];
    for bytes in files {
        lab.write("runs.csv", bytes);
        let results = lab.results("runs = 'runs.csv'");
        assert_eq!(
            [column(&results, Table::Runs, "x"), column(&results, Table::Runs, "label")],
            [["0.5", "-2.0"], ["café", "a, b"]]
        );
    }
    lab.write("runs.csv", "x,n\n1,2\n1,two\n");
    assert_refused(lab.experiment("runs = 'runs.csv'"), &["runs.csv, line 3", "`two`"]);
    lab.write("runs.csv", "x,lable\n1,2\n");
    assert_refused(lab.experiment("runs = 'runs.csv'"), &["did you mean `label`"]);
}

#[test]
fn runs_from_a_checkpoint_share_its_past_and_have_their_own_futures() {
    let lab = Lab::new();
    let mut warm = Simulation::new(&toy())
        .unwrap()
        .with_param("x", 0.5)
        .unwrap()
        .with_param("y", 100)
        .unwrap()
        .start(1)
        .unwrap();
    warm.run(5).unwrap();
    warm.save_checkpoint(lab.path("warm.abm")).unwrap();
    let results = lab.results("checkpoint = 'warm.abm'\nreplicates = 2\nticks = 6");
    let levels = column(&results, Table::Series, "level");
    let start = warm.metric("level").unwrap().to_string();
    assert_eq!(column(&results, Table::Series, "tick"), ["5", "6", "5", "6"]);
    assert!(levels[0] == start && levels[2] == start && levels[1] != levels[3]);

    let stored = results.recording(1).unwrap();
    let mut again = Simulation::new(&toy()).unwrap();
    stored.start(&mut again).unwrap();
    again.step().unwrap();
    assert_eq!(Some(again.state_hash().unwrap().to_string()), stored.state_hash);
    assert_refused(
        lab.experiment("checkpoint = 'warm.abm'\nticks = 6\n[vary]\nz = [1]"),
        &["`z`", "set-up"],
    );
}
