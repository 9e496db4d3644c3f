//! Template 15: a world read from a file.

use std::path::PathBuf;

use bevy_abm::{files::read_landscape, prelude::*};
use serde::{Deserialize, Serialize};

use super::{
    growing::{Food, Supply},
    island,
    moving::{Gatherers, WorldShape},
};

#[derive(Resource, Params)]
struct Landscape {
    /// A file with a row of x, y and food per tick for every cell. Without one, a built-in island.
    cell_data_file: Option<PathBuf>,
}

/// What a cell produces in a tick.
#[derive(Component, Serialize, Deserialize)]
struct Production(f64);

pub(super) fn from_a_file(app: &mut App) {
    let shades = ColourMap::new(0.0..=0.5, [Colour::BLACK, Colour::GREEN]);
    app.remove_params::<WorldShape>()
        .add_params::<Landscape>()
        .register_component::<Production>()
        .replace_setup("world", read_world)
        // The world now comes with its cells.
        .replace_setup("cells", || {})
        .replace_stage(Stage::system("produce", produce))
        .add_look("cells", looks::patches("supply", shades, |supply: &Supply| supply.0));
}

fn read_world(
    mut commands: Commands,
    mut agents: Agents,
    landscape: Res<Landscape>,
    food: Res<Food>,
) -> Result {
    let rates: Field =
        landscape.cell_data_file.as_ref().map_or_else(island::production, read_landscape)?;
    let cell =
        |cell| (Supply(food.cell_initial_supply), Production(rates.get(cell).unwrap_or_default()));
    agents.spawn_patches(*rates.lattice(), cell)?;
    commands.insert_resource(Gatherers::single(*rates.lattice())?);
    Ok(())
}

fn produce(mut cells: Query<(&mut Supply, &Production)>) -> Result {
    for (mut supplies, productions) in cells.contiguous_iter_mut()? {
        supplies
            .iter_mut()
            .zip(productions)
            .for_each(|(supply, production)| supply.0 += production.0);
    }
    Ok(())
}
