//! A copy of a rule and of its parameters' state for each thread.

use bevy_ecs::{
    prelude::*,
    system::{SystemParam, SystemState},
};

use super::access::RuleAccess;

/// It exists only for a rule that threads may run together.
pub(super) struct PerThread<R, P: SystemParam + 'static> {
    rule: R,
    copies: Vec<(R, SystemState<P>)>,
}

impl<R: Clone, P: SystemParam> PerThread<R, P> {
    /// `None` unless `access`, which is that of `P`, allows threads.
    pub(super) fn new(rule: &R, access: &RuleAccess, world: &mut World) -> Option<Self> {
        access.allows_threads().then(|| {
            let mut new = Self { rule: rule.clone(), copies: Vec::new() };
            new.copies(1, world);
            new
        })
    }

    pub(super) fn clear_memory(&mut self, world: &mut World) {
        self.copies.clear();
        self.copies(1, world);
    }

    /// # Panics
    /// If one of them was made for another world, as after a `mem::swap` of two worlds.
    pub(super) fn copies(&mut self, count: usize, world: &mut World) -> &mut [(R, SystemState<P>)] {
        while self.copies.len() < count {
            self.copies.push((self.rule.clone(), SystemState::new(world)));
        }
        let copies = &mut self.copies[..count];
        let is_same_world = copies.iter().all(|(_, state)| state.matches_world(world.id()));
        assert!(is_same_world, "the model's world has been exchanged for another");
        copies
    }
}
