//! The Game of Life in Rust, written twice with the public API.

use bevy_abm::prelude::*;
use serde::{Deserialize, Serialize};

const EIGHT: Neighbourhood = Neighbourhood::moore(1);

#[derive(Resource, Params)]
struct Life {
    /// The number of cells across and up.
    #[param(default = 1000, range = 1..)]
    side: u32,
}

pub fn on_a_field() -> Model {
    let seed = |mut commands: Commands, mut rng: ResMut<Random>, life: Res<Life>| -> Result {
        let lattice = Lattice::torus(life.side, life.side)?;
        commands.insert_resource(Field::<()>::from_fn(lattice, |_| rng.chance(0.2).into())?);
        Ok(())
    };
    let generation = |mut field: ResMut<Field>, workers: Res<Workers>| -> Result {
        Ok(field.update(&workers, |old, cell, state| {
            let around: f64 = old.around(cell, EIGHT).map(|(_, state)| state).sum();
            f64::from((around == 3.0) | (around == 2.0) & (state == 1.0))
        })?)
    };
    Model::new("life", move |app| {
        app.add_params::<Life>()
            .register_resource::<Field>()
            .add_setup("seed", seed)
            .add_stage(Stage::system("generation", generation))
            .add_metric("total", |field: Res<Field>| field.sum());
    })
}

#[derive(Component, Serialize, Deserialize)]
struct Alive(bool);

#[derive(Component, Serialize, Deserialize)]
struct Around(u8);

pub fn on_patches() -> Model {
    let seed = |mut agents: Agents, mut rng: ResMut<Random>, life: Res<Life>| -> Result {
        let lattice = Lattice::torus(life.side, life.side)?;
        Ok(agents.spawn_patches(lattice, |_| (Alive(rng.chance(0.2)), Around(0)))?)
    };
    Model::new("life on patches", move |app| {
        app.add_params::<Life>()
            .register_component::<Alive>()
            .register_intention::<Around>()
            .add_setup("seed", seed)
            .add_stage(Stage::simultaneous("generation").read(count).write(live))
            .add_metric("total", |all: Query<&Alive>| all.iter().filter(|alive| alive.0).count());
    })
}

fn count(me: Me<(&Patch, &mut Around)>, patches: Patches<&Alive>) {
    let (patch, mut around) = me.data;
    around.0 = patches.around(patch.cell(), EIGHT).map(|(_, alive)| u8::from(alive.0)).sum();
}

fn live(me: Me<(&Around, &mut Alive)>) {
    let (around, mut alive) = me.data;
    alive.0 = (around.0 == 3) | (around.0 == 2) & alive.0;
}
