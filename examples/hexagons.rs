//! A field on hexagons: rock, paper and scissors chase each other in spirals. Try the Paint tool.

use bevy_abm::prelude::*;

#[derive(Resource, Params)]
struct Contest {
    /// How many of its six neighbours must beat a cell to take it.
    #[param(default = 2, range = 1..=6, live)]
    needed: usize,
}

fn sow(mut commands: Commands, mut rng: ResMut<Random>) -> Result {
    let lattice = Lattice::torus(70, 60)?.hexagonal()?;
    commands.insert_resource(Field::<()>::from_fn(lattice, |_| rng.below(3) as f64)?);
    Ok(())
}

fn invade(mut hands: ResMut<Field>, workers: Res<Workers>, contest: Res<Contest>) -> Result {
    Ok(hands.update(&workers, |hands, cell, painted| {
        let own = painted.round();
        let winner = (own + 1.0) % 3.0;
        let rivals =
            hands.around(cell, Neighbourhood::moore(1)).filter(|&(_, hand)| hand == winner);
        if rivals.count() >= contest.needed { winner } else { own }
    })?)
}

fn main() -> std::process::ExitCode {
    bevy_abm_cli::main([Model::new("hexagons", |app| {
        let colours =
            ColourMap::new(0.0..=2.0, [Colour::rgb(40, 50, 90), Colour::BLUE, Colour::ORANGE]);
        app.add_params::<Contest>()
            .register_resource::<Field>()
            .add_setup("sow", sow)
            .add_stage(Stage::system("invade", invade))
            .add_metric("mean_hand", |hands: Res<Field>| hands.mean())
            .add_look("hands", looks::field::<()>("hand", colours));
        app.world_mut().resource_mut::<Playback>().speed = Speed::TicksPerSecond(10.0);
    })])
}
