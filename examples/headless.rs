//! A model in a test, with no window: `cargo test --example headless`.

use bevy_abm::{Error, prelude::*};

#[derive(Component, serde::Serialize, serde::Deserialize)]
struct Distance(f64);

fn walkers() -> Model {
    let squares =
        |all: Query<&Distance>| Stats::of(all.iter().map(|distance| distance.0.powi(2))).mean();
    Model::new("walkers", move |app| {
        app.register_component::<Distance>()
            .add_setup("start", |mut agents: Agents| -> Result {
                Ok(agents.spawn_many(2000, |_| Distance(0.0)).map(drop)?)
            })
            .add_stage(
                Stage::simultaneous("walk")
                    .write(|mut me: Me<&mut Distance>| me.0 += me.rng.normal(0.0, 1.0)),
            )
            .add_metric("mean_square", squares);
    })
}

fn mean_square_after(ticks: u64) -> Result<Option<f64>, Error> {
    let mut run = Simulation::new(&walkers())?.start(1)?;
    run.run(ticks)?;
    Ok(run.metric("mean_square")?.as_f64())
}

fn main() -> Result<(), Error> {
    println!("{:?}", mean_square_after(100)?);
    Ok(())
}

#[test]
fn the_mean_square_distance_grows_as_the_time() {
    assert!((90.0..110.0).contains(&mean_square_after(100).unwrap().unwrap()));
}

#[test]
fn it_repeats_on_any_threads_and_across_checkpoints() {
    bevy_abm::verify(|| Simulation::new(&walkers()), 1, 10, |_| {}).unwrap();
}
