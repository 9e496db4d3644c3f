//! Keeping Bevy's record of what has changed out of a run.
//!
//! It belongs to a system's own past, which differs between threads and which no checkpoint holds.

use bevy_ecs::{
    change_detection::Tick,
    system::{SystemParam, SystemState},
};

/// Arguments that remember an earlier run of their system. Bevy records no access for that memory.
const REMEMBERING: [&str; 7] =
    ["Local", "Changed", "Added", "Ref", "MessageReader", "MessageMutator", "RemovedComponents"];

/// The first such type within `T`.
pub(super) fn memory_in<T>() -> Option<&'static str> {
    let paths =
        std::any::type_name::<T>().split(|c: char| !(c.is_alphanumeric() || "_:".contains(c)));
    let mut bevys = paths
        .filter(|path| path.starts_with("bevy_ecs::"))
        .filter_map(|path| path.rsplit("::").next());
    bevys.find(|name| REMEMBERING.contains(name))
}

/// A last run so long ago that `is_changed` holds for everything, on every thread.
#[inline]
pub(super) fn long_ago(now: Tick) -> Tick {
    Tick::new(now.get().wrapping_sub(Tick::MAX.get()))
}

#[inline]
pub(super) fn forget_last_run<P: SystemParam>(state: &mut SystemState<P>, now: Tick) {
    state.meta_mut().set_last_run(long_ago(now));
}
