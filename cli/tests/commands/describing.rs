//! `list` and `describe`.

use crate::Sandbox;

#[test]
fn the_list_has_a_name_and_a_summary_for_each_model() {
    let list = Sandbox::new().json("list");
    let models = list.as_array().unwrap();
    assert_eq!(
        (models.len(), &models[0]["name"]),
        (bevy_abm_scenarios::all().len(), &"hunter-gatherer".into())
    );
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
