//! The models on krABMaga: a `State` with its fields, and boxed agents in its `Schedule`.
//!
//! Two things are in its favour: its continuous field is in `f32`, and the search that `flockers`
//! uses does not look across a wrapped edge.

mod birds;
mod heatbugs;
mod schelling;
mod wolf_sheep;

use std::any::Any;

use krabmaga::{
    engine::{schedule::Schedule, state::State},
    rand::{Rng, SeedableRng},
    rand_pcg::Pcg64Mcg,
};

use crate::{
    Result,
    cases::Case,
    sample::{Run, Sample, measure},
};

pub fn run(case: &Case) -> Result<Sample> {
    match case.model {
        "flockers" | "flocking" => time::<birds::Sky>(case),
        "heatbugs" => time::<heatbugs::Floor>(case),
        "schelling" => time::<schelling::Town>(case),
        "wolf-sheep" => time::<wolf_sheep::Meadow>(case),
        other => Err(format!("there is no krABMaga version of {other}").into()),
    }
}

/// What differs between the models' `State`s.
trait Model: Send + 'static {
    fn new(case: &Case, rng: Pcg64Mcg, schedule: &mut Schedule) -> Self;
    fn before_step(&mut self, _: &mut Schedule) {}
    fn after_step(&mut self, _: &mut Schedule) {}
    fn update(&mut self, _step: u64) {}
    fn statistic(&self) -> f64;
}

struct Hosted<M>(M);

impl<M: Model> State for Hosted<M> {
    fn init(&mut self, _: &mut Schedule) {}

    fn reset(&mut self) {}

    fn as_any(&self) -> &dyn Any {
        &self.0
    }

    fn as_any_mut(&mut self) -> &mut dyn Any {
        &mut self.0
    }

    fn as_state(&self) -> &dyn State {
        self
    }

    fn as_state_mut(&mut self) -> &mut dyn State {
        self
    }

    fn before_step(&mut self, schedule: &mut Schedule) {
        self.0.before_step(schedule);
    }

    fn after_step(&mut self, schedule: &mut Schedule) {
        self.0.after_step(schedule);
    }

    fn update(&mut self, step: u64) {
        self.0.update(step);
    }
}

fn model<M: Model>(state: &mut dyn State) -> &mut M {
    state.as_any_mut().downcast_mut().expect("agents are stepped with their own model")
}

/// The schedule has no random order, so each agent draws a new ordering. Its top bit is kept, to
/// run one kind before another.
fn shuffle(schedule: &mut Schedule, rng: &mut Pcg64Mcg) {
    for (_, priority) in schedule.events.iter_mut() {
        priority.ordering = (priority.ordering & i32::MIN) | (rng.random::<i32>() & i32::MAX);
    }
}

struct Stepper<M>(Hosted<M>, Schedule);

impl<M: Model> Run for Stepper<M> {
    fn tick(&mut self) {
        self.1.step(&mut self.0);
    }

    fn statistic(&self) -> f64 {
        self.0.0.statistic()
    }
}

fn time<M: Model>(case: &Case) -> Result<Sample> {
    measure(case, |seed| {
        let mut schedule = Schedule::new();
        Ok(Stepper(Hosted(M::new(case, Pcg64Mcg::seed_from_u64(seed), &mut schedule)), schedule))
    })
}

/// Grids and fields tell their objects apart by `Eq` and `Hash`, which here go by the id alone.
macro_rules! identified {
    ($type:ty) => {
        impl PartialEq for $type {
            fn eq(&self, other: &Self) -> bool {
                self.id == other.id
            }
        }

        impl Eq for $type {}

        impl std::hash::Hash for $type {
            fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
                self.id.hash(state);
            }
        }
    };
}

use identified;
