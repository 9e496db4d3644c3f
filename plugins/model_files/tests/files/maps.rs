//! Models on polygons, rasters and streets.

use std::path::PathBuf;

use bevy_abm::prelude::*;
use bevy_abm_model_files::Export;

use crate::{
    assert_says, asset, bundled,
    data::{Folder, warnings},
    number, numbers,
};

/// Two squares of 100 m side by side, of which the first has a hole of 20 m, and a road below them.
const AREAS: &str = r#"{"type":"FeatureCollection","features":[
{"type":"Feature","id":"west","geometry":{"type":"Polygon","coordinates":[[[0,0],[100,0],[100,100],[0,100],[0,0]],[[40,40],[60,40],[60,60],[40,60],[40,40]]]}},
{"type":"Feature","id":"east","geometry":{"type":"Polygon","coordinates":[[[100,0],[200,0],[200,100],[100,100],[100,0]]]}},
{"type":"Feature","id":"road","geometry":{"type":"LineString","coordinates":[[0,-30],[200,-30]]}}]}"#;
/// Cells of 50 m, from (0, -50) to (200, 100).
const HEIGHT: &str =
    "ncols 4\nnrows 3\nxllcorner 0\nyllcorner -50\ncellsize 50\n9 10 11 12\n5 6 7 8\n1 2 3 -9999\n";
const PLAN: &str = r##"
    fields.height = { file = "./height", missing = "none" }
    kinds.areas = { file = "./areas", key = "id", crs = "metres", look.colour = "red if area > 9900 else blue" }
    kinds.wells = { file = "./wells", key = "name", crs = "metres" }
    rules."a(name: text) -> areas" = "return areas.with_key(name)"
    rules."w(name: text) -> wells" = "return wells.with_key(name)"
"##;

fn plan() -> Folder {
    Folder::with(&[
        ("areas", AREAS),
        ("height", HEIGHT),
        ("wells", "name,x,y\nhole,55,55\nin,10,90\nfar,160,20\n"),
    ])
}

fn values(folder: &Folder, text: &str, formulas: &[&str]) -> Vec<f64> {
    let metrics: String = (0..)
        .zip(formulas)
        .map(|(nth, formula)| format!("metrics.m{nth} = \"{formula}\"\n"))
        .collect();
    let run = folder.start(&format!("{metrics}{text}")).unwrap();
    assert_eq!(warnings(&run), "");
    numbers(&run)
}

#[test]
fn shapes_cells_and_points_line_up_in_metres() {
    let (formulas, expected): (Vec<_>, Vec<_>) = [
        ("a('west').area", 9600.0),
        ("a('west').length + a('road').length", 680.0),
        ("a('road').x", 100.0),
        ("a('east').gap(a('road')) + a('west').gap(w('hole'))", 35.0),
        ("count(areas.containing(w('hole'))) + 10 * count(areas.containing(w('in')))", 10.0),
        ("count(wells.inside(a('west'))) + 10 * count(areas.touching(a('west')))", 11.0),
        ("count(areas.near(a('road'), 30)) + 10 * count(wells.near(a('road'), 50))", 12.0),
        ("areas.nearest(w('far')).area + wells.nearest(a('road')).x", 10160.0),
        ("w('hole').height + 100 * w('far').height", 810.0),
        ("cell(160, 70).x + cell(160, 70).height + cell_width", 233.0),
        ("world_width + count(cells)", 212.0),
        ("count(c for c in cells if a('east').contains(c))", 4.0),
        ("count(wells.at(cell(50, 100))) + count(w('far').cells_in_radius(40))", 3.0),
        ("w('far').distance(cell(0, 70)) ** 2", 135.0 * 135.0 + 25.0),
    ]
    .into_iter()
    .unzip();
    let found: Vec<_> = values(&plan(), PLAN, &formulas).into_iter().map(f64::round).collect();
    assert_eq!(found, expected);
}

#[test]
fn a_grid_keeps_counting_cells_and_a_cell_size_resamples() {
    let on_grid = format!("world.space = 'grid'\n{PLAN}");
    let formulas = [
        "w('far').x",
        "w('far').height",
        "count(wells.inside(a('east')))",
        "a('east').random_point().x // 2",
    ];
    assert_eq!(values(&plan(), &on_grid, &formulas), [3.0, 8.0, 1.0, 1.0]);
    let finer = format!("world.cell_size = 25\n{PLAN}");
    assert_eq!(
        values(
            &plan(),
            &finer,
            &["count(cells)", "sum(c.height for c in cells)", "w('far').height"]
        ),
        [48.0, 296.0, 8.0]
    );
}

#[test]
fn rasters_of_other_cell_sizes_line_up_and_those_of_one_size_stay_cell_for_cell() {
    let coarse = "ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 100\n100 200\n";
    let folder = Folder::with(&[
        ("height", HEIGHT),
        ("coarse", coarse),
        ("moved", &HEIGHT.replace("-50", "0")),
    ]);
    let text = |file| {
        format!(
            "fields = {{ a = {{ file = './height', missing = 0 }}, b = {{ file = '{file}', missing = 0 }} }}"
        )
    };
    assert_eq!(
        values(
            &folder,
            &text("coarse"),
            &["cell(3, 2).b", "cell(0, 1).b", "cell(0, 0).b", "world_width"]
        ),
        [200.0, 100.0, 0.0, 4.0]
    );
    let run = folder.start(&format!("metrics.it = 'cell(0, 0).b'\n{}", text("moved"))).unwrap();
    assert_eq!(number(&run, "it"), 1.0);
    assert_says(&warnings(&run), &["cell for cell"]);
}

#[test]
fn steering_reads_and_writes_the_cells_of_a_map() {
    let text = format!(
        r#"{PLAN}
        fields.scent = {{}}
        controllers.mark.states.only.actions = [{{ use = "drop" }}]
        kinds.ants = {{ count = 1, controller = "mark", setup = "move_to(160, 70)", actuators.drop = {{ type = "deposit", field = "scent", amount = 2 }} }}
        metrics.it = "cell(160, 70).scent""#
    );
    let mut run = plan().start(&text).unwrap();
    run.step().unwrap();
    assert_eq!(number(&run, "it"), 2.0);
}

#[test]
fn polygons_are_drawn_in_their_colours_over_cells_of_their_size() {
    let scene = plan().start(PLAN).unwrap().scene().unwrap();
    assert_eq!(
        (scene.size, scene.marks.len(), scene.lines.len()),
        (DVec2::new(200.0, 150.0), 3, 1)
    );
    let under = |x, y| {
        scene
            .polygons
            .iter()
            .find(|own| own.outline.contains(DVec2::new(x, y)))
            .map(|own| own.colour)
    };
    assert_eq!(
        [under(10.0, 60.0), under(50.0, 100.0), under(150.0, 100.0)],
        [Some(Colour::BLUE), None, Some(Colour::RED)]
    );
    let scene = plan()
        .start(&PLAN.replace("missing =", "range = [0, 9], missing ="))
        .unwrap()
        .scene()
        .unwrap();
    assert_eq!(scene.rasters[0].value_at(DVec2::new(160.0, 70.0)), Some(8.0));
}

#[test]
fn trips_are_shortest_under_any_weights_and_take_their_length_in_ticks() {
    let text = format!(
        r#"
        kinds.junctions = {{}}
        networks.streets = {{ of = "junctions", file = '{}', connected = true }}
        networks.plain = {{ of = "junctions", directed = true }}
        setup = """
        for j in junctions:
            for k in j.streets:
                j.link(streets, k, j.weight(streets, k) * (uniform(0.1, 3) if is_timed else 1))
                j.link(plain, k, j.weight(streets, k))
        create 40 cars
        """
        parameters.is_timed = false
        stages = [{{ name = "go", for = "c for c in cars if len(c.route) > 0", order = "simultaneous", do = "follow(route, 70); ticks += 1" }}]
        [kinds.cars]
        variables = {{ home = "one_of(junctions)", work = "one_of(junctions)", "route: list[junctions]" = [], ticks = 0 }}
        setup = "move_to(home); route = path_to(work, streets)"
        [metrics]
        longer = "max(abs(c.home.path_length(c.work, streets) - c.home.path_length(c.work, plain)) for c in cars)"
        late = "count(c for c in cars if c.ticks != ceil(c.home.path_length(c.work, plain) / 70))"
        away = "max(c.distance(c.work) for c in cars)"
        "#,
        asset("../maps/town.osm").display()
    )
    .replace("\n        ", "\n");
    let model = plan().model(&text).unwrap();
    for is_timed in [false, true] {
        let mut run = Simulation::new(&model)
            .unwrap()
            .with_param("is_timed", is_timed)
            .unwrap()
            .start(1)
            .unwrap();
        run.run(100).unwrap();
        assert!(number(&run, "longer") < 1e-9 && number(&run, "away") == 0.0);
        assert_eq!(number(&run, "late") == 0.0, !is_timed);
    }
}

#[test]
fn the_bundled_maps_repeat_and_keep_what_they_must() {
    for name in ["seir", "commuters", "segregation", "runoff"] {
        bevy_abm::verify(|| Simulation::new(&bundled(name)), 1, 6, |_| {}).unwrap();
    }
    let finished = |name| {
        let mut run = Simulation::new(&bundled(name)).unwrap().start(1).unwrap();
        run.run(run.describe().default_ticks.unwrap()).unwrap();
        run
    };
    let runoff = finished("runoff");
    // 80 ticks of 0.2 mm on 6,001 cells of 900 m².
    assert!((number(&runoff, "stored") + number(&runoff, "drained") - 86_414.4).abs() < 1e-3);
    assert!(number(&runoff, "drained") > 1e4);
    assert_eq!(number(&finished("commuters"), "at_work"), 300.0);
    assert!(number(&finished("segregation"), "alike") > 0.75);
}

#[test]
fn exports_are_read_back_equal() {
    let folder = plan();
    let text = format!(
        "{PLAN}networks.pipes.of = 'wells'\nsetup = \"w('in').link(pipes, w('far'), 2.5)\""
    );
    let run = folder.start(&text).unwrap();
    for name in ["areas", "wells", "height", "pipes"] {
        Export::new(&run, name).unwrap().save(&run, folder.0.path().join(name)).unwrap();
    }
    let again = format!(
        "{}networks.pipes = {{ of = 'wells', file = './pipes' }}",
        PLAN.replace("\"id\"", "\"key\"").replace("\"name\"", "\"key\"")
    );
    let formulas = [
        "a('west').area",
        "w('far').height",
        "count(c for c in cells if c.height == none)",
        "w('far').weight(pipes, w('in'))",
    ];
    assert_eq!(values(&folder, &again, &formulas), [9600.0, 8.0, 1.0, 2.5]);
}

#[test]
fn mistakes_with_maps_say_what_to_do() {
    let folder = plan();
    folder.refuses(&PLAN.replace("\"metres\"", "123456"), &["line 3", "EPSG:123456"]);
    folder.refuses("kinds.a.file = './areas'", &["areas", "in degrees", "`crs`"]);
    folder.refuses("fields.a.file = './areas'", &["GeoJSON", "a raster is needed"]);
    folder.refuses(
        &PLAN.replace("key = \"name\", crs = \"metres\"", "key = \"name\""),
        &["`x` and `y`", "`crs`"],
    );
    folder.refuses(&format!("world.space = 'hexagons'\n{PLAN}"), &["square cells"]);
    folder.refuses("kinds.a = { count = 1, crs = 4326 }", &["`crs` goes with a `file`"]);
    folder.refuses(
        "world = {}\nkinds.a = { count = 1, setup = 'follow([here], 1)' }",
        &["continuous"],
    );
}

/// They keep their owners' licences, and so lie beside the checkout.
#[test]
fn real_files_give_the_values_of_geopandas_rasterio_and_networkx() {
    let public: PathBuf = asset("../../../shared/data/public");
    if !public.is_dir() {
        return eprintln!("skipped, as there is no {}", public.display());
    }
    let folder = Folder::with(&[]);
    let file = |name| format!("file = '{}'", public.join(name).display());
    let pairs = "sum(count(k.touching(a)) for a in k) / 2";
    let [km, km2] =
        ["round(sum(a.length for a in k) / 1e3, 2)", "round(sum(a.area for a in k) / 1e6, 3)"];
    for (name, more, formulas, expected) in [
        ("Mason_walkway_line.zip", "", &["count(k)", km][..], &[1092.0, 21.62][..]),
        ("Mason_bld.zip", ", crs = 2283", &["count(k)", km2], &[61.0, 0.103]),
        ("TorontoNeighbourhoods.geojson", "", &["count(k)", km2, pairs], &[5.0, 31.79, 6.0]),
        (
            "nuts_rg_60M_2013_lvl_2.geojson",
            "",
            &["count(k)", &format!("round({km2})"), pairs],
            &[320.0, 5_690_284.0, 702.0],
        ),
        (
            "countries.shp",
            ", variables.pop_cntry = 0",
            &[&format!("round({km2})"), pairs, "sum(a.pop_cntry for a in k)"],
            &[146_894_004.0, 316.0, 5_695_417_623.0],
        ),
        ("rouen.gz", "", &["count(k)", km], &[515.0, 63.37]),
    ] {
        assert_eq!(
            values(&folder, &format!("kinds.k = {{ {}{more} }}", file(name)), formulas),
            expected,
            "{name}"
        );
    }
    folder.refuses(&format!("kinds.k.{}", file("Mason_bld.zip")), &["in degrees", "`crs`"]);
    let formulas = [
        "world_width",
        "count(c for c in cells if c.h != none)",
        "sum(c.h for c in cells)",
        "cell(world_width - 1, 0).h",
    ];
    for (name, expected) in [
        ("elevation.asc.gz", [285, 285 * 143, 5_140_144, 43]),
        ("excluded_santafe.asc.gz", [531, 9368, 0, 0]),
        ("sugar-map.txt", [50, 2500, 4622, 0]),
        ("land-cover.tif", [169, 169 * 157, 8_165_629, 323]),
        ("bogota_grid.tif", [128, 128 * 128, 1_711_105, 165]),
    ] {
        assert_eq!(
            values(
                &folder,
                &format!("fields.h = {{ {}, missing = 'none' }}", file(name)),
                &formulas
            ),
            expected.map(f64::from),
            "{name}"
        );
    }
    for (name, expected) in
        [("simple.graphml", [11.0, 24.0]), ("agents-attributes.graphml", [3.0, 6.0])]
    {
        let text = format!("kinds.k = {{}}\nnetworks.n = {{ of = 'k', {} }}", file(name));
        assert_eq!(values(&folder, &text, &["count(k)", "sum(count(a.n) for a in k)"]), expected);
    }
}
