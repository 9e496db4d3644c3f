//! Strategies, groups within groups, and orders that a parameter chooses.

use bevy_abm::prelude::*;

use crate::{after, assert_says, failure, model, numbers, refusal, verified};

#[test]
fn a_strategy_is_held_called_and_exchanged() {
    let text = r#"
        rules."flat(n) -> number" = "return 1"
        variables.all = "[rule(flat), rule(scaled)]"
        [kinds.players]
        count = 2
        variables = { size = "id + 2", score = 0, "play: rule(number) -> number" = "flat if id == 0 else scaled" }
        rules."scaled(n) -> number" = "return n * size"
        [kinds.giants]
        extends = "players"
        count = 1
        rules."scaled(n) -> number" = "return 100 * n"
        [[stages]]
        name = "play"
        for = "players"
        order = "simultaneous"
        do = "score += play(10) + all[0](0); play = players.with_id((id + 1) % 3).play"
        [metrics]
        score = "sum(p.score for p in players)"
        flat = "first(p.id for p in players if p.play == 'flat')"
        asked = "sum(p.play(1) for p in players)"
    "#;
    assert_eq!(numbers(&after(1, text)), [1034.0, 2.0, 6.0]);
    verified(text, 4);
}

#[test]
fn a_strategy_obeys_the_rules_of_its_stage_and_of_its_kind() {
    let with = |rest: &str| {
        format!(
            "variables = {{ n = 0, act = 'rule(reset)' }}\nrules.reset = 'n = 0'\nkinds.a = {{ count = 1, rules.own = 'pass' }}\n{rest}"
        )
    };
    let stage = "stages = [{ name = 's', for = 'a', order = 'simultaneous', do = 'act()' }]";
    assert_says(&refusal(&with(stage)), &["line 2", "simultaneous"]);
    assert_says(&failure(&with("setup = 'act = own; act()'")), &["`own` is no rule of the model"]);
    assert_says(&refusal(&with("setup = 'act(1)'")), &["takes 0 arguments"]);
}

#[test]
fn joining_a_group_joins_those_around_it_and_leaving_leaves_those_within() {
    let run = after(
        1,
        r#"
        groups = { school = "people", class = "school", choir = "class" }
        kinds.people = { count = 6, setup = "if id < 4: join(choir)" }
        stages = [{ name = "s", for = "people", order = "simultaneous", do = "if id == 0: leave(school)\nif id == 1: leave(class)\nif id == 2: leave(choir)" }]
        metrics = { school = "count(school)", class = "count(class)", choir = "count(choir)" }
        "#,
    );
    assert_eq!(numbers(&run), [3.0, 2.0, 1.0]);
    assert!(run.warnings().is_empty());
}

#[test]
fn a_parameter_chooses_the_order_of_a_stage_even_during_a_run() {
    let with = |code: &str| {
        format!(
            "parameters.activation = {{ default = 'fixed', choices = ['fixed', 'simultaneous'] }}\n\
             kinds.a = {{ count = 4, variables.v = 1 }}\nmetrics.m = 'sum(b.v for b in a)'\n\
             stages = [{{ name = 's', for = 'a', order = 'activation', do = '{code}' }}]"
        )
    };
    let mut run =
        Simulation::new(&model(&with("v = sum(b.v for b in a)"))).unwrap().start(0).unwrap();
    run.step().unwrap();
    assert_eq!(numbers(&run), [4.0 + 7.0 + 13.0 + 25.0]);
    run.set_param("activation", "simultaneous").unwrap();
    run.step().unwrap();
    assert_eq!(numbers(&run), [4.0 * 49.0]);
    assert_says(&refusal(&with("first(a).v = 0")), &["simultaneous"]);
    assert_says(
        &refusal(&with("pass").replace("order = 'activation'", "order = 'activaton'")),
        &["did you mean `activation`"],
    );
}
