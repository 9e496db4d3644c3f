//! The heat bugs benchmark of Goldsby and Pancerella (2013).

use bevy_abm::{Shape, prelude::*};
use bevy_abm_diffusion::{Diffusion, DiffusionPlugin, EightNeighbours};
use serde::{Deserialize, Serialize};

const HOTTEST: f64 = 32_000.0;
const EIGHT: Neighbourhood = Neighbourhood::moore(1);

#[derive(Resource, Params)]
struct Heatbugs {
    /// The number of bugs.
    #[param(default = 100, slider = 0..=2000)]
    n_agents: usize,
    /// The number of cells across the torus.
    #[param(default = 100, range = 1.., slider = 10..=500)]
    width: u32,
    /// The number of cells up the torus.
    #[param(default = 100, range = 1.., slider = 10..=500)]
    height: u32,
    /// The share of a cell's heat that is kept each tick.
    #[param(default = 0.993, range = 0..=1, slider = 0.9..=1, live)]
    evaporation: f64,
    /// How far a cell moves towards the mean of the nine around and including it.
    #[param(default = 1.0, range = 0..=1, live)]
    diffusion: f64,
    /// The chance that a bug moves at random.
    #[param(default = 0.1, range = 0..=1, live)]
    random_move: f64,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Bug {
    ideal: f64,
    output: f64,
}

struct Heat;

pub(crate) fn model() -> Model {
    Model::new("heatbugs", |app| {
        app.add_params::<Heatbugs>()
            .register_space::<Grid<Bug>>()
            .add_setup("bugs", release_bugs)
            .add_stage(Stage::simultaneous("move").read(seek_comfort).reading_around::<Bug, Heat>())
            .add_plugins(DiffusionPlugin::<Heat>::new("diffuse", |world| {
                let params = world.resource::<Heatbugs>();
                // The mean of nine cells is a cell giving eight ninths to the eight around it.
                Diffusion::new(EightNeighbours(params.diffusion * 8.0 / 9.0))
                    .keeping(params.evaporation)
            }))
            .set_default_ticks(500)
            .add_metric("agents", |bugs: Res<Grid<Bug>>| bugs.len())
            .add_metric("mean_heat", |heat: Res<Field<Heat>>| heat.mean())
            .add_look("heat", looks::field::<Heat>("heat", ColourMap::heat(0.0..=HOTTEST)))
            .add_look(
                "bugs",
                looks::members::<Grid<Bug>>(|_| Look::of(Shape::Beetle, Colour::rgb(90, 230, 255)).facing(DVec2::Y).sized(1.5)),
            );
    })
    .with_topics(["ecology"])
    .with_summary("Bugs give off heat, and huddle or scatter to find their ideal temperature")
.with_notes("Lower evaporation to cool the world, and bugs huddle closer. Paint some heat, and see who comes to it.")
}

fn release_bugs(
    mut commands: Commands,
    mut agents: Agents,
    mut rng: ResMut<Random>,
    params: Res<Heatbugs>,
) -> Result {
    let lattice = Lattice::torus(params.width, params.height)?;
    let heat = Field::<Heat>::new(lattice, 0.0)?.with_ceiling(HOTTEST);
    let mut bugs = Grid::shared(lattice)?;
    for id in agents.spawn_many(params.n_agents, |_| ())? {
        let bug =
            Bug { ideal: rng.uniform(17_000.0..31_000.0), output: rng.uniform(6_000.0..10_000.0) };
        bugs.scatter(id, bug, &mut rng)?;
    }
    commands.insert_resource(heat);
    commands.insert_resource(bugs);
    Ok(())
}

fn seek_comfort(
    mut me: Me,
    bugs: Res<Grid<Bug>>,
    heat: Res<Field<Heat>>,
    params: Res<Heatbugs>,
) -> Result {
    let here = bugs.position(me.id)?;
    let bug = bugs.data(me.id)?;
    let warmth = heat.get(here)?;
    let choice = if me.rng.chance(params.random_move) {
        heat.lattice().random_neighbour(here, EIGHT.with_centre(), &mut me.rng)
    } else if warmth > bug.ideal {
        heat.lowest(here, EIGHT, &mut me.rng)
    } else if warmth < bug.ideal {
        heat.highest(here, EIGHT, &mut me.rng)
    } else {
        None
    };
    let there = choice.unwrap_or(here);
    me.move_to(&*bugs, there);
    me.deposit(&heat, there, bug.output);
    Ok(())
}
