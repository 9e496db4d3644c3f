//! Known answers and distributions.

use bevy_abm::prelude::*;
use rand::RngExt;

#[test]
fn the_generator_gives_the_published_splitmix64_sequence() {
    let mut rng = Random::new(1_234_567);
    let published = [
        6457827717110365317,
        3203168211198807973,
        9817491932198370423,
        4593380528125082431,
        16408922859458223821,
    ];
    assert_eq!([(); 5].map(|()| rng.bits()), published);
    assert_eq!(Random::new(1_234_567).random::<u64>(), published[0]);
}

#[test]
fn draws_follow_from_the_bits_as_documented() {
    let (first, second) =
        (6457827717110365317.0 / 2f64.powi(64), 3203168211198807973.0 / 2f64.powi(64));
    let fresh = || Random::new(1_234_567);
    assert!((fresh().unit() - first).abs() < 1e-15);
    assert_eq!(fresh().below(1000), 350);
    let box_muller = (-2.0 * (1.0 - first).ln()).sqrt() * (std::f64::consts::TAU * second).cos();
    assert!((fresh().normal(1.0, 2.0) - (1.0 + 2.0 * box_muller)).abs() < 1e-14);
    let mut items = [0, 1, 2];
    fresh().shuffle(&mut items);
    assert_eq!(items, [2, 0, 1]);
}

#[test]
fn forks_for_neighbouring_keys_are_uniform_and_unrelated() {
    let draws: Vec<f64> = (0..40_000).map(|key| Random::new(0).fork(key).unit() - 0.5).collect();
    let mean = |values: &mut dyn Iterator<Item = f64>| values.sum::<f64>() / 40_000.0;
    assert!(mean(&mut draws.iter().copied()).abs() < 0.006);
    assert!((mean(&mut draws.iter().map(|draw| draw * draw)) - 1.0 / 12.0).abs() < 0.0015);
    assert!(mean(&mut draws.windows(2).map(|pair| pair[0] * pair[1])).abs() < 0.0017);
}

#[test]
fn normal_and_exponential_draws_have_their_moments() {
    let mut rng = Random::new(2);
    let mut mean =
        |draw: fn(&mut Random) -> f64| (0..40_000).map(|_| draw(&mut rng)).sum::<f64>() / 40_000.0;
    assert!((mean(|rng| rng.normal(3.0, 2.0)) - 3.0).abs() < 0.04);
    assert!((mean(|rng| rng.normal(0.0, 2.0).powi(2)) - 4.0).abs() < 0.12);
    assert!((mean(|rng| rng.exponential(5.0)) - 5.0).abs() < 0.1);
}

#[test]
fn picks_samples_and_ties_are_fair() {
    let choices: [fn(&mut Random) -> usize; 4] = [
        |rng| rng.pick(0..3).unwrap(),
        |rng| rng.pick((0..9).filter(|&n| n < 3)).unwrap(),
        |rng| rng.sample(&mut [0, 1, 2], 2)[1],
        |rng| {
            rng.best([7, 0, 8, 1, 2, 9], |&n| {
                if n < 3 {
                    1.0
                } else if n == 9 {
                    f64::NAN
                } else {
                    0.0
                }
            })
            .unwrap()
        },
    ];
    for choose in choices {
        let mut rng = Random::new(3);
        let mut counts = [0; 3];
        (0..9000).for_each(|_| counts[choose(&mut rng)] += 1);
        assert!(counts.iter().all(|count| (2820..3180).contains(count)), "{counts:?}");
    }
    assert_eq!(Random::new(0).pick(0..0), None);
}

#[test]
fn a_die_is_fair_and_each_cell_has_numbers_of_its_own() {
    let rng = Random::new(1);
    let mut faces = [0; 6];
    for cell in Lattice::bounded(100, 60).unwrap().cells() {
        faces[rng.for_cell(cell).whole(1..=6) as usize - 1] += 1;
    }
    assert!(faces.iter().all(|count| (900..1100).contains(count)), "{faces:?}");
    let mut signs = (0..20).map(|key| rng.fork(key).whole(i32::MIN..=i32::MAX).signum());
    assert!(signs.clone().any(|sign| sign < 0) && signs.any(|sign| sign > 0));
    assert_eq!(rng.fork(0).whole(1..=600_usize), rng.fork(0).whole(1..=600_u32) as usize);
}
