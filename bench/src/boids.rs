//! The rules of `assets/models/boids.toml`, written by hand on the engine's fastest path.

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

#[derive(Clone, Copy, Serialize, Deserialize)]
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
    let (mut together, mut apart, mut seen) = (DVec2::ZERO, DVec2::ZERO, 0.0_f64);
    for other in me.neighbours(SIGHT) {
        let distance = other.offset.length();
        let direction = if distance > 0.0 { other.offset / distance } else { DVec2::ZERO };
        together += 0.5 * direction + other.data.heading;
        apart -= direction * (1.0 - distance / SIGHT).powi(2);
        seen += 1.0;
    }
    let wish = (together / seen.max(1.0) + apart).clamp_length_max(1.0);
    let velocity = (me.velocity + wish * FORCE).clamp_length_max(1.0);
    me.position += velocity;
    me.velocity = velocity;
    me.heading = velocity.try_normalize().unwrap_or(me.heading);
}
