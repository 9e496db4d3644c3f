//! Schelling's model of segregation: a whole model, with a window and every `abm` command.

use bevy_abm::prelude::*;

#[derive(Resource, Params)]
struct Town {
    /// The number of cells along each side.
    #[param(default = 40, range = 1..=1000)]
    side: u32,
    /// The share of cells that are lived in.
    #[param(default = 0.7, range = 0..=1)]
    density: f64,
    /// How many of the eight neighbours a resident wants to be of its own group.
    #[param(default = 3, range = 0..=8, live)]
    wanted: usize,
}

#[derive(Component, serde::Serialize, serde::Deserialize)]
struct Happy(bool);

/// Each resident carries its group, for the neighbours to see.
type Homes = Grid<bool>;

fn settle(
    mut commands: Commands,
    mut agents: Agents,
    mut rng: ResMut<Random>,
    town: Res<Town>,
) -> Result {
    let mut homes = Homes::single(Lattice::bounded(town.side, town.side)?)?;
    for nth in 0..(homes.lattice().cell_count() as f64 * town.density) as usize {
        homes.scatter(agents.spawn(Happy(false)), nth % 2 == 0, &mut rng)?;
    }
    commands.insert_resource(homes);
    Ok(())
}

fn relocate(mut me: Me<&mut Happy>, mut homes: ResMut<Homes>, town: Res<Town>) -> Result {
    let home = homes.position(me.id)?;
    let group = homes.data(me.id)?;
    me.0 = homes.count_within(home, Neighbourhood::moore(1), |other| other == group) >= town.wanted;
    if !me.0
        && let Some(cell) = homes.random_vacant(&mut me.rng)
    {
        homes.move_to(me.id, cell)?;
    }
    Ok(())
}

fn schelling(app: &mut App) {
    let look = |group| Look::square(if group { Colour::BLUE } else { Colour::ORANGE });
    app.add_params::<Town>()
        .register_component::<Happy>()
        .register_space::<Homes>()
        .add_setup("settle", settle)
        .add_stage(Stage::sequential("relocate", Order::shuffled(), relocate))
        .add_metric("happy", |all: Query<&Happy>| all.iter().filter(|happy| happy.0).count())
        .add_look("residents", looks::members::<Homes>(look));
}

fn main() -> std::process::ExitCode {
    bevy_abm_cli::main([Model::new("schelling", schelling)])
}
