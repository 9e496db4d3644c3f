//! Ordinary systems among the stages of a tick.

use bevy_abm::{Error, prelude::*};

use crate::fixtures::*;

fn build(define: impl Fn(&mut App) + Send + Sync + 'static) -> Result<Simulation, Error> {
    Simulation::new(&Model::new("test", move |app| {
        define(numbered(app, 2).add_stage(Stage::simultaneous("s")));
    }))
}

macro_rules! with_systems {
    ($systems:expr) => {
        build(|app| _ = app.add_systems(ModelTick, $systems))
    };
}

fn log<const N: u64>(mut log: ResMut<Log>) {
    log.0.push(N);
}

fn log_after(ticks: u64, run: Result<Simulation, Error>) -> Vec<u64> {
    let mut run = run.unwrap().start(0).unwrap();
    run.run(ticks).unwrap();
    run.resource::<Log>().0.clone()
}

fn is_even(clock: Res<Clock>) -> bool {
    clock.tick().is_multiple_of(2)
}

fn grow(numbers: Query<&mut Number>) {
    numbers.into_iter().for_each(|mut number| number.0 += 1.0);
}

#[test]
fn systems_run_where_their_sets_and_ordering_put_them() {
    let run = build(|app| {
        let systems = (
            log::<7>.after(StageSet::all("late")),
            log::<6>.in_set(StageSet::all("late")),
            (log::<3>, ApplyDeferred, log::<4>)
                .chain()
                .after(StageSet::all("s"))
                .before(StageSet::all("late")),
            log::<2>.in_set(StageSet::commit("s")).after(log::<1>),
            log::<1>.in_set(StageSet::commit("s")),
            log::<0>.before(StageSet::read("s")),
        );
        app.add_systems(ModelTick, systems).add_stage(Stage::system("late", log::<5>));
    });
    assert_eq!(log_after(1, run), [0, 1, 2, 3, 4, 5, 6, 7]);
}

#[test]
fn a_model_of_systems_alone_runs_every_tick_and_sees_each_ones_commands() {
    let model = Model::new("test", |app| {
        let breed = |mut agents: Agents, mut commands: Commands| {
            commands.entity(agents.spawn(()).entity()).insert(Number(0.0));
        };
        let count = |all: Query<&Number>, mut log: ResMut<Log>| log.0.push(all.count() as u64);
        numbered(app, 0).add_systems(ModelTick, (breed, count.run_if(is_even)).chain());
    });
    assert_eq!(log_after(6, Simulation::new(&model)), [2, 4, 6]);
}

#[test]
fn a_condition_on_a_set_skips_rules_too_but_never_half_a_stage() {
    let after_three_ticks = |set: fn(&str) -> StageSet| {
        let mut run = start(move |app| {
            let stage = Stage::simultaneous("s")
                .read(|mut me: Me| me.defer(|world| world.resource_mut::<Log>().0.push(1)))
                .write(|mut me: Me<&mut Number>| me.0 += 1.0);
            numbered(app, 1)
                .add_stage(stage)
                .add_systems(ModelTick, log::<2>.in_set(StageSet::commit("s")))
                .configure_sets(ModelTick, set("s").run_if(is_even));
        });
        run.run(3).unwrap();
        (run.resource::<Log>().0.clone(), all::<Number>(&mut run)[0].1.0)
    };
    assert_eq!(after_three_ticks(StageSet::all), (vec![1, 2], 1.0));
    assert_eq!(after_three_ticks(StageSet::read), (vec![2, 1, 2, 2], 3.0));
    assert_eq!(after_three_ticks(StageSet::write), (vec![1, 2, 1, 2, 1, 2], 1.0));
    assert_eq!(after_three_ticks(StageSet::commit), (vec![1, 1, 2, 1], 3.0));
}

#[test]
fn systems_that_change_nothing_leave_the_bits_of_a_model() {
    let watched = colony().extended(|app| {
        let draw = |all: Query<&Id>, turns: Turns| all.iter().for_each(|&id| _ = turns.of(id));
        app.add_systems(ModelTick, draw.in_set(StageSet::read("drift")))
            .add_systems(ModelTick, draw.in_set(StageSet::write("live")))
            .add_systems(ModelTick, draw.in_set(StageSet::commit("graze")));
    });
    let [mut plain, mut watched] = [colony(), watched].map(|model| start_on(2, 3, &model));
    plain.run(5).unwrap();
    watched.run(5).unwrap();
    assert_eq!(plain.state_hash(), watched.state_hash());
}

#[test]
fn a_message_is_handled_when_its_stage_has_ended() {
    let run = build(|app| {
        let send = |all: Query<&Id>, turns: Turns| {
            all.iter().take(1).for_each(|&id| turns.of(id).send(id, 0_u8));
        };
        let systems = (
            send.in_set(StageSet::read("s")),
            log::<0>.in_set(StageSet::commit("s")),
            log::<2>.after(StageSet::all("s")),
        );
        app.on_event::<u8>(Stage::system("hear", log::<1>)).add_systems(ModelTick, systems);
    });
    assert_eq!(log_after(1, run), [0, 1, 2]);
}

#[test]
fn an_ambiguous_order_names_both_systems() {
    fn total(_: Query<&Number>) {}
    let write = || StageSet::write("s");
    let unordered = build(move |app| _ = app.add_systems(ModelTick, (grow, total).in_set(write())));
    assert_refused(unordered, &["`grow` and `total`", "ambiguous", "`Number`"]);
    assert_refused(with_systems!(grow), &["`grow` and stage `s`", "ambiguous"]);
    assert!(with_systems!((grow, total).chain().in_set(StageSet::write("s"))).is_ok());
    assert!(
        with_systems!((grow.ambiguous_with(total), total).in_set(StageSet::write("s"))).is_ok()
    );
    let draw = || (|_: ResMut<Random>| {}, |_: ResMut<Random>| {});
    let drawing =
        build(move |app| _ = app.add_systems(ModelTick, draw().after(StageSet::all("s"))));
    assert!(drawing.is_ok());
}

#[test]
fn a_system_that_breaks_the_limits_of_its_phase_is_named() {
    fn births(_: Agents) {}
    fn commands(_: Commands) {}
    fn everything(_: &mut World) {}
    assert_refused(
        with_systems!(grow.in_set(StageSet::read("s"))),
        &["stage `s`", "`grow`", "`Number`", "read phase"],
    );
    assert_refused(with_systems!(log::<0>.in_set(StageSet::write("s"))), &["`Log`", "write phase"]);
    assert_refused(with_systems!(births.in_set(StageSet::write("s"))), &["`Agents`", "`Turns`"]);
    assert_refused(with_systems!(commands.in_set(StageSet::read("s"))), &["`Commands`"]);
    assert_refused(with_systems!(everything.in_set(StageSet::read("s"))), &["whole world"]);
    assert_refused(
        with_systems!(grow.after(StageSet::read("s")).before(StageSet::write("s"))),
        &["`grow`", "middle of stage `s`"],
    );
    #[derive(Component)]
    struct Forgotten;
    assert_refused(
        with_systems!((|_: Query<&mut Forgotten>| {}).after(StageSet::all("s"))),
        &["`Forgotten`", "not registered"],
    );
}

#[test]
fn mistakes_in_sets_are_named() {
    assert_refused(with_systems!(grow.in_set(StageSet::write("t"))), &["unknown stage `t`"]);
    assert_refused(
        with_systems!(grow.in_set(StageSet::write("s")).before(StageSet::read("s"))),
        &["no order", "grow"],
    );
    assert_refused(
        with_systems!(grow.in_set(StageSet::write("s")).in_set(StageSet::read("s"))),
        &["no order", "StageSet::read(\"s\")"],
    );
    let sequential = build(|app| {
        app.add_stage(Stage::sequential("t", Order::by_id(), |_: Me| {}))
            .add_systems(ModelTick, grow.in_set(StageSet::write("t")));
    });
    assert_refused(sequential, &["only a simultaneous stage"]);
    let mut late = build(|_| {}).unwrap();
    late.resource_mut::<Schedules>().add_systems(ModelTick, grow);
    assert_refused(late.set_up(0), &["cannot be changed once"]);
}

#[test]
fn an_error_or_a_panic_ends_the_tick_and_names_the_system() {
    fn fails() -> Result {
        Err("no luck".into())
    }
    fn panics() {
        panic!("no luck");
    }
    fn lacks(_: Res<Field>) -> bool {
        true
    }
    let last = || log::<0>.after(StageSet::all("s"));
    let read = || StageSet::read("s");
    let runs = [
        build(move |app| _ = app.add_systems(ModelTick, (fails.in_set(read()), last()))),
        build(move |app| _ = app.add_systems(ModelTick, (panics.in_set(read()), last()))),
        build(move |app| _ = app.add_systems(ModelTick, last().run_if(lacks))),
    ];
    let messages =
        ["stage `s`: system `fails`: no luck", "`panics`: panicked", "run condition `lacks`"];
    for (run, message) in runs.into_iter().zip(messages) {
        let mut run = run.unwrap().start(0).unwrap();
        assert_refused(run.step(), &["tick 1", message]);
        assert!(run.resource::<Log>().0.is_empty());
    }
}

#[test]
fn the_locals_of_systems_and_conditions_start_afresh_in_every_run() {
    let count = |mut calls: Local<u64>, mut log: ResMut<Log>| {
        *calls += 1;
        log.0.push(*calls);
    };
    let systems = move || (log::<9>.run_if(run_once), count).chain().after(StageSet::all("s"));
    let mut run = build(move |app| _ = app.add_systems(ModelTick, systems())).unwrap();
    for _ in 0..3 {
        run.set_up(0).unwrap();
        run.run(2).unwrap();
        assert_eq!(run.resource::<Log>().0, [9, 1, 2]);
    }
}
