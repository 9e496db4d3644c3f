//! Typed parameters and their files.

use std::{fs, path::PathBuf};

use bevy_abm::{Error, Value, prelude::*, read_params};

use crate::fixtures::*;

#[derive(Resource, Params, Clone, Debug, PartialEq)]
struct Settings {
    /// How many,
    /// in all.
    #[param(default = 3, range = 1..=10_000_000_000)]
    count: u64,
    #[param(default = 0.5, range = -1..=1, live)]
    lean: f64,
    wrap: bool,
    #[param(default = "moore", choices = ["moore", "hexagonal"])]
    shape: String,
    map: Option<PathBuf>,
    side: u32,
}

fn model() -> Simulation {
    start(|app| {
        app.add_params::<Settings>();
    })
}

fn from_file(name: &str, bytes: &[u8]) -> Result<Settings, Error> {
    let folder = tempfile::tempdir().unwrap();
    let mut run = model();
    fs::write(folder.path().join(name), bytes).unwrap();
    let outcome = read_params(&mut run, folder.path().join(name));
    let mut settings = run.resource::<Settings>().clone();
    assert!(
        outcome.is_ok() || settings == Settings::default(),
        "a refused file must change nothing"
    );
    settings.map = settings.map.map(|map| map.strip_prefix(folder.path()).unwrap().to_owned());
    outcome.map(|()| settings)
}

#[test]
fn the_struct_describes_its_parameters() {
    let specs = model().describe().params;
    assert_eq!(
        (specs[0].name(), specs[0].meaning(), specs[0].default()),
        ("count", "How many, in all.", &Value::Int(3))
    );
    assert_eq!(
        (specs[1].range(), specs[1].is_live(), specs[0].is_live()),
        (Some(-1.0..=1.0), true, false)
    );
}

#[test]
fn text_is_read_as_the_parameters_type() {
    let mut run = model();
    for (name, text) in [
        ("count", "1e6"),
        ("lean", " -1 "),
        ("wrap", "TRUE"),
        ("shape", "hexagonal"),
        ("map", "a b.txt"),
        ("side", "1_000"),
    ] {
        run.set_param(name, text).unwrap();
    }
    let expected = Settings {
        count: 1_000_000,
        lean: -1.0,
        wrap: true,
        shape: "hexagonal".into(),
        map: Some("a b.txt".into()),
        side: 1000,
    };
    assert_eq!(*run.resource::<Settings>(), expected);
}

#[test]
fn bad_values_name_the_parameter_and_its_range() {
    let mut run = model();
    for text in ["0", "-1", "2.5", "NaN", "inf", "", "many", "1e30"] {
        assert_refused(run.set_param("count", text), &["`count`", "from 1 to 10000000000", text]);
    }
    assert_refused(run.set_param("lean", f64::NAN), &["`lean`", "from -1 to 1"]);
    assert_refused(run.set_param("side", 5_000_000_000_i64), &["from 0 to 4294967295"]);
    assert_refused(run.set_param("shape", "hexagon"), &["did you mean `hexagonal`"]);
    assert_refused(run.set_param("cuont", 1), &["did you mean `count`"]);
    assert_eq!(*run.resource::<Settings>(), Settings::default());
    run.resource_mut::<Settings>().lean = 4.0;
    assert_refused(run.set_up(0), &["`lean`"]);
}

#[test]
fn files_are_toml_or_json_however_they_were_saved() {
    let expected =
        Settings { count: 7, lean: 1.0, map: Some("café.txt".into()), ..Settings::default() };
    let toml = "# Title\n\ncount = 7\nlean = 1\nmap = \"café.txt\"\n";
    let json = "{\n\"count\": 7.0, \"lean\": 1,\n\"map\": \"café.txt\"}";
    let record =
        "{\"seed\": 1, \"parameters\": {\"count\": 7, \"lean\": 1.0, \"map\": \"café.txt\"}}";
    for text in [toml, json, record] {
        for bytes in as_people_save_it(text) {
            assert_eq!(from_file("settings", &bytes).unwrap(), expected);
        }
    }
}

#[test]
fn mistakes_in_a_file_name_the_line() {
    assert_refused(
        from_file("p.toml", b"count = 2\n# lean\nlean = 3\n"),
        &["p.toml, line 3", "`lean`", "`3`"],
    );
    assert_refused(from_file("p.toml", b"lean = nan\n"), &["line 1", "`lean`"]);
    assert_refused(
        from_file("p.toml", b"count = 2\nlaen = 0\n"),
        &["line 2", "did you mean `lean`"],
    );
    assert_refused(from_file("p.toml", b"count = 2\nlean = \n"), &["p.toml", "line 2"]);
    assert_refused(from_file("p.toml", b"count = [1, 2]\n"), &["line 1", "single value"]);
    assert_refused(from_file("p.json", b"{\"count\": 2,\n\"count\": 3}"), &["twice", "line 2"]);
    assert_refused(from_file("p.json", &vec![b' '; 17 << 20]), &["limit of 16 MiB"]);
}

#[test]
fn a_real_parameter_takes_a_whole_default() {
    #[derive(Resource, Params)]
    struct Rates {
        #[param(default = -1_000)]
        fall: f64,
    }
    assert_eq!(Rates::default().fall, -1000.0);
}
