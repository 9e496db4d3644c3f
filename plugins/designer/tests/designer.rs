//! The designer and the reloading of files, driven through the widgets with no display.

use std::path::{Path, PathBuf};

use bevy_abm::{Catalogue, ModelLoader, prelude::*};
use bevy_abm_designer::DesignerPane;
use bevy_abm_model_files::ModelFiles;
use bevy_abm_viewer::{
    Workbench,
    egui::{Event, Key, Modifiers, PointerButton, accesskit::Role},
};
use egui_kittest::{Harness, kittest::Queryable};

struct User {
    harness: Harness<'static, Workbench>,
    folder: tempfile::TempDir,
}

const POND: &str = "# A pond\n[parameters]\nn = 4 # few\n\n[kinds.frogs]\ncount = \"n\"\n\n[metrics]\nfrogs = \"count(frogs)\"\n";

impl User {
    fn with(text: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("first.toml"), text).unwrap();
        let mut run = headless(&folder.path().join("first.toml"));
        run.resource_mut::<Playback>().playing = false;
        let workbench =
            Workbench::new(run, Catalogue::default().with_loader(ModelFiles::default()))
                .with_pane(DesignerPane::default());
        let harness = Harness::builder().with_size([1600.0, 1400.0]);
        let mut harness =
            harness.build_ui_state(|ui, workbench: &mut Workbench| workbench.frame(ui), workbench);
        harness.run_steps(2);
        Self { harness, folder }
    }

    fn designing(text: &str) -> Self {
        let mut user = Self::with(text);
        user.click("Designer");
        user
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn file(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn run(&self) -> &Simulation {
        self.harness.state().simulation().unwrap()
    }

    #[track_caller]
    fn click(&mut self, label: &str) {
        let found = self.harness.query_all_by_role_and_label(Role::Button, label).last();
        found.unwrap_or_else(|| panic!("no button {label}")).click_accesskit();
        self.harness.run_steps(3);
    }

    #[track_caller]
    fn enter(&mut self, label: &str, text: &str) {
        let fields = [Role::TextInput, Role::MultilineTextInput]
            .map(|role| self.harness.query_all_by_role_and_label(role, label).last());
        fields.into_iter().flatten().next().unwrap_or_else(|| panic!("no field {label}")).focus();
        self.harness.run_steps(2);
        self.harness.key_press_modifiers(Modifiers::COMMAND, Key::A);
        for (nth, line) in text.split('\n').enumerate() {
            if nth > 0 {
                self.harness.key_press(Key::Enter);
            }
            // Letter by letter, as the file is written anew for each.
            line.chars().for_each(|letter| self.harness.event(Event::Text(letter.into())));
        }
        self.harness.run_steps(3);
    }

    /// From the middle of one button to just below that of another.
    fn drag(&mut self, from: &str, to: &str) {
        let [from, to] = [from, to].map(|label| {
            self.harness.get_all_by_role_and_label(Role::Button, label).next().unwrap().rect()
        });
        let [from, to] = [from.center(), to.center().lerp(to.center_bottom(), 0.5)];
        let button = |pos, pressed| Event::PointerButton {
            pos,
            button: PointerButton::Primary,
            pressed,
            modifiers: Modifiers::NONE,
        };
        self.harness.hover_at(from);
        self.harness.event(button(from, true));
        [0.5, 1.0, 1.0].into_iter().for_each(|share| self.harness.hover_at(from.lerp(to, share)));
        self.harness.event(button(to, false));
        self.harness.run_steps(3);
    }

    fn sees(&self, text: &str) -> bool {
        self.harness.query_all_by_label_contains(text).next().is_some()
    }

    fn until(&mut self, is_so: impl Fn(&Self) -> bool) {
        for _ in 0..5000 {
            if is_so(self) {
                return;
            }
            std::thread::sleep(std::time::Duration::from_millis(5));
            self.harness.step();
        }
        panic!("it never came");
    }
}

fn headless(path: &Path) -> Simulation {
    Simulation::new(&ModelFiles::default().open(path).unwrap()).unwrap().start(0).unwrap()
}

fn metric(run: &Simulation, name: &str) -> f64 {
    run.metric(name).unwrap().as_f64().unwrap()
}

#[test]
fn a_model_is_built_from_nothing_saved_and_run() {
    let mut user = User::designing(POND);
    user.click("New");
    user.click("World");
    user.enter("width", "12");
    user.click("wrap: true");
    user.click("Add to parameters");
    user.enter("name", "meal");
    user.enter("default", "0.50");
    user.click("Add to fields");
    user.enter("range", "0, 3");
    user.click("Add to kinds");
    user.enter("name", "sheep");
    user.enter("count", "10");
    user.enter("colour", "white");
    user.click("Add to variables of sheep");
    user.enter("name", "energy");
    user.enter("value", "1");
    user.click("Add to rules of sheep");
    user.enter("name", "eat(amount)");
    user.enter("does", "enrgy += amount");
    assert!(user.sees("did you mean `energy`?"));
    user.enter("does", "if amount > 0:\n    energy += amount");
    user.click("Add to stages");
    user.enter("for", "sheep");
    user.click("order: simultaneous");
    user.enter("do", "move_to(one_of(cells_around(1))); eat(meal)");
    user.click("Add to schedules");
    user.click("add to at");
    user.enter("tick", "3");
    user.enter("value", "create 2 sheep");
    user.click("Add to metrics");
    user.enter("name", "total");
    user.enter("value", "sum(s.energy for s in sheep)");
    assert!(user.sees("No mistakes."));

    user.click("Run it");
    assert_eq!(user.run().describe().metrics, ["total"]);
    user.enter("as", user.path("meadow.toml").to_str().unwrap());
    user.click("Save");
    let mut run = headless(&user.path("meadow.toml"));
    run.run(4).unwrap();
    assert_eq!(metric(&run, "total"), 10.0 * 3.0 + 2.0 * 2.0, "{}", user.file("meadow.toml"));
    let scene = run.scene().unwrap();
    assert_eq!((scene.size, scene.rasters[0].colours.range()), (DVec2::splat(12.0), 0.0..=3.0));
}

#[test]
fn lists_wrapping_by_axis_and_an_order_from_a_parameter_are_edited() {
    let mut user = User::designing(
        "parameters.w = [[1], [2]]\nparameters.how = { default = 'fixed', choices = ['fixed', 'shuffled'] }\n\
        kinds.a = { count = 1, variables.xs = [[1, 2]] }\nmetrics.m = 'w[1][1] + first(a).xs[0][2]'\n\
        [[stages]]\nname = 'act'\nfor = 'a'\ndo = 'pass'\n",
    );
    user.click("w");
    user.enter("value", "[[1], [2, 30]]");
    user.click("a");
    user.click("xs");
    user.enter("value", "[[1, 2, 4]]");
    user.click("World");
    user.enter("width", "5");
    user.click("wrap: [\"x\"]");
    user.click("act");
    user.enter("or parameter", "how");
    user.click("Save");
    assert_eq!(metric(&headless(&user.path("first.toml")), "m"), 34.0);
    let saved = user.file("first.toml");
    assert!(saved.contains("order = \"how\"") && saved.contains("wrap = [\"x\"]"), "{saved}");
}

#[test]
fn saving_keeps_comments_and_entries_can_be_copied_moved_deleted_and_undone() {
    let mut user = User::designing(POND);
    user.click("n");
    user.enter("value", "25");
    user.click("Save");
    assert_eq!(user.file("first.toml"), POND.replace("n = 4", "n = 25"));
    user.click("Copy");
    user.click("Paste");
    user.click("Move up");
    user.click("Save");
    assert_eq!(user.file("first.toml"), POND.replace("n = 4", "n_2 = 25\nn = 25"));
    user.click("n");
    user.click("Delete");
    assert!(user.sees("unknown name `n`"));
    (0..4).for_each(|_| user.click("Undo"));
    user.click("Save");
    assert_eq!(user.file("first.toml"), POND);
    user.click("Redo");
    user.click("Save");
    assert_eq!(user.file("first.toml"), POND.replace("n = 4", "n = 25"));
}

#[test]
fn nothing_is_lost_without_a_question() {
    let mut user = User::designing(POND);
    user.enter("summary", "Mine");
    user.click("New");
    user.click("Cancel");
    assert!(user.sees("unsaved"));
    std::fs::write(user.path("first.toml"), "# theirs").unwrap();
    user.click("New");
    user.click("Save them");
    assert_eq!(user.file("first.toml"), "# theirs");
    user.click("Replace it");
    assert!(user.file("first.toml").contains("summary = \"Mine\"") && !user.sees("unsaved"));

    user.enter("summary", "Homeless");
    user.enter("as", user.path("no/such/folder.toml").to_str().unwrap());
    user.click("New");
    user.click("Save them");
    assert!(user.sees("cannot write") && user.sees("unsaved"));
}

#[test]
fn an_observer_is_added_and_a_controller_is_edited_through_its_diagram() {
    let mut user = User::designing(
        &std::fs::read_to_string(concat!(
            env!("CARGO_MANIFEST_DIR"),
            "/../../assets/models/aquatic.toml"
        ))
        .unwrap(),
    );
    user.click("hunt");
    assert!(user.sees("prey: 140° to 25"));
    user.click("State roam");
    user.enter("after", "7");
    user.click("Add to observers");
    user.click("Open this observer");
    user.click("Save them");
    user.click("Add to metrics");
    user.enter("value", "count(sharks)");
    user.click("Save");
    assert!(
        user.file("first.toml")
            .contains(r#"changes = [{ to = "chase", sees = "prey", after = 7 }]"#)
    );
    assert_eq!(metric(&headless(&user.path("first.toml")), "metric"), 2.0);
}

#[test]
fn a_saved_file_is_loaded_again_and_a_broken_one_leaves_the_model_running() {
    let mut user = User::with(POND);
    std::fs::write(user.path("first.toml"), POND.replace("n = 4", "n = 60")).unwrap();
    user.until(|user| metric(user.run(), "frogs") == 60.0);
    std::fs::write(user.path("first.toml"), POND.replace("count(frogs)", "count(frog)")).unwrap();
    user.until(|user| user.sees("line 9: unknown name `frog`; did you mean `frogs`?"));
    assert_eq!(metric(user.run(), "frogs"), 60.0);
}

#[test]
fn the_ending_chooses_the_format_that_is_saved() {
    let mut user = User::designing(POND);
    for name in ["pond.json", "pond.toml", "pond.xml"] {
        user.enter("as", &user.path(name).to_string_lossy());
        user.click("Save");
    }
    assert!(user.file("pond.json").starts_with('{') && user.file("pond.toml").contains("n = 4"));
    assert!(user.sees(".toml or .json") && !user.path("pond.xml").exists());
}

#[test]
fn a_warning_is_listed_with_its_line() {
    let stage = "[[stages]]\nname = 'hop'\nfor = 'frogs'\ndo = 'if chance(40): die'";
    let user = User::designing(&format!("{POND}{stage}"));
    assert!(user.sees("Warning: ") && user.sees("line 13") && !user.sees("No mistakes"));
}

#[test]
fn a_new_name_reaches_its_uses_though_it_is_typed_through_another() {
    let mut user = User::designing(POND);
    user.click("n");
    user.enter("name", "count_of_frogs");
    user.click("Save");
    assert_eq!(
        user.file("first.toml"),
        POND.replace("n = 4", "count_of_frogs = 4").replace("\"n\"", "\"count_of_frogs\"")
    );
    user.click("Undo");
    user.click("Save");
    assert_eq!(user.file("first.toml"), POND);
}

#[test]
fn tab_completes_a_name() {
    let mut user = User::designing(POND);
    user.click("Add to metrics");
    user.enter("value", "1 + count(fr");
    user.harness.key_press(Key::Tab);
    user.harness.event(Event::Text(")".into()));
    user.harness.run_steps(3);
    user.click("Save");
    assert_eq!(metric(&headless(&user.path("first.toml")), "metric"), 5.0);
}

#[test]
fn a_stage_is_dragged_after_another_and_the_flow_chart_follows() {
    let stages = "variables.v = 1\nmetrics.m = 'v'\nstages = [{ name = 'double', do = 'v *= 2' }, { name = 'raise', do = 'v += 3' }]";
    let mut user = User::designing(stages);
    user.drag("double", "raise");
    user.click("Stages");
    let top = |label| user.harness.get_by_label(label).rect().top();
    assert!(top("Step raise") < top("Step double"));
    user.click("Step raise");
    user.enter("do", "v += 4");
    user.click("Save");
    let mut run = headless(&user.path("first.toml"));
    run.step().unwrap();
    assert_eq!(metric(&run, "m"), 10.0);
}

#[test]
fn states_are_added_joined_and_removed_in_the_diagram() {
    let text = "kinds.ants = { count = 1, controller = 'mind', actuators.move.speed = 1 }\nmetrics.m = \"count(a.state != 'rest' for a in ants)\"\n\
        [controllers.mind.states.rest]\nmotor = [{ wander = 5 }]\n";
    let mut user = User::designing(text);
    user.click("mind");
    user.click("Add a state");
    user.drag("State rest", "State state");
    user.click("Save");
    let mut run = headless(&user.path("first.toml"));
    run.run(15).unwrap();
    assert_eq!(metric(&run, "m"), 1.0, "{}", user.file("first.toml"));
    user.harness.get_by_label("State state").click_secondary();
    user.harness.run_steps(3);
    user.click("Remove this state");
    user.click("Save");
    let saved = user.file("first.toml");
    assert!(user.sees("No mistakes") && !saved.contains("changes"), "{saved}");
}
