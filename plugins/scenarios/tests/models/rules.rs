//! What the other models must do, worked out from their rules.

use bevy_abm::{Value, prelude::*};

fn start(name: &str, params: &[(&str, Value)]) -> Simulation {
    let run = Simulation::new(&bevy_abm_scenarios::find(name).unwrap()).unwrap();
    params
        .iter()
        .fold(run, |run, (name, value)| run.with_param(name, value.clone()).unwrap())
        .start(3)
        .unwrap()
}

fn metrics<const N: usize>(run: &World, names: [&str; N]) -> [f64; N] {
    names.map(|name| run.metric(name).unwrap().as_f64().unwrap())
}

fn after<const N: usize>(run: &mut Simulation, tick: u64, names: [&str; N]) -> [f64; N] {
    let ticks = tick - run.tick();
    run.run(ticks).unwrap();
    metrics(run, names)
}

#[test]
fn flockers_on_one_point_see_each_other_and_stay_finite() {
    let mut run = start(
        "flockers",
        &[
            ("n_agents", 20.into()),
            ("width", 0.001.into()),
            ("height", 0.001.into()),
            ("jump", 0.into()),
        ],
    );
    assert_eq!(after(&mut run, 5, ["mean_neighbours"]), [19.0]);
}

#[test]
fn schelling_on_a_full_grid_counts_exactly_the_happy() {
    let mut run = start(
        "schelling",
        &[
            ("width", 9.into()),
            ("height", 6.into()),
            ("n_agents", 54.into()),
            ("radius", 2.into()),
            ("min_to_be_happy", 8.into()),
        ],
    );
    let marks = run.scene().unwrap().marks;
    let alike = |one: &bevy_abm::Mark| {
        marks
            .iter()
            .filter(|other| {
                other.look == one.look && (other.position - one.position).abs().max_element() <= 2.0
            })
            .count()
            - 1
    };
    assert_eq!(
        (metrics(&run, ["happy"]), marks.iter().filter(|mark| mark.look == marks[0].look).count()),
        ([0.0], 27)
    );
    assert_eq!(
        after(&mut run, 1, ["happy"]),
        [marks.iter().filter(|mark| alike(mark) >= 8).count() as f64]
    );
}

#[test]
fn schelling_sorts_itself_and_flocking_aligns() {
    assert!(after(&mut start("schelling", &[]), 20, ["happy"])[0] > 950.0);
    let mut flock = start("flocking", &[("width", 20.into()), ("height", 20.into())]);
    assert!(
        metrics(&flock, ["alignment"])[0] < 0.2 && after(&mut flock, 200, ["alignment"])[0] > 0.9
    );
}

#[test]
fn wolves_starve_and_grass_regrows_on_time() {
    let mut run = start(
        "wolf-sheep",
        &[("n_sheep", 0.into()), ("n_wolves", 500.into()), ("wolf_reproduce", 0.into())],
    );
    assert!(after(&mut run, 19, ["grass"])[0] < 625.0);
    assert_eq!(after(&mut run, 20, ["grass"]), [625.0]);
    assert!(after(&mut run, 25, ["wolves"])[0] > 0.0);
    assert_eq!(after(&mut run, 26, ["wolves"]), [0.0]);
}

#[test]
fn a_lamb_first_acts_in_the_next_tick() {
    let mut run = start("wolf-sheep", &[("n_wolves", 0.into()), ("sheep_reproduce", 1.into())]);
    let [sheep] = after(&mut run, 1, ["sheep"]);
    assert!(sheep % 2.0 == 0.0 && (100.0..=120.0).contains(&sheep), "{sheep}");
}

#[test]
fn ants_lose_no_crumb_and_gather_faster_with_scent() {
    let delivered = |scent: f64| {
        let mut run = start("ants", &[("scent", scent.into())]);
        let [total] = metrics(&run, ["food"]);
        let counts = after(&mut run, 500, ["food", "carried", "delivered"]);
        assert_eq!(counts.iter().sum::<f64>(), total);
        counts[2]
    };
    let with = delivered(10.0);
    let without = delivered(0.0);
    assert!(with > 1.5 * without, "{with} against {without}");
}

#[test]
fn each_route_of_the_epidemic_spreads_it_as_far_as_it_reaches() {
    let only = |route: &'static str| {
        let risks = ["home_risk", "friend_risk", "street_risk"]
            .map(|risk| (risk, Value::from(f64::from(risk == route))));
        start(
            "epidemic",
            &[
                &risks[..],
                &[("n_infected", 1.into()), ("shunning", 0.into()), ("distant_friends", 0.into())],
            ]
            .concat(),
        )
    };
    let mut home = only("home_risk");
    assert_eq!(after(&mut home, 9, ["infected", "recovered"]), [4.0, 0.0]);
    assert_eq!(after(&mut home, 10, ["infected", "recovered"]), [3.0, 1.0]);
    assert_eq!((after(&mut home, 50, ["recovered"]), home.tick()), ([4.0], 11));
    // Round a ring of friends it gains two on each side a day, however the threads take their turns.
    assert_eq!(after(&mut only("friend_risk"), 5, ["infected"]), [21.0]);
    let mut street = only("street_risk").with_param("n_infected", 50).unwrap().start(3).unwrap();
    assert!(after(&mut street, 60, ["recovered"])[0] > 100.0);
    assert!(after(&mut start("epidemic", &[]), 40, ["friendships"])[0] < 1200.0);
}

#[test]
fn attendance_at_el_farol_settles_near_the_capacity_by_each_way_of_learning() {
    for capacity in [0.3, 0.6] {
        let mut run = start("el-farol", &[("capacity", capacity.into())]);
        for learning in ["forecasts", "bandit", "q-learning"] {
            run.set_param("learning", learning).unwrap();
            let first = run.tick() + 200;
            let mean = (first..first + 200)
                .map(|tick| after(&mut run, tick, ["attendance"])[0])
                .sum::<f64>()
                / 200.0;
            assert!((mean - 100.0 * capacity).abs() < 8.0, "{learning}: {mean}");
        }
    }
}

#[test]
fn the_school_keeps_the_papers_timetable() {
    let mut run = start("school", &[("diligence", 1.into())]);
    let names = ["at_school", "talking", "bells", "lunches", "homework_done"];
    let day = [
        (479, [0, 0, 0, 0, 0]),
        (480, [24, 0, 0, 0, 0]),
        (524, [24, 0, 1, 0, 0]),
        (525, [24, 24, 1, 0, 0]),
        (540, [24, 0, 1, 0, 0]),
    ];
    let evening = [
        (840, [0, 0, 6, 0, 0]),
        (850, [0, 0, 6, 24, 0]),
        (960, [0, 0, 6, 24, 24]),
        (1920, [24, 0, 6, 24, 0]),
    ];
    for (minute, expected) in day.into_iter().chain(evening) {
        assert_eq!(after(&mut run, minute, names), expected.map(f64::from), "at minute {minute}");
    }
    let [present, inspections, mark] =
        after(&mut run, 2280, ["reported_present", "inspections", "average_mark"]);
    assert!(present == 24.0 && inspections == 2.0 && (3.3..4.7).contains(&mark), "{mark}");
}
