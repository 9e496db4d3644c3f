//! `list` and `describe`.

use crate::Sandbox;

#[test]
fn the_list_has_a_name_and_a_summary_for_each_model() {
    let list = Sandbox::new().json("list");
    let models = list.as_array().unwrap();
    assert_eq!((models.len(), &models[0]["name"]), (62, &"hunter-gatherer".into()));
    assert!(
        models
            .iter()
            .all(|model| model["summary"].as_str().is_some_and(|summary| !summary.is_empty()))
    );
}

#[test]
fn a_description_has_parameters_metrics_stages_and_stopping_rules() {
    let sandbox = Sandbox::new();
    let model = sandbox.json("describe hunter-gatherer");
    let names = |key: &str| {
        model[key]
            .as_array()
            .unwrap()
            .iter()
            .map(|item| item["name"].as_str().unwrap())
            .collect::<Vec<_>>()
    };
    assert_eq!(names("stages"), ["produce", "move", "grow", "split", "exit", "hunt"]);
    assert!(
        names("parameters").contains(&"cell_data_file") && !names("parameters").contains(&"width")
    );
    assert_eq!(
        model["metrics"],
        serde_json::json!(["agents", "size_min", "size_mean", "size_max", "hunters"])
    );
    let text = String::from_utf8(sandbox.succeeds("describe hunter-gatherer").stdout).unwrap();
    assert!(
        text.contains("agent_exit_probability = 0.05  (a number from 0 to 1)")
            && text.contains("no agent is left"),
        "{text}"
    );
}

#[test]
fn an_odd_outline_has_the_seven_elements_and_what_the_model_can_tell() {
    let sandbox = Sandbox::new();
    sandbox.succeeds("examples");
    let variant = "import = ['models/boltzmann.toml']\nsummary = '<b>Taxed</b>'\n\
        stages = [{ name = 'tax', for = 'people', by = 'wealth', do = 'wealth *= 0.9' }]";
    sandbox.write("taxed.toml", variant);
    let outline = sandbox.stdout("describe taxed.toml --odd");
    for part in [
        "\\<b>Taxed",
        "kind `people` have `id`, `x`, `y`, `wealth`",
        "1. `trade`: for `people`, one at a time, in a new random order.\n2. `tax`: for `people`, one at a time, in the order by `wealth`.",
        "| `n_agents` | 100 | The number of people. |",
        "\n    wealth *= 0.9",
        "### `inequality() -> number`",
    ] {
        assert!(outline.contains(part), "{part} in {outline}");
    }
    for outline in [outline, sandbox.stdout("describe flockers --odd")] {
        assert_eq!(outline.lines().filter(|line| line.starts_with("## ")).count(), 7);
    }
}
