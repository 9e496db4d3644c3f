//! What holds for every bundled model, in Rust or in a file.

use std::{fs, path::Path};

use bevy_abm::{ModelLoader, Param, ParamKind, Value, prelude::*};
use bevy_abm_model_files::ModelFiles;

use crate::Sandbox;

/// Each with the name or path that `abm` takes in the folder `assets`.
fn models() -> Vec<(String, Model)> {
    let assets = Path::new(env!("CARGO_MANIFEST_DIR")).join("../assets");
    let files = bevy_abm_assets::FILES
        .iter()
        .filter(|(path, _)| path.starts_with("models/") || path.ends_with("confusion.toml"));
    let files = files.map(|(path, _)| {
        (path.to_string(), ModelFiles::default().open(&assets.join(path)).unwrap())
    });
    let in_rust = bevy_abm_scenarios::all().into_iter();
    in_rust.map(|model| (model.name().to_owned(), model)).chain(files).collect()
}

fn build(model: &Model) -> Simulation {
    Simulation::new(model).unwrap().with_workers(Workers::new(1).unwrap())
}

#[test]
fn every_model_of_the_release_has_its_released_hash_and_none_warns() {
    let pinned =
        include_str!("../samples/hashes-1.txt").lines().filter(|row| !row.starts_with('#'));
    let pinned: Vec<Vec<_>> = pinned.map(|row| row.split(' ').collect()).collect();
    let mut compared = 0;
    for (name, model) in models() {
        let row = pinned.iter().find(|row| row[0] == name);
        let mut run = build(&model).start(1).unwrap();
        for _ in 0..row.map_or(120, |row| row[1].parse().unwrap()) {
            run.metrics().and(run.histograms()).unwrap();
            run.step().unwrap();
        }
        run.scene().unwrap();
        assert_eq!(run.warnings(), [], "{name}");
        if let Some(row) = row {
            assert_eq!(run.state_hash().unwrap().to_string(), row[2], "{name}");
            compared += 1;
        }
    }
    assert_eq!((compared, pinned.len()), (35, 35));
}

/// Other values than the default, within the parameter's range.
fn other_values(param: &Param, landscape: &Path) -> Vec<Value> {
    let all: Vec<Value> = match (param.kind(), param.default().as_f64()) {
        (ParamKind::Path, _) if let Value::Text(usual) = param.default() => {
            // One number of each bundled file.
            let changes = [
                (",8\n", ",9\n"),
                (",73,", ",74,"),
                ("cellsize 30", "cellsize 20"),
                ("\"homes\":27", "\"homes\":28"),
                ("lat=\"45.0001", "lat=\"45.0002"),
            ];
            let changed =
                changes.iter().fold(fs::read_to_string(usual).unwrap(), |text, (old, new)| {
                    text.replace(old, new)
                });
            let other = landscape.with_file_name(param.name());
            fs::write(&other, changed).unwrap();
            vec![Some(other).into()]
        }
        (ParamKind::Path, _) => vec![Some(landscape.to_owned()).into()],
        (ParamKind::Bool, _) => vec![true.into(), false.into()],
        (_, Some(usual)) => {
            let steps = [usual / 2.0, usual + 1.0, usual + 2.0, usual * 2.0, 0.0, 1.0];
            steps.map(Value::Real).into()
        }
        (_, None) => param.choices().iter().map(|choice| choice.as_str().into()).collect(),
    };
    let accepted = all.into_iter().filter_map(|value| param.accept(value).ok());
    accepted.filter(|value| value != param.default()).collect()
}

/// Whether the state or a metric differs from the default run's by tick `last`.
fn acts(model: &Model, param: &Param, value: &Value, last: u64) -> bool {
    let mut usual = build(model).start(1).unwrap();
    let changed = build(model).with_param(param.name(), value.clone()).and_then(|run| run.start(1));
    let Ok(mut changed) = changed else { return false };
    loop {
        if usual.state_hash() != changed.state_hash() || usual.metrics() != changed.metrics() {
            return true;
        }
        if usual.tick() >= last || *usual.status() != Status::Running {
            return false;
        }
        let ticks = (usual.tick() / 2).max(1);
        usual.run(ticks).and(changed.run(ticks)).unwrap();
    }
}

#[test]
fn every_shown_parameter_acts_and_no_unused_one_does() {
    let sandbox = Sandbox::new();
    let cells = (0..900).map(|n| format!("{},{},0.01\n", n % 30, n / 30)).collect::<String>();
    fs::write(sandbox.path("land.csv"), cells).unwrap();
    let mut wrong = Vec::new();
    for (name, model) in models() {
        let description = build(&model).describe();
        for param in &description.params {
            let values = other_values(param, &sandbox.path("land.csv"));
            let is_right = match param.meaning().starts_with("Unused:") {
                true => !acts(&model, param, &values[0], 3),
                false => {
                    let last = description.default_ticks.unwrap_or(1000).max(300);
                    values.iter().any(|value| acts(&model, param, value, last))
                }
            };
            wrong.extend((!is_right).then(|| format!("{name}: {}", param.name())));
        }
    }
    assert_eq!(wrong, [""; 0]);
}

#[test]
fn an_unused_parameter_is_accepted_and_described_as_such() {
    let sandbox = Sandbox::new();
    sandbox.succeeds("examples");
    for model in ["hunter-gatherer", "models/hunter-gatherer.toml"] {
        let text = sandbox.stdout(&format!("describe {model}"));
        let (acting, rest) = text.split_once("Accepted, with no effect").unwrap();
        for name in ["extraction_rate", "cell_max_produce"] {
            assert!(!acting.contains(name) && rest.contains(name), "{text}");
            sandbox.succeeds(&format!("run {model} --ticks 0 --set {name}=0.5"));
        }
    }
    assert!(sandbox.stdout("describe template-02").contains("extraction_rate = 0.1"));
}
