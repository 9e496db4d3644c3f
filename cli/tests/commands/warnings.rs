//! Warnings on the terminal, `--strict`, and what `check` finds.

use std::fs;

use crate::Sandbox;

/// Its metric divides by zero from tick 3 on.
pub(crate) const DIVIDING: &str = "ticks = 5
parameters.start = 3
variables.z = 'start'
stages = [{ name = 'fall', do = 'z = max(0, z - 1)' }]
metrics.ratio = '1 / z'
";
/// It compares with a text that nothing assigns, which is known without a run.
const MISSPELT: &str = r#"kinds.people = { count = 2, variables = { status = "'infected'" } }
metrics.ill = "count(p for p in people if p.status == 'infcted')"
"#;

fn with_models() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("dividing.toml", DIVIDING);
    sandbox.write("misspelt.toml", MISSPELT);
    sandbox
}

#[track_caller]
fn the_one_warning(sandbox: &Sandbox, arguments: &str) -> String {
    let said = String::from_utf8(sandbox.succeeds(arguments).stderr).unwrap();
    assert!(said.starts_with("warning: ") && said.lines().count() == 1, "{arguments}: {said}");
    said
}

#[test]
fn every_command_that_runs_a_model_warns_once_and_succeeds() {
    let sandbox = with_models();
    sandbox.write("e.toml", "model = 'dividing.toml'\nreplicates = 3");
    sandbox.succeeds("run dividing.toml --ticks 1 --checkpoint 1.abm");
    for command in [
        "run dividing.toml --out out",
        "resume 1.abm --out resumed",
        "replay out/run.json --out replayed",
        "verify dividing.toml",
        "sweep e.toml --out e.db",
        "sweep e.toml --out e.db",
        "merge e.db --out merged.db",
        "export merged.db",
        "report merged.db --out e.html",
    ] {
        let said = the_one_warning(&sandbox, command);
        assert!(said.contains("line 5") && said.contains("tick 3"), "{command}: {said}");
    }
    assert!(sandbox.read("out/metrics.csv").ends_with("2,1\n3,inf\n4,inf\n5,inf\n"));
    assert!(sandbox.stdout("run dividing.toml").contains("ratio       inf"));
    let run = sandbox.json("run dividing.toml --out again");
    assert_eq!(run["metrics"]["ratio"], "inf");
    assert_eq!(run["warnings"][0]["tick"], 3);
}

#[test]
fn check_gives_the_warnings_of_a_model_also_through_an_experiment() {
    let sandbox = with_models();
    sandbox.write("e.toml", "model = 'misspelt.toml'");
    for command in ["check misspelt.toml", "check e.toml", "describe misspelt.toml"] {
        assert!(the_one_warning(&sandbox, command).contains("infcted"));
        assert!(!sandbox.stdout(command).contains("is sound"));
    }
    assert!(sandbox.stdout("check dividing.toml --strict").contains("is sound"));
}

#[test]
fn an_evolution_gives_the_warnings_of_its_model_once() {
    let sandbox = with_models();
    sandbox.succeeds("examples");
    let runaway = "metrics.runaway = '1 / (tick - 2)'";
    sandbox.write("m.toml", &format!("import = ['models/aquatic.toml']\n{MISSPELT}{runaway}"));
    let evolve = "{ controller = 'school', maximise = 'runaway', population = 4, generations = 2 }";
    sandbox.write("v.toml", &format!("model = 'm.toml'\nticks = 2\nevolve = {evolve}"));
    assert!(the_one_warning(&sandbox, "check v.toml").contains("m.toml, line 3"));
    let said = String::from_utf8(sandbox.succeeds("evolve v.toml").stderr).unwrap();
    let lines: Vec<_> = said.lines().collect();
    assert!(
        matches!(lines[..], [own, run] if own.contains("line 3") && run.contains("line 4")),
        "{said}"
    );
}

#[test]
fn strict_makes_a_warning_an_error() {
    let sandbox = with_models();
    sandbox.write("e.toml", "model = 'dividing.toml'");
    sandbox.succeeds("run dividing.toml --ticks 2 --strict --checkpoint 2.abm");
    sandbox.fails("check misspelt.toml --strict", 2, &["infcted", "1 warning"]);
    sandbox.fails("run misspelt.toml --strict", 2, &["infcted"]);
    sandbox.fails("run dividing.toml --strict", 1, &["line 5"]);
    sandbox.fails("resume 2.abm --strict", 1, &["line 5"]);
    sandbox.fails("resume 2.abm --strict --ticks 1", 2, &["at tick 2 already"]);
    sandbox.fails("sweep e.toml --out e.db --strict", 1, &["line 5", "in run 0"]);
}

#[test]
fn check_finds_what_a_set_up_would() {
    let sandbox = Sandbox::new();
    sandbox.write("garbled.asc", "ncols 2\nnrows many");
    fs::create_dir(sandbox.path("folder.asc")).unwrap();
    let crowded = "world = { width = 2, height = 2 }\nkinds.rocks = { count = 5, alone = true }";
    for (text, cause) in [
        ("fields.z.file = 'absent.asc'", "absent.asc"),
        ("fields.z.file = 'folder.asc'", "folder.asc"),
        ("fields.z.file = 'garbled.asc'", "garbled.asc"),
        (
            "parameters.map = { type = 'file', default = 'gone.asc' }\nfields.z.file = 'map'",
            "gone.asc",
        ),
        (crowded, "5 agents do not fit"),
    ] {
        sandbox.write("m.toml", text);
        sandbox.write("e.toml", "model = 'm.toml'");
        sandbox.fails("check m.toml", 2, &[cause]);
        sandbox.fails("check e.toml", 2, &[cause]);
    }
    sandbox.write("e.toml", "model = 'schelling'\nvary.n_agents = [10, 9000]");
    assert!(the_one_warning(&sandbox, "check e.toml").contains("9000 agents do not fit"));
}

#[test]
fn no_output_gets_a_format_that_its_name_denies() {
    let sandbox = Sandbox::new();
    sandbox.succeeds("examples");
    sandbox.write("e.toml", "model = 'schelling'\nticks = 0");
    sandbox.succeeds("sweep e.toml --out e.db");
    for (command, formats) in [
        ("export e.db --out t.xlsx", ".csv and .parquet"),
        ("export e.db --format csv --out t.parquet", "--format"),
        ("report e.db --out t.pdf", ".html"),
        ("evolve experiments/evolve-fish.toml --out t.xml", ".toml or .json"),
        ("run schelling --picture t.jpg", ".png"),
        ("run schelling --video t.mp4", ".gif"),
    ] {
        sandbox.fails(command, 2, &[formats]);
        assert!(!sandbox.path(command.rsplit(' ').next().unwrap()).exists());
    }
    sandbox.succeeds("export e.db --format csv --out t.dat");
    assert!(the_one_warning(&sandbox, "sweep e.toml --out t.csv").contains("SQLite"));
    assert!(the_one_warning(&sandbox, "run schelling --checkpoint t.json").contains("checkpoint"));
}
