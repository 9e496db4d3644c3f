//! Events, plans and schedules, on the clock of the ticks.

mod action;
mod entries;
mod ticket;
mod timetable;

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Bound,
};

use bevy_ecs::prelude::*;
use serde::{Deserialize, Serialize};

pub(crate) use self::action::{AnyEvent, Recipients, Step};
use self::entries::{Entries, Entry};
pub use self::{
    action::{Action, CurrentEvent, ModelEvent},
    ticket::{PlanId, Ticket, TimetableId},
    timetable::Timetable,
};
use crate::{Error, Id, Projection};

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
    /// The entries that are due at whole ticks.
    queue: BTreeSet<(u64, Ticket)>,
    entries: Entries,
    timetables: BTreeMap<TimetableId, Running>,
    plans: BTreeMap<PlanId, BTreeMap<Ticket, Action>>,
    plan_of: BTreeMap<Ticket, PlanId>,
    owned: BTreeSet<(Id, TimetableId)>,
    /// While an action between ticks is carried out.
    #[serde(skip)]
    exact_now: Option<f64>,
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

    /// The exact time. It is the tick, except while an action between ticks is carried out.
    pub fn time(&self) -> f64 {
        self.exact_now.unwrap_or(self.now as f64)
    }

    /// Does something once, at a time that need not be whole.
    ///
    /// Tick 3 first does all that is due after time 2 and up to time 3, in the order of their times,
    /// and then runs its stages. Actions with equal times go in the order in which they were added.
    ///
    /// # Errors
    /// If the time has passed, or is NaN.
    pub fn at_time(&mut self, time: f64, action: Action) -> Result<Ticket, Error> {
        if time.is_nan() || time < self.time() {
            return Err(Error::model(format!(
                "cannot schedule for time {time}, as it is already {}",
                self.time()
            )));
        }
        let due = time.ceil() as u64;
        Ok(self.enter(
            due,
            if time == time.ceil() { action } else { action.at_exactly(time) },
            None,
        ))
    }

    /// Does something once, exactly this long after [`Calendar::time`].
    ///
    /// # Errors
    /// If the delay is negative or NaN.
    pub fn after_time(&mut self, delay: f64, action: Action) -> Result<Ticket, Error> {
        match delay >= 0.0 {
            true => self.at_time(self.time() + delay, action),
            false => Err(Error::model(format!("a delay must be 0 or more, not {delay}"))),
        }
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
        if let Some(entry) = self.entries.remove(ticket) {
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
        self.first().map(|(due, _)| due)
    }

    /// How many actions are waiting for their tick.
    pub fn pending(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn begin_tick(&mut self, tick: u64) {
        self.now = tick;
        self.exact_now = None;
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

    /// The next entry, with its tick. Within a tick, those between ticks come first.
    fn first(&self) -> Option<(u64, Ticket)> {
        self.entries
            .first_between_ticks()
            .into_iter()
            .chain(self.queue.first().copied())
            .min_by_key(|&(due, _)| due)
    }

    fn issue(&mut self) -> Ticket {
        self.tickets_issued += 1;
        Ticket(self.tickets_issued)
    }

    fn enter(&mut self, due: u64, action: Action, timetable: Option<TimetableId>) -> Ticket {
        let ticket = self.issue();
        self.queue.extend(action.exact_time().is_none().then_some((due, ticket)));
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

    /// Takes the first action that is due, with its ticket, its timetable and that one's owner.
    pub(crate) fn take_due(&mut self) -> Option<(Ticket, Action, Option<TimetableId>, Option<Id>)> {
        self.exact_now = None;
        let (due, ticket) = self.first().filter(|&(due, _)| due <= self.now)?;
        let entry = self.entries.get_mut(ticket)?;
        self.exact_now = entry.action.exact_time();
        let running = entry.timetable.and_then(|timetable| self.timetables.get(&timetable));
        let taken = (
            ticket,
            entry.action.clone(),
            entry.timetable,
            running.and_then(|running| running.owner),
        );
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
