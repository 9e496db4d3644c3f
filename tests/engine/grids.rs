//! Lattices and grids, against brute force.

use std::collections::{BTreeMap, HashSet};

use bevy_abm::prelude::*;
use proptest::prelude::*;

use crate::fixtures::*;

fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<_> = items.into_iter().collect();
    items.sort();
    items
}

/// The steps between two coordinates along one axis.
fn gap(a: i32, b: i32, side: u32, wraps: bool) -> u32 {
    if wraps { a.abs_diff(b).min(side - a.abs_diff(b)) } else { a.abs_diff(b) }
}

fn neighbourhood(radius: u32, moore: bool, centre: bool) -> Neighbourhood {
    let shape =
        if moore { Neighbourhood::moore(radius) } else { Neighbourhood::von_neumann(radius) };
    if centre { shape.with_centre() } else { shape }
}

fn reaches(gaps: &[u32], radius: u32, moore: bool, centre: bool) -> bool {
    let steps = if moore { *gaps.iter().max().unwrap() } else { gaps.iter().sum() };
    steps <= radius && (centre || steps > 0)
}

#[test]
fn small_tori_have_each_neighbour_once() {
    for (width, height, radius, expected) in
        [(1, 1, 1, 0), (2, 2, 1, 3), (4, 4, 2, 15), (5, 4, 2, 19), (5, 4, u32::MAX, 19)]
    {
        let cells: Vec<_> = Lattice::torus(width, height)
            .unwrap()
            .around(IVec2::ZERO, Neighbourhood::moore(radius))
            .collect();
        assert_eq!((cells.len(), cells.iter().collect::<HashSet<_>>().len()), (expected, expected));
    }
}

#[test]
fn von_neumann_wraps_each_axis_by_its_own_length() {
    let cells = Lattice::torus(7, 3).unwrap().around(IVec2::ZERO, Neighbourhood::von_neumann(1));
    assert_eq!(sorted(cells.map(<(i32, i32)>::from)), [(0, 1), (0, 2), (1, 0), (6, 0)]);
}

#[test]
fn a_centre_far_outside_has_no_neighbours_or_wraps() {
    for centre in [IVec2::MAX, IVec2::MIN] {
        assert_eq!(
            Lattice::bounded(7, 3)
                .unwrap()
                .around(centre, Neighbourhood::von_neumann(u32::MAX))
                .count(),
            0
        );
        assert_eq!(
            Lattice::torus(7, 3).unwrap().around(centre, Neighbourhood::moore(1)).count(),
            8
        );
    }
}

#[test]
fn a_random_empty_cell_is_none_when_full_and_fair_when_two_are_left() {
    let lattice = Lattice::bounded(70, 50).unwrap();
    let mut grid = Grid::single(lattice).unwrap();
    let ids = ids(3501);
    let mut rng = Random::new(0);
    ids[..3500].iter().for_each(|&id| grid.scatter(id, (), &mut rng).unwrap());
    assert_eq!(grid.random_vacant(&mut rng), None);
    assert_refused(grid.scatter(ids[3500], (), &mut rng), &["3501 agents", "3500"]);

    let free = [IVec2::new(3, 0), IVec2::new(69, 49)];
    for cell in free {
        let holder = grid.at(cell).next().unwrap();
        assert!(grid.remove(holder));
    }
    let draws: Vec<_> = (0..1000).map(|_| grid.random_vacant(&mut rng).unwrap()).collect();
    let counts = free.map(|cell| draws.iter().filter(|&&draw| draw == cell).count());
    assert!(counts[0] + counts[1] == 1000 && counts[0].abs_diff(500) < 60, "{counts:?}");
}

#[test]
fn a_move_into_a_full_cell_or_off_the_edge_changes_nothing() {
    let mut grid = Grid::single(Lattice::bounded(3, 2).unwrap()).unwrap();
    let ids = ids(3);
    grid.place(ids[0], IVec2::ZERO, 'a').unwrap();
    grid.place(ids[1], IVec2::X, 'b').unwrap();
    assert_refused(grid.move_to(ids[0], IVec2::X), &["[1, 0]", "agent 1"]);
    assert_refused(grid.move_to(ids[0], IVec2::new(0, 2)), &["outside"]);
    assert_refused(grid.place(ids[2], IVec2::X, 'c'), &["taken"]);
    assert_refused(grid.place(ids[0], IVec2::Y, 'c'), &["already"]);
    assert_refused(grid.move_to(ids[2], IVec2::Y), &["agent 2 is not in `Grid<char>`"]);
    assert_eq!(
        grid.members().collect::<Vec<_>>(),
        [(ids[0], IVec2::ZERO, 'a'), (ids[1], IVec2::X, 'b')]
    );
    assert!(grid.at(IVec2::ZERO).eq([ids[0]]) && grid.is_vacant(IVec2::Y));
}

#[test]
fn a_random_neighbour_is_uniform_inside_and_at_an_edge() {
    let lattice = Lattice::bounded(7, 5).unwrap();
    let mut rng = Random::new(4);
    for (centre, with_centre, cells) in
        [((3, 2), false, 8), ((3, 2), true, 9), ((0, 0), false, 3), ((6, 2), true, 6)]
    {
        let centre = IVec2::from(centre);
        let around = neighbourhood(1, true, with_centre);
        let mut counts = BTreeMap::new();
        for _ in 0..cells * 500 {
            *counts
                .entry(lattice.random_neighbour(centre, around, &mut rng).unwrap().to_array())
                .or_insert(0) += 1;
        }
        assert!(
            counts
                .keys()
                .copied()
                .eq(sorted(lattice.around(centre, around).map(|cell| cell.to_array())))
        );
        assert!(counts.values().all(|count| (415..585).contains(count)), "{counts:?}");
    }
}

#[test]
fn a_hexagonal_torus_needs_even_rows() {
    assert_refused(Lattice::torus(4, 5).unwrap().hexagonal(), &["even", "5"]);
    assert!(Lattice::wrapping(4, 5, [true, false]).unwrap().hexagonal().is_ok());
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn neighbourhoods_in_3d_match_brute_force(size in [1..6u32, 1..7, 1..5], wraps: [bool; 3], radius in 0..5u32, moore: bool, with_centre: bool, seed: u64) {
        let lattice = Lattice::new_3d(size, wraps).unwrap();
        let centre = lattice.random_cell(&mut Random::new(seed));
        let gaps = |cell: IVec3| [0, 1, 2].map(|axis| gap(cell[axis], centre[axis], size[axis], wraps[axis]));
        let expected = lattice.cells().filter(|&cell| reaches(&gaps(cell), radius, moore, with_centre));
        let found = lattice.around(centre, neighbourhood(radius, moore, with_centre));
        prop_assert_eq!(sorted(found.map(|cell| cell.to_array())), sorted(expected.map(|cell| cell.to_array())));
        for cell in lattice.cells() {
            let offset = lattice.offset(centre, cell);
            prop_assert_eq!((offset.abs().as_uvec3().to_array(), lattice.wrap(centre + offset)), (gaps(cell), Some(cell)));
        }
    }

    #[test]
    fn hexagons_are_wired_as_they_are_drawn(width in 1..8u32, half_height in 1..5u32, wraps: [bool; 2], radius in 0..6u32, seed: u64) {
        let lattice = Lattice::wrapping(width, 2 * half_height, wraps).unwrap().hexagonal().unwrap();
        let centre = lattice.random_cell(&mut Random::new(seed));
        // Cells are adjacent if they are drawn one unit apart, before any wrapping.
        let adjacent = |cell: IVec2| {
            let nearby = (-2..=2).flat_map(move |dy| (-2..=2).map(move |dx| cell + IVec2::new(dx, dy)));
            nearby.filter(move |&other| (lattice.drawn_at(other).distance(lattice.drawn_at(cell)) - 1.0).abs() < 1e-9)
        };
        let mut steps = BTreeMap::from([(centre.to_array(), 0)]);
        for step in 1..=radius {
            for cell in steps.clone().into_keys().flat_map(|cell| adjacent(cell.into())).filter_map(|cell| lattice.wrap(cell)) {
                steps.entry(cell.to_array()).or_insert(step);
            }
        }
        let found = lattice.around(centre, Neighbourhood::moore(radius).with_centre());
        prop_assert_eq!(sorted(found.map(|cell| cell.to_array())), sorted(steps.keys().copied()));
        for (cell, step) in steps {
            prop_assert_eq!(lattice.distance(centre, cell.into()), f64::from(step));
            prop_assert_eq!(lattice.cell_drawn_at(lattice.drawn_at(cell.into()) + DVec2::new(0.3, -0.3)), cell.into());
        }
    }

    #[test]
    fn cells_come_row_by_row_however_they_are_asked_for(size in [10..14u32, 10..13], wraps: [bool; 2], radius in 0..5u32, moore: bool, with_centre: bool, seed: u64) {
        let lattice = Lattice::wrapping(size[0], size[1], wraps).unwrap();
        let mut rng = Random::new(seed);
        let centre = lattice.random_cell(&mut rng);
        let reach = -(radius as i32)..=radius as i32;
        let offsets = reach.clone().flat_map(|dy| reach.clone().map(move |dx| IVec2::new(dx, dy)));
        let wanted = offsets.filter(|offset| reaches(&offset.abs().as_uvec2().to_array(), radius, moore, with_centre));
        let expected: Vec<_> = wanted.filter_map(|offset| lattice.wrap(centre + offset)).collect();
        let field = Field::<()>::from_fn(lattice, |cell| f64::from(100 * cell.y + cell.x)).unwrap();
        // Some with `next`, and the rest with `fold`.
        for stepped in [0, rng.below(expected.len() + 1), expected.len() + 1] {
            let mut cells = field.around(centre, neighbourhood(radius, moore, with_centre));
            let mut found: Vec<_> = std::iter::from_fn(|| cells.next()).take(stepped).collect();
            cells.for_each(|cell| found.push(cell));
            prop_assert!(found.iter().all(|&(cell, value)| field.get(cell) == Ok(value)));
            prop_assert_eq!(&found.into_iter().map(|(cell, _)| cell).collect::<Vec<_>>(), &expected);
        }
    }

    #[test]
    fn small_payloads_are_counted_as_brute_force_does(size in [1..24u32, 1..20], wraps: [bool; 2], radius in 0..10u32, with_centre: bool, share in 0.0..1.3, seed: u64) {
        let lattice = Lattice::wrapping(size[0], size[1], wraps).unwrap();
        let mut rng = Random::new(seed);
        let mut grid = Grid::single(lattice).unwrap();
        let mut occupants = Vec::new();
        let mut holders = Vec::new();
        for (id, cell) in ids(lattice.cell_count()).into_iter().zip(lattice.cells()) {
            let data = rng.chance(share).then(|| rng.chance(share));
            data.into_iter().for_each(|data| grid.place(id, cell, data).unwrap());
            occupants.push(data.map_or(0, |_| id.entity().index_u32() + 1));
            holders.extend((data == Some(true)).then_some(cell));
        }
        prop_assert_eq!(grid.occupants(), occupants);
        for centre in [IVec2::ZERO, lattice.size() / 2, lattice.size() - 1, lattice.random_cell(&mut rng)] {
            let is_near = |at: &&IVec2| reaches(&[0, 1].map(|axis| gap(at[axis], centre[axis], size[axis], wraps[axis])), radius, true, with_centre);
            prop_assert_eq!(grid.count_within(centre, neighbourhood(radius, true, with_centre), |data| data), holders.iter().filter(is_near).count());
        }
    }

    #[test]
    fn searches_match_brute_force_after_any_changes(
        size in [1..12u32, 1..9], wraps: [bool; 2], single: bool, radius in 0..4u32, moore: bool, with_centre: bool, seed: u64,
    ) {
        let lattice = Lattice::wrapping(size[0], size[1], wraps).unwrap();
        let ids = ids(30);
        let mut rng = Random::new(seed);
        let mut grid = if single { Grid::single(lattice) } else { Grid::shared(lattice) }.unwrap();
        let mut truth = BTreeMap::new();
        let around = neighbourhood(radius, moore, with_centre);
        for round in 0..120 {
            let id = ids[rng.below(30)];
            let cell = lattice.random_cell(&mut rng);
            let data = rng.below(3);
            let is_free = !single || truth.iter().all(|(&other, &(taken, _))| taken != cell || other == id);
            match (truth.get(&id).copied(), rng.below(5)) {
                (None, _) => prop_assert_eq!(grid.place(id, cell, data).map(|()| truth.insert(id, (cell, data))).is_ok(), is_free),
                (Some(_), 0) => prop_assert!(grid.remove(id) && truth.remove(&id).is_some()),
                (Some((own, _)), 1) => drop(grid.set_data(id, data).map(|()| truth.insert(id, (own, data)))),
                (Some((_, own)), _) => prop_assert_eq!(grid.move_to(id, cell).map(|()| truth.insert(id, (cell, own))).is_ok(), is_free),
            }
            // Not at first, so that the index is built from members as well as kept up.
            if round < 40 {
                continue;
            }
            let is_near = |at: IVec2| reaches(&[0, 1].map(|axis| gap(at[axis], cell[axis], size[axis], wraps[axis])), radius, moore, with_centre);
            let near: Vec<_> = truth.iter().filter(|(_, (at, _))| is_near(*at)).map(|(&id, &(_, data))| (id, data)).collect();
            prop_assert_eq!(&sorted(grid.within(cell, around).map(|other| (other.id, other.data))), &near);
            prop_assert_eq!(grid.count_within(cell, around, |data| data == 1), near.iter().filter(|(_, data)| *data == 1).count());
            prop_assert!(grid.at(cell).eq(truth.iter().filter(|(_, (at, _))| *at == cell).map(|(&id, _)| id)));
            let vacant = lattice.cells().filter(|&at| is_near(at) && truth.values().all(|&(taken, _)| taken != at));
            prop_assert_eq!(grid.vacant_around(cell, around).collect::<HashSet<_>>(), vacant.collect());
        }
    }
}

#[test]
fn a_cross_is_the_cells_along_the_axes() {
    for lattice in [Lattice::torus(7, 4).unwrap(), Lattice::bounded(7, 4).unwrap()] {
        for (centre, radius) in
            lattice.cells().flat_map(|cell| (0..5).map(move |radius| (cell, radius)))
        {
            let on_an_axis = |cell: &IVec2| cell.x == centre.x || cell.y == centre.y;
            let expected: Vec<_> =
                lattice.around(centre, Neighbourhood::moore(radius)).filter(on_an_axis).collect();
            assert_eq!(
                lattice.around(centre, Neighbourhood::cross(radius)).collect::<Vec<_>>(),
                expected
            );
        }
    }
    let cube = Lattice::new_3d([9; 3], [true; 3]).unwrap();
    assert_eq!(cube.around(IVec3::ZERO, Neighbourhood::cross(2)).count(), 12);
}
