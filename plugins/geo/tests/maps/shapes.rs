use bevy_abm::{Checkpoint, prelude::*};
use bevy_abm_geo::{Layer, Map, Shape};

use crate::{asset, sample, shapes_of};

fn model() -> Model {
    let set_up = |mut commands: Commands, mut agents: Agents| {
        let (frame, shapes) = shapes_of(&Layer::open(asset("districts.geojson")).unwrap());
        let mut map = Map::new(frame);
        shapes.into_iter().for_each(|shape| map.insert(agents.spawn(()), shape));
        commands.insert_resource(map);
    };
    Model::new("map", move |app| _ = app.register_space::<Map>().add_setup("map", set_up))
}

#[test]
fn the_index_finds_what_brute_force_does_also_after_deaths_and_a_checkpoint() {
    let mut run = Simulation::new(&model()).unwrap().start(0).unwrap();
    run.resource::<Map>().touching(&Shape::point(DVec2::ZERO));
    for id in bevy_abm::inspect::living(&run).into_iter().step_by(5) {
        run.despawn(id.entity());
    }
    let mut resumed = Simulation::new(&model()).unwrap();
    resumed.load_checkpoint(&Checkpoint::of(&run).unwrap()).unwrap();
    assert_eq!(resumed.state_hash(), run.state_hash());
    for run in [run, resumed] {
        let map = run.resource::<Map>();
        let all = bevy_abm::inspect::living(&run);
        let brute = |test: &dyn Fn(&Shape) -> bool| {
            all.iter().copied().filter(|&id| test(map.get(id).unwrap())).collect::<Vec<_>>()
        };
        let mut rng = Random::new(1);
        let mut hits = 0;
        for &id in all.iter().step_by(4) {
            let own = map.get(id).unwrap();
            let point = Shape::point(map.frame().region().unwrap().random_point(&mut rng));
            assert_eq!(map.touching(own), brute(&|other| other.distance(own) == 0.0));
            assert_eq!(map.within(&point, 900.0), brute(&|other| other.distance(&point) <= 900.0));
            assert_eq!(map.containing(&point), brute(&|other| other.distance(&point) == 0.0));
            assert_eq!(map.inside(own), [id]);
            hits += map.containing(&point).len();
        }
        assert!(hits > 5);
    }
}

#[test]
fn random_points_fall_evenly_and_never_in_a_hole() {
    let (_, shapes) = shapes_of(&Layer::open(sample("areas-4326.geojson")).unwrap());
    let mut rng = Random::new(1);
    let points: Vec<_> = (0..8000).map(|_| shapes[0].random_point(&mut rng)).collect();
    assert!(points.iter().all(|&point| shapes[0].contains(&Shape::point(point))
        && !shapes[1].contains(&Shape::point(point))));
    // Three of its eight squares lie south of the hole; the standard deviation is 43.
    let south = points.iter().filter(|point| point.y < shapes[1].bounds()[0].y).count();
    assert!(south.abs_diff(3000) < 150, "{south}");
}
