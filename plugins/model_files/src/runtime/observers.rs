//! What observers remember, and when they act.

use bevy_abm::{Error, prelude::*};
use bevy_abm_store::NOBODY;

use super::{
    collections::Root,
    machine::{Access, Executable, Machine},
    observed::ObserverState,
};
use crate::ir::{BodyId, Site, Trigger};

impl ObserverState {
    /// Runs, at the end of a tick, one of the observers' blocks for all that its trigger names.
    pub(crate) fn watch(
        &mut self,
        program: &Executable,
        world: &World,
        trigger: Trigger,
        body: BodyId,
    ) -> Result<(), Error> {
        let mut machine = Machine::observing(program, world)?;
        let owners = machine.triggered(trigger);
        if !owners.is_empty() {
            let is_there =
                |id: &Option<Id>| id.is_none_or(|id| machine.attributes.living(id).is_some());
            self.values.retain(|(id, _), _| is_there(id));
            self.collections.retain(|(id, _), _| is_there(id));
        }
        machine.observed = Some(Access::Own(self));
        for owner in owners {
            if machine.begin_turn(owner, NOBODY) {
                machine.word(body);
            }
        }
        machine.finish((), world.resource())
    }

    /// Gives the variables that belong to no agent their first values, as set-up left the model.
    pub(crate) fn open(&mut self, program: &Executable, world: &World) -> Result<(), Error> {
        let mut machine = Machine::observing(program, world)?;
        machine.observed = Some(Access::Own(self));
        for (nth, &(initial, _)) in machine
            .program
            .observation
            .variables
            .iter()
            .enumerate()
            .filter(|(_, (_, is_agents))| !is_agents)
        {
            if machine.program.bodies[initial].gives_collection() {
                machine.observed_root(nth, NOBODY, Site::start_of(initial));
            } else {
                let word = machine.word(initial);
                machine.set_observed(nth, NOBODY, word);
            }
        }
        machine.finish((), world.resource())
    }
}

impl Machine<'_> {
    fn triggered(&self, trigger: Trigger) -> Vec<u64> {
        let owner = |id: Option<Id>, kind: Option<usize>| match id.zip(kind) {
            None => Some(NOBODY).filter(|_| id.is_none() && kind.is_none()),
            Some((id, kind)) => self
                .attributes
                .living(id)
                .filter(|&agent| self.program.layout.is_a(self.attributes.kind_of(agent), kind)),
        };
        match trigger {
            Trigger::Own(_) => vec![NOBODY],
            Trigger::Plan(plan, kind) => {
                let (tick, performed) = &self.state.performed;
                let fresh = performed.iter().filter(|&&(_, own)| own == plan && *tick == self.tick);
                fresh.filter_map(|&(id, _)| owner(id, kind)).collect()
            }
            Trigger::Schedule(schedule, offset, kind) => {
                let period = self.program.schedules[schedule].period.unwrap_or(u64::MAX);
                let due = self.state.running.iter().filter(|&(&(_, own), &(_, start))| {
                    own == schedule && (self.tick - start) % period == offset
                });
                due.filter_map(|(&(id, _), _)| owner(id, kind)).collect()
            }
        }
    }

    pub(crate) fn observed(&mut self, nth: usize, agent: u64, site: Site) -> u64 {
        let key = (self.attributes.id(agent), nth);
        let stored = self.observed.as_ref().and_then(|observed| observed.values.get(&key).copied());
        stored.unwrap_or_else(|| self.call(self.program.observation.variables[nth].0, agent, site))
    }

    /// Where an observer's collection is, which gets its first value now if it has none.
    pub(crate) fn observed_root(&mut self, nth: usize, agent: u64, site: Site) -> Root {
        let root = Root::Observed(agent, nth);
        if self.collection(root).is_some() {
            return root;
        }
        let word = self.call(self.program.observation.variables[nth].0, agent, site);
        if self.collection_mut(root).is_none() {
            return Root::Temporary(word);
        }
        let first = self.take(word);
        self.store(root, first, site);
        root
    }

    pub(crate) fn set_observed(&mut self, nth: usize, agent: u64, word: u64) {
        if let Some(Access::Own(observed)) = &mut self.observed {
            observed.values.insert((self.attributes.id(agent), nth), word);
        }
    }
}
