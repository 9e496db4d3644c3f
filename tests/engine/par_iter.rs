//! Simultaneous phases written with `par_iter_mut`.

use std::sync::atomic::{AtomicU64, Ordering};

use bevy::{ecs::batching::BatchingStrategy, tasks::ComputeTaskPool};
use bevy_abm::{Error, prelude::*, verify};

use crate::{compute_pool::in_own_process, fixtures::*};

fn settle(mut commands: Commands, mut agents: Agents, mut rng: ResMut<Random>) -> Result {
    let lattice = Lattice::torus(30, 30)?;
    let mut grid = Grid::<()>::single(lattice)?;
    for id in agents.spawn_many(400, |nth| Number(nth as f64))? {
        grid.scatter(id, (), &mut rng)?;
    }
    commands.insert_resource(grid);
    commands.insert_resource(Field::<()>::new(lattice, 0.0)?);
    Ok(())
}

/// What an agent does in the read phase: it blends with a neighbour, and may claim it.
fn look(me: &mut impl Act, id: Id, mut rng: Random, grid: &Grid, all: &Query<&Number>) -> f64 {
    let other = rng.pick(grid.neighbours(id, Neighbourhood::moore(1)).unwrap());
    let other = other.map_or(id, |other| other.id);
    if other != id && rng.chance(0.1) {
        me.claim(other);
    }
    all.get(other.entity()).unwrap().0 * 0.5 + rng.unit()
}

/// What it does in the write phase: every kind of request, with rivals for cells.
fn act(me: &mut impl Act, here: IVec2, mut rng: Random, prey: Vec<Id>, grid: &Grid, field: &Field) {
    let step = |rng: &mut Random| here + IVec2::new(rng.whole(-1..=1), rng.whole(-1..=1));
    me.move_to(grid, step(&mut rng));
    me.deposit(field, step(&mut rng), rng.unit());
    prey.into_iter().for_each(|prey| me.kill(prey));
    if rng.chance(0.3) {
        me.hatch_at(grid, step(&mut rng), (), Number(rng.unit()));
    }
}

fn village(stage: fn() -> Stage) -> Model {
    Model::new("village", move |app| {
        app.register_buffered::<Number>()
            .register_space::<Grid>()
            .register_resource::<Field>()
            .add_setup("settle", settle)
            .add_stage(stage());
    })
}

fn with_rules() -> Model {
    fn read(mut me: Me<&mut Next<Number>>, all: Query<&Number>, grid: Res<Grid>) {
        let id = me.id;
        let rng = me.rng.clone();
        me.0 = look(&mut me, id, rng, &grid, &all);
    }
    fn write(mut me: Me<&mut Number>, grid: Res<Grid>, field: Res<Field>) {
        let prey: Vec<_> = me.prizes().collect();
        me.0 += prey.len() as f64;
        let here = grid.position(me.id).unwrap();
        let rng = me.rng.clone();
        act(&mut me, here, rng, prey, &grid, &field);
    }
    village(|| Stage::simultaneous("live").read(read).write(write).into())
}

fn with_systems() -> Model {
    fn read(
        mut agents: Query<(&Id, &mut Next<Number>)>,
        all: Query<&Number>,
        grid: Res<Grid>,
        turns: Turns,
    ) {
        let agents = agents.par_iter_mut().batching_strategy(BatchingStrategy::fixed(7));
        agents.for_each(|(&id, mut next)| {
            let mut me = turns.of(id);
            let rng = me.rng.clone();
            next.0 = look(&mut me, id, rng, &grid, &all);
        });
    }
    fn write(
        mut agents: Query<(&Id, &mut Number)>,
        grid: Res<Grid>,
        field: Res<Field>,
        turns: Turns,
    ) {
        agents.par_iter_mut().for_each(|(&id, mut number)| {
            let mut me = turns.of(id);
            let prey: Vec<_> = me.prizes().collect();
            number.0 += prey.len() as f64;
            let rng = me.rng.clone();
            act(&mut me, grid.position(id).unwrap(), rng, prey, &grid, &field);
        });
    }
    village(|| Stage::simultaneous("live").into()).extended(|app| {
        app.add_systems(ModelTick, read.in_set(StageSet::read("live")))
            .add_systems(ModelTick, write.in_set(StageSet::write("live")));
    })
}

#[test]
fn systems_give_the_bits_of_the_same_rules_on_any_number_of_threads() {
    let Some(threads) = in_own_process(&[1, 2, 5]) else { return };
    for seed in 0..3 {
        let mut systems = start_on(threads, seed, &with_systems());
        assert_eq!(ComputeTaskPool::get().thread_num(), threads);
        let mut rules = start_on(1, seed, &with_rules());
        for _ in 0..15 {
            systems.step().unwrap();
            rules.step().unwrap();
            assert_eq!(systems.state_hash(), rules.state_hash());
        }
        let ids = all::<Id>(&mut systems);
        let born = ids.last().unwrap().0 as usize;
        assert!(born > 700 && ids.len() < born - 300, "there should have been births and deaths");
    }
}

#[test]
fn a_parallel_model_passes_verify() {
    let Some(_) = in_own_process(&[0]) else { return };
    let mut runs = Vec::new();
    verify(|| Simulation::new(&with_systems()), 1, 9, |run| runs.push(run.to_owned())).unwrap();
    assert!(runs.iter().any(|run| run == "with agents stored in another order"), "{runs:?}");
}

fn writing<M>(system: impl IntoSystem<(), (), M> + Clone + Send + Sync + 'static) -> Model {
    Model::new("test", move |app| {
        let system = IntoSystem::into_system(system.clone()).in_set(StageSet::write("s"));
        numbered(app, 50).add_stage(Stage::simultaneous("s")).add_systems(ModelTick, system);
    })
}

#[test]
fn verify_finds_a_dependence_on_the_order_of_a_query_even_on_one_thread() {
    let Some(_) = in_own_process(&[0]) else { return };
    start(|_| {});
    let racy = writing(|mut all: Query<&mut Number>| {
        let counter = AtomicU64::new(0);
        all.par_iter_mut()
            .for_each(|mut number| number.0 = counter.fetch_add(1, Ordering::Relaxed) as f64);
    });
    assert_refused(
        verify(|| Simulation::new(&racy), 0, 3, |_| {}),
        &["another order", "tick 1", "`Number`"],
    );
}

#[test]
fn verify_does_not_blame_the_reset_for_a_run_that_never_repeats() {
    static CALLS: AtomicU64 = AtomicU64::new(0);
    let model = writing(|mut all: Query<&mut Number>| {
        let calls = CALLS.fetch_add(1, Ordering::Relaxed) as f64;
        all.iter_mut().for_each(|mut number| number.0 = calls);
    });
    assert_refused(verify(|| Simulation::new(&model), 0, 3, |_| {}), &["a new run differs too"]);
}

#[test]
fn the_error_of_the_lowest_agent_ends_the_run() {
    let model = writing(|all: Query<&Id>, turns: Turns| {
        for &id in all.iter().sort::<&Id>().rev().filter(|id| id.number() >= 20) {
            turns.of(id).fail(Error::model("no luck"));
        }
    });
    assert_refused(start_on(1, 0, &model).step(), &["stage `s`", "agent 20: no luck"]);
}

#[test]
fn a_second_turn_in_one_system_is_refused_and_leaves_nothing_for_the_next_run() {
    let model = writing(|all: Query<&Id>, turns: Turns, clock: Res<Clock>| {
        if clock.seed() == 0 {
            let mut held: Vec<_> = all.iter().map(|&id| turns.of(id)).collect();
            held.iter_mut().for_each(Act::die);
            all.par_iter().for_each(|&id| turns.of(id).die());
        }
    });
    let mut run = start_on(1, 0, &model);
    assert_refused(run.step(), &["agent 0", "second turn"]);
    run.set_up(1).unwrap();
    run.step().unwrap();
    assert_eq!(all::<Id>(&mut run).len(), 50);
}

#[test]
fn outside_a_phase_requests_are_carried_out_when_the_system_ends() {
    let breed = |all: Query<(&Id, &Number)>, turns: Turns| {
        all.par_iter().for_each(|(&id, number)| {
            let mut me = turns.of(id);
            me.hatch(Number(number.0 + 10.0));
            me.die();
        });
    };
    let mut run = start(move |app| _ = numbered(app, 2).add_stage(Stage::system("breed", breed)));
    run.run(2).unwrap();
    assert_eq!(all::<Number>(&mut run), [(4, Number(20.0)), (5, Number(21.0))]);

    let mut in_rule = start(|app| {
        numbered(app, 1).add_stage(Stage::simultaneous("s").read(|_: Me, _: Turns| {}));
    });
    assert_refused(in_rule.step(), &["`Turns` is only for ordinary systems"]);
}
