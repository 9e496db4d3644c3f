//! Shapes, the layout of networks, and the view in three dimensions.

use bevy_abm::{NetworkLayout, Orbit, Scene, Shape, prelude::*};

fn ids(count: usize) -> Vec<Id> {
    let mut run = Simulation::new(&Model::new("empty", |_| {})).unwrap();
    (0..count).map(|_| run.spawn_agent(())).collect()
}

#[test]
fn every_part_of_a_shape_is_a_fan_that_does_not_fold_over() {
    use Shape::*;
    let all = [
        Circle, Square, Arrow, Triangle, Diamond, Star, Cross, Ant, Beetle, Bird, Fish, Shark,
        Person, Sheep, Wolf, Tree, Flower, House, Factory, Car, Flag,
    ];
    for (shape, part) in
        all.into_iter().flat_map(|shape| shape.parts().into_iter().map(move |part| (shape, part)))
    {
        let first = part.corners[0];
        let turns: Vec<_> = part.corners[1..]
            .array_windows()
            .map(|&[a, b]| (a - first).perp_dot(b - first))
            .collect();
        assert!(
            turns.iter().all(|&turn| turn >= 0.0) || turns.iter().all(|&turn| turn <= 0.0),
            "{shape:?}: {part:?}"
        );
    }
    assert_eq!(Arrow.outline()[..2], [DVec2::new(0.6, 0.0), DVec2::new(-0.5, 0.45)]);
}

#[test]
fn what_is_seen_from_the_side_stays_upright() {
    let axes = |shape| Look::of(shape, Colour::RED).facing(DVec2::NEG_X).axes();
    assert_eq!(
        [axes(Shape::Wolf), axes(Shape::Fish)],
        [[DVec2::NEG_X, DVec2::Y], [DVec2::NEG_X, DVec2::NEG_Y]]
    );
}

#[test]
fn a_layout_sets_cliques_apart_and_hardly_moves_for_one_more_link() {
    let nodes = ids(30);
    // The members of the three cliques take turns, so that a ring would mix them.
    let pairs = (0..30).flat_map(|a| (0..a).map(move |b| [a, b]));
    let mut links: Vec<_> =
        pairs.clone().filter(|[a, b]| a % 3 == b % 3).chain([[0, 1], [1, 2], [5, 5]]).collect();
    let layout = NetworkLayout::default();
    let lay_out = |links: &[[usize; 2]]| {
        layout.places(&nodes, links.iter().map(|link| link.map(|end| nodes[end])))
    };
    let (places, side) = lay_out(&links);
    let middle = |clique: usize| places.iter().skip(clique).step_by(3).sum::<DVec2>() / 10.0;
    for (nth, place) in places.iter().enumerate() {
        let away = |clique| middle(clique).distance(*place);
        assert!(
            (0..3).all(|other| away(nth % 3) <= away(other))
                && place.min_element() > 0.0
                && place.max_element() < side
        );
    }
    links.push([3, 4]);
    assert!(
        lay_out(&links)
            .0
            .iter()
            .zip(&places)
            .all(|(after, before)| after.distance(*before) < 0.2 * side)
    );
}

#[test]
fn a_box_stays_in_the_picture_from_every_side_and_the_near_is_larger_and_on_top() {
    let corners = ids(8);
    let size = DVec3::new(30.0, 10.0, 20.0);
    let mut air =
        Continuous::<(), DVec3>::new(Region::new_3d(size.to_array(), [false; 3]).unwrap(), 5.0);
    for (nth, &id) in corners.iter().enumerate() {
        let corner = IVec3::new(nth as i32 & 1, nth as i32 >> 1 & 1, nth as i32 >> 2).as_dvec3();
        air.place(id, corner * size * 0.999, ()).unwrap();
    }
    let mut scene = Scene::default();
    scene.add_members("air".into(), &air, |_, ()| Some(Look::circle(Colour::RED)));
    let mut random = Random::new(2);
    for _ in 0..200 {
        let seen = scene
            .seen_from(
                Orbit::default().turned(random.uniform(0.0..360.0), random.uniform(-120.0..120.0)),
            )
            .unwrap();
        assert!(
            seen.marks
                .iter()
                .all(|mark| mark.position.min_element() >= 0.0
                    && mark.position.cmple(seen.size).all())
        );
        assert!(
            seen.marks.len() == 8 && seen.marks.is_sorted_by(|a, b| a.look.size <= b.look.size)
        );
    }
    // From straight ahead, the front face is two diagonals less half the depth away.
    let seen = scene.seen_from(Orbit::default().turned(-25.0, -22.0)).unwrap();
    let at = |nth: usize| seen.marks.iter().find(|mark| mark.id == corners[nth]).unwrap().position;
    let magnified = 2.0 * size.length() / (2.0 * size.length() - size.z / 2.0);
    assert!((at(3) - at(0)).distance(size.truncate() * 0.999 * magnified) < 1e-9);
}
