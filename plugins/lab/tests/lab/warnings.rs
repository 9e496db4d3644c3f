//! Warnings, and values that are missing, infinite or hard to print.

use std::sync::Mutex;

use bevy_abm::{Warning, Warnings};
use bevy_abm_lab::merge;
use parquet::file::reader::SerializedFileReader;

use crate::*;

/// Warns at tick 2 where x is negative, and has the metric 1 / x.
fn doubtful() -> Model {
    toy().extended(|app| {
        let doubt = |inputs: Res<Inputs>, clock: Res<Clock>, warnings: Res<Warnings>| {
            if inputs.x < 0.0 && clock.tick() >= 2 {
                warnings.raise(Warning::new("stage <doubt>", "x is negative"));
            }
        };
        app.add_stage(Stage::system("doubt", doubt))
            .add_metric("inverse", |inputs: Res<Inputs>| 1.0 / inputs.x);
    })
}

fn with_own_warning() -> Model {
    doubtful().extended(|app| app.world().resource::<Warnings>().raise(Warning::new("top", "odd")))
}

fn experiment(model: Model, text: &str) -> Experiment {
    let text = format!("model = 'toy'\nset.y = 9\n{text}");
    Experiment::parse(&text, "e.toml", &Catalogue::new([model])).unwrap()
}

fn results_of(lab: &Lab, model: Model, text: &str) -> Results {
    Sweep::new(&experiment(model, text), lab.path("e.db")).run(|_| true).unwrap();
    Results::open(lab.path("e.db")).unwrap()
}

fn with_metric(metric: fn(&Inputs) -> f64) -> Model {
    toy().extended(move |app| {
        app.add_metric("m", move |inputs: Res<Inputs>| metric(&inputs));
    })
}

fn section_of_m(results: &Results) -> String {
    let report = results.report().unwrap();
    report.split("<h2>").find(|section| section.starts_with("m</h2>")).unwrap().to_owned()
}

const SIGNS: &str = "replicates = 2\nticks = 3\nvary.x = [0.5, -0.5, -0.25]";

#[test]
fn warnings_reach_the_caller_the_database_a_merge_and_the_report() {
    let lab = Lab::new();
    let experiment = experiment(with_own_warning(), SIGNS);
    let notices = |sweep: Sweep| {
        let heard = Mutex::new(Vec::new());
        let listener =
            |notice: bevy_abm_lab::Notice| heard.lock().unwrap().push(notice.to_string());
        sweep.with_workers(1).with_notices(&listener).run(|_| true).unwrap();
        heard.into_inner().unwrap()
    };
    let whole = || Sweep::new(&experiment, lab.path("e.db"));
    let negative = "warning: stage <doubt>, tick 2: x is negative (in run 1";
    assert_eq!(notices(whole()), ["warning: top: odd", &format!("{negative})")]);
    assert_eq!(notices(whole()), ["warning: top: odd", &format!("{negative} and 3 more)")]);

    let rows = [1, 2, 4, 5].map(|run| format!("{run},stage <doubt>,2,,x is negative\n")).concat();
    let expected = format!("run,place,tick,agent,message\n,top,,,odd\n{rows}");
    assert_eq!(csv(&Results::open(lab.path("e.db")).unwrap(), Table::Warnings), expected);
    let shards = [0, 1].map(|shard| {
        let path = lab.path(&format!("{shard}.db"));
        Sweep::new(&experiment, &path).with_shard(shard, 2).run(|_| true).map(|_| path).unwrap()
    });
    let merged = merge(&shards, lab.path("merged.db")).unwrap();
    assert_eq!(csv(&merged, Table::Warnings), expected);
    let report = merged.report().unwrap();
    assert!(report.contains("stage &lt;doubt&gt;, tick 2: x is negative (in run 1 and 3 more)"));
}

#[test]
fn a_strict_sweep_ends_at_a_warning_and_stores_no_doubtful_run() {
    let lab = Lab::new();
    let sweep = |model, is_strict| {
        let experiment = experiment(model, SIGNS);
        Sweep::new(&experiment, lab.path("e.db"))
            .with_workers(1)
            .with_strict(is_strict)
            .run(|_| true)
    };
    assert_refused(sweep(with_own_warning(), true), &["top: odd", "strict"]);
    assert!(!lab.path("e.db").exists());
    assert_refused(sweep(doubtful(), true), &["x is negative (in run 1)", "seed", "strict"]);
    assert_eq!(column(&Results::open(lab.path("e.db")).unwrap(), Table::Runs, "run"), ["0"]);
    let finished = sweep(doubtful(), false).unwrap();
    assert_eq!((finished.done, finished.failed), (6, 0));
    assert_refused(sweep(doubtful(), true), &["in run 1 and 3 more"]);
}

#[test]
fn an_infinite_metric_is_inf_in_every_table() {
    let lab = Lab::new();
    let results =
        results_of(&lab, doubtful(), "replicates = 2\nticks = 0\nvary.x = [0.0, -0.0, 4]");
    assert_eq!(column(&results, Table::Runs, "inverse")[..3], ["inf", "-inf", "0.25"]);
    assert_eq!(column(&results, Table::Series, "inverse")[..3], ["inf", "-inf", "0.25"]);
    assert!(csv(&results, Table::Means).contains("inverse,inf,,,2\n"));
    let file = fs::File::create(lab.path("runs.parquet")).unwrap();
    results.export(Table::Runs, Format::Parquet, file).unwrap();
    let reader = SerializedFileReader::new(fs::File::open(lab.path("runs.parquet")).unwrap());
    let first = reader.unwrap().into_iter().next().unwrap().unwrap().to_string();
    assert!(first.contains("inverse: inf"), "{first}");
    let report = results.report().unwrap();
    assert!(report.contains("it is inf in 2 of 6 runs; it is -inf in 2 of 6 runs"));
    assert!(report.contains("metric `inverse`, tick 0: it is infinite") && !report.contains("NaN"));
}

#[test]
fn a_report_says_in_how_many_runs_a_metric_is_missing() {
    let half = with_metric(|at| if at.x < 0.0 { f64::NAN } else { 7.0 });
    let section =
        section_of_m(&results_of(&Lab::new(), half, "ticks = 0\nvary.x = [-2, -1, 1, 2]"));
    assert!(section.contains("In 2 of 4 runs, it ends on 7."), "{section}");
    assert!(section.contains("missing in 2 of 4 runs") && !section.contains("Every run"));
}

#[test]
fn sobols_indices_say_how_many_runs_they_lack() {
    let lab = Lab::new();
    let design = "design = 'sensitivity'\nsamples = 32\nticks = 0\nevery = 0\n[vary]\n";
    let text = design.to_owned() + &["x", "z"].map(whole_turn).concat();
    let results = results_of(&lab, with_metric(|at| at.x.sqrt() + at.z), &text);
    let negative = column(&results, Table::Runs, "x").iter().filter(|x| x.starts_with('-')).count();
    // Each half of a range has half of a Sobol sample.
    assert_eq!(negative, 64);
    assert_eq!(column(&results, Table::Sensitivity, "missing"), ["0", "0", "0", "0", "64", "64"]);
    assert!(section_of_m(&results).contains("indices lack a finite value for 64 of 128 runs"));
}

#[test]
fn a_report_has_the_digits_that_tell_its_numbers_apart() {
    let text = "ticks = 0\nvary.x = { from = 0, to = 9, step = 1 }\nvary.z = [3, 3.0001]";
    let section = section_of_m(&results_of(&Lab::new(), with_metric(|at| 1e6 + 3.0 + at.x), text));
    assert!(section.contains("ends on 1000007.5, with a standard deviation of 2.947"), "{section}");
    for label in ["1000003<", "1000007.5<", "1000012<", "1000003 to 1000004.8"] {
        assert!(section.contains(label), "{label} in {section}");
    }
}

#[test]
fn a_report_holds_at_both_ends_of_the_range_of_numbers() {
    let text = "ticks = 0\nreplicates = 2\nvary.x = [-1, 1, 1.5]\nvary.z = [0, 1]";
    let sizes: [(fn(&Inputs) -> f64, _); 2] = [
        (|at| at.x * 1e308, "ends on 5e307, with a standard deviation of 1.128e308"),
        (|at| at.x * 1e-200, "ends on 5e-201, with a standard deviation of 1.128e-200"),
    ];
    for (metric, sentence) in sizes {
        let section = section_of_m(&results_of(&Lab::new(), with_metric(metric), text));
        assert!(section.contains(sentence) && section.contains("<td>x<td>100%"), "{section}");
        assert!(!section.contains("inf") && !section.contains("NaN"), "{section}");
    }
}
