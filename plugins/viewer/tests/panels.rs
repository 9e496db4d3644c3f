//! The workbench, driven through its widgets with no display.

use std::path::Path;

use bevy_abm::{Edit, Recording, prelude::*};
use bevy_abm_model_files::ModelFiles;
use bevy_abm_viewer::{
    Workbench,
    egui::{
        ClippedPrimitive, Event, Key, Modifiers, OutputCommand, PointerButton, Pos2,
        accesskit::Role, epaint::Primitive, vec2,
    },
};
use egui_kittest::{Harness, kittest::Queryable};

struct User(Harness<'static, Workbench>);

impl User {
    fn at(mut run: Simulation, more: impl FnOnce(Workbench) -> Workbench) -> Self {
        let mut playback = run.resource_mut::<Playback>();
        playback.playing = false;
        playback.speed = Speed::EveryFrame;
        let workbench = more(Workbench::new(run, bevy_abm_scenarios::all()));
        let harness = Harness::builder().with_size([1280.0, 900.0]);
        let mut user = Self(
            harness.build_ui_state(|ui, workbench: &mut Workbench| workbench.frame(ui), workbench),
        );
        user.0.run_steps(2);
        user
    }

    fn opens(model: &str) -> Self {
        Self::at(headless(model, 0), |workbench| workbench)
    }

    fn run(&self) -> &Simulation {
        self.0.state().simulation().unwrap()
    }

    fn click(&mut self, label: &str) {
        self.0.get_by_label(label).click();
        self.0.run_steps(3);
    }

    fn press(&mut self, key: Key) {
        self.0.key_press(key);
        self.0.run_steps(3);
    }

    /// Replaces the text of the field that has the focus.
    fn types(&mut self, text: &str) {
        self.0.run_steps(2);
        self.0.key_press_modifiers(Modifiers::COMMAND, Key::A);
        self.0.event(Event::Text(text.to_owned()));
        self.0.run_steps(1);
        self.press(Key::Enter);
    }

    fn enter(&mut self, role: Role, label: &str, text: &str) {
        self.0.get_all_by_role_and_label(role, label).next().unwrap().focus();
        self.types(text);
    }

    fn go_to(&mut self, tick: u64) {
        self.press(Key::G);
        self.types(&tick.to_string());
        self.until(|user| !user.run().resource::<Playback>().playing);
    }

    fn until(&mut self, is_so: impl Fn(&Self) -> bool) {
        for _ in 0..20_000 {
            if is_so(self) {
                return;
            }
            std::thread::sleep(std::time::Duration::from_millis(1));
            self.0.step();
        }
        panic!("it never came");
    }

    fn sees(&self, text: &str) -> bool {
        self.0.query_all_by_label_contains(text).next().is_some()
    }

    fn on_screen(&self, point: DVec2) -> Pos2 {
        let rect = self.0.get_by_label("World").rect();
        let size = self.run().scene().unwrap().size;
        let from_middle = (point - size / 2.0)
            * 0.98
            * (f64::from(rect.width()) / size.x).min(f64::from(rect.height()) / size.y);
        Pos2::new(rect.center().x + from_middle.x as f32, rect.center().y - from_middle.y as f32)
    }

    fn drag(&mut self, path: &[Pos2]) {
        let button = |pos, pressed| Event::PointerButton {
            pos,
            button: PointerButton::Primary,
            pressed,
            modifiers: Modifiers::NONE,
        };
        self.0.hover_at(path[0]);
        self.0.event(button(path[0], true));
        path[1..].iter().for_each(|&next| self.0.hover_at(next));
        self.0.event(button(path[path.len() - 1], false));
        self.0.run_steps(3);
    }

    fn stroke(&mut self, points: &[DVec2]) {
        self.drag(&points.iter().map(|&point| self.on_screen(point)).collect::<Vec<_>>());
    }

    fn file(&mut self, item: &str, file: &Path) {
        self.click("File");
        self.0.get_by_label_contains(item).click();
        self.0.run_steps(4);
        self.types(&file.to_string_lossy());
        self.until(|user| user.sees(&format!("Saved {}", file.display())));
    }

    fn assert_replays(&self) {
        let mut again = Simulation::new(self.run().resource()).unwrap();
        Recording::of(self.run()).start(&mut again).unwrap();
        again.run(self.run().tick()).unwrap();
        assert_eq!(again.state_hash(), self.run().state_hash());
    }
}

fn headless(model: &str, ticks: u64) -> Simulation {
    let mut run =
        Simulation::new(&bevy_abm_scenarios::find(model).unwrap()).unwrap().start(0).unwrap();
    run.run(ticks).unwrap();
    run
}

#[test]
fn a_watched_run_has_the_hash_of_a_headless_one() {
    let mut user = User::opens("wolf-sheep");
    user.press(Key::T);
    user.stroke(&[user.run().scene().unwrap().marks[0].position]);
    user.click("Run");
    user.click("Pause");
    let paused = user.run().tick();
    user.click("Step");
    assert!(paused > 0 && user.run().tick() == paused + 1);
    for tick in [30, 7, 12] {
        user.go_to(tick);
        assert_eq!(user.run().state_hash(), headless("wolf-sheep", tick).state_hash());
    }
    assert!(
        user.sees("Tick 12 of 30")
            && user.sees(&headless("wolf-sheep", 12).metric("grass").unwrap().to_string())
    );
}

#[test]
fn live_parameters_act_at_once_and_the_others_wait_for_set_up() {
    let mut user = User::opens("schelling");
    user.go_to(2);
    user.enter(Role::SpinButton, "min_to_be_happy", "6");
    user.enter(Role::SpinButton, "n_agents", "50");
    assert_eq!(
        Recording::of(user.run()).edits,
        [(2, Edit::Set { parameter: "min_to_be_happy".into(), value: 6.into() })]
    );
    assert!(user.sees("waits for set-up") && user.run().metric("agents") == Ok(1000.into()));
    user.enter(Role::SpinButton, "width", "0");
    assert!(user.sees("`width` must be a whole number from 1"));
    user.enter(Role::TextInput, "Seed", "18446744073709551615");
    assert_eq!(
        (user.run().tick(), user.run().seed(), user.run().metric("agents")),
        (0, u64::MAX, Ok(50.into()))
    );
}

#[test]
fn a_change_after_a_rewind_replaces_the_future() {
    let mut user = User::opens("schelling");
    user.go_to(20);
    let bar = user.0.get_by_role_and_label(Role::Slider, "Rewind").rect();
    user.drag(&[bar.right_center() - vec2(4.0, 0.0), bar.center()]);
    user.until(|user| user.sees("Tick 10 of 20"));
    user.enter(Role::SpinButton, "min_to_be_happy", "7");
    assert!(!user.sees("of 20"));
    user.go_to(20);
    assert_ne!(user.run().state_hash(), headless("schelling", 20).state_hash());
    user.assert_replays();
}

#[test]
fn agents_are_probed_changed_moved_added_and_removed_and_fields_painted() {
    let run = Simulation::new(&bevy_abm_scenarios::find("heatbugs").unwrap()).unwrap();
    let mut user =
        User::at(run.with_param("n_agents", 1).unwrap().start(0).unwrap(), |workbench| workbench);
    let places = |user: &User| {
        user.run().scene().unwrap().marks.iter().map(|mark| mark.position).collect::<Vec<_>>()
    };
    let start = places(&user)[0];
    let there = DVec2::new(20.5, 80.5);
    let beyond = DVec2::new(70.5, 60.5);
    user.stroke(&[start]);
    user.enter(Role::SpinButton, "output", "123");
    user.click("Move");
    user.stroke(&[start, start.midpoint(there), there]);
    user.click("Add");
    user.stroke(&[beyond]);
    assert_eq!(places(&user), [there, beyond]);
    user.click("Remove");
    user.stroke(&[there]);
    user.click("Paint");
    user.stroke(&[there]);
    assert_eq!(places(&user), [beyond]);
    let painted = user.run().metric("mean_heat").unwrap().as_f64().unwrap() * 1e4 / 32_000.0;
    assert!((9.0..=13.01).contains(&painted), "{painted} cells");
    let copy = bevy_abm::inspect::find(user.run(), 1).unwrap();
    assert_eq!(bevy_abm::inspect::state(user.run(), copy)[0].1["carries"]["output"], 123.0);
    user.go_to(3);
    user.assert_replays();
}

#[test]
fn clicks_find_patches_and_links() {
    let mut user = User::opens("template-04");
    let marks = user.run().scene().unwrap().marks;
    user.stroke(&[marks[0].position]);
    assert!(user.sees("Agent 0") && user.sees("supply of its patch"));
    let lonely = |point: &DVec2| marks.iter().all(|mark| mark.position.distance(*point) > 2.0);
    user.stroke(&[(0..99).map(|x| DVec2::new(f64::from(x) + 0.5, 50.5)).find(lonely).unwrap()]);
    assert!(user.sees("Patch ") && user.sees("Supply"));

    let mut user = User::opens("epidemic");
    let line = user
        .run()
        .scene()
        .unwrap()
        .lines
        .into_iter()
        .find(|line| line.ends[0].distance(line.ends[1]) == 4.0)
        .unwrap();
    user.stroke(&[line.ends[0].midpoint(line.ends[1])]);
    assert!(user.sees("weight"));
    user.press(Key::Delete);
    assert_eq!(user.run().metric("friendships"), Ok(1199.into()));
}

#[test]
fn an_error_pauses_the_model_and_can_be_rewound() {
    let model = bevy_abm_scenarios::find("schelling").unwrap().extended(|app| {
        app.add_stage(Stage::system("fragile", |clock: Res<Clock>| {
            assert!(clock.tick() < 4, "out of cheese")
        }));
    });
    let mut user =
        User::at(Simulation::new(&model).unwrap().start(0).unwrap(), |workbench| workbench);
    user.go_to(9);
    assert!(user.sees("tick 4: stage `fragile`: panicked: out of cheese"));
    user.go_to(2);
    assert!(!user.sees("cheese"));
    assert_eq!(user.run().state_hash(), headless("schelling", 2).state_hash());
}

#[test]
fn the_gallery_switches_models_and_the_command_repeats_what_is_on_screen() {
    let mut user = User::opens("heatbugs");
    user.click("Models");
    user.click("schelling");
    user.enter(Role::SpinButton, "width", "50");
    user.press(Key::N);
    user.go_to(3);
    user.enter(Role::SpinButton, "radius", "2");
    user.0.event(Event::Key {
        key: Key::L,
        physical_key: None,
        pressed: true,
        repeat: false,
        modifiers: Modifiers::COMMAND,
    });
    user.0.step();
    let [OutputCommand::CopyText(command)] = &user.0.output().platform_output.commands[..] else {
        panic!("nothing was copied")
    };
    let expected = r#" run schelling --seed 1 --ticks 3 --set width=50 --edit '3:{"do":"set","parameter":"radius","value":2}'"#;
    assert!(command.ends_with(expected), "{command}");
}

#[test]
fn files_hold_what_is_on_screen() {
    let folder = tempfile::tempdir().unwrap();
    let mut user = User::opens("schelling");
    let path = |name| folder.path().join(name);
    user.go_to(3);
    for (item, name) in [
        ("Save a checkpoint", "a.abm"),
        ("Save the run", "a.json"),
        ("Export the metrics", "a.csv"),
        ("Export a picture", "a.png"),
        ("Export a GIF", "a.gif"),
    ] {
        user.file(item, &path(name));
    }
    assert_eq!(bevy_abm::Checkpoint::open(path("a.abm")).unwrap().tick(), 3);
    assert_eq!(
        Recording::open(path("a.json")).unwrap().state_hash,
        Some(user.run().state_hash().unwrap().to_string())
    );
    let rows = (0..=3).map(|tick| {
        format!("{tick},1000,{}\n", headless("schelling", tick).metric("happy").unwrap())
    });
    assert_eq!(
        std::fs::read_to_string(path("a.csv")).unwrap(),
        "tick,agents,happy\n".to_owned() + &rows.collect::<String>()
    );
    assert!(
        std::fs::read(path("a.png")).unwrap().starts_with(b"\x89PNG")
            && std::fs::read(path("a.gif")).unwrap().starts_with(b"GIF89a")
    );
}

#[cfg(feature = "lab")]
#[test]
fn an_experiment_is_written_run_and_replayed() {
    let folder = tempfile::tempdir().unwrap();
    let mut user = User::at(headless("schelling", 0), |workbench| {
        workbench.with_pane(bevy_abm_viewer::LabPane::default())
    });
    user.enter(Role::SpinButton, "n_agents", "300");
    user.click("Experiment");
    user.click("Vary radius");
    user.enter(Role::SpinButton, "Replicates", "2");
    user.enter(
        Role::TextInput,
        "Experiment file",
        &folder.path().join("it's.toml").to_string_lossy(),
    );
    user.click("Write it and run it");
    user.until(|user| user.sees("has 10 of 10 runs"));
    user.0.run_steps(1);
    user.enter(Role::SpinButton, "run", "7");
    user.click("Replay");
    user.until(|user| user.run().tick() == 20);
    let stored =
        bevy_abm_lab::Results::open(folder.path().join("it's.db")).unwrap().recording(7).unwrap();
    assert_eq!(stored.state_hash, Some(user.run().state_hash().unwrap().to_string()));
    assert!(
        user.run().params().contains(&("radius".into(), 3.into()))
            && user.run().metric("agents") == Ok(300.into())
    );
}

#[test]
fn a_switch_a_choice_and_a_path_reach_the_model_and_a_saved_run_replays() {
    #[derive(Resource, Params)]
    struct Knobs {
        /// A switch.
        #[param(live)]
        lit: bool,
        /// A choice.
        #[param(default = "rain", choices = ["rain", "snow"], live)]
        weather: String,
        /// A file.
        map: Option<std::path::PathBuf>,
    }
    let model = Model::new("knobs", |app| _ = app.add_params::<Knobs>());
    let mut user =
        User::at(Simulation::new(&model).unwrap().start(0).unwrap(), |workbench| workbench);
    let knobs = |user: &User| {
        let Knobs { lit, weather, map } = user.run().resource();
        (*lit, weather.clone(), map.clone())
    };
    user.enter(Role::TextInput, "map", "hills.asc");
    user.click("Set up");
    user.go_to(2);
    user.0.get_by_role(Role::CheckBox).click();
    user.0.run_steps(3);
    user.0.get_by_role_and_label(Role::ComboBox, "weather").click();
    user.0.run_steps(3);
    user.click("snow");
    user.go_to(4);
    let chosen = knobs(&user);
    assert!(
        chosen.0
            && chosen.1 == "snow"
            && chosen.2.as_ref().is_some_and(|map| map.ends_with("hills.asc"))
    );

    let folder = tempfile::tempdir().unwrap();
    user.file("Save the run", &folder.path().join("run.json"));
    let mut other =
        User::at(Simulation::new(&model).unwrap().start(9).unwrap(), |workbench| workbench);
    other.click("File");
    other.0.get_by_label_contains("Replay a saved run").click();
    other.0.run_steps(4);
    other.press(Key::Slash);
    other.types(&folder.path().join("run.json").to_string_lossy());
    other.until(|user| user.run().tick() == 4);
    assert_eq!((other.run().seed(), &knobs(&other).1), (0, &chosen.1));
}

#[test]
fn metrics_that_run_away_or_vanish_are_still_drawn() {
    for values in [[f64::MAX, f64::MIN], [1e300, -1e300], [f64::INFINITY, f64::NAN], [5e-324, 0.0]]
    {
        let model = Model::new("wild", move |app| {
            app.add_metric("wild", move |world: &World| values[world.tick() as usize % 2])
                .add_histogram("wide", -1e300..=1e300, 10, move || values.to_vec());
        });
        let mut user = User::at(Simulation::new(&model).unwrap().start(0).unwrap(), |own| own);
        user.go_to(4);
        let drawn = user.0.ctx.tessellate(user.0.output().shapes.clone(), 1.0);
        let is_finite = |part: &ClippedPrimitive| match &part.primitive {
            Primitive::Mesh(mesh) => mesh.vertices.iter().all(|vertex| vertex.pos.is_finite()),
            Primitive::Callback(_) => true,
        };
        assert!(!drawn.is_empty() && drawn.iter().all(is_finite), "{values:?}");
    }
}

#[test]
fn a_warning_is_shown_from_its_tick_until_the_next_set_up() {
    let model = bevy_abm_scenarios::find("heatbugs").unwrap().extended(|app| {
        app.add_metric("ratio", |clock: Res<Clock>| 1.0 / (clock.tick() as f64 - 2.0));
    });
    let mut user = User::at(Simulation::new(&model).unwrap().start(0).unwrap(), |plain| plain);
    user.click("Step");
    assert!(!user.sees("Warnings"));
    user.click("Step");
    assert!(user.sees("Warnings (1)") && user.sees("metric `ratio`, tick 2"));
    assert!(user.0.query_by_label("inf").is_some());
    user.press(Key::ArrowLeft);
    assert!(user.run().tick() == 1 && user.sees("Warnings (1)"));
    user.click("Set up");
    assert!(!user.sees("Warnings"));
}

#[test]
fn an_unused_parameter_has_no_control() {
    let user = User::opens("hunter-gatherer");
    assert!(user.sees("agent_max_extract"));
    assert!(!user.sees("extraction_rate") && !user.sees("cell_max_produce"));
}

#[test]
fn an_export_is_refused_under_the_ending_of_another_format() {
    let folder = tempfile::tempdir().unwrap();
    let mut user = User::opens("heatbugs");
    user.click("File");
    user.0.get_by_label_contains("Export a picture").click();
    user.0.run_steps(4);
    user.types(&folder.path().join("bugs.jpg").to_string_lossy());
    user.until(|user| user.sees("the only format here is .png"));
    assert!(!folder.path().join("bugs.jpg").exists());
}

const FARM: &str = r#"
    world = { width = 10, height = 10 }
    kinds.hens = { count = 0, variables.eggs = 0, on_click = "eggs += 10" }
    kinds.foxes.count = 0
    buttons."Lay" = "for h in hens: h.eggs += 1"
    metrics = { eggs = "sum(h.eggs for h in hens)", foxes = "count(foxes)" }
"#;

fn farm() -> User {
    let model = ModelFiles::default().parse(FARM, "farm.toml").unwrap();
    User::at(Simulation::new(&model).unwrap().start(0).unwrap(), |workbench| workbench)
}

#[test]
fn an_empty_farm_is_filled_clicked_and_asked_and_then_rewinds_and_replays() {
    let mut user = farm();
    let spot = DVec2::new(2.5, 7.5);
    user.click("Add");
    user.stroke(&[spot]);
    user.go_to(2);
    user.click("Lay");
    user.click("Act");
    user.stroke(&[spot]);
    user.click("Console");
    for line in ["create 3 foxes", "first(hens).eggs * 1000 + first(hens).y", "count(hen)"] {
        user.enter(Role::MultilineTextInput, "Command", line);
    }
    assert!(
        user.sees("11007") && user.sees("tick 2, recorded") && user.sees("did you mean `hens`?")
    );
    user.assert_replays();
    let hash = user.run().state_hash();
    user.press(Key::Escape);
    user.go_to(1);
    assert_eq!(user.run().metric("foxes"), Ok(0.into()));
    user.go_to(2);
    assert_eq!(user.run().state_hash(), hash);
}

#[test]
fn a_model_in_rust_takes_agents_when_it_has_none_and_paint_on_its_patches() {
    let run = Simulation::new(&bevy_abm_scenarios::find("template-04").unwrap()).unwrap();
    let mut user = User::at(run.with_param("n_agents", 0).unwrap().start(0).unwrap(), |own| own);
    let spot = DVec2::new(30.5, 60.5);
    user.click("Add");
    user.stroke(&[spot]);
    assert_eq!(user.run().scene().unwrap().marks[0].position, spot);
    user.click("Paint");
    user.enter(Role::SpinButton, "value", "7");
    user.stroke(&[spot]);
    let supply = |at| {
        bevy_abm::inspect::state(user.run(), bevy_abm::inspect::patch_at(user.run(), at).unwrap())
            .pop()
            .unwrap()
            .1
    };
    assert_eq!([supply(spot + DVec2::X), supply(spot + 3.0)], [7.0, 0.0]);
    user.go_to(3);
    user.assert_replays();
}

#[test]
fn the_gallery_finds_models_by_topic_and_by_words() {
    let mut user = User::opens("heatbugs");
    user.click("Models");
    user.click("ecology");
    assert!(user.sees("wolf-sheep") && !user.sees("epidemic"));
    user.enter(Role::TextInput, "Search", "Trails SCENT");
    assert!(!user.sees("wolf-sheep"));
    user.click("ants");
    assert!(user.run().describe().name == "ants" && user.0.query_by_label("World").is_some());
}

#[test]
fn a_tab_is_dragged_to_another_side_and_the_theme_is_changed() {
    let mut user = User::opens("heatbugs");
    let place = |user: &User, label| user.0.get_by_label(label).rect().center();
    let target = place(&user, "View") + vec2(120.0, 0.0);
    let from = place(&user, "Tick order");
    user.drag(&[from, from.lerp(target, 0.5), target, target, target]);
    user.0.run_steps(3);
    assert!((place(&user, "Tick order") - target).length() < 150.0 && user.sees("Step Set up"));
    user.click("Panels");
    user.click("Light theme");
    assert!(!user.0.ctx.global_style().visuals.dark_mode);
}

#[test]
fn a_drag_orbits_a_world_of_three_dimensions_and_changes_nothing() {
    let text = "world = { width = 8, depth = 8 }\nkinds.bats = { count = 1, setup = 'move_to(cell(7, 0, 7))' }";
    let model = ModelFiles::default().parse(text, "cave.toml").unwrap();
    let mut user = User::at(Simulation::new(&model).unwrap().start(0).unwrap(), |own| own);
    let rect = user.0.get_by_label("World").rect();
    user.drag(&[rect.center(), rect.center() + vec2(100.0, 0.0), rect.center() + vec2(200.0, 0.0)]);
    let seen = user
        .run()
        .scene()
        .unwrap()
        .seen_from(bevy_abm::Orbit::default().turned(-80.0, 0.0))
        .unwrap();
    let way =
        ((seen.marks[0].position / seen.size - 0.5) * 0.98).as_vec2() * rect.size().min_elem();
    user.drag(&[rect.center() + vec2(way.x, -way.y)]);
    assert!(
        user.sees("Agent 0") && !user.sees("Move") && Recording::of(user.run()).edits.is_empty()
    );
}

#[cfg(feature = "lab")]
#[test]
fn a_click_on_a_point_or_a_row_of_the_results_replays_that_run() {
    let folder = tempfile::tempdir().unwrap();
    let database = folder.path().join("runs.db");
    let text = "model = 'schelling'\nticks = 0\n[vary]\nn_agents = [10, 20, 30]";
    let experiment =
        bevy_abm_lab::Experiment::parse(text, "e.toml", &bevy_abm_scenarios::all().into()).unwrap();
    bevy_abm_lab::Sweep::new(&experiment, &database).run(|_| true).unwrap();
    let mut user = User::at(headless("heatbugs", 0), |own| {
        own.with_pane(bevy_abm_viewer::ResultsPane::default())
    });
    user.click("Results");
    user.enter(Role::TextInput, "Database", &database.to_string_lossy());
    user.until(|user| user.sees("3 of 3 runs are done"));
    user.0.get_by_role_and_label(Role::ComboBox, "Plot").click();
    user.0.run_steps(3);
    user.0.get_all_by_role_and_label(Role::Button, "agents").last().unwrap().click();
    user.0.run_steps(3);
    user.drag(&[user.0.get_by_label("Plot of the runs").rect().center()]);
    assert_eq!(user.run().metric("agents"), Ok(20.into()));
    user.click("Run 2");
    assert_eq!(user.run().metric("agents"), Ok(30.into()));
}
