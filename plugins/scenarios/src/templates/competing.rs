//! Templates 9 to 11: who moves first, and where to.

use bevy_abm::prelude::*;

use super::{
    growing::{Size, Supply},
    moving::{Gatherer, Gatherers, REACH, wander},
};

pub(super) fn random_order(app: &mut App) {
    app.replace_stage(Stage::sequential("move", Order::shuffled(), wander));
}

pub(super) fn largest_first(app: &mut App) {
    app.replace_stage(Stage::sequential("move", by_size(), wander));
}

pub(super) fn best_cell(app: &mut App) {
    app.replace_stage(Stage::sequential("move", by_size(), seek_food));
}

fn by_size() -> Order {
    Order::descending(|size: &Size| size.0)
}

fn seek_food(
    mut me: Me<(), With<Gatherer>>,
    mut grid: ResMut<Gatherers>,
    cells: Patches<&Supply>,
) -> Result {
    let here = grid.position(me.id)?;
    let best =
        cells.highest(here, REACH, &mut me.rng, |supply| supply.0, |cell| grid.is_vacant(cell));
    if let Some((cell, supply)) = best
        && supply > cells.get(here)?.0
    {
        grid.move_to(me.id, cell)?;
    }
    Ok(())
}
