//! Setting up the bundled epidemic from large tables.

use std::{
    fs::File,
    io::{BufWriter, Write},
    path::Path,
};

use bevy_abm::{ModelLoader, prelude::*};
use bevy_abm_model_files::ModelFiles;

use crate::{
    Result,
    cases::Case,
    ours::BUNDLED_FILES,
    sample::{Sample, timed},
};

const CONTACTS_EACH: usize = 5;

pub fn set_up(case: &Case) -> Result<Sample> {
    let folder = tempfile::tempdir()?;
    let [people, contacts] = ["people.csv", "contacts.csv"].map(|name| folder.path().join(name));
    write_tables(case.param("people") as usize, &people, &contacts)?;
    let (run, set_up) = timed(|| {
        let model = ModelFiles::default().open(format!("{BUNDLED_FILES}/seir.toml").as_ref())?;
        let run = Simulation::new(&model)?.with_param("people_file", Some(people))?;
        run.with_param("contacts_file", Some(contacts))?.start(0)
    });
    let mut run = run?;
    let (stepped, tick) = timed(|| run.step());
    stepped?;
    Ok(Sample { set_up, tick, ..Sample::default() })
}

/// Keys and contacts are in random order, which is the worst for the cache.
fn write_tables(count: usize, people: &Path, contacts: &Path) -> Result<()> {
    let mut rng = Random::new(1);
    let mut keys: Vec<_> = (1_000_000..1_000_000 + count).collect();
    rng.shuffle(&mut keys);
    let mut file = BufWriter::new(File::create(people)?);
    writeln!(file, "id,age,village")?;
    keys.iter().try_for_each(|key| writeln!(file, "{key},{},Ashby", rng.below(95)))?;
    file.flush()?;
    let mut file = BufWriter::new(File::create(contacts)?);
    writeln!(file, "from,to,hours")?;
    for _ in 0..CONTACTS_EACH * count {
        let [from, to] = [(); 2].map(|()| keys[rng.below(count)]);
        writeln!(file, "{from},{to},{}", 1 + rng.below(8))?;
    }
    Ok(file.flush()?)
}
