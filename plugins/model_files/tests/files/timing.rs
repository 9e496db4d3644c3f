//! Messages, plans, schedules and observers.

use bevy_abm::{ModelLoader, prelude::*};
use bevy_abm_model_files::ModelFiles;

use crate::{after, assert_says, number, numbers, started};

/// The metric `it` at each tick from 0.
fn series(text: &str, ticks: u64) -> Vec<f64> {
    let mut run = started(text, 0);
    let first = number(&run, "it");
    [first]
        .into_iter()
        .chain((0..ticks).map(|_| run.step().map(|()| number(&run, "it")).unwrap()))
        .collect()
}

#[test]
fn a_message_keeps_its_arguments_outlives_its_sender_and_dies_with_its_receiver() {
    let run = after(
        5,
        r#"
        variables.total = 0
        metrics.total = "total"
        [kinds.a]
        count = 3
        variables.v = 1
        rules."take(n, from: a)" = "total += n * tick + (1000 if from == none else 0)"
        [[stages]]
        name = "post"
        for = "a"
        do = """
        if tick == 1 and id == 0:
            send (b for b in a if b != self).take(v, self) after 2
            after 1: total = -1
            v = 50
            die
        if tick == 2 and id == 1: die
        """
    "#,
    );
    assert_eq!(number(&run, "total"), 1003.0);
}

#[test]
fn schedules_repeat_wait_stop_and_grow() {
    let text = r#"
        variables.n = 0
        metrics.it = "n"
        schedules.beat = { every = 3, waits = true, at.1 = "n += 1" }
        schedules.script.at = { 2 = "start(beat)", 7 = "let more = 100; add to beat at 0: n += more", 12 = "stop(beat)" }
    "#;
    assert_eq!(
        series(text, 16),
        [0, 0, 0, 1, 1, 1, 2, 2, 102, 103, 103, 203, 203, 203, 203, 203, 203].map(f64::from)
    );
}

#[test]
fn plans_nest_and_each_agent_adds_to_its_own() {
    let text = r#"
        setup = "add to outer: n *= 10"
        variables.n = 0
        plans = { outer = "n += 1; pupils.chores()" }
        kinds.pupils = { count = 2, plans.chores = "n += 1", setup = "if id == 1: add to chores: n += 2 * id" }
        stages = [{ name = "day", do = "outer()" }]
        metrics.it = "n"
    "#;
    assert_eq!(series(text, 2), [0.0, 50.0, 550.0]);
}

#[test]
fn each_agent_follows_its_own_schedule_from_its_birth_to_its_death() {
    let text = r#"
        variables.n = 0
        kinds.flies = { count = 1, schedules.life.at = { 1 = "n += 1", 2 = "hatch", 3 = "die", 4 = "n += 100" } }
        metrics.it = "n"
    "#;
    assert_eq!(series(text, 7), [0, 1, 1, 2, 2, 3, 3, 4].map(f64::from));
}

const MODEL: &str = r#"
    plans.round = "cows.graze()"
    schedules.day = { every = 4, at.1 = "round()" }
    kinds.cows = { count = 3, variables._milk = 0, rules.graze = "_milk += 1 + random(1)", schedules.own = { every = 2, at.0 = "pass" } }
"#;

fn observed(observer: &str) -> Result<Model, bevy_abm::Error> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("farm.toml"), MODEL).unwrap();
    std::fs::write(folder.path().join("vet.toml"), format!("observes = 'farm.toml'\n{observer}"))
        .unwrap();
    ModelFiles::default().open(&folder.path().join("vet.toml"))
}

#[test]
fn an_observer_extends_kinds_plans_and_schedules_and_leaves_the_state_alone() {
    let model = observed(r#"
        variables = { rounds = 0, evenings = 0, mood = "'calm'", seen = 0 }
        plans.round = "rounds += 1; cows.weigh()"
        schedules.day.at.3 = "evenings += 1"
        schedules.visit.at.6 = "seen = sum(c._milk for c in cows) + 0 * random()"
        kinds.cows = { variables = { record = 0, beats = 0 }, rules.weigh = "record += _milk", schedules.own.at.1 = "beats += 1", look.shape = "square" }
        metrics = { rounds = "rounds", evenings = "evenings", seen = "seen", records = "sum(c.record for c in cows)", beats = "sum(c.beats for c in cows)" }
    "#).unwrap();
    let mut run = Simulation::new(&model).unwrap().start(1).unwrap();
    run.run(10).unwrap();
    assert_eq!(numbers(&run), [3.0, 2.0, 6.0, 18.0, 15.0]);
    assert_eq!(run.state_hash().unwrap(), after(10, MODEL).state_hash().unwrap());
    assert_eq!(run.scene().unwrap().marks[0].look.shape, bevy_abm::Shape::Square);

    let mut resumed =
        Simulation::new(&ModelFiles::default().recall(model.source().unwrap()).unwrap()).unwrap();
    resumed.load_checkpoint(&bevy_abm::Checkpoint::of(&run).unwrap()).unwrap();
    resumed.run(9).and(run.run(9)).unwrap();
    assert_eq!(numbers(&resumed), numbers(&run));
}

#[test]
fn an_observer_cannot_change_the_model() {
    for (observer, said) in [
        ("schedules.s.at.1 = 'cows.graze()'", "an observer cannot change the model"),
        ("rules.cull = 'kill(first(cows))'", "an observer cannot change the model"),
        ("plans.round = 'create cows'", "an observer cannot change the model"),
        ("schedules.s.at.1 = 'stop(day)'", "an observer cannot change the model"),
        ("kinds.cows.count = 9", "has no `count`"),
        ("stop.early = true", "has no `stop`"),
        ("kinds.cows.rules.graze = 'pass'", "named `graze` already"),
        ("plans.rounds = 'pass'", "did you mean `round`?"),
        ("schedules.day.every = 2", "cannot say when"),
    ] {
        assert_says(&observed(observer).err().unwrap().to_string(), &[said]);
    }
}

#[test]
fn continuous_time_keeps_exact_delays_and_samples_at_whole_ticks() {
    let text = r#"
        time = "continuous"
        setup = "send arrive(); after 2.5: order.append(1)\nafter 2.5: order.append(2)\nafter 2.25: order.append(now)"
        variables = { arrivals = 0, last = 0, "order: list[number]" = [] }
        rules.arrive = "arrivals += 1; last = now; send arrive() after exponential(0.5)"
        metrics = { arrivals = "arrivals", since = "now - last", in_order = "1 if order == [2.25, 1, 2] else 0" }
    "#;
    let run = after(1000, text);
    let [arrivals, since, in_order] = numbers(&run)[..] else { panic!() };
    // Poisson with a mean of 2,000; rounded delays gave 2,360.
    assert!((arrivals - 2000.0).abs() < 3.0 * 2000_f64.sqrt(), "{arrivals}");
    assert!(since > 0.0 && since.fract() != 0.0 && in_order == 1.0);
    assert!(run.warnings().is_empty());
    crate::verified(text, 6);
    let stuck = "time = 'continuous'\nsetup = 'send f()'\nrules.f = 'send f() after 1e-300'";
    assert_says(&crate::failure(stuck), &["caused each other"]);
}
