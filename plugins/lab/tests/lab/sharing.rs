//! Other programs that use a sweep's database at the same time.

use std::sync::{
    atomic::{AtomicBool, Ordering},
    mpsc,
};

use bevy_abm_lab::{Notice, merge};
use rusqlite::Connection;

use crate::*;

#[test]
fn a_second_sweep_names_the_first_and_waits_for_it() {
    let lab = Lab::new();
    let experiment = lab.experiment("replicates = 50").unwrap();
    let sweep = || Sweep::new(&experiment, lab.path("e.db"));
    let (notify, notices) = mpsc::channel();
    let listener = move |notice| notify.send(notice).unwrap();
    std::thread::scope(|scope| {
        let mut second = None;
        let first = sweep().run(|_| {
            if second.is_none() {
                second = Some(scope.spawn(|| sweep().with_notices(&listener).run(|_| true)));
                let holder = format!("process {}", std::process::id());
                assert_eq!(notices.recv().unwrap(), Notice::WaitingForSweep(holder));
            }
            true
        });
        let [first, second] = [first, second.unwrap().join().unwrap()].map(Result::unwrap);
        assert_eq!([first.earlier, first.done, second.earlier, second.done], [0, 50, 50, 50]);
    });
    assert_eq!(fs::read_dir(lab.path("")).unwrap().count(), 1);
}

#[test]
fn runs_that_an_overlapping_shard_adds_count_as_done() {
    let lab = Lab::new();
    let experiment = lab.experiment("replicates = 20").unwrap();
    let sweep = || Sweep::new(&experiment, lab.path("e.db"));
    let mut other = None;
    let progress = sweep().run(|_| {
        other.get_or_insert_with(|| sweep().with_shard(0, 2).run(|_| true).unwrap());
        true
    });
    assert_eq!(progress.map(|progress| [progress.earlier, progress.done]), Ok([10, 20]));
}

#[test]
fn a_sweep_says_that_a_reader_holds_it_up_and_can_stop_or_go_on() {
    for lets_go in [false, true] {
        let lab = Lab::new();
        let experiment = lab.experiment("replicates = 300").unwrap();
        let has_said = AtomicBool::new(false);
        let listener = |notice| {
            assert_eq!(notice, Notice::WaitingForDatabase(lab.path("e.db")));
            has_said.store(true, Ordering::Relaxed);
        };
        let mut reader = None;
        let sweep = Sweep::new(&experiment, lab.path("e.db")).with_notices(&listener);
        let progress = sweep.run(|_| {
            if has_said.load(Ordering::Relaxed) {
                // Others can still read while it waits.
                Results::open(lab.path("e.db")).unwrap().progress().unwrap();
                reader.take_if(|_| lets_go);
                return lets_go;
            }
            reader.get_or_insert_with(|| {
                let reader = Connection::open(lab.path("e.db")).unwrap();
                reader.execute_batch("BEGIN").unwrap();
                reader.query_row("SELECT count(*) FROM runs", [], |_| Ok(())).unwrap();
                reader
            });
            true
        });
        let expected = if lets_go { 300 } else { 0 };
        assert!(has_said.load(Ordering::Relaxed));
        assert_eq!(progress.unwrap().done, expected);
        let stored = Results::open(lab.path("e.db")).unwrap();
        assert_eq!(column(&stored, Table::Series, "run").len() as u64, 3 * expected);
    }
}

#[test]
fn merges_at_once_into_a_new_file_keep_each_others_runs() {
    let lab = Lab::new();
    let experiment = lab.experiment("replicates = 40").unwrap();
    let shards = [0, 1, 2, 3].map(|shard| {
        let path = lab.path(&format!("{shard}.db"));
        Sweep::new(&experiment, &path).with_shard(shard, 4).run(|_| true).map(|_| path).unwrap()
    });
    std::thread::scope(|scope| {
        for shard in &shards {
            let out = lab.path("all.db");
            scope.spawn(move || drop(merge(&[shard], out).unwrap()));
        }
    });
    assert_eq!(Results::open(lab.path("all.db")).unwrap().progress().unwrap().done, 40);
}
