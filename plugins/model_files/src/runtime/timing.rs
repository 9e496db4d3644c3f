//! Blocks that wait, plans and schedules.

use bevy_abm::{Error, prelude::*};
use bevy_abm_store::NOBODY;

use super::{
    machine::{Machine, read_only},
    state::{Later, Stored},
};
use crate::ir::{Site, Trigger};

const MOST_WAITING: f64 = 1e6;
const MOST_WAITING_AN_AGENT: usize = 100;
const STEPS_AN_ADDITION: usize = 100;

impl Machine<'_> {
    /// A block with the present values of its local names; `None` if its agent has just died.
    fn later(&mut self, nth: usize) -> Option<Later> {
        let block = &{ self.program }.blocks[nth];
        let agent = if block.is_owned { Some(self.attributes.id(self.me)?) } else { None };
        let locals = block.captures.iter().zip(&self.locals).map(|(ty, &word)| {
            match self.held.get(word as usize).filter(|_| ty.is_collection()) {
                Some(collection) => {
                    let mut words = Vec::new();
                    self.attributes.save(collection, &ty.stored(), &mut words);
                    Stored::Collection(words.into())
                }
                None => Stored::new(word, ty.is_agent(), &self.attributes),
            }
        });
        let locals: Vec<_> = locals.collect();
        for local in &locals {
            if let Stored::Collection(words) = local {
                self.allocate(words.len(), Site::start_of(block.body));
            }
        }
        Some(Later { block: nth, agent, cell: self.cell, locals })
    }

    fn ensure_few(&self, waiting: usize) -> Result<(), Error> {
        let limit = self.program.limits.waiting.unwrap_or(MOST_WAITING).min(1e15) as usize;
        let most = limit + MOST_WAITING_AN_AGENT * self.attributes.total();
        let crowded = || {
            Error::model(format!(
                "over {most} steps are waiting; unless they multiply without end, raise `limits.waiting` at the top of the file"
            ))
        };
        (waiting < most).then_some(()).ok_or_else(crowded)
    }

    fn calendar(&mut self) -> Result<&mut Calendar, Error> {
        self.ensure_few(self.calendar.as_ref().map_or(0, |calendar| calendar.pending()))?;
        self.calendar.as_deref_mut().ok_or_else(read_only)
    }

    pub(crate) fn now(&self) -> f64 {
        self.calendar.as_ref().map_or(self.tick as f64, |calendar| calendar.time())
    }

    pub(crate) fn after(&mut self, delay: f64, block: usize) -> Result<(), Error> {
        let whole = ticks(delay)?;
        match self.later(block).map(Action::to_all) {
            Some(action) if self.program.is_time_continuous => {
                self.calendar()?.after_time(delay, action).map(drop)
            }
            Some(action) => self.calendar().map(|calendar| _ = calendar.after(whole, action)),
            None => Ok(()),
        }
    }

    /// Runs a block that has waited, unless its agent has died meanwhile.
    pub(crate) fn resume(&mut self, later: &Later) {
        let Some(me) = later.agent.map_or(Some(NOBODY), |id| self.attributes.living(id)) else {
            return;
        };
        let body = self.program.blocks[later.block].body;
        let base = self.items.len();
        let held = self.held.len();
        for (local, ty) in later.locals.iter().zip(&{ self.program }.blocks[later.block].captures) {
            let word = match local {
                Stored::Collection(words) => self.hold(
                    self.attributes
                        .restore(&ty.stored(), &mut words.iter().copied())
                        .unwrap_or_default(),
                ),
                single => single.word(&self.attributes),
            };
            self.items.push(word);
        }
        let cell = std::mem::replace(&mut self.cell, later.cell);
        self.enter(body, me, base, Site::start_of(body));
        self.cell = cell;
        self.held.truncate(held);
    }

    pub(crate) fn add_to_plan(
        &mut self,
        plan: usize,
        owner: u64,
        block: usize,
        site: Site,
    ) -> Result<(), Error> {
        let key = (self.attributes.id(owner), plan);
        let later = self.later(block);
        self.ensure_few(self.state.additions.get(&key).map_or(0, Vec::len))?;
        if let Some(later) = later.filter(|_| self.spend(STEPS_AN_ADDITION, site)) {
            self.state.get_mut()?.additions.entry(key).or_default().push(later);
        }
        Ok(())
    }

    /// Runs what had been added to a plan when this began.
    pub(crate) fn finish_plan(&mut self, plan: usize, owner: u64) -> Result<(), Error> {
        let key = (self.attributes.id(owner), plan);
        if owner != NOBODY && key.0.is_none() {
            return Ok(());
        }
        for later in self.state.additions.get(&key).cloned().into_iter().flatten() {
            self.resume(&later);
        }
        let is_watched = |(trigger, _): &(Trigger, _)| matches!(trigger, Trigger::Plan(watched, _) if *watched == plan);
        if self.program.observation.watches.iter().any(is_watched) {
            let (tick, performed) = &mut self.state.get_mut()?.performed;
            if std::mem::replace(tick, self.tick) != self.tick {
                performed.clear();
            }
            performed.push(key);
        }
        Ok(())
    }

    /// Starts a schedule afresh from this tick.
    pub(crate) fn start(&mut self, nth: usize, owner: u64) -> Result<(), Error> {
        self.stop(nth, owner)?;
        let schedule = &self.program.schedules[nth];
        let agent = self.attributes.id(owner);
        if owner != NOBODY && agent.is_none() {
            return Ok(());
        }
        let empty = schedule.period.map_or_else(Timetable::once, Timetable::cyclic);
        let timetable = schedule.entries.iter().fold(
            agent.into_iter().fold(empty, Timetable::owned_by),
            |timetable, &(offset, block)| {
                timetable.at(
                    offset,
                    Action::to_all(Later { block, agent, cell: NOBODY, locals: Vec::new() }),
                )
            },
        );
        let started = (self.calendar()?.start(timetable)?, self.tick);
        self.state.get_mut()?.running.insert((agent, nth), started);
        Ok(())
    }

    pub(crate) fn stop(&mut self, nth: usize, owner: u64) -> Result<(), Error> {
        let key = (self.attributes.id(owner), nth);
        if let Some((timetable, _)) = self.state.get_mut()?.running.remove(&key) {
            self.calendar()?.cancel(timetable);
        }
        Ok(())
    }

    pub(crate) fn add_to_schedule(
        &mut self,
        nth: usize,
        owner: u64,
        offset: f64,
        block: usize,
    ) -> Result<(), Error> {
        let name = &{ self.program }.schedules[nth].name;
        let Some(&(timetable, _)) = self.state.running.get(&(self.attributes.id(owner), nth))
        else {
            return Err(Error::model(format!("schedule `{name}` is not running; start it first")));
        };
        if let (offset, Some(action)) = (ticks(offset)?, self.later(block).map(Action::to_all)) {
            self.calendar()?
                .add_to_timetable(timetable, offset, action)
                .map_err(|error| error.at(format_args!("schedule `{name}`")))?;
        }
        Ok(())
    }

    /// Starts the schedules of agents that no rule has made.
    pub(super) fn adopt_newborn(&mut self) {
        let newborn = self.state.get_mut().map(|state| std::mem::take(&mut state.newborn));
        for id in newborn.into_iter().flatten() {
            let Some(agent) = self.attributes.living(id) else { continue };
            let schedules = &{ self.program }.kinds[self.attributes.kind_of(agent)].schedules;
            self.fault = self
                .fault
                .take()
                .or(schedules.iter().try_for_each(|&nth| self.start(nth, agent)).err());
        }
    }
}

fn ticks(number: f64) -> Result<u64, Error> {
    let unfit = || {
        Error::model(format!(
            "a number of ticks must be 0 or more, not {}",
            crate::ir::domain::in_words(number)
        ))
    };
    (number >= 0.0).then_some(number.round() as u64).ok_or_else(unfit)
}
