//! The rules of `assets/models/boids.toml`, written by hand: with `Member`, which is the engine's
//! fastest path, and as ordinary systems with `par_iter_mut`.

use bevy_abm::prelude::*;
use serde::{Deserialize, Serialize};

const SIGHT: f64 = 10.0;
const FORCE: f64 = 0.2;

#[derive(Resource, Params)]
struct Boids {
    /// The number of boids.
    n_agents: usize,
    /// The width of the torus.
    width: f64,
    /// The height of the torus.
    height: f64,
}

#[derive(Component, Clone, Copy, Serialize, Deserialize)]
struct Boid {
    velocity: DVec2,
    heading: DVec2,
}

type Sky = Continuous<Boid>;

pub fn model() -> Model {
    Model::new("boids", |app| {
        let mean_speed = |sky: Res<Sky>| {
            Stats::of(sky.members().map(|(.., boid)| boid.velocity.length())).mean()
        };
        app.add_params::<Boids>()
            .register_space::<Sky>()
            .add_setup("sky", release)
            .add_stage(Stage::simultaneous("fly").read(fly))
            .add_metric("mean_speed", mean_speed);
    })
}

fn release(
    mut commands: Commands,
    mut agents: Agents,
    mut rng: ResMut<Random>,
    params: Res<Boids>,
) -> Result {
    let mut sky = Sky::new(Region::torus(params.width, params.height)?, SIGHT);
    for id in agents.spawn_many(params.n_agents, |_| ())? {
        let heading = Heading::random(&mut rng).forward(1.0);
        sky.scatter(id, Boid { velocity: DVec2::ZERO, heading }, &mut rng)?;
    }
    commands.insert_resource(sky);
    Ok(())
}

fn fly(mut me: Member<Boid>) {
    *me = steer(*me, me.neighbours(SIGHT).map(|other| (other.offset, other.data.heading)));
    me.position += me.data.velocity;
}

/// `neighbours` gives the offset and the heading of each.
#[inline(always)]
fn steer(boid: Boid, neighbours: impl Iterator<Item = (DVec2, DVec2)>) -> Boid {
    let mut together = DVec2::ZERO;
    let mut apart = DVec2::ZERO;
    let mut seen = 0.0_f64;
    for (offset, heading) in neighbours {
        let distance = offset.length();
        let direction = if distance > 0.0 { offset / distance } else { DVec2::ZERO };
        together += 0.5 * direction + heading;
        apart -= direction * (1.0 - distance / SIGHT).powi(2);
        seen += 1.0;
    }
    let wish = (together / seen.max(1.0) + apart).clamp_length_max(1.0);
    let velocity = (boid.velocity + wish * FORCE).clamp_length_max(1.0);
    Boid { velocity, heading: velocity.try_normalize().unwrap_or(boid.heading) }
}

/// The same run, with each boid's state in a component.
pub fn with_par_iter() -> Model {
    Model::new("boids", |app| {
        let mean_speed =
            |boids: Query<&Boid>| Stats::of(boids.iter().map(|boid| boid.velocity.length())).mean();
        app.add_params::<Boids>()
            .register_buffered::<Boid>()
            .register_space::<Continuous>()
            .add_setup("sky", release_entities)
            .add_stage(Stage::simultaneous("fly"))
            .add_systems(ModelTick, fly_in_parallel.in_set(StageSet::read("fly")))
            .add_metric("mean_speed", mean_speed);
    })
}

fn release_entities(
    mut commands: Commands,
    mut agents: Agents,
    mut rng: ResMut<Random>,
    params: Res<Boids>,
) -> Result {
    let mut sky = Continuous::new(Region::torus(params.width, params.height)?, SIGHT);
    for _ in 0..params.n_agents {
        let heading = Heading::random(&mut rng).forward(1.0);
        sky.scatter(agents.spawn(Boid { velocity: DVec2::ZERO, heading }), (), &mut rng)?;
    }
    commands.insert_resource(sky);
    Ok(())
}

fn fly_in_parallel(
    mut boids: Query<(&Id, &mut Next<Boid>)>,
    others: Query<&Boid>,
    sky: Res<Continuous>,
    turns: Turns,
) {
    boids.par_iter_mut().for_each(|(&id, mut next)| {
        let (Ok(position), Ok(neighbours)) = (sky.position(id), sky.neighbours(id, SIGHT)) else {
            return;
        };
        let seen = neighbours
            .filter_map(|other| Some((other.offset, others.get(other.id.entity()).ok()?.heading)));
        let boid = steer(**next, seen);
        next.set(boid);
        turns.of(id).move_to(&*sky, position + boid.velocity);
    });
}
