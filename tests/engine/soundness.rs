//! Whatever safe code does to ids, resources and worlds, no two threads share a `&mut`.

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicUsize, Ordering},
};

use bevy_abm::{Checkpoint, prelude::*};

use crate::fixtures::*;

fn count_turn(mut me: Me<&mut Number>) {
    me.0 += 1.0;
}

fn counting(agents: usize) -> Model {
    Model::new("test", move |app| {
        numbered(app, agents).add_stage(Stage::simultaneous("count").write(count_turn));
    })
}

#[test]
fn an_agent_cloned_in_a_tick_ends_the_run_before_it_gets_two_turns() {
    let model = counting(3).extended(|app| {
        let breed = |me: Me<(), With<Number>>, mut commands: Commands, clock: Res<Clock>| {
            if clock.seed() == 0 && me.id.number() == 1 {
                commands.entity(me.id.entity()).clone_and_spawn();
            }
        };
        app.add_stage_before("count", Stage::sequential("breed", Order::by_id(), breed));
    });
    let mut run = start_on(2, 0, &model);
    assert_refused(run.step(), &["`Id` of agent 1", "cloning", "hatch"]);
    let numbers: Vec<_> = all::<Number>(&mut run).iter().map(|(_, number)| number.0).collect();
    assert_eq!(numbers, [0.0, 1.0, 1.0, 2.0]);

    run.set_up(1).unwrap();
    run.step().unwrap();
    assert_eq!(all::<Number>(&mut run), [(0, Number(1.0)), (1, Number(2.0)), (2, Number(3.0))]);
}

#[test]
fn an_id_put_on_another_entity_is_named_however_it_got_there() {
    let ways: [fn(&mut World, Id, Id); 5] = [
        |world, first, _| _ = world.entity_mut(first.entity()).clone_and_spawn(),
        |world, first, _| _ = world.spawn((first, Number(0.0))),
        |world, first, second| _ = world.entity_mut(second.entity()).insert(first),
        |world, first, _| {
            let target = world.spawn_empty().id();
            world.entity_mut(first.entity()).move_components::<(Id, Number)>(target);
        },
        |world, _, _| _ = world.spawn((serde_json::from_str::<Id>("0").unwrap(), Number(0.0))),
    ];
    for way in ways {
        let mut run = start_on(2, 0, &counting(2));
        run.step().unwrap();
        let ids = bevy_abm::inspect::living(&run);
        way(&mut run, ids[0], ids[1]);
        assert_refused(Checkpoint::of(&run), &["`Id` of agent 0"]);
        assert_refused(run.step(), &["`Id` of agent 0"]);
        run.insert_resource(Status::Running);
        assert_refused(run.step(), &["`Id` of agent 0"]);
        run.set_up(0).unwrap();
        assert_eq!(run.state_hash(), start_on(1, 0, &counting(2)).state_hash());
    }
}

#[test]
fn a_copied_id_is_found_when_the_host_has_a_hook_of_its_own() {
    let mut run = Simulation::new(&counting(1)).unwrap();
    run.register_component_hooks::<Id>().on_insert(|_, _| {});
    run.set_up(0).unwrap();
    let id = bevy_abm::inspect::living(&run)[0];
    run.spawn(id);
    assert_refused(run.step(), &["`Id` of agent 0"]);
}

#[test]
fn despawning_a_clone_leaves_the_original_in_its_spaces() {
    let [mut run, mut untouched] = [(); 2].map(|()| start_on(2, 0, &colony()));
    let first = bevy_abm::inspect::living(&run)[0];
    let clone = run.entity_mut(first.entity()).clone_and_spawn();
    run.despawn(clone);
    run.step().unwrap();
    untouched.step().unwrap();
    assert_eq!(run.state_hash(), untouched.state_hash());
}

/// An id that names the entity of `id`, under a higher number, from a world of its own.
fn foreign_twin(id: Id) -> Id {
    let mut other = start(|_| {});
    let mut newborn = (0..10_000).map(|_| other.spawn_agent(()));
    newborn.find(|twin| twin.entity() == id.entity()).unwrap()
}

#[test]
fn an_id_of_another_world_neither_doubles_a_turn_nor_kills() {
    // The host's entities make the agents' come late.
    let model = counting(2).extended(|app| (0..50).for_each(|_| _ = app.world_mut().spawn_empty()));
    let mut run = start_on(2, 0, &model);
    run.step().unwrap();
    let ids = bevy_abm::inspect::living(&run);
    let twin = foreign_twin(ids[1]);
    run.kill_agent(twin);
    assert_eq!(bevy_abm::inspect::living(&run), ids);

    // The rule's list keeps the old id, and takes the new one for that of a newborn.
    let older = run.spawn_agent(());
    run.spawn_agent(Number(0.0));
    run.step().unwrap();
    run.entity_mut(older.entity()).insert(Number(0.0));
    run.entity_mut(ids[1].entity()).insert(twin);
    assert_refused(run.step(), &["`Id` of agent"]);
    assert_eq!(run.get::<Number>(ids[1].entity()), Some(&Number(3.0)));
}

#[test]
fn a_refused_stage_never_runs_whatever_the_status_says() {
    static CALLS: AtomicUsize = AtomicUsize::new(0);
    fn call() {
        CALLS.fetch_add(1, Ordering::Relaxed);
    }
    let stages: [fn() -> Stage; 4] = [
        || Stage::simultaneous("s").read(|_: Member, _: ResMut<Log>| call()).into(),
        || Stage::simultaneous("s").write(|_: Me, _: ResMut<Log>| call()).into(),
        || Stage::sequential("s", Order::by_id(), |_: Me, _: Local<u8>| call()),
        || Stage::system("s", |_: Local<u8>| call()),
    ];
    for (stage, is_finished) in stages.into_iter().flat_map(|stage| [(stage, true), (stage, false)])
    {
        let mut app = App::new();
        app.add_plugins(Model::new("test", move |app| {
            numbered(app, 0).register_space::<Continuous>().add_stage(stage());
        }));
        if is_finished {
            app.finish();
        }
        let world = app.world_mut();
        let mut space = Continuous::<()>::new(Region::torus(9.0, 9.0).unwrap(), 1.0);
        space.place(world.spawn_agent(()), DVec2::ZERO, ()).unwrap();
        world.insert_resource(space);
        for _ in 0..2 {
            world.insert_resource(Status::Running);
            assert_refused(world.step(), &["stage `s`"]);
        }
    }
    assert_eq!(CALLS.load(Ordering::Relaxed), 0);
}

#[test]
fn a_world_that_is_swapped_during_a_tick_ends_the_run() {
    let other = Arc::new(Mutex::new(start_on(2, 0, &colony())));
    let spare = other.clone();
    let model = colony().extended(move |app| {
        let spare = spare.clone();
        let swap = move |world: &mut World| std::mem::swap(world, &mut spare.lock().unwrap());
        app.add_stage_before(
            "drift",
            Stage::sequential("swap", Order::by_id(), move |mut me: Me| {
                if me.id.number() == 0 {
                    me.defer(swap.clone());
                }
            }),
        );
    });
    let mut run = start_on(2, 0, &model);
    assert_refused(run.step(), &["exchanged"]);
    assert_eq!(run.state_hash(), start_on(1, 0, &colony()).state_hash());
}

#[test]
fn a_run_after_a_panic_on_another_thread_has_none_of_its_requests() {
    let model = counting(100).extended(|app| {
        let fall = |mut me: Me, clock: Res<Clock>| {
            if clock.seed() == 0 {
                me.hatch(Number(0.0));
                assert!(me.id.number() < 90, "fell");
            }
        };
        app.add_stage(Stage::simultaneous("fall").read(fall));
    });
    let mut run = start_on(3, 0, &model);
    assert_refused(run.step(), &["fell"]);
    run.set_up(1).unwrap();
    run.step().unwrap();
    assert_eq!(all::<Number>(&mut run).len(), 100);
}

#[test]
fn an_agent_that_loses_its_id_or_is_disabled_between_ticks_is_warned_of() {
    let mut run = start_on(2, 0, &counting(3));
    let ids = bevy_abm::inspect::living(&run);
    run.entity_mut(ids[0].entity()).remove::<Id>();
    run.entity_mut(ids[1].entity()).insert(bevy_ecs::entity_disabling::Disabled);
    run.step().unwrap();
    assert_eq!(all::<Number>(&mut run), [(2, Number(3.0))]);
    let places: Vec<_> = run.warnings().iter().map(|warning| warning.place().to_owned()).collect();
    assert_eq!(places, ["`Number`", "`Disabled`"]);
}
