//! The manual's examples run, and its reference is whole.

use bevy_abm::prelude::*;
use bevy_abm_model_files::{
    ModelFiles,
    editing::{Form, Shape, builtin_names},
};

use crate::{model, number};

const PAGES: [&str; 10] = [
    "maps.md",
    "data.md",
    "rules.md",
    "lists.md",
    "places-and-links.md",
    "patterns.md",
    "model-files.md",
    "tutorial-files.md",
    "looks.md",
    "steering.md",
];

fn page(name: &str) -> String {
    std::fs::read_to_string(crate::asset("../../docs").join(name)).unwrap()
}

/// Each whole model, with its page.
pub fn examples() -> Vec<(&'static str, String)> {
    let blocks = |name| {
        page(name)
            .split("```toml\n")
            .skip(1)
            .map(|rest| (name, rest.split("```").next().unwrap().to_owned()))
            .collect::<Vec<_>>()
    };
    let is_whole =
        |(_, text): &(_, String)| !text.contains("observes =") && !text.starts_with("model =");
    PAGES.into_iter().flat_map(blocks).filter(is_whole).collect()
}

#[test]
fn every_example_runs_and_gives_what_it_says() {
    let mut checked = 0;
    for (page, text) in examples() {
        let beside_the_data = ModelFiles::default().parse(&text, crate::asset("../example.toml"));
        let mut run = Simulation::new(&beside_the_data.unwrap()).unwrap().start(0).unwrap();
        run.run(run.describe().default_ticks.unwrap_or(1000))
            .unwrap_or_else(|error| panic!("{page}: {error}"));
        for (line, expected) in text.lines().filter_map(|line| line.split_once("# gives ")) {
            assert_eq!(
                number(&run, line.split(' ').next().unwrap()),
                expected.parse::<f64>().unwrap(),
                "{page}: {line}"
            );
            checked += 1;
        }
    }
    assert!(checked >= 14, "only {checked}");
}

#[test]
fn the_reference_has_every_built_in_name() {
    let page = PAGES[..6].iter().map(|name| page(name)).collect::<String>();
    let code: Vec<_> = page
        .split('`')
        .skip(1)
        .step_by(2)
        .flat_map(|code| code.split(|c: char| !c.is_alphanumeric() && c != '_'))
        .collect();
    assert_eq!(
        builtin_names().into_iter().filter(|name| !code.contains(name)).collect::<Vec<_>>(),
        [""; 0]
    );
}

#[test]
fn the_manual_has_every_key() {
    let pages = page("model-files.md") + &page("steering.md");
    let mut open = vec![Shape::root()];
    let mut seen = Vec::new();
    while let Some(shape) = open.pop() {
        match shape.form() {
            Form::Table(keys) if !seen.contains(&shape.name) => {
                seen.push(shape.name);
                for (key, inner, _) in keys {
                    assert!(
                        ["`", "`[", "`[["].iter().any(|before| ["`", "]", ".", " ="]
                            .iter()
                            .any(|after| pages.contains(&format!("{before}{key}{after}")))),
                        "{key}"
                    );
                    open.push(inner);
                }
            }
            Form::Named(inner) | Form::List(inner, _) => open.push(inner),
            Form::Either(all) if !seen.contains(&shape.name) => {
                seen.extend(Some(shape.name).filter(|name| !name.is_empty()));
                open.extend(all);
            }
            _ => {}
        }
    }
    assert!(seen.len() > 12);
}

#[test]
fn the_tutorials_meadow_feeds_what_it_says() {
    let (_, text) = examples().into_iter().find(|(page, _)| *page == "tutorial-files.md").unwrap();
    let sheep = |growth: f64| {
        let run = Simulation::new(&model(&text)).unwrap().with_param("growth", growth).unwrap();
        let mut run = run.start(0).unwrap();
        run.run(300).unwrap();
        number(&run, "sheep")
    };
    assert_eq!(sheep(0.02), 0.0);
    assert!((sheep(0.08) - 1200.0 * 0.08 / 0.5).abs() < 10.0);
}
