//! Seeded mutations of sound files. `FUZZ_ROUNDS` makes a run longer.

use bevy_abm::{Json, files::Document, prelude::*};
use bevy_abm_model_files::{ModelFiles, editing};

use crate::asset;

const SIGNS: &str = "( ) : , . ; = += == < - * ** / // % ' \" # \n \t 0 1 -1 0.5 1e308 0/0 é\u{301} create hatch send after add to at [ ] { } [] {} [0] [-1] [1:] .pop() .append( f'{ list[ none self";

fn rounds(usual: u64) -> u64 {
    std::env::var("FUZZ_ROUNDS").map_or(usual, |rounds| rounds.parse().unwrap())
}

/// The bundled files and the manual's examples, made small.
fn corpus() -> Vec<Document> {
    let bundled = [
        "schelling",
        "wolf-sheep",
        "heatbugs",
        "school",
        "terrestrial",
        "aquatic",
        "axelrod",
        "el-farol",
        "minority-game",
        "genetic-algorithm",
        "double-auction",
        "evacuation",
        "queue",
    ];
    let bundled = bundled.map(|name| {
        std::fs::read_to_string(asset(&format!("{name}.toml")))
            .unwrap()
            .replace("default = 1000", "default = 90")
            .replace("default = 100,", "default = 9,")
            .replace("default = 101,", "default = 9,")
    });
    bundled
        .into_iter()
        .chain(
            crate::manual::examples()
                .into_iter()
                .map(|(_, text)| text.replace("file = \"", "file = \"../")),
        )
        .chain([
            crate::collections::EVERYWHERE.replace("300", "9"),
            crate::networks::LOANS.to_owned(),
        ])
        .map(|text| Document::parse("", text).unwrap())
        .collect()
}

/// It may be refused and it may fail, but never with a panic.
fn survive(text: &str) -> bool {
    let loaded =
        std::panic::catch_unwind(|| ModelFiles::default().parse(text, asset("fuzzed.toml")));
    let Ok(model) = loaded.unwrap_or_else(|_| panic!("loading panicked on:\n{text}")) else {
        return false;
    };
    let run = Simulation::new(&model)
        .unwrap_or_else(|error| panic!("the check let through {error}:\n{text}"));
    let outcome = run.with_workers(Workers::new(1).unwrap()).start(0).and_then(|mut run| {
        run.run(if text.contains("stages") || text.contains("controller") { 3 } else { 900 })?;
        run.metrics().and(run.histograms()).and(run.scene()).and(run.state_hash())
    });
    let said = outcome.err().map(|error| error.to_string()).unwrap_or_default();
    assert!(
        !said.contains("panicked") && !said.contains("cannot be changed from here"),
        "{said}:\n{text}"
    );
    true
}

fn pointers(value: &Json, pointer: String, all: &mut Vec<String>) {
    let keys = value.as_object().into_iter().flatten().map(|(key, inner)| (key.clone(), inner));
    for (key, inner) in keys.chain(
        value
            .as_array()
            .into_iter()
            .flatten()
            .enumerate()
            .map(|(nth, inner)| (nth.to_string(), inner)),
    ) {
        all.push(Document::pointer(&pointer, key));
        pointers(inner, all[all.len() - 1].clone(), all);
    }
}

fn words(text: &str) -> Vec<String> {
    let chars: Vec<_> = text.chars().collect();
    let is_letter = |c: &char| c.is_alphanumeric() || *c == '_';
    chars.chunk_by(|a, b| is_letter(a) && is_letter(b)).map(String::from_iter).collect()
}

#[test]
fn mangled_text_never_panics() {
    let corpus = corpus();
    for round in 0..rounds(600) {
        let rng = &mut Random::new(round);
        let mut words = words(rng.pick(&corpus).unwrap().text());
        let at = rng.below(words.len());
        let other = rng.below(words.len());
        match rng.below(4) {
            0 => words.truncate(at),
            1 => words.swap(at, other),
            2 => drop(words.remove(at)),
            _ => words.insert(at, rng.pick(SIGNS.split(' ')).unwrap().to_owned()),
        }
        survive(&words.concat());
    }
}

#[test]
fn mangled_rules_and_tables_never_panic_and_are_written_back_faithfully() {
    let corpus = corpus();
    let builtins = editing::builtin_names();
    let mut accepted = 0;
    for round in 0..rounds(1500) {
        let rng = &mut Random::new(round);
        let document = rng.pick(&corpus).unwrap();
        let mut all = Vec::new();
        let mut tree = document.root().clone();
        let own_words = words(document.text());
        pointers(&tree, String::new(), &mut all);
        let donor = tree.pointer(rng.pick(&all).unwrap()).unwrap().clone();
        let length =
            |pointer: &&String| tree.pointer(pointer).unwrap().as_str().map_or(12, str::len) as f64;
        let chosen = [0; 3]
            .map(|_| rng.pick(&all).unwrap())
            .into_iter()
            .max_by(|a, b| length(a).total_cmp(&length(b)))
            .unwrap();
        match (tree.pointer_mut(chosen).unwrap(), rng.below(8)) {
            (Json::String(text), 1..) => {
                let mut words = words(text);
                let names =
                    (0..words.len()).filter(|&nth| words[nth].starts_with(char::is_alphanumeric));
                let at = rng.pick(names).unwrap_or(0);
                let like = own_words.iter().filter(|word| word.starts_with(char::is_alphabetic));
                let new = [
                    rng.pick(like).map(String::as_str),
                    rng.pick(&builtins).copied(),
                    rng.pick(SIGNS.split(' ')),
                ][rng.below(3)];
                words.splice(at..words.len().min(at + 1), new.map(str::to_owned));
                *text = words.concat();
            }
            (Json::Object(entries), 0..4) if !entries.is_empty() => {
                let key = entries.keys().nth(rng.below(entries.len())).unwrap().clone();
                let value = entries.shift_remove(&key).unwrap();
                if rng.chance(0.6) {
                    entries.shift_insert(rng.below(entries.len() + 1), key, value);
                }
            }
            (Json::Array(items), 0..4) => rng.shuffle(items),
            (value, 0..6) => *value = donor,
            (value, _) => {
                *value = [
                    0.into(),
                    (-1).into(),
                    0.5.into(),
                    1e300.into(),
                    "".into(),
                    Json::Array(Vec::new()),
                ][rng.below(6)]
                .clone()
            }
        }
        let text = editing::rewrite(document, &tree).unwrap();
        assert_eq!(
            Document::parse("", text.clone()).map(|read| read.root().clone()),
            Ok(tree),
            "{text}"
        );
        accepted += u64::from(survive(&text));
    }
    assert!(accepted > rounds(1500) / 10, "only {accepted} got as far as a run");
}
