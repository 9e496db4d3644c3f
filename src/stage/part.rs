//! What a stage is made of: rules and systems behind one interface.

use std::any::TypeId;

use bevy_ecs::{
    prelude::*,
    query::Access,
    system::{
        BoxedSystem, RunSystemError, StaticSystemParam, SystemParam, SystemParamValidationError,
    },
};

use super::{claims::Prizes, freshness, outbox::Outbox};
use crate::{Error, Random, names};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Phase {
    Read,
    Write,
    /// Nothing else runs meanwhile.
    Alone,
}

impl Phase {
    /// Part of the key of random streams: changing one changes every run.
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Read => "read",
            Self::Write => "write",
            Self::Alone => "alone",
        }
    }
}

pub trait Part: Send + Sync {
    fn name(&self) -> String;

    fn footprint(&mut self, world: &mut World) -> Footprint;

    /// Called once, after its footprint has passed the check and before any run.
    fn prepare(&mut self, _world: &mut World, _footprint: &Footprint) {}

    fn run(&mut self, world: &mut World, turn: &mut Turn) -> Result<(), Error>;

    /// Applies what the part itself held back during a simultaneous stage.
    fn commit(&mut self, _world: &mut World) {}
}

/// What a stage lends to one of its parts.
pub struct Turn<'a> {
    pub(super) random: Random,
    pub(super) prizes: &'a Prizes,
    pub(super) prefetches: &'a [super::Prefetch],
    /// Whom an event is for, in id order and each once; `None` for everyone.
    pub(super) recipients: Option<&'a [crate::Id]>,
    pub(super) outboxes: &'a mut Vec<Outbox>,
    pub(super) used: &'a mut usize,
}

/// Takes the next `count` of a stage's outboxes.
pub(super) fn take_outboxes<'a>(
    all: &'a mut Vec<Outbox>,
    used: &mut usize,
    count: usize,
) -> &'a mut [Outbox] {
    let first = std::mem::replace(used, *used + count);
    all.resize_with(all.len().max(*used), Outbox::default);
    &mut all[first..*used]
}

/// What a rule or system can touch.
#[derive(Default)]
pub struct Footprint {
    /// Through its first argument.
    pub(super) own: Access,
    /// Through all the others.
    pub(super) shared: Access,
    /// Whether one of those two may change what the other uses.
    pub(super) has_conflict: bool,
    pub(super) has_commands: bool,
    /// A type among its arguments that remembers earlier runs.
    pub(super) memory: Option<&'static str>,
    pub(super) bound_to_one_thread: bool,
    /// The continuous space whose members it moves.
    pub(super) moves_members_of: Option<TypeId>,
}

impl Footprint {
    pub(super) fn of<Own: SystemParam + 'static, Shared: SystemParam + 'static>(
        world: &mut World,
    ) -> Self {
        let mut own = IntoSystem::<(), (), _>::into_system(|_: StaticSystemParam<Own>| {});
        let mut shared = IntoSystem::<(), (), _>::into_system(|_: StaticSystemParam<Shared>| {});
        let (of_own, of_shared) = (own.initialize(world), shared.initialize(world));
        Self {
            own: of_own.combined_access().clone(),
            shared: of_shared.combined_access().clone(),
            has_conflict: !of_own.is_compatible(&of_shared),
            has_commands: shared.has_deferred(),
            memory: freshness::memory_in::<(Own, Shared)>(),
            bound_to_one_thread: !shared.is_send()
                || shared.is_exclusive()
                || std::mem::needs_drop::<Shared::Item<'static, 'static>>(),
            moves_members_of: None,
        }
    }
}

/// An ordinary system.
pub(crate) struct SystemPart(BoxedSystem, Option<&'static str>);

impl SystemPart {
    pub(crate) fn boxed<M>(system: impl IntoSystem<(), (), M>) -> Box<dyn Part> {
        Box::new(Self(Box::new(IntoSystem::into_system(system)), freshness::memory_in::<M>()))
    }
}

impl Part for SystemPart {
    fn name(&self) -> String {
        names::without_paths(&self.0.name().to_string())
    }

    fn footprint(&mut self, world: &mut World) -> Footprint {
        let shared = self.0.initialize(world).combined_access().clone();
        Footprint { shared, memory: self.1, ..Footprint::default() }
    }

    fn run(&mut self, world: &mut World, turn: &mut Turn) -> Result<(), Error> {
        *world.resource_mut::<Random>() = turn.random.clone();
        self.0.set_last_run(freshness::long_ago(world.change_tick()));
        let outcome = self.0.run_without_applying_deferred((), world);
        // Births first, so that commands can address the newborn.
        crate::agents::flush(world);
        self.0.apply_deferred(world);
        match outcome {
            Ok(()) | Err(RunSystemError::Skipped(_)) => Ok(()),
            Err(RunSystemError::Failed(error)) => {
                Err(match error.downcast_ref::<SystemParamValidationError>() {
                    Some(failure) => unavailable(failure.clone()),
                    None => Error::from_bevy(error),
                })
            }
        }
    }
}

/// A parameter such as `Single` asks for its rule to be skipped; any other failure is an error.
#[cold]
pub(super) fn unless_skipped(failure: SystemParamValidationError) -> Result<(), Error> {
    if failure.skipped { Ok(()) } else { Err(unavailable(failure)) }
}

#[cold]
pub(crate) fn unavailable(failure: SystemParamValidationError) -> Error {
    let (param, reason) = (names::without_paths(&failure.param.to_string()), failure.message);
    Error::model(format!(
        "`{param}` is not available: {reason}; set-up must insert it, or for parameters the model call `add_params`"
    ))
}
