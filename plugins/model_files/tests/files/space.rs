//! Wrapping by axis, headings, circles, cones, three dimensions and diffusion.

use bevy_abm::prelude::*;
use proptest::prelude::*;

use crate::{after, assert_says, number, numbers, refusal, started, verified};

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: proptest::test_runner::RngSeed::Fixed(5), failure_persistence: None, ..Default::default() })]

    #[test]
    fn circles_cones_and_boxes_agree_with_brute_force(continuous: bool, has_depth: bool, wraps: [bool; 3], radius in 0..35, angle in 1..360) {
        let radius = f64::from(radius) / 10.0 + 0.01;
        let axes = &["x", "y", "z"][..2 + usize::from(has_depth)];
        let sides = [7, 5, 3];
        let wrap: Vec<_> = axes.iter().zip(wraps).filter(|(_, wraps)| *wraps).map(|(axis, _)| axis).collect();
        let way = |nth: usize| match (axes.get(nth), sides[nth]) {
            (None, _) => "0".to_owned(),
            (Some(axis), side) if wraps[nth] => format!("(q.{axis} - p.{axis} + {side} / 2) % {side} - {side} / 2"),
            (Some(axis), _) => format!("q.{axis} - p.{axis}"),
        };
        let [dx, dy, dz] = [0, 1, 2].map(way);
        let space = if continuous { "continuous" } else { "grid" };
        let depth = if has_depth { ", depth = 3" } else { "" };
        let pitch = if has_depth { "p.pitch" } else { "0" };
        let tilt = if has_depth { "; tilt(uniform(-50, 50))" } else { "" };
        let shape = if continuous { "apart(p, q)" } else { "max(abs(d) for d in way(p, q))" };
        let run = started(&format!(r#"
            world = {{ space = "{space}", width = 7, height = 5, wrap = {wrap:?}{depth} }}
            kinds.a = {{ count = 25, setup = "turn(uniform(0, 360)){tilt}" }}
            kinds.others.count = 5
            [rules]
            "way(p: a, q: a) -> list[number]" = "return [{dx}, {dy}, {dz}]"
            "apart(p: a, q: a) -> number" = "return sqrt(sum(d * d for d in way(p, q)))"
            "along(p: a, q: a) -> number" = "let d = way(p, q); return (d[0] * sin(p.heading) + d[1] * cos(p.heading)) * cos({pitch}) + d[2] * sin({pitch})"
            "mark(p: a, found: list[a]) -> number" = "return sum((p.id + 1) * (q.id + 3) for q in found if q != p)"
            [metrics]
            circle = "sum(mark(p, p.in_radius({radius})) - mark(p, q for q in a if apart(p, q) <= {radius}) for p in a)"
            cone = "sum(mark(p, p.in_cone({radius}, {angle})) - mark(p, q for q in a if apart(p, q) <= {radius} and along(p, q) >= apart(p, q) * cos({angle} / 2)) for p in a)"
            near = "sum(mark(p, p.neighbours(2)) - mark(p, q for q in a if {shape} <= 2) for p in a)"
            distance = "sum(count(abs(p.distance(q) - apart(p, q)) > 1e-9 for q in a) for p in a)"
            on_cell = "sum(mark(p, a.at(p.here)) - mark(p, q for q in a if q.here == p.here) for p in a)"
            round_cells = "sum(count(p.cells_in_radius({radius})) - count(p.distance(c) <= {radius} for c in cells) for p in a)"
        "#), 7);
        prop_assert_eq!(numbers(&run), [0.0; 6]);
    }
}

#[test]
fn a_turtle_on_a_grid_turns_walks_and_is_stopped_by_edges_and_walls() {
    for order in ["fixed", "simultaneous"] {
        let at = |code: &str| {
            let text = format!(
                r#"
                world = {{ width = 6, height = 5, wrap = ["x"], walls = "wall" }}
                fields.wall.initial = "1 if x == 2 and y == 1 else 0"
                kinds.t = {{ count = 1, variables.heading = 0, setup = "move_to(cell(1, 1))" }}
                stages = [{{ name = "walk", for = "t", order = "{order}", do = "{code}" }}]
                metrics = {{ x = "first(t).x", y = "first(t).y", heading = "first(t).heading" }}
                "#
            );
            numbers(&after(1, &text))
        };
        assert_eq!(at("forward(2); turn(135); forward(1)"), [2.0, 2.0, 135.0]);
        assert_eq!(at("turn(-90); forward(3)"), [4.0, 1.0, 270.0]);
        assert_eq!(at("heading = 180; forward(1); forward(1)"), [1.0, 0.0, 180.0]);
        assert_eq!(at("face(cell(3, 1)); forward(1); move_to(ahead(2))"), [3.0, 1.0, 90.0]);
    }
}

#[test]
fn headings_start_towards_a_random_neighbour() {
    for (world, directions) in [("", 8.0), ("diagonals = false", 4.0), ("space = 'hexagons'", 6.0)]
    {
        let text = format!(
            "[world]\nwrap = true\n{world}\n[kinds.t]\ncount = 200\nvariables.home = 'here'\nsetup = 'forward(1)'\n[metrics]\n\
             directions = 'len({{p.heading: 1 for p in t}})'\nnext_door = 'count(p.home in p.cells_around(1) for p in t)'"
        );
        assert_eq!(numbers(&started(&text, 0)), [directions, 200.0], "{world}");
    }
}

#[test]
fn three_dimensions_have_cells_fields_and_flight() {
    let grid = r#"
        world = { width = 4, height = 3, depth = 5, wrap = ["z"] }
        fields.code = { initial = "x + 10 * y + 100 * z", colours = ["red"] }
        kinds.moles = { count = 20, alone = true }
        stages = [{ name = "dig", for = "moles", order = "simultaneous", do = "move_to(one_of(cells_around(1)))" }]
        [metrics]
        total = "count(cells)"
        code = "cell(3, 2, -1).code"
        beyond = "1 if cell(0, 3, 0) == none else 0"
        corner = "count(cell(0, 0, 0).cells_around(1))"
        steps = "cell(0, 0, 0).path_length(cell(1, 1, 3))"
    "#;
    let run = after(2, grid);
    assert_eq!(numbers(&run), [60.0, 423.0, 1.0, 11.0, 2.0]);
    assert_eq!(run.scene().unwrap().size, DVec2::new(4.0, 3.0));
    verified(grid, 4);

    let air = r#"
        world = { space = "continuous", width = 10, height = 10, depth = 10 }
        kinds.birds = { count = 1, setup = "move_to(0.5, 0.5, 0.5); face(cell(2, 3, 6))" }
        stages = [{ name = "fly", for = "birds", order = "simultaneous", do = "forward(3.5); forward(3.5); if tick == 1: hatch" }]
        metrics = { x = "mean(b.x for b in birds)", y = "mean(b.y for b in birds)", z = "mean(b.z for b in birds)", layer = "first(birds).here.z" }
    "#;
    let found = numbers(&after(1, air));
    assert!(
        found.iter().zip([2.5, 3.5, 6.5, 6.0]).all(|(found, wanted)| (found - wanted).abs() < 1e-9),
        "{found:?}"
    );
    assert_eq!(number(&after(2, air), "layer"), 9.0);
    verified(air, 3);
    assert_says(&refusal("world.depth = 2\nmetrics.m = 'cell(1, 1).x'"), &["cell(x, y, z)"]);
    assert_says(&refusal("world = {}\nmetrics.m = 'cell(1, 1).z'"), &["`depth`"]);
}

#[test]
fn each_scheme_spreads_as_its_formula_says_and_loses_nothing() {
    for (world, middle, scheme, left) in [
        ("", "cell(2, 2)", "four", 0.9),
        ("", "cell(2, 2)", "eight", 0.9),
        ("", "cell(2, 2)", "mean", 0.9 + 0.1 / 9.0),
        ("", "cell(2, 2)", "laplacian", 0.6),
        ("", "cell(0, 0)", "laplacian", 0.8),
        (", space = 'hexagons'", "cell(2, 2)", "laplacian", 0.4),
        (", depth = 5", "cell(2, 2, 2)", "laplacian", 0.4),
        (", depth = 5", "cell(2, 2, 2)", "mean", 0.9 + 0.1 / 27.0),
    ] {
        let text = format!(
            "setup = '{middle}.f = 1'\nworld = {{ width = 5{world} }}\nfields.f = {{ diffusion = 0.1, scheme = '{scheme}' }}\n\
             metrics = {{ left = '{middle}.f', total = 'sum(c.f for c in cells)' }}"
        );
        assert!((number(&after(1, &text), "left") - left).abs() < 1e-12, "{text}");
        assert!((number(&after(6, &text), "total") - 1.0).abs() < 1e-12, "{text}");
    }
}

#[test]
fn a_field_spreads_where_the_file_puts_it() {
    let with = |place: &str| {
        format!(
            "world.width = 1\nvariables.seen = 0\nfields.f = {{ keep = 0.5{place} }}\nmetrics.seen = 'seen'\n\
             stages = [{{ name = 'emit', for = 'cells', do = 'f += 8' }}, {{ name = 'smell', do = 'seen = cell(0, 0).f' }}]"
        )
    };
    assert_eq!(numbers(&after(1, &with(""))), [8.0]);
    assert_eq!(numbers(&after(1, &with(", diffuse_before = 'smell'"))), [4.0]);
    assert_says(&refusal(&with(", diffuse_before = 'smel'")), &["did you mean `smell`"]);
}

#[test]
fn nobody_is_born_in_a_wall_or_goes_forward_through_one() {
    for space in ["grid", "continuous"] {
        let text = format!(
            r#"
            world = {{ space = "{space}", width = 6, height = 6, walls = "wall" }}
            fields.wall.initial = "1 if floor(x) == 3 else 0"
            kinds.a = {{ count = 200, variables.was_left = "x < 3" }}
            stages = [{{ name = "walk", for = "a", do = "turn(uniform(0, 360)); forward(2)" }}]
            metrics.astray = "count(one for one in a if one.wall == 1 or one.was_left != (one.x < 3))"
            metrics.spread = "sum(one.x for one in a)"
            "#
        );
        let [first, last] = [0, 20].map(|ticks| numbers(&after(ticks, &text)));
        assert_eq!((first[0], last[0]), (0.0, 0.0), "{space}");
        assert_ne!(first[1], last[1]);
    }
}

#[test]
fn an_agent_on_the_far_edge_sees_the_cells_beside_it() {
    let text = "world = { space = 'continuous', width = 9, height = 9 }\n\
        kinds.a = { count = 1, setup = 'move_to(20, 20)' }\n\
        metrics.near = 'count(first(a).cells_in_radius(1))'";
    assert_eq!(numbers(&after(0, text)), [1.0]);
}
