//! Template 15: a world read from a file.

use std::path::PathBuf;

use bevy_abm::{files::read_landscape, prelude::*};

use super::{
    growing::Supply,
    island,
    moving::{Gatherers, WorldShape},
};

#[derive(Resource, Params)]
struct Landscape {
    /// A file with a row of x, y and food per tick for every cell. Without one, a built-in island.
    cell_data_file: Option<PathBuf>,
}

/// Names the field of what each cell produces in a tick.
struct Production;

pub(super) fn from_a_file(app: &mut App) {
    let shades = ColourMap::new(0.0..=0.5, [Colour::BLACK, Colour::GREEN]);
    app.remove_params::<WorldShape>()
        .add_params::<Landscape>()
        .register_resource::<Field<Production>>()
        .replace_setup("world", read_world)
        .replace_stage(Stage::system("produce", produce))
        .add_look("cells", looks::patches("supply", shades, |supply: &Supply| supply.0));
}

fn read_world(mut commands: Commands, landscape: Res<Landscape>) -> Result {
    let production: Field<Production> = match &landscape.cell_data_file {
        Some(file) => read_landscape(file)?,
        None => island::production()?,
    };
    commands.insert_resource(Gatherers::single(*production.lattice())?);
    commands.insert_resource(production);
    Ok(())
}

fn produce(cells: Query<(&Patch, &mut Supply)>, production: Res<Field<Production>>) -> Result {
    for (patch, mut supply) in cells {
        supply.0 += production.get(patch.cell())?;
    }
    Ok(())
}
