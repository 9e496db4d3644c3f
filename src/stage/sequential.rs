//! Running a rule for one agent at a time.

use std::{marker::PhantomData, sync::atomic::Ordering};

use bevy_ecs::{
    prelude::*,
    query::{ArchetypeFilter, IterQueryData, QueryData, QueryFilter},
    system::{SystemParam, SystemState},
};

use super::{
    Me, Order, Outcome,
    claims::Prizes,
    freshness, outbox,
    part::{Footprint, Part, Turn, take_outboxes, unless_skipped},
    roster::Roster,
    rule::Caller,
};
use crate::{Error, Id, Random, agents, agents::Population, names};

/// Keys of a rule's stream that no id reaches.
const ORDER: u64 = u64::MAX;
const SHARED: u64 = u64::MAX - 1;
const LOTTERY: u64 = u64::MAX - 2;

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
    roster: Roster<D, F>,
    params: SystemState<(Query<'static, 'static, D, F>, P)>,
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

    fn footprint(&mut self, world: &mut World) -> Footprint {
        Footprint::of::<Query<D, F>, R::Param>(world)
    }

    fn prepare(&mut self, world: &mut World, footprint: &Footprint) {
        self.prepared = Some(Prepared {
            roster: Roster::new(world),
            params: SystemState::new(world),
            has_commands: footprint.has_commands,
        });
    }

    fn run(&mut self, world: &mut World, turn: &mut Turn) -> Result<(), Error> {
        let Some(Prepared { roster, params, has_commands }) = &mut self.prepared else {
            return Ok(());
        };
        roster.refresh(world, turn.recipients).clone_into(&mut self.queue);
        self.order.arrange(&mut self.queue, world, turn.random.fork(ORDER))?;

        *world.resource_mut::<Random>() = turn.random.fork(SHARED);
        let lottery = turn.random.fork(LOTTERY);
        let has_waiting = world.resource::<Population>().has_waiting.clone();
        let outboxes = take_outboxes(turn.outboxes, turn.used, 1);
        let pause_every_turn = *has_commands || Caller::<R, M>::SINGLE_USE;
        let mut queue = self.queue.iter();
        // Turns run back to back until one asks for something that needs the whole world.
        while queue.len() > 0 {
            freshness::forget_last_run(params, world.change_tick());
            let (mut own, shared) = match params.get_mut(world) {
                Ok(params) => params,
                Err(failure) => return unless_skipped(failure),
            };
            let mut caller = Caller::new(&mut self.rule, shared);
            let outbox = &mut outboxes[0];
            for &id in &mut queue {
                let Ok(data) = own.reborrow().get_inner(id.entity()) else {
                    continue;
                };
                let rng = turn.random.fork(id.number());
                caller.call(
                    id,
                    Me { id, rng, data, outbox, prizes: Prizes::NONE, filter: PhantomData },
                )?;
                if pause_every_turn || outbox.has_requests || has_waiting.load(Ordering::Relaxed) {
                    break;
                }
            }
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
