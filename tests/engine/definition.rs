//! Mistakes in a model are found and named.

use bevy_abm::{Error, prelude::*};

use crate::fixtures::*;

fn build(define: impl Fn(&mut App) + Send + Sync + 'static) -> Result<Simulation, Error> {
    Simulation::new(&Model::new("test", move |app| define(numbered(app, 2))))
}

macro_rules! with_stage {
    ($stage:expr) => {
        build(|app| {
            app.add_stage($stage);
        })
    };
}

#[derive(Component)]
struct Forgotten;

#[derive(Resource)]
struct Tally(u32);

#[test]
fn a_read_rule_that_changes_state_is_named() {
    fn meddle(mut me: Me<&mut Number>) {
        me.0 += 1.0;
    }
    assert_refused(
        with_stage!(Stage::simultaneous("s").read(meddle)),
        &["stage `s`", "`meddle`", "`Number`", "read phase"],
    );
    assert!(with_stage!(Stage::simultaneous("s").write(meddle)).is_ok());
}

#[test]
fn simultaneous_rules_change_nothing_shared() {
    fn others(_: Me, _: Query<&mut Number>) {}
    fn log(_: Me, _: ResMut<Log>) {}
    fn commands(_: Me, _: Commands) {}
    fn births(_: Member, _: Agents) {}
    fn main_thread(_: Me, _: NonSend<u8>) {}
    assert_refused(with_stage!(Stage::simultaneous("s").read(others)), &["`others`", "`Number`"]);
    assert_refused(
        with_stage!(Stage::simultaneous("s").write(others)),
        &["`others`", "write phase"],
    );
    assert_refused(with_stage!(Stage::simultaneous("s").read(log)), &["`log`", "`Log`"]);
    assert_refused(
        with_stage!(Stage::simultaneous("s").write(commands)),
        &["`commands`", "`Commands`"],
    );
    assert_refused(with_stage!(Stage::simultaneous("s").read(births)), &["`births`", "me.hatch"]);
    assert_refused(
        with_stage!(Stage::simultaneous("s").read(main_thread)),
        &["`main_thread`", "threads"],
    );
}

#[test]
fn a_write_rule_cannot_read_what_others_are_writing() {
    fn peek(_: Me<&mut Number>, _: Query<&Number>) {}
    assert_refused(
        with_stage!(Stage::simultaneous("s").write(peek)),
        &["`peek`", "conflicts", "`Next<Number>`"],
    );
}

#[test]
fn usual_slips_are_told_their_remedy() {
    fn trade(_: Me<&mut Number>, _: Query<&mut Number>) {}
    fn apart(_: Me<&mut Number, With<Link>>, _: Query<&mut Number, Without<Link>>) {}
    fn ahead(_: Me<&mut Next<Number>>) {}
    #[derive(Resource, Params)]
    struct Size {
        #[param(range = 1..)]
        side: u32,
    }
    assert_refused(
        with_stage!(Stage::sequential("s", Order::shuffled(), trade)),
        &["`Me<(), With<Number>>`"],
    );
    assert!(with_stage!(Stage::sequential("s", Order::shuffled(), apart)).is_ok());
    assert_refused(
        with_stage!(Stage::simultaneous("s").read(ahead)),
        &["`register_buffered::<Number>()`"],
    );
    let without_default = build(|app| {
        app.add_params::<Size>();
    });
    assert_refused(without_default, &["default", "`side`"]);
}

#[test]
fn a_local_is_refused_as_hidden_state() {
    fn count(_: Me, _: Local<u32>) {}
    assert_refused(
        with_stage!(Stage::sequential("s", Order::by_id(), count)),
        &["`count`", "`Local`"],
    );
}

#[test]
fn two_member_rules_on_one_space_are_refused() {
    fn stay(_: Member) {}
    assert_refused(
        with_stage!(Stage::simultaneous("s").read(stay).read(stay)),
        &["second `Member` rule"],
    );
}

#[test]
fn changing_unregistered_state_is_found_when_the_app_is_built() {
    fn count(mut tally: ResMut<Tally>) {
        tally.0 += 1;
    }
    assert_refused(
        with_stage!(Stage::system("s", count)),
        &["`count`", "`Tally`", "not registered"],
    );
    let ignored = build(|app| {
        app.insert_resource(Tally(0)).ignore_state::<Tally>().add_stage(Stage::system("s", count));
    });
    assert!(ignored.is_ok());
}

#[test]
fn making_unregistered_state_is_found_every_time() {
    let mut run = with_stage!(Stage::simultaneous("s").read(|mut me: Me| me.hatch(Forgotten)))
        .unwrap()
        .start(0)
        .unwrap();
    assert_refused(run.step(), &["`Forgotten`", "not registered"]);
    assert_refused(run.set_up(0), &["`Forgotten`"]);

    let inserts = build(|app| {
        app.add_setup("tally", |mut commands: Commands| commands.insert_resource(Tally(0)));
    });
    assert_refused(inserts.unwrap().start(0), &["`Tally`", "not registered"]);
}

#[test]
fn an_agent_made_without_an_id_is_found() {
    let run = build(|app| {
        app.add_setup("stray", |mut commands: Commands| {
            commands.spawn(Number(1.0));
        });
    });
    assert_refused(run.unwrap().start(0), &["`Number`", "Agents::spawn"]);
}

#[test]
fn a_space_that_is_registered_as_something_else_is_refused() {
    let as_resource = build(|app| {
        app.register_resource::<Grid>();
    });
    assert_refused(as_resource, &["register_space"]);
    let as_component = build(|app| {
        app.register_component::<Log>();
    });
    assert_refused(as_component, &["`Log` is a resource"]);
}

#[test]
fn a_missing_resource_is_named() {
    let mut run = with_stage!(Stage::sequential("s", Order::by_id(), |_: Me, _: Res<Grid>| {}))
        .unwrap()
        .start(0)
        .unwrap();
    assert_refused(run.step(), &["Grid", "set-up"]);
    let mut run = with_stage!(Stage::system("s", |_: Res<Field>| {})).unwrap().start(0).unwrap();
    assert_refused(run.step(), &["Field", "set-up"]);
}

#[test]
fn names_are_unique_and_misspelt_ones_get_a_suggestion() {
    let twice = build(|app| {
        app.add_stage(Stage::system("move", || {})).add_stage(Stage::system("move", || {}));
    });
    assert_refused(twice, &["already a stage named `move`"]);
    let misspelt = build(|app| {
        app.add_stage(Stage::system("move", || {}))
            .add_stage_before("mvoe", Stage::system("eat", || {}));
    });
    assert_refused(misspelt, &["did you mean `move`"]);
}

#[test]
fn a_world_too_large_for_memory_is_refused() {
    let huge = Lattice::torus(5_000_000, 4_000_000).unwrap();
    assert_refused(Field::<()>::new(huge, 0.0), &["memory", "5000000×4000000"]);
    assert_refused(Grid::<()>::single(huge), &["memory"]);
    assert_refused(Lattice::torus(u32::MAX, u32::MAX), &["too large"]);
    assert_refused(Lattice::torus(0, 3), &["no cells"]);
    let crowd = build(|app| {
        app.add_setup("crowd", |mut agents: Agents| -> Result {
            Ok(agents.spawn_many(usize::MAX, |_| ()).map(drop)?)
        });
    });
    assert_refused(crowd.unwrap().start(0), &["memory", "agents"]);
}

#[test]
fn whatever_remembers_an_earlier_run_of_its_system_is_refused() {
    assert_refused(with_stage!(Stage::system("s", |_: Local<u32>| {})), &["`Local`"]);
    assert_refused(
        with_stage!(Stage::system("s", |_: Query<(), Changed<Number>>| {})),
        &["`Changed`"],
    );
    assert_refused(with_stage!(Stage::simultaneous("s").read(|_: Me<Ref<Number>>| {})), &["`Ref`"]);
    let in_set_up = build(|app| {
        app.add_setup("s", |_: RemovedComponents<Number>| {});
    });
    assert_refused(in_set_up, &["`RemovedComponents`"]);
}

#[test]
fn everything_counts_as_changed_on_any_thread_and_after_a_load() {
    fn note(mut me: Me<&mut Number>, workers: Res<Workers>) {
        me.0 += f64::from(workers.is_changed());
    }
    let model = Model::new("test", |app| {
        numbered(app, 50)
            .add_stage(Stage::simultaneous("a").write(note))
            .add_stage(Stage::sequential("b", Order::by_id(), note));
    });
    bevy_abm::verify(|| Simulation::new(&model), 0, 6, |_| {}).unwrap();
}

#[test]
fn a_disabled_agent_is_hashed_and_does_not_outlive_a_reset() {
    use bevy_ecs::entity_disabling::Disabled;
    let mut run = build(|_| {}).unwrap().start(0).unwrap();
    let first = bevy_abm::inspect::living(&run)[0];
    let hash = run.state_hash().unwrap();
    run.entity_mut(first.entity()).insert(Disabled);
    assert_eq!(run.state_hash().unwrap(), hash);
    run.set_up(0).unwrap();
    assert!(run.get_entity(first.entity()).is_err());
    assert_refused(build(|app| _ = app.ignore_state::<Disabled>()), &["`Disabled`"]);
}

#[test]
fn a_rule_cannot_reach_an_observer_through_the_whole_world() {
    #[derive(Resource, Default, serde::Serialize, serde::Deserialize)]
    struct Notes;
    let peeking = build(|app| {
        app.observe_model(When::every(1), |_: InMut<Notes>| {})
            .add_stage(Stage::system("s", |_: &World| {}));
    });
    assert_refused(peeking, &["`Notes`", "observer"]);
}

#[test]
fn an_error_keeps_its_source_on_the_way_out_of_a_run() {
    use std::error::Error as _;
    let load = || -> Result { Ok(bevy_abm::Checkpoint::open("/no/such/file").map(drop)?) };
    let error = build(move |app| _ = app.add_setup("load", load)).unwrap().start(0).unwrap_err();
    let source = error.source().unwrap().downcast_ref::<std::io::Error>().unwrap();
    assert_eq!(source.kind(), std::io::ErrorKind::NotFound);
    assert_eq!(error, Error::input(error.to_string()));

    let read = || -> Result { Ok(std::fs::read("/no/such/file").map(drop)?) };
    let error = build(move |app| _ = app.add_setup("read", read)).unwrap().start(0).unwrap_err();
    assert!(error.source().unwrap().is::<std::io::Error>());
}

#[test]
#[expect(deprecated, reason = "it is the earlier names that are tested")]
fn the_earlier_names_of_types_and_traits_still_work() {
    use bevy_abm::{Carried, Gives, Measure, Repertoire, Strategy};
    struct Moods;
    impl Repertoire for Moods {
        type Rule = u32;
        const RULES: &[(&str, u32)] = &[("calm", 7)];
    }
    fn measure(value: impl Carried + Gives<Measure>) -> Measure {
        value.give().unwrap()
    }
    assert_eq!(measure(*Strategy::<Moods>::named("calm").unwrap().rule()), Measure::Whole(7));
    let mut run = start(|app| {
        let note = |heard: Res<Heard<u64>>, mut log: ResMut<Log>| log.0.push(**heard);
        numbered(app, 0).on_event::<u64>(Stage::system("note", note));
    });
    run.resource_mut::<Calendar>().after(1, Action::to_all(5_u64));
    run.step().unwrap();
    assert_eq!(run.resource::<Log>().0, [5]);
}
