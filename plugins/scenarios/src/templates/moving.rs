//! Template 1: agents that move.

use bevy_abm::prelude::*;
use serde::{Deserialize, Serialize};

/// How far an agent can move in a tick.
pub(super) const REACH: Neighbourhood = Neighbourhood::moore(4);

#[derive(Resource, Params)]
pub(super) struct WorldShape {
    /// The number of cells across the torus.
    #[param(default = 100, range = 1.., slider = 10..=300)]
    width: u32,
    /// The number of cells up the torus.
    #[param(default = 100, range = 1.., slider = 10..=300)]
    height: u32,
}

#[derive(Resource, Params)]
struct Crowd {
    /// The number of agents at the start.
    #[param(default = 100, slider = 10..=500)]
    n_agents: usize,
}

/// Marks the agents, and names their grid.
#[derive(Component, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Gatherer;

pub(super) type Gatherers = Grid<Gatherer>;

pub(super) fn random_moves(app: &mut App) {
    app.add_params::<WorldShape>()
        .add_params::<Crowd>()
        .register_component::<Gatherer>()
        .register_space::<Gatherers>()
        .add_setup("world", make_torus)
        .add_setup("agents", scatter_agents)
        .add_stage(Stage::sequential("move", Order::by_id(), wander))
        .add_metric("agents", |gatherers: Res<Gatherers>| gatherers.len())
        .add_look("agents", looks::members::<Gatherers>(|_| Look::circle(Colour::RED)));
}

fn make_torus(mut commands: Commands, shape: Res<WorldShape>) -> Result {
    commands.insert_resource(Gatherers::single(Lattice::torus(shape.width, shape.height)?)?);
    Ok(())
}

fn scatter_agents(
    mut agents: Agents,
    mut grid: ResMut<Gatherers>,
    mut rng: ResMut<Random>,
    crowd: Res<Crowd>,
) -> Result {
    grid.ensure_room(crowd.n_agents).map_err(|error| error.at("`n_agents`"))?;
    for id in agents.spawn_many(crowd.n_agents, |_| Gatherer)? {
        grid.scatter(id, Gatherer, &mut rng)?;
    }
    Ok(())
}

pub(super) fn wander(mut me: Me<(), With<Gatherer>>, mut grid: ResMut<Gatherers>) -> Result {
    if let Some(cell) = me.rng.pick(grid.vacant_around(grid.position(me.id)?, REACH)) {
        grid.move_to(me.id, cell)?;
    }
    Ok(())
}
