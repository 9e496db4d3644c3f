//! The lab, as a library. One test binary, as linking is slow.

mod analysis;
mod designs;
mod exploring;
mod sharing;
mod storage;
mod warnings;

use std::{f64::consts::PI, fs, path::PathBuf};

use bevy_abm::{Catalogue, Error, libm, prelude::*};
use bevy_abm_lab::{Experiment, Format, Results, Sweep, SweepProgress, Table};
use serde::{Deserialize, Serialize};

#[derive(Resource, Params)]
struct Inputs {
    /// The first.
    #[param(default = 0.0, live)]
    x: f64,
    /// The second.
    #[param(default = 0.0, live)]
    y: f64,
    /// The third.
    #[param(default = 0.0)]
    z: f64,
    /// A run with 13 panics.
    #[param(default = 0, range = 0..=1e7)]
    n: u32,
    /// What it says then.
    label: String,
    /// A file that nobody reads.
    map: Option<PathBuf>,
}

#[derive(Component, Serialize, Deserialize)]
struct Stock {
    level: f64,
}

/// Ishigami's function of x, y and z, and noisy logistic growth at the rate x up to y.
fn toy() -> Model {
    let grow = |mut me: Me<&mut Stock>, inputs: Res<Inputs>| {
        assert!(inputs.n != 13, "{}", inputs.label);
        me.level += inputs.x * me.level * (1.0 - me.level / inputs.y) * me.rng.uniform(0.95..1.05);
    };
    let ishigami = |at: Res<Inputs>| {
        libm::sin(at.x) * (1.0 + 0.1 * at.z.powi(4)) + 7.0 * libm::sin(at.y).powi(2)
    };
    Model::new("toy", move |app| {
        app.add_params::<Inputs>()
            .register_component::<Stock>()
            .add_setup("stock", |mut agents: Agents| {
                agents.spawn(Stock { level: 1.0 });
            })
            .add_stage(Stage::simultaneous("grow").write(grow))
            .set_default_ticks(2)
            .add_metric("ishigami", ishigami)
            .add_metric("level", |stock: Single<&Stock>| stock.level);
    })
}

struct Lab(tempfile::TempDir);

impl Lab {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    fn experiment(&self, text: &str) -> Result<Experiment, Error> {
        Experiment::parse(
            &format!("model = 'toy'\n{text}"),
            self.path("e.toml"),
            &Catalogue::new([toy()]),
        )
    }

    fn sweep(&self, text: &str, database: &str) -> Result<SweepProgress, Error> {
        Sweep::new(&self.experiment(text)?, self.path(database)).run(|_| true)
    }

    fn results(&self, text: &str) -> Results {
        let _ = fs::remove_file(self.path("fresh.db"));
        self.sweep(text, "fresh.db").unwrap();
        Results::open(self.path("fresh.db")).unwrap()
    }
}

fn csv(results: &Results, table: Table) -> String {
    let mut bytes = Vec::new();
    results.export(table, Format::Csv, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn column(results: &Results, table: Table, name: &str) -> Vec<String> {
    let text = csv(results, table);
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    let place = reader.headers().unwrap().iter().position(|own| own == name).unwrap();
    reader.records().map(|row| row.unwrap()[place].to_owned()).collect()
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(outcome: Result<T, Error>, words: &[&str]) {
    let message = outcome.unwrap_err().to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

fn whole_turn(name: &str) -> String {
    format!("{name} = {{ from = {}, to = {PI} }}\n", -PI)
}
