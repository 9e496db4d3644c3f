//! Observers with state and schedules of their own.

use std::sync::{Mutex, PoisonError};

use bevy_ecs::{
    component::Mutable,
    prelude::*,
    system::{ReadOnlySystemParam, SystemState},
};

use crate::{Error, Outcome, error::catching, names, stage::unavailable};

/// The ticks at whose end an observer looks. Tick 0 is the end of set-up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct When {
    first: u64,
    /// 0 for once.
    period: u64,
}

impl When {
    /// At tick 0 and every `period` ticks after it; with a period of 0, only at tick 0.
    pub fn every(period: u64) -> Self {
        Self { first: 0, period }
    }

    /// At this tick alone.
    pub fn at(tick: u64) -> Self {
        Self { first: tick, period: 0 }
    }

    /// Counts from this tick.
    #[must_use]
    pub fn starting_at(self, tick: u64) -> Self {
        Self { first: tick, ..self }
    }

    /// The first of its ticks that is not before `tick`.
    pub(crate) fn next_from(self, tick: u64) -> Option<u64> {
        let late = tick.saturating_sub(self.first);
        self.first.checked_add(if late == 0 {
            0
        } else {
            late.checked_next_multiple_of(self.period)?
        })
    }
}

/// A function of an observer's own state, as `InMut<S>`, and of system parameters that only read.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an observer",
    note = "an observer takes `InMut<State>` first, then system parameters that only read, and returns nothing or `Result`"
)]
pub trait Watch<S, M> {
    #[doc(hidden)]
    fn into_watcher(self, when: When, world: &mut World) -> Watcher;
}

impl<F, S, M: 'static> Watch<S, M> for F
where
    F: SystemParamFunction<
            M,
            In = InMut<'static, S>,
            Out: Outcome,
            Param: ReadOnlySystemParam + 'static,
        >,
    S: Resource<Mutability = Mutable> + Default,
{
    fn into_watcher(mut self, when: When, world: &mut World) -> Watcher {
        let mut params = SystemState::<F::Param>::new(world);
        let watch = move |world: &mut World| {
            let mut own = std::mem::take(&mut *world.resource_mut::<S>());
            let outcome = catching(|| {
                params
                    .get(world)
                    .map(|params| self.run(&mut own, params))
                    .map_err(unavailable)?
                    .into_result()
            });
            *world.resource_mut::<S>() = own;
            outcome
                .map_err(|error| error.at(format_args!("observer `{}`", names::type_name::<F>())))
        };
        Watcher { when, watch: Mutex::new(Box::new(watch)) }
    }
}

pub struct Watcher {
    pub(crate) when: When,
    watch: Mutex<Box<dyn FnMut(&mut World) -> Result<(), Error> + Send>>,
}

impl Watcher {
    pub(crate) fn watch_if_due(&mut self, world: &mut World, tick: u64) -> Result<(), Error> {
        match self.when.next_from(tick) == Some(tick) {
            true => self.watch.get_mut().unwrap_or_else(PoisonError::into_inner)(world),
            false => Ok(()),
        }
    }
}
