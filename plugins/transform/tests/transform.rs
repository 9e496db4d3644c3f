//! Translations against positions that are worked out by hand.

use std::time::Duration;

use bevy_abm::{Checkpoint, Edit, prelude::*};
use bevy_abm_transform::{Geometry, TransformSyncPlugin};
use bevy_time::{TimePlugin, TimeUpdateStrategy};
use bevy_transform::prelude::*;

/// One agent that is at `path[n]` after tick n.
fn walker<S: Geometry<Data = ()>>(space: fn() -> S, path: Vec<S::Position>) -> Model {
    Model::new("walker", move |app| {
        let start = path[0];
        let path = path.clone();
        let set_up = move |mut commands: Commands, mut agents: Agents| {
            let mut space = space();
            space.place(agents.spawn(()), start, ()).unwrap();
            commands.insert_resource(space);
        };
        let walk = move |mut space: ResMut<S>, id: Single<&Id>, clock: Res<Clock>| {
            space.move_to(**id, path[clock.tick() as usize % path.len()]).unwrap();
        };
        app.register_space::<S>().add_setup("place", set_up).add_stage(Stage::system("walk", walk));
    })
}

/// An app whose frames last an eighth of a second, with a tick every fourth.
fn app<S: Geometry>(model: Model, plugin: TransformSyncPlugin<S>) -> App {
    let mut app = App::new();
    app.add_plugins((TimePlugin, TransformPlugin, model, plugin))
        .insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_millis(125)));
    app.world_mut().resource_mut::<Playback>().speed = Speed::TicksPerSecond(2.0);
    app.finish();
    app
}

/// In the order of ids, as the renderer would find them.
fn places(app: &mut App) -> Vec<[f32; 3]> {
    let world = app.world_mut();
    let mut query = world.query::<(&Id, &GlobalTransform)>();
    let sorted = query.iter(world).sort::<&Id>();
    sorted.map(|(_, place)| place.translation().to_array()).collect()
}

/// The agent's place in the frames of tick 1, each with how far into the tick it is.
fn first_tick<S: Geometry>(model: Model, plugin: TransformSyncPlugin<S>) -> Vec<(f32, [f32; 3])> {
    let mut app = app(model, plugin);
    let mut frames = Vec::new();
    while app.world().tick() < 2 {
        app.update();
        let fraction = app.world().resource::<Playback>().overstep_fraction();
        frames.extend((app.world().tick() == 1).then(|| (fraction, places(&mut app)[0])));
    }
    assert!(frames.len() >= 3);
    frames
}

#[track_caller]
fn assert_follows(frames: Vec<(f32, [f32; 3])>, expected: impl Fn(f32) -> [f32; 3]) {
    for (fraction, found) in frames {
        let is_near = found.iter().zip(expected(fraction)).all(|(a, b)| (a - b).abs() < 1e-5);
        assert!(is_near, "at {fraction}: {found:?}, and not {:?}", expected(fraction));
    }
}

fn pond() -> Continuous {
    Continuous::new(Region::wrapping(10.0, 10.0, [true, false]).unwrap(), 1.0)
}

fn crossing() -> Model {
    walker(pond, vec![DVec2::new(9.2, 1.0), DVec2::new(1.2, 9.0), DVec2::new(2.2, 9.0)])
}

#[test]
fn an_agent_glides_the_short_way_over_a_wrapped_edge_and_not_over_a_wall() {
    let plugin = TransformSyncPlugin::<Continuous>::default;
    assert_follows(first_tick(crossing(), plugin()), |t| {
        [(9.2 + 2.0 * t) % 10.0, 1.0 + 8.0 * t, 0.0]
    });
    assert_follows(first_tick(crossing(), plugin().without_interpolation()), |_| [1.2, 9.0, 0.0]);
}

#[test]
fn three_dimensions_cells_and_hexagons_are_placed_and_wrap() {
    type Air = Continuous<(), DVec3>;
    let air = || Air::new(Region::new_3d([8.0; 3], [true; 3]).unwrap(), 1.0);
    let model = walker(air, vec![DVec3::new(1.0, 2.0, 0.7), DVec3::new(2.0, 2.0, 6.7)]);
    let placement = Transform::from_xyz(100.0, 0.0, 0.0).with_scale([2.0; 3].into());
    assert_follows(
        first_tick(model, TransformSyncPlugin::<Air>::default().with_placement(placement)),
        |t| [102.0 + 2.0 * t, 4.0, 2.0 * ((8.7 - 2.0 * t) % 8.0)],
    );

    type Block = Grid<(), IVec3>;
    let block = || Block::single(Lattice::new_3d([5; 3], [false; 3]).unwrap()).unwrap();
    let model = walker(block, vec![IVec3::ZERO, IVec3::new(4, 0, 1)]);
    let frames = first_tick(model, TransformSyncPlugin::<Block>::default());
    assert_follows(frames, |t| [0.5 + 4.0 * t, 0.5, 0.5 + t]);

    let comb = || Grid::single(Lattice::torus(6, 4).unwrap().hexagonal().unwrap()).unwrap();
    let model = walker::<Grid>(comb, vec![IVec2::new(2, 3), IVec2::new(2, 0)]);
    let row = 0.75_f32.sqrt();
    assert_follows(first_tick(model, TransformSyncPlugin::<Grid>::default()), |t| {
        [3.0 - 0.5 * t, (0.5 + (3.0 + t) * row) % (4.0 * row), 0.0]
    });
}

#[test]
fn a_frame_of_several_ticks_glides_along_the_last() {
    let path = (0..9).map(|x| DVec2::new(f64::from(x), 0.0)).collect();
    let mut app = app(walker(pond, path), TransformSyncPlugin::<Continuous>::default());
    app.world_mut().resource_mut::<Playback>().speed = Speed::TicksPerSecond(18.0);
    for _ in 0..4 {
        app.update();
        let fraction = app.world().resource::<Playback>().overstep_fraction();
        let expected = (app.world().tick() as f32 - 1.0 + fraction).max(0.0);
        assert_eq!(places(&mut app), [[expected, 0.0, 0.0]]);
    }
}

#[test]
fn ticks_from_fixed_update_give_an_even_speed() {
    let path = (0..9).map(|x| DVec2::new(f64::from(x), 0.0)).collect();
    let mut app = app(walker(pond, path), TransformSyncPlugin::<Continuous>::default());
    app.insert_resource(bevy_time::Time::<bevy_time::Fixed>::from_hz(2.0));
    app.world_mut().resource_mut::<Playback>().speed = Speed::FixedUpdate;
    while app.world().tick() < 1 {
        app.update();
    }
    for frame in 0..12_u8 {
        assert_eq!(places(&mut app), [[f32::from(frame) / 4.0, 0.0, 0.0]]);
        app.update();
    }
}

#[test]
fn nothing_glides_after_a_move_by_hand_a_load_or_a_reset() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("2.abm");
    let mut ahead = Simulation::new(&crossing()).unwrap().start(0).unwrap();
    ahead.run(2).and_then(|()| ahead.save_checkpoint(&file)).unwrap();
    let mut app = app(crossing(), TransformSyncPlugin::<Continuous>::default());
    while app.world().tick() < 1 {
        app.update();
    }
    // Time stands still in the middle of the tick.
    app.insert_resource(TimeUpdateStrategy::ManualDuration(Duration::ZERO));
    assert!(app.world().resource::<Playback>().overstep_fraction() < 1.0);
    let world = app.world_mut();
    let id = *world.query::<&Id>().single(world).unwrap();
    world.resource_mut::<Continuous>().move_to(id, DVec2::new(5.0, 5.0)).unwrap();
    app.update();
    assert_eq!(places(&mut app), [[5.0, 5.0, 0.0]]);
    app.world_mut().load_checkpoint(&Checkpoint::open(&file).unwrap()).unwrap();
    app.update();
    assert_eq!(places(&mut app), [[2.2, 9.0, 0.0]]);
    app.world_mut().resource_mut::<Playback>().set_up();
    app.update();
    assert_eq!(places(&mut app), [[9.2, 1.0, 0.0]]);
    app.world_mut().edit(Edit::Remove { agent: id.number() }).unwrap();
    app.update();
    assert_eq!(places(&mut app), [[0.0; 3]; 0]);
}

#[test]
fn births_and_deaths_are_followed_and_the_hash_is_that_of_a_headless_run() {
    let turn_over = |mut me: Me<()>, mut agents: Agents, mut pond: ResMut<Continuous>| -> Result {
        let child = agents.spawn(());
        pond.scatter(child, (), &mut me.rng)?;
        if me.rng.chance(0.7) {
            me.die();
        }
        Ok(())
    };
    let model =
        Model::new("turnover", move |app| {
            let set_up = |mut commands: Commands, mut agents: Agents| {
                let mut pond = pond();
                pond.place(agents.spawn(()), DVec2::ONE, ()).unwrap();
                commands.insert_resource(pond);
            };
            app.register_space::<Continuous>()
                .add_setup("first", set_up)
                .add_stage(Stage::sequential("turn over", Order::shuffled(), turn_over));
        });
    let mut app = app(model.clone(), TransformSyncPlugin::<Continuous>::default());
    while app.world().tick() < 12 {
        app.update();
        // Nobody moves, so each is shown where it was born from its first frame on.
        let mut members: Vec<_> = app.world().resource::<Continuous>().members().collect();
        members.sort_by_key(|(id, ..)| *id);
        let born_at = members.iter().map(|(_, at, ())| at.as_vec2().extend(0.0).to_array());
        assert_eq!(places(&mut app), born_at.collect::<Vec<_>>());
    }
    let mut headless = Simulation::new(&model).unwrap().start(0).unwrap();
    headless.run(12).unwrap();
    assert!(places(&mut app).len() > 3);
    assert_eq!(app.world().state_hash(), headless.state_hash());
}
