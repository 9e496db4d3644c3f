//! What formulas and statements mean.

use std::collections::BTreeSet;

use bevy_abm::prelude::*;
use proptest::prelude::*;

use crate::{after, assert_says, failure, number, numbers, started, value};

#[test]
fn arithmetic_is_pythons() {
    for (formula, expected) in [
        ("2 + 3 * 4 - 1", 13.0),
        ("-2 ** 2", -4.0),
        ("2 ** 3 ** 2", 512.0),
        ("2 ** -1", 0.5),
        ("7 // 2", 3.0),
        ("-7 // 2", -4.0),
        ("1 // 0.1", 9.0),
        ("-1 // 0.1", -10.0),
        ("1 // -0.1", -10.0),
        ("1.5 // 0.5", 3.0),
        ("0.3 // 0.1", 2.0),
        ("-7 % 3", 2.0),
        ("7 % -3", -2.0),
        ("1_000 + .5 + 2e1", 1020.5),
        ("10 - 4 - 3", 3.0),
        ("1 if 1 < 2 and not 2 < 1 else 0", 1.0),
        ("1 if false else 2 if true or false and false else 3", 2.0),
        ("sin(90) + cos(180)", 0.0),
        ("heading_of(-1, 0)", 270.0),
        ("median(i * i for i in shuffled(range(5)))", 4.0),
        ("median(i * i if i > 0 else none for i in range(5))", 6.5),
        ("deviation(3 * i for i in range(3))", 3.0),
        ("1 if median(range(0)) == none and deviation(range(1)) == none else 0", 1.0),
        ("1 if random(none) == none else 0", 1.0),
        ("sum(i * i for i in range(1, 5) if i != 2)", 26.0),
        ("max(3, 9, 4) + min(i for i in range(2, 4))", 11.0),
        ("first(sorted(-i for i in range(5)))", 4.0),
        ("worst(abs(i - 3) for i in range(9))", 3.0),
        ("count(i > 6 for i in range(10))", 3.0),
        (
            "1 if all(i < 3 for i in range(3)) and not any(range(0)) and 2 in range(3) and 3 not in range(3) else 0",
            1.0,
        ),
        (
            "1 if mean(range(0)) == none and max(range(0)) == none and one_of(range(0)) == none else 0",
            1.0,
        ),
        ("mean(i if i > 0 else none for i in range(4))", 2.0),
        ("sum(sample(range(4), 9)) + count(sample(range(4), 3))", 9.0),
    ] {
        assert_eq!(value(formula), expected, "{formula}");
    }
}

/// A formula with its value.
fn formulas() -> impl Strategy<Value = (String, f64)> {
    let leaf = (0..20).prop_map(|number: i32| (number.to_string(), f64::from(number)));
    leaf.prop_recursive(5, 30, 3, |inner| {
        (inner.clone(), inner.clone(), inner, 0..6).prop_map(|((a, x), (b, y), (c, z), how)| {
            match how {
                0 => (format!("({a} + {b} * {c})"), x + y * z),
                1 => (format!("({a} - {b} - {c})"), x - y - z),
                2 => (format!("({a} * -{b} + {c})"), x * -y + z),
                3 => (format!("({a} if {b} <= {c} else {b})"), if y <= z { x } else { y }),
                4 => (format!("max({a}, min({b}, {c}))"), x.max(y.min(z))),
                _ => (
                    format!("sum({a} for i in range(3) if i + {b} > {c})"),
                    (0..3).filter(|&i| f64::from(i) + y > z).map(|_| x).sum(),
                ),
            }
        })
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn formulas_agree_with_rust((formula, expected) in formulas()) {
        prop_assert_eq!(value(&formula), expected);
    }

    #[test]
    fn a_floored_quotient_and_its_remainder_make_up_the_number(a in -40..40_i32, b in 1..20_i32, sign in prop::sample::select(vec![1, -1])) {
        let a = f64::from(a) / 10.0;
        let b = f64::from(b * sign) / 10.0;
        let restored = value(&format!("({a} // {b}) * {b} + {a} % {b}"));
        prop_assert!((restored - a).abs() < 1e-9);
    }

    #[test]
    fn neighbours_agree_with_brute_force(width in 1..9_i32, height in 1..7_i32, radius in 0..4_i32, wrap: bool, diagonals: bool, alone: bool) {
        let along = |axis: &str, side: i32| if wrap { format!("min(abs(a.{axis} - b.{axis}), {side} - abs(a.{axis} - b.{axis}))") } else { format!("abs(a.{axis} - b.{axis})") };
        let apart = format!("{}({}{}{})", if diagonals { "max" } else { "" }, along("x", width), if diagonals { "," } else { "+" }, along("y", height));
        let run = started(&format!(r#"
            world = {{ width = {width}, height = {height}, wrap = {wrap}, diagonals = {diagonals} }}
            kinds.things = {{ count = {0}, alone = {alone} }}
            kinds.heirs = {{ extends = "things", count = {0} }}
            metrics.found = "sum(sum((b.id + 1) * (a.id + 2) for b in a.neighbours({radius})) + count(a.neighbours(heirs, {radius})) for a in things)"
            metrics.truth = "sum(sum((b.id + 1) * (a.id + 2) + (1 if b in heirs else 0) for b in things if a != b and {apart} <= {radius}) for a in things)"
        "#, width * height / 3), 5);
        prop_assert_eq!(number(&run, "found"), number(&run, "truth"));
    }
}

#[test]
fn neighbours_in_continuous_space_agree_with_brute_force() {
    let run = after(
        3,
        r#"
        world = { space = "continuous", width = 30, height = 20, wrap = true }
        kinds = { ants.count = 60, bees.count = 40 }
        stages = [{ name = "walk", for = "ants", order = "simultaneous", do = "turn(uniform(-30, 30)); forward(2)" }]
        metrics.found = "sum(sum(b.id * a.id for b in a.neighbours(bees, 4)) + count(a.neighbours(4)) for a in ants)"
        metrics.truth = "sum(sum(b.id * a.id for b in bees if a.distance(b) <= 4) + count(a.distance(b) <= 4 for b in ants) - 1 for a in ants)"
    "#,
    );
    assert!(number(&run, "found") > 0.0);
    assert_eq!(number(&run, "found"), number(&run, "truth"));
}

#[test]
fn a_turtle_walks_a_square_in_either_kind_of_stage() {
    for order in ["fixed", "simultaneous"] {
        let run = after(
            1,
            &format!(
                r#"
            world = {{ space = "continuous", width = 10, height = 8 }}
            kinds.turtles = {{ count = 1, setup = "move_to(2.5, 2.5); face(cell(2, 7))" }}
            stages = [{{ name = "walk", for = "turtles", order = "{order}", do = "forward(3); turn(90); forward(2); turn(90); forward(1)" }}]
            metrics = {{ x = "first(turtles).x", y = "first(turtles).y", heading = "first(turtles).heading" }}
        "#
            ),
        );
        assert_eq!(numbers(&run), [4.5, 4.5, 180.0], "{order}");
    }
}

#[test]
fn loops_locals_and_recursion() {
    let run = started(
        r#"
        [rules]
        "fib(n) -> number" = "return n if n < 2 else fib(n - 1) + fib(n - 2)"
        "collatz(n) -> number" = """
            let steps = 0   # a comment
            while true:
                if n == 1: break
                elif n % 2 == 0:
                    n /= 2

                else:
                    n = (3 * n
                         + 1)
                steps += 1
            return steps
        """
        "odd_sum() -> number" = """
            let total = 0
            for i in range(100):
                if i % 2 == 0: continue
                for j in range(10):
                    if j == 1: break
                    total += i
                if i >= 9: return total
            return -1
        """
        [metrics]
        a = "fib(15)"
        b = "collatz(27)"
        c = "odd_sum()"
    "#,
        0,
    );
    assert_eq!(numbers(&run), [610.0, 111.0, 25.0]);
}

#[test]
fn heirs_inherit_override_and_share() {
    let run = started(
        r#"
        [kinds.cubs]
        extends = "wolves"
        count = 2
        variables = { weight = 5, toys = 1 }
        rules."meal() -> number" = "return super.meal() + toys + _secret"
        [kinds.wolves]
        count = 3
        variables = { weight = 40, _secret = 100 }
        shared = { born = 0 }
        setup = "born += 1"
        rules."meal() -> number" = "return weight / 5"
        rules."feast() -> number" = "return 2 * meal()"
        [metrics]
        wolves = "count(wolves)"
        born = "wolves.born"
        food = "sum(w.feast() for w in wolves)"
    "#,
        0,
    );
    assert_eq!(numbers(&run), [5.0, 5.0, 3.0 * 16.0 + 2.0 * 204.0]);
}

#[test]
fn groups_lose_those_who_leave_or_die() {
    let run = after(
        1,
        r#"
        groups.club = "people"
        kinds.people = { count = 10, setup = "if id < 6: join(club)", variables.dues = 0, rules."pay(n)" = "dues += n" }
        stages = [
          { name = "churn", for = "club", do = "if id == 0: die\nif id == 1: leave(club)" },
          { name = "collect", do = "club.pay(2)" },
        ]
        metrics = { members = "count(club)", dues = "sum(p.dues for p in people)", others = "count(p not in club for p in people)" }
    "#,
    );
    assert_eq!(numbers(&run), [4.0, 8.0, 5.0]);
}

#[test]
fn links_go_with_the_dead_and_a_dead_friend_is_none() {
    let text = r#"
        setup = """
        for a in nodes:
            a.next = first(b for b in nodes if b.id == a.id + 1)
        for a in nodes if a.next != none:
            a.link(path, a.next, a.id + 1)
        """
        networks.path.of = "nodes"
        kinds.nodes = { count = 5, variables = { "next: nodes" = "none" } }
        stages = [{ name = "cut", for = "nodes", order = "simultaneous", do = "if id == 2: die\nif id == 4: unlink(path, first(path))" }]
        metrics.ends = "sum(count(a.path) for a in nodes)"
        metrics.weights = "sum(sum(a.weight(path, b) for b in a.path) for a in nodes)"
        metrics.alone = "count(a.next == none for a in nodes)"
    "#;
    assert_eq!(numbers(&after(0, text)), [8.0, 20.0, 1.0]);
    let run = after(1, text);
    assert_eq!(numbers(&run), [2.0, 2.0, 2.0]);
    assert_eq!((run.scene().unwrap().lines.len(), run.scene().unwrap().marks.len()), (1, 4));
    bevy_abm::verify(|| Simulation::new(&crate::model(text)), 0, 3, |_| {}).unwrap();
}

#[test]
fn generators_make_the_links_that_they_promise() {
    let links = |call| {
        number(
            &started(
                &format!(
                    "setup = '{call}'\nnetworks.net.of = 'nodes'\nkinds.nodes.count = 20\nmetrics.it = 'sum(count(n.net) for n in nodes) / 2'"
                ),
                0,
            ),
            "it",
        )
    };
    assert_eq!(
        (links("link_randomly(net, 1)"), links("link_small_world(net, 3, 0.2)")),
        (190.0, 60.0)
    );
    assert!((34.0..=40.0).contains(&links("link_preferentially(net, 2)")));
}

#[test]
fn picks_are_fair_and_reach_the_newborn_and_never_the_dead() {
    let run = started(
        r#"
        setup = """
        kill(one_of(b for b in balls if b.id == 0))
        one_of(balls).hits = 0
        create marbles
        kill(first(balls))
        for i in range(9000): one_of(balls).hits += 1
        """
        kinds.balls = { count = 4, variables.hits = 0 }
        kinds.marbles.extends = "balls"
        metrics = { least = "min(b.hits for b in balls)", total = "sum(b.hits for b in balls)", balls = "count(balls)" }
    "#,
        2,
    );
    assert!(number(&run, "least") > 2850.0);
    assert_eq!(numbers(&run)[1..], [9000.0, 3.0]);
    let ties: BTreeSet<_> = (0..40)
        .map(|seed| {
            number(&started("metrics.it = 'best(i // 3 for i in range(6))'", seed), "it") as u8
        })
        .collect();
    assert_eq!(ties, BTreeSet::from([3, 4, 5]));
}

#[test]
fn a_runaway_names_the_rule_the_agent_the_tick_and_the_line() {
    let with = |rule: &str, order: &str| {
        failure(&format!(
            "kinds.ants.count = 3\nkinds.ants.rules.spin = '{rule}'\nstages = [{{ name = 'go', for = 'ants', order = '{order}', do = 'if id == 1 and tick == 2: spin()' }}]"
        ))
    };
    for order in ["shuffled", "simultaneous"] {
        assert_says(
            &with("spin()", order),
            &["tick 2", "agent 1", "rule `spin`", "test.toml, line 2", "recursion"],
        );
        assert_says(
            &with("for i in range(1e300): pass", order),
            &["tick 2", "agent 1", "rule `spin`", "100 million steps"],
        );
    }
    assert_says(&with("while true: hatch", "simultaneous"), &["100 million steps"]);
    assert_says(&with("while true: send spin()", "fixed"), &["steps are waiting"]);
    assert_says(&with("create 1e15 ants", "fixed"), &["not enough memory"]);
}

#[test]
fn the_deepest_recursion_fits_a_small_stack() {
    let nested = format!("{}f(n){}", "1 + abs(".repeat(14), ")".repeat(14));
    let text = format!("rules.'f(n) -> number' = 'return {nested}'\nmetrics.it = 'f(1)'");
    let said = std::thread::Builder::new()
        .stack_size(1 << 20)
        .spawn(move || failure(&text))
        .unwrap()
        .join()
        .unwrap();
    assert_says(&said, &["metric `it`", "recursion"]);
}

#[test]
fn faults_in_a_run_say_what_went_wrong() {
    let with = |code: &str| {
        failure(&format!(
            "world.width = 2\nfields.f = {{}}\nkinds.a = {{ count = 4, alone = true, variables.v = 0 }}\nstages = [{{ name = 's', for = 'a', do = '{code}' }}]"
        ))
    };
    assert_says(&with("v = first(b for b in a if false).v"), &["none or has died", "line 4"]);
    assert_says(&with("v = cell(5, 5).f"), &["this cell is none"]);
    assert_says(&with("f = 1 / v"), &["finite number", "inf"]);
    assert_says(&with("move_to(cell(1 - x, y))"), &["is taken"]);
    assert_says(&with("hatch"), &["is taken", "`at`"]);
    assert_says(&with("create a"), &["no cell is left"]);
    assert_says(&with("after -1: pass"), &["0 or more"]);
    assert_says(
        &failure("world.space = 'continuous'\nkinds.a = { count = 1, setup = 'forward(0 / 0)' }"),
        &["agent 0", "finite"],
    );
}

#[test]
fn a_counted_comparison_agrees_with_one_in_a_formula() {
    for operator in ["<", "<=", "==", "!=", ">=", ">"] {
        let run = started(
            &format!(
                r#"
            kinds.a = {{ count = 9, variables.v = "id % 4 if id > 0 else none" }}
            metrics.counted = "sum(count(b for b in a if b.v {operator} n) * 10 ** n for n in range(4))"
            metrics.tested = "sum(sum(1 for b in a if b.v {operator} n) * 10 ** n for n in range(4))"
            metrics.plain = "sum(sum(1 for b in a if b.v + 0 {operator} n) * 10 ** n for n in range(4))"
        "#
            ),
            0,
        );
        assert_eq!(numbers(&run), [number(&run, "plain"); 3], "{operator}");
    }
}

#[test]
fn a_radius_or_a_count_of_links_is_at_least_0() {
    for code in [
        "let n = count(first(a).cells_around(-1))",
        "let n = count(first(a).neighbours(none))",
        "link_preferentially(n, -1)",
    ] {
        let text =
            format!("setup = '{code}'\nworld = {{}}\nkinds.a.count = 3\nnetworks.n.of = 'a'");
        assert_says(&failure(&text), &["line 1", "at least 0"]);
    }
}

#[test]
fn a_field_is_coloured_over_its_states_or_all_of_its_values() {
    let ends = |field: &str| {
        let text = format!("world.width = 3\nfields.f = {{ colours = ['black', 'red'], {field} }}");
        started(&text, 0).scene().unwrap().rasters[0].colours.range()
    };
    assert_eq!(ends("initial = 0.5"), 0.0..=1.0);
    assert_eq!(ends("initial = '4 * x - 1'"), -1.0..=7.0);
    assert_eq!(ends("initial = 'b', states = ['a', 'b', 'c']"), 0.0..=2.0);
    assert_eq!(ends("initial = 9, range = [2, 3]"), 2.0..=3.0);
}
