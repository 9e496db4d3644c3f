//! What a rule or system can touch, and the phases that limit it.

use std::any::TypeId;

use bevy_ecs::{
    component::ComponentId,
    prelude::*,
    query::{Access, FilteredAccessSet},
    system::{StaticSystemParam, SystemParam},
};

use crate::system_memory::SystemMemory;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Phase {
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

/// What a rule or system can touch.
#[derive(Default)]
pub struct RuleAccess {
    /// Through its first argument.
    pub(super) own: Access,
    /// Through all the others.
    pub(super) shared: Access,
    /// Every component that it reads, changes or filters by.
    pub(super) mentioned: Vec<ComponentId>,
    /// Whether one of `own` and `shared` may change what the other uses.
    pub(super) has_conflict: bool,
    pub(super) has_commands: bool,
    /// Whether it is an ordinary system, which has no agent of its own.
    pub(super) is_system: bool,
    pub(super) is_exclusive: bool,
    pub(super) memory: SystemMemory,
    pub(super) bound_to_one_thread: bool,
    /// The continuous space whose members it moves.
    pub(super) moves_members_of: Option<TypeId>,
}

impl RuleAccess {
    pub(super) fn of<Own: SystemParam + 'static, Shared: SystemParam + 'static>(
        world: &mut World,
    ) -> Self {
        let mut own = IntoSystem::<(), (), _>::into_system(|_: StaticSystemParam<Own>| {});
        let mut shared = IntoSystem::<(), (), _>::into_system(|_: StaticSystemParam<Shared>| {});
        let of_own = own.initialize(world);
        let of_shared = shared.initialize(world);
        Self {
            own: of_own.combined_access().clone(),
            shared: of_shared.combined_access().clone(),
            mentioned: mentioned(&of_own).chain(mentioned(&of_shared)).collect(),
            has_conflict: !of_own.is_compatible(&of_shared),
            has_commands: shared.has_deferred(),
            memory: SystemMemory::named_in::<(Own, Shared)>()
                .with_access(of_shared.combined_access(), world),
            bound_to_one_thread: !shared.is_send()
                || shared.is_exclusive()
                || std::mem::needs_drop::<Shared::Item<'static, 'static>>(),
            ..Self::default()
        }
    }

    pub(super) fn of_system(access: &FilteredAccessSet) -> Self {
        Self {
            shared: access.combined_access().clone(),
            mentioned: mentioned(access).collect(),
            is_system: true,
            ..Self::default()
        }
    }

    /// Whether several threads may each hold the shared arguments, beside different agents' own.
    pub(super) fn allows_threads(&self) -> bool {
        !(self.shared.has_any_write() || self.has_conflict || self.bound_to_one_thread)
    }

    pub(super) fn written(&self) -> impl Iterator<Item = ComponentId> {
        writes(&self.own).chain(writes(&self.shared))
    }
}

pub(super) fn writes(access: &Access) -> impl Iterator<Item = ComponentId> {
    access.try_writes().into_iter().flat_map(|components| components.iter())
}

fn mentioned(access: &FilteredAccessSet) -> impl Iterator<Item = ComponentId> {
    access.filtered_accesses().iter().flat_map(|filtered| {
        let used = filtered.access().try_reads_and_writes().into_iter();
        used.flat_map(|components| components.iter())
            .chain(filtered.access().archetypal().iter())
            .chain(filtered.with_filters())
            .chain(filtered.without_filters())
    })
}
