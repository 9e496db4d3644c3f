//! Changes by hand, recordings and rewinding.

use bevy_abm::{Checkpoint, Edit, Recording, Timeline, inspect, prelude::*};
use proptest::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::fixtures::*;

#[derive(Resource, Params)]
struct Pace {
    /// How much of its cell a cow eats.
    #[param(default = 0.5, range = 0..=1, live)]
    appetite: f64,
}

#[derive(Component, Serialize, Deserialize)]
struct Cow {
    weight: f64,
    friend: Option<Id>,
}

fn pasture() -> Model {
    let stock = |mut commands: Commands, mut agents: Agents, mut rng: ResMut<Random>| -> Result {
        let lattice = Lattice::torus(9, 5)?;
        let mut friend = None;
        let mut grid = Grid::<u8>::single(lattice)?;
        for nth in 0..6 {
            friend = Some(agents.spawn(Cow { weight: rng.unit(), friend }));
            grid.place(friend.unwrap(), IVec2::new(nth.into(), 0), nth)?;
        }
        commands.insert_resource(grid);
        commands.insert_resource(Field::<()>::new(lattice, 1.0)?);
        Ok(())
    };
    let graze = |mut me: Me<&mut Cow>,
                 mut grid: ResMut<Grid<u8>>,
                 mut grass: ResMut<Field>,
                 pace: Res<Pace>|
     -> Result {
        let cell = grid.random_vacant(&mut me.rng).unwrap();
        let meal = grass.get(cell)? * pace.appetite;
        me.weight += meal;
        grass.deposit(cell, -meal)?;
        Ok(grid.move_to(me.id, cell)?)
    };
    Model::new("pasture", move |app| {
        app.add_params::<Pace>()
            .register_component::<Cow>()
            .register_space::<Grid<u8>>()
            .register_resource::<Field>()
            .add_setup("stock", stock)
            .add_stage(Stage::sequential("graze", Order::shuffled(), graze))
            .add_look("grass", looks::field::<()>("grass", ColourMap::heat(0.0..=1.0)));
    })
}

fn some_edit(rng: &mut Random) -> Edit {
    let agent = rng.below(8) as u64;
    let space = "Grid<u8>".to_owned();
    let to = DVec2::new(rng.uniform(-2.0..11.0), rng.uniform(0.0..5.0));
    match rng.below(6) {
        0 => Edit::Set { parameter: "appetite".into(), value: rng.uniform(0.0..1.2).into() },
        1 => Edit::State {
            agent,
            piece: "Cow".into(),
            value: json!({ "weight": rng.unit(), "friend": rng.below(8) }),
        },
        2 => Edit::Move { agent, space, to },
        3 => Edit::Copy { agent, space, to },
        4 => Edit::Remove { agent },
        _ => Edit::Paint {
            field: "grass".into(),
            at: to,
            radius: rng.uniform(0.0..3.0),
            value: rng.unit(),
        },
    }
}

#[test]
fn each_change_does_what_it_says() {
    let mut run = start_on(1, 0, &pasture());
    let space = || "Grid<u8>".to_owned();
    for edit in [
        Edit::State { agent: 2, piece: "Cow".into(), value: json!({ "weight": 7.5, "friend": 5 }) },
        Edit::Move { agent: 1, space: space(), to: DVec2::new(3.9, 2.1) },
        Edit::State {
            agent: 0,
            piece: space(),
            value: json!({ "position": [8, 4], "carries": 77 }),
        },
        Edit::Copy { agent: 2, space: space(), to: DVec2::new(0.5, 3.5) },
        Edit::Remove { agent: 3 },
        Edit::Paint { field: "grass".into(), at: DVec2::new(0.5, 2.5), radius: 1.0, value: 3.0 },
    ] {
        run.edit(edit).unwrap();
    }
    let members: Vec<_> = run
        .resource::<Grid<u8>>()
        .members()
        .map(|(id, cell, data)| (id.number(), cell.to_array(), data))
        .collect();
    assert_eq!(
        members,
        [
            (0, [8, 4], 77),
            (1, [3, 2], 1),
            (2, [2, 0], 2),
            (4, [4, 0], 4),
            (5, [5, 0], 5),
            (6, [0, 3], 2)
        ]
    );
    let copy = run.get::<Cow>(inspect::find(&run, 6).unwrap().entity()).unwrap();
    assert_eq!(
        (copy.weight, copy.friend.map(Id::entity)),
        (7.5, inspect::find(&run, 5).map(Id::entity))
    );
    assert_eq!(run.resource::<Field>().sum(), 45.0 + 4.0 * 2.0);
}

#[test]
fn a_change_that_does_not_fit_is_refused_and_leaves_no_trace() {
    let mut run = start_on(1, 0, &pasture());
    let before = run.state_hash().unwrap();
    let space = || "Grid<u8>".to_owned();
    for (edit, words) in [
        (Edit::Copy { agent: 0, space: space(), to: DVec2::new(1.5, 0.5) }, "taken"),
        (Edit::Move { agent: 0, space: space(), to: DVec2::NAN }, "not a point"),
        (Edit::Move { agent: 0, space: "Grid<u9>".into(), to: DVec2::ONE }, "did you mean"),
        (
            Edit::State { agent: 0, piece: "Cow".into(), value: json!({ "weight": "heavy" }) },
            "`Cow`",
        ),
        (Edit::Remove { agent: 60 }, "agent 60"),
        (
            Edit::Paint { field: "grass".into(), at: DVec2::ONE, radius: 1.0, value: f64::NAN },
            "NaN",
        ),
    ] {
        assert_refused(run.edit(edit), &[words]);
    }
    assert_eq!((run.state_hash().unwrap(), Recording::of(&run).edits), (before, vec![]));
}

#[test]
fn a_run_that_began_from_a_checkpoint_is_recorded_with_it() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("warm.abm");
    let mut run = start_on(1, 0, &pasture());
    run.run(4).unwrap();
    run.save_checkpoint(&file).unwrap();
    run.load_checkpoint(&Checkpoint::open(&file).unwrap()).unwrap();
    run.reseed(9);
    run.set_param("appetite", 0.1).unwrap();
    run.run(3).unwrap();
    let recording = Recording::of(&run);
    let mut again = Simulation::new(&pasture()).unwrap();
    recording.start(&mut again).unwrap();
    again.run(3).unwrap();
    assert_eq!(again.state_hash(), run.state_hash());
    run.save_checkpoint(&file).unwrap();
    assert_refused(recording.start(&mut again), &["warm.abm", "tick 4", "tick 7"]);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: prop::test_runner::RngSeed::Fixed(5), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_mix_of_ticks_changes_and_rewinds_replays_to_the_same_hash(seed: u64, cap in prop::sample::select(vec![0, 3000, 1 << 20])) {
        let mut rng = Random::new(seed);
        let mut run = start_on(1, seed, &pasture());
        let mut timeline = Timeline::new(cap).with_gap(std::time::Duration::ZERO);
        // The truth: the hash at each tick of the past as it now stands.
        let mut past = vec![run.state_hash().unwrap()];
        timeline.note(&run);
        for _ in 0..40 {
            let now = run.tick() as usize;
            match rng.below(5) {
                0 => {
                    let tick = rng.below(past.len()) as u64;
                    timeline.rewind(&mut run, tick).unwrap();
                    let behind = tick - run.tick();
 run.run(behind).unwrap();
                }
                1 | 2 if run.edit(some_edit(&mut rng)).is_ok() => past.truncate(now),
                _ => run.step().unwrap(),
            }
            timeline.note(&run);
            past.extend((past.len() as u64 == run.tick()).then(|| run.state_hash().unwrap()));
            prop_assert_eq!(&past[run.tick() as usize], &run.state_hash().unwrap());
            prop_assert_eq!(Timeline::ticks(&run), 0..=past.len() as u64 - 1);
            prop_assert!(timeline.bytes() <= cap);
        }
        let folder = tempfile::tempdir().unwrap();
        Recording::of(&run).save(folder.path().join("run.json")).unwrap();
        let mut again = Simulation::new(&pasture()).unwrap();
        Recording::open(folder.path().join("run.json")).unwrap().start(&mut again).unwrap();
        again.run(run.tick()).unwrap();
        prop_assert_eq!(again.state_hash(), run.state_hash());
    }
}
