//! Metrics, stopping rules and looks, none of which can change a run.

use bevy_abm::{Histogram, Measure, axes, prelude::*};
use proptest::prelude::*;

use crate::fixtures::*;

#[derive(Component)]
struct Selected;

#[test]
fn metrics_looks_and_a_marker_component_change_nothing() {
    let [mut bare, mut watched, mut marked] = [(); 3].map(|()| start_on(2, 9, &colony()));
    for tick in 0..8 {
        assert_eq!(watched.metrics().unwrap().len(), 3);
        assert!(!watched.scene().unwrap().marks.is_empty());
        let everyone = all::<Id>(&mut marked);
        let first = everyone[tick].1;
        let patch = all::<Patch>(&mut marked)[tick].0;
        let patch = everyone.iter().find(|(number, _)| *number == patch).unwrap().1;
        for id in [first, patch] {
            marked.entity_mut(id.entity()).insert(Selected);
        }
        [&mut bare, &mut watched, &mut marked].into_iter().for_each(|run| run.step().unwrap());
        assert_eq!(watched.state_hash().unwrap(), bare.state_hash().unwrap());
        assert_eq!(marked.state_hash().unwrap(), bare.state_hash().unwrap());
    }
}

#[test]
fn statistics_of_nobody_are_missing_and_counts_are_zero() {
    let run =
        Simulation::new(&colony()).unwrap().with_param("founders", 0).unwrap().start(0).unwrap();
    assert_eq!(run.metric("cells").unwrap(), Measure::Whole(0));
    assert_eq!(run.metric("warmth").unwrap(), Measure::Missing);
    assert_eq!(serde_json::to_string(&Measure::Missing).unwrap(), "null");
    assert_refused(run.metric("warmht"), &["did you mean `warmth`"]);
}

#[test]
fn a_stopping_rule_ends_the_run() {
    let mut run = start(|app| {
        app.add_stop_rule("late", "it is tick 3", |clock: Res<Clock>| clock.tick() == 3);
    });
    run.run(10).unwrap();
    run.step().unwrap();
    assert_eq!((run.tick(), run.status()), (3, &Status::Stopped("late".to_owned())));
    assert_eq!(run.describe().default_ticks, None);
}

#[test]
fn a_histogram_includes_both_ends_and_counts_what_lies_beyond() {
    let run = start(|app| {
        app.add_histogram("h", 0.0..=1.0, 10, || {
            vec![-0.1, 0.0, 0.3, 0.7, 0.999, 1.0, 1.1, 2.0, f64::NAN]
        });
    });
    let histogram = &run.histograms().unwrap()[0].1;
    assert_eq!(
        (histogram.below, &*histogram.counts, histogram.above),
        (1, &[1, 0, 0, 1, 0, 0, 0, 1, 0, 2][..], 2)
    );
    assert_eq!(histogram.missing, 1);
    assert!(run.warnings()[0].to_string().starts_with("histogram `h`, tick 0: some of its values"));
}

#[test]
fn evenly_spaced_values_fall_one_in_each_bin_however_they_were_computed() {
    let ways: [fn(f64) -> f64; 3] =
        [|nth| (nth - 10.0) / 10.0, |nth| nth / 10.0 - 1.0, |nth| nth * 0.1 - 1.0];
    for way in ways {
        let values = move || (0..20).map(|nth| way(nth.into())).collect::<Vec<_>>();
        let run = start(move |app| _ = app.add_histogram("h", -1.0..=1.0, 20, values));
        let histogram = &run.histograms().unwrap()[0].1;
        assert_eq!(histogram.counts, [1; 20]);
        assert_eq!([7, 10, 11].map(|bin| histogram.edge(bin).to_string()), ["-0.3", "0", "0.1"]);
    }
}

#[test]
fn the_mean_and_deviation_of_huge_and_tiny_numbers_are_right() {
    assert_eq!(Stats::of([1e308, 1.5e308]).mean(), Some(1.25e308));
    assert_eq!(Stats::of([-f64::MAX, -f64::MAX, 0.0, 0.0]).mean(), Some(-f64::MAX / 2.0));
    assert_eq!(Stats::of([f64::MAX; 2]).sum(), f64::INFINITY);
    assert_eq!(Stats::deviation_of([1e308; 3]), Some(0.0));
    for size in [1e-300, 1e-170, 1e200, 1.7e308] {
        let deviation = Stats::deviation_of([-size, 0.0, size]).unwrap();
        assert!((deviation / size - 1.0).abs() < 1e-15, "{deviation} for {size}");
    }
}

#[test]
fn labels_have_the_digits_that_tell_values_apart() {
    let mean = 1_000_007.5;
    assert_eq!(axes::rounded(mean, axes::digits_for(mean, 3.2, 4)), "1000007.5");
    assert_eq!(axes::labels(&[1e9 + 1.0, 1e9 + 2.0], 4), ["1.000000001e9", "1.000000002e9"]);
    assert_eq!(axes::labels(&[0.123456, 0.5, 0.5], 4), ["0.1235", "0.5", "0.5"]);
    assert_eq!(axes::rounded(1_000_003.0, 4), "1000003");
    assert_eq!(axes::rounded(f64::MAX, 4), "1.798e308");
    assert!(axes::round_step(f64::INFINITY, 5.0).is_finite());
}

#[test]
fn sums_are_exact_at_the_ends_of_the_range() {
    assert_eq!(Stats::of([f64::MAX, f64::MAX, -f64::MAX]).sum(), f64::MAX);
    assert_eq!(Stats::of([5e-324, 5e-324]).sum(), 1e-323);
    assert_eq!(Stats::of([0.1; 3]).mean(), Some(0.1));
    assert_eq!(Stats::deviation_of([1e15, 1e15 + 3.0, 1e15 + 6.0]), Some(3.0));
    assert_eq!(Stats::deviation_of([1.0]), None);
    assert_eq!(Stats::of([1.0, f64::INFINITY]).sum(), f64::INFINITY);
    assert!(Stats::of([1.0, f64::NAN]).mean().unwrap().is_nan());
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn bin_edges_are_the_decimal_numbers_one_would_write(first in -9999..9999i64, step in 1..999i64, bins in 1..60usize, power in -20..20i32) {
        let written = |nth: usize| format!("{}e{power}", first + step * nth as i64).parse::<f64>().unwrap();
        let histogram = Histogram::empty(written(0)..=written(bins), bins).unwrap();
        for nth in 0..=bins {
            prop_assert_eq!(histogram.edge(nth), written(nth));
        }
    }

    #[test]
    fn sums_match_integer_arithmetic_in_any_order(terms in prop::collection::vec((any::<i32>(), 0..60u32), 0..50), seed: u64) {
        let exact: i128 = terms.iter().map(|&(size, shift)| i128::from(size) << shift).sum();
        let mut values: Vec<f64> = terms.iter().map(|&(size, shift)| (i128::from(size) << shift) as f64 / 1024.0).collect();
        let sum = Stats::of(values.clone()).sum();
        prop_assert!((sum - exact as f64 / 1024.0).abs() <= sum.abs() * f64::EPSILON * 2.0);
        Random::new(seed).shuffle(&mut values);
        prop_assert_eq!(Stats::of(values).sum().to_bits(), sum.to_bits());
    }
}
