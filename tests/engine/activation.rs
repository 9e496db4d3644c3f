//! Sequential stages: order, births and deaths.

use std::collections::HashMap;

use bevy_abm::prelude::*;

use crate::fixtures::*;

fn note(me: Me<&Number>, mut log: ResMut<Log>) {
    log.0.push(me.id.number());
}

fn first_tick(build: impl Fn(&mut App) + Send + Sync + 'static) -> (Vec<u64>, Vec<u64>) {
    let mut run = start(build);
    run.step().unwrap();
    (run.resource::<Log>().0.clone(), all::<Number>(&mut run).iter().map(|(id, _)| *id).collect())
}

#[test]
fn ten_agents_that_each_remove_themselves_all_act() {
    let (acted, left) = first_tick(|app| {
        numbered(app, 10).add_stage(Stage::sequential(
            "leave",
            Order::by_id(),
            |mut me: Me, mut log: ResMut<Log>| {
                log.0.push(me.id.number());
                me.die();
            },
        ));
    });
    assert_eq!((acted, left), ((0..10).collect(), vec![]));
}

#[test]
fn the_killed_never_act_and_nobody_sees_them_however_they_were_killed() {
    for way in 0..3 {
        let rule = move |mut me: Me,
                         everyone: Query<&Id>,
                         mut agents: Agents,
                         mut commands: Commands,
                         mut log: ResMut<Log>| {
            log.0.push(me.id.number() * 10 + everyone.count() as u64);
            match (everyone.iter().find(|id| id.number() == 1), way) {
                (Some(&victim), 0) => me.kill(victim),
                (Some(&victim), 1) => agents.kill(victim),
                (Some(victim), _) => commands.entity(victim.entity()).despawn(),
                (None, _) => {}
            }
        };
        let (acted, left) = first_tick(move |app| {
            numbered(app, 3).add_stage(Stage::sequential("kill", Order::by_id(), rule));
        });
        assert_eq!((acted, left), (vec![3, 22], vec![0, 2]));
    }
}

#[test]
fn of_two_hunters_exactly_one_eats() {
    let hunt = |mut me: Me<&Number>, grid: Res<Grid>, mut log: ResMut<Log>| {
        if let Some(prey) = grid.at(IVec2::ZERO).next() {
            log.0.push(me.id.number());
            me.kill(prey);
        }
    };
    let (eaters, _) = first_tick(move |app| {
        numbered(app, 2)
            .register_space::<Grid>()
            .add_setup("prey", |mut commands: Commands, mut agents: Agents| {
                let mut grid = Grid::shared(Lattice::bounded(2, 1).unwrap()).unwrap();
                grid.place(agents.spawn(()), IVec2::ZERO, ()).unwrap();
                commands.insert_resource(grid);
            })
            .add_stage(Stage::sequential("hunt", Order::shuffled(), hunt));
    });
    assert_eq!(eaters.len(), 1);
}

#[test]
fn the_newborn_are_seen_at_once_and_first_act_in_the_next_stage() {
    let breed = |mut me: Me, everyone: Query<&Number>, mut agents: Agents, mut log: ResMut<Log>| {
        log.0.push(100 + everyone.count() as u64);
        if me.id.number() == 0 {
            me.hatch(Number(0.0));
        } else {
            agents.spawn(Number(0.0));
        }
    };
    let (log, _) = first_tick(move |app| {
        numbered(app, 3)
            .add_stage(Stage::sequential("breed", Order::by_id(), breed))
            .add_stage(Stage::sequential("note", Order::by_id(), note));
    });
    assert_eq!(log, [103, 104, 105, 0, 1, 2, 3, 4, 5]);
}

#[test]
fn sorted_orders_break_ties_by_id() {
    let key = |number: &Number| [1.0, -0.0, -2.5, 0.0, 1.0][number.0 as usize];
    let (log, _) = first_tick(move |app| {
        numbered(app, 5)
            .add_stage(Stage::sequential("up", Order::ascending(key), note))
            .add_stage(Stage::sequential("down", Order::descending(key), note));
    });
    assert_eq!(log, [2, 1, 3, 0, 4, 0, 4, 1, 3, 2]);
}

#[test]
fn a_key_of_nan_names_the_agent() {
    let mut run = start(|app| {
        numbered(app, 2).add_stage(Stage::sequential(
            "up",
            Order::ascending(|n: &Number| (-n.0).sqrt()),
            note,
        ));
    });
    assert_refused(run.step(), &["agent 1", "NaN", "tick 1"]);
}

#[test]
fn every_shuffled_order_is_equally_likely() {
    let mut run = start(|app| {
        numbered(app, 3).add_stage(Stage::sequential("note", Order::shuffled(), note));
    });
    run.run(6000).unwrap();
    let mut counts = HashMap::new();
    run.resource::<Log>().0.chunks(3).for_each(|order| *counts.entry(order).or_insert(0) += 1);
    assert_eq!(counts.len(), 6);
    assert!(counts.values().all(|count| (880..1120).contains(count)), "{counts:?}");
}

#[test]
fn agents_that_gain_or_lose_a_component_join_or_leave_a_rule() {
    let mut run = start(|app| {
        numbered(app, 0).add_stage(Stage::sequential("note", Order::by_id(), note));
    });
    let [old, middle, young] =
        [run.spawn_agent(()), run.spawn_agent(Number(0.0)), run.spawn_agent(Number(0.0))];
    run.step().unwrap();
    run.entity_mut(old.entity()).insert(Number(0.0));
    run.entity_mut(middle.entity()).remove::<Number>();
    run.step().unwrap();
    assert_eq!(run.resource::<Log>().0, [middle, young, old, young].map(Id::number));
}

#[test]
fn an_error_or_a_panic_ends_the_run_until_a_new_set_up() {
    let fail = |me: Me<&Number>, clock: Res<Clock>| -> Result {
        assert!(clock.seed() != 1, "out of cheese");
        if clock.seed() == 0 && clock.tick() == 2 && me.0 == 1.0 {
            Err("no way".into())
        } else {
            Ok(())
        }
    };
    let mut run = start(move |app| {
        numbered(app, 3).add_stage(Stage::sequential("try", Order::by_id(), fail));
    });
    assert_eq!(run.run(5).unwrap_err().to_string(), "tick 2: stage `try`: agent 1: no way");
    assert_refused(run.step(), &["tick 2"]);
    assert_refused(bevy_abm::Checkpoint::of(&run), &["failed run"]);
    run.set_up(1).unwrap();
    assert_refused(run.step(), &["stage `try`", "out of cheese"]);
    run.set_up(2).unwrap();
    run.run(5).unwrap();
    assert_eq!(run.tick(), 5);
}

#[derive(Component, Clone, serde::Serialize, serde::Deserialize)]
struct Tabled;

#[derive(Component, Clone, serde::Serialize, serde::Deserialize)]
#[component(storage = "SparseSet")]
struct Sparse(f64);

#[test]
fn each_agent_gets_its_own_components_however_they_are_stored() {
    fn add(me: Me<(&mut Number, Option<&Sparse>, Has<Tabled>)>) {
        let (mut number, sparse, is_tabled) = me.data;
        number.0 += me.id.number() as f64 + sparse.map_or(0.0, |own| own.0) + f64::from(is_tabled);
    }
    let mut run = start(|app| {
        numbered(app, 3000)
            .register_component::<Tabled>()
            .register_component::<Sparse>()
            .add_stage(Stage::sequential("one by one", Order::shuffled(), add))
            .add_stage(Stage::simultaneous("together").write(add));
    });
    let mut expected: Vec<_> = (0..3000).map(|nth| (nth, Number(nth as f64))).collect();
    let mut ids: Vec<Id> = run.query::<&Id>().iter(&run).copied().collect();
    ids.sort();
    let mut extras = vec![0.0; 3000];
    for tick in 0..4 {
        // The first tick has one archetype, in id order. Then runs of agents move to others.
        for (nth, id) in ids.iter().enumerate().filter(|(nth, _)| nth / 7 % 5 == tick) {
            match tick {
                1 => _ = run.entity_mut(id.entity()).insert(Tabled),
                2 => _ = run.entity_mut(id.entity()).insert(Sparse(0.5)),
                3 => _ = run.entity_mut(id.entity()).insert((Tabled, Sparse(2.0))),
                _ => {}
            }
            extras[nth] = [0.0, 1.0, 0.5, 3.0][tick];
        }
        run.step().unwrap();
        for (nth, number) in &mut expected {
            number.0 += 2.0 * (*nth as f64 + extras[*nth as usize]);
        }
        assert_eq!(all::<Number>(&mut run), expected);
    }
}

/// How many agents are `Tabled`, through a query within a rule's own data.
#[derive(bevy_ecs::query::QueryData)]
struct Census {
    tabled: bevy_ecs::query::NestedQuery<&'static Tabled>,
}

#[test]
fn a_nested_query_sees_archetypes_that_are_made_during_a_run() {
    fn mark(mut me: Me<Census>, mut log: ResMut<Log>) {
        log.0.push(me.tabled.iter().count() as u64);
        let entity = me.id.entity();
        me.defer(move |world| _ = world.entity_mut(entity).insert(Tabled));
    }
    fn count(me: Me<(&mut Number, Census)>) {
        let (mut number, census) = me.data;
        number.0 = census.tabled.iter().count() as f64;
    }
    let mut run = start(|app| {
        numbered(app, 3)
            .register_component::<Tabled>()
            .add_stage(Stage::sequential("mark", Order::by_id(), mark))
            .add_stage(Stage::simultaneous("count").write(count));
    });
    run.step().unwrap();
    assert_eq!(run.resource::<Log>().0, [0, 1, 2]);
    assert!(all::<Number>(&mut run).iter().all(|(_, number)| number.0 == 3.0));
}
