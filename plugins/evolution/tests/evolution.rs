//! Evolution, on the bundled aquatic model.

use std::path::Path;

use bevy_abm::{Catalogue, Error, ModelLoader, prelude::*};
use bevy_abm_evolution::Evolution;
use bevy_abm_model_files::ModelFiles;

const AQUATIC: &str = include_str!("../../../assets/models/aquatic.toml");

fn open(folder: &Path, top: &str, evolve: &str) -> Result<Evolution, Error> {
    let text = format!(
        "model = 'aquatic.toml'\n{top}\nset = {{ n_fish = 12, n_sharks = 4, escape = 0.3 }}\n[evolve]\n{evolve}"
    );
    std::fs::write(folder.join("aquatic.toml"), AQUATIC)
        .and_then(|()| std::fs::write(folder.join("plan.toml"), text))
        .unwrap();
    Evolution::open(
        folder.join("plan.toml"),
        &Catalogue::default().with_loader(ModelFiles::default()),
    )
}

fn small(folder: &Path, generations: u32) -> Evolution {
    let evolve = format!(
        "controller = 'school'\nmaximise = 'lifetime'\npopulation = 6\ngenerations = {generations}"
    );
    open(folder, "replicates = 2\nticks = 60", &evolve).unwrap()
}

#[test]
fn evolved_prey_outlive_the_first_generations_best_on_unseen_seeds() {
    let folder = tempfile::tempdir().unwrap();
    let evolve = "controller = 'school'\nmaximise = 'lifetime'\npopulation = 20\ngenerations = 12";
    let evolution = open(folder.path(), "seed = 1\nreplicates = 4\nticks = 300", evolve).unwrap();
    let out = folder.path().join("best.toml");
    let generations = evolution.run(&out, |_| true).unwrap().unwrap();
    // Evolution's own seeds are 64 random bits each.
    let lifetimes = |model: Model| -> Vec<f64> {
        let mut run = Simulation::new(&model)
            .unwrap()
            .with_param("n_fish", 12)
            .unwrap()
            .with_param("n_sharks", 4)
            .unwrap()
            .with_param("escape", 0.3)
            .unwrap();
        (0..60)
            .map(|seed| {
                run.set_up(seed)
                    .and_then(|()| run.run(300))
                    .and(run.metric("lifetime"))
                    .unwrap()
                    .as_f64()
                    .unwrap()
            })
            .collect()
    };
    let first = lifetimes(evolution.model_with(&generations[0].champion).unwrap());
    let last = lifetimes(ModelFiles::default().open(&out).unwrap());
    let gains: Vec<_> = last.iter().zip(&first).map(|(last, first)| last - first).collect();
    let mean = gains.iter().sum::<f64>() / 60.0;
    let error = (gains.iter().map(|gain| (gain - mean).powi(2)).sum::<f64>() / 59.0 / 60.0).sqrt();
    assert!(mean > 3.0 * error, "{mean} ± {error}");
    assert!(std::fs::read_to_string(out).unwrap().contains("# The share of the other fish"));
}

#[test]
fn workers_interruptions_and_further_generations_change_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let [whole, pieces] = ["whole.toml", "pieces.toml"].map(|name| folder.path().join(name));
    let expected = small(folder.path(), 4).with_workers(1).run(&whole, |_| true).unwrap();
    assert_eq!(
        small(folder.path(), 3)
            .with_workers(3)
            .run(&pieces, |progress| progress.generations.len() < 2)
            .unwrap(),
        None
    );
    // Within a generation, too.
    let mut reached = 0;
    let within = small(folder.path(), 3).with_workers(1).run(&pieces, |progress| {
        reached = progress.done;
        reached <= 24
    });
    assert!(within.is_ok() && reached > 24);
    small(folder.path(), 3)
        .run(&pieces, |progress| {
            assert!(progress.done >= reached);
            true
        })
        .unwrap();
    assert_eq!(small(folder.path(), 4).run(&pieces, |_| true).unwrap(), expected);
    assert_eq!(std::fs::read(whole).unwrap(), std::fs::read(pieces).unwrap());
}

#[test]
fn no_file_of_the_users_is_replaced() {
    let folder = tempfile::tempdir().unwrap();
    let said = |evolution: Evolution, out: &str| {
        evolution.run(folder.path().join(out), |_| true).unwrap_err().to_string()
    };
    assert!(said(small(folder.path(), 1), "aquatic.toml").contains("exists already"));
    assert!(said(small(folder.path(), 1), "no/folder.toml").contains("cannot write"));
    small(folder.path(), 1).run(folder.path().join("best.json"), |_| true).unwrap();
    ModelFiles::default().open(&folder.path().join("best.json")).unwrap();
    small(folder.path(), 1).run(folder.path().join("mine.toml"), |_| true).unwrap();
    std::fs::write(folder.path().join("mine.toml"), "# changed by hand").unwrap();
    assert!(said(small(folder.path(), 2), "mine.toml").contains("not as this evolution left it"));
    let other = open(folder.path(), "", "controller = 'hunt'\nmaximise = 'eaten'").unwrap();
    assert!(said(other, "best.json").contains("another evolution"));
    std::fs::write(folder.path().join("best.json.progress"), "{ \"format\": 1, ").unwrap();
    assert!(said(small(folder.path(), 1), "best.json").contains("best.json.progress, line 1"));
}

#[test]
fn each_mistake_has_its_line() {
    let folder = tempfile::tempdir().unwrap();
    let said = open(
        folder.path(),
        "replicates = 0",
        "controller = 'shool'\nmaximise = 'lifetim'\npopulaton = 3",
    )
    .err()
    .unwrap()
    .to_string();
    for part in [
        "line 2: `replicates` must be",
        "line 5: unknown controller `shool`; did you mean `school`?",
        "line 6: unknown metric",
        "did you mean `population`?",
    ] {
        assert!(said.contains(part), "{said}");
    }
}

#[test]
fn fish_bred_for_survival_among_confusable_sharks_flock_on_unseen_seeds() {
    let folder = tempfile::tempdir().unwrap();
    let file =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../../assets/experiments/evolve-flocking.toml");
    let evolution = Evolution::open(file, &Catalogue::default().with_loader(ModelFiles::default()));
    let out = folder.path().join("flocking.toml");
    evolution.unwrap().run(&out, |_| true).unwrap();
    let mut run = Simulation::new(&ModelFiles::default().open(&out).unwrap()).unwrap();
    let ends = (0..30).map(|seed| {
        run.set_up(seed).and_then(|()| run.run(300)).unwrap();
        ["cohesion", "alignment"].map(|name| run.metric(name).unwrap().as_f64().unwrap_or(0.0))
    });
    let ends: Vec<_> = ends.collect();
    let [cohesion, alignment] = [0, 1].map(|nth| Stats::of(ends.iter().map(|end| end[nth])).mean());
    // The handwritten school of `aquatic` reaches 0.31 and 0.92, and scattered fish 0.02 and 0.1.
    assert!(cohesion > Some(0.4) && alignment > Some(0.8), "{cohesion:?}, {alignment:?}");
}
