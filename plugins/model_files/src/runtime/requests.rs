//! What a simultaneous turn holds back, and the commit that applies it.

use bevy_abm::Error;
use bevy_abm::prelude::*;
use bevy_abm_store::word_cell;

pub(crate) use super::machine::Handler;
use super::machine::{Cargo, Machine, Request};
use crate::ir::Site;

/// A request takes memory, so an endless loop of them must run dry sooner than others.
const STEPS_A_REQUEST: usize = 50;
/// With a copy of every local name.
pub(crate) const MOST_STEPS_A_REQUEST: usize = STEPS_A_REQUEST + 256;

/// The order of the commit.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Phase {
    Move,
    Change,
    Birth,
    Death,
}

impl Machine<'_> {
    /// Runs a handler now or, in a simultaneous turn, at the commit, with the first `locals` as they are now.
    #[inline(always)]
    pub(crate) fn request(
        &mut self,
        phase: Phase,
        handler: Handler,
        words: [u64; 4],
        locals: usize,
        site: Site,
    ) {
        if self.agents.is_some() {
            let done = handler(self, site, words);
            self.check(site, done);
        } else if self.spend(STEPS_A_REQUEST + locals, site) {
            let requests = &mut self.drafts.requests[phase as usize];
            // The last move counts.
            requests.pop_if(|last| phase == Phase::Move && last.me == self.me);
            requests.push(Request {
                me: self.me,
                cell: self.cell,
                site,
                handler,
                words,
                cargo: (locals > 0).then(|| {
                    Box::new(Cargo::Locals(self.locals[..locals].into(), self.held.clone()))
                }),
            });
        }
    }

    /// Leaves work of any kind to the commit.
    pub(crate) fn defer(
        &mut self,
        phase: Phase,
        site: Site,
        work: impl FnOnce(&mut Machine) -> Result<(), Error> + Send + Sync + 'static,
    ) {
        if self.spend(STEPS_A_REQUEST, site) {
            let cargo = Some(Box::new(Cargo::Work(Box::new(work))));
            let request = Request {
                me: self.me,
                cell: self.cell,
                site,
                handler: |_, _, _| Ok(()),
                words: [0; 4],
                cargo,
            };
            self.drafts.requests[phase as usize].push(request);
        }
    }

    /// Each phase goes in the order of turns, except that a lottery orders rivals for cells.
    pub(super) fn commit(&mut self, chunks: &mut [&mut [Vec<Request>; 4]], lottery: &Random) {
        let has_rivals = self.program.layers.contains(&true);
        self.drafts.is_committing = true;
        for phase in [Phase::Move, Phase::Change, Phase::Birth, Phase::Death] {
            let requests = chunks.iter_mut().flat_map(|chunk| chunk[phase as usize].drain(..));
            if has_rivals && matches!(phase, Phase::Move | Phase::Birth) {
                let mut requests: Vec<_> = requests
                    .filter(|request| phase == Phase::Birth || self.has_room(request))
                    .collect();
                lottery.fork(phase as u64).shuffle(&mut requests);
                requests.into_iter().for_each(|request| self.grant(request));
            } else {
                requests.for_each(|request| self.grant(request));
            }
        }
    }

    /// A cell that is left in the same commit is not yet free.
    fn has_room(&self, request: &Request) -> bool {
        let layer = self.layer_of(request.me);
        !self.program.layers[layer]
            || self.state.grids[layer].is_vacant(word_cell(request.words[0]))
    }

    #[inline(always)]
    fn grant(&mut self, Request { me, cell, site, handler, words, cargo }: Request) {
        if self.begin_turn(me, cell) {
            let done = match cargo.map(|cargo| *cargo) {
                None => handler(self, site, words),
                Some(Cargo::Work(work)) => work(self),
                Some(Cargo::Locals(locals, held)) => {
                    self.locals[..locals.len()].copy_from_slice(&locals);
                    self.held = held;
                    let done = handler(self, site, words);
                    self.held.clear();
                    done
                }
            };
            self.check(site, done);
        }
    }
}
