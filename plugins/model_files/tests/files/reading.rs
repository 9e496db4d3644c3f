//! Imports, data files, both notations, and changing a file's text.

use std::path::Path;

use bevy_abm::{Json, ModelLoader, files::Document, prelude::*};
use bevy_abm_model_files::{ModelFiles, convert, editing::rewrite};
use serde_json::json;

use crate::{assert_says, asset, numbers};

fn folder(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap())
            .and_then(|()| std::fs::write(path, text))
            .unwrap();
    }
    folder
}

fn open(files: &[(&str, &str)]) -> Result<Model, String> {
    ModelFiles::default()
        .open(&folder(files).path().join(files[0].0))
        .map_err(|error| error.to_string())
}

fn finals(model: &Model, ticks: u64) -> (String, String) {
    let mut run = Simulation::new(model).unwrap().start(2).unwrap();
    run.run(ticks).unwrap();
    (format!("{:?}", numbers(&run)), run.state_hash().unwrap().to_string())
}

#[test]
fn a_file_lies_over_its_imports_and_its_source_outlives_them() {
    let model = open(&[
        ("main.toml", "import = ['parts/a.toml']\nparameters.n = 3\nkinds.ants.variables.w = 7\nstages = [{ name = 'grow', for = 'ants', do = 'v += w' }]"),
        ("parts/a.toml", "import = ['../parts/b.json']\nparameters.n = 1\nkinds.ants = { count = 'n', variables.v = 1 }\nstages = [{ name = 'grow', do = 'pass' }, { name = 'double', for = 'ants', do = 'v *= 2' }]"),
        ("parts/b.json", r#"{ "metrics": { "total": "sum(a.v for a in ants)" } }"#),
    ])
    .unwrap();
    assert_eq!((model.name(), model.files().len(), &*finals(&model, 1).0), ("main", 3, "[48.0]"));
    assert_eq!(
        finals(&ModelFiles::default().recall(model.source().unwrap()).unwrap(), 1),
        finals(&model, 1)
    );
}

#[test]
fn a_mistake_in_an_import_has_that_files_line() {
    let said = open(&[
        ("main.toml", "import = ['a.toml']\n[[stages]]\nname = 'two'\ndo = 'late'"),
        ("a.toml", "\n\n\n\n[[stages]]\nname = 'one'\ndo = 'early'"),
    ]);
    assert_says(
        &said.err().unwrap(),
        &["a.toml, line 7: unknown name `early`", "main.toml, line 4: unknown name `late`"],
    );
}

#[test]
fn cycles_and_endless_imports_are_refused() {
    let said = |files: &[(&str, &str)]| open(files).err().unwrap();
    assert_says(
        &said(&[("a.toml", "import = ['b.toml']"), ("b.toml", "import = ['./x/../a.toml']")]),
        &["a.toml → b.toml → a.toml"],
    );
    assert_says(&said(&[("a.toml", "import = ['gone.toml']")]), &["a.toml, line 1", "gone.toml"]);
    let chain = |copies: usize| -> Vec<_> {
        (0..12)
            .map(|nth| {
                (
                    format!("{nth}.toml"),
                    format!("import = [{}]", format!("'{}.toml',", nth + 1).repeat(copies)),
                )
            })
            .collect()
    };
    for (copies, limit) in [(1, "limit of 8"), (50, "64 files")] {
        assert_says(
            &said(&chain(copies).iter().map(|(name, text)| (&**name, &**text)).collect::<Vec<_>>()),
            &[limit],
        );
    }
    assert_says(&said(&[("a.toml", &"#".repeat(2 << 20))]), &["1 MiB"]);
}

#[test]
fn a_field_and_the_worlds_size_come_from_a_file_beside_the_model() {
    let folder = folder(&[
        (
            "models/m.toml",
            "fields.height.file = '../hills.asc'\nmetrics = { w = 'world_width', top_left = 'cell(0, 1).height' }",
        ),
        ("hills.asc", "ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\n7 8 9\n1 2 3\n"),
    ]);
    let model = ModelFiles::default().open(&folder.path().join("models/m.toml")).unwrap();
    assert_eq!(
        finals(&ModelFiles::default().recall(model.source().unwrap()).unwrap(), 0).0,
        "[3.0, 7.0]"
    );
}

#[test]
fn a_file_is_read_however_it_was_saved() {
    let text = std::fs::read_to_string(asset("wolf-sheep.toml")).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let utf16 =
        [0xfeff].into_iter().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    let legacy = [b"# caf\xe9\n", text.as_bytes()].concat();
    let saved = [
        text.clone(),
        format!("\u{feff}{text}"),
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        text.replace("    ", "\t"),
    ];
    let runs: Vec<_> = saved
        .map(String::into_bytes)
        .into_iter()
        .chain([utf16, legacy])
        .map(|bytes| {
            std::fs::write(folder.path().join("m.toml"), bytes).unwrap();
            finals(&ModelFiles::default().open(&folder.path().join("m.toml")).unwrap(), 5)
        })
        .collect();
    assert!(runs.iter().all(|run| *run == runs[0]));
}

#[test]
fn every_bundled_file_goes_to_json_and_back_unchanged() {
    let folder = folder(bevy_abm_assets::FILES);
    let json = folder.path().join("models/m.json");
    let toml = folder.path().join("models/m.toml");
    for entry in std::fs::read_dir(asset("")).unwrap() {
        let path = entry.unwrap().path();
        convert(&path, &json).and_then(|()| convert(&json, &toml)).unwrap();
        let tree = |path: &Path| Document::open(path, 1 << 20).unwrap().root().clone();
        assert!(Document::open(&json, 1 << 20).unwrap().is_json());
        assert_eq!((tree(&json), tree(&toml)), (tree(&path), tree(&path)));
        if !path.to_string_lossy().contains("school") {
            let [a, b, c] = [&path, &json, &toml]
                .map(|path| finals(&ModelFiles::default().open(path).unwrap(), 3));
            assert!(a == b && b == c, "{path:?}");
        }
    }
}

const COMMENTED: &str = r#"# About it
name = 'x'   # its name

[parameters]
# the first
a = 1
b = { default = 2.50, min = 0 } # the second

# Early
[[stages]]
name = "one"
do = "pass"

# Late
[[stages]]
name = "two"
do = '''
pass
'''

[kinds.ants] # small
look.size = 1
"#;

fn edited(change: impl FnOnce(&mut Json)) -> String {
    let document = Document::parse("", COMMENTED.to_owned()).unwrap();
    let mut tree = document.root().clone();
    change(&mut tree);
    let text = rewrite(&document, &tree).unwrap();
    assert_eq!(
        Document::parse("", text.clone()).unwrap().root().to_string(),
        tree.to_string(),
        "{text}"
    );
    text
}

#[test]
fn a_change_keeps_comments_order_and_quotes() {
    assert_eq!(edited(|_| {}), COMMENTED);
    assert_eq!(edited(|tree| tree["name"] = "y".into()), COMMENTED.replace("'x'", "\"y\""));
    assert_eq!(
        edited(|tree| tree["parameters"]["b"]["min"] = 1.into()),
        COMMENTED.replace("min = 0", "min = 1")
    );
    assert_eq!(
        edited(|tree| tree["parameters"]["b"]["max"] = 9.into()),
        COMMENTED.replace("min = 0", "min = 0, max = 9")
    );
    assert_eq!(
        edited(|tree| tree["parameters"] = json!({ "c": 1, "b": tree["parameters"]["b"] })),
        COMMENTED.replace("a = 1", "c = 1")
    );
    assert_eq!(
        edited(|tree| tree["kinds"]["ants"]["look"]["shape"] = "arrow".into()),
        format!("{COMMENTED}look.shape = \"arrow\"\n")
    );
    let swapped = edited(|tree| tree["stages"].as_array_mut().unwrap().reverse());
    assert_says(
        &swapped,
        &[
            "# Late\n[[stages]]\nname = \"two\"\ndo = '''\npass\n'''\n\n# Early\n[[stages]]\nname = \"one\"",
        ],
    );
    let grown = edited(|tree| {
        tree["kinds"] =
            json!({ "bees": { "count": 2 }, "ants": tree["kinds"]["ants"], "cats": { "count": 1 } })
    });
    assert_says(&grown, &["[kinds.ants] # small", "# the first", "# Early"]);
}
