//! Networks, their generators, and shortest paths.

use std::collections::HashSet;

use bevy_abm::{prelude::*, topology::Edge};
use proptest::prelude::*;

use crate::fixtures::*;

fn model() -> Model {
    Model::new("test", |app| {
        numbered(app, 0)
            .register_space::<Network>()
            .add_look("ring", looks::ring::<(), Id>(Colour::GREY, |_| Look::circle(Colour::RED)));
    })
}

fn network(empty: Network, nodes: usize, edges: &[Edge]) -> (Simulation, Vec<Id>) {
    let mut run = start_on(1, 0, &model());
    run.insert_resource(empty);
    let ids: Vec<_> = (0..nodes).map(|_| run.spawn_agent(())).collect();
    with_agents(&mut run, |network: &mut Network, agents| {
        network.link_all(&ids, edges, agents).unwrap()
    });
    (run, ids)
}

fn path_of_four(empty: Network) -> (Simulation, Vec<Id>) {
    network(empty, 4, &[Edge::new(0, 1), Edge::new(1, 2), Edge::new(2, 3)])
}

fn degrees(nodes: usize, edges: &[Edge]) -> Vec<usize> {
    let pairs: HashSet<_> =
        edges.iter().map(|edge| (edge.from.min(edge.to), edge.from.max(edge.to))).collect();
    assert!(pairs.len() == edges.len() && pairs.iter().all(|(a, b)| a != b));
    let mut degrees = vec![0; nodes];
    pairs.into_iter().flat_map(<[usize; 2]>::from).for_each(|node| degrees[node] += 1);
    degrees
}

#[test]
fn removing_a_middle_node_takes_its_links_and_spares_the_others() {
    for empty in [Network::undirected(), Network::directed()] {
        let (mut run, ids) = path_of_four(empty);
        run.kill_agent(ids[1]);
        let mut run = reloaded(&run, &model());
        let links = all::<Link>(&mut run);
        let network = run.resource::<Network>();
        assert!(network.members().eq([ids[0], ids[2], ids[3]]));
        assert_eq!(
            (links.len(), links[0].1.from, links[0].1.to, network.link_count()),
            (1, ids[2], ids[3], 1)
        );
        assert_eq!(
            network.members().map(|id| network.neighbours(id).len()).sum::<usize>(),
            if network.is_directed() { 1 } else { 2 }
        );
    }
}

#[test]
fn links_are_entities_with_components_directions_and_weights() {
    let (mut run, ids) = path_of_four(Network::directed());
    let back = with_agents(&mut run, |network: &mut Network, agents| {
        assert_refused(network.link(ids[0], ids[1], 1.0, (), agents), &["already"]);
        assert_refused(network.link(ids[0], ids[0], 1.0, (), agents), &["same"]);
        assert_refused(network.link(ids[0], ids[2], f64::NAN, (), agents), &["finite"]);
        assert!(network.unlink(ids[2], ids[3], agents) && !network.unlink(ids[2], ids[1], agents));
        network.link(ids[1], ids[0], 2.0, Number(7.0), agents).unwrap()
    });
    run.resource_mut::<Network>().set_weight(back, 5.0).unwrap();
    assert_eq!(
        (all(&mut run), all::<Link>(&mut run).len()),
        (vec![(back.number(), Number(7.0))], 3)
    );
    let network = run.resource::<Network>();
    assert!(
        network
            .neighbours(ids[1])
            .iter()
            .map(|contact| (contact.id, contact.weight))
            .eq([(ids[2], 1.0), (ids[0], 5.0)])
    );
    assert!(
        network
            .incoming(ids[0])
            .iter()
            .map(|contact| (contact.id, contact.weight))
            .eq([(ids[1], 5.0)])
    );
    run.kill_agent(back);
    assert_eq!(run.resource::<Network>().contact(ids[1], ids[0]), None);
}

#[test]
fn a_weight_that_is_edited_by_hand_holds_from_both_ends() {
    let (mut run, _) = path_of_four(Network::undirected());
    let (link, ..) = run.resource::<Network>().links().next().unwrap();
    let edit = |weight| bevy_abm::Edit::State {
        agent: link.number(),
        piece: "Network<()>".into(),
        value: serde_json::json!({ "weight": weight }),
    };
    run.edit(edit(serde_json::json!(2.5))).unwrap();
    assert_refused(run.edit(edit("heavy".into())), &["weight"]);
    let run = reloaded(&run, &model());
    let ids: Vec<_> = run.resource::<Network>().members().collect();
    let weight =
        |a: usize, b: usize| run.resource::<Network>().contact(ids[a], ids[b]).unwrap().weight;
    assert_eq!([weight(0, 1), weight(1, 0), weight(1, 2)], [2.5, 2.5, 1.0]);
}

#[test]
fn a_link_across_a_wrapped_edge_is_drawn_in_two_halves() {
    let (mut run, ids) = network(Network::undirected(), 3, &[Edge::new(0, 1), Edge::new(0, 2)]);
    assert_eq!((run.scene().unwrap().lines.len(), run.scene().unwrap().marks.len()), (2, 3));
    let mut grid = Grid::<()>::single(Lattice::torus(10, 4).unwrap()).unwrap();
    ids.iter().zip([0, 9, 2]).for_each(|(&id, x)| grid.place(id, IVec2::new(x, 0), ()).unwrap());
    run.insert_resource(grid);
    let mut scene = bevy_abm::Scene::default();
    looks::links::<(), Grid>(Colour::WHITE)(&run, &mut scene);
    assert!(scene.lines.iter().map(|line| line.ends.map(|end| end.x)).eq([
        [0.5, -0.5],
        [9.5, 10.5],
        [0.5, 2.5]
    ]));
}

#[test]
fn random_networks_link_each_pair_with_the_probability() {
    let mut rng = Random::new(1);
    let counts = [0.0, 1.0]
        .map(|probability| degrees(30, &topology::random(30, probability, &mut rng).unwrap()));
    assert_eq!(counts, [vec![0; 30], vec![29; 30]]);
    let mut times = [[0; 5]; 5];
    (0..2000)
        .flat_map(|_| topology::random(5, 0.3, &mut rng).unwrap())
        .for_each(|edge| times[edge.to][edge.from] += 1);
    assert!(
        (1..5).all(|to| times[to][..to].iter().all(|count| (520..680).contains(count))),
        "{times:?}"
    );
    assert_refused(topology::random(5, 1.5, &mut rng), &["1.5"]);
    assert_refused(topology::random(1 << 30, 0.5, &mut rng), &["memory"]);
}

#[test]
fn small_worlds_are_rings_with_some_ends_moved() {
    let mut rng = Random::new(2);
    assert_eq!(degrees(9, &topology::small_world(9, 2, 0.0, &mut rng).unwrap()), [4; 9]);
    assert_eq!(degrees(5, &topology::small_world(5, 2, 1.0, &mut rng).unwrap()), [4; 5]);
    let edges = topology::small_world(3000, 3, 0.2, &mut rng).unwrap();
    let moved = edges.iter().filter(|edge| (edge.to + 3000 - edge.from) % 3000 > 3).count();
    assert!(
        degrees(3000, &edges).iter().sum::<usize>() == 18_000 && (1650..1950).contains(&moved),
        "{moved}"
    );
    assert_refused(topology::small_world(4, 2, 0.0, &mut rng), &["too short"]);
}

#[test]
fn preferential_attachment_has_its_known_degree_distribution() {
    let degrees = degrees(20_000, &topology::preferential(20_000, 2, &mut Random::new(3)).unwrap());
    for degree in [2, 3, 4, 8] {
        let share = degrees.iter().filter(|&&own| own == degree).count() as f64 / 20_000.0;
        let expected = 12.0 / (degree * (degree + 1) * (degree + 2)) as f64;
        assert!((share - expected).abs() < 0.01, "{degree}: {share}");
    }
}

#[test]
fn costs_that_would_mislead_the_search_are_refused() {
    let lattice = Lattice::bounded(4, 2).unwrap();
    assert_refused(
        lattice
            .shortest_path(IVec2::ZERO, IVec2::new(3, 1), Neighbourhood::moore(1), |_| Some(0.5)),
        &["at least 1"],
    );
    let (run, ids) = network(Network::undirected(), 2, &[Edge::new(0, 1).weighing(-1.0)]);
    assert_refused(run.resource::<Network>().shortest_path(ids[0], ids[1], |_| 0.0), &["negative"]);
}

/// Bellman–Ford from node 0.
fn cheapest(nodes: usize, edges: &[Edge]) -> Vec<f64> {
    let mut costs: Vec<_> =
        (0..nodes).map(|node| if node == 0 { 0.0 } else { f64::INFINITY }).collect();
    for edge in (0..nodes).flat_map(|_| edges) {
        costs[edge.to] = costs[edge.to].min(costs[edge.from] + edge.weight);
    }
    costs
}

proptest! {
    #![proptest_config(seeded(80))]

    #[test]
    fn paths_on_networks_are_the_cheapest(seed: u64, directed: bool) {
        let mut rng = Random::new(seed);
        let weighed = |edge: Edge| if rng.chance(0.7) { edge } else { Edge::new(edge.to, edge.from) }.weighing(rng.below(9) as f64);
        let mut edges: Vec<_> = topology::random(12, 0.25, &mut Random::new(!seed)).unwrap().into_iter().map(weighed).collect();
        let (run, ids) = network(if directed { Network::directed() } else { Network::undirected() }, 12, &edges);
        edges.extend(edges.clone().iter().filter(|_| !directed).map(|edge| Edge::new(edge.to, edge.from).weighing(edge.weight)));
        let network = run.resource::<Network>();
        for (&to, expected) in ids.iter().zip(cheapest(12, &edges)) {
            let route = network.shortest_path(ids[0], to, |_| 0.0).unwrap();
            let walked = route.as_ref().map(|route| route.places.windows(2).map(|step| network.contact(step[0], step[1]).unwrap().weight).sum());
            prop_assert_eq!((route.map(|route| route.cost), walked), (expected.is_finite().then_some(expected), expected.is_finite().then_some(expected)));
        }
    }

    #[test]
    fn paths_on_lattices_are_the_cheapest(seed: u64, wraps: [bool; 2], shape in 0..3) {
        let lattice = Lattice::wrapping(7, 4, wraps).unwrap();
        let lattice = if shape == 2 { lattice.hexagonal().unwrap() } else { lattice };
        let steps = if shape == 0 { Neighbourhood::moore(1) } else { Neighbourhood::von_neumann(1) };
        let place = |cell: IVec2| (cell.y * 7 + cell.x) as usize;
        let effort = |cell| Some(Random::new(seed).fork(place(cell) as u64).below(4) as f64).filter(|&effort| effort > 0.0);
        let step = |from, to| Some(Edge::new(place(from), place(to)).weighing(effort(to)? * lattice.distance(from, to)));
        let edges: Vec<_> = lattice.cells().flat_map(|from| lattice.around(from, steps).filter_map(move |to| step(from, to))).collect();
        for (to, expected) in lattice.cells().zip(cheapest(28, &edges)) {
            match lattice.shortest_path(IVec2::ZERO, to, steps, effort).unwrap() {
                Some(route) => prop_assert!((route.cost - expected).abs() < 1e-9 && route.places[0] == IVec2::ZERO && route.places.ends_with(&[to])),
                None => prop_assert!(expected.is_infinite()),
            }
        }
    }
}
