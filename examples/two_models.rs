//! Two models side by side in one app, both ticked by `FixedUpdate`. Space pauses them.

use bevy::prelude::*;
use bevy_abm::{PlaybackSystems, SimulationsPlugin, prelude::*};

const SIDE: f64 = 560.0;
const SIGHT: f64 = 30.0;
const AGENTS: usize = 500;

/// Each agent carries its velocity.
type Arena = Continuous<DVec2>;

/// Draws this agent of the simulation that is its parent.
#[derive(Component)]
struct Dot(Id);

fn main() -> Result {
    let mut app = App::new();
    app.add_plugins((DefaultPlugins, SimulationsPlugin))
        .insert_resource(Time::<Fixed>::from_hz(30.0))
        .add_systems(Update, (follow_agents.after(PlaybackSystems), pause_on_space));
    let world = app.world_mut();
    world.spawn(Camera2d);
    let flock = model("flock", || Stage::simultaneous("move").read(align).into());
    let gas = model("gas", || Stage::simultaneous("move").read(jostle).into());
    show(world, &flock, -310.0, Color::srgb(1.0, 0.6, 0.2))?;
    show(world, &gas, 310.0, Color::srgb(0.4, 0.7, 1.0))?;
    app.run();
    Ok(())
}

fn model(name: &str, stage: fn() -> Stage) -> Model {
    Model::new(name, move |app| {
        app.register_space::<Arena>().add_setup("agents", release).add_stage(stage());
    })
}

fn release(mut commands: Commands, mut agents: Agents, mut rng: ResMut<Random>) -> Result {
    let mut arena = Arena::new(Region::torus(SIDE, SIDE)?, SIGHT);
    for id in agents.spawn_many(AGENTS, |_| ())? {
        arena.scatter(id, Heading::random(&mut rng).forward(3.0), &mut rng)?;
    }
    commands.insert_resource(arena);
    Ok(())
}

fn align(mut me: Member<DVec2>) {
    let around: DVec2 = me.neighbours(SIGHT).map(|other| other.data).sum();
    let swerve = Heading::random(&mut me.rng).forward(0.3);
    *me = (*me + 0.05 * around + swerve).normalize_or(DVec2::X) * 3.0;
    me.position += *me.data;
}

fn jostle(mut me: Member<DVec2>) {
    let around: DVec2 = me.neighbours(SIGHT).map(|other| other.offset.normalize_or_zero()).sum();
    *me = (*me - 0.5 * around).normalize_or(DVec2::X) * 3.0;
    me.position += *me.data;
}

/// Spawns a simulation as an entity, with a sprite for each of its agents as a child.
fn show(world: &mut World, model: &Model, x: f32, colour: Color) -> Result {
    let mut run = Simulation::new(model)?.start(1)?;
    run.resource_mut::<Playback>().speed = Speed::FixedUpdate;
    let agents = bevy_abm::inspect::living(&run);
    let backdrop = Sprite::from_color(Color::BLACK, Vec2::splat(SIDE as f32));
    world.spawn((run, backdrop, Transform::from_xyz(x, 0.0, 0.0))).with_children(|parent| {
        for id in agents {
            parent.spawn((Dot(id), Sprite::from_color(colour, Vec2::new(10.0, 3.0))));
        }
    });
    Ok(())
}

fn follow_agents(
    runs: Query<&Simulation>,
    dots: Query<(&Dot, &ChildOf, &mut Transform)>,
) -> Result {
    for (dot, child_of, mut transform) in dots {
        let run = runs.get(child_of.parent())?;
        let arena = run.resource::<Arena>();
        let velocity = arena.data(dot.0)?;
        // Between two ticks, an agent is drawn part of the way through its last step.
        let behind = 1.0 - f64::from(run.resource::<Playback>().overstep_fraction());
        let position = arena.position(dot.0)? - behind * velocity - SIDE / 2.0;
        transform.translation = position.as_vec2().extend(1.0);
        transform.rotation = Quat::from_rotation_z(velocity.to_angle() as f32);
    }
    Ok(())
}

fn pause_on_space(keys: Res<ButtonInput<KeyCode>>, mut time: ResMut<Time<Virtual>>) {
    if keys.just_pressed(KeyCode::Space) {
        if time.is_paused() { time.unpause() } else { time.pause() }
    }
}
