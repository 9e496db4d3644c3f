//! What observers remember, and when they act.

use std::collections::BTreeMap;

use bevy_abm::{Error, prelude::*};
use bevy_abm_steering::raw::NOBODY;
use serde::{Deserialize, Serialize};

use super::{Machine, machine::Lent};
use crate::rules::program::{BodyId, Cue, Program, Site};

/// Observers' variables, of an agent or of none. One that is absent still has its first value.
#[derive(Resource, Default, Serialize, Deserialize)]
pub(crate) struct Notebook {
    notes: BTreeMap<(Option<Id>, usize), u64>,
}

impl Notebook {
    /// Runs, at the end of a tick, one of the observers' blocks for all that its cue names.
    pub(crate) fn watch(
        &mut self,
        program: &Program,
        world: &World,
        cue: Cue,
        body: BodyId,
    ) -> Result<(), Error> {
        let mut machine = Machine::observing(program, world)?;
        let owners = machine.cued(cue);
        if !owners.is_empty() {
            self.notes
                .retain(|(id, _), _| id.is_none_or(|id| machine.attributes.living(id).is_some()));
        }
        machine.notebook = Some(Lent::Own(self));
        for owner in owners {
            if machine.begin_turn(owner, NOBODY) {
                machine.word(body);
            }
        }
        machine.finish(())
    }

    /// Gives the variables that belong to no agent their first values, as set-up left the model.
    pub(crate) fn open(&mut self, program: &Program, world: &World) -> Result<(), Error> {
        let mut machine = Machine::observing(program, world)?;
        machine.notebook = Some(Lent::Own(self));
        for (nth, &(initial, _)) in
            program.observation.notes.iter().enumerate().filter(|(_, note)| !note.1)
        {
            let word = machine.word(initial);
            machine.set_note(nth, NOBODY, word);
        }
        machine.finish(())
    }
}

impl Machine<'_> {
    fn cued(&self, cue: Cue) -> Vec<u64> {
        let owner = |id: Option<Id>, kind: Option<usize>| match id.zip(kind) {
            None => Some(NOBODY).filter(|_| id.is_none() && kind.is_none()),
            Some((id, kind)) => self.attributes.living(id).filter(|&agent| {
                self.program.layout.lineage(self.attributes.kind_of(agent)).any(|own| own == kind)
            }),
        };
        match cue {
            Cue::Own(_) => vec![NOBODY],
            Cue::Plan(plan, kind) => {
                let (tick, performed) = &self.board.performed;
                let fresh = performed.iter().filter(|&&(_, own)| own == plan && *tick == self.tick);
                fresh.filter_map(|&(id, _)| owner(id, kind)).collect()
            }
            Cue::Schedule(schedule, offset, kind) => {
                let period = self.program.schedules[schedule].period.unwrap_or(u64::MAX);
                let due = self.board.running.iter().filter(|&(&(_, own), &(_, start))| {
                    own == schedule && (self.tick - start) % period == offset
                });
                due.filter_map(|(&(id, _), _)| owner(id, kind)).collect()
            }
        }
    }

    pub(crate) fn note(&mut self, nth: usize, agent: u64, site: Site) -> u64 {
        let key = (self.attributes.id(agent), nth);
        let noted = self.notebook.as_ref().and_then(|notebook| notebook.notes.get(&key).copied());
        noted.unwrap_or_else(|| self.call(self.program.observation.notes[nth].0, agent, &[], site))
    }

    pub(crate) fn set_note(&mut self, nth: usize, agent: u64, word: u64) {
        if let Some(Lent::Own(notebook)) = &mut self.notebook {
            notebook.notes.insert((self.attributes.id(agent), nth), word);
        }
    }
}
