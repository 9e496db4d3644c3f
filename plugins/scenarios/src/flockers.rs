//! The flocking benchmark of Goldsby and Pancerella (2013): everyone reads, then everyone moves.

use bevy_abm::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Resource, Params)]
struct Flockers {
    /// The number of birds.
    #[param(default = 5000, slider = 0..=50_000)]
    n_agents: usize,
    /// The width of the torus.
    #[param(default = 791.0, range = 0.001..=1e9, slider = 50..=3000)]
    width: f64,
    /// The height of the torus.
    #[param(default = 791.0, range = 0.001..=1e9, slider = 50..=3000)]
    height: f64,
    /// How far a bird sees.
    #[param(default = 10.0, range = 0..=1e9, slider = 0..=50, live)]
    radius: f64,
    /// How far a bird flies in a tick.
    #[param(default = 0.7, range = 0..=1e9, slider = 0..=5, live)]
    jump: f64,
    /// The chance that a bird is dead from the start. The dead are obstacles.
    #[param(default = 0.1, range = 0..=1)]
    dead_probability: f64,
    /// The share of the world's height in which the birds start. Below 1, threads get uneven work.
    #[param(default = 1.0, range = 0..=1)]
    start_share: f64,
    /// The weight of flying towards live neighbours.
    #[param(default = 1.0, range = 0..=1e9, slider = 0..=5, live)]
    cohesion: f64,
    /// The weight of keeping clear of neighbours.
    #[param(default = 1.0, range = 0..=1e9, slider = 0..=5, live)]
    avoidance: f64,
    /// The weight of flying as live neighbours do.
    #[param(default = 1.0, range = 0..=1e9, slider = 0..=5, live)]
    consistency: f64,
    /// The weight of a random swerve.
    #[param(default = 1.0, range = 0..=1e9, slider = 0..=5, live)]
    randomness: f64,
    /// The weight of flying on as before.
    #[param(default = 1.0, range = 0..=1e9, slider = 0..=5, live)]
    momentum: f64,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Bird {
    step: DVec2,
    dead: bool,
}

type Sky = Continuous<Bird>;

pub(crate) fn model() -> Model {
    Model::new("flockers", |app| {
        app.add_params::<Flockers>()
            .register_space::<Sky>()
            .add_setup("birds", release_birds)
            .add_stage(Stage::simultaneous("fly").read(fly))
            .set_default_ticks(200)
            .add_metric("agents", |sky: Res<Sky>| sky.len())
            .add_metric("mean_neighbours", mean_neighbours)
            .add_look("birds", looks::members::<Sky>(look));
    })
    .with_topics(["movement"])
    .with_summary("Birds form flocks by steering with their neighbours, all at once")
.with_notes("Colour shows heading, so a flock is a patch of one colour. Raise avoidance to loosen the flocks, or set consistency to 0 to end them. Click a bird and follow it.")
}

fn release_birds(
    mut commands: Commands,
    mut agents: Agents,
    mut rng: ResMut<Random>,
    params: Res<Flockers>,
) -> Result {
    let mut sky = Sky::new(Region::torus(params.width, params.height)?, params.radius);
    for id in agents.spawn_many(params.n_agents, |_| ())? {
        let bird = Bird { step: DVec2::ZERO, dead: rng.chance(params.dead_probability) };
        let position = sky.region().random_point(&mut rng) * DVec2::new(1.0, params.start_share);
        sky.place(id, position, bird)?;
    }
    commands.insert_resource(sky);
    Ok(())
}

fn fly(mut me: Member<Bird>, params: Res<Flockers>) {
    if me.dead {
        return;
    }
    let swerve = scaled(DVec2::new(me.rng.uniform(-1.0..1.0), me.rng.uniform(-1.0..1.0)), 0.05);
    // A bird is among its own live neighbours, at no distance.
    let mut live = 1.0;
    let mut towards = DVec2::ZERO;
    let mut steps = me.step;
    let mut others = 0.0_f64;
    let mut away = DVec2::ZERO;
    for other in me.neighbours(params.radius) {
        others += 1.0;
        let squared = other.offset.length_squared();
        away -= other.offset / (squared * squared + 1.0);
        if !other.data.dead {
            live += 1.0;
            towards += other.offset;
            steps += other.data.step;
        }
    }
    let wish = (params.cohesion * 0.1 * towards + params.consistency * steps) / live
        + params.avoidance * 400.0 / others.max(1.0) * away
        + params.randomness * swerve
        + params.momentum * me.step;
    me.step = scaled(wish, params.jump);
    me.position += me.data.step;
}

/// Zero stays zero.
fn scaled(vector: DVec2, length: f64) -> DVec2 {
    vector * (length / vector.length().max(1e-150))
}

fn mean_neighbours(sky: Res<Sky>, params: Res<Flockers>) -> f64 {
    let seen =
        sky.members().map(|(_, position, _)| sky.within(position, params.radius).count() - 1);
    seen.sum::<usize>() as f64 / sky.len() as f64
}

fn look(bird: Bird) -> Look {
    if bird.dead {
        return Look::circle(Colour::GREY).sized(2.5);
    }
    Look::arrow(Colour::hue(bird.step.to_angle() / std::f64::consts::TAU), bird.step).sized(5.5)
}
