//! What a system remembers between its calls: `Local`s, message cursors and change detection.
//!
//! No checkpoint holds that memory, so the engine refuses it, warns of it or clears it.

use bevy_ecs::{
    change_detection::Tick,
    prelude::*,
    query::{Access, FilteredAccessSet},
    system::{SystemParam, SystemState},
};

use crate::Warning;

/// Arguments that a stage may not take. Bevy records no access for their memory.
const REFUSED: [&str; 7] =
    ["Local", "Changed", "Added", "Ref", "MessageReader", "MessageMutator", "RemovedComponents"];
/// Arguments that only earn a warning.
const DOUBTFUL: [&str; 3] = ["PopulatedMessageReader", "Spawned", "SystemChangeTick"];

/// The memory that shows in a system's signature and access.
#[derive(Clone, Copy, Default)]
pub(crate) struct SystemMemory {
    /// The first of [`REFUSED`] among its arguments.
    pub(crate) refused: Option<&'static str>,
    doubtful: Option<&'static str>,
    has_local: bool,
    reads_messages: bool,
}

impl SystemMemory {
    /// What the names of the types within `T` show. A derived `SystemParam` hides its fields.
    pub(crate) fn named_in<T>() -> Self {
        let find = |wanted: &[&str]| {
            std::any::type_name::<T>()
                .split(|c: char| !(c.is_alphanumeric() || "_:".contains(c)))
                .filter(|path| path.starts_with("bevy_ecs::"))
                .filter_map(|path| path.rsplit("::").next())
                .find(|name| wanted.contains(name))
        };
        Self {
            refused: find(&REFUSED),
            doubtful: find(&DOUBTFUL),
            has_local: find(&["Local"]).is_some(),
            reads_messages: false,
        }
    }

    /// Adds what its access shows, which includes a message reader inside a derived `SystemParam`.
    pub(crate) fn with_access(self, access: &Access, world: &World) -> Self {
        let used = access.try_reads_and_writes().into_iter().flat_map(|used| used.iter());
        let reads_messages = used
            .filter(|&component| !access.has_write(component))
            .filter_map(|component| world.components().get_name(component))
            .any(|name| name.starts_with("bevy_ecs::message::") && name.contains("::Messages<"));
        Self { reads_messages, ..self }
    }

    pub(crate) fn warning(self, place: impl std::fmt::Display) -> Option<Warning> {
        let reader = self.reads_messages.then_some("MessageReader");
        let what = self.refused.or(self.doubtful).or(reader)?;
        let message = format!(
            "it takes `{what}`, which remembers what no checkpoint holds, so a resumed or rewound run \
             can differ; keep that in a registered resource, or in the state of an observer"
        );
        Some(Warning::new(place.to_string(), message))
    }

    /// Whether a new run should begin with new state. A new cursor would read old messages again.
    pub(crate) fn needs_clearing(self) -> bool {
        self.has_local || !self.reads_messages
    }
}

/// The arguments of a metric, a stopping rule or an observer.
pub(crate) struct Arguments<P: SystemParam + 'static> {
    pub(crate) state: SystemState<P>,
    pub(crate) memory: SystemMemory,
}

impl<P: SystemParam> Arguments<P> {
    pub(crate) fn new(world: &mut World) -> Self {
        let state = SystemState::<P>::new(world);
        let mut access = FilteredAccessSet::new();
        P::init_access(state.param_state(), &mut state.meta().clone(), &mut access, world);
        let memory = SystemMemory::named_in::<P>().with_access(access.combined_access(), world);
        Self { state, memory }
    }

    pub(crate) fn clear_memory(&mut self, world: &mut World) {
        if self.memory.needs_clearing() {
            self.state = SystemState::new(world);
        }
    }
}

/// A last run so long ago that `is_changed` holds for everything, on every thread.
#[inline]
pub(crate) fn long_ago(now: Tick) -> Tick {
    Tick::new(now.get().wrapping_sub(Tick::MAX.get()))
}

#[inline]
pub(crate) fn forget_last_run<P: SystemParam>(state: &mut SystemState<P>, now: Tick) {
    state.meta_mut().set_last_run(long_ago(now));
}
