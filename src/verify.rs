//! Checking that a model repeats.

use bevy_ecs::prelude::*;

use crate::{
    AbmWorld, Checkpoint, Error, ErrorKind, Measure, Random, Simulation, StateHash, Status,
    Workers, inspect, model::program,
};

const THREAD_COUNTS: [usize; 2] = [2, 7];

/// Runs a model in several ways, and compares the state hash and the metrics at every tick.
///
/// `build` makes the simulation with its parameters, not yet set up. The first run is on one
/// thread, but for `par_iter`. The others are after a reset, on 2 and 7 threads, without being
/// observed, and across a save and a load. `passed` is told of each that agrees. Returns the last tick and its hash.
///
/// A model with ordinary systems in a [read or write phase](crate::StageSet) is also run with its
/// agents stored in another order at every tick. That finds a dependence on the order or the batches
/// of a query for certain, where threads would find it only by luck.
///
/// `Query::par_iter` runs on Bevy's pool, of which a process has one. If there is none yet, `verify`
/// makes it with 7 threads or one for each core, whichever is more, and it stays for the rest of the
/// process. If it was made with one thread, `passed` is told that `par_iter` could not be tried.
///
/// ```
/// # use bevy_abm::prelude::*;
/// # let model = Model::new("empty", |_| {});
/// let (seed, ticks) = (1, 20);
/// bevy_abm::verify(|| Simulation::new(&model), seed, ticks, |run| println!("{run}: same"))?;
/// # Ok::<(), bevy_abm::Error>(())
/// ```
///
/// # Errors
/// Names the run, the first tick and the parts of the state that differ.
pub fn verify(
    build: impl Fn() -> Result<Simulation, Error>,
    seed: u64,
    ticks: u64,
    mut passed: impl FnMut(&str),
) -> Result<(u64, StateHash), Error> {
    let most_threads = THREAD_COUNTS.into_iter().fold(Workers::default().threads(), usize::max);
    let caveat = match Workers::ensure_compute_pool(most_threads) {
        0 | 1 => {
            " (not `par_iter`, which could not be tried in parallel: Bevy's pool has one thread)"
        }
        _ => "",
    };
    let on =
        |threads| Ok::<_, Error>(build()?.with_workers(Workers::new(threads)?.always_sharing()));
    let mut first = on(1)?.start(seed)?;
    let mut expected = vec![Snapshot::of(&first)?];
    while first.tick() < ticks && *first.status() == Status::Running {
        first.step()?;
        expected.push(Snapshot::of(&first)?);
    }
    let last = first.tick();
    let mut check = |run: &str, outcome: Result<(), Error>| {
        outcome.map(|()| passed(run)).map_err(|error| error.with_kind(ErrorKind::Model).at(run))
    };

    first.set_up(seed)?;
    let mut after_reset = follow(&mut first, &expected, last);
    drop(first);
    if let Err(error) = &after_reset
        && follow(&mut on(1)?.start(seed)?, &expected, last).is_err()
    {
        after_reset = Err(Error::model(format!(
            "{error}; a new run differs too, so look for a static, a clock, or an atomic or a `Mutex` that agents share"
        )));
    }
    check("after a reset", after_reset)?;
    for threads in THREAD_COUNTS {
        let outcome = follow(&mut on(threads)?.start(seed)?, &expected, last);
        let caveat = if outcome.is_ok() { caveat } else { "" };
        check(&format!("on {threads} threads{caveat}"), outcome)?;
    }

    let mut unobserved = on(1)?.start(seed)?;
    unobserved.run(last)?;
    check("unobserved", follow(&mut unobserved, &expected, last))?;
    drop(unobserved);

    let mut resumed = on(1)?.start(seed)?;
    if program::has_systems_in_phases(&resumed) {
        let outcome = follow_reordered(on(1)?.start(seed)?, &expected);
        check("with agents stored in another order", outcome)?;
    }
    let across_saves = [0, last / 3, 2 * last / 3, last].into_iter().try_for_each(|tick| {
        follow(&mut resumed, &expected, tick)?;
        let checkpoint = Checkpoint::of(&resumed)?;
        resumed = on(1)?;
        resumed.load_checkpoint(&checkpoint)?;
        follow(&mut resumed, &expected, tick)
    });
    check("across saves and loads", across_saves)?;
    Ok((last, expected.swap_remove(last as usize).hash))
}

struct Snapshot {
    hash: StateHash,
    metrics: Vec<(String, Measure)>,
    status: Status,
}

impl Snapshot {
    fn of(simulation: &Simulation) -> Result<Self, Error> {
        let metrics = simulation
            .metrics()?
            .into_iter()
            .map(|(name, value)| (name.to_owned(), value))
            .collect();
        Ok(Self { hash: simulation.state_hash()?, metrics, status: simulation.status().clone() })
    }

    fn compare(&self, found: &Self, tick: u64) -> Result<(), Error> {
        let mut differences: Vec<_> =
            self.hash.differences(&found.hash).iter().map(|name| format!("`{name}`")).collect();
        if differences.is_empty() {
            let changed =
                self.metrics.iter().zip(&found.metrics).filter(|(own, found)| own != found);
            differences.extend(changed.map(|((name, _), _)| format!("the metric `{name}`")));
            differences
                .extend((self.status != found.status).then(|| "whether it has stopped".to_owned()));
        }
        if differences.is_empty() {
            return Ok(());
        }
        let differences = differences.join(", ");
        Err(Error::model(format!("the run first differs at tick {tick}, in {differences}")))
    }
}

/// Steps to tick `last`, comparing at the present tick and after each step.
fn follow(simulation: &mut Simulation, expected: &[Snapshot], last: u64) -> Result<(), Error> {
    loop {
        let tick = simulation.tick();
        expected[tick as usize].compare(&Snapshot::of(simulation)?, tick)?;
        if tick >= last {
            return Ok(());
        }
        simulation.step()?;
    }
}

/// Moves an agent to another table, which changes the order and the batches of every query.
#[derive(Component)]
struct Moved;

/// Metrics are left out: they do not run in parallel.
fn follow_reordered(mut simulation: Simulation, expected: &[Snapshot]) -> Result<(), Error> {
    let mut random = Random::new(0);
    for (tick, expected) in (0..).zip(expected).skip(1) {
        let mut agents = inspect::living(&simulation);
        random.shuffle(&mut agents);
        for id in agents {
            if let Ok(mut agent) = simulation.get_entity_mut(id.entity()) {
                match random.chance(0.5) {
                    true => agent.insert(Moved),
                    false => agent.remove::<Moved>(),
                };
            }
        }
        simulation.step()?;
        let found = Snapshot {
            hash: simulation.state_hash()?,
            metrics: Vec::new(),
            status: simulation.status().clone(),
        };
        expected.compare(&found, tick).map_err(|error| {
            Error::model(format!(
                "{error}; a system depends on the order of a query, so draw from `Turns` and sum with `Stats`"
            ))
        })?;
    }
    Ok(())
}
