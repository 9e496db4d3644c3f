//! Requests that wait for a commit, and the commit itself.

use std::any::{Any, TypeId};

use bevy_ecs::prelude::*;

use crate::{
    Error, Id, Random, agents,
    batch::{Batch, keep_winners},
};

/// A kind of request that is applied in bulk.
pub(super) trait Request: 'static {
    const RANK: Rank;
    type Payload: Send + Sync;

    fn commit(
        batches: &mut [Batch<Self::Payload>],
        world: &mut World,
        lottery: &Random,
    ) -> Result<(), Error>;
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rank {
    Move,
    Deposit,
}

/// A birth, or whatever else an agent deferred.
pub(super) struct Change {
    by: Id,
    /// The cell that it needs to itself, as a space and an index.
    exclusive_cell: Option<(TypeId, usize)>,
    apply: Box<dyn FnOnce(&mut World) -> Result<(), Error> + Send + Sync>,
}

impl Change {
    pub(super) fn new(
        by: Id,
        exclusive_cell: Option<(TypeId, usize)>,
        apply: impl FnOnce(&mut World) -> Result<(), Error> + Send + Sync + 'static,
    ) -> Self {
        Self { by, exclusive_cell, apply: Box::new(apply) }
    }
}

/// What the agents of one chunk of work asked for.
#[derive(Default)]
// Neighbouring outboxes are filled by different threads.
#[repr(align(128))]
pub struct Outbox {
    queues: Vec<Queue>,
    changes: Vec<Change>,
    deaths: Vec<Id>,
    /// Each prize with a claimant.
    pub(super) claims: Vec<(Id, Id)>,
    pub(super) has_requests: bool,
    /// Whether a queue has left id order.
    is_unsorted: bool,
    /// What stopped this chunk of work.
    pub(super) failure: Option<Error>,
}

/// The outboxes of a stage, in the order in which its rules took them. Kept for their allocations.
#[derive(Default)]
pub(super) struct Outboxes {
    all: Vec<Outbox>,
    taken: usize,
}

impl Outboxes {
    /// The next `count`.
    pub(super) fn take(&mut self, count: usize) -> &mut [Outbox] {
        let first = self.taken;
        self.taken += count;
        self.all.resize_with(self.all.len().max(self.taken), Outbox::default);
        &mut self.all[first..self.taken]
    }

    pub(super) fn taken(&mut self) -> &mut [Outbox] {
        &mut self.all[..self.taken]
    }

    /// Makes them all free again, once they have been committed.
    pub(super) fn release(&mut self) {
        self.taken = 0;
    }

    /// Drops the requests of a stage that failed before its commit.
    pub(super) fn discard_unreleased(&mut self) {
        if self.taken > 0 {
            *self = Self::default();
        }
    }
}

struct Queue {
    kind: Kind,
    batch: Box<dyn Any + Send + Sync>,
}

#[derive(Clone, Copy)]
struct Kind {
    request: TypeId,
    /// Requests of one rank go to different spaces; the name only fixes whose error comes first.
    order: (Rank, &'static str),
    commit: fn(&mut [Outbox], &mut World, &Random) -> Result<(), Error>,
}

impl Outbox {
    #[inline]
    pub(super) fn kill(&mut self, id: Id) {
        self.has_requests = true;
        self.deaths.push(id);
    }

    #[inline]
    pub(super) fn change(&mut self, change: Change) {
        self.has_requests = true;
        self.changes.push(change);
    }

    #[inline]
    pub(super) fn push<R: Request>(&mut self, by: Id, payload: R::Payload) {
        self.has_requests = true;
        match self.batch::<R>() {
            Some(batch) => {
                let is_earlier = batch.last().is_some_and(|&(last, _)| by < last);
                batch.push((by, payload));
                self.is_unsorted |= is_earlier;
            }
            None => self.open::<R>(vec![(by, payload)]),
        }
    }

    #[inline]
    fn batch<R: Request>(&mut self) -> Option<&mut Batch<R::Payload>> {
        let queue = self.queues.iter_mut().find(|queue| queue.kind.request == TypeId::of::<R>())?;
        queue.batch.downcast_mut()
    }

    #[cold]
    fn open<R: Request>(&mut self, batch: Batch<R::Payload>) {
        let order = (R::RANK, std::any::type_name::<R>());
        let kind = Kind { request: TypeId::of::<R>(), order, commit: commit_kind::<R> };
        self.queues.push(Queue { kind, batch: Box::new(batch) });
    }
}

/// The error of the earliest chunk that failed, which is the one that one thread would meet.
pub(super) fn first_failure(outboxes: &mut [Outbox]) -> Result<(), Error> {
    outboxes.iter_mut().find_map(|outbox| outbox.failure.take()).map_or(Ok(()), Err)
}

/// Puts the deaths in id order, for outboxes that threads have filled in no order.
pub(super) fn sort_deaths(outboxes: &mut [Outbox]) {
    if let Some((first, others)) = outboxes.split_first_mut() {
        others.iter_mut().for_each(|outbox| first.deaths.append(&mut outbox.deaths));
        first.deaths.sort_unstable();
    }
}

pub(super) fn commit(
    outboxes: &mut [Outbox],
    world: &mut World,
    lottery: &Random,
) -> Result<(), Error> {
    if outboxes.iter().any(|outbox| !outbox.queues.is_empty()) {
        commit_queues(outboxes, world, lottery)?;
    }
    commit_changes(outboxes, world, lottery)?;
    for outbox in outboxes {
        outbox.deaths.drain(..).for_each(|id| agents::kill(world, id));
        outbox.claims.clear();
        outbox.has_requests = false;
        outbox.is_unsorted = false;
    }
    Ok(())
}

fn commit_queues(
    outboxes: &mut [Outbox],
    world: &mut World,
    lottery: &Random,
) -> Result<(), Error> {
    let mut kinds: Vec<Kind> = Vec::new();
    for queue in outboxes.iter().flat_map(|outbox| &outbox.queues) {
        if kinds.iter().all(|kind| kind.request != queue.kind.request) {
            kinds.push(queue.kind);
        }
    }
    kinds.sort_by_key(|kind| kind.order);
    kinds.into_iter().try_for_each(|kind| (kind.commit)(outboxes, world, lottery))
}

fn commit_kind<R: Request>(
    outboxes: &mut [Outbox],
    world: &mut World,
    lottery: &Random,
) -> Result<(), Error> {
    let are_sorted = outboxes.iter().all(|outbox| !outbox.is_unsorted);
    let filled =
        outboxes.iter_mut().filter_map(Outbox::batch::<R>).filter(|batch| !batch.is_empty());
    let mut homes: Vec<_> = filled.collect();
    if homes.is_empty() {
        return Ok(());
    }
    let mut batches: Vec<_> = homes.iter_mut().map(|home| std::mem::take(*home)).collect();
    // One rule over `Me` fills the batches in id order already.
    let follows =
        |[a, b]: &[Batch<_>; 2]| a.last().map(|(by, _)| by) <= b.first().map(|(by, _)| by);
    if !(are_sorted && batches.array_windows().all(follows)) {
        let mut all: Vec<_> = batches.drain(..).flatten().collect();
        all.sort_by_key(|(by, _)| *by);
        batches.push(all);
    }
    let outcome = R::commit(&mut batches, world, lottery);
    for (home, mut batch) in homes.into_iter().zip(batches) {
        batch.clear();
        *home = batch;
    }
    outcome
}

fn commit_changes(
    outboxes: &mut [Outbox],
    world: &mut World,
    lottery: &Random,
) -> Result<(), Error> {
    let Some((first, others)) = outboxes.split_first_mut() else {
        return Ok(());
    };
    let changes = &mut first.changes;
    others.iter_mut().for_each(|outbox| changes.append(&mut outbox.changes));
    if changes.len() > 1 {
        changes.sort_by_key(|change| change.by);
        let mut rivals: Vec<_> =
            changes.iter().filter_map(|change| Some((change.exclusive_cell?, change.by))).collect();
        keep_winners(&mut rivals, |(_, exclusive_cell)| exclusive_cell as u64, lottery);
        changes.retain(|change| {
            change.exclusive_cell.is_none_or(|exclusive_cell| {
                rivals.binary_search(&(exclusive_cell, change.by)).is_ok()
            })
        });
    }
    for Change { by, apply, .. } in changes.drain(..) {
        apply(world).map_err(|error| error.at(format_args!("agent {by}")))?;
    }
    Ok(())
}
