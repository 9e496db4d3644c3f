//! Randomness that depends on the seed, a stream's name, the tick and the agent, and on nothing else.

use std::{
    convert::Infallible,
    ops::{Range, RangeInclusive},
};

use bevy_ecs::prelude::*;
use bevy_math::{DVec2, IVec2};
use rand::{Rng, SeedableRng, TryRng};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_128;

use crate::Clock;

/// A source of random numbers: `me.rng` in a rule, the `rng` of a [`Turn`](crate::Turn) in a
/// parallel query, and `ResMut<Random>` in any other system.
///
/// The generator is SplitMix64 (Steele, Lea and Flood, 2014), whose nth output needs no earlier
/// one, so every agent gets numbers of its own at no cost. The methods here are pinned by tests
/// and give the same bits on every platform. It also implements `rand`'s traits, for the
/// distributions of `rand_distr`, but those may change between versions of that crate.
///
/// ```
/// # use bevy_abm::prelude::*;
/// # #[derive(Component)]
/// # struct Wealth(f64);
/// fn gamble(mut me: Me<&mut Wealth>) {
///     if me.rng.chance(0.1) {
///         me.0 += me.rng.normal(0.0, 5.0);
///     }
/// }
/// ```
#[derive(Resource, Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect), reflect(Resource, no_auto_register))]
pub struct Random {
    counter: u64,
}

const GAMMA: u64 = 0x9e37_79b9_7f4a_7c15;

impl Random {
    /// A generator of its own, for tests and tools. Models are handed theirs.
    #[inline]
    pub fn new(seed: u64) -> Self {
        Self { counter: seed }
    }

    /// An independent generator for each `key`. This one is left as it is.
    #[inline]
    pub fn fork(&self, key: u64) -> Self {
        Self::new(Self::new(self.counter.wrapping_add(key.wrapping_mul(GAMMA))).bits())
    }

    /// An independent generator for each cell. This one is left as it is.
    #[inline]
    pub fn for_cell(&self, cell: IVec2) -> Self {
        self.fork(u64::from(cell.y as u32) << 32 | u64::from(cell.x as u32))
    }

    /// 64 random bits.
    #[inline]
    pub fn bits(&mut self) -> u64 {
        self.counter = self.counter.wrapping_add(GAMMA);
        let z = self.counter;
        let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ (z >> 31)
    }

    /// Uniform in `[0, 1)`.
    #[inline]
    pub fn unit(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Uniform between the ends of the range.
    #[inline]
    pub fn uniform(&mut self, range: Range<f64>) -> f64 {
        range.start + (range.end - range.start) * self.unit()
    }

    /// True with this probability: never at 0 or below, always at 1 or above.
    #[inline]
    pub fn chance(&mut self, probability: f64) -> bool {
        self.unit() < probability
    }

    /// A whole number from 0 up to but not including `bound`; 0 if `bound` is 0.
    #[inline]
    pub fn below(&mut self, bound: usize) -> usize {
        // Lemire's method. Its bias is under bound / 2^64, too small to be worth a rejection step.
        ((u128::from(self.bits()) * bound as u128) >> 64) as usize
    }

    /// A whole number of the range, such as `1..=6`; its start if it is empty. It is below 2⁶³.
    #[inline]
    pub fn whole<T: Copy + TryInto<i64> + TryFrom<i128>>(&mut self, range: RangeInclusive<T>) -> T {
        let wide = |end: T| i128::from(end.try_into().unwrap_or(i64::MAX));
        let (low, high) = (wide(*range.start()), wide(*range.end()));
        let offset = (u128::from(self.bits()) * (high - low + 1).max(0) as u128) >> 64;
        T::try_from(low + offset as i128).unwrap_or(*range.start())
    }

    /// A draw from the normal distribution.
    pub fn normal(&mut self, mean: f64, standard_deviation: f64) -> f64 {
        let radius = (2.0 * self.exponential(1.0)).sqrt();
        mean + standard_deviation * radius * libm::cos(std::f64::consts::TAU * self.unit())
    }

    /// A draw from the exponential distribution with this mean.
    pub fn exponential(&mut self, mean: f64) -> f64 {
        -mean * libm::log(1.0 - self.unit())
    }

    /// Smooth hills from 0 to 1, about one unit wide. This generator fixes them, and is left as it is.
    pub fn noise(&self, point: DVec2) -> f64 {
        let corner = point.floor().as_i64vec2().as_u64vec2();
        let within = point.fract_gl();
        let height =
            |dx, dy| self.fork(corner.x.wrapping_add(dx)).fork(corner.y.wrapping_add(dy)).unit();
        let blend = |from: f64, to: f64, share: f64| {
            from + (to - from) * (share * share * (3.0 - 2.0 * share))
        };
        let row = |dy| blend(height(0, dy), height(1, dy), within.x);
        blend(row(0), row(1), within.y)
    }

    /// Puts the items in a uniformly random order.
    #[inline]
    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.below(last + 1));
        }
    }

    /// One of the items, each as likely as the others; `None` if there are none.
    #[inline]
    pub fn pick<T>(&mut self, items: impl IntoIterator<Item = T>) -> Option<T> {
        let mut items = items.into_iter();
        // One draw whatever the length, so later draws do not depend on the kind of iterator.
        let mut draws = Self::new(self.bits());
        if let (len, Some(most)) = items.size_hint()
            && len == most
        {
            return items.nth(draws.below(len));
        }
        items.enumerate().fold(None, |kept, (seen, item)| {
            if seen == 0 || draws.below(seen + 1) == 0 { Some(item) } else { kept }
        })
    }

    /// The item with the highest score, and among equals a random one. Scores of NaN never win.
    #[inline]
    pub fn best<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut score: impl FnMut(&T) -> f64,
    ) -> Option<T> {
        let mut highest = f64::NEG_INFINITY;
        let mut ties = 0;
        items.into_iter().fold(None, |kept, item| {
            let score = score(&item);
            if score > highest {
                (highest, ties) = (score, 1);
                return Some(item);
            }
            if score == highest {
                ties += 1;
                if self.below(ties) == 0 {
                    return Some(item);
                }
            }
            kept
        })
    }

    /// Up to `count` of the items in random order, none twice. Reorders `items`.
    #[inline]
    pub fn sample<'a, T>(&mut self, items: &'a mut [T], count: usize) -> &'a [T] {
        let count = count.min(items.len());
        for next in 0..count {
            items.swap(next, next + self.below(items.len() - next));
        }
        &items[..count]
    }
}

impl TryRng for Random {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok((self.bits() >> 32) as u32)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.bits())
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        for chunk in bytes.chunks_mut(8) {
            chunk.copy_from_slice(&self.bits().to_le_bytes()[..chunk.len()]);
        }
        Ok(())
    }
}

/// A named source of generators. Streams do not shift each other, so adding one changes no other.
pub(crate) struct Stream {
    name: u128,
    /// The seed last asked for and its generator, as ChaCha is too slow to key every tick.
    keyed: Option<(u64, Random)>,
}

impl Stream {
    pub(crate) fn named(name: &str) -> Self {
        Self { name: xxh3_128(name.as_bytes()), keyed: None }
    }

    pub(crate) fn at(&mut self, clock: Clock) -> Random {
        let root = match &self.keyed {
            Some((seed, root)) if *seed == clock.seed => root,
            _ => {
                let mut key = [0; 32];
                key[..8].copy_from_slice(&clock.seed.to_le_bytes());
                key[8..24].copy_from_slice(&self.name.to_le_bytes());
                let root = Random::new(ChaCha8Rng::from_seed(key).next_u64());
                &self.keyed.insert((clock.seed, root)).1
            }
        };
        root.fork(clock.tick)
    }
}
