//! Strategies and learners.

use bevy_abm::{Bandit, QTable, Strategy, StrategySet, prelude::*};

use crate::fixtures::*;

mod before {
    pub struct Step;
    impl super::StrategySet for Step {
        type Rule = fn(f64) -> f64;
        const RULES: &[(&str, Self::Rule)] =
            &[("double", |n| 2.0 * n), ("add", |n| n + 1.0), ("halve", |n| n / 2.0)];
    }
}

mod after {
    pub struct Step;
    impl super::StrategySet for Step {
        type Rule = fn(f64) -> f64;
        const RULES: &[(&str, Self::Rule)] = &[("add", |n| n + 1.0), ("double", |n| 2.0 * n)];
    }
}

fn stepping<R: StrategySet<Rule = fn(f64) -> f64>>() -> Model {
    Model::new("test", |app| {
        let step = |mut me: Me<(&mut Number, &Strategy<R>)>| me.0.0 = me.1.rule()(me.0.0);
        numbered(app, 0)
            .register_component::<Strategy<R>>()
            .add_stage(Stage::simultaneous("step").write(step));
    })
}

#[test]
fn a_strategy_is_exchanged_by_name_and_saved_by_name() {
    let named = |name| Strategy::<before::Step>::named(name);
    let mut run = start_on(1, 0, &stepping::<before::Step>());
    let agent = run.spawn_agent((Number(3.0), named("add").unwrap())).entity();
    run.step().unwrap();
    run.entity_mut(agent).insert(named("double").unwrap());
    let mut later = reloaded(&run, &stepping::<after::Step>());
    later.step().unwrap();
    assert_eq!(all(&mut later), [(0, Number(8.0))]);

    assert_refused(named("duoble"), &["did you mean `double`"]);
    run.entity_mut(agent).insert(named("halve").unwrap());
    assert_refused(
        later.load_checkpoint(&bevy_abm::Checkpoint::of(&run).unwrap()),
        &["unknown strategy `halve`"],
    );
}

#[test]
fn a_bandits_estimates_are_means_or_fade() {
    let mut mean = Bandit::new(2).unwrap();
    let mut fading = Bandit::new(2).unwrap().forgetting(0.5).unwrap();
    for reward in [4.0, 0.0, 8.0] {
        mean.learn(1, reward).and(fading.learn(1, reward)).unwrap();
    }
    assert_eq!((mean.values(), fading.values()), (&[0.0, 4.0][..], &[0.0, 5.0][..]));
    assert_refused(mean.learn(2, 0.0), &["option 2"]);
    assert_refused(mean.learn(0, f64::NAN), &["finite"]);
    assert_refused(Bandit::new(0), &["option"]);
}

#[test]
fn both_kinds_of_bandit_settle_on_the_best_arm() {
    let choices: [fn(&Bandit, &mut Random) -> usize; 2] = [
        |bandit, rng| bandit.choose(0.1, rng),
        |bandit, rng| bandit.choose_optimistically(1.4, rng),
    ];
    for choose in choices {
        let mut bandit = Bandit::new(3).unwrap();
        let mut rng = Random::new(1);
        let mut pulls = [0; 3];
        for _ in 0..5000 {
            let arm = choose(&bandit, &mut rng);
            pulls[arm] += 1;
            bandit.learn(arm, rng.chance([0.2, 0.7, 0.4][arm]).into()).unwrap();
        }
        assert!(
            pulls[1] > 4400 && pulls[0] > 20 && (bandit.values()[1] - 0.7).abs() < 0.03,
            "{pulls:?}"
        );
    }
}

#[test]
fn q_learning_finds_the_exact_values_of_a_corridor_across_a_checkpoint() {
    // States 0 to 3 in a row; action 1 steps right, and leaving on the right pays 1.
    let walk = |mut me: Me<(&mut Number, &mut QTable)>| -> Result {
        let state = me.0.0 as usize;
        let action = me.data.1.choose(state, 0.5, &mut me.rng)?;
        let next = Some(if action == 1 { state + 1 } else { state.saturating_sub(1) })
            .filter(|&next| next < 4);
        me.0.0 = next.unwrap_or(0) as f64;
        Ok(me.1.learn(state, action, next.is_none().into(), next)?)
    };
    let model = Model::new("test", move |app| {
        numbered(app, 0)
            .register_component::<QTable>()
            .add_stage(Stage::simultaneous("walk").write(walk));
    });
    let mut run = start_on(1, 0, &model);
    run.spawn_agent((Number(0.0), QTable::new(4, 2, 0.5, 0.9).unwrap()));
    run.run(50).unwrap();
    let mut run = reloaded(&run, &model);
    run.run(3000).unwrap();
    let table = all::<QTable>(&mut run).remove(0).1;
    for (state, steps) in [[4, 3], [4, 2], [3, 1], [2, 0]].into_iter().enumerate() {
        let values = table.values(state).unwrap();
        assert!(
            (0..2).all(|action| (values[action] - 0.9f64.powi(steps[action])).abs() < 1e-9),
            "{values:?}"
        );
    }
    assert_refused(table.values(4), &["state 4"]);
}
