//! Continuous spaces, against brute force.

use std::collections::BTreeMap;

use bevy_abm::{Point, prelude::*};
use proptest::prelude::*;

use crate::fixtures::*;

fn torus(width: f64, height: f64, radius: f64, points: &[(f64, f64)]) -> (Continuous, Vec<Id>) {
    let mut space = Continuous::new(Region::torus(width, height).unwrap(), radius);
    let ids = ids(points.len());
    ids.iter().zip(points).for_each(|(&id, &point)| space.place(id, point.into(), ()).unwrap());
    (space, ids)
}

fn neighbours(space: &Continuous, id: Id, radius: f64) -> Vec<u64> {
    let mut found: Vec<_> =
        space.neighbours(id, radius).unwrap().map(|other| other.id.number()).collect();
    found.sort();
    found
}

#[test]
fn a_tiny_negative_coordinate_wraps_into_the_space() {
    let (space, ids) = torus(1.0, 2.0, 0.1, &[(-1e-17, -1e-17), (0.99, 0.01)]);
    let position = space.position(ids[0]).unwrap();
    assert!((0.0..1.0).contains(&position.x) && (0.0..2.0).contains(&position.y));
    assert_eq!(neighbours(&space, ids[1], 0.1), [0]);
}

#[test]
fn a_radius_larger_than_the_torus_finds_everyone_else_once() {
    let (space, ids) = torus(10.0, 7.0, 1.0, &[(0.0, 0.0), (5.0, 3.5), (9.9, 6.9), (2.0, 1.0)]);
    for radius in [7.0, 1e3, f64::INFINITY] {
        assert_eq!(neighbours(&space, ids[0], radius), [1, 2, 3]);
    }
    assert!(
        neighbours(&space, ids[0], -5.0).is_empty()
            && neighbours(&space, ids[0], f64::NAN).is_empty()
    );
}

#[test]
fn offsets_take_the_short_way_round() {
    assert_eq!(
        Region::torus(100.0, 100.0).unwrap().offset(DVec2::new(99.0, 50.0), DVec2::new(1.0, 50.0)),
        DVec2::new(2.0, 0.0)
    );
    let (space, ids) = torus(105.0, 40.0, 10.0, &[(99.0, 5.0), (2.0, 5.0)]);
    assert_eq!(
        space.neighbours(ids[0], 10.0).unwrap().map(|other| other.offset).collect::<Vec<_>>(),
        [DVec2::new(8.0, 0.0)]
    );
}

#[test]
fn two_agents_on_one_point_see_each_other() {
    let (space, ids) = torus(9.0, 5.0, 1.0, &[(3.0, 3.0), (3.0, 3.0)]);
    assert_eq!([neighbours(&space, ids[0], 0.0), neighbours(&space, ids[1], 1.0)], [[1], [0]]);
}

#[test]
fn the_radius_is_inclusive() {
    let points: Vec<_> =
        (0..49 * 7).map(|nth| (f64::from(nth % 49), f64::from(nth / 49))).collect();
    let (space, ids) = torus(49.0, 7.0, 1.0, &points);
    assert!(ids.iter().all(|&id| neighbours(&space, id, 1.0).len() == 4));
}

#[test]
fn the_nearest_is_none_when_too_far_and_the_lower_id_in_a_tie() {
    let (space, ids) =
        torus(30.0, 20.0, 1.0, &[(10.0, 10.0), (13.0, 10.0), (7.0, 10.0), (10.0, 7.0)]);
    assert_eq!(space.nearest(ids[0], 2.9).unwrap(), None);
    assert_eq!(space.nearest(ids[0], 3.0).unwrap().unwrap().id, ids[1]);
}

#[test]
fn a_move_to_nan_or_infinity_names_the_agent_and_the_tick() {
    for bad in [f64::NAN, f64::INFINITY] {
        let to = move |id: Id, clock: &Clock| {
            DVec2::new(1.0, if id.number() == 2 && clock.tick() == 3 { bad } else { 1.0 })
        };
        for way in 0..3 {
            let mut run = start(move |app| {
                let place = |mut commands: Commands, ids: Query<&Id>| {
                    let mut space = Continuous::new(Region::torus(9.0, 5.0).unwrap(), 1.0);
                    ids.iter().for_each(|&id| space.place(id, DVec2::ZERO, ()).unwrap());
                    commands.insert_resource(space);
                };
                numbered(app, 4)
                    .register_space::<Continuous>()
                    .add_setup("space", place)
                    .add_stage(match way {
                        0 => Stage::simultaneous("s")
                            .read(move |mut me: Member, clock: Res<Clock>| {
                                me.position = to(me.id, &clock)
                            })
                            .into(),
                        1 => Stage::simultaneous("s")
                            .read(move |mut me: Me, space: Res<Continuous>, clock: Res<Clock>| {
                                me.move_to(&*space, to(me.id, &clock))
                            })
                            .into(),
                        _ => Stage::sequential(
                            "s",
                            Order::by_id(),
                            move |me: Me, mut space: ResMut<Continuous>, clock: Res<Clock>| {
                                space.move_to(me.id, to(me.id, &clock))
                            },
                        ),
                    });
            });
            assert_refused(run.run(5), &["tick 3", "agent 2", "not finite"]);
        }
    }
}

#[test]
fn a_bounded_space_includes_its_edges_and_nothing_beyond() {
    let region = Region::bounded(4.0, 3.0).unwrap();
    let id = ids(1)[0];
    let mut space = Continuous::new(region, 1.0);
    assert_refused(space.place(id, DVec2::new(4.1, 0.0), ()), &["outside"]);
    space.place(id, region.clamp(DVec2::new(9.0, 9.0)), ()).unwrap();
    assert_eq!(space.within(DVec2::new(5.0, 3.0), 1.0).count(), 1);
    assert_refused(Region::torus(f64::NAN, 1.0), &["NaN"]);
}

/// Compares every search around each member with a scan of `truth`.
fn check_searches<P: Point>(
    space: &Continuous<u8, P>,
    truth: &BTreeMap<Id, P>,
    radius: f64,
    distance: impl Fn(P, P) -> f64,
) {
    assert_eq!(space.len(), truth.len());
    for (&id, &centre) in truth {
        assert_eq!(space.position(id).unwrap(), centre);
        let ranked = truth.iter().map(|(&other, &at)| (distance(centre, at), other));
        let mut near: Vec<_> =
            ranked.filter(|&(distance, other)| distance <= radius && other != id).collect();
        let mut found: Vec<_> =
            space.neighbours(id, radius).unwrap().map(|other| other.id).collect();
        let mut folded = Vec::new();
        space.neighbours(id, radius).unwrap().for_each(|other| folded.push(other.id));
        assert_eq!(found, folded);
        found.sort();
        assert!(found.iter().eq(near.iter().map(|(_, other)| other)));
        near.sort_by(|a, b| a.partial_cmp(b).unwrap());
        assert_eq!(
            space.nearest(id, radius).unwrap().map(|other| other.id),
            near.first().map(|&(_, other)| other)
        );
        assert!(
            space
                .nearest_k(id, 3, radius)
                .unwrap()
                .iter()
                .map(|other| other.id)
                .eq(near.iter().take(3).map(|&(_, other)| other))
        );
    }
}

fn distance(a: &[f64], b: &[f64], size: &[f64], wraps: &[bool]) -> f64 {
    let gap = |axis: usize| {
        let direct = (a[axis] - b[axis]).abs();
        if wraps[axis] { direct.min(size[axis] - direct) } else { direct }
    };
    (0..a.len()).map(|axis| gap(axis).powi(2)).sum::<f64>().sqrt()
}

/// Places, moves and removes at random, searching now and then.
fn shake<P: Point>(
    region: Region<P>,
    usual: f64,
    radius: f64,
    seed: u64,
    distance: impl Fn(P, P) -> f64,
) {
    let mut space = Continuous::new(region, usual);
    let mut truth = BTreeMap::new();
    let ids = ids(90);
    let mut rng = Random::new(seed);
    for round in 1..=300 {
        let id = ids[rng.below(90)];
        let point = region.random_point(&mut rng);
        match truth.insert(id, point) {
            None => space.place(id, point, 0).unwrap(),
            Some(_) if rng.chance(0.2) => assert!(space.remove(id) && truth.remove(&id).is_some()),
            Some(_) => space.move_to(id, point).unwrap(),
        }
        if round % 100 == 0 {
            check_searches(&space, &truth, radius, &distance);
        }
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn searches_match_brute_force(size in [1.0..60.0, 1.0..25.0], wraps: [bool; 2], usual in 0.3..30.0, radius in 0.0..20.0, seed: u64) {
        let region = Region::wrapping(size[0], size[1], wraps).unwrap();
        shake(region, usual, radius, seed, |a, b| distance(&a.to_array(), &b.to_array(), &size, &wraps));
    }

    #[test]
    fn searches_in_3d_match_brute_force(size in [1.0..30.0, 1.0..20.0, 1.0..10.0], wraps: [bool; 3], usual in 0.5..15.0, radius in 0.0..12.0, seed: u64) {
        let region = Region::new_3d(size, wraps).unwrap();
        shake(region, usual, radius, seed, |a, b| distance(&a.to_array(), &b.to_array(), &size, &wraps));
    }

    #[test]
    fn searches_match_brute_force_after_everyone_has_moved_at_once(threads in 1..5usize, jump in 0.0..30.0f64, radius in 0.5..9.0, seed: u64) {
        let region = Region::torus(40.0, 23.0).unwrap();
        let step = move |id: Id| (Random::new(id.number()).unit() - 0.5) * jump * DVec2::new(1.0, -0.7);
        let model = Model::new("test", move |app| {
            app.insert_resource(Continuous::<u8>::new(region, radius))
                .register_space::<Continuous<u8>>()
                .add_setup("crowd", |mut agents: Agents, mut space: ResMut<Continuous<u8>>, mut rng: ResMut<Random>| {
                    (0..80).for_each(|_| space.scatter(agents.spawn(()), 0, &mut rng).unwrap());
                })
                .add_stage(Stage::simultaneous("move").read(move |mut me: Member<u8>| me.position += step(me.id)));
        });
        let mut run = start_on(threads, seed, &model);
        let mut truth: BTreeMap<_, _> = run.resource::<Continuous<u8>>().members().map(|(id, at, _)| (id, at)).collect();
        for _ in 0..3 {
            run.step().unwrap();
            truth.iter_mut().for_each(|(&id, at)| *at = (*at + step(id)).rem_euclid(region.size()));
            run.kill_agent(truth.pop_first().unwrap().0);
            check_searches(run.resource(), &truth, radius, |a, b| distance(&a.to_array(), &b.to_array(), &[40.0, 23.0], &[true; 2]));
        }
    }
}
