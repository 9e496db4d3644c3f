//! The bundled files of published models, each against theory or a plain program of its own.

use std::collections::{HashSet, VecDeque};

use bevy_abm::prelude::*;

use crate::{bundled, number};

fn start(name: &str, parameters: &[(&str, f64)], seed: u64) -> Simulation {
    let run = Simulation::new(&bundled(name)).unwrap().with_workers(Workers::new(1).unwrap());
    let mut run =
        parameters.iter().fold(run, |run, &(name, value)| run.with_param(name, value).unwrap());
    run.set_strict(true);
    run.start(seed).unwrap()
}

fn finished(name: &str, parameters: &[(&str, f64)], seed: u64, ticks: u64) -> Simulation {
    let mut run = start(name, parameters, seed);
    run.run(ticks).unwrap();
    run
}

/// A mean and its standard error.
fn estimate(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let values: Vec<_> = values.into_iter().collect();
    let deviation = Stats::deviation_of(values.iter().copied()).unwrap();
    (Stats::of(values.iter().copied()).mean().unwrap(), deviation / (values.len() as f64).sqrt())
}

#[track_caller]
fn assert_agree((a, error_a): (f64, f64), (b, error_b): (f64, f64)) {
    assert!(
        (a - b).abs() <= 3.5 * error_a.hypot(error_b),
        "{a} ± {error_a} against {b} ± {error_b}"
    );
}

/// The number of regions when no village of a 6 by 6 map can change any more.
fn plain_axelrod(features: usize, traits: usize, rng: &mut Random) -> f64 {
    let mut cultures: Vec<Vec<_>> =
        (0..36).map(|_| (0..features).map(|_| rng.below(traits)).collect()).collect();
    let around = |a: usize| {
        (0..36).filter(move |&b: &usize| (a % 6).abs_diff(b % 6) + (a / 6).abs_diff(b / 6) == 1)
    };
    let differing = |a: &[usize], b: &[usize]| {
        (0..features).filter(|&nth| a[nth] != b[nth]).collect::<Vec<_>>()
    };
    while (0..36).any(|a| {
        around(a).any(|b| (1..features).contains(&differing(&cultures[a], &cultures[b]).len()))
    }) {
        let mut order: Vec<_> = (0..36).collect();
        rng.shuffle(&mut order);
        for a in order {
            let b = rng.pick(around(a)).unwrap();
            let all = differing(&cultures[a], &cultures[b]);
            if let Some(&nth) = rng.pick(&all).filter(|_| rng.below(features) >= all.len()) {
                cultures[a][nth] = cultures[b][nth];
            }
        }
    }
    let mut seen = HashSet::new();
    let is_new_region = |&first: &usize| {
        let mut open = Vec::from_iter(seen.insert(first).then_some(first));
        let is_new = !open.is_empty();
        while let Some(a) = open.pop() {
            open.extend(around(a).filter(|&b| cultures[a] == cultures[b] && seen.insert(b)));
        }
        is_new
    };
    (0..36).filter(is_new_region).count() as f64
}

#[test]
fn axelrods_regions_are_those_of_a_plain_program() {
    let regions = |features: f64, traits: f64, seed| {
        let run = finished(
            "axelrod",
            &[("side", 6.0), ("features", features), ("traits", traits)],
            seed,
            20_000,
        );
        assert_eq!(*run.status(), Status::Stopped("stable".to_owned()));
        number(&run, "regions")
    };
    let rng = &mut Random::new(1);
    assert_agree(
        estimate((0..16).map(|seed| regions(20.0, 120.0, seed))),
        estimate((0..30).map(|_| plain_axelrod(20, 120, rng))),
    );
    assert_eq!((regions(20.0, 5.0, 0), plain_axelrod(20, 5, rng)), (1.0, 1.0));
}

#[test]
fn attendance_at_el_farol_hovers_at_any_capacity() {
    for capacity in [30.0, 60.0] {
        let mut run = finished("el-farol", &[("capacity", capacity)], 1, 50);
        let weeks: Vec<_> =
            (0..150).map(|_| run.step().map(|()| number(&run, "attendance")).unwrap()).collect();
        let (mean, _) = estimate(weeks.iter().copied());
        let crowded = weeks.iter().filter(|&&guests| guests >= capacity).count();
        assert!(
            (mean - capacity).abs() < 5.0 && (40..110).contains(&crowded),
            "{mean} and {crowded} at {capacity}"
        );
    }
}

fn plain_minority_game(memory: u32, ticks: u32, rng: &mut Random) -> f64 {
    let rows = 1 << memory;
    let mut table =
        || (0..rows).map(|_| if rng.chance(0.5) { 1 } else { -1 }).collect::<Vec<i32>>();
    let mut players: Vec<_> = (0..31).map(|_| [(table(), 0), (table(), 0)]).collect();
    let mut row = 0;
    let mut squares = 0;
    for _ in 0..ticks {
        let side = |own: &[(Vec<i32>, i32); 2]| {
            rng.best(own, |(_, score)| f64::from(*score)).unwrap().0[row]
        };
        let excess: i32 = players.iter().map(side).sum();
        squares += excess * excess;
        players
            .iter_mut()
            .flatten()
            .for_each(|(table, score)| *score -= excess.signum() * table[row]);
        row = (2 * row + usize::from(excess < 0)) % rows;
    }
    f64::from(squares) / f64::from(31 * ticks)
}

#[test]
fn the_minority_game_has_the_volatility_of_a_plain_program_with_its_dip() {
    let rng = &mut Random::new(2);
    let [crowded, best, long] = [1, 4, 8].map(|memory| {
        let parameters = [("n_players", 31.0), ("memory", f64::from(memory))];
        let ours =
            estimate((0..8).map(|seed| {
                number(&finished("minority-game", &parameters, seed, 600), "volatility")
            }));
        assert_agree(ours, estimate((0..30).map(|_| plain_minority_game(memory, 600, rng))));
        ours.0
    });
    assert!(crowded > 1.2 && best < 0.6 && best < long && long < 1.1, "{crowded}, {best}, {long}");
}

#[test]
fn the_genetic_algorithm_climbs_as_theory_says() {
    // With pairs in a tournament, fitness gains its deviation over √π. That makes the share of ones a sine.
    let run = finished("genetic-algorithm", &[("population", 500.0), ("mutation", 0.0)], 0, 6);
    let theory = 0.5 * (1.0 + (6.0 / (64.0 * std::f64::consts::PI).sqrt()).sin());
    let share = number(&run, "mean_fitness") / 64.0;
    assert!((share - theory).abs() < 0.025, "{share} against {theory}");
    assert_eq!(
        *finished("genetic-algorithm", &[], 0, 100).status(),
        Status::Stopped("solved".to_owned())
    );
}

/// The efficiency, with the best order of each side found by a search.
fn plain_auction(ticks: u32, rng: &mut Random) -> f64 {
    let limit = |trader: usize| 10.0 * (trader % 20) as f64 + 5.0;
    let mut quotes = [None::<f64>; 40];
    let mut waiting: Vec<_> = (0..40).collect();
    let mut surplus = 0.0;
    for _ in 0..ticks {
        rng.shuffle(&mut waiting);
        for trader in waiting.clone() {
            if !waiting.contains(&trader) {
                continue;
            }
            quotes[trader] = Some(rng.uniform(if trader < 20 {
                0.0..limit(trader)
            } else {
                limit(trader)..200.0
            }));
            let buyer = rng.best(0..20, |&own| quotes[own].unwrap_or(f64::NAN));
            let seller = rng.best(20..40, |&own| -quotes[own].unwrap_or(f64::NAN));
            if let Some((buyer, seller)) =
                buyer.zip(seller).filter(|&(buyer, seller)| quotes[buyer] >= quotes[seller])
            {
                surplus += limit(buyer) - limit(seller);
                quotes[buyer] = None;
                quotes[seller] = None;
                waiting.retain(|&own| own != buyer && own != seller);
            }
        }
    }
    // The area between demand and supply.
    surplus / 1000.0
}

#[test]
fn the_auction_is_as_efficient_as_a_plain_one_and_finds_the_price_of_theory() {
    let runs: Vec<_> =
        (0..20).map(|seed| finished("double-auction", &[("n_pairs", 20.0)], seed, 60)).collect();
    let efficiency = estimate(runs.iter().map(|run| number(run, "efficiency")));
    let rng = &mut Random::new(3);
    assert_agree(efficiency, estimate((0..100).map(|_| plain_auction(60, rng))));
    assert!(efficiency.0 > 0.9, "{efficiency:?}");
    assert_agree(estimate(runs.iter().map(|run| number(run, "mean_price"))), (100.0, 0.0));
    assert!(runs.iter().all(|run| number(run, "best_bid") < number(run, "best_ask")));
}

#[test]
fn a_lone_walker_takes_the_shortest_way_and_a_crowd_is_held_up_by_the_exit() {
    for seed in 0..8 {
        let mut run = start("evacuation", &[("n_people", 1.0)], seed);
        let scene = run.scene().unwrap();
        let is_open = |cell: IVec2| scene.rasters[0].value_at(cell.as_dvec2() + 0.5) == Some(0.0);
        let first = scene.marks[0].position.as_ivec2();
        let mut seen = HashSet::from([first]);
        let mut open = VecDeque::from([(first, 0)]);
        while let Some((cell, steps)) = open.pop_front_if(|(cell, _)| cell.x < 39) {
            let around = (0..9).map(|nth| cell + IVec2::new(nth % 3 - 1, nth / 3 - 1));
            open.extend(
                around
                    .filter(|&next| is_open(next) && seen.insert(next))
                    .map(|next| (next, steps + 1)),
            );
        }
        run.run(2000).unwrap();
        assert_eq!(run.tick(), open[0].1 + 1);
    }
    // The exit holds each for a tick, and is free again only in the next.
    let ticks = finished("evacuation", &[], 0, 2000).tick();
    assert!((400..440).contains(&ticks), "{ticks}");
}

#[test]
fn the_mean_stay_in_the_queue_is_that_of_theory() {
    for (arrival, service) in [(0.5, 1.0), (6.0, 10.0)] {
        let rates = [("arrival_rate", arrival), ("service_rate", service)];
        let stay =
            |seed| number(&finished("queue", &rates, seed, (3000.0 / arrival) as u64), "mean_stay");
        let (mean, error) = estimate((0..10).map(stay));
        assert_agree((mean, error), (1.0 / (service - arrival), 0.0));
        assert!(error < 0.04 * mean);
    }
}

#[test]
fn each_gives_the_same_bits_on_any_threads_and_across_a_checkpoint() {
    for name in [
        "axelrod",
        "el-farol",
        "minority-game",
        "genetic-algorithm",
        "double-auction",
        "evacuation",
        "queue",
    ] {
        bevy_abm::verify(|| Simulation::new(&bundled(name)), 1, 8, |_| {})
            .unwrap_or_else(|error| panic!("{name}: {error}"));
    }
}

/// The Gini coefficient, as half the mean relative difference, of 100 traders on 10 by 10 cells.
fn plain_boltzmann(rng: &mut Random) -> f64 {
    let mut places: Vec<_> = (0..100).map(|_| [0; 2].map(|_| rng.below(10) as i32)).collect();
    let mut wealth = [1_u32; 100];
    let mut order: Vec<_> = (0..100).collect();
    for _ in 0..30 {
        rng.shuffle(&mut order);
        for &me in &order {
            let [x, y] = places[me];
            let around =
                (0..9).filter(|&nth| nth != 4).map(|nth| [x + nth % 3 - 1, y + nth / 3 - 1]);
            places[me] =
                rng.pick(around.filter(|cell| cell.iter().all(|v| (0..10).contains(v)))).unwrap();
            let others = (0..100).filter(|&other| other != me && places[other] == places[me]);
            if let Some(other) = rng.pick(others).filter(|_| wealth[me] > 0) {
                wealth[other] += 1;
                wealth[me] -= 1;
            }
        }
    }
    let differences = wealth.iter().flat_map(|a| wealth.iter().map(|b| a.abs_diff(*b)));
    f64::from(differences.sum::<u32>()) / 2e4
}

#[test]
fn boltzmann_wealth_is_as_unequal_as_in_a_plain_program() {
    let mut rng = Random::new(1);
    assert_agree(
        estimate((0..60).map(|seed| number(&finished("boltzmann", &[], seed, 30), "gini"))),
        estimate((0..60).map(|_| plain_boltzmann(&mut rng))),
    );
}
