//! Pictures and videos show what the scene says.

use bevy_abm::{Line, Mark, Raster, Scene, Sprite, prelude::*};
use bevy_abm_picture::{ChartLog, Picture, Video};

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

fn pixel(picture: &Picture, x: u32, y: u32) -> [u8; 3] {
    let at = 4 * (y * picture.size()[0] + x) as usize;
    picture.rgba()[at..at + 3].try_into().unwrap()
}

fn count(picture: &Picture, colour: Colour) -> usize {
    picture.rgba().chunks(4).filter(|own| own[..3] == colour.to_array()).count()
}

#[test]
fn a_sprite_is_upright_and_mirrored_when_it_faces_left() {
    // Red in its top left, and clear elsewhere.
    let pixels =
        (0..64).flat_map(|nth| if nth % 8 < 4 && nth < 32 { [255, 0, 0, 255] } else { [0; 4] });
    let sprite = Sprite::new([8, 8], pixels.collect()).unwrap();
    for (heading, red, clear) in [(DVec2::X, 25, 75), (DVec2::NEG_X, 75, 25)] {
        let mut scene = scene();
        scene.marks[0].look = Look::sprite(sprite).facing(heading);
        let picture = Picture::draw(&scene, 400).unwrap();
        let seen = [(red, 25), (clear, 25), (red, 75)].map(|(x, y)| pixel(&picture, x, y));
        assert_eq!(seen, [[255, 0, 0], [128; 3], [128; 3]]);
    }
}

#[test]
fn a_label_is_under_its_mark_and_a_legend_under_the_picture() {
    let mut scene = scene();
    let plain = Picture::draw(&scene, 400).unwrap();
    scene.legend.push(("frogs".into(), Look::square(Colour::BLUE)));
    let with_legend = Picture::draw(&scene, 400).unwrap().with_legend(&scene);
    assert!(
        with_legend.rgba().starts_with(plain.rgba()) && count(&with_legend, Colour::BLUE) > 100
    );
    scene.labels.push((scene.marks[0].id, "Größe".into()));
    let labelled = Picture::draw(&scene, 400).unwrap();
    let changed: Vec<_> = (0..400 * 200)
        .map(|nth| (nth % 400, nth / 400))
        .filter(|&(x, y)| pixel(&plain, x, y) != pixel(&labelled, x, y))
        .collect();
    assert!(
        changed.len() > 50
            && changed.iter().all(|(x, y)| (30..70).contains(x) && (97..116).contains(y))
    );
}

#[test]
fn charts_hold_the_past_and_forget_what_a_change_replaces() {
    let model = Model::new("charted", |app| {
        app.add_stage(Stage::system("birth", |mut agents: Agents| _ = agents.spawn(())))
            .add_metric("time", |clock: Res<Clock>| clock.tick())
            .add_metric("wild", |clock: Res<Clock>| {
                [f64::MAX, 1e300, f64::NAN, -1e300][clock.tick() as usize % 4]
            })
            .add_metric("square", |clock: Res<Clock>| clock.tick().pow(2))
            .add_phase_plot("Phase", ["time", "square"])
            .add_agent_plot("Young", |all: Query<&Id>, clock: Res<Clock>| {
                let ages = all.iter().map(|&id| (id, (clock.tick() - id.number()) as f64));
                ages.filter(|&(_, age)| age <= 2.0).collect::<Vec<_>>()
            });
    });
    let mut run = Simulation::new(&model).unwrap().start(0).unwrap();
    let mut log = ChartLog::new(&run.describe());
    for _ in 0..300 {
        run.step().and_then(|()| log.note(&run)).unwrap();
    }
    let [phase, young] = &log.plots(&run).unwrap()[..] else { panic!("there are two") };
    assert!(
        phase.series[0]
            .points
            .iter()
            .copied()
            .eq((1..=300).map(|tick| [tick, tick * tick].map(f64::from)))
    );
    assert_eq!(
        (young.series.len(), &young.series[98].points[..]),
        (100, &[[299.0, 1.0], [300.0, 2.0]][..])
    );
    let picture = Picture::draw(&scene(), 400).unwrap().with_charts(&log.figures(&run).unwrap());
    assert!(picture.size()[0] > 800 && count(&picture, phase.series[1].colour) > 3);
    log.forget_from(3);
    assert_eq!(log.plots(&run).unwrap()[0].series[0].points, [[1.0, 1.0], [2.0, 4.0]]);
}
