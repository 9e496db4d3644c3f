//! The console, buttons and clicks.

use bevy_abm::{Edit, Recording, prelude::*};

use crate::{assert_says, bundled, numbers, refusal, started};

const FARM: &str = r#"
    on_click = "grass = 9; create hens at here"
    parameters.feed = 1.0
    world = { width = 6, height = 4, wrap = true }
    fields.grass.initial = 0
    kinds.hens = { count = 3, variables = { eggs = "id", mood = "'calm'" }, on_click = "mood = 'cross'" }
    rules."lay() -> number" = "first(hens).eggs += 1; return first(hens).eggs"
    stages = [{ name = "eat", for = "hens", do = "eggs += feed * random()" }]
    buttons.Fox = "kill(one_of(hens))"
    metrics = { flock = "count(hens)", cross = "count(h.mood == 'cross' for h in hens)", lawn = "sum(c.grass * c.x for c in cells)" }
"#;

fn enter(run: &mut Simulation, line: &str) -> String {
    run.enter_command(line, None).unwrap_or_else(|error| format!("error: {error}"))
}

fn assert_replays(run: &Simulation) {
    let mut again = Simulation::new(run.resource()).unwrap();
    Recording::of(run).start(&mut again).unwrap();
    again.run(run.tick()).unwrap();
    assert_eq!(again.state_hash(), run.state_hash());
}

#[test]
fn a_formula_gives_its_value_and_leaves_no_trace() {
    let mut run = started(FARM, 1);
    let hash = run.state_hash();
    for (line, value) in [
        ("sum(h.eggs for h in hens) / 2", "1.5"),
        ("first(hens).mood", "calm"),
        ("h.eggs for h in hens", "[0, 1, 2]"),
        ("hens", "[hens 0, hens 1, hens 2]"),
        ("flock * 2", "6"),
        ("any(h.mood == 'sleepy' for h in hens)", "false"),
        ("for h in hens: print(h.id, 'clucks')", "0 clucks\n1 clucks\n2 clucks"),
        ("random() < 2 and 1 / (flock - 3) > 0", "true"),
    ] {
        assert_eq!(enter(&mut run, line), value, "{line}");
    }
    assert_eq!(run.enter_command("eggs + 1", Some(2)).unwrap(), "3");
    assert_eq!(
        (run.state_hash(), run.warnings(), Recording::of(&run).edits),
        (hash, vec![], vec![])
    );
}

#[test]
fn statements_change_the_run_and_are_replayed() {
    let mut run = started(FARM, 1);
    assert_eq!([enter(&mut run, "lay()"), enter(&mut run, "lay()")], ["1", "2"]);
    run.run(2).unwrap();
    for line in ["create 4 hens: eggs = random()", "feed = 1 / 4", "one_of(hens).mood = 'cross'"] {
        assert_eq!(enter(&mut run, line), "", "{line}");
    }
    run.enter_command("hatch 2: mood = 'calm'", Some(1)).unwrap();
    run.run(2).unwrap();
    assert_eq!((numbers(&run), enter(&mut run, "feed")), (vec![9.0, 1.0, 0.0], "0.25".to_owned()));
    assert_replays(&run);
}

#[test]
fn a_line_that_is_wrong_or_fails_halfway_changes_nothing() {
    let mut run = started(FARM, 1);
    let hash = run.state_hash();
    for (line, cause) in [
        ("count(hen)", "did you mean `hens`"),
        ("1 +", "error: "),
        ("create 5 hens; assert false, 'oops'", "oops"),
        ("first(hens).mood = 'cros'", "`cross`"),
        ("after 3: create hens", "for later"),
        ("feed = lots", "`feed` must be"),
        (&"1 + ".repeat(5000), "limited to"),
    ] {
        assert_says(&enter(&mut run, line), &["error: ", cause]);
    }
    assert_eq!((run.state_hash(), Recording::of(&run).edits), (hash, vec![]));
    run.step().unwrap();
    assert_replays(&run);
}

#[test]
fn buttons_clicks_and_new_agents_act_where_they_should() {
    let mut run = started(FARM, 1);
    let click = |x, agent| Edit::Click { at: DVec2::new(x, 1.5), agent };
    for edit in [
        click(4.5, None),
        click(1.5, Some(0)),
        click(7.5, None),
        Edit::Create { kind: "hens".into(), at: DVec2::new(2.9, 3.1) },
    ] {
        run.edit(edit).unwrap();
    }
    assert_eq!(numbers(&run), [5.0, 1.0, 36.0]);
    assert_eq!(enter(&mut run, "[h.here for h in hens][3:]"), "[cell(4, 1), cell(2, 3)]");
    run.step().and_then(|()| run.edit(Edit::Press { button: "Fox".into() })).unwrap();
    assert_eq!(numbers(&run)[0], 4.0);
    assert_replays(&run);
    assert_says(&refusal("on_click = 'pass'"), &["needs a `[world]`"]);
}

#[test]
fn the_console_asks_adds_and_removes_in_every_bundled_model() {
    let names = bevy_abm_assets::FILES
        .iter()
        .filter_map(|(path, _)| path.strip_prefix("models/")?.strip_suffix(".toml"));
    for name in names {
        let mut run = Simulation::new(&bundled(name)).unwrap().start(1).unwrap();
        run.step().unwrap();
        for kind in run.describe().kinds_to_create {
            let count = |run: &mut Simulation| {
                enter(run, &format!("count({kind})")).parse::<u64>().expect(name)
            };
            let before = count(&mut run);
            let at = run.scene().unwrap().size * 0.37;
            let is_made = run.edit(Edit::Create { kind: kind.clone(), at }).is_ok();
            assert_eq!(count(&mut run), before + u64::from(is_made), "{name}: {kind}");
        }
        assert_replays(&run);
    }
}
