//! Labels, legends, images, plots and three dimensions.

use bevy_abm::{ModelLoader, Shape, prelude::*};
use bevy_abm_model_files::ModelFiles;

use crate::{after, assert_says, refusal, started};

#[test]
fn agents_have_their_labels_and_the_legend_has_an_entry_for_each_text() {
    let run = started(
        r#"
        [kinds.trees]
        count = 3
        variables.age = "id * 10"
        look = { shape = "tree", colour = "green if age > 5 else yellow", label = "f'{age} years'", legend = "'old' if age > 5 else 'young'" }
        [kinds.stones]
        count = 2
        look.colour = "hue(id / 7)"
        "#,
        0,
    );
    let scene = run.scene().unwrap();
    let labels: Vec<_> = scene
        .labelled_marks(|_| true)
        .iter()
        .map(|(mark, text)| (mark.id.number(), *text))
        .collect();
    assert_eq!(labels, [(0, "0 years"), (1, "10 years"), (2, "20 years")]);
    let legend: Vec<_> =
        scene.legend.iter().map(|(name, look)| (&**name, look.shape, look.colour)).collect();
    let [old, young] = [1, 0].map(|nth| scene.marks[nth].look.colour);
    assert_eq!(
        legend,
        [
            ("old", Shape::Tree, old),
            ("young", Shape::Tree, young),
            ("stones", Shape::Circle, Colour::rgb(190, 190, 190))
        ]
    );
}

#[test]
fn an_image_is_read_beside_its_model_and_a_stored_model_outlives_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    std::fs::write(path("zoo.toml"), "kinds.cats = { count = 1, look.image = 'cat.png' }").unwrap();
    let open = || ModelFiles::default().open(&path("zoo.toml"));
    assert_says(&open().err().unwrap().to_string(), &["line 1", "cat.png"]);
    std::fs::write(path("cat.png"), include_bytes!("../../../data/tests/data/files/halves.png"))
        .unwrap();
    let sprite = |model: &Model| {
        Simulation::new(model).unwrap().start(0).unwrap().scene().unwrap().marks[0].look.sprite
    };
    let model = open().unwrap();
    assert_eq!(sprite(&model).unwrap().size(), [200, 100]);
    std::fs::remove_file(path("cat.png")).unwrap();
    assert_eq!(sprite(&ModelFiles::default().recall(model.source().unwrap()).unwrap()), None);
}

#[test]
fn the_three_sorts_of_plot_give_their_points_and_no_warnings() {
    let run = after(
        2,
        r#"
        kinds.firms = { count = 2, variables.cash = "id" }
        stages = [{ name = "earn", for = "firms", do = "cash += 3" }]
        metrics = { low = "min(f.cash for f in firms)", high = "max(f.cash for f in firms)" }
        plots.Phase = { x = "low", y = "high" }
        plots.Scatter = { for = "firms", x = "1 / id", y = "-cash" }
        plots.Lines = { for = "f for f in firms if f.id > 0", y = "cash" }
        "#,
    );
    let points = |title| {
        run.plot_points(title)
            .unwrap()
            .into_iter()
            .map(|(line, at)| (line, at.x, at.y))
            .collect::<Vec<_>>()
    };
    assert_eq!(points("Phase"), [(0, 6.0, 7.0)]);
    assert_eq!(points("Scatter"), [(0, f64::INFINITY, -6.0), (0, 1.0, -7.0)]);
    assert_eq!((points("Lines"), run.warnings()), (vec![(1, 2.0, 7.0)], vec![]));
    assert_says(
        &refusal("metrics.low = 1\nplots.P = { x = 'low', y = 'lo' }"),
        &["line 2", "`low`"],
    );
}

#[test]
fn agents_and_cells_stand_in_a_volume() {
    let text = r#"
        world = { width = 4, height = 3, depth = 5 }
        fields.smoke = { initial = "1 if x == 3 and y == 0 and z == 2 else 0", range = [0, 1] }
        kinds.bats = { count = 1, setup = "move_to(cell(1, 2, 4))" }
    "#;
    for space in ["grid", "continuous"] {
        let text = text.replace("world = {", &format!("world = {{ space = '{space}',"));
        let volume = started(&text, 0).scene().unwrap().volume.unwrap();
        assert_eq!(
            [volume.size, volume.agents[0].1],
            [DVec3::new(4.0, 3.0, 5.0), DVec3::new(1.5, 2.5, 4.5)],
            "{space}"
        );
        assert_eq!(
            volume.cells.iter().map(|cell| cell.0).collect::<Vec<_>>(),
            [DVec3::new(3.5, 0.5, 2.5)],
            "{space}"
        );
    }
}
