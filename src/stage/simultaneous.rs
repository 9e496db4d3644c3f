//! Running a rule for all agents at once.

use std::marker::PhantomData;

use bevy_ecs::{
    prelude::*,
    query::{ArchetypeFilter, IterQueryData, QueryData, QueryFilter},
    system::{SystemParam, SystemState},
};

use super::{
    Me, Outcome, freshness, outbox,
    part::{Footprint, Part, Turn, take_outboxes, unless_skipped},
    roster::Roster,
    rule::{Caller, Pace},
};
use crate::{Error, Workers, names};

/// How many agents' memory is fetched at a time, while as many others take their turns.
const AHEAD: usize = 4;

/// A copy of a rule and of its parameters' state for each thread.
pub(super) struct Crew<R, P: SystemParam + 'static> {
    rule: R,
    hands: Vec<(R, SystemState<P>)>,
}

impl<R: Clone, P: SystemParam> Crew<R, P> {
    pub(super) fn new(rule: R) -> Self {
        Self { rule, hands: Vec::new() }
    }

    pub(super) fn hands(&mut self, count: usize, world: &mut World) -> &mut [(R, SystemState<P>)] {
        while self.hands.len() < count {
            self.hands.push((self.rule.clone(), SystemState::new(world)));
        }
        &mut self.hands[..count]
    }
}

pub(super) struct SimultaneousPart<
    R: SystemParamFunction<M, Param: 'static>,
    M,
    D: QueryData + 'static,
    F: QueryFilter + 'static,
> {
    crew: Crew<R, (Query<'static, 'static, D, F>, R::Param)>,
    roster: Option<Roster<D, F>>,
    pace: Pace,
    marker: PhantomData<fn() -> M>,
}

impl<R: SystemParamFunction<M, Param: 'static> + Clone, M, D: QueryData, F: QueryFilter>
    SimultaneousPart<R, M, D, F>
{
    pub(super) fn new(rule: R) -> Self {
        Self { crew: Crew::new(rule), roster: None, pace: Pace::default(), marker: PhantomData }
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

    fn footprint(&mut self, world: &mut World) -> Footprint {
        Footprint::of::<Query<D, F>, R::Param>(world)
    }

    fn prepare(&mut self, world: &mut World, _: &Footprint) {
        self.crew.hands(1, world);
        self.roster = Some(Roster::new(world));
    }

    #[expect(
        unsafe_code,
        reason = "Bevy's parallel iteration has neither our threads nor id order"
    )]
    fn run(&mut self, world: &mut World, turn: &mut Turn) -> Result<(), Error> {
        let Some(roster) = &mut self.roster else {
            return Ok(());
        };
        let ids = roster.refresh(world, turn.recipients);
        let workers = world.resource::<Workers>().clone();
        self.pace.measure(ids.len(), &workers, |pieces| {
            let hands = self.crew.hands(pieces.min(workers.threads()), world);
            let outboxes = take_outboxes(turn.outboxes, turn.used, pieces);
            let pieces = ids.chunks(ids.len().div_ceil(pieces).max(1)).zip(&mut *outboxes);
            let world = world.as_unsafe_world_cell();
            // SAFETY: nothing runs yet, and what is kept borrows only resources, which no rule changes.
            let prefetches: Vec<_> =
                turn.prefetches.iter().filter_map(|make| make(unsafe { world.world() })).collect();
            workers.for_each_with(hands, pieces, |(rule, state), (ids, outbox)| {
                freshness::forget_last_run(state, world.change_tick());
                // SAFETY: the world is borrowed exclusively for this call. The stage's check has
                // shown that the shared parameters only read and may leave the main thread, and
                // Bevy's that they do not read what `own` writes. Each thread uses `own` only
                // for the ids of its piece, the roster has no id twice, and `IterQueryData`
                // allows items of different entities to exist together.
                let outcome = match unsafe { state.get_unchecked(world) } {
                    Err(failure) => unless_skipped(failure),
                    Ok((mut own, shared)) => {
                        let mut caller = Caller::new(rule, shared);
                        ids.iter().enumerate().try_for_each(|(nth, &id)| {
                            for prefetch in prefetches.iter().filter(|_| nth % AHEAD == 0) {
                                prefetch(ids.get(nth + AHEAD..nth + 2 * AHEAD).unwrap_or_default());
                            }
                            let Ok(data) = own.reborrow().get_inner(id.entity()) else {
                                return Ok(());
                            };
                            let (rng, prizes) = (turn.random.fork(id.number()), turn.prizes);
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
