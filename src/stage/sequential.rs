//! Running a rule for one agent at a time.

use std::{marker::PhantomData, sync::atomic::Ordering};

use bevy_ecs::{
    prelude::*,
    query::{ArchetypeFilter, IterQueryData, QueryData, QueryFilter},
    system::{SystemParam, SystemState},
};

use super::{
    access::RuleAccess,
    agent_set::AgentSet,
    caller::Caller,
    claims::Prizes,
    cursor::{Cursor, Own},
    input::Me,
    order::Order,
    outbox,
    outcome::{Outcome, unchecked, unless_skipped},
    part::{Part, PartContext},
};
use crate::{Error, Id, Random, agents, agents::Population, names, system_memory};

/// Keys of a rule's stream that no id reaches.
const ORDER: u64 = u64::MAX;
const SHARED: u64 = u64::MAX - 1;
const LOTTERY: u64 = u64::MAX - 2;

/// How many agents are looked up ahead, once there are too many for a core's first cache.
const WARMED: usize = 32;
const FEWEST_WARMED: usize = 2000;

pub(super) struct SequentialPart<
    R: SystemParamFunction<M, Param: 'static>,
    M,
    D: QueryData + 'static,
    F: QueryFilter + 'static,
> {
    rule: R,
    order: Order,
    queue: Vec<Id>,
    prepared: Option<Prepared<R::Param, D, F>>,
    marker: PhantomData<fn() -> M>,
}

struct Prepared<P: SystemParam + 'static, D: QueryData + 'static, F: QueryFilter + 'static> {
    agent_set: AgentSet<D, F>,
    params: SystemState<(Own<'static, 'static, D, F>, P)>,
    fetch_state: D::State,
    has_commands: bool,
}

impl<R: SystemParamFunction<M, Param: 'static>, M, D: QueryData, F: QueryFilter>
    SequentialPart<R, M, D, F>
{
    pub(super) fn new(rule: R, order: Order) -> Self {
        Self { rule, order, queue: Vec::new(), prepared: None, marker: PhantomData }
    }
}

impl<R, M, D, F> Part for SequentialPart<R, M, D, F>
where
    R: SystemParamFunction<M, In = Me<'static, D, F>, Out: Outcome, Param: 'static>,
    D: IterQueryData + 'static,
    F: ArchetypeFilter + 'static,
{
    fn name(&self) -> String {
        names::type_name::<R>()
    }

    fn access(&mut self, world: &mut World) -> RuleAccess {
        RuleAccess::of::<Query<D, F>, R::Param>(world)
    }

    fn prepare(&mut self, world: &mut World, access: &RuleAccess) {
        self.prepared = Some(Prepared {
            agent_set: AgentSet::new(world),
            params: SystemState::new(world),
            fetch_state: D::init_state(world),
            has_commands: access.has_commands,
        });
    }

    fn clear_memory(&mut self, world: &mut World) {
        if let Some(prepared) = &mut self.prepared {
            prepared.params = SystemState::new(world);
            prepared.agent_set.clear();
        }
    }

    #[expect(unsafe_code, reason = "see `Cursor`")]
    fn run(&mut self, world: &mut World, context: &mut PartContext) -> Result<(), Error> {
        let Prepared { agent_set, params, fetch_state, has_commands } =
            self.prepared.as_mut().ok_or_else(unchecked)?;
        // This also asserts that the world is the one that was prepared.
        agent_set.refresh(world, context.recipients).clone_into(&mut self.queue);
        self.order.arrange(&mut self.queue, world, context.random.fork(ORDER))?;

        *world.resource_mut::<Random>() = context.random.fork(SHARED);
        let lottery = context.random.fork(LOTTERY);
        let has_waiting = world.resource::<Population>().has_waiting.clone();
        let outboxes = context.outboxes.take(1);
        let pause_every_turn = *has_commands || Caller::<R, M>::SINGLE_USE;
        let is_large = self.queue.len() >= FEWEST_WARMED;
        let mut queue = self.queue.iter();
        // Turns run back to back until one asks for something that needs the whole world.
        while queue.len() > 0 {
            system_memory::forget_last_run(params, world.change_tick());
            let cell = world.as_unsafe_world_cell();
            D::update_archetypes(fetch_state, cell);
            // SAFETY: the world is the state's, and is not used otherwise until the turns pause.
            let (own, shared) = match unsafe { params.get_unchecked(cell) } {
                Ok(params) => params,
                Err(failure) => return unless_skipped(failure),
            };
            // SAFETY: the query and the state are of this world.
            let mut own = unsafe { Cursor::new(own, cell, fetch_state) };
            let mut caller = Caller::new(&mut self.rule, shared);
            let outbox = &mut outboxes[0];
            while let Some(&id) = queue.next() {
                if is_large && queue.len().is_multiple_of(WARMED) {
                    own.warm(queue.as_slice().iter().take(WARMED).map(|id| id.entity()));
                }
                let Some(data) = own.get(id.entity(), false) else {
                    continue;
                };
                let rng = context.random.fork(id.number());
                caller.call(
                    id,
                    Me { id, rng, data, outbox, prizes: Prizes::NONE, filter: PhantomData },
                )?;
                if pause_every_turn || outbox.has_requests || has_waiting.load(Ordering::Relaxed) {
                    break;
                }
            }
            drop(own);
            if has_waiting.load(Ordering::Relaxed) {
                agents::flush(world);
            }
            if *has_commands {
                params.apply(world);
            }
            outbox::commit(outboxes, world, &lottery)?;
        }
        Ok(())
    }
}
