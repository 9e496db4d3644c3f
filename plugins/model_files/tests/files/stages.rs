//! The order of turns, and what simultaneous ones see.

use bevy_abm::{Edit, prelude::*};

use crate::{after, model, number, numbers, started};

#[test]
fn simultaneous_turns_see_the_world_as_it_was() {
    let with = |order| {
        let text = format!(
            r#"
            kinds.a = {{ count = 4, variables.v = "id" }}
            stages = [{{ name = "pass on", for = "a", order = "{order}", do = "v = first(b for b in a if b.id == (id + 3) % 4).v; v *= 2" }}]
            metrics.it = "sum(b.v * 100 ** b.id for b in a)"
        "#
        );
        number(&after(1, &text), "it")
    };
    assert_eq!((with("simultaneous"), with("fixed")), (4_02_00_06.0, 48_24_12_06.0));
}

#[test]
fn a_glider_crosses_the_game_of_life() {
    let glider = |x: i32, y: i32| {
        [(1, 0), (2, 1), (0, 2), (1, 2), (2, 2)]
            .map(|(dx, dy)| 2_f64.powi((x + dx) % 7 + 7 * ((y + dy) % 6)))
            .iter()
            .sum::<f64>()
    };
    let run = after(
        20,
        &format!(
            r#"
        world = {{ width = 7, height = 6, wrap = true }}
        fields.alive.initial = "{} // 2 ** (x + 7 * y) % 2"
        stages = [{{ name = "life", for = "cells", do = """
            let around = sum(c.alive for c in cells_around(1))
            alive = 1 if around == 3 or around + alive == 3 else 0
        """ }}]
        metrics.it = "sum(c.alive * 2 ** (c.x + 7 * c.y) for c in cells)"
    "#,
            glider(0, 0)
        ),
    );
    assert_eq!(number(&run, "it"), glider(5, 5));
}

#[test]
fn turns_go_by_a_key_and_the_dead_get_none() {
    let run = after(
        1,
        r#"
        variables.trace = 0
        kinds.a.count = 5
        stages = [{ name = "s", for = "a", by = "-id", do = """
            trace = 10 * trace + id
            if id == 3:
                kill(first(b for b in a if b.id == 2))
                hatch
                die
                trace = 0
        """ }]
        metrics = { trace = "trace", left = "count(a)" }
    "#,
    );
    assert_eq!(numbers(&run), [4310.0, 4.0]);
}

#[test]
fn a_lottery_settles_rivals_for_a_cell_and_a_cell_just_left_is_not_free() {
    let text = r#"
        world = { width = 4, height = 1 }
        setup = "for i in range(3): create a at cell(i, 0)"
        kinds.a.alone = true
        stages = [{ name = "s", for = "a", order = "simultaneous", do = "move_to(cell(3 if id > 0 else 1, 0))" }]
        metrics = { winner = "first(a.at(cell(3, 0))).id", first = "first(a).x" }
    "#;
    let mut run = started(text, 0);
    let wins = (0..200).filter(|&seed| {
        run.set_up(seed).and_then(|()| run.step()).unwrap();
        assert_eq!(number(&run, "first"), 0.0);
        number(&run, "winner") == 1.0
    });
    assert!((75..=125).contains(&wins.count()));
}

const BUSY: &str = r#"
    world = { width = 40, height = 25, wrap = true }
    fields.scent = { diffusion = 0.3, keep = 0.9, ceiling = 5, range = [0, 5] }
    variables = { births = 0, "last: mice" = "none" }
    networks.kin = { of = "mice", directed = true }
    stages = [{ name = "live", for = "mice", order = "simultaneous", do = """
        age += 1
        scent += uniform(0, 1)
        move_to(one_of(c for c in cells_around(1) if vacant(c)))
        if chance(0.2):
            let parent = self
            hatch at one_of(cells_around(2)):
                age = 0
                births += 1
                last = self
                link(kin, parent)
        send neighbours(1).greet(self) after random(3)
        if chance(0.15): die
    """ }]
    metrics = { mice = "count(mice)", births = "births", greetings = "sum(m.greeted for m in mice)", scent = "max(c.scent for c in cells)" }
    [kinds.mice]
    count = 300
    alone = true
    variables = { age = 0, greeted = 0, "friend: mice" = "none" }
    rules."greet(by: mice)" = "greeted += 1; friend = by"
    schedules.nap = { every = 3, at.2 = "age += 0.5" }
"#;

#[test]
fn births_deaths_links_and_messages_give_the_same_bits_everywhere() {
    bevy_abm::verify(|| Simulation::new(&model(BUSY)), 4, 16, |_| {}).unwrap();
    let metrics = numbers(&after(16, BUSY));
    assert!(metrics.iter().all(|&metric| metric > 0.0) && metrics[3] <= 5.0, "{metrics:?}");
}

#[test]
fn looking_changes_nothing() {
    let mut watched = started(BUSY, 1);
    let mut bare = started(&BUSY.replace("metrics =", "#"), 1);
    for _ in 0..5 {
        watched.step().and(bare.step()).and(watched.metrics()).and(watched.scene()).unwrap();
        assert_eq!(watched.state_hash().unwrap(), bare.state_hash().unwrap());
    }
}

#[test]
fn agents_can_be_moved_copied_and_changed_by_hand() {
    let mut run = started(
        r#"
        world.width = 5
        kinds.a = { count = 1, variables.v = 1, schedules.tick = { every = 1, at.0 = "v += 1" } }
        stages = [{ name = "idle", do = "pass" }]
        metrics = { x = "sum(b.x for b in a)", v = "sum(b.v for b in a)" }
    "#,
        0,
    );
    for edit in [
        r#"{ "do": "move", "agent": 0, "space": "Board", "to": [3.5, 1.5] }"#,
        r#"{ "do": "state", "agent": 0, "piece": "Attributes", "value": { "kind": "a", "v": 10 } }"#,
        r#"{ "do": "copy", "agent": 0, "space": "Board", "to": [4.5, 1.5] }"#,
    ] {
        run.edit(serde_json::from_str::<Edit>(edit).unwrap()).unwrap();
    }
    run.run(2).unwrap();
    assert_eq!(numbers(&run), [7.0, 24.0]);
}

#[test]
fn a_kind_can_have_both_rules_and_a_controller() {
    let text = r#"
        world = { width = 60, height = 20 }
        parameters.pace = 1.0
        kinds.crumbs = { count = 10, variables.fresh = "id < 6" }
        controllers.graze.states.eat = { motor = [{ attract = "nose" }], actions = [{ use = "eat", on = "nose" }] }
        stages = [{ name = "digest", for = "ants", do = "if meals > 0: digested += meals; meals = 0" }]
        metrics = { left = "count(crumbs)", digested = "sum(a.digested for a in ants)", eating = "count(a.state == 'eat' for a in ants)" }
        [kinds.ants]
        count = 2
        controller = "graze"
        variables = { meals = 0, digested = 0 }
        sensors.nose = { sees = "crumbs", range = 100, where = { fresh = true } }
        actuators = { move.speed = "2 * pace", eat.adds.meals = 1 }
    "#;
    assert_eq!(numbers(&after(200, text)), [4.0, 6.0, 2.0]);
    let mut halted = started(text, 1);
    assert!(halted.describe().params[0].is_live());
    halted.set_param("pace", 0).and_then(|()| halted.run(200)).unwrap();
    assert!(number(&halted, "left") >= 9.0);
}

#[test]
fn an_actor_that_is_selected_twice_has_one_turn() {
    for order in ["fixed", "shuffled", "simultaneous"] {
        let text = format!(
            r#"
            variables.turns = 0
            kinds.a = {{ count = 6, variables."leader: a" = "first(a) if id < 5 else none" }}
            stages = [
                {{ name = "led", for = "b.leader for b in a", order = "{order}", do = "turns += 1" }},
                {{ name = "sown", for = "cell(i % 2, 0) for i in range(9)", order = "{order}", do = "turns += 10" }},
            ]
            world.width = 3
            metrics.turns = "turns"
        "#
        );
        assert_eq!(number(&after(1, &text), "turns"), 21.0, "{order}");
    }
}
