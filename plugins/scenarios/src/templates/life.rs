//! Templates 12 to 14: a population that comes and goes.

use bevy_abm::prelude::*;

use super::{
    growing::{Growth, Size},
    moving::{Gatherer, Gatherers},
};

const SIZE_TO_SPLIT: f64 = 10.0;
const CHILDREN: usize = 5;
const CELLS_TRIED_FOR_EACH: usize = 5;
const NURSERY: Neighbourhood = Neighbourhood::moore(3);

#[derive(Resource, Params)]
struct Exit {
    /// The chance that an agent leaves the model, each tick.
    #[param(default = 0.05, range = 0..=1, slider = 0..=0.2, live)]
    agent_exit_probability: f64,
}

#[derive(Resource, Params)]
struct FirstSizes {
    /// The mean size of the first agents.
    #[param(default = 0.1, range = -1e9..=1e9, slider = 0..=1)]
    agent_size_mean: f64,
    /// The standard deviation of their size. A draw below 0 counts as 0.
    #[param(default = 0.03, range = 0..=1e9, slider = 0..=0.1)]
    agent_size_sd: f64,
}

pub(super) fn births_and_exits(app: &mut App) {
    app.add_params::<Exit>()
        .add_stage(Stage::sequential("split", Order::shuffled(), split))
        .add_stage(Stage::simultaneous("exit").read(venture))
        .remove_stop_rule("full_size")
        .add_stop_rule("time_up", "1,000 ticks have run", |clock: Res<Clock>| clock.tick() >= 1000);
    app.world_mut().resource_mut::<Playback>().exit_when_stopped = false;
}

fn split(
    mut me: Me<&Size>,
    mut agents: Agents,
    mut grid: ResMut<Gatherers>,
    growth: Res<Growth>,
) -> Result {
    if me.0 <= SIZE_TO_SPLIT {
        return Ok(());
    }
    let mut cells: Vec<_> = grid.lattice().around(grid.position(me.id)?, NURSERY).collect();
    for _ in 0..CHILDREN {
        let tried = me.rng.sample(&mut cells, CELLS_TRIED_FOR_EACH);
        if let Some(&cell) = tried.iter().find(|&&cell| grid.is_vacant(cell)) {
            grid.place(agents.spawn((Gatherer, Size(growth.agent_initial_size))), cell, Gatherer)?;
        }
    }
    me.die();
    Ok(())
}

fn venture(mut me: Me<(), With<Gatherer>>, exit: Res<Exit>) {
    if me.rng.chance(exit.agent_exit_probability) {
        me.die();
    }
}

pub(super) fn population_chart(app: &mut App) {
    app.add_chart("Number of agents", &["agents"]);
}

pub(super) fn random_sizes(app: &mut App) {
    app.add_params::<FirstSizes>().add_setup("random sizes", draw_sizes);
}

fn draw_sizes(agents: Query<(&Id, &mut Size)>, rng: Res<Random>, first: Res<FirstSizes>) {
    for (id, mut size) in agents {
        // A generator for each agent makes the order of the query immaterial.
        size.0 = rng.fork(id.number()).normal(first.agent_size_mean, first.agent_size_sd).max(0.0);
    }
}
