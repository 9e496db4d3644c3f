//! Running a rule for all members of a continuous space at once, in spatial order.

use std::{any::TypeId, marker::PhantomData};

use bevy_ecs::prelude::*;

use super::{
    Member, Outcome, freshness, outbox,
    part::{Footprint, Part, Turn, take_outboxes, unless_skipped},
    rule::{Caller, Pace, blame},
    simultaneous::Crew,
};
use crate::{
    Carried, Continuous, Error, Point, Space, Workers, names, space::continuous::Migration,
};

pub(super) struct MembersPart<R: SystemParamFunction<M, Param: 'static>, M, T: Carried, P: Point> {
    crew: Crew<R, (Res<'static, Continuous<T, P>>, R::Param)>,
    migration: Migration<T, P>,
    has_run: bool,
    pace: Pace,
    marker: PhantomData<fn() -> M>,
}

impl<R: SystemParamFunction<M, Param: 'static> + Clone, M, T: Carried, P: Point>
    MembersPart<R, M, T, P>
{
    pub(super) fn new(rule: R) -> Self {
        let (crew, migration, pace) = (Crew::new(rule), Migration::default(), Pace::default());
        Self { crew, migration, has_run: false, pace, marker: PhantomData }
    }
}

impl<R, M, T: Carried, P: Point> Part for MembersPart<R, M, T, P>
where
    R: SystemParamFunction<M, In = Member<'static, T, P>, Out: Outcome, Param: 'static> + Clone,
{
    fn name(&self) -> String {
        names::type_name::<R>()
    }

    fn prepare(&mut self, world: &mut World, _: &Footprint) {
        self.crew.hands(1, world);
    }

    fn footprint(&mut self, world: &mut World) -> Footprint {
        let moves_members_of = Some(TypeId::of::<Continuous<T, P>>());
        Footprint { moves_members_of, ..Footprint::of::<(), R::Param>(world) }
    }

    #[expect(
        unsafe_code,
        reason = "Bevy cannot prove at compile time that the parameters only read"
    )]
    fn run(&mut self, world: &mut World, turn: &mut Turn) -> Result<(), Error> {
        self.has_run = false;
        let workers = world.resource::<Workers>().clone();
        let count = match self.crew.hands(1, world)[0].1.get_mut(world) {
            Ok((space, _)) => space.len(),
            Err(failure) => return unless_skipped(failure),
        };
        self.pace.measure(count, &workers, |pieces| {
            let hands = self.crew.hands(pieces.min(workers.threads()), world);
            let pieces = self.migration.begin(world.resource(), pieces);
            let outboxes = take_outboxes(turn.outboxes, turn.used, pieces.len());
            let world = world.as_unsafe_world_cell_readonly();
            let pieces = pieces.into_iter().zip(&mut *outboxes);
            workers.for_each_with(hands, pieces, |(rule, state), (piece, outbox)| {
                freshness::forget_last_run(state, world.change_tick());
                // SAFETY: nothing can change the world during this call, and the stage's check
                // has shown that the parameters only read and may leave the main thread.
                let outcome = match unsafe { state.get_unchecked(world) } {
                    Err(failure) => unless_skipped(failure),
                    Ok((space, shared)) => {
                        let (space, mut caller) = (space.into_inner(), Caller::new(rule, shared));
                        piece.advance(space, |id, stored, data| {
                            if turn
                                .recipients
                                .is_some_and(|recipients| recipients.binary_search(&id).is_err())
                            {
                                return Ok(());
                            }
                            let (rng, position) = (turn.random.fork(id.number()), *stored);
                            caller.call(
                                id,
                                Member { id, rng, position, data, space, outbox, stored },
                            )?;
                            *stored =
                                space.region().admit(*stored).map_err(|error| blame(id, error))?;
                            Ok(())
                        })
                    }
                };
                outbox.failure = outcome.err();
            });
            outbox::first_failure(outboxes)
        })?;
        self.has_run = true;
        Ok(())
    }

    fn commit(&mut self, world: &mut World) {
        if self.has_run {
            let workers = world.resource::<Workers>().clone();
            self.migration.finish(&mut world.resource_mut(), &workers);
        }
    }
}
