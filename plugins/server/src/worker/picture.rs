//! Repeats a stored run, to draw how it ended.

use std::path::Path;

use bevy_abm::{Catalogue, Error, prelude::*};
use bevy_abm_lab::Results;
use bevy_abm_picture::Picture;

pub(crate) const PICTURE: &str = "picture.png";
const SIDE: u32 = 800;

pub(super) fn draw(
    catalogue: &Catalogue,
    database: &Path,
    run: u64,
    folder: &Path,
) -> Result<(), Error> {
    let recording = Results::open(database)?.recording(run)?;
    let model = catalogue.recall(&recording.model, recording.source.as_deref())?;
    // The jobs have the other cores.
    let mut simulation = Simulation::new(&model)?.with_workers(Workers::new(1)?);
    recording.start(&mut simulation)?;
    let ticks = recording.ticks.unwrap_or(0).saturating_sub(simulation.tick());
    simulation.run(ticks)?;
    let hash = simulation.state_hash()?.to_string();
    if recording.state_hash.is_some_and(|stored| stored != hash) {
        return Err(Error::input(
            "the run ends differently now, so its model or its data have changed",
        ));
    }
    let scene = simulation.scene()?;
    Picture::draw(&scene, SIDE)?.with_legend(&scene).save_png(folder.join(PICTURE))
}
