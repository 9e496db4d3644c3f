//! What is allowed, and probably not meant.

use bevy_abm::{ModelLoader, prelude::*};
use bevy_abm_model_files::{ModelFiles, convert};

use crate::{after, assert_says, failure, model, number, numbers, refusal, started};

fn lines(run: &Simulation) -> Vec<String> {
    run.warnings().iter().map(ToString::to_string).collect()
}

/// What the check says, with no run.
fn checked(text: &str) -> Vec<String> {
    lines(&Simulation::new(&model(text)).unwrap())
}

/// What three ticks and the metrics say.
fn warned(text: &str) -> Vec<String> {
    let run = after(3, text);
    run.metrics().unwrap();
    lines(&run)
}

#[track_caller]
fn assert_one(warnings: &[String], parts: &[&str]) {
    assert_eq!(warnings.len(), 1, "{parts:?}: {warnings:#?}");
    assert_says(&warnings[0], parts);
}

/// Agent 3 runs `code`, which is on line 6, from tick 2 on.
fn turn(code: &str, order: &str) -> String {
    format!(
        "setup = 'link_randomly(net, 0)'\nworld.width = 9\nnetworks.net.of = 'a'\nvariables.total = 0\nkinds.a = {{ count = 5, variables = {{ w = 1, z = 0 }}, rules.f = 'pass' }}\n\
         stages = [{{ name = 's', for = 'a', order = '{order}', do = 'if id == 3 and tick >= 2: {code}' }}]"
    )
}

#[test]
fn an_operator_outside_its_domain_warns_once_with_line_agent_and_tick() {
    for order in ["shuffled", "simultaneous"] {
        for (code, cause) in [
            ("w = 0 / 0", "0 is divided by 0, which gives none"),
            ("w = 1 / z", "gives inf"),
            ("w /= z", "divided by 0"),
            ("let v = 2; v /= z", "divided by 0"),
            ("w = 5 // z", "divided by 0"),
            ("w = 5 % z", "divided by 0"),
            ("w = (z - 8) ** 0.5", "-8 to the power of 0.5"),
            ("w = z ** -1", "0 to the power of -1"),
            ("w = 10 ** (400 + z)", "too large"),
            ("w = (1e308 + z) * 10", "too large"),
            ("total += 1 / z", "divided by 0"),
            ("w = mean(b.w for b in a if false)", "stores `none`"),
            ("let m = max(range(z)); w = m", "stores `none`"),
            ("w += deviation(range(1))", "stores `none`"),
            ("total += median(range(0))", "stores `none`"),
            ("w = towards(self)", "no direction"),
            ("link(net, self)", "linked to itself"),
        ] {
            assert_one(
                &warned(&turn(code, order)),
                &["test.toml, line 6", "tick 2, agent 3", cause],
            );
        }
    }
}

#[test]
fn an_argument_outside_its_domain_warns_in_the_check_or_else_in_the_run() {
    for (code, argument, cause) in [
        ("if chance(@): pass", "40", "from 0 to 1, and this is 40"),
        ("if chance(@): pass", "-0.1", "from 0 to 1"),
        ("w = normal(0, @)", "-1", "standard deviation"),
        ("w = exponential(@)", "-2", "mean"),
        ("w = uniform(5, @)", "1", "low end"),
        ("w = clamp(1, 5, @)", "1", "low end"),
        ("w = random(@)", "0", "at least 1"),
        ("w = random(@)", "-3", "at least 1"),
        ("let v = sqrt(@)", "-1", "`sqrt`"),
        ("let v = log(@)", "0", "`log`"),
        ("let v = exp(@)", "1000", "`exp`"),
        ("w = heading_of(0, @)", "0", "no direction"),
        ("w = noise(1, 1, @)", "0.5", "pattern"),
        ("let c = rgb(@, 0, 0)", "300", "0 to 255"),
        ("let c = mix(red, blue, @)", "50", "share"),
        ("w = count(range(@))", "2.5", "`range`"),
        ("w = count(sample(a, @))", "-1", "count"),
        ("w = count(cells_around(@))", "1.5", "radius"),
        ("w = count(neighbours(@))", "1.5", "radius"),
        ("hatch @", "0.5", "count"),
        ("create @ a", "1.5", "count"),
        ("send f() after @", "0.4", "continuous"),
        ("after @: pass", "2.5", "continuous"),
    ] {
        let literal = turn(&code.replace('@', argument), "fixed");
        assert_one(&checked(&literal), &["line 6", cause]);
        assert_one(&warned(&literal), &["line 6", cause]);
        let computed = turn(&code.replace('@', &format!("z + {argument}")), "fixed");
        assert_eq!(checked(&computed), [""; 0], "{code}");
        assert_one(&warned(&computed), &["line 6", "tick 2, agent 3", cause]);
    }
}

#[test]
fn the_check_knows_slips_from_other_languages() {
    for (code, cause) in [
        ("w = random(1.0)", "always 0"),
        ("send f() after exponential(0.5)", "time = \"continuous\""),
        ("w = sin(2 * pi * tick / 365)", "degrees"),
        ("w = count(b.z for b in a)", "counts every member"),
        ("if any(b.z for b in a): pass", "counts every member"),
    ] {
        assert_one(&checked(&turn(code, "fixed")), &["line 6", cause]);
    }
    let never = "kinds.a.count = 2\ngroups.g = 'a'\nnetworks.n.of = 'a'\nmetrics.m = ";
    assert_one(&checked(&format!("{never}'count(g)'")), &["`join(g)`"]);
    assert_one(&checked(&format!("{never}'count(first(a).n)'")), &["`link(n, …)`"]);
    assert_one(&warned("parameters.p = 1.0\nmetrics.m = 'random(p)'"), &["always 0"]);
    assert_one(&warned("kinds.a.count = 0.3"), &["nobody is made"]);
    assert_one(&warned("world.width = 10.5"), &["rounded up"]);
}

#[test]
fn what_is_meant_gives_no_warning() {
    for code in [
        "w = none",
        "w = 1 / z if z > 0 else none",
        "w = first(b.w for b in a if false)",
        "let m = mean(range(0)); w = m if m != none else 0",
        "let v = sqrt(mean(range(0))) / 2",
        "if chance(0.1 * 3 + 0.7 + z): pass",
        "w = random(count(range(1)))",
        "w = sin(z * 180 / pi)",
        "send f() after round(exponential(5))",
        "w = count(range(100 * 0.07))",
    ] {
        assert_eq!(warned(&turn(code, "fixed")), [""; 0], "{code}");
    }
}

#[test]
fn an_infinite_metric_is_inf_with_one_warning() {
    for formula in ["1 / z", "1e308 * (10 + z)"] {
        let run = started(&format!("variables.z = 0\nmetrics.m = '{formula}'"), 0);
        assert_eq!(run.metric("m").unwrap().to_string(), "inf");
        assert_one(&lines(&run), &["line 2", "inf"]);
    }
}

#[test]
fn a_text_that_nothing_assigns_gets_a_suggestion() {
    let with = |metric: &str| {
        checked(&format!(
            r#"
            parameters.mode = {{ default = "calm", choices = ["calm", "wild"] }}
            kinds.people = {{ count = 3, variables = {{ status = "'well'", job = "'baker'" }}, rules."become(s: text)" = "status = s" }}
            rules."label() -> text" = "return one_of('low', 'high')"
            stages = [{{ name = "s", for = "people", do = "let next = 'infected'; send become(next)" }}]
            metrics.m = "count({metric} for p in people)"
            "#
        ))
    };
    assert_one(&with("p.status == 'infcted'"), &["line 6", "did you mean `infected`?"]);
    assert_one(&with("'baker' != p.status"), &["'baker'", "well", "infected"]);
    assert_one(&with("mode == 'wilde'"), &["did you mean `wild`?"]);
    assert_one(&with("label() == 'hihg'"), &["did you mean `high`?"]);
    assert_one(&with("'wel' in (q.status for q in people)"), &["did you mean `well`?"]);
    for sound in
        ["p.status == 'infected'", "mode != 'wild'", "label() == 'low'", "p.job == p.status"]
    {
        assert_eq!(with(sound), [""; 0], "{sound}");
    }
}

#[test]
fn warnings_are_the_same_on_any_number_of_threads_and_strict_makes_them_errors() {
    let text = "kinds.a = { count = 30000, variables.w = 1 }\n\
        stages = [{ name = 's', for = 'a', order = 'simultaneous', do = 'w = 1 / (id % 7000 - 6999)' }]";
    for threads in [1, 2, 7] {
        let run =
            Simulation::new(&model(text)).unwrap().with_workers(Workers::new(threads).unwrap());
        let mut run = run.start(0).unwrap();
        run.run(3).unwrap();
        assert_one(&lines(&run), &["tick 1, agent 6999"]);
    }
    let mut run = started(text, 0);
    run.set_strict(true);
    assert_says(&run.step().unwrap_err().to_string(), &["line 2", "agent 6999", "divided by 0"]);
}

#[test]
fn a_count_that_rounding_has_moved_is_the_whole_number_that_was_meant() {
    let run = started(
        r#"
        setup = "create 100 * 0.57 b"
        world = { width = "100 * 0.07", height = 50 }
        kinds = { a.count = "100 * 0.29", b = {}, c.count = 28.5 }
        [metrics]
        a = "count(a)"
        b = "count(b)"
        c = "count(c)"
        width = "world_width"
        sample = "count(sample(b, 100 * 0.29))"
        range = "count(range(100 * 0.07))"
        random = "max(random(100 * 0.07) for i in range(500))"
        reach = "count(cell(3, 25).cells_within((1 - 0.9) * 10))"
        "#,
        0,
    );
    assert_eq!(numbers(&run), [29.0, 57.0, 28.0, 7.0, 29.0, 7.0, 6.0, 9.0]);
    assert_eq!(lines(&run), [""; 0]);
}

#[test]
fn equal_scores_go_oldest_first_unless_lots_are_drawn() {
    let firsts = |stage: &str, seeds: u64| {
        let text = format!(
            "variables.winner = -1\nkinds.a.count = 6\nmetrics.m = 'winner'\n\
             stages = [{{ name = 's', {stage}, do = 'if winner < 0: winner = id' }}]"
        );
        let first = |seed| {
            let mut run = started(&text, seed);
            run.step().unwrap();
            number(&run, "m") as u8
        };
        Vec::from_iter((0..seeds).map(first).collect::<std::collections::BTreeSet<_>>())
    };
    assert_eq!(firsts("for = 'a', by = '-(id // 3)'", 9), [3]);
    assert_eq!(firsts("for = 'a', by = '-(id // 3)', order = 'shuffled'", 40), [3, 4, 5]);
    assert_eq!(
        firsts("for = 'sorted(b.id // 3 for b in shuffled(a))', order = 'fixed'", 40),
        [0, 1, 2]
    );
}

#[test]
fn a_limit_is_named_and_can_be_moved() {
    let with = |limits: &str| {
        format!("{limits}\nsetup = 'for i in range(5000): send f() after 9'\nrules.f = 'pass'")
    };
    assert_says(&failure(&with("limits.steps = 4000")), &["over 4000 steps", "`limits.steps"]);
    assert_says(&failure(&with("limits.waiting = 4000")), &["over 4000", "`limits.waiting`"]);
    started(&with("limits = { steps = 6000, waiting = 6000 }"), 0);
}

#[test]
fn an_unknown_function_is_called_one() {
    assert_says(
        &refusal("metrics.m = 'weibull(2, 3)'"),
        &["there is no function `weibull`", "did you mean"],
    );
    assert_says(&refusal("metrics.m = 'sqr(2)'"), &["there is no function `sqr`", "`sqrt`"]);
    assert_says(
        &refusal("rules.'harvest() -> number' = 'return 1'\nmetrics.m = 'harvset()'"),
        &["`harvest`"],
    );
}

#[test]
fn cells_with_no_data_are_counted_unless_the_field_says_what_they_are() {
    let folder = tempfile::tempdir().unwrap();
    let open = |header: &str, rows: &str, more: &str| {
        let raster = format!("{header}\nxllcorner 0\nyllcorner 0\nNODATA_value -9999\n{rows}");
        std::fs::write(folder.path().join("z.asc"), raster).unwrap();
        let text = format!(
            "fields.z = {{ file = 'z.asc'{more} }}\nmetrics.mean = 'mean(c.z for c in cells)'"
        );
        let model = ModelFiles::default().parse(&text, folder.path().join("m.toml")).unwrap();
        Simulation::new(&model).unwrap().start(0)
    };
    let header = "ncols 3\nnrows 2\ncellsize 1";
    let rows = "-9999 6 -9999\n6 -9999 6";
    let run = open(header, rows, "").unwrap();
    assert_eq!(numbers(&run), [3.0]);
    assert_one(&lines(&run), &["line 1", "z.asc", "3 of its 6 cells", "missing"]);
    for (missing, mean) in [("0", 3.0), ("'none'", 6.0), ("'2 * y'", 22.0 / 6.0)] {
        let run = open(header, rows, &format!(", missing = {missing}")).unwrap();
        assert_eq!((numbers(&run), lines(&run)), (vec![mean], Vec::new()));
        run.scene().unwrap();
    }
    assert_one(
        &lines(&open(header, "1 2\n3 4\n5 6", "").unwrap()),
        &["exchange `ncols` and `nrows`"],
    );

    let pair = "ncols 2\nnrows 1\ncellsize 1";
    assert_says(&open(pair, "1,200 2,400", "").unwrap_err().to_string(), &["`1,200`", "thousands"]);
    assert_says(
        &open("ncols 2,000\nnrows 1\ncellsize 1", "1 2", "").unwrap_err().to_string(),
        &["`2,000`"],
    );
    assert_eq!(
        numbers(&open("ncols 2\nnrows 1\ncellsize 1,000", "1,250 2,75", "").unwrap()),
        [2.0]
    );
}

#[test]
fn a_file_converts_only_to_toml_or_json() {
    let folder = tempfile::tempdir().unwrap();
    let to = folder.path().join("b.xml");
    let error = convert(crate::asset("boids.toml"), &to).unwrap_err().to_string();
    assert_says(&error, &["b.xml", ".toml", ".json"]);
    assert!(!to.exists());
}

#[test]
fn no_bundled_file_and_no_example_of_the_manual_warns() {
    let files = std::fs::read_dir(crate::asset("")).unwrap();
    let files = files.map(|file| ModelFiles::default().open(&file.unwrap().path()).unwrap());
    let example = |text| ModelFiles::default().parse(text, crate::asset("../test.toml")).unwrap();
    for model in files.chain(crate::manual::examples().iter().map(|(_, text)| example(text))) {
        let mut run = Simulation::new(&model).unwrap();
        run.set_strict(true);
        run.set_up(0).unwrap();
        for _ in 0..10 {
            run.step().and(run.metrics().map(drop)).and(run.histograms().map(drop)).unwrap();
        }
    }
}

#[test]
fn a_position_among_agents_of_whom_some_have_died_is_doubted() {
    let with = |code| {
        warned(&format!(
            "kinds.a.count = 3\nsetup = 'let all = list(a); {code}; let n = argmax(one.id for one in all)'"
        ))
    };
    assert_one(&with("kill(all[0])"), &["have died"]);
    assert_eq!(with("pass"), [""; 0]);
}
