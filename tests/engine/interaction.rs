//! Buttons, clicks, the console, and adding and painting by hand.

use std::time::Duration;

use bevy_abm::{Click, Edit, Error, Recording, Timeline, inspect, prelude::*};
use serde::{Deserialize, Serialize};

#[derive(Resource, Params)]
struct Pond {
    /// Frogs at the start.
    #[param(default = 1)]
    frogs: usize,
    /// Their growth in a tick.
    #[param(default = 1.0, live)]
    growth: f64,
}

#[derive(Component, Serialize, Deserialize)]
struct Weight(f64);

#[derive(Component, Serialize, Deserialize)]
struct Reeds(u8);

fn hatch(mut agents: Agents, mut grid: ResMut<Grid>, mut rng: ResMut<Random>) -> Result {
    let frog = agents.spawn(Weight(rng.unit()));
    Ok(grid.scatter(frog, (), &mut rng)?)
}

fn pond() -> Simulation {
    let model = Model::new("pond", |app| {
        app.add_params::<Pond>()
            .register_component::<Weight>()
            .register_component::<Reeds>()
            .register_space::<Grid>()
            .add_setup(
                "pond",
                |mut commands: Commands, mut agents: Agents, pond: Res<Pond>| -> Result {
                    let lattice = Lattice::bounded(9, 9)?;
                    let mut grid = Grid::<()>::single(lattice)?;
                    for (x, frog) in (0..).zip(agents.spawn_many(pond.frogs, |_| Weight(5.0))?) {
                        grid.place(frog, IVec2::new(x, 0), ())?;
                    }
                    commands.insert_resource(grid);
                    Ok(agents.spawn_patches(lattice, |_| Reeds(0))?)
                },
            )
            .add_stage(Stage::system("grow", |mut all: Query<&mut Weight>, pond: Res<Pond>| {
                all.iter_mut().for_each(|mut weight| weight.0 += pond.growth)
            }))
            .add_metric("frogs", |grid: Res<Grid>| grid.len())
            .add_metric("reeds", |all: Query<&Reeds>| all.iter().filter(|own| own.0 > 0).count())
            .add_button("Hatch", hatch)
            .add_button("Slip", |mut agents: Agents| -> Result {
                agents.spawn(Weight(0.0));
                Err(Error::model("too late").into())
            })
            .on_click(|In(click): In<Click>, mut all: Query<&mut Weight>| -> Result {
                all.get_mut(click.agent.ok_or("a miss")?.entity())?.0 = click.at.x;
                Ok(())
            });
    });
    Simulation::new(&model).unwrap()
}

fn press(button: &str) -> Edit {
    Edit::Press { button: button.into() }
}

fn weights(run: &Simulation) -> Vec<f64> {
    inspect::living(run).iter().filter_map(|id| Some(run.get::<Weight>(id.entity())?.0)).collect()
}

#[test]
fn each_press_draws_anew_and_a_replay_and_a_rewind_repeat_them() {
    let mut run = pond().start(3).unwrap();
    let mut timeline = Timeline::new(1 << 20).with_gap(Duration::ZERO);
    for _ in 0..3 {
        timeline.note(&run);
        run.edit(press("Hatch")).and_then(|()| run.edit(press("Hatch"))).unwrap();
        run.step().unwrap();
    }
    run.edit(Edit::Click { at: DVec2::new(70.0, 1.0), agent: Some(0) }).unwrap();
    let mut distinct = weights(&run);
    assert_eq!(distinct[0], 70.0);
    distinct.dedup();
    assert_eq!(distinct.len(), 7);

    let hash = run.state_hash();
    let mut again = pond();
    Recording::of(&run).start(&mut again).unwrap();
    again.run(3).unwrap();
    timeline.rewind(&mut run, 1).unwrap();
    assert_eq!(weights(&run).len(), 5);
    run.run(2).unwrap();
    assert_eq!([again.state_hash(), run.state_hash()], [hash.clone(), hash]);
}

#[test]
fn a_button_that_fails_halfway_changes_nothing() {
    let mut run = pond().start(3).unwrap();
    let hash = run.state_hash();
    assert_eq!(run.edit(press("Slip")).unwrap_err().to_string().trim(), "button `Slip`: too late");
    assert!(run.edit(press("Hetch")).unwrap_err().to_string().contains("`Hatch`"));
    assert_eq!((run.state_hash(), Recording::of(&run).edits), (hash, Vec::new()));
}

#[test]
fn an_empty_world_takes_an_agent_like_one_of_another_run() {
    let other = pond().start(0).unwrap();
    let state = inspect::state(&other, inspect::find(&other, 0).unwrap());
    let space = state.last().unwrap().0.clone();
    let add = Edit::Add { state, space, to: DVec2::new(4.2, 6.9) };
    let mut run = pond().with_param("frogs", 0).unwrap().start(0).unwrap();
    run.edit(add.clone()).unwrap();
    let hash = run.state_hash();
    assert!(run.edit(add).is_err() && run.state_hash() == hash, "the cell is taken");
    assert_eq!(
        (weights(&run), run.resource::<Grid>().at(IVec2::new(4, 6)).count()),
        (vec![5.0], 1)
    );
}

#[test]
fn patches_are_painted_within_the_brush() {
    let mut run = pond().start(0).unwrap();
    let paint = |value: i64| Edit::PaintPatches {
        piece: "Reeds".into(),
        at: DVec2::splat(4.5),
        radius: 2.0,
        value: value.into(),
    };
    assert!(run.edit(paint(300)).is_err());
    run.edit(paint(1)).unwrap();
    // The points of a square lattice within 2 of one of them.
    assert_eq!(run.metric("reeds"), Ok(13.into()));
}

#[test]
fn the_console_of_a_model_in_rust_knows_its_metrics_and_parameters() {
    let mut run = pond().start(0).unwrap();
    let mut enter = |line| run.enter_command(line, None).unwrap_or_else(|error| error.to_string());
    assert_eq!([enter(" reeds "), enter("growth = 2.5"), enter("growth")], ["0", "", "2.5"]);
    assert!(enter("frogs = 3").contains("needs a new set-up") && enter("reed").contains("`reeds`"));
    assert_eq!(Recording::of(&run).edits.len(), 1);
}
