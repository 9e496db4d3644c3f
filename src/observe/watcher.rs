//! Observers with state and schedules of their own.

use bevy_ecs::{component::Mutable, prelude::*, system::ReadOnlySystemParam};

use crate::{
    Error, Outcome, Warning, error::catching, names, stage::unless_skipped,
    system_memory::Arguments,
};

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
    fn into_watcher(self, when: When, world: &mut World) -> Watcher {
        let arguments = Arguments::<F::Param>::new(world);
        let place = format!("observer `{}`", names::type_name::<F>());
        let warning = arguments.memory.warning(&place);
        Watcher {
            when,
            place,
            warning,
            observer: Box::new(ObserveFunction { function: self, arguments }),
        }
    }
}

pub struct Watcher {
    pub(crate) when: When,
    place: String,
    pub(crate) warning: Option<Warning>,
    observer: Box<dyn Observe>,
}

impl Watcher {
    pub(crate) fn watch_if_due(&mut self, world: &mut World, tick: u64) -> Result<(), Error> {
        match self.when.next_from(tick) == Some(tick) {
            true => self.observer.observe(world).map_err(|error| error.at(&self.place)),
            false => Ok(()),
        }
    }

    /// Drops what its arguments remember of an earlier run.
    pub(crate) fn clear_memory(&mut self, world: &mut World) {
        self.observer.clear_memory(world);
    }
}

trait Observe: Send + Sync {
    fn observe(&mut self, world: &mut World) -> Result<(), Error>;
    fn clear_memory(&mut self, world: &mut World);
}

struct ObserveFunction<F: SystemParamFunction<M, Param: 'static>, M> {
    function: F,
    arguments: Arguments<F::Param>,
}

impl<F, S, M> Observe for ObserveFunction<F, M>
where
    F: SystemParamFunction<
            M,
            In = InMut<'static, S>,
            Out: Outcome,
            Param: ReadOnlySystemParam + 'static,
        >,
    S: Resource<Mutability = Mutable> + Default,
{
    fn observe(&mut self, world: &mut World) -> Result<(), Error> {
        let mut own = std::mem::take(&mut *world.resource_mut::<S>());
        let outcome = catching(|| match self.arguments.state.get(world) {
            Ok(params) => self.function.run(&mut own, params).into_result(),
            Err(failure) => unless_skipped(failure),
        });
        *world.resource_mut::<S>() = own;
        outcome
    }

    fn clear_memory(&mut self, world: &mut World) {
        self.arguments.clear_memory(world);
    }
}
