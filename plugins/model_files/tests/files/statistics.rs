//! Functions, distributions and metrics of metrics.

use crate::{after, assert_says, number, numbers, refusal, started, value};

#[test]
fn functions_give_their_textbook_values() {
    for (formula, expected) in [
        ("round(2.71828, 2)", 2.72),
        ("round(1250, -2)", 1300.0),
        ("round(1e300, 400)", 1e300),
        ("tan(45)", 1.0),
        ("atan2(1, -1)", 135.0),
        ("asin(0.5) + acos(0.5) + atan(1)", 135.0),
        ("tanh(log(3))", 0.8),
        ("sum(range(0, 1, 0.1))", 4.5),
        ("count(range(0, 0.3, 0.1))", 3.0),
        ("variance([2, 4, none, 6])", 4.0),
        ("quantile([10, 40, 20, 30], 0.25)", 17.5),
        ("quantile(i for i in range(11), 1)", 10.0),
        ("rank([5, 7, 7, 9], 7) + 10 * rank([5, 7], 6)", 22.5),
        ("1 if ranks([30, 10, 30, none]) == [2.5, 1, 2.5, none] else 0", 1.0),
        ("argmax([1, none, 5, 5]) + 10 * argmin([3, 0])", 12.0),
        (
            "1 if quantile(range(0), 0.5) == none and weighted(0 for i in range(3)) == none else 0",
            1.0,
        ),
    ] {
        assert!(
            (value(formula) - expected).abs() <= 1e-12 * expected.abs(),
            "{formula}: {}",
            value(formula)
        );
    }
}

#[test]
fn distributions_have_the_moments_and_a_probability_of_theory() {
    const DRAWS: f64 = 20_000.0;
    let e = std::f64::consts::E;
    // With a value, and the probability of at most that.
    for (draw, mean, variance, bound, below) in [
        ("poisson(0.5)", 0.5, 0.5, 0.0, (-0.5_f64).exp()),
        ("poisson(100)", 100.0, 100.0, 100.0, 0.526_562),
        ("poisson(1e9)", 1e9, 1e9, 1e9, 0.5),
        ("binomial(10, 0.3)", 3.0, 2.1, 0.0, 0.7_f64.powi(10)),
        ("binomial(1001, 0.5)", 500.5, 250.25, 500.0, 0.5),
        ("binomial(1e6, 1e-6)", 1.0, 1.0, 0.0, 1.0 / e),
        ("gamma(2, 3)", 6.0, 18.0, 3.0, 1.0 - 2.0 / e),
        ("gamma(0.5, 2)", 1.0, 2.0, 1.0, 0.682_689),
        ("beta(2, 1)", 2.0 / 3.0, 1.0 / 18.0, 0.5, 0.25),
        ("beta(0.001, 0.001)", 0.5, 0.2495, 0.5, 0.5),
        ("lognormal(1, 0.25)", 2.804_569, 0.507_288, e, 0.5),
        ("weighted(i for i in range(4))", 14.0 / 6.0, 5.0 / 9.0, 1.0, 1.0 / 6.0),
        ("epsilon_greedy([0, 9], 0.2)", 0.9, 0.09, 0.0, 0.1),
        ("softmax([1000, 1000 + 2 * log(3)], 2)", 0.75, 0.1875, 0.0, 0.25),
    ] {
        let run = started(
            &format!(
                "variables.xs = '[{draw} for n in range({DRAWS})]'\n\
                 metrics = {{ mean = 'mean(xs)', variance = 'variance(xs)', below = 'count(x <= {bound} for x in xs) / len(xs)' }}"
            ),
            4,
        );
        let found = numbers(&run);
        assert!((found[0] - mean).abs() < 4.0 * (variance / DRAWS).sqrt(), "{draw}: {found:?}");
        assert!((found[1] / variance - 1.0).abs() < 0.09, "{draw}: {found:?}");
        assert!(
            (found[2] - below).abs() < 4.0 * (below * (1.0 - below) / DRAWS).sqrt(),
            "{draw}: {found:?}"
        );
        assert!(bevy_abm::AbmWorld::warnings(&*run).is_empty(), "{draw}");
    }
}

#[test]
fn a_metric_uses_others_in_any_order_but_not_itself() {
    let run = after(
        9,
        r#"
        kinds.a.count = 4
        metrics = { share = "noisy / total", total = "count(a) + tick", noisy = "random()", twice = "noisy + noisy" }
        stop.enough = "total >= 7"
        "#,
    );
    assert_eq!(number(&run, "share"), number(&run, "noisy") / 7.0);
    assert_eq!(number(&run, "twice"), 2.0 * number(&run, "noisy"));
    assert_says(&refusal("metrics = { a = 'b + 1', b = 'a' }"), &["`a` depends on itself"]);
}

#[test]
fn a_histogram_with_no_range_fits_its_values_with_round_edges() {
    let fitted = |values: &str, bins: usize| {
        let run = started(&format!("histograms.h = {{ of = '{values}', bins = {bins} }}"), 0);
        let histogram = bevy_abm::AbmWorld::histograms(&*run).unwrap().remove(0).1;
        assert_eq!(histogram.below + histogram.above, 0, "{values}");
        (histogram.range, histogram.counts)
    };
    assert_eq!(fitted("[3, 4, 4, 6]", 4), (3.0..=7.0, vec![1, 2, 0, 1]));
    assert_eq!(fitted("[0.31, 0.48, none, 0.66]", 4), (0.3..=0.7, vec![1, 1, 0, 1]));
    for values in [
        "[-1e200, 1e200]",
        "[2.5]",
        "[-0.5, 0.25]",
        "[1e15, 1e15 + 0.5]",
        "normal(7, 1e-7) for i in range(99)",
    ] {
        for bins in [1, 2, 10] {
            assert!(fitted(values, bins).1.iter().sum::<u64>() > 0);
        }
    }
    assert_eq!(fitted("range(0)", 2).1, [0, 0]);
}
