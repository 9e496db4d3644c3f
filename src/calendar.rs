//! Events, plans and schedules, on the clock of the ticks.

mod action;
mod timetable;

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Bound,
};

use bevy_ecs::prelude::*;
use serde::{Deserialize, Serialize};

pub(crate) use self::action::{AnyEvent, Recipients, Step};
pub use self::{
    action::{Action, CurrentEvent, ModelEvent},
    timetable::Timetable,
};
use crate::{Error, Id, Projection};

/// Names something in the [`Calendar`], so that it can be cancelled. It survives a checkpoint.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Ticket(u64);

/// Names a plan: a list of actions that happen together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct PlanId(Ticket);

/// Names a [`Timetable`] that has been started.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct TimetableId(Ticket);

impl From<PlanId> for Ticket {
    fn from(plan: PlanId) -> Self {
        plan.0
    }
}

impl From<TimetableId> for Ticket {
    fn from(timetable: TimetableId) -> Self {
        timetable.0
    }
}

/// What is to happen, and when. It exists in every model that calls
/// [`on_event`](crate::AbmApp::on_event), and all of it is in the checkpoint.
///
/// What is due at a tick happens before that tick's stages, in the order in which it was added.
/// What is added for the present tick happens as soon as the present stage or set-up has ended.
///
/// ```
/// # use bevy_abm::prelude::*;
/// #[derive(serde::Serialize, serde::Deserialize)]
/// struct Arrival;
///
/// let model = Model::new("queue", |app| {
///     let expect = |mut calendar: ResMut<Calendar>| _ = calendar.after(5, Action::to_all(Arrival));
///     app.on_event::<Arrival>(Stage::system("arrive", |mut agents: Agents| _ = agents.spawn(())))
///         .add_setup("expect", expect)
///         .add_metric("waiting", |all: Query<&Id>| all.count());
/// });
/// let mut run = Simulation::new(&model)?.start(0)?;
/// run.run(5)?;
/// assert_eq!(run.metric("waiting")?.as_f64(), Some(1.0));
/// # Ok::<(), bevy_abm::Error>(())
/// ```
#[derive(Resource, Default, Serialize, Deserialize)]
pub struct Calendar {
    now: u64,
    tickets_issued: u64,
    queue: BTreeSet<(u64, Ticket)>,
    entries: BTreeMap<Ticket, Entry>,
    timetables: BTreeMap<TimetableId, Running>,
    plans: BTreeMap<PlanId, BTreeMap<Ticket, Action>>,
    plan_of: BTreeMap<Ticket, PlanId>,
    owned: BTreeSet<(Id, TimetableId)>,
}

#[derive(Serialize, Deserialize)]
struct Entry {
    due: u64,
    action: Action,
    timetable: Option<TimetableId>,
}

#[derive(Serialize, Deserialize)]
struct Running {
    start: u64,
    period: Option<u64>,
    owner: Option<Id>,
    entries: BTreeSet<Ticket>,
}

impl Calendar {
    /// Does something once, at this tick.
    ///
    /// # Errors
    /// If the tick has passed.
    pub fn at(&mut self, tick: u64, action: Action) -> Result<Ticket, Error> {
        self.ensure_not_past(tick)?;
        Ok(self.enter(tick, action, None))
    }

    /// Does something once, this many ticks from now.
    pub fn after(&mut self, delay: u64, action: Action) -> Ticket {
        self.enter(self.now.saturating_add(delay), action, None)
    }

    /// Makes a plan, which [`Action::plan`] carries out.
    pub fn plan(&mut self, actions: impl IntoIterator<Item = Action>) -> PlanId {
        let plan = PlanId(self.issue());
        let actions: BTreeMap<_, _> =
            actions.into_iter().map(|action| (self.issue(), action)).collect();
        self.plan_of.extend(actions.keys().map(|&ticket| (ticket, plan)));
        self.plans.insert(plan, actions);
        plan
    }

    /// Adds an action to the end of a plan.
    ///
    /// # Errors
    /// If the plan has been cancelled, or would come to contain itself.
    pub fn add_to_plan(&mut self, plan: PlanId, action: Action) -> Result<Ticket, Error> {
        if !self.plans.contains_key(&plan) {
            return Err(Error::model("cannot add to a plan that has been cancelled"));
        }
        if self.leads_to(&action, plan) {
            return Err(Error::model("a plan cannot contain itself"));
        }
        let ticket = self.issue();
        self.plans.entry(plan).or_default().insert(ticket, action);
        self.plan_of.insert(ticket, plan);
        Ok(ticket)
    }

    /// Starts a timetable.
    ///
    /// # Errors
    /// If its start has passed, its period is 0, or an offset lies beyond its period.
    pub fn start(&mut self, timetable: Timetable) -> Result<TimetableId, Error> {
        let Timetable { start, period, owner, actions } = timetable;
        let running =
            Running { start: start.unwrap_or(self.now), period, owner, entries: BTreeSet::new() };
        self.ensure_not_past(running.start)?;
        if period == Some(0) {
            return Err(Error::model("a cyclic timetable needs a period of at least 1"));
        }
        actions.iter().try_for_each(|&(offset, _)| running.next(offset, self.now).map(drop))?;
        let id = TimetableId(self.issue());
        self.timetables.insert(id, running);
        self.owned.extend(owner.map(|owner| (owner, id)));
        actions
            .into_iter()
            .try_for_each(|(offset, action)| self.add_to_timetable(id, offset, action).map(drop))?;
        Ok(id)
    }

    /// Adds an action to a timetable that is running. In a cyclic one, an offset that has passed
    /// waits for the next round.
    ///
    /// # Errors
    /// If the timetable has ended, or the offset lies beyond its period or has passed for good.
    pub fn add_to_timetable(
        &mut self,
        timetable: TimetableId,
        offset: u64,
        action: Action,
    ) -> Result<Ticket, Error> {
        let running = self
            .timetables
            .get(&timetable)
            .ok_or_else(|| Error::model("cannot add to a timetable that has ended"))?;
        let due = running.next(offset, self.now)?;
        self.ensure_not_past(due)?;
        Ok(self.enter(due, action, Some(timetable)))
    }

    /// Cancels an action, a whole plan or a whole timetable. Returns whether it was still there.
    pub fn cancel(&mut self, what: impl Into<Ticket>) -> bool {
        let ticket = what.into();
        if let Some(entry) = self.entries.remove(&ticket) {
            self.queue.remove(&(entry.due, ticket));
            if let Some(running) =
                entry.timetable.and_then(|timetable| self.timetables.get_mut(&timetable))
            {
                running.entries.remove(&ticket);
            }
        } else if let Some(running) = self.timetables.remove(&TimetableId(ticket)) {
            running.owner.map(|owner| self.owned.remove(&(owner, TimetableId(ticket))));
            for entry in running.entries {
                self.cancel(entry);
            }
        } else if let Some(actions) = self.plans.remove(&PlanId(ticket)) {
            for action in actions.keys() {
                self.plan_of.remove(action);
            }
        } else {
            let plan = self.plan_of.remove(&ticket).and_then(|plan| self.plans.get_mut(&plan));
            return plan.is_some_and(|actions| actions.remove(&ticket).is_some());
        }
        true
    }

    /// The tick at which something next happens.
    pub fn next_due(&self) -> Option<u64> {
        self.queue.first().map(|&(due, _)| due)
    }

    /// How many actions are waiting for their tick.
    pub fn pending(&self) -> usize {
        self.queue.len()
    }

    pub(crate) fn begin_tick(&mut self, tick: u64) {
        self.now = tick;
    }

    pub(crate) fn first_in_line(&self) -> Option<Ticket> {
        self.queue.first().map(|&(_, ticket)| ticket)
    }

    pub(crate) fn last_issued(&self) -> Ticket {
        Ticket(self.tickets_issued)
    }

    /// The action of a plan that follows the one which is `done`.
    pub(crate) fn next_of_plan(
        &self,
        plan: PlanId,
        done: Bound<Ticket>,
    ) -> Option<(&Ticket, &Action)> {
        self.plans.get(&plan)?.range((done, Bound::Unbounded)).next()
    }

    fn issue(&mut self) -> Ticket {
        self.tickets_issued += 1;
        Ticket(self.tickets_issued)
    }

    fn enter(&mut self, due: u64, action: Action, timetable: Option<TimetableId>) -> Ticket {
        let ticket = self.issue();
        self.queue.insert((due, ticket));
        self.entries.insert(ticket, Entry { due, action, timetable });
        if let Some(running) = timetable.and_then(|timetable| self.timetables.get_mut(&timetable)) {
            running.entries.insert(ticket);
        }
        ticket
    }

    fn ensure_not_past(&self, tick: u64) -> Result<(), Error> {
        match tick < self.now {
            true => Err(Error::model(format!(
                "cannot schedule for tick {tick}, as it is already tick {}",
                self.now
            ))),
            false => Ok(()),
        }
    }

    fn leads_to(&self, action: &Action, plan: PlanId) -> bool {
        let mut seen = BTreeSet::new();
        let mut open = vec![action];
        while let Some(action) = open.pop() {
            if let Step::Plan(inner) = action.0
                && seen.insert(inner)
            {
                open.extend(self.plans.get(&inner).into_iter().flat_map(BTreeMap::values));
            }
        }
        seen.contains(&plan)
    }

    /// Takes the first action that is due, with its timetable and that one's owner.
    pub(crate) fn take_due(&mut self) -> Option<(Action, Option<TimetableId>, Option<Id>)> {
        let &(due, ticket) = self.queue.first().filter(|&&(due, _)| due <= self.now)?;
        let entry = self.entries.get_mut(&ticket)?;
        let running = entry.timetable.and_then(|timetable| self.timetables.get(&timetable));
        let taken =
            (entry.action.clone(), entry.timetable, running.and_then(|running| running.owner));
        if let Some(again) = running.and_then(|running| due.checked_add(running.period?)) {
            entry.due = again;
            self.queue.pop_first();
            self.queue.insert((again, ticket));
        } else {
            self.cancel(ticket);
        }
        Some(taken)
    }

    /// Ends a one-off timetable whose last action has happened without adding another.
    pub(crate) fn end_if_done(&mut self, timetable: TimetableId) {
        if self
            .timetables
            .get(&timetable)
            .is_some_and(|running| running.period.is_none() && running.entries.is_empty())
        {
            self.cancel(timetable);
        }
    }
}

impl Running {
    /// When an offset is next reached.
    fn next(&self, offset: u64, now: u64) -> Result<u64, Error> {
        let first = self.start.saturating_add(offset);
        match self.period {
            None => Ok(first),
            Some(period) if offset < period => Ok(first
                .saturating_add(now.saturating_sub(first).div_ceil(period).saturating_mul(period))),
            Some(period) => Err(Error::model(format!(
                "offset {offset} lies beyond a timetable that repeats every {period} ticks"
            ))),
        }
    }
}

impl Projection for Calendar {
    fn forget(&mut self, dead: Id) -> Vec<Id> {
        let first = (dead, TimetableId(Ticket(0)));
        while let Some(&(_, timetable)) =
            self.owned.range(first..).next().filter(|(owner, _)| *owner == dead)
        {
            self.cancel(timetable);
        }
        Vec::new()
    }
}
