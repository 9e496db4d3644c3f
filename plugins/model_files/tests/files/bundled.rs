//! The files in `assets/models`.

use bevy_abm::{Stats, prelude::*};

use crate::{asset, bundled, model, number, numbers};

const TWINS: [&str; 5] = ["schelling", "wolf-sheep", "heatbugs", "hunter-gatherer", "school"];

/// For each metric, its values at the end of each seed's run.
fn finals(
    model: &Model,
    seeds: std::ops::Range<u64>,
    ticks: u64,
    set: &[(&str, f64)],
) -> Vec<Vec<f64>> {
    let mut run = Simulation::new(model).unwrap().with_workers(Workers::new(1).unwrap());
    set.iter().for_each(|&(name, value)| run.set_param(name, value).unwrap());
    let rows: Vec<_> = seeds
        .map(|seed| {
            run.set_up(seed).unwrap();
            run.run(ticks).unwrap();
            numbers(&run)
        })
        .collect();
    (0..rows[0].len()).map(|metric| rows.iter().map(|row| row[metric]).collect()).collect()
}

/// The mean and its variance.
fn estimate(values: &[f64]) -> (f64, f64) {
    let mean = Stats::of(values.iter().copied()).mean().unwrap();
    let count = values.len() as f64;
    (mean, values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0) / count)
}

/// How many standard errors the first mean lies above the second.
fn lead(a: &[f64], b: &[f64]) -> f64 {
    let a = estimate(a);
    let b = estimate(b);
    if a.0 == b.0 { 0.0 } else { (a.0 - b.0) / (a.1 + b.1).sqrt() }
}

fn assert_matches_twin(name: &str, seeds: u64, ticks: u64, set: &[(&str, f64)]) {
    let twin = bevy_abm_scenarios::find(name).unwrap();
    let ours = finals(&bundled(name), 0..seeds, ticks, set);
    let theirs = finals(&twin, 1000..1000 + seeds, ticks, set);
    let metrics = Simulation::new(&twin).unwrap().describe().metrics;
    for ((metric, ours), theirs) in metrics.iter().zip(&ours).zip(&theirs) {
        let lead = lead(ours, theirs);
        assert!(
            lead.abs() < 3.5,
            "{name}'s {metric} is {lead} standard errors off: {:?} and {:?}",
            estimate(ours),
            estimate(theirs)
        );
    }
}

#[test]
fn each_has_the_parameters_and_metrics_of_its_twin() {
    for name in TWINS {
        let [ours, theirs] =
            [bundled(name), bevy_abm_scenarios::find(name).unwrap()].map(|model| {
                let described = Simulation::new(&model).unwrap().describe();
                let params = described.params.iter().map(|spec| {
                    (spec.name().to_owned(), spec.kind(), spec.default().clone(), spec.slider())
                });
                let reasons: Vec<_> =
                    described.stop_rules.into_iter().map(|(reason, _)| reason).collect();
                (
                    params.collect::<Vec<_>>(),
                    described.metrics,
                    described.histograms,
                    described.default_ticks,
                    reasons,
                )
            });
        assert_eq!(ours, theirs, "{name}");
    }
}

#[test]
fn schelling_matches_its_twin() {
    assert_matches_twin("schelling", 100, 1, &[]);
    assert_matches_twin("schelling", 40, 6, &[("radius", 2.0), ("min_to_be_happy", 9.0)]);
}

#[test]
fn wolf_sheep_matches_its_twin() {
    assert_matches_twin("wolf-sheep", 200, 15, &[]);
    assert_matches_twin("wolf-sheep", 100, 60, &[]);
}

#[test]
fn heatbugs_matches_its_twin() {
    // Crowded, so that where the bugs go decides how much heat the ceiling cuts off.
    assert_matches_twin(
        "heatbugs",
        60,
        100,
        &[("width", 30.0), ("height", 20.0), ("n_agents", 40.0), ("evaporation", 0.97)],
    );
}

#[test]
fn hunter_gatherer_matches_its_twin() {
    assert_matches_twin(
        "hunter-gatherer",
        24,
        70,
        &[("cell_initial_supply", 0.6), ("n_agents", 300.0)],
    );
}

#[test]
fn school_matches_its_twin() {
    assert_matches_twin("school", 60, 1440 + 900, &[]);
    // With full diligence all but the marks are certain, minute by minute.
    let [mut ours, mut theirs] = [bundled("school"), bevy_abm_scenarios::find("school").unwrap()]
        .map(|model| {
            Simulation::new(&model).unwrap().with_param("diligence", 1).unwrap().start(0).unwrap()
        });
    for tick in 1..3000 {
        ours.step().and(theirs.step()).unwrap();
        assert_eq!(numbers(&ours)[..7], numbers(&theirs)[..7], "tick {tick}");
    }
}

#[test]
fn every_file_repeats_on_any_threads_and_across_a_checkpoint() {
    for entry in std::fs::read_dir(asset("")).unwrap() {
        let name = entry.unwrap().path().file_stem().unwrap().to_str().unwrap().to_owned();
        let model = bundled(&name);
        let ticks = if name.starts_with("school") { 2000 } else { 12 };
        bevy_abm::verify(|| Simulation::new(&model), 3, ticks, |_| {})
            .unwrap_or_else(|error| panic!("{name}: {error}"));
    }
}

#[test]
fn the_short_files_are_short() {
    let lines = |name| std::fs::read_to_string(asset(name)).unwrap().lines().count();
    assert!(
        lines("schelling.toml") <= 40
            && lines("terrestrial.toml") < 50
            && lines("aquatic.toml") < 100
    );
}

#[test]
fn the_ant_reaches_its_food_past_the_rocks() {
    let mut run = Simulation::new(&bundled("terrestrial")).unwrap();
    let mut is_fed = |seed: &u64| {
        run.set_up(*seed).unwrap();
        assert!(number(&run, "distance") > 80.0);
        run.run(1000).unwrap();
        *run.status() == Status::Stopped("fed".into())
    };
    // One hundred seeds could pass by luck.
    for first in [0, 100, 200, 300, 400] {
        let fed = (first..first + 100).filter(&mut is_fed).count();
        assert!(fed >= 95, "only {fed} of the hundred from {first}");
    }
}

#[test]
fn fish_school_because_of_their_schemas_and_sharks_eat_some() {
    let text = std::fs::read_to_string(asset("aquatic.toml")).unwrap();
    let without: Vec<_> =
        text.lines().filter(|line| !line.contains(r#"weight = "schooling""#)).collect();
    assert_eq!(without.len() + 2, text.lines().count());
    let [with, without] = [bundled("aquatic"), model(&without.join("\n"))]
        .map(|model| finals(&model, 0..20, 300, &[]));
    let fish = 0;
    let eaten = 1;
    let cohesion = 2;
    let alignment = 3;
    assert!(
        lead(&with[cohesion], &without[cohesion]) > 5.0,
        "{:?} {:?}",
        estimate(&with[cohesion]),
        estimate(&without[cohesion])
    );
    assert!(lead(&with[alignment], &without[alignment]) > 5.0);
    assert!((1.0..20.0).contains(&estimate(&with[eaten]).0), "{:?}", with[eaten]);
    assert!(with[fish].iter().zip(&with[eaten]).all(|(fish, eaten)| fish + eaten == 30.0));
}

#[test]
fn no_value_of_a_parameter_panics() {
    for entry in std::fs::read_dir(asset("")).unwrap() {
        let model = bundled(entry.unwrap().path().file_stem().unwrap().to_str().unwrap());
        for spec in Simulation::new(&model).unwrap().describe().params {
            let ends = spec.range().into_iter().flat_map(|range| [*range.start(), *range.end()]);
            // A school of 100,000 is sound, and slow.
            for value in
                [0.0, 1.0, -1.0, f64::NAN].into_iter().chain(ends.filter(|end| *end != 1e5))
            {
                let run = Simulation::new(&model)
                    .unwrap()
                    .with_param(spec.name(), value)
                    .and_then(|run| run.start(0));
                if let Err(error) = run.and_then(|mut run| {
                    run.run(2).and_then(|()| run.metrics().map(drop)).and(run.scene())
                }) {
                    assert_eq!(
                        error.kind(),
                        bevy_abm::ErrorKind::Input,
                        "{}: {} = {value}: {error}",
                        model.name(),
                        spec.name()
                    );
                }
            }
        }
    }
}
