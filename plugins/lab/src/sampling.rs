//! Seeds and samples, each computed from its number alone, so that no design is held in memory.

use bevy_abm::Random;

pub(crate) const MOST_SOBOL_SAMPLES: u64 = 1 << 16;
/// A sensitivity design takes two of the sequence's 256 dimensions for each parameter.
pub(crate) const MOST_SOBOL_PARAMETERS: usize = 128;
/// Spreadsheets keep 15 digits.
const SEEDS: u64 = 1 << 48;

/// No two runs of an experiment have the same.
pub(crate) fn seed(experiment: u64, run: u64) -> u64 {
    shuffled(run, SEEDS, &Random::new(experiment).fork(0))
}

/// Each of the `samples` equal strata of an axis has one point.
pub(crate) fn latin(experiment: u64, point: u64, axis: usize, samples: u64) -> f64 {
    let key = Random::new(experiment).fork(1).fork(axis as u64);
    (shuffled(point, samples, &key.fork(0)) as f64 + key.fork(1).fork(point).unit())
        / samples as f64
}

/// Owen-scrambled, so that no point lies in a corner.
pub(crate) fn sobol(experiment: u64, point: u64, axis: usize) -> f64 {
    sobol_burley::sample(point as u32, axis as u32, Random::new(experiment).fork(2).bits() as u32)
        .into()
}

/// Where a random permutation of `0..count` puts `index`: a Feistel network, walked until it
/// lands in range.
fn shuffled(mut index: u64, count: u64, key: &Random) -> u64 {
    let half = count.next_power_of_two().ilog2().div_ceil(2).max(1);
    let mask = (1 << half) - 1;
    loop {
        let round = |(left, right): (u64, u64), nth| {
            (right, left ^ key.fork(nth).fork(right).bits() & mask)
        };
        let (left, right) = (0..6).fold((index >> half, index & mask), round);
        index = left << half | right;
        if index < count {
            return index;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_stratum_of_every_axis_has_one_point() {
        let designs: [(u64, fn(u64, usize, u64) -> f64); 5] = [
            (1, |point, axis, samples| latin(3, point, axis, samples)),
            (7, |point, axis, samples| latin(3, point, axis, samples)),
            (1000, |point, axis, samples| latin(4, point, axis, samples)),
            (8, |point, axis, _| sobol(3, point, axis)),
            (1024, |point, axis, _| sobol(4, point, axis)),
        ];
        for (samples, share) in designs {
            for axis in 0..5 {
                let mut strata: Vec<_> = (0..samples)
                    .map(|point| (share(point, axis, samples) * samples as f64) as u64)
                    .collect();
                strata.sort_unstable();
                assert!(strata.into_iter().eq(0..samples));
            }
        }
    }

    #[test]
    fn the_axes_of_a_hypercube_are_unrelated() {
        let centred = |point, axis| latin(9, point, axis, 4000) - 0.5;
        let correlation = (0..4000).map(|point| centred(point, 0) * centred(point, 1)).sum::<f64>()
            * 12.0
            / 4000.0;
        assert!(correlation.abs() < 0.05, "{correlation}");
    }
}
