//! Data files in runs and sweeps, and `--export`.

use std::fs;

use crate::Sandbox;

#[test]
fn exports_are_written_and_their_mistakes_are_found_before_the_run() {
    let sandbox = Sandbox::new();
    sandbox.succeeds("examples");
    let run = "run models/commuters.toml --ticks 2 --set n_commuters=7 --export";
    sandbox.succeeds(&format!("{run} commuters=c.geojson --export streets=s.graphml"));
    let agents: serde_json::Value = serde_json::from_str(&sandbox.read("c.geojson")).unwrap();
    assert_eq!(agents["features"].as_array().unwrap().len(), 7);
    assert!(
        (agents["features"][0]["geometry"]["coordinates"][1].as_f64().unwrap() - 45.0).abs() < 0.02
    );
    assert!(sandbox.read("s.graphml").contains("<edge source=\"1\" target=\"2\">"));
    sandbox.fails(&format!("{run} comuters=c.geojson"), 2, &["`comuters`", "`commuters`"]);
    sandbox.fails(&format!("{run} streets=s.tif"), 2, &[".graphml"]);
    sandbox.fails(&format!("{run} streets=no/s.graphml"), 2, &["folder"]);
    sandbox.fails(
        "run models/segregation.toml --export districts=maps/districts.geojson",
        2,
        &["the model reads"],
    );
    sandbox.fails("run schelling --export a=a.tif", 2, &["model file"]);
}

#[test]
fn a_sweep_notices_a_change_to_a_table_or_to_the_companion_of_a_map() {
    let sandbox = Sandbox::new();
    let png = concat!(env!("CARGO_MANIFEST_DIR"), "/../plugins/geo/tests/maps/files/grid.png");
    fs::copy(png, sandbox.path("grid.png")).unwrap();
    sandbox.write(
        "model.toml",
        "ticks = 1\nkinds.a.file = 'a.csv'\nfields.b.file = 'grid.png'\nmetrics.n = 'count(a)'",
    );
    sandbox.write("plan.toml", "model = 'model.toml'");
    for (changed, text, named) in
        [("a.csv", "id\n1\n2\n", "a.csv"), ("grid.pgw", "2 0 0 -2 9 9", "grid.png")]
    {
        sandbox.write("a.csv", "id\n1\n");
        let sweep = format!("sweep plan.toml --out {changed}.db");
        sandbox.succeeds(&sweep);
        sandbox.write(changed, text);
        sandbox.fails(&sweep, 2, &[named]);
    }
}
