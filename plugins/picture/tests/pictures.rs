//! Pictures and videos show what the scene says.

use bevy_abm::{Line, Mark, Raster, Scene, prelude::*};
use bevy_abm_picture::{Picture, Video};

fn scene() -> Scene {
    let id = Simulation::new(&Model::new("test", |_| {})).unwrap().spawn_agent(());
    let lattice = Lattice::bounded(4, 2).unwrap();
    let shades = ColourMap::new(0.0..=2.0, [Colour::BLACK, Colour::GREEN]);
    let mut scene = Scene::default();
    scene.size = lattice.drawn_size();
    scene.background = Colour::GREY;
    scene.rasters.push(Raster::new("x", lattice, shades, |cell| {
        if cell.y == 0 { cell.x.into() } else { f64::NAN }
    }));
    scene.lines.push(Line::new(DVec2::new(2.0, 1.505), DVec2::new(4.0, 1.505), Colour::WHITE));
    scene.marks.push(Mark::new(id, DVec2::new(0.5, 1.5), Look::arrow(Colour::RED, DVec2::Y)));
    scene
}

#[test]
fn cells_lines_and_marks_are_where_they_belong_with_y_upwards() {
    let picture = Picture::draw(&scene(), 403).unwrap();
    assert_eq!(picture.size(), [400, 200]);
    let at = |x: usize, y: usize| &picture.rgba()[4 * (y * 400 + x)..][..3];
    assert_eq!([at(50, 150), at(150, 150), at(350, 150)], [[0, 0, 0], [0, 128, 0], [0, 255, 0]]);
    assert_eq!([at(150, 50), at(300, 49)], [[128; 3], [255; 3]]);
    // The arrow's tip is above its centre, and its notch below.
    assert_eq!([at(50, 10), at(50, 90), at(20, 10)], [[255, 0, 0], [128; 3], [128; 3]]);
}

#[test]
fn a_scene_with_nothing_in_it_is_refused() {
    assert!(Picture::draw(&Scene::default(), 100).err().unwrap().to_string().contains("add_look"));
}

#[test]
fn a_video_appears_only_when_finished_and_has_every_frame() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.gif");
    let mut video = Video::start(&path, &scene()).unwrap();
    let mut square = scene();
    square.size.y = 4.0;
    video.add(&square).unwrap();
    assert!(!path.exists());
    video.finish().unwrap();
    let frames = gif::DecodeOptions::new()
        .read_info(std::fs::File::open(path).unwrap())
        .unwrap()
        .into_iter();
    assert_eq!(
        frames
            .map(|frame| frame.map(|frame| (frame.width, frame.height)).unwrap())
            .collect::<Vec<_>>(),
        [(640, 320); 2]
    );
}

#[test]
fn a_mark_of_any_size_can_be_drawn() {
    for size in [1e7, 1e9, 1e300] {
        for look in [Look::circle(Colour::RED), Look::arrow(Colour::RED, DVec2::ONE.normalize())] {
            let mut scene = scene();
            scene.marks[0].look = look.sized(size);
            let picture = Picture::draw(&scene, 1600).unwrap();
            assert_eq!(picture.rgba()[4 * 1599..][..3], Colour::RED.to_array());
        }
    }
}

#[test]
fn a_polygon_is_filled_but_for_its_hole() {
    let mut run = Simulation::new(&Model::new("empty", |_| {})).unwrap().start(0).unwrap();
    let square = |low, high| {
        [(low, low), (high, low), (high, high), (low, high), (low, low)].map(DVec2::from).to_vec()
    };
    let outline = bevy_abm::Outline::new(vec![square(1.0, 9.0), square(4.0, 6.0)], Vec::new());
    let mut scene = bevy_abm::Scene::default();
    scene.size = DVec2::splat(10.0);
    scene.polygons.push(bevy_abm::Polygon::new(run.spawn_agent(()), outline.into(), Colour::RED));
    let picture = Picture::draw(&scene, 100).unwrap();
    let at = |along: usize| &picture.rgba()[4 * (50 * 100 + along)..][..3];
    assert_eq!(
        [at(5), at(25), at(50)],
        [Colour::BLACK, Colour::RED, Colour::BLACK].map(Colour::to_array)
    );
}
