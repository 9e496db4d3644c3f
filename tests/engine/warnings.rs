//! Warnings, from where they are raised to the library's caller.

use bevy_abm::{ErrorKind, Warning, Warnings, prelude::*};

/// From tick 3, every agent from the 500th on has a doubt.
fn doubting() -> Model {
    Model::new("doubting", |app| {
        app.add_setup("agents", |mut agents: Agents| {
            for _ in 0..20_000 {
                agents.spawn(());
            }
        })
        .add_stage(Stage::system(
            "doubt",
            |ids: Query<&Id>, clock: Res<Clock>, warnings: Res<Warnings>| {
                let mut ids: Vec<Id> = ids.iter().copied().collect();
                ids.sort_by_key(|id| std::cmp::Reverse(id.number()));
                for id in ids.into_iter().filter(|id| clock.tick() >= 3 && id.number() >= 500) {
                    warnings.raise(Warning::new("here", "a doubt").with_agent(id));
                }
            },
        ));
    })
}

fn lines(run: &Simulation) -> Vec<String> {
    run.warnings().iter().map(Warning::to_string).collect()
}

#[test]
fn a_place_has_one_warning_of_its_first_tick_and_lowest_agent() {
    let mut run = Simulation::new(&doubting()).unwrap().start(0).unwrap();
    run.run(2).unwrap();
    assert!(run.warnings().is_empty());
    run.run(3).unwrap();
    assert_eq!(lines(&run), ["here, tick 3, agent 500: a doubt"]);
    run.set_up(1).unwrap();
    assert!(run.warnings().is_empty());
}

#[test]
fn a_strict_run_fails_at_its_first_warning() {
    let mut run = Simulation::new(&doubting()).unwrap();
    run.set_strict(true);
    run.set_up(0).unwrap();
    let error = run.run(5).unwrap_err();
    assert!(error.to_string().contains("here, tick 3, agent 500: a doubt"), "{error}");
    assert_eq!((error.kind(), run.tick()), (ErrorKind::Model, 3));
}

#[test]
fn a_warning_about_the_model_outlasts_runs_and_stops_a_strict_one_from_starting() {
    let model = doubting().extended(|app| {
        app.world().resource::<Warnings>().raise(Warning::new("line 1", "odd"));
    });
    let mut run = Simulation::new(&model).unwrap();
    assert_eq!(lines(&run), ["line 1: odd"]);
    run.set_up(0).unwrap();
    assert_eq!(lines(&run), ["line 1: odd"]);
    run.set_strict(true);
    assert_eq!(run.set_up(0).unwrap_err().kind(), ErrorKind::Input);
}

#[test]
fn an_infinite_metric_is_shown_as_such_with_a_warning() {
    let model = doubting().extended(|app| {
        app.add_metric("rate", |clock: Res<Clock>| -1.0 / clock.tick() as f64);
    });
    let run = Simulation::new(&model).unwrap().start(0).unwrap();
    assert_eq!(run.metric("rate").unwrap().to_string(), "-inf");
    assert!(lines(&run)[0].starts_with("metric `rate`, tick 0: it is infinite"));
}

#[test]
fn a_rewind_keeps_the_warnings_of_the_run() {
    // With no room for a checkpoint, a rewind is a new set-up.
    for most_bytes in [0, 1 << 30] {
        let mut timeline = bevy_abm::Timeline::new(most_bytes);
        let mut run = Simulation::new(&doubting()).unwrap().start(0).unwrap();
        timeline.note(&run);
        run.run(4).unwrap();
        timeline.rewind(&mut run, 1).unwrap();
        assert_eq!(run.tick(), 0);
        assert_eq!(lines(&run), ["here, tick 3, agent 500: a doubt"]);
        run.run(4).unwrap();
        assert_eq!(lines(&run).len(), 1);
    }
}
