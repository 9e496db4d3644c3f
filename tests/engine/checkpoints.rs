//! Saving and loading.

use std::{fs, io::Write};

use bevy_abm::{Checkpoint, files::AtomicFile, prelude::*};
use serde::{Deserialize, Serialize};

use crate::fixtures::*;

fn small_colony(ticks: u64) -> Simulation {
    let mut run = Simulation::new(&colony())
        .unwrap()
        .with_param("founders", 12)
        .unwrap()
        .with_param("turnover", 0.3)
        .unwrap()
        .start(3)
        .unwrap();
    run.run(ticks).unwrap();
    run
}

#[test]
fn ten_ticks_a_save_a_load_and_ten_more_are_twenty_ticks() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("run.abm");
    let mut whole =
        Simulation::new(&colony()).unwrap().with_param("turnover", 0.25).unwrap().start(1).unwrap();
    whole.run(10).unwrap();
    whole.save_checkpoint(&file).unwrap();
    whole.run(10).unwrap();

    // Into a model in the middle of another run, so that no entity has the same number.
    let mut resumed = small_colony(7);
    resumed.load_checkpoint(&Checkpoint::open(&file).unwrap()).unwrap();
    resumed.run(10).unwrap();
    assert_eq!(resumed.state_hash().unwrap(), whole.state_hash().unwrap());
    assert_eq!((resumed.params(), resumed.metrics()), (whole.params(), whole.metrics()));
    assert_eq!(all::<Id>(&mut resumed), all::<Id>(&mut whole));
}

#[test]
fn a_file_with_any_byte_changed_or_cut_anywhere_is_refused_by_name() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("hurt.abm");
    let whole = Checkpoint::of(&small_colony(2)).unwrap().as_bytes().to_vec();
    for place in 0..whole.len() {
        let mut changed = whole.clone();
        changed[place] ^= 1 << (place % 8);
        for bytes in [&changed[..], &whole[..place]] {
            fs::write(&file, bytes).unwrap();
            assert_refused(Checkpoint::open(&file), &["hurt.abm"]);
        }
    }
}

#[test]
fn a_checkpoint_that_does_not_fit_is_refused_and_the_run_goes_on() {
    mod changed {
        #[derive(bevy::prelude::Component, serde::Serialize, serde::Deserialize)]
        pub struct Number(pub f32);
    }
    let saved = Checkpoint::of(&start(|app| {
        numbered(app, 3);
    }))
    .unwrap();

    let mut other = small_colony(3);
    assert_refused(other.load_checkpoint(&saved), &["`test`", "`colony`"]);
    assert_refused(start(|_| {}).load_checkpoint(&saved), &["`Log`", "does not register"]);

    let mut run = start(|app| {
        app.register_component::<changed::Number>().register_resource::<Log>();
    });
    run.spawn_agent(changed::Number(1.0));
    let before = run.state_hash().unwrap();
    let entities = run.entities().count_spawned();
    assert_refused(run.load_checkpoint(&saved), &["`Number`", "changed"]);
    assert_eq!((run.state_hash().unwrap(), run.entities().count_spawned()), (before, entities));
}

#[test]
fn a_save_that_fails_half_way_leaves_the_earlier_file_whole() {
    #[derive(Resource, Deserialize)]
    struct Unsaveable;
    impl Serialize for Unsaveable {
        fn serialize<S: serde::Serializer>(&self, _: S) -> Result<S::Ok, S::Error> {
            Err(serde::ser::Error::custom("no"))
        }
    }
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("run.abm");
    let mut run = start(|app| {
        numbered(app, 20_000).register_resource::<Unsaveable>();
    });
    run.save_checkpoint(&file).unwrap();
    let earlier = fs::read(&file).unwrap();
    run.insert_resource(Unsaveable);
    assert_refused(run.save_checkpoint(&file), &["run.abm", "`Unsaveable`"]);
    assert_eq!(fs::read(&file).unwrap(), earlier);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    assert_refused(
        run.save_checkpoint(folder.path().join("missing/run.abm")),
        &["folder does not exist"],
    );
}

#[cfg(unix)]
#[test]
fn saving_follows_a_link_and_keeps_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = tempfile::tempdir().unwrap();
    let real = folder.path().join("real");
    let link = folder.path().join("link");
    fs::write(&real, "old").unwrap();
    fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
    symlink(&real, &link).unwrap();
    let mut file = AtomicFile::create(&link).unwrap();
    file.write_all(b"new").unwrap();
    file.flush().unwrap();
    assert_eq!(fs::read(&real).unwrap(), b"old");
    file.commit().unwrap();
    assert!(link.is_symlink());
    assert_eq!(
        (fs::read(&real).unwrap(), fs::metadata(&real).unwrap().permissions().mode() & 0o777),
        (b"new".to_vec(), 0o640)
    );
}

#[test]
fn a_stopped_run_stays_stopped() {
    let model = Model::new("test", |app| {
        app.add_stop_rule("done", "at once", || true);
    });
    let mut run = start_on(1, 0, &model);
    let mut resumed = Simulation::new(&model).unwrap();
    run.step().unwrap();
    resumed.load_checkpoint(&Checkpoint::of(&run).unwrap()).unwrap();
    resumed.run(3).unwrap();
    assert_eq!((resumed.tick(), resumed.status()), (1, run.status()));
}
