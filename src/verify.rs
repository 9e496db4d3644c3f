//! Checking that a model repeats.

use crate::{
    AbmWorld, Checkpoint, Error, ErrorKind, Measure, Simulation, StateHash, Status, Workers,
};

const THREAD_COUNTS: [usize; 2] = [2, 7];

/// Runs a model in several ways, and compares the state hash and the metrics at every tick.
///
/// `build` makes the simulation with its parameters, not yet set up. The first run is on one
/// thread. The others are on 2 and 7 threads, without being observed, after a reset, and across a
/// save and a load. `passed` is told of each that agrees. Returns the last tick and its hash.
///
/// `Query::par_iter` runs on Bevy's pool, of which a process has one. If there is none yet, `verify`
/// makes it with 7 threads or one for each core, whichever is more, and it stays for the rest of the
/// process. If it was made with one thread, `passed` is told that `par_iter` could not be tried.
///
/// # Errors
/// Names the run, the first tick and the pieces of state that differ.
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
    check("after a reset", follow(&mut first, &expected, last))?;
    drop(first);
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
}

/// Steps to tick `last`, comparing at the present tick and after each step.
fn follow(simulation: &mut Simulation, expected: &[Snapshot], last: u64) -> Result<(), Error> {
    loop {
        let tick = simulation.tick();
        let (expected, found) = (&expected[tick as usize], Snapshot::of(simulation)?);
        let mut differences: Vec<_> =
            expected.hash.differences(&found.hash).iter().map(|name| format!("`{name}`")).collect();
        if differences.is_empty() {
            let changed = expected
                .metrics
                .iter()
                .zip(&found.metrics)
                .filter(|(expected, found)| expected != found);
            differences.extend(changed.map(|((name, _), _)| format!("the metric `{name}`")));
            differences.extend(
                (expected.status != found.status).then(|| "whether it has stopped".to_owned()),
            );
        }
        if !differences.is_empty() {
            return Err(Error::model(format!(
                "the run first differs at tick {tick}, in {}",
                differences.join(", ")
            )));
        }
        if tick >= last {
            return Ok(());
        }
        simulation.step()?;
    }
}
