//! What a stage is made of: rules and systems behind one interface.

use bevy_ecs::prelude::*;

use super::{access::RuleAccess, claims::Prizes, outbox::Outboxes, prefetch::Prefetch};
use crate::{Error, Id, Random};

pub trait Part: Send + Sync {
    fn name(&self) -> String;

    fn access(&mut self, world: &mut World) -> RuleAccess;

    /// Called once its access has passed the check. Until then [`Part::run`] is an error.
    fn prepare(&mut self, world: &mut World, access: &RuleAccess);

    /// Drops what its arguments remember of earlier runs.
    fn clear_memory(&mut self, _world: &mut World) {}

    fn run(&mut self, world: &mut World, context: &mut PartContext) -> Result<(), Error>;

    /// Applies what the part itself held back during a simultaneous stage.
    fn commit(&mut self, _world: &mut World) {}
}

/// What a stage lends to one of its parts.
pub struct PartContext<'a> {
    pub(super) random: Random,
    pub(super) prizes: &'a Prizes,
    pub(super) prefetches: &'a [Prefetch],
    /// Whom an event is for, in id order and each once; `None` for everyone.
    pub(super) recipients: Option<&'a [Id]>,
    pub(super) outboxes: &'a mut Outboxes,
}
