//! Running the stages that handle what is due in the calendar.

use std::{
    any::{Any, TypeId},
    ops::Bound,
};

use bevy_ecs::prelude::*;

use super::runner::{Delivery, Stage};
use crate::{
    Action, Calendar, Clock, Contexts, Error, Id, Ticket,
    calendar::{AnyEvent, Recipients, Step},
};

/// Rounds of events that cause events in the same tick. Past this, they are taken to be endless.
const MOST_ROUNDS: u32 = 100_000;
/// The share of a tick that must pass within so many rounds.
const LEAST_PROGRESS: f64 = 1e-3;

/// The stages that events run.
#[derive(Default)]
pub(crate) struct Handlers(Vec<Handler>);

struct Handler {
    event: TypeId,
    stage: Stage,
    /// How often it has run in this tick, so that each time has random numbers of its own.
    runs: u64,
}

impl Handlers {
    pub(crate) fn add<E: 'static>(&mut self, stage: Stage) {
        self.0.push(Handler { event: TypeId::of::<E>(), stage, runs: 0 });
    }

    pub(crate) fn stages(&self) -> impl Iterator<Item = &Stage> + Clone {
        self.0.iter().map(|handler| &handler.stage)
    }

    pub(crate) fn stages_mut(&mut self) -> impl Iterator<Item = &mut Stage> {
        self.0.iter_mut().map(|handler| &mut handler.stage)
    }

    pub(crate) fn begin_tick(&mut self, world: &mut World, clock: Clock) {
        if let Some(mut calendar) = self.calendar(world) {
            calendar.begin_tick(clock.tick);
            self.0.iter_mut().for_each(|handler| handler.runs = 0);
        }
    }

    pub(crate) fn deliver_due(&mut self, world: &mut World, clock: Clock) -> Result<(), Error> {
        let mut rounds = Rounds::default();
        while let Some(mut calendar) = self.calendar(world) {
            let Some((ticket, action, timetable, owner)) = calendar.take_due() else { break };
            rounds.count(ticket, &calendar)?;
            self.carry_out(action, owner, world, clock)?;
            if let Some((timetable, mut calendar)) = timetable.zip(self.calendar(world)) {
                calendar.end_if_done(timetable);
            }
        }
        Ok(())
    }

    /// A model with no handlers never looks for the calendar.
    fn calendar<'w>(&self, world: &'w mut World) -> Option<Mut<'w, Calendar>> {
        if self.0.is_empty() { None } else { world.get_resource_mut() }
    }

    fn carry_out(
        &mut self,
        first: Action,
        owner: Option<Id>,
        world: &mut World,
        clock: Clock,
    ) -> Result<(), Error> {
        // Plans are read a step at a time, so that a handler can change one that is under way.
        let mut open_plans = Vec::new();
        let mut next = Some(first);
        let mut rounds = Rounds::default();
        loop {
            match next.take().map(|action| action.0) {
                Some(Step::Send { to, event, sender }) => {
                    self.send(to, event, sender.or(owner), owner, world, clock)?
                }
                Some(Step::Exactly(_, step)) => {
                    next = Some(Action(*step));
                    continue;
                }
                Some(Step::Plan(plan)) => open_plans.push((plan, Bound::Unbounded)),
                None => {}
            }
            let (Some((plan, done)), Some(calendar)) =
                (open_plans.last_mut(), world.get_resource::<Calendar>())
            else {
                return Ok(());
            };
            match calendar.next_of_plan(*plan, *done) {
                Some((&ticket, action)) => {
                    rounds.count(ticket, calendar)?;
                    (*done, next) = (Bound::Excluded(ticket), Some(action.clone()));
                }
                None => open_plans.truncate(open_plans.len() - 1),
            }
        }
    }

    fn send(
        &mut self,
        to: Recipients,
        event: AnyEvent,
        sender: Option<Id>,
        owner: Option<Id>,
        world: &mut World,
        clock: Clock,
    ) -> Result<(), Error> {
        let at_event = |error: Error| error.at(format_args!("event `{}`", (*event.0).name()));
        let recipients = match to {
            Recipients::All => None,
            Recipients::Agent(agent) => Some(vec![agent]),
            Recipients::Owner => Some(vec![
                owner.ok_or_else(|| at_event(Error::model("it is for an owner, and has none")))?,
            ]),
            Recipients::Context(context) => Some(
                world
                    .get_resource::<Contexts>()
                    .map(|contexts| contexts.members(context))
                    .unwrap_or_default(),
            ),
        };
        let kind = (&*event.0 as &dyn Any).type_id();
        let mut handlers = self.0.iter_mut().filter(|handler| handler.event == kind).peekable();
        if handlers.peek().is_none() {
            return Err(at_event(Error::model("nothing handles it; add a stage with `on_event`")));
        }
        if recipients
            .as_ref()
            .is_some_and(|ids| ids.iter().all(|id| world.get_entity(id.entity()).is_err()))
        {
            return Ok(());
        }
        event.0.clone().announce(sender, world);
        let outcome = handlers.try_for_each(|handler| {
            handler.runs += 1;
            handler.stage.run(
                world,
                clock,
                Some(Delivery { number: handler.runs, recipients: recipients.as_deref() }),
            )
        });
        (*event.0).withdraw(world);
        outcome.map_err(at_event)
    }
}

/// Counts how deep a chain of causes is, however many events each link of it has.
#[derive(Default)]
struct Rounds {
    count: u32,
    last_ticket: Option<Ticket>,
    /// The time at which the count began.
    since: f64,
}

impl Rounds {
    fn count(&mut self, ticket: Ticket, calendar: &Calendar) -> Result<(), Error> {
        // In continuous time a long chain is sound, as long as time moves.
        if calendar.time() - self.since >= LEAST_PROGRESS {
            self.since = calendar.time();
            self.count = 0;
        }
        if Some(ticket) > self.last_ticket {
            (self.count, self.last_ticket) = (self.count + 1, Some(calendar.last_issued()));
        }
        if self.count > MOST_ROUNDS {
            return Err(Error::model(format!(
                "events have caused each other {MOST_ROUNDS} times in one tick; give one a delay"
            )));
        }
        Ok(())
    }
}
