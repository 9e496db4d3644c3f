//! Boids that move one at a time, as in the public comparison of agent-based frameworks.

use bevy_abm::{Shape, prelude::*};

const COHERE: f64 = 0.03;
const MATCH: f64 = 0.05;
const SEPARATE: f64 = 0.015;

#[derive(Resource, Params)]
struct Flocking {
    /// The width of the torus.
    #[param(default = 100.0, range = 0.001..=1e9, slider = 20..=500)]
    width: f64,
    /// The height of the torus.
    #[param(default = 100.0, range = 0.001..=1e9, slider = 20..=500)]
    height: f64,
    /// The number of birds.
    #[param(default = 200, slider = 0..=2000)]
    n_agents: usize,
    /// How far a bird sees.
    #[param(default = 5.0, range = 0..=1e9, slider = 0..=30, live)]
    radius: f64,
}

/// Each bird carries its velocity.
type Sky = Continuous<DVec2>;

pub(crate) fn model() -> Model {
    Model::new("flocking", |app| {
        let look = |velocity: DVec2| {
            Look::of(Shape::Bird, Colour::hue(velocity.to_angle() / std::f64::consts::TAU)).facing(velocity).sized(2.4)
        };
        app.add_params::<Flocking>()
            .register_space::<Sky>()
            .add_setup("birds", release_birds)
            .add_stage(Stage::sequential("fly", Order::shuffled(), fly))
            .set_default_ticks(100)
            .add_metric("agents", |sky: Res<Sky>| sky.len())
            .add_metric("alignment", alignment)
            .add_chart("Alignment", &["alignment"])
            .add_look("birds", looks::members::<Sky>(look));
    })
    .with_topics(["movement"])
    .with_summary("Birds cohere, match and separate, one at a time")
.with_notes("Alignment climbs as flocks merge. Switch on trails, and shrink the radius until the flocks fall apart.")
}

fn release_birds(
    mut commands: Commands,
    mut agents: Agents,
    mut rng: ResMut<Random>,
    params: Res<Flocking>,
) -> Result {
    let mut sky = Sky::new(Region::torus(params.width, params.height)?, params.radius);
    for id in agents.spawn_many(params.n_agents, |_| ())? {
        sky.scatter(id, DVec2::new(rng.uniform(-1.0..1.0), rng.uniform(-1.0..1.0)), &mut rng)?;
    }
    commands.insert_resource(sky);
    Ok(())
}

fn fly(me: Me, mut sky: ResMut<Sky>, params: Res<Flocking>) -> Result {
    let position = sky.position(me.id)?;
    let velocity = sky.data(me.id)?;
    let mut seen = 0.0_f64;
    let mut towards = DVec2::ZERO;
    let mut velocities = DVec2::ZERO;
    let mut too_close = DVec2::ZERO;
    for other in sky.neighbours(me.id, params.radius)? {
        seen += 1.0;
        towards += other.offset;
        velocities += other.data;
        if other.offset.length_squared() < 1.0 {
            too_close += other.offset;
        }
    }
    let steering = (COHERE * towards + MATCH * velocities - SEPARATE * too_close) / seen.max(1.0);
    let velocity = (velocity + steering).normalize_or_zero();
    Ok(sky.move_carrying(me.id, position + velocity, velocity)?)
}

fn alignment(sky: Res<Sky>) -> f64 {
    (sky.members().map(|(_, _, velocity)| velocity).sum::<DVec2>() / sky.len() as f64).length()
}
