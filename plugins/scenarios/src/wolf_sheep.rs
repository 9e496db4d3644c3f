//! Wolves, sheep and grass, as in the public comparison of agent-based frameworks.

use bevy_abm::{Payload, Shape, prelude::*};
use serde::{Deserialize, Serialize};

const GRASS_WORTH: f64 = 5.0;
const SHEEP_WORTH: f64 = 13.0;

#[derive(Resource, Params)]
struct WolfSheep {
    /// The number of cells across the meadow.
    #[param(default = 25, range = 1.., slider = 10..=200)]
    width: u32,
    /// The number of cells up the meadow.
    #[param(default = 25, range = 1.., slider = 10..=200)]
    height: u32,
    /// The number of sheep at the start.
    #[param(default = 60, slider = 0..=2000)]
    n_sheep: usize,
    /// The number of wolves at the start.
    #[param(default = 40, slider = 0..=1000)]
    n_wolves: usize,
    /// The ticks that eaten grass takes to grow again.
    #[param(default = 20, range = 1.., slider = 1..=100, live)]
    regrowth_time: u32,
    /// The chance that a sheep breeds, each tick.
    #[param(default = 0.2, range = 0..=1, live)]
    sheep_reproduce: f64,
    /// The chance that a wolf breeds, each tick.
    #[param(default = 0.1, range = 0..=1, live)]
    wolf_reproduce: f64,
}

#[derive(Component, Clone, Copy, Serialize, Deserialize)]
struct Sheep;

#[derive(Component, Clone, Copy, Serialize, Deserialize)]
struct Wolf;

#[derive(Component, Serialize, Deserialize)]
struct Energy(f64);

/// Names the field of ticks until each cell's grass is grown.
struct Countdown;

pub(crate) fn model() -> Model {
    Model::new("wolf-sheep", |app| {
        let grown = |grass: Res<Field<Countdown>>| {
            grass.values().iter().filter(|&&ticks| ticks == 0.0).count()
        };
        let soil = ColourMap::new(0.0..=1.0, [Colour::rgb(60, 140, 60), Colour::rgb(95, 70, 45)]);
        app.add_params::<WolfSheep>()
            .register_component::<Sheep>()
            .register_component::<Wolf>()
            .register_component::<Energy>()
            .register_space::<Grid<Sheep>>()
            .register_space::<Grid<Wolf>>()
            .register_resource::<Field<Countdown>>()
            .add_setup("meadow", fill_meadow)
            .add_stage(Stage::sequential("sheep", Order::shuffled(), graze))
            .add_stage(Stage::sequential("wolves", Order::shuffled(), hunt))
            .add_stage(Stage::system("grass", regrow))
            .set_default_ticks(100)
            .add_metric("sheep", |sheep: Res<Grid<Sheep>>| sheep.len())
            .add_metric("wolves", |wolves: Res<Grid<Wolf>>| wolves.len())
            .add_metric("grass", grown)
            .add_chart("Populations", &["sheep", "wolves", "grass"])
            .add_phase_plot("Cycles", ["sheep", "wolves"])
            .add_probe("energy", |energy: &Energy| energy.0)
            .add_look("grass", looks::field::<Countdown>("ticks to grow", soil))
            .add_look(
                "sheep",
                looks::members::<Grid<Sheep>>(|_| Look::of(Shape::Sheep, Colour::WHITE)),
            )
            .add_look(
                "wolves",
                looks::members::<Grid<Wolf>>(|_| {
                    Look::of(Shape::Wolf, Colour::rgb(224, 83, 60))
                }),
            );
        app.world_mut().resource_mut::<Playback>().speed = Speed::TicksPerSecond(10.0);
    })
    .with_topics(["ecology"])
    .with_summary("Sheep eat grass and wolves eat sheep, in cycles of boom and bust")
.with_notes("Make the meadow 100 by 100 with 1,000 sheep, and look for settings at which both kinds last.")
}

fn fill_meadow(
    mut commands: Commands,
    mut agents: Agents,
    mut rng: ResMut<Random>,
    params: Res<WolfSheep>,
) -> Result {
    let lattice = Lattice::bounded(params.width, params.height)?;
    commands.insert_resource(herd(
        Sheep,
        params.n_sheep,
        GRASS_WORTH,
        lattice,
        &mut agents,
        &mut rng,
    )?);
    commands.insert_resource(herd(
        Wolf,
        params.n_wolves,
        SHEEP_WORTH,
        lattice,
        &mut agents,
        &mut rng,
    )?);
    let countdown = |_| {
        if rng.chance(0.5) { 0.0 } else { 1.0 + rng.below(params.regrowth_time as usize) as f64 }
    };
    commands.insert_resource(Field::<Countdown>::from_fn(lattice, countdown)?);
    Ok(())
}

fn herd<K: Component + Payload>(
    kind: K,
    count: usize,
    meal: f64,
    lattice: Lattice,
    agents: &mut Agents,
    rng: &mut Random,
) -> Result<Grid<K>> {
    let mut grid = Grid::shared(lattice)?;
    for id in agents.spawn_many(count, |_| (kind, Energy(rng.uniform(1.0..2.0 * meal))))? {
        grid.scatter(id, kind, rng)?;
    }
    Ok(grid)
}

fn graze(
    mut me: Me<&mut Energy, With<Sheep>>,
    mut sheep: ResMut<Grid<Sheep>>,
    mut grass: ResMut<Field<Countdown>>,
    params: Res<WolfSheep>,
) -> Result {
    let cell = roam(&mut me, &mut sheep)?;
    if grass.get(cell)? == 0.0 {
        grass.set(cell, params.regrowth_time.into())?;
        me.0 += GRASS_WORTH;
    }
    die_or_breed(me, Sheep, 1.0, params.sheep_reproduce);
    Ok(())
}

fn hunt(
    mut me: Me<&mut Energy, With<Wolf>>,
    mut wolves: ResMut<Grid<Wolf>>,
    sheep: Res<Grid<Sheep>>,
    params: Res<WolfSheep>,
) -> Result {
    let cell = roam(&mut me, &mut wolves)?;
    if let Some(prey) = me.rng.pick(sheep.at(cell)) {
        me.kill(prey);
        me.0 += SHEEP_WORTH;
    }
    die_or_breed(me, Wolf, 0.0, params.wolf_reproduce);
    Ok(())
}

fn roam<K: Component + Payload>(
    me: &mut Me<&mut Energy, With<K>>,
    grid: &mut Grid<K>,
) -> Result<IVec2> {
    let here = grid.position(me.id)?;
    let there =
        grid.lattice().random_neighbour(here, Neighbourhood::moore(1), &mut me.rng).unwrap_or(here);
    grid.move_to(me.id, there)?;
    me.0 -= 1.0;
    Ok(there)
}

fn die_or_breed<K: Component>(
    mut me: Me<&mut Energy, With<K>>,
    kind: K,
    least_energy: f64,
    breeding: f64,
) {
    if me.0 < least_energy {
        me.die();
    } else if me.rng.chance(breeding) {
        me.0 /= 2.0;
        me.hatch((kind, Energy(me.0)));
    }
}

fn regrow(mut grass: ResMut<Field<Countdown>>) {
    grass.values_mut().iter_mut().for_each(|ticks| *ticks = (*ticks - 1.0).max(0.0));
}
