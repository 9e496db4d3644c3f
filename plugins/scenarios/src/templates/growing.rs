//! Templates 2 and 3: agents that grow, first by themselves and then by eating.

use bevy_abm::prelude::*;
use serde::{Deserialize, Serialize};

use super::{
    moving::{Gatherer, Gatherers},
    unused::WithUnused,
};

pub(super) type Growth = WithUnused<GrowthParams>;
pub(super) type Food = WithUnused<FoodParams>;

#[derive(Resource, Params)]
pub(super) struct GrowthParams {
    /// The size of a new agent. From template 14 on, only of those born during the run.
    #[param(default = 0.0, range = 0..=1e9, slider = 0..=10)]
    pub(super) agent_initial_size: f64,
    /// How much an agent grows each tick.
    #[param(default = 0.1, range = 0..=1e9, slider = 0..=1, live)]
    extraction_rate: f64,
}

#[derive(Resource, Params)]
pub(super) struct FoodParams {
    /// The most that an agent eats in a tick.
    #[param(default = 1.0, range = 0..=1e9, slider = 0..=2, live)]
    agent_max_extract: f64,
    /// The food on each cell at the start.
    #[param(default = 0.0, range = 0..=1e9, slider = 0..=2)]
    pub(super) cell_initial_supply: f64,
    /// The most that a cell produces in a tick.
    #[param(default = 0.01, range = 0..=1e9, slider = 0..=0.1, live)]
    cell_max_produce: f64,
}

#[derive(Component, Serialize, Deserialize)]
pub(super) struct Size(pub(super) f64);

/// The food on a cell.
#[derive(Component, Serialize, Deserialize)]
pub(super) struct Supply(pub(super) f64);

/// Call it before the steps, as a parameter is described when it is added.
pub(super) fn mark_unused_parameters(app: &mut App, template: usize) {
    if template >= 3 {
        app.insert_resource(Growth::new("extraction_rate", "an agent grows by what it eats."));
    }
    if template >= 15 {
        let why = "the landscape decides what a cell produces.";
        app.insert_resource(Food::new("cell_max_produce", why));
    }
}

pub(super) fn steady_growth(app: &mut App) {
    let sizes = |sizes: Query<&Size>| Stats::of(sizes.iter().map(|size| size.0));
    let tint = |size: &Size| Look::circle(Colour::WHITE.mix(Colour::RED, size.0 / 10.0));
    app.add_params::<Growth>()
        .register_component::<Size>()
        .add_setup("sizes", give_sizes)
        .add_stage(Stage::simultaneous("grow").write(
            |mut me: Me<&mut Size>, growth: Res<Growth>| {
                me.0 += growth.extraction_rate;
            },
        ))
        .add_metric("size_min", move |query: Query<&Size>| sizes(query).min())
        .add_metric("size_mean", move |query: Query<&Size>| sizes(query).mean())
        .add_metric("size_max", move |query: Query<&Size>| sizes(query).max())
        .add_look("agents", looks::agents::<Gatherers, _>(tint));
    // Slow enough to watch the colours change.
    app.world_mut().resource_mut::<Playback>().speed = Speed::TicksPerSecond(5.0);
}

fn give_sizes(
    mut commands: Commands,
    gatherers: Query<Entity, With<Gatherer>>,
    growth: Res<Growth>,
) {
    for gatherer in gatherers {
        commands.entity(gatherer).insert(Size(growth.agent_initial_size));
    }
}

pub(super) fn cells_that_produce(app: &mut App) {
    app.add_params::<Food>()
        .register_component::<Supply>()
        .add_setup("cells", lay_cells)
        .add_stage_before("move", Stage::simultaneous("produce").write(produce))
        .replace_stage(Stage::sequential("grow", Order::by_id(), eat));
}

fn lay_cells(mut agents: Agents, grid: Res<Gatherers>, food: Res<Food>) -> Result {
    Ok(agents.spawn_patches(*grid.lattice(), |_| Supply(food.cell_initial_supply))?)
}

fn produce(mut me: Me<&mut Supply>, food: Res<Food>) {
    me.0 += me.rng.uniform(0.0..food.cell_max_produce);
}

fn eat(
    mut me: Me<&mut Size>,
    grid: Res<Gatherers>,
    mut cells: Patches<&mut Supply>,
    food: Res<Food>,
) -> Result {
    let mut supply = cells.get_mut(grid.position(me.id)?)?;
    let meal = supply.0.min(food.agent_max_extract);
    supply.0 -= meal;
    me.0 += meal;
    Ok(())
}
