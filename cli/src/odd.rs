//! `describe --odd`: the outline of a description in the ODD protocol (Grimm and others 2020), in Markdown.

use bevy_abm::{Description, Json, ParamKind, StageKind, files::Document, prelude::*};
use bevy_abm_model_files::StateTables;

use crate::check::data_files;

/// Each design concept, with what its paragraph should answer.
const CONCEPTS: [(&str, &str); 11] = [
    ("Basic principles", "Which theories or earlier models does it rest on?"),
    ("Emergence", "Which results arise from the agents' behaviour, and which do the rules impose?"),
    ("Adaptation", "Which decisions do agents make, and in response to what?"),
    ("Objectives", "By what measure do agents compare their options?"),
    ("Learning", "Does experience change how agents decide?"),
    ("Prediction", "What do agents assume about the future?"),
    ("Sensing", "What can agents know, and from how far?"),
    ("Interaction", "How do agents affect each other, directly or through a resource?"),
    ("Stochasticity", "What is drawn at random, and why?"),
    ("Collectives", "Do agents form groups that affect them in turn?"),
    ("Observation", "Which outputs do you analyse, and at which ticks?"),
];

/// What the model itself can tell is filled in, and the rest is a question in italics.
pub(crate) fn outline(world: &World) -> String {
    let model = world.resource::<Model>();
    let about = world.describe();
    let tree = tree_of(model);
    let prose = format!("{}\n\n{}", model.summary(), model.notes());
    let concepts =
        CONCEPTS.map(|(name, question)| format!("**{name}.** *{question}*")).join("\n\n");
    let inputs =
        data_files(world).map(|file| code(&file.file_name().unwrap_or_default().to_string_lossy()));
    let metric = |name: &String| {
        code(
            &tree["metrics"][name]
                .as_str()
                .map_or(name.clone(), |formula| format!("{name} = {formula}")),
        )
    };
    let sections = [
        ("Purpose and patterns", vec![escaped(prose.trim()), "*What question does it answer, and by which patterns do you judge it?*".to_owned()]),
        ("Entities, state variables and scales", vec![entities(world), settings("World", &tree["world"]), "*What does each variable mean, in which units? How long is a tick, and how wide a cell?*".to_owned()]),
        ("Process overview and scheduling", schedule(&about, &tree)),
        ("Design concepts", vec![concepts, names("The metrics are", about.metrics.iter().map(metric))]),
        ("Initialisation", initialisation(&about, &tree)),
        ("Input data", vec![names("It reads", inputs), "*Does anything outside the model drive it over time? If not, say so.*".to_owned()]),
        ("Submodels", submodels(&about, &tree)),
    ];
    let section = |(nth, (title, mut paragraphs)): (u8, (&str, Vec<String>))| {
        paragraphs.retain(|paragraph| !paragraph.is_empty());
        format!("\n\n## {nth}. {title}\n\n{}", paragraphs.join("\n\n"))
    };
    format!(
        "# {}\n\nThis description follows the ODD protocol (Grimm et al. 2020, JASSS 23(2), 7). The model runs on bevy_abm {}.{}",
        escaped(&about.name),
        bevy_abm::VERSION,
        (1..).zip(sections).map(section).collect::<String>()
    )
}

/// All of a model's files as one, in which the first to have a key wins. It is null for a model in Rust.
fn tree_of(model: &Model) -> Json {
    fn fill(own: &mut Json, other: &Json) {
        match (own, other) {
            (own @ Json::Null, _) => *own = other.clone(),
            (Json::Object(own), Json::Object(other)) => {
                other
                    .iter()
                    .for_each(|(key, value)| fill(own.entry(key).or_insert(Json::Null), value));
            }
            (Json::Array(own), Json::Array(other)) if other.iter().all(Json::is_object) => {
                own.extend_from_slice(other)
            }
            _ => {}
        }
    }
    let mut tree = Json::Null;
    for document in model.files().iter().filter_map(|file| Document::open(file, 1 << 20).ok()) {
        fill(&mut tree, document.root());
    }
    tree
}

fn entities(world: &World) -> String {
    let Some(tables) = StateTables::of(world) else {
        return "*Which kinds of agent are there?*".to_owned();
    };
    let kind = |kind: &str| {
        let columns = tables.columns(Some(kind)).unwrap_or_default();
        let own = columns.into_iter().filter(|column| *column != "kind").map(code);
        names(&format!("- Agents of the kind {} have", code(kind)), own)
    };
    let mut lines: Vec<_> = tables.kinds().into_iter().map(kind).collect();
    lines.push(names("- Cells have", tables.fields().into_iter().map(code)));
    lines.push(names("- Links form", tables.networks().into_iter().map(code)));
    lines.retain(|line| !line.is_empty());
    lines.join("\n")
}

fn schedule(about: &Description, tree: &Json) -> Vec<String> {
    let stage = |(nth, (name, kind)): (u32, &(String, StageKind))| {
        let own = stage_of(tree, name);
        let order = own["by"]
            .as_str()
            .map(|by| format!("by {}", code(by)))
            .or(own["order"].as_str().map(code));
        let how = match (kind, order) {
            (StageKind::Simultaneous, _) => "all at once".to_owned(),
            (StageKind::Sequential, Some(order)) => format!("one at a time, in the order {order}"),
            (StageKind::Sequential, None) if !own.is_null() => {
                "one at a time, in a new random order".to_owned()
            }
            (StageKind::Sequential, None) => "one at a time".to_owned(),
            _ => "once, for the whole model".to_owned(),
        };
        let actors =
            own["for"].as_str().map_or(String::new(), |actors| format!(" for {},", code(actors)));
        format!("{nth}. {}:{actors} {how}.", code(name))
    };
    let stages: Vec<_> = (1..).zip(&about.stages).map(stage).collect();
    let length = about.default_ticks.map(|ticks| format!("at tick {ticks}"));
    let ends = about
        .stop_rules
        .iter()
        .map(|(reason, meaning)| format!("as {} ({})", code(reason), escaped(meaning)));
    vec![
        "Each tick runs these stages in order, after any scheduled events that are due.".to_owned(),
        stages.join("\n"),
        names("A run ends", ends.chain(length)),
        "*Why this order?*".to_owned(),
    ]
}

fn initialisation(about: &Description, tree: &Json) -> Vec<String> {
    let rows = about.params.iter().filter(|param| !param.is_unused()).map(|param| {
        let default = if param.kind() == ParamKind::Path {
            "a file".to_owned()
        } else {
            param.default().to_string()
        };
        format!(
            "\n| {} | {} | {} |",
            code(param.name()),
            escaped(&default),
            escaped(param.meaning()).replace('\n', " ")
        )
    });
    let rows: String = rows.collect();
    let mut paragraphs = vec![if rows.is_empty() {
        rows
    } else {
        format!("| Parameter | Default | Meaning |\n|---|---|---|{rows}")
    }];
    paragraphs.push(settings("The model's variables", &tree["variables"]));
    paragraphs.extend(
        entries(&tree["fields"])
            .map(|(name, field)| settings(&format!("Field {}", code(name)), field)),
    );
    paragraphs.extend(
        entries(&tree["networks"])
            .map(|(name, network)| settings(&format!("Network {}", code(name)), network)),
    );
    for (name, kind) in entries(&tree["kinds"]) {
        let title = format!("Kind {}", code(name));
        let size = ["count", "file", "key", "extends"]
            .into_iter()
            .filter_map(|key| Some((key, kind.get(key)?.clone())));
        let values = entries(&kind["variables"]).map(|(name, value)| (name, value.clone()));
        paragraphs.extend([
            settings(&title, &size.chain(values).collect()),
            block(&format!("{title}, set-up"), &kind["setup"]),
        ]);
    }
    paragraphs
        .extend([block("Set-up", &tree["setup"]), "*Where do these values come from?*".to_owned()]);
    paragraphs
}

fn submodels(about: &Description, tree: &Json) -> Vec<String> {
    let stage = |(name, _): &(String, StageKind)| {
        format!(
            "### {}\n\n*What does it do, and why?*{}",
            escaped(name),
            block("", &stage_of(tree, name)["do"])
        )
    };
    let owners = [("", tree)].into_iter().chain(entries(&tree["kinds"]));
    let rules = owners.flat_map(|(kind, owner)| {
        let own = entries(&owner["rules"]).chain(entries(&owner["plans"]));
        own.map(move |(name, rule)| {
            block(&format!("### {}", code(format!("{kind}.{name}").trim_start_matches('.'))), rule)
        })
    });
    about.stages.iter().chain(&about.handlers).map(stage).chain(rules).collect()
}

fn stage_of<'a>(tree: &'a Json, name: &str) -> &'a Json {
    tree["stages"]
        .as_array()
        .into_iter()
        .flatten()
        .find(|stage| stage["name"] == name)
        .unwrap_or(&Json::Null)
}

fn entries(table: &Json) -> impl Iterator<Item = (&str, &Json)> {
    table.as_object().into_iter().flatten().map(|(key, value)| (key.as_str(), value))
}

/// Leaves out what only affects the picture.
fn settings(title: &str, table: &Json) -> String {
    let own = entries(table)
        .filter(|(key, _)| !["background", "colour", "colours", "range"].contains(key));
    let shown = own.map(|(key, value)| {
        code(&format!(
            "{key} = {}",
            value.as_str().map_or_else(|| value.to_string(), str::to_owned)
        ))
    });
    names(&format!("{title}:"), shown)
}

/// Nothing if there are none.
fn names(start: &str, names: impl Iterator<Item = String>) -> String {
    match names.collect::<Vec<_>>().join(", ") {
        list if list.is_empty() => list,
        list => format!("{start} {list}."),
    }
}

/// Indented, as no text can end such a block.
fn block(title: &str, statements: &Json) -> String {
    let indented = |text: &str| {
        format!("{title}\n\n    {}", text.trim().replace('\r', "").replace('\n', "\n    "))
    };
    statements.as_str().map_or(String::new(), indented)
}

fn code(text: &str) -> String {
    format!("`{}`", text.replace('`', "'").replace(['\n', '\r'], " "))
}

/// Prose keeps its code spans, and gets no HTML, links or table cells.
fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\").replace('<', "\\<").replace('[', "\\[").replace('|', "\\|")
}
