//! The clauses of the sixteen specifications, seen from outside through looks and probes.

use std::collections::{BTreeMap, HashSet};

use bevy_abm::{Shape, Speed, Value, prelude::*};

fn template(number: u32, params: &[(&str, f64)]) -> Simulation {
    let model = bevy_abm_scenarios::find(&format!("template-{number:02}")).unwrap();
    let set = |run: Simulation, &(name, value)| run.with_param(name, Value::Real(value)).unwrap();
    params.iter().fold(Simulation::new(&model).unwrap(), set).start(1).unwrap()
}

/// A template of 15 or more on a landscape of these rows, from y = 0.
fn on_landscape(number: u32, rates: &[&[f64]], params: &[(&str, f64)]) -> Simulation {
    let file = tempfile::NamedTempFile::new().unwrap();
    let rows = rates.iter().enumerate().flat_map(|(y, row)| {
        row.iter().enumerate().map(move |(x, rate)| format!("{x} {y} {rate}\n"))
    });
    std::fs::write(&file, format!("one\ntwo\nthree\n{}", rows.collect::<String>())).unwrap();
    template(number, params)
        .with_param("cell_data_file", Some(file.path().to_owned()))
        .unwrap()
        .start(1)
        .unwrap()
}

/// The cells of the agents of one shape, which no two share.
fn places(run: &World, shape: Shape) -> BTreeMap<Id, IVec2> {
    let marks = run.scene().unwrap().marks.into_iter().filter(|mark| mark.look.shape == shape);
    let places: BTreeMap<_, _> =
        marks.map(|mark| (mark.id, mark.position.floor().as_ivec2())).collect();
    assert_eq!(places.values().collect::<HashSet<_>>().len(), places.len());
    places
}

fn cells(run: &World) -> BTreeMap<Id, IVec2> {
    places(run, Shape::Circle)
}

fn probed(run: &World, id: Id) -> f64 {
    run.probe(id)[0].1.as_f64().unwrap()
}

fn sizes(run: &World) -> BTreeMap<Id, f64> {
    cells(run).into_keys().map(|id| (id, probed(run, id))).collect()
}

fn supplies(run: &World) -> BTreeMap<[i32; 2], f64> {
    let mut patches = run.try_query::<(&Id, &Patch)>().unwrap();
    patches.iter(run).map(|(&id, patch)| (patch.cell().to_array(), probed(run, id))).collect()
}

fn metric(run: &World, name: &str) -> f64 {
    run.metric(name).unwrap().as_f64().unwrap()
}

fn steps(from: IVec2, to: IVec2, side: i32) -> i32 {
    let direct = (to - from).abs();
    direct.min(side - direct).max_element()
}

fn first_colour(run: &World) -> [u8; 3] {
    run.scene().unwrap().marks[0].look.colour.to_array()
}

#[test]
fn the_defaults_are_the_papers() {
    let shown = |number| {
        template(number, &[])
            .params()
            .iter()
            .map(|(name, value)| format!("{name}={value} "))
            .collect::<String>()
    };
    let shared = "n_agents=100 agent_initial_size=0 extraction_rate=0.1 agent_max_extract=1 cell_initial_supply=0 \
                  cell_max_produce=0.01 agent_exit_probability=0.05 agent_size_mean=0.1 agent_size_sd=0.03 ";
    assert_eq!(shown(14), format!("width=100 height=100 {shared}"));
    assert_eq!(shown(16), format!("{shared}cell_data_file= n_hunters=200 "));
}

#[test]
fn t01_red_circles_move_to_any_other_free_cell_within_four_on_a_torus() {
    let mut run = template(1, &[]);
    let mut offsets = HashSet::new();
    let mut wraps = 0;
    assert_eq!(
        (cells(&run).len(), first_colour(&run), run.scene().unwrap().background),
        (100, [255, 0, 0], Colour::BLACK)
    );
    for _ in 0..20 {
        let before = cells(&run);
        run.step().unwrap();
        for (id, cell) in cells(&run) {
            offsets.insert((cell - before[&id] + 104) % 100 - 4);
            wraps += i32::from((cell - before[&id]).abs().max_element() > 4);
        }
    }
    assert!(
        offsets.len() == 80
            && offsets.iter().all(|offset| (1..=4).contains(&offset.abs().max_element()))
            && wraps > 0
    );
}

/// On a full 3×2 torus with one hole, each mover takes the cell that the one before it left.
fn order_of_moves(run: &mut Simulation) -> Vec<Id> {
    let before = cells(run);
    let mut hole = Lattice::torus(3, 2)
        .unwrap()
        .cells()
        .find(|cell| before.values().all(|own| own != cell))
        .unwrap();
    run.step().unwrap();
    let mut after = cells(run);
    let mut next = |_| {
        let mover = *after.iter().find(|(_, cell)| **cell == hole).unwrap().0;
        after.remove(&mover);
        hole = before[&mover];
        mover
    };
    (0..5).map(&mut next).collect()
}

const ONE_HOLE: [(&str, f64); 3] = [("width", 3.0), ("height", 2.0), ("n_agents", 5.0)];

#[test]
fn t01_agents_move_one_at_a_time_and_stay_when_all_is_full() {
    assert!(order_of_moves(&mut template(1, &ONE_HOLE)).is_sorted());
    let mut full = template(1, &[("width", 3.0), ("height", 2.0), ("n_agents", 6.0)]);
    let before = cells(&full);
    full.step().unwrap();
    assert_eq!(cells(&full), before);
}

#[test]
fn t02_agents_grow_steadily_from_white_to_red_slowly_enough_to_see() {
    let mut run = template(2, &[("extraction_rate", 2.5)]);
    for (size, paleness) in [(0.0, 255), (5.0, 128), (10.0, 0), (15.0, 0)] {
        assert_eq!(
            (metric(&run, "size_min"), metric(&run, "size_max"), first_colour(&run)),
            (size, size, [255, paleness, paleness])
        );
        run.run(2).unwrap();
    }
    assert_eq!(run.resource::<Playback>().speed, Speed::TicksPerSecond(5.0));
}

#[test]
fn t03_cells_produce_uniformly() {
    let mut run = template(4, &[("n_agents", 0.0), ("cell_initial_supply", 2.0)]);
    run.step().unwrap();
    let mut quarters = [0; 4];
    supplies(&run).values().for_each(|supply| quarters[((supply - 2.0) * 400.0) as usize] += 1);
    assert!(quarters.iter().all(|count| (2330..2670).contains(count)), "{quarters:?}");
}

#[test]
fn t03_agents_eat_what_there_is_up_to_their_limit_after_production_and_moving() {
    for (supply, meal) in [(0.25, 0.25), (3.0, 1.0)] {
        let mut run = template(4, &[("cell_initial_supply", supply), ("cell_max_produce", 0.0)]);
        run.step().unwrap();
        let grazed: HashSet<_> = cells(&run).values().map(|cell| cell.to_array()).collect();
        assert!(sizes(&run).values().all(|&size| size == meal));
        assert!(supplies(&run).iter().all(
            |(cell, &left)| left == if grazed.contains(cell) { supply - meal } else { supply }
        ));
    }
    let mut run = template(3, &[]);
    run.step().unwrap();
    assert!(metric(&run, "size_min") > 0.0);
}

#[test]
fn t04_to_t08_and_t13_add_displays_and_leave_the_run_as_it_was() {
    let hash = |number| {
        let mut run = template(number, &[]);
        run.run(3).and_then(|()| run.state_hash()).unwrap()
    };
    assert!((4..=8).all(|number| hash(number) == hash(3)) && hash(13) == hash(12));
    let describe = |number| template(number, &[]).describe();
    assert_eq!(
        (describe(3).probes.len(), describe(4).probes),
        (0, vec!["size".to_owned(), "supply".to_owned()])
    );
    let slider = |number, name| {
        describe(number).params.iter().find(|param| param.name() == name).unwrap().slider().unwrap()
    };
    assert_eq!([slider(5, "n_agents"), slider(5, "agent_max_extract")], [10.0..=500.0, 0.0..=2.0]);
    assert_eq!(
        [slider(14, "agent_size_mean"), slider(14, "agent_size_sd")],
        [0.0..=1.0, 0.0..=0.1]
    );
    assert!(!template(5, &[]).resource::<Playback>().playing);
    assert_eq!(describe(8).metrics[1..], ["size_min", "size_mean", "size_max"]);
    assert_eq!(describe(13).charts.last().unwrap().metrics, ["agents"]);
}

#[test]
fn t06_the_histogram_has_ten_bins_from_0_to_10() {
    let mut run = template(6, &[("cell_max_produce", 0.2)]);
    run.run(10).unwrap();
    let mut expected = [0; 10];
    sizes(&run).values().for_each(|&size| expected[size as usize] += 1);
    assert_eq!(run.histograms().unwrap()[0].1.counts, expected);
}

#[test]
fn t07_the_run_and_its_window_end_when_an_agent_reaches_100() {
    let mut run = template(7, &[("agent_initial_size", 95.0), ("cell_initial_supply", 9.0)]);
    run.run(50).unwrap();
    assert_eq!((run.tick(), metric(&run, "size_max")), (5, 100.0));
    assert!(run.resource::<Playback>().exit_when_stopped);
}

#[test]
fn t09_the_order_changes_and_t10_the_largest_go_first() {
    let mut shuffled = template(9, &ONE_HOLE);
    assert!((0..10).map(|_| order_of_moves(&mut shuffled)).collect::<HashSet<_>>().len() > 6);
    let mut sorted = template(10, &ONE_HOLE);
    for _ in 0..10 {
        let sizes = sizes(&sorted);
        assert!(order_of_moves(&mut sorted).is_sorted_by(|a, b| sizes[a] >= sizes[b]));
    }
}

#[test]
fn t11_agents_take_the_best_free_cell_in_order_of_size() {
    let mut run = template(
        11,
        &[("width", 20.0), ("height", 20.0), ("n_agents", 60.0), ("cell_max_produce", 1.0)],
    );
    run.run(4).unwrap();
    run.set_param("cell_max_produce", 0).unwrap();
    let mut expected = cells(&run);
    let sizes = sizes(&run);
    let supplies = supplies(&run);
    run.step().unwrap();
    let after = cells(&run);
    let mut order = sizes.keys().collect::<Vec<_>>();
    order.sort_by(|a, b| sizes[b].total_cmp(&sizes[a]));
    for id in order {
        let is_free = |cell: IVec2| {
            steps(expected[id], cell, 20) <= 4
                && expected.iter().all(|(other, &taken)| other == id || taken != cell)
        };
        let best = supplies
            .iter()
            .filter(|(cell, _)| is_free((**cell).into()))
            .map(|(_, &supply)| supply)
            .fold(0.0, f64::max);
        assert!(is_free(after[id]) && supplies[&after[id].to_array()] == best);
        expected.insert(*id, after[id]);
    }
}

#[test]
fn t11_an_agent_on_a_best_cell_stays_and_other_ties_are_random() {
    let mut run = template(
        11,
        &[("n_agents", 300.0), ("cell_initial_supply", 5.0), ("cell_max_produce", 0.0)],
    );
    let before = cells(&run);
    run.step().unwrap();
    assert_eq!(cells(&run), before);
    run.step().unwrap();
    assert!(
        cells(&run)
            .iter()
            .map(|(id, cell)| (cell - before[id] + 104) % 100)
            .collect::<HashSet<_>>()
            .len()
            > 70
    );
}

/// One agent of size 9 that eats this much in its first tick, and never exits by chance.
fn parent(meal: f64, more: &[(&str, f64)]) -> Simulation {
    let fed = [
        ("agent_initial_size", 9.0),
        ("cell_initial_supply", meal),
        ("agent_max_extract", 9.0),
        ("cell_max_produce", 0.0),
    ];
    template(12, &[&fed, &[("n_agents", 1.0), ("agent_exit_probability", 0.0)][..], more].concat())
}

#[test]
fn t12_an_agent_above_10_leaves_five_children_within_three_cells_and_exits() {
    let mut exactly_ten = parent(1.0, &[]);
    exactly_ten.step().unwrap();
    assert_eq!(metric(&exactly_ten, "agents"), 1.0);

    let mut run = parent(1.5, &[]);
    let mut offsets = HashSet::new();
    for seed in 0..80 {
        run.set_up(seed).unwrap();
        let (id, home) = cells(&run).pop_first().unwrap();
        run.step().unwrap();
        assert!(
            sizes(&run).iter().all(|(child, &size)| *child != id && size == 9.0)
                && cells(&run).len() == 5
        );
        offsets.extend(cells(&run).values().map(|cell| (cell - home + 103) % 100 - 3));
    }
    assert!(
        offsets.len() == 48
            && offsets.iter().all(|offset| (1..=3).contains(&offset.abs().max_element()))
    );
}

#[test]
fn t12_a_child_is_given_up_after_five_full_cells() {
    // Of 48 agents on a 7×7 torus, the first to split sees one free cell in 48, and each attempt
    // tries five of them. Whether its first attempts succeed shows in the lowest child's cell.
    let mut run = parent(1.5, &[("width", 7.0), ("height", 7.0), ("n_agents", 48.0)]);
    let mut hole_filled_first = 0;
    for seed in 0..400 {
        run.set_up(seed).unwrap();
        let before = cells(&run);
        run.step().unwrap();
        let first_child = cells(&run).pop_first().unwrap().1;
        hole_filled_first += i32::from(before.values().all(|&cell| cell != first_child));
    }
    // With k free cells a parent succeeds unless all five samples miss, and takes the hole 1 time in k.
    let mut expected = 0.0;
    let mut all_failed = 1.0;
    for free in 1..=43 {
        let miss: f64 =
            (0..5).map(|nth| f64::from(48 - free - nth) / f64::from(48 - nth)).product();
        expected += all_failed * (1.0 - miss.powi(5)) / f64::from(free);
        all_failed *= miss.powi(5);
    }
    assert!(
        (f64::from(hole_filled_first) / 400.0 - expected).abs() < 0.08,
        "{hole_filled_first} against {expected}"
    );
}

#[test]
fn t12_everyone_may_exit_the_newborn_too_and_the_run_ends_with_nobody_or_at_1000() {
    let mut run = template(12, &[("n_agents", 4000.0), ("agent_exit_probability", 0.25)]);
    run.step().unwrap();
    assert!((metric(&run, "agents") - 3000.0).abs() < 110.0);
    let mut doomed = parent(1.5, &[("agent_exit_probability", 1.0)]);
    doomed.run(5).unwrap();
    assert_eq!((doomed.tick(), doomed.status()), (1, &Status::Stopped("extinct".into())));
    let mut lasting = parent(0.0, &[("width", 3.0), ("height", 2.0)]);
    lasting.run(5000).unwrap();
    assert_eq!(lasting.tick(), 1000);
}

#[test]
fn t14_first_sizes_are_normal_and_cut_off_at_zero() {
    let drawn = |mean| {
        sizes(&template(
            14,
            &[("n_agents", 4000.0), ("agent_size_mean", mean), ("agent_size_sd", 0.5)],
        ))
    };
    let share = |mean, test: fn(f64) -> bool| {
        drawn(mean).values().filter(|&&size| test(size)).count() as f64 / 4000.0
    };
    assert!((share(3.0, |size| (2.5..3.5).contains(&size)) - 0.6827).abs() < 0.03);
    assert!(
        (share(0.5, |size| size == 0.0) - 0.1587).abs() < 0.025
            && share(0.5, |size| size < 0.0) == 0.0
    );
}

#[test]
fn t15_the_file_gives_the_shape_and_the_production_and_cells_shade_to_green() {
    let mut run = on_landscape(
        15,
        &[&[0.0, 0.125, 0.25], &[0.5, 0.0, 0.0]],
        &[("n_agents", 1.0), ("agent_max_extract", 0.0), ("agent_exit_probability", 0.0)],
    );
    run.run(2).unwrap();
    assert!(supplies(&run).into_values().eq([0.0, 1.0, 0.25, 0.0, 0.5, 0.0]));
    let raster = &run.scene().unwrap().rasters[0];
    let greens = [(0.5, 0.5), (1.5, 0.5), (2.5, 0.5), (0.5, 1.5)]
        .map(|point| raster.colour_at(point.into()).unwrap().to_array());
    assert_eq!(greens, [[0, 0, 0], [0, 128, 0], [0, 255, 0], [0, 255, 0]]);
}

#[test]
fn t15_the_world_does_not_wrap() {
    let mut row = [0.0; 30];
    row[29] = 1.0;
    let mut run = on_landscape(15, &[&row], &[("n_agents", 25.0), ("agent_exit_probability", 0.0)]);
    let before = cells(&run);
    run.run(1).unwrap();
    assert!(
        before.values().any(|cell| cell.x < 4)
            && cells(&run).iter().all(|(id, cell)| (cell.x - before[id].x).abs() <= 4)
    );
}

#[test]
fn t15_reads_the_real_landscape_as_it_is() {
    let Some(folder) = crate::reference::data("the test of Cell.Data") else { return };
    let field: Field = bevy_abm::files::read_landscape(folder.join("Cell.Data")).unwrap();
    let text = std::fs::read_to_string(folder.join("Cell.Data")).unwrap();
    let rows = text.lines().skip(3).map(|row| {
        row.split_whitespace().map(|field| field.parse().unwrap()).collect::<Vec<f64>>()
    });
    let matching =
        rows.filter(|row| field.get(IVec2::new(row[0] as i32, row[1] as i32)) == Ok(row[2]));
    assert_eq!((field.lattice().size(), matching.count()), (IVec2::new(251, 113), 251 * 113));
}

/// One tick on a barren strip for each of many seeds: the hunters' and gatherers' cells before and after.
fn hunts(width: usize, hunters: f64, gatherers: f64) -> Vec<[Vec<i32>; 4]> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, (0..width).map(|x| format!("{x} 0 0\n")).collect::<String>()).unwrap();
    let mut run = template(
        16,
        &[("n_hunters", hunters), ("n_agents", gatherers), ("agent_exit_probability", 0.0)],
    );
    run.set_param("cell_data_file", Some(file.path().to_owned())).unwrap();
    let columns =
        |run: &World, shape| places(run, shape).values().map(|cell| cell.x).collect::<Vec<_>>();
    let hunt = |seed| {
        run.set_up(seed).unwrap();
        let before = [columns(&run, Shape::Arrow), columns(&run, Shape::Circle)];
        run.step().unwrap();
        [
            before[0].clone(),
            before[1].clone(),
            columns(&run, Shape::Arrow),
            columns(&run, Shape::Circle),
        ]
    };
    (0..600).map(hunt).collect()
}

#[test]
fn t16_a_lone_hunter_kills_a_gatherer_in_reach_or_steps_at_random() {
    let mut shared_a_cell = 0;
    let mut strolls = HashSet::new();
    for [hunter, prey, moved, left] in hunts(6, 1.0, 1.0) {
        shared_a_cell += i32::from(hunter == prey);
        if (hunter[0] - prey[0]).abs() <= 1 {
            assert_eq!((moved, left), (prey, vec![]));
        } else {
            assert_eq!(left, prey);
            strolls.insert(moved[0] - hunter[0]);
        }
    }
    assert!(shared_a_cell > 0 && strolls == HashSet::from([-1, 0, 1]));
}

#[test]
fn t16_a_hunter_that_finds_another_first_stays_and_kills_nobody() {
    // Two hunters and two gatherers on two cells: each looks first at its own cell half the time.
    let hunts = hunts(2, 2.0, 2.0);
    assert!(hunts.iter().all(|[before, _, after, _]| before == after));
    let survivors: usize = hunts.iter().map(|[.., left]| left.len()).sum();
    assert!((530..670).contains(&survivors), "{survivors}");
    let run = template(16, &[]);
    let marks = run.scene().unwrap().marks;
    assert_eq!(
        marks
            .iter()
            .filter(|mark| (mark.look.shape, mark.look.colour) == (Shape::Arrow, Colour::YELLOW))
            .count(),
        200
    );
}
