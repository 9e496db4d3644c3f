//! The database, and what comes out of it.

use bevy_abm_lab::merge;
use parquet::file::reader::{FileReader, SerializedFileReader};

use crate::*;

#[test]
fn replicates_can_be_added_and_nothing_else_changed() {
    let lab = Lab::new();
    lab.write("a.txt", "hills");
    let text =
        |top: &str, set: &str| format!("{top}\n[set]\nmap = 'a.txt'\n{set}\n[vary]\nx = [1, 2]");
    lab.sweep(&text("replicates = 2", ""), "e.db").unwrap();
    let more = lab.sweep(&text("# A comment.\nreplicates = 3", "y = 0"), "e.db").unwrap();
    assert_eq!((more.earlier, more.done), (4, 6));
    assert_refused(lab.sweep(&text("replicates = 2", ""), "e.db"), &["3 replicates"]);
    assert_refused(lab.sweep(&text("replicates = 3\nseed = 1", ""), "e.db"), &["`seed`"]);
    assert_refused(lab.sweep(&text("replicates = 3", "y = 1"), "e.db"), &["`y`"]);
    assert_eq!(
        csv(&Results::open(lab.path("e.db")).unwrap(), Table::Series),
        csv(&lab.results(&text("replicates = 3", "")), Table::Series)
    );
    lab.write("a.txt", "dales");
    assert_refused(lab.sweep(&text("replicates = 3", ""), "e.db"), &["`map`"]);
}

#[test]
fn a_merge_names_what_is_missing_and_refuses_a_foreign_shard() {
    let lab = Lab::new();
    let experiment = lab.experiment("replicates = 7").unwrap();
    Sweep::new(&experiment, lab.path("1.db")).with_shard(1, 3).run(|_| true).unwrap();
    assert_eq!(
        merge(&[lab.path("1.db")], lab.path("all.db")).unwrap().missing(9),
        Ok(vec![0..=0, 2..=3, 5..=6])
    );
    lab.sweep("replicates = 7\nticks = 3", "foreign.db").unwrap();
    assert_refused(
        merge(&[lab.path("1.db"), lab.path("foreign.db")], lab.path("all.db")),
        &["foreign.db", "`ticks`"],
    );

    let rebuilt = toy().extended(|app| {
        app.add_setup("more", |mut agents: Agents| {
            agents.spawn(());
        });
    });
    let experiment =
        Experiment::parse("model = 'toy'\nreplicates = 7", "e.toml", &Catalogue::new([rebuilt]))
            .unwrap();
    Sweep::new(&experiment, lab.path("rebuilt.db")).run(|_| true).unwrap();
    assert_refused(
        merge(&[lab.path("rebuilt.db")], lab.path("all.db")),
        &["another result for run 1"],
    );
    assert_eq!(Results::open(lab.path("all.db")).unwrap().progress().unwrap().done, 2);
}

#[test]
fn a_panic_is_recorded_and_users_text_stays_text() {
    const NASTY: &str = "=1+1'); DROP TABLE runs; --<script>\"";
    let lab = Lab::new();
    let model = toy().extended(|app| {
        app.add_metric(NASTY, |inputs: Res<Inputs>| inputs.n).add_metric("seed", || -1);
    });
    let text = format!("model = 'toy'\n[vary]\nlabel = [{NASTY:?}]\nn = [12, 13, 14]");
    let experiment = Experiment::parse(&text, "<script>.toml", &Catalogue::new([model])).unwrap();
    let progress = Sweep::new(&experiment, lab.path("e.db")).with_workers(1).run(|_| true).unwrap();
    let results = Results::open(lab.path("e.db")).unwrap();
    assert_eq!((progress.done, progress.failed), (3, 1));
    let failure = &results.failures(5).unwrap()[0];
    assert_eq!(
        (failure.run, &*failure.error),
        (1, &*format!("tick 1: stage `grow`: panicked: {NASTY}"))
    );
    assert_eq!(column(&results, Table::Runs, &format!("'{NASTY}")), ["12", "", "14"]);
    assert_eq!(column(&results, Table::Runs, "label")[0], format!("'{NASTY}"));
    assert_eq!(column(&results, Table::Runs, "seed_"), ["-1", "", "-1"]);
    let page = results.report().unwrap();
    assert!(
        page.contains("--&lt;script&gt;") && !page.contains("<script") && !page.contains("http:")
    );
}

#[test]
fn agents_and_parquet_hold_the_same_values() {
    let lab = Lab::new();
    let results = lab.results("agents = true\n[set]\ny = 9\n[vary]\nx = [0.5, 1]\nlabel = ['é']");
    let levels = column(&results, Table::Runs, "level");
    assert_eq!(column(&results, Table::Agents, "Stock.level"), levels);
    results
        .export(Table::Runs, Format::Parquet, fs::File::create(lab.path("runs.parquet")).unwrap())
        .unwrap();
    let reader =
        SerializedFileReader::new(fs::File::open(lab.path("runs.parquet")).unwrap()).unwrap();
    let second = reader.get_row_iter(None).unwrap().nth(1).unwrap().unwrap().to_string();
    assert!(
        second.starts_with("{run: 1,")
            && second.contains("x: 1.0, label: \"é\"")
            && second.ends_with(&format!("level: {}, stop_reason: \"ticks\"}}", levels[1])),
        "{second}"
    );
}

#[test]
fn a_damaged_or_foreign_file_is_refused_by_name() {
    let lab = Lab::new();
    lab.sweep("replicates = 300", "e.db").unwrap();
    let whole = fs::read(lab.path("e.db")).unwrap();
    for length in (0..whole.len()).step_by(4096).chain([10, 5000]) {
        lab.write("cut.db", &whole[..length]);
        assert_refused(
            Results::open(lab.path("cut.db")).and_then(|results| results.report()),
            &["cut.db"],
        );
    }
    rusqlite::Connection::open(lab.path("other.db"))
        .unwrap()
        .execute("CREATE TABLE mine (x)", [])
        .unwrap();
    assert_refused(lab.sweep("", "other.db"), &["other.db holds no bevy_abm experiment"]);
    rusqlite::Connection::open(lab.path("e.db"))
        .unwrap()
        .pragma_update(None, "user_version", 3)
        .unwrap();
    assert_refused(Results::open(lab.path("e.db")), &["format 3"]);
}

#[test]
fn a_merge_ignores_the_journal_of_a_deleted_database() {
    let lab = Lab::new();
    let text = "replicates = 40\nticks = 30";
    lab.sweep(text, "shard.db").and(lab.sweep("replicates = 200\nticks = 30", "old.db")).unwrap();
    let killed = rusqlite::Connection::open(lab.path("old.db")).unwrap();
    killed
        .execute_batch("PRAGMA cache_size = 2; BEGIN; UPDATE series SET value = 'changed'")
        .unwrap();
    fs::copy(lab.path("old.db-journal"), lab.path("out.db-journal")).unwrap();
    let merged = merge(&[lab.path("shard.db")], lab.path("out.db")).unwrap();
    assert_eq!(csv(&merged, Table::Series), csv(&lab.results(text), Table::Series));
}

#[test]
fn a_merge_leaves_a_database_usable_by_whoever_has_it_open() {
    let lab = Lab::new();
    let experiment = lab.experiment("replicates = 4").unwrap();
    for (shard, name) in [(0, "a.db"), (1, "b.db")] {
        Sweep::new(&experiment, lab.path(name)).with_shard(shard, 2).run(|_| true).unwrap();
    }
    let open = Results::open(lab.path("a.db")).unwrap();
    merge(&[lab.path("b.db")], lab.path("a.db")).unwrap();
    assert_eq!(open.progress().unwrap().done, 4);
}

#[test]
fn a_slow_reader_does_not_hold_up_a_writer() {
    struct Meddler(rusqlite::Connection, usize);
    impl std::io::Write for Meddler {
        fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
            self.1 += 1;
            self.0
                .execute_batch("BEGIN EXCLUSIVE; COMMIT")
                .map(|()| bytes.len())
                .map_err(std::io::Error::other)
        }

        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }
    let lab = Lab::new();
    let results = lab.results("replicates = 5000\nagents = true");
    for table in [Table::Series, Table::Agents] {
        let mut meddler = Meddler(rusqlite::Connection::open(lab.path("fresh.db")).unwrap(), 0);
        meddler.0.busy_timeout(std::time::Duration::ZERO).unwrap();
        results.export(table, Format::Csv, &mut meddler).unwrap();
        assert!(meddler.1 > 1);
    }
    assert_eq!(
        column(&results, Table::Agents, "run"),
        (0..5000).map(|run| run.to_string()).collect::<Vec<_>>()
    );
}

#[test]
#[cfg(target_os = "linux")]
fn a_shard_whose_name_is_not_unicode_is_merged() {
    let lab = Lab::new();
    let name = <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(b"caf\xe9.db");
    lab.sweep("replicates = 2", "a.db").unwrap();
    fs::rename(lab.path("a.db"), lab.path("").join(name)).unwrap();
    assert_eq!(
        merge(&[lab.path("").join(name)], lab.path("b.db")).unwrap().progress().unwrap().done,
        2
    );
}

#[test]
fn an_error_keeps_its_source() {
    let lab = Lab::new();
    lab.write("text.db", "not a database, though long enough to have the header of one");
    let [absent, text] =
        ["absent.db", "text.db"].map(|name| Results::open(lab.path(name)).unwrap_err());
    assert!(std::error::Error::source(&absent).unwrap().is::<std::io::Error>());
    assert!(std::error::Error::source(&text).unwrap().is::<rusqlite::Error>());
}
