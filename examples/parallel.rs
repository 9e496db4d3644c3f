//! A model of ordinary Bevy systems with `par_iter_mut`: microbes that crowd, divide and take sides.
//!
//! `cargo run --example parallel` shows it, and `-- verify` checks that it repeats.

use bevy_abm::prelude::*;
use serde::{Deserialize, Serialize};

const SIDE: f64 = 150.0;
const REACH: f64 = 2.5;

type Dish = Continuous;

#[derive(Resource, Params)]
struct Culture {
    /// The chance that a microbe divides in a tick.
    #[param(default = 0.1, range = 0..=1, live)]
    growth: f64,
    /// The chance of death that each neighbour adds.
    #[param(default = 0.02, range = 0.005..=1, slider = 0.005..=0.1, live)]
    crowding: f64,
    /// The ticks between two doses of a drug that clears the left of the dish.
    #[param(default = 200, range = 1.., slider = 10..=500, live)]
    dose_interval: u64,
}

/// A hue, in turns of the colour wheel.
#[derive(Component, Clone, Copy, Serialize, Deserialize)]
struct Strain(f64);

#[derive(Component, Default, Serialize, Deserialize)]
struct Neighbours(usize);

fn main() -> std::process::ExitCode {
    bevy_abm_cli::main([Model::new("microbes", |app| {
        let is_dose_due = |clock: Res<Clock>, culture: Res<Culture>| {
            clock.tick().is_multiple_of(culture.dose_interval)
        };
        app.add_params::<Culture>()
            .register_buffered::<Strain>()
            .register_intention::<Neighbours>()
            .register_space::<Dish>()
            .add_setup("inoculate", inoculate)
            .add_stage(Stage::simultaneous("live"))
            .add_systems(
                ModelTick,
                (
                    (count_neighbours, swap_genes).in_set(StageSet::read("live")),
                    live.in_set(StageSet::write("live")),
                    dose.run_if(is_dose_due).after(StageSet::all("live")),
                ),
            )
            .add_metric("microbes", |dish: Res<Dish>| dish.len())
            .add_look(
                "microbes",
                looks::agents::<Dish, Strain>(|strain| Look::circle(Colour::hue(strain.0))),
            );
    })])
}

fn inoculate(mut commands: Commands, mut agents: Agents, mut rng: ResMut<Random>) -> Result {
    let mut dish = Dish::new(Region::torus(SIDE, SIDE)?, REACH);
    for nth in 0..60 {
        let id = agents.spawn((Strain(f64::from(nth % 6) / 6.0), Neighbours(0)));
        dish.scatter(id, (), &mut rng)?;
    }
    commands.insert_resource(dish);
    Ok(())
}

fn count_neighbours(mut microbes: Query<(&Id, &mut Neighbours)>, dish: Res<Dish>) {
    microbes.par_iter_mut().for_each(|(&id, mut neighbours)| {
        neighbours.0 = dish.neighbours(id, REACH).map_or(0, Iterator::count);
    });
}

/// Everyone reads the old strains, and writes the next.
fn swap_genes(
    mut microbes: Query<(&Id, &mut Next<Strain>)>,
    strains: Query<&Strain>,
    dish: Res<Dish>,
    turns: Turns,
) {
    microbes.par_iter_mut().for_each(|(&id, mut next)| {
        let donor = turns.of(id).rng.pick(dish.neighbours(id, REACH).into_iter().flatten());
        if let Some(&strain) = donor.and_then(|donor| strains.get(donor.id.entity()).ok()) {
            next.set(strain);
        }
    });
}

fn live(
    microbes: Query<(&Id, &Strain, &Neighbours)>,
    dish: Res<Dish>,
    culture: Res<Culture>,
    turns: Turns,
) {
    microbes.par_iter().for_each(|(&id, &strain, neighbours)| {
        let mut me = turns.of(id);
        let step = Heading::random(&mut me.rng).forward(0.8);
        match dish.position(id) {
            Ok(here) => me.move_to(&*dish, here + step),
            Err(error) => me.fail(error),
        }
        if me.rng.chance(culture.crowding * neighbours.0 as f64) {
            me.die();
        } else if me.rng.chance(culture.growth) {
            me.hatch((strain, Neighbours(0)));
        }
    });
}

/// Outside the phases of a stage, a system may change anything.
fn dose(mut agents: Agents, dish: Res<Dish>) {
    for (id, position, ()) in dish.members() {
        if position.x < SIDE / 2.0 {
            agents.kill(id);
        }
    }
}
