//! Running a rule for all agents at once.

use std::marker::PhantomData;

use bevy_ecs::{
    prelude::*,
    query::{Access, ArchetypeFilter, IterQueryData, QueryData, QueryFilter},
    system::SystemParam,
};

use super::{
    access::RuleAccess,
    agent_set::AgentSet,
    caller::Caller,
    cost::CostEstimate,
    cursor::{Cursor, Own},
    input::Me,
    outbox,
    outcome::{Outcome, unchecked, unless_skipped},
    part::{Part, PartContext},
    per_thread::PerThread,
};
use crate::{Error, Workers, names, system_memory};

/// How many agents' memory is fetched at a time, while as many others take their turns.
const AHEAD: usize = 4;

pub(super) struct SimultaneousPart<
    R: SystemParamFunction<M, Param: 'static>,
    M,
    D: QueryData + 'static,
    F: QueryFilter + 'static,
> {
    rule: R,
    prepared: Option<Prepared<R, R::Param, D, F>>,
    cost: CostEstimate,
    marker: PhantomData<fn() -> M>,
}

struct Prepared<R, P: SystemParam + 'static, D: QueryData + 'static, F: QueryFilter + 'static> {
    threads: PerThread<R, (Own<'static, 'static, D, F>, P)>,
    fetch_state: D::State,
    agents: AgentSet<D, F>,
    own: Access,
}

impl<R: SystemParamFunction<M, Param: 'static>, M, D: QueryData, F: QueryFilter>
    SimultaneousPart<R, M, D, F>
{
    pub(super) fn new(rule: R) -> Self {
        Self { rule, prepared: None, cost: CostEstimate::default(), marker: PhantomData }
    }
}

impl<R, M, D, F> Part for SimultaneousPart<R, M, D, F>
where
    R: SystemParamFunction<M, In = Me<'static, D, F>, Out: Outcome, Param: 'static> + Clone,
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
        self.prepared = PerThread::new(&self.rule, access, world).map(|threads| Prepared {
            threads,
            fetch_state: D::init_state(world),
            agents: AgentSet::new(world),
            own: access.own.clone(),
        });
    }

    fn clear_memory(&mut self, world: &mut World) {
        if let Some(prepared) = &mut self.prepared {
            prepared.threads.clear_memory(world);
            prepared.agents.clear();
        }
    }

    #[expect(
        unsafe_code,
        reason = "Bevy's parallel iteration has neither our threads nor id order"
    )]
    fn run(&mut self, world: &mut World, context: &mut PartContext) -> Result<(), Error> {
        let Prepared { threads, fetch_state, agents, own } =
            self.prepared.as_mut().ok_or_else(unchecked)?;
        let ids = agents.refresh_distinct(world, context.recipients)?;
        D::update_archetypes(fetch_state, world.as_unsafe_world_cell_readonly());
        let fetch_state = &*fetch_state;
        let workers = world.resource::<Workers>().clone();
        self.cost.measure(ids.len(), &workers, |chunks| {
            let copies = threads.copies(chunks.min(workers.threads()), world);
            let outboxes = context.outboxes.take(chunks);
            let chunks = ids.chunks(ids.len().div_ceil(chunks).max(1)).zip(&mut *outboxes);
            let world = world.as_unsafe_world_cell();
            // SAFETY: no rule has started, so nothing else borrows the world. What is kept borrows
            // only resources that `own` cannot change, and the shared parameters change nothing.
            let whole = unsafe { world.world() };
            let prefetches: Vec<_> =
                context.prefetches.iter().filter_map(|make| make(whole, own)).collect();
            workers.for_each_with(copies, chunks, |(rule, state), (ids, outbox)| {
                system_memory::forget_last_run(state, world.change_tick());
                // SAFETY:
                // - Nothing else uses the world: this call has it by `&mut`, and waits for its
                //   threads even in a panic.
                // - The state was made for this world, which `PerThread::copies` asserts.
                // - The shared parameters only read, may leave the main thread, and read nothing
                //   that `own` writes. Otherwise `PerThread::new` gives no `PerThread`.
                // - Threads write to different entities. Each uses `own` only for the ids of its
                //   chunk, the rule never sees the query, and `refresh_distinct` has no entity twice.
                // - Items of different entities may exist together, by `IterQueryData`.
                let outcome = match unsafe { state.get_unchecked(world) } {
                    Err(failure) => unless_skipped(failure),
                    Ok((own, shared)) => {
                        // SAFETY: the query and the state are of this world.
                        let mut own = unsafe { Cursor::new(own, world, fetch_state) };
                        let mut caller = Caller::new(rule, shared);
                        ids.iter().enumerate().try_for_each(|(nth, &id)| {
                            for prefetch in prefetches.iter().filter(|_| nth % AHEAD == 0) {
                                prefetch(ids.get(nth + AHEAD..nth + 2 * AHEAD).unwrap_or_default());
                            }
                            let Some(data) = own.get(id.entity(), true) else {
                                return Ok(());
                            };
                            let rng = context.random.fork(id.number());
                            let prizes = context.prizes;
                            caller
                                .call(id, Me { id, rng, data, outbox, prizes, filter: PhantomData })
                        })
                    }
                };
                outbox.failure = outcome.err();
            });
            outbox::first_failure(outboxes)
        })
    }
}
