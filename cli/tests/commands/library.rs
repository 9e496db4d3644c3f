//! Every bundled model against something outside the project, and the page that shows the comparisons.
//!
//! `UPDATE_LIBRARY=1` writes the page and its pictures again.

use std::{collections::BTreeMap, fmt::Write, fs, path::Path};

use bevy_abm::{
    Catalogue, Value,
    files::{BUNDLED, Document},
    prelude::*,
};
use bevy_abm_model_files::ModelFiles;
use bevy_abm_picture::Picture;
use serde::Deserialize;

/// `library.toml` explains the keys.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Check {
    models: Vec<String>,
    against: String,
    #[serde(default)]
    set: BTreeMap<String, Value>,
    add: Option<String>,
    runs: u64,
    ticks: u64,
    from: Option<u64>,
    measure: String,
    expected: f64,
    within: f64,
}

#[derive(Deserialize)]
struct Library {
    picture_ticks: BTreeMap<String, u64>,
    checks: Vec<Check>,
}

fn start(model: &Model, set: &BTreeMap<String, Value>, seed: u64) -> Simulation {
    let run = Simulation::new(model).unwrap().with_workers(Workers::new(1).unwrap());
    let mut run =
        set.iter().fold(run, |run, (name, value)| run.with_param(name, value.clone()).unwrap());
    run.set_strict(true);
    run.start(seed).unwrap()
}

fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    Stats::of(values).mean().unwrap()
}

impl Check {
    fn model(&self, catalogue: &Catalogue, name: &str) -> Model {
        if self.add.is_none() && !name.ends_with(".toml") {
            return catalogue.find(name).unwrap();
        }
        let text = format!(
            "import = ['{}.toml']\n{}",
            name.trim_end_matches(".toml"),
            self.add.as_deref().unwrap_or("")
        );
        ModelFiles::default().parse(&text, Path::new(BUNDLED).join("models/check.toml")).unwrap()
    }

    fn read(&self, run: &mut Simulation) -> f64 {
        match &*self.measure {
            "tick" => run.tick() as f64,
            "squared step" => {
                let before = run.scene().unwrap();
                run.step().unwrap();
                let steps = before
                    .marks
                    .iter()
                    .zip(run.scene().unwrap().marks)
                    .map(|(from, to)| (to.position - from.position).abs());
                mean(steps.map(|step| step.min(before.size - step).length_squared()))
            }
            metrics => metrics
                .split(" + ")
                .map(|name| run.metric(name).unwrap().as_f64().expect(name))
                .sum(),
        }
    }

    fn measure(&self, model: &Model) -> f64 {
        mean((0..self.runs).map(|seed| {
            let mut run = start(model, &self.set, seed);
            mean((self.from.unwrap_or(self.ticks)..=self.ticks).map(|tick| {
                let left = tick - run.tick();
                run.run(left).unwrap();
                self.read(&mut run)
            }))
        }))
    }

    fn sentence(&self, name: &str, found: f64) -> String {
        let runs = if self.runs == 1 { "1 run".to_owned() } else { format!("{} runs", self.runs) };
        let twin = if name.ends_with(".toml") { ", from the file" } else { "" };
        let found = bevy_abm::axes::rounded(found, if found < 1000.0 { 4 } else { 6 });
        format!("Expected {} ± {}; found **{found}** in {runs}{twin}.", self.expected, self.within)
    }
}

#[test]
fn every_model_agrees_with_something_outside_the_project_as_its_page_says() {
    let catalogue = Catalogue::new(bevy_abm_scenarios::all())
        .with_loader(ModelFiles::default())
        .with_bundled_files(bevy_abm_assets::FILES);
    let library =
        Document::parse("library.toml", include_str!("../library.toml").to_owned()).unwrap();
    let library = Library::deserialize(library.root()).unwrap();
    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs");
    let is_update = std::env::var_os("UPDATE_LIBRARY").is_some();
    let mut models = catalogue.list().unwrap();
    models.sort_by_key(|(name, _)| (name.starts_with("template"), *name));
    let mut page = include_str!("../library.md").to_owned() + &index(&models);
    let mut wrong = Vec::new();
    for (name, model) in &models {
        let picture = docs.join(format!("library/{name}.png"));
        if is_update {
            let mut run = start(model, &BTreeMap::new(), 1);
            run.run(library.picture_ticks.get(*name).copied().unwrap_or(100)).unwrap();
            Picture::draw(&run.scene().unwrap(), 300).unwrap().save_png(&picture).unwrap();
        }
        assert!(picture.exists(), "{name}");
        let notes = model.notes().trim().replace('\n', "\n\n");
        write!(
            page,
            "\n## {name}\n\n![{}](library/{name}.png)\n\n{}. {notes}\n",
            model.summary(),
            model.summary()
        )
        .unwrap();
        let before = page.len();
        for check in &library.checks {
            let own = check.models.iter().filter(|own| own.trim_end_matches(".toml") == *name);
            let results = own.map(|own| {
                let found = check.measure(&check.model(&catalogue, own));
                let is_right = (found - check.expected).abs() <= check.within;
                wrong.extend((!is_right).then(|| format!("{own}: {found} for {}", check.expected)));
                check.sentence(own, found)
            });
            let results: Vec<_> = results.collect();
            if !results.is_empty() {
                write!(page, "\n> {} {}\n", check.against, results.join(" ")).unwrap();
            }
        }
        assert!(page.len() > before, "{name} has no check");
    }
    if is_update {
        fs::write(docs.join("library.md"), &page).unwrap();
    }
    assert_eq!(wrong, [""; 0]);
    assert!(
        fs::read_to_string(docs.join("library.md")).unwrap().replace('\r', "")
            == page.replace('\r', ""),
        "run it with UPDATE_LIBRARY=1"
    );
}

fn index(models: &[(&str, Model)]) -> String {
    let mut topics = BTreeMap::<_, Vec<_>>::new();
    for (name, model) in models {
        model
            .topics()
            .iter()
            .for_each(|topic| topics.entry(topic).or_default().push(format!("[{name}](#{name})")));
    }
    let rows = topics.iter().map(|(topic, links)| format!("| {topic} | {} |\n", links.join(", ")));
    format!("\n| Topic | Models |\n|---|---|\n{}", rows.collect::<String>())
}
