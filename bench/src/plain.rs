//! The comparison models as single-threaded loops over vectors, each tuned for its own rules.
//!
//! They share no code with the engine, not even a generator, so they also check its statistics.

mod arithmetic;
mod flocking;
mod hunter_gatherer;
mod schelling;
mod wolf_sheep;

use crate::{
    Result,
    cases::Case,
    sample::{Sample, measure},
};

pub fn run(case: &Case) -> Result<Sample> {
    match case.model {
        "schelling" => measure(case, |seed| Ok(schelling::Town::new(case, Dice::new(seed)))),
        "flocking" => measure(case, |seed| Ok(flocking::Sky::new(case, Dice::new(seed)))),
        "wolf-sheep" => measure(case, |seed| Ok(wolf_sheep::Meadow::new(case, Dice::new(seed)))),
        "hunter-gatherer" => {
            measure(case, |seed| hunter_gatherer::Land::new(case, Dice::new(seed)))
        }
        "life" | "life on patches" => {
            measure(case, |seed| Ok(arithmetic::Life::new(case, Dice::new(seed))))
        }
        "gray-scott" => measure(case, |_| Ok(arithmetic::GrayScott::new(case))),
        "savers" => measure(case, |_| Ok(arithmetic::Savers::new(case))),
        "pairs" => measure(case, |_| Ok(arithmetic::Pairs::new(case))),
        other => Err(format!("there is no plain loop for {other}").into()),
    }
}

/// The wyrand generator: one multiplication for each number.
struct Dice(u64);

impl Dice {
    fn new(seed: u64) -> Self {
        Self(seed.wrapping_mul(0x2545_f491_4f6c_dd1d))
    }

    #[inline]
    fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0xa076_1d64_78bd_642f);
        let product = u128::from(self.0) * u128::from(self.0 ^ 0xe703_7ed1_a0b4_28db);
        (product >> 64) as u64 ^ product as u64
    }

    #[inline]
    fn below(&mut self, bound: usize) -> usize {
        (((self.bits() >> 32) * bound as u64) >> 32) as usize
    }

    #[inline]
    fn unit(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1_u64 << 53) as f64
    }

    #[inline]
    fn shuffle<T>(&mut self, items: &mut [T]) {
        (1..items.len()).for_each(|next| items.swap(next, self.below(next + 1)));
    }
}
