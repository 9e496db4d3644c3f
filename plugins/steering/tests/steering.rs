//! Sensors, schemas and the arbiter, against geometry and closed forms.

use std::sync::{Arc, Mutex};

use bevy_abm::{Error, prelude::*};
use bevy_abm_steering::*;
use proptest::prelude::*;

fn start(steering: Steering, seed: u64) -> Result<Simulation, Error> {
    Simulation::new(&model(steering))?.start(seed)
}

fn model(steering: Steering) -> Model {
    Model::new("test", move |app| {
        app.add_plugins(steering.clone());
    })
}

fn only(state: State) -> Controller {
    Controller::default().state("only", state)
}

fn animal() -> Kind {
    Kind::default().count(1).actuator("move", Actuator::moving(1)).controlled_by("mind")
}

fn ids(run: &Simulation, kind: &str) -> Vec<Id> {
    run.resource::<Attributes>().members(kind).collect()
}

/// Puts the things of a kind at these places, facing up.
fn arrange(run: &mut Simulation, kind: &str, places: &[(f64, f64)]) {
    for (id, &place) in ids(run, kind).into_iter().zip(places) {
        let mut bodies = run.resource_mut::<Bodies>();
        let mut body = bodies.data(id).unwrap();
        body.heading = DVec2::Y;
        bodies.move_carrying(id, place.into(), body).unwrap();
    }
}

fn first(run: &Simulation, kind: &str) -> (DVec2, Body) {
    run.resource::<Bodies>().get(ids(run, kind)[0]).unwrap()
}

/// The step of an animal at (50, 20) with posts to its east at 3 and to its north at 7.5.
fn step_among_posts(motor: Motor) -> DVec2 {
    let animal = animal()
        .sensor("all", Sensor::things("post", 10).all())
        .sensor("nearest", Sensor::things("post", 10));
    let animal = animal
        .sensor("behind", Sensor::things("post", 10).slice(180.0, 30.0, 30.0))
        .sensor("edges", Sensor::of_type("edges", 25));
    let steering = Steering::new(Arena::walled(100, 60))
        .kind("post", Kind::default().count(2).radius(1))
        .kind("animal", animal);
    let mut run =
        start(steering.controller("mind", only(State::default().motor(motor))), 0).unwrap();
    arrange(&mut run, "post", &[(54.0, 20.0), (50.0, 28.5)]);
    arrange(&mut run, "animal", &[(50.0, 20.0)]);
    run.step().unwrap();
    first(&run, "animal").0 - DVec2::new(50.0, 20.0)
}

#[test]
fn schemas_give_the_vectors_of_their_formulas() {
    let mut far = Motor::attract("nearest").curve(Curve::Linear);
    far.far = true;
    for (motor, expected) in [
        (Motor::attract("all"), (0.5, 0.5)),
        (Motor::attract("nearest").curve(Curve::Linear), (0.7, 0.0)),
        (far, (0.3, 0.0)),
        (Motor::repel("all").curve(Curve::Quadratic), (-0.49, -0.0625)),
        (
            Motor::repel("nearest").curve(Curve::Exponential),
            (-2.8_f64.exp_m1() / 4_f64.exp_m1(), 0.0),
        ),
        (Motor::align("all").weight(0.25), (0.0, 0.25)),
        (Motor::repel("edges").curve(Curve::Linear), (0.0, 0.2)),
        (Motor::attract("nearest").weight(9), (1.0, 0.0)),
        (
            Motor::sum([Motor::attract("nearest"), Motor::wander(0).weight(2)]).weight(0.1),
            (0.1, 0.2),
        ),
        (
            Motor::priority([Motor::attract("behind"), Motor::repel("nearest"), Motor::wander(0)]),
            (-1.0, 0.0),
        ),
    ] {
        let step = step_among_posts(motor.clone());
        assert!(step.distance(expected.into()) < 1e-12, "{step} from {motor:?}");
    }
}

#[test]
fn friction_gives_the_terminal_speed_and_walls_stop_a_body() {
    let mut legs = Actuator::moving(9);
    legs.force = Some(0.1.into());
    let steering = Steering::new(Arena::walled(10, 60).friction(0.2))
        .kind("animal", animal().actuator("move", legs));
    let mut run =
        start(steering.controller("mind", only(State::default().motor(Motor::wander(0)))), 0)
            .unwrap();
    arrange(&mut run, "animal", &[(5.0, 1.0)]);
    run.run(20).unwrap();
    assert!((first(&run, "animal").1.velocity.y - 0.5 * (1.0 - 0.8_f64.powi(20))).abs() < 1e-12);
    run.run(200).unwrap();
    assert!(first(&run, "animal").0.distance(DVec2::new(5.0, 59.5)) < 1e-9);
}

#[test]
fn a_state_changes_before_its_schemas_run_and_a_timer_and_a_memory_run_out() {
    let mut sensor = Sensor::things("food", 5);
    sensor.memory = Some(2.into());
    let mind = Controller::default()
        .state("rest", State::default().change(Change::to("chase").seeing("food")))
        .state(
            "chase",
            State::default()
                .motor(Motor::attract("food"))
                .change(Change::to("back").missing("food")),
        )
        .state(
            "back",
            State::default()
                .motor(Motor::wander(0).weight(-0.5))
                .change(Change::to("rest").after(1)),
        );
    let steering = Steering::new(Arena::torus(90, 40))
        .kind("food", Kind::default().count(1))
        .kind("animal", animal().sensor("food", sensor));
    let mut run = start(steering.controller("mind", mind), 0).unwrap();
    arrange(&mut run, "animal", &[(10.0, 10.0)]);
    let mut step = |food| {
        arrange(&mut run, "food", &[food]);
        run.step().unwrap();
        first(&run, "animal").0.x
    };
    let near = (15.0, 10.0);
    let gone = (60.0, 30.0);
    assert_eq!(
        [gone, near, gone, gone, gone, gone].map(&mut step),
        [10.0, 11.0, 12.0, 13.0, 12.5, 12.5]
    );
}

#[test]
fn exactly_one_rival_eats_each_as_often_and_prey_escape_as_set() {
    let mut bite = Actuator::of_type("eat").adding("meals", 1);
    (bite.escape, bite.reach) = (Some(0.25.into()), Some(9.into()));
    let shark = Kind::default()
        .count(3)
        .attribute("meals", 0.0)
        .sensor("prey", Sensor::things("prey", 9))
        .actuator("bite", bite);
    let steering = Steering::new(Arena::walled(4, 3))
        .kind("prey", Kind::default().count(1))
        .kind("shark", shark.controlled_by("mind"));
    let mut run =
        start(steering.controller("mind", only(State::default().action("bite", Some("prey")))), 0)
            .unwrap();
    let mut meals = [0.0; 3];
    for seed in 0..1200 {
        run.set_up(seed).and_then(|()| run.step()).unwrap();
        let eaten: Vec<_> = ids(&run, "shark")
            .into_iter()
            .map(|id| run.resource::<Attributes>().number(id, "meals").unwrap())
            .collect();
        assert_eq!(eaten.iter().sum::<f64>(), 1.0 - ids(&run, "prey").len() as f64);
        meals.iter_mut().zip(eaten).for_each(|(sum, eaten)| *sum += eaten);
    }
    assert!(meals.iter().all(|meals| (255.0..345.0).contains(meals)), "{meals:?}");
}

#[test]
fn things_are_grabbed_carried_and_dropped_and_scent_is_laid_and_followed() {
    let mut mark = Actuator::of_type("deposit");
    (mark.field, mark.amount) = (Some("scent".into()), Some(2.into()));
    let porter = animal()
        .sensor("crumb", Sensor::things("crumb", 3))
        .actuator("grab", Actuator::of_type("grab"));
    let porter = porter.actuator("drop", Actuator::of_type("drop")).actuator("mark", mark);
    let carry =
        State::default().motor(Motor::wander(0)).action("grab", Some("crumb")).action("mark", None);
    let mind = Controller::default()
        .state("carry", carry.change(Change::to("rest").after(4)))
        .state("rest", State::default().action("drop", None));
    let tracker = animal().sensor("scent", Sensor::gradient("scent", 2)).controlled_by("track");
    let steering = Steering::new(Arena::walled(30, 20))
        .field("scent", 0, 1)
        .kind("crumb", Kind::default().count(1))
        .kind("porter", porter);
    let steering = steering
        .kind("tracker", tracker)
        .controller("track", only(State::default().motor(Motor::attract("scent"))));
    let mut run = start(steering.controller("mind", mind), 0).unwrap();
    [("crumb", (5.5, 5.5)), ("porter", (5.5, 5.5)), ("tracker", (7.5, 6.5))]
        .into_iter()
        .for_each(|(kind, at)| arrange(&mut run, kind, &[at]));
    run.run(6).unwrap();
    arrange(&mut run, "porter", &[(20.0, 5.0)]);
    run.step().unwrap();
    assert_eq!(
        (first(&run, "crumb").0, first(&run, "tracker").0),
        (DVec2::new(5.5, 9.5), DVec2::new(6.5, 6.5))
    );
    assert_eq!(run.resource::<Fields>().get("scent").unwrap().sum(), 8.0);
}

#[test]
fn breeding_needs_and_costs_an_attribute_and_a_registered_actuator_acts() {
    let mut breed = Actuator::of_type("breed").adding("energy", -1);
    breed.needs.insert("energy".into(), Filter::Between { above: Some(0.into()), below: None });
    let cell = Kind::default()
        .count(1)
        .attribute("energy", 3.0)
        .attribute("age", 0.0)
        .actuator("split", breed);
    let extensions = Extensions::default().actuator("live", |_, _, _, _| Ok(true));
    let cell = cell.actuator("live", Actuator::default().adding("age", 1)).controlled_by("mind");
    let mind = only(State::default().action("live", None).action("split", None));
    let mut run = start(
        Steering::new(Arena::torus(9, 7))
            .with_extensions(extensions)
            .kind("cell", cell)
            .controller("mind", mind),
        0,
    )
    .unwrap();
    run.run(6).unwrap();
    assert_eq!(
        (ids(&run, "cell").len(), run.resource::<Attributes>().number(ids(&run, "cell")[7], "age")),
        (8, Ok(6.0))
    );
}

#[test]
fn every_mistake_is_named() {
    let animal = animal().sensor("food", Sensor::things("fod", "sihgt"));
    let mind = only(
        State::default()
            .motor(Motor::attract("foods"))
            .motor(Motor::default())
            .change(Change::to("x")),
    );
    let steering = Steering::new(Arena::torus(9, 7).friction(2))
        .kind("food", Kind::default())
        .kind("animal", animal);
    let message = start(steering.controller("mind", mind), 0).unwrap_err().to_string();
    for words in [
        "`friction` must be from 0 to 1",
        "`fod`; did you mean `food`",
        "`sihgt`",
        "motor/0/attract",
        "exactly one",
        "state `x`",
    ] {
        assert!(message.contains(words), "{message}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: prop::test_runner::RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_slice_sees_what_brute_force_does(seed: u64, centre in -180.0..180.0, left in 0.0..200.0, right in 0.0..150.0, range in 1.0..30.0) {
        let seen = Arc::new(Mutex::new(Vec::new()));
        let shared = seen.clone();
        let spy = Extensions::default().schema("spy", move |_, percepts, _| {
            shared.lock().unwrap().extend(percepts.iter().filter_map(|percept| percept.id));
            None
        });
        let sensor = Sensor::things("post", range).slice(centre, left, right).all().only("size", Filter::Between { above: Some(2.into()), below: None });
        let steering = Steering::new(Arena::torus(70, 45)).with_extensions(spy).kind("post", Kind::default().count(150).radius(1.5).attribute("size", 0.0));
        let steering = steering.kind("other", Kind::default().count(30)).kind("animal", animal().sensor("eye", sensor));
        let mut run = start(steering.controller("mind", only(State::default().motor(Motor::schema("spy", Some("eye"))))), seed).unwrap();
        let (position, body) = first(&run, "animal");
let mut expected = Vec::new();
        for id in ids(&run, "post") {
            run.resource_mut::<Attributes>().set_number(id, "size", (id.number() % 5) as f64).unwrap();
            let offset = run.resource::<Bodies>().offset(position, run.resource::<Bodies>().position(id).unwrap());
            let from_left_edge = (-body.heading.angle_to(offset).to_degrees() - centre + left).rem_euclid(360.0);
            expected.extend((id.number() % 5 > 2 && offset.length() - 1.5 <= range && from_left_edge <= left + right).then_some(id));
        }
        run.step().unwrap();
        seen.lock().unwrap().sort();
        prop_assert_eq!(&*seen.lock().unwrap(), &expected);
    }

    #[test]
    fn nothing_enters_or_crosses_an_obstacle_at_any_speed(seed: u64, speed in 0.3..60.0) {
        // Walls and rocks across the whole width leave no way from the bottom to the top.
        let runner = animal().count(12).actuator("move", Actuator::moving(speed));
        let steering = Steering::new(Arena::walled(20, 90)).kind("rock", Kind::default().count(6).radius(2).solid()).kind("animal", runner);
        let mut run = start(steering.controller("mind", only(State::default().motor(Motor::wander(120)))), seed).unwrap();
        let rocks = [0.0, 4.0, 8.0, 12.0, 16.0, 20.0].map(|x| (x, 12.0));
        arrange(&mut run, "rock", &rocks);
        arrange(&mut run, "animal", &[(7.0, 5.0); 12]);
        for _ in 0..60 {
            run.step().unwrap();
            for id in ids(&run, "animal") {
                let at = run.resource::<Bodies>().position(id).unwrap();
                prop_assert!(at.y < 12.0 && rocks.iter().all(|&rock| at.distance(rock.into()) > 2.5 - 1e-6), "{}", at);
            }
        }
    }

    #[test]
    fn bred_controllers_are_valid_and_repeat_on_any_threads(seed: u64) {
        let mut mark = Actuator::of_type("deposit");
        mark.field = Some("scent".into());
        let kind = animal().count(8).sensor("mates", Sensor::things("animal", 6).all()).sensor("scent", Sensor::gradient("scent", 1));
        let kind = ["eat", "grab", "drop"].into_iter().fold(kind.actuator("mark", mark), |kind, name| kind.actuator(name, Actuator::default()));
        let mut rng = Random::new(seed);
        let mut mind = Controller::random(&kind, &mut rng);
        for _ in 0..30 {
            mind = mind.crossed(&Controller::random(&kind, &mut rng), &mut rng).mutated(&kind, &mut rng).mutated(&kind, &mut rng);
        }
        let model = model(Steering::new(Arena::torus(9, 7)).field("scent", 0.5, 0.9).kind("animal", kind).controller("mind", mind));
        prop_assert_eq!(bevy_abm::verify(|| Simulation::new(&model), seed, 6, |_| {}).map(|(ticks, _)| ticks), Ok(6));
    }
}

#[test]
fn one_that_is_wedged_can_turn_and_get_out() {
    let steering = Steering::new(Arena::walled(20, 20))
        .kind("ant", animal())
        .controller("mind", only(State::default().motor(Motor::wander(30))));
    let mut run = start(steering, 0).unwrap();
    let ant = ids(&run, "ant")[0];
    let corner = DVec2::splat(19.5);
    let mut body = first(&run, "ant").1;
    body.heading = DVec2::ONE.normalize();
    run.resource_mut::<Bodies>().move_carrying(ant, corner, body).unwrap();
    assert!((0..200).any(|_| run.step().is_ok() && first(&run, "ant").0.distance(corner) > 3.0));
}
