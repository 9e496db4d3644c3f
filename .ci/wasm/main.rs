//! Runs every bundled model, stored checkpoint and stored recording to its pinned hash, and panics if one differs.

use std::path::Path;

use bevy_abm::{Catalogue, Checkpoint, Error, Recording, files, prelude::*};
use bevy_abm_model_files::ModelFiles;

macro_rules! samples {
    ($include:ident: $($name:literal),*) => { [$(($name, $include!(concat!("../../cli/tests/samples/", $name)))),*] };
}

const HASHES: [(&str, &str); 2] = samples!(include_str: "hashes-1.txt", "hashes-2.txt");
const RECORDINGS: [(&str, &str); 3] =
    samples!(include_str: "run-1.json", "run-2.json", "run-3.json");
const CHECKPOINTS: [(&str, &[u8]); 8] = samples!(
    include_bytes: "epidemic-1.abm", "flockers-1.abm", "heatbugs-1.abm", "model-1.abm", "model-3.abm", "model-4.abm",
    "school-1.abm", "template-14-1.abm"
);

#[cfg(target_family = "wasm")]
#[wasm_bindgen::prelude::wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = console)]
    fn log(text: &str);
}

#[cfg(not(target_family = "wasm"))]
fn log(text: &str) {
    println!("{text}");
}

fn main() {
    std::panic::set_hook(Box::new(|panic| log(&panic.to_string())));
    files::bundle(&RECORDINGS);
    let catalogue = Catalogue::new(bevy_abm_scenarios::all())
        .with_loader(ModelFiles::default())
        .with_bundled_files(bevy_abm_assets::FILES);
    let rows = HASHES.iter().flat_map(|(_, text)| text.lines()).filter(|row| !row.starts_with('#'));
    let pinned = rows.map(|row| (row, reaches(&catalogue, row)));
    let all: Vec<_> =
        pinned.chain(RECORDINGS.map(|(name, _)| (name, replays(&catalogue, name)))).collect();
    let wrong: Vec<_> = all.iter().filter(|(_, is_same)| *is_same != Ok(true)).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
    log(&format!("{} hashes are as pinned", all.len()));
}

/// A row has a model or a checkpoint, a tick and a hash.
fn reaches(catalogue: &Catalogue, row: &str) -> Result<bool, Error> {
    let damaged = || Error::input("the row is damaged");
    let [name, ticks, hash] =
        row.split(' ').collect::<Vec<_>>().try_into().map_err(|_| damaged())?;
    let run = match CHECKPOINTS.iter().find(|(own, _)| *own == name) {
        Some((_, bytes)) => {
            let saved = Checkpoint::from_bytes(bytes.to_vec())?;
            let mut run = Simulation::new(&catalogue.recall(saved.model(), saved.source())?)?;
            run.load_checkpoint(&saved).map(|()| run)?
        }
        None => Simulation::new(
            &catalogue.find_beside(name, &Path::new(files::BUNDLED).join("hashes"))?,
        )?
        .start(1)?,
    };
    Ok(hash_at(run, ticks.parse().map_err(|_| damaged())?)? == hash)
}

fn replays(catalogue: &Catalogue, name: &str) -> Result<bool, Error> {
    let recording = Recording::open(Path::new(files::BUNDLED).join(name))?;
    let mut run =
        Simulation::new(&catalogue.recall(&recording.model, recording.source.as_deref())?)?;
    recording.start(&mut run)?;
    Ok(Some(hash_at(run, recording.ticks.unwrap_or(0))?) == recording.state_hash)
}

fn hash_at(mut run: Simulation, last: u64) -> Result<String, Error> {
    let left = last - run.tick();
    run.run(left)?;
    Ok(run.state_hash()?.to_string())
}
