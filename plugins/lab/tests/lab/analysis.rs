//! Figures against their exact values.

use crate::*;

#[test]
fn sobols_indices_of_ishigamis_function_are_the_exact_ones() {
    let text = format!(
        "design = 'sensitivity'\nsamples = 2048\nticks = 0\nevery = 0\n[vary]\n{}",
        ["x", "y", "z"].map(whole_turn).concat()
    );
    let of_x = (1.0 + 0.1 * PI.powi(4) / 5.0).powi(2) / 2.0;
    let of_y = 49.0 / 8.0;
    let of_xz = 0.01 * PI.powi(8) * 8.0 / 225.0;
    let exact = [[of_x, of_x + of_xz], [of_y, of_y], [0.0, of_xz]];
    let lab = Lab::new();
    let results = lab.results(&text);
    for (found, exact) in results.sensitivity("ishigami").unwrap().iter().zip(exact) {
        for (index, variance) in [found.first_order, found.total].into_iter().zip(exact) {
            let exact = variance / (of_x + of_y + of_xz);
            assert!((index.mean - exact).abs() < 0.02, "{found:?} against {exact}");
            assert!(
                index.low < exact && exact < index.high && index.high - index.low < 0.15,
                "{found:?}"
            );
        }
    }
    assert!(results.report().unwrap().contains("Total index"));
}

#[test]
fn nineteen_in_twenty_intervals_hold_the_true_mean() {
    // One tick from a level of 1, at the rate 1 towards 2, adds a half on average.
    let lab = Lab::new();
    let means = lab
        .results(
            "replicates = 5\nticks = 1\n[set]\nx = 1\ny = 2\n[vary]\nn = { from = 20, to = 619 }",
        )
        .means("level")
        .unwrap();
    let holding =
        means.iter().filter(|mean| mean.count == 5 && (mean.low..mean.high).contains(&1.5)).count();
    assert!((545..585).contains(&holding), "{holding} of 600");
}

#[test]
fn a_calibration_recovers_known_parameters_and_resumes() {
    let lab = Lab::new();
    let mut target = "tick;level\n".to_owned();
    let mut level = 1.0_f64;
    for tick in 1..=30 {
        level += 0.37 * level * (1.0 - level / 140.0);
        target += &if tick % 3 == 0 {
            format!("{tick};{level}\n").replace('.', ",")
        } else {
            String::new()
        };
    }
    lab.write("target.csv", target);
    let text = "target = 'target.csv'\nsamples = 24\nrounds = 10\nreplicates = 2\nevery = 0\n[vary]\nx = { from = 0, to = 1 }\ny = { from = 10, to = 500 }";
    let results = lab.results(text);
    let fit = results.fit().unwrap().unwrap();
    let [rate, ceiling] = [0, 1].map(|nth| fit.parameters[nth].1.as_f64().unwrap());
    assert!((rate - 0.37).abs() < 0.01 && (ceiling - 140.0).abs() < 3.0, "{fit:?}");
    assert!(results.report().unwrap().contains("Best fit"));

    let experiment = lab.experiment(text).unwrap();
    assert!(
        Sweep::new(&experiment, lab.path("cut.db"))
            .run(|progress| progress.done < 130)
            .unwrap()
            .done
            < 480
    );
    lab.sweep(text, "cut.db").unwrap();
    assert_eq!(
        csv(&Results::open(lab.path("cut.db")).unwrap(), Table::Runs),
        csv(&results, Table::Runs)
    );
}

#[test]
fn a_factorial_report_gives_each_parameter_its_share_of_the_variance() {
    // The sum of sin x, which is −1, 0 or 1, and 7 sin² y, which is 0 or 7: variances of 2/3 and 49/4.
    let text = "replicates = 2\n[vary]\nx = [-1.5708, 0, 1.5708]\ny = [0, 1.5708]";
    let report = Lab::new().results(text).report().unwrap();
    assert!(report.contains("<td>x<td>5%\n") && report.contains("<td>y<td>95%\n"));
}
