//! What an agent can ask of the engine during its turn.

use std::{any::TypeId, marker::PhantomData};

use bevy_ecs::prelude::*;
use bevy_math::IVec2;

use super::outbox::{Change, Outbox, Rank, Request};
use crate::{
    Action, Calendar, Error, Field, Id, ModelEvent, Random, Space, Workers, agents, batch::Batch,
    space, space::existing,
};

pub trait Requests {
    fn requests(&mut self) -> (Id, &mut Outbox);
}

/// What [`Me`](crate::Me), [`Member`](crate::Member) and [`Turn`](crate::Turn) can ask for.
///
/// Requests are carried out when the turn ends in a sequential stage, and at the commit in a
/// simultaneous one. The commit does moves, then deposits, then births, messages and deferred
/// changes, then deaths, each by the id of the agent that asked.
pub trait Act: Requests {
    /// Leaves the model.
    #[inline]
    fn die(&mut self) {
        let (me, outbox) = self.requests();
        outbox.kill(me);
    }

    /// Removes another agent, if it is still alive by then.
    #[inline]
    fn kill(&mut self, other: Id) {
        self.requests().1.kill(other);
    }

    /// Makes an agent with these components, where this one is in every space and carrying the
    /// same. On a grid with one agent a cell that is an error: use [`Act::hatch_at`].
    fn hatch(&mut self, components: impl Bundle) {
        let (parent, outbox) = self.requests();
        outbox.change(Change::new(parent, None, move |world| {
            space::hatch(world, parent, components).map(drop)
        }));
    }

    /// As [`Act::hatch`], but at `position` in `space` and carrying `data`. Where a cell holds one
    /// agent, nobody is born on a full cell, and a lottery settles rival births on an empty one.
    /// The parent is not told of the outcome; to know it, [claim](Act::claim) the cell first.
    fn hatch_at<S: Space>(
        &mut self,
        space: &S,
        position: S::Position,
        data: S::Data,
        components: impl Bundle,
    ) {
        let (parent, outbox) = self.requests();
        let exclusive_cell = space
            .exclusive_cell(position)
            .map(|exclusive_cell| (TypeId::of::<S>(), exclusive_cell));
        outbox.change(Change::new(parent, exclusive_cell, move |world| {
            if existing::<S>(world)?.is_taken(position) {
                return Ok(());
            }
            let child = agents::spawn(world, components);
            existing::<S>(world)?.place(child, position, data)?;
            space::inherit_everywhere(world, parent, child, Some(TypeId::of::<S>()))
        }));
    }

    /// Moves in `space`; the last request of a stage counts. Where a cell holds one agent, the
    /// move happens only if the cell was empty before the commit, and a lottery settles rivals.
    #[inline]
    fn move_to<S: Space>(&mut self, _space: &S, position: S::Position) {
        let (me, outbox) = self.requests();
        outbox.push::<Move<S>>(me, position);
    }

    /// Adds to a cell of `field`, up to its ceiling.
    #[inline]
    fn deposit<L: 'static>(&mut self, _field: &Field<L>, cell: IVec2, amount: f64) {
        let (me, outbox) = self.requests();
        outbox.push::<Deposit<L>>(me, (cell, amount));
    }

    /// In a read rule, enters the lottery for `prize`, such as prey or a patch. Each prize goes
    /// to exactly one of its claimants, who finds it in [`Me::prizes`](crate::Me::prizes) or
    /// [`Turn::prizes`](crate::Turn::prizes).
    fn claim(&mut self, prize: Id) {
        let (me, outbox) = self.requests();
        outbox.claims.push((prize, me));
    }

    /// Sends a message: an event that `recipient` handles as soon as this stage has ended.
    fn send(&mut self, recipient: Id, event: impl ModelEvent) {
        self.schedule(0, Action::to(recipient, event));
    }

    /// Puts an action from this agent in the [`Calendar`], `delay` ticks from now.
    fn schedule(&mut self, delay: u64, action: Action) {
        let (me, outbox) = self.requests();
        outbox.change(Change::new(me, None, move |world| {
            let no_calendar =
                || Error::model("nothing handles its event; add a stage with `on_event`");
            world
                .get_resource_mut::<Calendar>()
                .ok_or_else(no_calendar)?
                .after(delay, action.sent_by(me));
            Ok(())
        }));
    }

    /// Any other change to the world, such as adding a component.
    fn defer(&mut self, change: impl FnOnce(&mut World) + Send + Sync + 'static) {
        let (me, outbox) = self.requests();
        outbox.change(Change::new(me, None, move |world| {
            change(world);
            Ok(())
        }));
    }
}

struct Move<S>(PhantomData<S>);

impl<S: Space> Request for Move<S> {
    const RANK: Rank = Rank::Move;
    type Payload = S::Position;

    fn commit(
        batches: &mut [Batch<S::Position>],
        world: &mut World,
        lottery: &Random,
    ) -> Result<(), Error> {
        let workers = world.resource::<Workers>().clone();
        existing::<S>(world)?.move_all(batches, &workers, lottery)
    }
}

struct Deposit<L>(PhantomData<L>);

impl<L: 'static> Request for Deposit<L> {
    const RANK: Rank = Rank::Deposit;
    type Payload = (IVec2, f64);

    fn commit(
        batches: &mut [Batch<(IVec2, f64)>],
        world: &mut World,
        _: &Random,
    ) -> Result<(), Error> {
        let workers = world.resource::<Workers>().clone();
        existing::<Field<L>>(world)?.deposit_all(batches, &workers)
    }
}
