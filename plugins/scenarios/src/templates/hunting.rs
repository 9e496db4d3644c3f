//! Template 16: a second kind of agent.

use bevy_abm::prelude::*;
use serde::{Deserialize, Serialize};

use super::moving::Gatherers;

#[derive(Resource, Params)]
struct Hunting {
    /// The number of hunters.
    #[param(default = 200, slider = 0..=1000)]
    n_hunters: usize,
}

/// Marks the hunters, and names their grid: a hunter and a gatherer may share a cell.
#[derive(Component, Clone, Copy, Serialize, Deserialize)]
struct Hunter;

pub(super) fn hunters(app: &mut App) {
    app.add_params::<Hunting>()
        .register_component::<Hunter>()
        .register_space::<Grid<Hunter>>()
        .add_setup("hunters", scatter_hunters)
        .add_stage(Stage::sequential("hunt", Order::shuffled(), hunt))
        .add_metric("hunters", |hunters: Res<Grid<Hunter>>| hunters.len())
        .add_look(
            "hunters",
            looks::members::<Grid<Hunter>>(|_| Look::arrow(Colour::YELLOW, DVec2::Y).sized(1.8)),
        );
    let mut playback = app.world_mut().resource_mut::<Playback>();
    playback.playing = true;
    playback.speed = Speed::TicksPerSecond(30.0);
}

fn scatter_hunters(
    mut commands: Commands,
    mut agents: Agents,
    mut rng: ResMut<Random>,
    gatherers: Res<Gatherers>,
    hunting: Res<Hunting>,
) -> Result {
    let mut hunters = Grid::single(*gatherers.lattice())?;
    hunters.ensure_room(hunting.n_hunters).map_err(|error| error.at("`n_hunters`"))?;
    for id in agents.spawn_many(hunting.n_hunters, |_| Hunter)? {
        hunters.scatter(id, Hunter, &mut rng)?;
    }
    commands.insert_resource(hunters);
    Ok(())
}

fn hunt(
    mut me: Me<(), With<Hunter>>,
    mut hunters: ResMut<Grid<Hunter>>,
    gatherers: Res<Gatherers>,
) -> Result {
    let here = hunters.position(me.id)?;
    let in_sight = Neighbourhood::moore(1).with_centre();
    let has_rival = |cell| cell != here && !hunters.is_vacant(cell);
    // Searching in random order until somebody is found ends on a random one of the cells with somebody.
    let with_somebody = hunters
        .lattice()
        .around(here, in_sight)
        .filter(|&cell| has_rival(cell) || !gatherers.is_vacant(cell));
    let there = match me.rng.pick(with_somebody) {
        Some(cell) if has_rival(cell) => return Ok(()),
        Some(cell) => cell,
        None => hunters.lattice().random_neighbour(here, in_sight, &mut me.rng).unwrap_or(here),
    };
    gatherers.at(there).for_each(|prey| me.kill(prey));
    Ok(hunters.move_to(me.id, there)?)
}
