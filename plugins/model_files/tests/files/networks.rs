//! Links, and ways through networks and round walls.

use bevy_abm::prelude::*;
use proptest::prelude::*;

use crate::{after, assert_says, failure, number, numbers, refusal, started, verified};

/// By Floyd and Warshall.
fn all_distances(
    count: usize,
    edges: impl IntoIterator<Item = (usize, usize, f64)>,
) -> Vec<Vec<f64>> {
    let mut distances = vec![vec![f64::INFINITY; count]; count];
    edges.into_iter().for_each(|(from, to, length)| distances[from][to] = length);
    (0..count).for_each(|nth| distances[nth][nth] = 0.0);
    for via in 0..count {
        for from in 0..count {
            for to in 0..count {
                distances[from][to] =
                    distances[from][to].min(distances[from][via] + distances[via][to]);
            }
        }
    }
    distances
}

/// Each finite distance with a factor of its own.
fn digest(distances: &[Vec<f64>], value: impl Fn(f64) -> f64) -> f64 {
    let all = distances.iter().flatten().zip(1..);
    all.filter(|(distance, _)| distance.is_finite())
        .map(|(&distance, nth)| value(distance) * f64::from(nth))
        .sum()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: proptest::test_runner::RngSeed::Fixed(3), failure_persistence: None, ..Default::default() })]

    #[test]
    fn paths_hops_and_components_agree_with_brute_force(links in prop::collection::vec((0..9_usize, 1..9_usize, 1..6), 1..14), directed: bool) {
        let links: Vec<_> = links.into_iter().map(|(from, on, weight)| (from, (from + on) % 9, f64::from(weight))).collect();
        let setup: Vec<_> = links.iter().map(|(from, to, weight)| format!("a.with_id({from}).link(net, a.with_id({to}), {weight})")).collect();
        let setup = setup.join("; ");
        let run = started(&format!(r#"
            setup = "{setup}"
            networks.net = {{ of = "a", directed = {directed} }}
            kinds.a.count = 9
            rules."walked(way: list[a]) -> number" = "return sum(way[i - 1].weight(net, way[i]) for i in range(1, len(way)))"
            [metrics]
            lengths = "sum(sum(p.path_length(q, net) * (9 * p.id + q.id + 1) for q in a) for p in a)"
            walked = "sum(sum(walked([p] + p.path_to(q, net)) * (9 * p.id + q.id + 1) for q in a) for p in a)"
            within = "sum(sum(9 * p.id + q.id + 1 for q in p.neighbours_within(net, 2)) for p in a)"
            component = "sum(sum(9 * p.id + q.id + 1 for q in p.component(net)) for p in a)"
            pairs = "sum(len(c) ** 2 for c in components(net))"
            nearest_first = "count(any(q not in p.net for q in p.neighbours_within(net, 9)[:count(p.net)]) for p in a)"
        "#), 0);
        let edges = |both_ways: bool| links.iter().flat_map(move |&(from, to, weight)| [(from, to, weight)].into_iter().chain(both_ways.then_some((to, from, weight))));
        let lengths = digest(&all_distances(9, edges(!directed)), |length| length);
        let hops = all_distances(9, edges(!directed).map(|(from, to, _)| (from, to, 1.0)));
        let joined = all_distances(9, edges(true));
        let pairs = joined.iter().flatten().filter(|length| length.is_finite()).count() as f64;
        let within = digest(&hops, |hops| f64::from((1.0..=2.0).contains(&hops)));
        prop_assert_eq!(numbers(&run), [lengths, lengths, within, digest(&joined, |_| 1.0), pairs, 0.0]);
    }

    #[test]
    fn ways_round_walls_agree_with_brute_force(walls in prop::collection::vec(prop::bool::weighted(0.3), 30), wrap: bool, diagonals: bool) {
        let run = started(&format!(r#"
            world = {{ width = 6, height = 5, wrap = {wrap}, diagonals = {diagonals}, walls = "wall" }}
            fields.wall.initial = "1 if {walls:?}[6 * y + x] else 0"
            variables."open: list[cell]" = []
            setup = "open = [c for c in cells if c.wall == 0]"
            rules."nth(p: cell, q: cell) -> number" = "return 30 * (6 * p.y + p.x) + 6 * q.y + q.x + 1"
            [metrics]
            lengths = "sum(sum(p.path_length(q) * nth(p, q) for q in open) for p in open)"
            steps = "sum(sum(len(p.path_to(q)) * nth(p, q) for q in open) for p in open)"
            through = "sum(sum(sum(c.wall for c in p.path_to(q)) for q in open) for p in open)"
        "#), 0);
        let along = |a: usize, b: usize, side: usize| if wrap { a.abs_diff(b).min(side - a.abs_diff(b)) } else { a.abs_diff(b) };
        let pairs = (0..30).flat_map(|from| (0..30).map(move |to| (from, to)));
        let touching = pairs.filter(|&(from, to)| {
            let apart = [along(from % 6, to % 6, 6), along(from / 6, to / 6, 5)];
            !walls[from] && !walls[to] && if diagonals { apart[0].max(apart[1]) == 1 } else { apart[0] + apart[1] == 1 }
        });
        let lengths = digest(&all_distances(30, touching.map(|(from, to)| (from, to, 1.0))), |length| length);
        prop_assert_eq!(numbers(&run), [lengths, lengths, 0.0]);
    }
}

#[test]
fn a_kept_search_is_dropped_when_walls_or_links_change() {
    let text = r#"
        setup = """
        link_small_world(ring, 1, 0)
        seen.append(cell(0, 0).path_length(cell(4, 0)))
        cell(2, 0).wall = 1
        seen.append(cell(0, 0).path_length(cell(4, 0)))
        seen.append(first(a).path_length(a.with_id(2), ring))
        kill(a.with_id(1))
        seen.append(first(a).path_length(a.with_id(2), ring))
        """
        world = { width = 5, height = 3, diagonals = false, walls = "wall" }
        fields.wall = {}
        variables."seen: list[number]" = []
        networks.ring.of = "a"
        kinds.a.count = 9
        stages = [{ name = "build", for = "cells", do = "if x == 2 and y == tick: wall = 1" }]
        metrics.seen = "1 if seen == [4, 6, 2, 7] else 0"
        metrics.now = "cell(0, 0).path_length([cell(4, 0), cell(4, 1)])"
    "#;
    let mut run = started(text, 0);
    assert_eq!(numbers(&run), [1.0, 5.0]);
    run.step().unwrap();
    assert_eq!(number(&run, "now"), 7.0);
    run.step().unwrap();
    assert!(number(&run, "now").is_nan());
}

/// Each link takes an id, so the firms have 2, 4, 6 and so on.
pub const LOANS: &str = r#"
    networks.credit = { of = "firms", to = "banks", links = "loans" }
    kinds.banks.count = 2
    kinds.firms = { count = 6, setup = "link(credit, banks.with_id((id / 2 + 1) % 2)); link_with(credit, first(credit)).sum *= 2" }
    kinds.loans.variables.sum = "source.id / 2 + 1"
    stages = [
      { name = "repay", for = "loans", order = "simultaneous", do = "sum -= 5\nif sum <= 0: die" },
      { name = "fail", for = "banks", do = "if id == 1 and tick == 2: die" },
    ]
    [metrics]
    loans = "count(loans)"
    owed = "sum(l.sum for l in loans)"
    lent_by_first = "sum(l.sum for l in first(banks).links(credit))"
    clients = "sum(count(b.credit) for b in banks)"
    fellows = "count(firms.with_id(10).neighbours_within(credit, 2))"
"#;

#[test]
fn links_between_two_kinds_have_variables_and_die_with_either_end() {
    assert_eq!(numbers(&after(0, LOANS)), [6.0, 54.0, 24.0, 6.0, 2.0]);
    assert_eq!(numbers(&after(1, LOANS)), [5.0, 25.0, 10.0, 5.0, 1.0]);
    let run = after(2, LOANS);
    assert_eq!(numbers(&run), [1.0, 2.0, 2.0, 1.0, 0.0]);
    assert_eq!((run.scene().unwrap().lines.len(), run.scene().unwrap().marks.len()), (1, 7));
    verified(LOANS, 3);
}

#[test]
fn slips_with_links_are_named() {
    let with = |code: &str| format!("setup = '{code}'\nworld = {{}}\n{LOANS}");
    for (code, cause) in [
        ("create loans", "made with `link`"),
        ("let v = first(loans).x", "no place"),
        ("first(loans).source = first(firms)", "only a variable"),
        ("first(firms).link(credit, first(firms))", "one of `banks` is needed"),
        ("link_randomly(credit, 0.5)", "one kind"),
    ] {
        assert_says(&refusal(&with(code)), &["line 1", cause]);
    }
    let negative = "first(banks).link(credit, first(firms), -1); let v = first(firms).path_length(first(banks), credit)";
    assert_says(&failure(&with(negative)), &["line 1", "-1"]);
}
