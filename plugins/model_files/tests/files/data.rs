//! Agents, links and rates from tables.

use bevy_abm::{Checkpoint, Error, ModelLoader, prelude::*};
use bevy_abm_model_files::ModelFiles;
use tempfile::TempDir;

use crate::{assert_says, bundled, number, numbers};

pub struct Folder(pub TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        files
            .iter()
            .for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
        Self(folder)
    }

    pub fn model(&self, text: &str) -> Result<Model, Error> {
        ModelFiles::default().parse(text, self.0.path().join("test.toml"))
    }

    pub fn start(&self, text: &str) -> Result<Simulation, Error> {
        Simulation::new(&self.model(text)?)?.start(1)
    }

    #[track_caller]
    pub fn refuses(&self, text: &str, parts: &[&str]) {
        let outcome = self.start(text).and_then(|run| run.metrics().map(drop));
        assert_says(&outcome.expect_err("it was accepted").to_string(), parts);
    }
}

pub fn warnings(run: &Simulation) -> String {
    run.warnings().iter().map(ToString::to_string).collect()
}

const PEOPLE: &str = "Code;AGE;Region;Is ill;Home;Mother;Scores;Remark\n007;31,5;North;yes;b;;[1, 2];x\n8;NA;Süd;no;a;7;[];\n9;2;North;no;a;8.0;[4];y\n";
const POPULATION: &str = r#"
    [kinds.homes]
    file = "homes.csv"
    key = "name"
    variables.rent = 0
    [kinds.people]
    file = "people.csv"
    key = "code"
    [kinds.people.variables]
    "age: number" = "none"
    region = "'unknown'"
    is_ill = false
    "home: homes" = "none"
    "mother: people" = "none"
    "scores: list[number]" = []
    rent = "home.rent / 2"
    [metrics]
    age = "mean(p.age for p in people)"
    northern = "count(p for p in people if p.region == 'North')"
    elsewhere = "count(p for p in people if p.region == 'West' or p.region == 'unknown')"
    ill = "count(p for p in people if p.is_ill)"
    rent = "sum(p.rent for p in people)"
    grandmother = "people.with_key(9).mother.mother.age"
    scores = "sum(people.with_key('007').scores) + len(people.with_key(7).scores)"
    absent = "1 if people.with_key(10) == none and str(people.with_key(8).region) == 'Süd' else 0"
"#;

fn population(people: &str) -> Folder {
    Folder::with(&[("people.csv", people), ("homes.csv", "name,rent\na,100\nb,30\n")])
}

#[test]
fn columns_fill_variables_of_every_type_and_a_checkpoint_needs_no_file() {
    let folder = population(PEOPLE);
    let run = folder.start(POPULATION).unwrap();
    let expected = [16.75, 2.0, 0.0, 1.0, 115.0, 31.5, 5.0, 1.0];
    assert_eq!((numbers(&run), warnings(&run)), (expected.to_vec(), String::new()));
    let saved = Checkpoint::of(&run).unwrap();
    drop(folder);
    let mut resumed =
        Simulation::new(&ModelFiles::default().recall(saved.source().unwrap()).unwrap()).unwrap();
    resumed.load_checkpoint(&saved).unwrap();
    assert_eq!((numbers(&resumed), resumed.state_hash()), (expected.to_vec(), run.state_hash()));
}

#[test]
fn the_texts_that_metrics_name_leave_no_trace_in_the_state() {
    let folder = population(PEOPLE);
    let hash = |text| folder.start(text).unwrap().state_hash().unwrap();
    assert_eq!(hash(POPULATION), hash(POPULATION.split("[metrics]").next().unwrap()));
}

#[test]
fn a_bad_row_is_named() {
    for (old, new, parts) in [
        ("31,5", "old", &["people.csv", "line 2", "`AGE`", "`old`"][..]),
        ("9;2", "8;2", &["line 4", "`8`", "line 3"]),
        ("9;2", ";2", &["line 4", "a key is needed"]),
        ("no;a;7", "no;c;7", &["line 3", "`c`", "`homes`"]),
        ("[4]", "4", &["line 4", "JSON"]),
        ("yes", "maybe", &["line 2", "`maybe`"]),
        (";y\n", ";y;z\n", &["line 4", "9 cells"]),
        ("Code", "Codes", &["`code`", "`Codes`"]),
    ] {
        population(&PEOPLE.replace(old, new)).refuses(POPULATION, parts);
    }
    population(PEOPLE)
        .refuses(&POPULATION.replace("homes.csv", "home.csv"), &["line 3", "home.csv"]);
}

#[test]
fn a_gap_keeps_the_first_value_with_a_warning() {
    let run = population(PEOPLE)
        .start(&POPULATION.replace("\"age: number\" = \"none\"", "age = 10"))
        .unwrap();
    assert_eq!(number(&run, "age"), 14.5);
    assert_says(&warnings(&run), &["`age` is missing in 1", "line 3"]);
}

#[test]
fn columns_x_and_y_place_agents() {
    let folder = Folder::with(&[("a.csv", "x,y\n1.5,2\n3,0\n")]);
    let text =
        "kinds.a.file = 'a.csv'\nworld.width = 4\nmetrics.it = 'sum(p.x + 10 * p.y for p in a)'";
    assert_eq!(number(&folder.start(text).unwrap(), "it"), 24.0);
    assert_eq!(
        number(&folder.start(&format!("{text}\nworld.space = 'continuous'")).unwrap(), "it"),
        24.5
    );
    folder.refuses(&text.replace('4', "3"), &["line 3", "from 0 to 2.99"]);
}

#[test]
fn a_network_from_a_file_has_the_links_of_a_plain_reading() {
    let mut rng = Random::new(2);
    let edges: Vec<_> = (0..400).map(|_| [rng.below(40), rng.below(40), rng.below(9)]).collect();
    let rows: String =
        edges.iter().map(|[from, to, hours]| format!("{hours},p{to},p{from}\n")).collect();
    let people: String = (0..45).rev().map(|nth| format!("p{nth},{nth}\n")).collect();
    let folder = Folder::with(&[
        ("edges", &format!("hours,to,from\n{rows}")),
        ("people", &format!("name,n\n{people}")),
    ]);
    for is_directed in [false, true] {
        let mut kept = std::collections::BTreeMap::new();
        for &[from, to, hours] in edges.iter().filter(|edge| edge[0] != edge[1]) {
            kept.entry(if is_directed { (from, to) } else { (from.min(to), from.max(to)) })
                .or_insert(hours * (from + 50 * to));
        }
        let text = format!(
            "kinds.people = {{ file = './people', key = 'name', variables.n = 0 }}
            kinds.ties.variables = {{ hours = 0, mark = 'hours * (source.n + 50 * target.n)' }}
            networks.net = {{ of = 'people', links = 'ties', file = './edges', directed = {is_directed} }}
            metrics = {{ ties = 'count(ties)', marks = 'sum(t.mark for t in ties)' }}"
        );
        let run = folder.start(&text).unwrap();
        assert_eq!(numbers(&run), [kept.len() as f64, kept.values().sum::<usize>() as f64]);
        assert_says(
            &warnings(&run),
            &["end where they start", "repeat an earlier one", "the first is line"],
        );
        bevy_abm::verify(|| Simulation::new(&folder.model(&text)?), 1, 2, |_| {}).unwrap();
    }
}

#[test]
fn a_kind_with_no_file_gets_an_agent_for_each_node() {
    let graph = "<graphml><key id='d' attr.name='size'/><graph edgedefault='directed'><node id='a'><data key='d'>3</data></node><node id='b'/><node id='c'/><edge source='b' target='a'/></graph></graphml>";
    let folder = Folder::with(&[
        ("list", "1 2 0.5\n2 1 0.5\n1 3 2\n"),
        ("graph", graph),
        ("two", "id\n1\n2\n"),
    ]);
    let text = |file| {
        format!(
        "kinds.a.variables.size = 1\nnetworks.n = {{ of = 'a', file = './{file}' }}
        metrics = {{ size = 'sum(p.size for p in a)', weights = 'sum(sum(p.weight(n, q) for q in p.n) for p in a)' }}"
    )
    };
    let run = folder.start(&text("list")).unwrap();
    assert_eq!((numbers(&run), warnings(&run)), (vec![3.0, 5.0], String::new()));
    assert_eq!(numbers(&folder.start(&text("graph")).unwrap()), [5.0, 1.0]);
    let between = "kinds = { a = {}, b = {} }\nnetworks.n = { of = 'a', to = 'b', file = './list' }\nmetrics = { a = 'count(a)', b = 'count(b)', n = 'count(a.with_key(1).n)' }";
    assert_eq!(numbers(&folder.start(between).unwrap()), [2.0, 3.0, 2.0]);
    folder.refuses(&format!("kinds.a.count = 3\n{}", text("list")), &["leave out their `count`"]);
    folder.refuses(&format!("kinds.a.file = './two'\n{}", text("list")), &["`key`"]);
    folder.refuses(
        &format!("kinds.a.file = './two'\nkinds.a.key = 'id'\n{}", text("list")),
        &["list: line 3", "`3`", "`a`"],
    );
}

#[test]
fn a_table_is_looked_up_exactly_by_steps_or_along_a_line() {
    let folder =
        Folder::with(&[("t", "sex,age,rate,note\nf,10,1,a\nf,0,0,b\nf,20,5,c\nm,0,NA,d\n")]);
    let text = |how: &str, formula: &str| {
        format!(
            "tables.t = {{ file = './t', key = ['sex', 'age']{how} }}\nmetrics.it = \"{formula}\""
        )
    };
    let value = |how, formula| number(&folder.start(&text(how, formula)).unwrap(), "it");
    let [step, linear] = [", interpolate = 'step'", ", interpolate = 'linear'"];
    assert_eq!(value("", "t.rate('f', 20)"), 5.0);
    assert!(value("", "t.rate('m', 0)").is_nan());
    assert_eq!(
        ["t.rate('f', 19.9)", "t.rate('f', 99)"].map(|formula| value(step, formula)),
        [1.0, 5.0]
    );
    assert_eq!(
        ["t.rate('f', 15)", "t.rate('f', -1)", "t.rate('f', 99)"]
            .map(|formula| value(linear, formula)),
        [3.0, 0.0, 5.0]
    );
    folder.refuses(&text("", "t.rate('f', 15)"), &["`sex` is f and `age` is 15", "interpolate"]);
    folder.refuses(&text(step, "t.rate('f', -1)"), &["-1 or less"]);
    folder.refuses(&text("", "t.rat('f', 0)"), &["`rat`", "`rate`"]);
    folder.refuses(&text("", "t.note('f', 0)"), &["line 2", "`note`"]);
    folder.refuses(&text("", "t.rate(0)"), &["`t.rate(sex, age)`"]);
    folder.refuses(
        "tables.t = { file = './t', key = 'age' }",
        &["line 5", "line 3", "several columns"],
    );
}

#[test]
fn a_certain_epidemic_reaches_everyone_who_is_connected_to_a_first_case() {
    let mut run = Simulation::new(&bundled("seir")).unwrap();
    for (name, value) in [("transmission", 1000.0), ("first_cases", 1.0), ("latent_days", 1.0)] {
        run.set_param(name, value).unwrap();
    }
    let folder = Folder::with(&[("p", "id\n1\n2\n3\n4\n5\n6\n"), ("c", "1 2\n2 3\n4 5\n5 6\n")]);
    for (name, file) in [("people_file", "p"), ("contacts_file", "c")] {
        run.set_param(name, Some(folder.0.path().join(file))).unwrap();
    }
    let mut run = run.start(3).unwrap();
    run.run(200).unwrap();
    assert_eq!(numbers(&run)[..4], [3.0, 0.0, 0.0, 3.0]);
}
