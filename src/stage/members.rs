//! Running a rule for all members of a continuous space at once, in spatial order.

use std::{any::TypeId, marker::PhantomData};

use bevy_ecs::prelude::*;

use super::{
    access::RuleAccess,
    caller::Caller,
    cost::CostEstimate,
    input::Member,
    outbox,
    outcome::{Outcome, at_agent, unchecked, unless_skipped},
    part::{Part, PartContext},
    per_thread::PerThread,
};
use crate::{
    Continuous, Error, Payload, Point, Space, Workers, names, space::continuous::Migration,
    system_memory,
};

pub(super) struct MembersPart<R: SystemParamFunction<M, Param: 'static>, M, T: Payload, P: Point> {
    rule: R,
    threads: Option<PerThread<R, (Res<'static, Continuous<T, P>>, R::Param)>>,
    migration: Migration<T, P>,
    /// Whether `migration` holds the next state of the space.
    has_moved: bool,
    cost: CostEstimate,
    marker: PhantomData<fn() -> M>,
}

impl<R: SystemParamFunction<M, Param: 'static>, M, T: Payload, P: Point> MembersPart<R, M, T, P> {
    pub(super) fn new(rule: R) -> Self {
        Self {
            rule,
            threads: None,
            migration: Migration::default(),
            has_moved: false,
            cost: CostEstimate::default(),
            marker: PhantomData,
        }
    }
}

impl<R, M, T: Payload, P: Point> Part for MembersPart<R, M, T, P>
where
    R: SystemParamFunction<M, In = Member<'static, T, P>, Out: Outcome, Param: 'static> + Clone,
{
    fn name(&self) -> String {
        names::type_name::<R>()
    }

    fn access(&mut self, world: &mut World) -> RuleAccess {
        let moves_members_of = Some(TypeId::of::<Continuous<T, P>>());
        RuleAccess { moves_members_of, ..RuleAccess::of::<(), R::Param>(world) }
    }

    fn prepare(&mut self, world: &mut World, access: &RuleAccess) {
        self.threads = PerThread::new(&self.rule, access, world);
    }

    fn clear_memory(&mut self, world: &mut World) {
        self.threads.iter_mut().for_each(|threads| threads.clear_memory(world));
    }

    #[expect(
        unsafe_code,
        reason = "Bevy cannot prove at compile time that the parameters only read"
    )]
    fn run(&mut self, world: &mut World, context: &mut PartContext) -> Result<(), Error> {
        self.has_moved = false;
        let threads = self.threads.as_mut().ok_or_else(unchecked)?;
        let workers = world.resource::<Workers>().clone();
        let count = match threads.copies(1, world)[0].1.get_mut(world) {
            Ok((space, _)) => space.len(),
            Err(failure) => return unless_skipped(failure),
        };
        self.cost.measure(count, &workers, |chunks| {
            let copies = threads.copies(chunks.min(workers.threads()), world);
            let chunks = self.migration.begin(world.resource(), chunks);
            let outboxes = context.outboxes.take(chunks.len());
            let world = world.as_unsafe_world_cell_readonly();
            let chunks = chunks.into_iter().zip(&mut *outboxes);
            workers.for_each_with(copies, chunks, |(rule, state), (chunk, outbox)| {
                system_memory::forget_last_run(state, world.change_tick());
                // SAFETY:
                // - Nothing changes the world: this call has it by `&mut`, and waits for its
                //   threads even in a panic.
                // - The state was made for this world, which `PerThread::copies` asserts.
                // - The parameters only read and may leave the main thread. Otherwise
                //   `PerThread::new` gives no `PerThread`.
                let outcome = match unsafe { state.get_unchecked(world) } {
                    Err(failure) => unless_skipped(failure),
                    Ok((space, shared)) => {
                        let space = space.into_inner();
                        let mut caller = Caller::new(rule, shared);
                        chunk.advance(space, |id, stored, data| {
                            if context
                                .recipients
                                .is_some_and(|recipients| recipients.binary_search(&id).is_err())
                            {
                                return Ok(());
                            }
                            let rng = context.random.fork(id.number());
                            let position = *stored;
                            caller.call(
                                id,
                                Member { id, rng, position, data, space, outbox, stored },
                            )?;
                            let admitted = space.region().admit(*stored);
                            *stored = admitted.map_err(|error| at_agent(id, error))?;
                            Ok(())
                        })
                    }
                };
                outbox.failure = outcome.err();
            });
            outbox::first_failure(outboxes)
        })?;
        self.has_moved = true;
        Ok(())
    }

    fn commit(&mut self, world: &mut World) {
        if std::mem::take(&mut self.has_moved) {
            let workers = world.resource::<Workers>().clone();
            self.migration.finish(&mut world.resource_mut(), &workers);
        }
    }
}
