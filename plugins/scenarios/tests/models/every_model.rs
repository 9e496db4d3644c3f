//! What holds for every bundled model, including those added later.

use bevy_abm::{ErrorKind, Value, prelude::*, verify};

#[test]
fn every_model_repeats_on_any_threads_and_across_checkpoints() {
    for model in bevy_abm_scenarios::all() {
        // Long enough for births, cut links and pending events in the models that have them.
        let ticks = match model.name() {
            "school" => 2000,
            "hunter-gatherer" | "template-12" | "ants" => 66,
            "epidemic" => 24,
            _ => 9,
        };
        let outcome = verify(|| Simulation::new(&model), 1, ticks, |_| {});
        assert_eq!(outcome.map(|(ran, _)| ran), Ok(ticks), "{}", model.name());
    }
}

#[test]
fn every_model_explains_itself_and_has_a_picture() {
    for model in bevy_abm_scenarios::all() {
        let run = Simulation::new(&model).unwrap().start(0).unwrap();
        let description = run.describe();
        assert!(
            !description.summary.is_empty()
                && !model.notes().is_empty()
                && !description.metrics.is_empty(),
            "{}",
            model.name()
        );
        assert!(
            description.params.iter().all(|param| param.meaning().ends_with('.')),
            "{}",
            model.name()
        );
        let scene = run.scene().unwrap();
        let is_inside =
            |point: DVec2| point.cmpge(DVec2::ZERO).all() && point.cmple(scene.size).all();
        assert!(
            !scene.marks.is_empty() && scene.marks.iter().all(|mark| is_inside(mark.position)),
            "{}",
            model.name()
        );
    }
}

#[test]
fn every_parameter_at_its_extremes_runs_or_is_refused_as_bad_input() {
    // The other templates have the parameters of these.
    let is_covered = |name: &str| {
        name.starts_with("template") && !["template-02", "template-14"].contains(&name)
    };
    for model in bevy_abm_scenarios::all().into_iter().filter(|model| !is_covered(model.name())) {
        for param in Simulation::new(&model).unwrap().describe().params {
            let range = param.range().unwrap_or(-4e18..=4e18);
            for value in [0.0, 1.0, -1.0, f64::NAN, *range.start(), range.end().min(4e18)] {
                let run = Simulation::new(&model)
                    .and_then(|run| run.with_param(param.name(), Value::Real(value))?.start(0));
                let case = format!("{} with {} = {value}", model.name(), param.name());
                match run {
                    Ok(mut run) => assert_eq!(
                        run.run(2).and_then(|()| run.metrics().map(drop)),
                        Ok(()),
                        "{case}"
                    ),
                    Err(error) => assert_eq!(error.kind(), ErrorKind::Input, "{case}: {error}"),
                }
            }
        }
    }
}
