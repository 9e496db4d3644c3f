//! What a simultaneous turn holds back, and the commit that applies it.

use bevy_abm::{Error, prelude::*};
use bevy_abm_steering::{Body, raw::NOBODY};

use super::{Machine, unpack};
use crate::rules::program::Site;

/// A request takes memory, so an endless loop of them must run dry sooner than others.
const STEPS_A_REQUEST: usize = 50;
/// Neither an agent nor a cell, nor `NOBODY`.
const NO_DRAFT: u64 = NOBODY - 1;

/// The order of the commit.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Rank {
    Move,
    Change,
    Birth,
    Death,
}

/// Carries out a request for the acting agent, on a machine that runs alone.
pub(crate) type Deed = fn(&mut Machine, Site, [u64; 4]) -> Result<(), Error>;

pub(super) struct Request {
    me: u64,
    cell: u64,
    site: Site,
    deed: Deed,
    words: [u64; 4],
    locals: Box<[u64]>,
}

pub(super) struct Drafts {
    /// Whose simultaneous turn it is.
    pub(super) agent: u64,
    pub(super) cell: u64,
    /// Its variables, or its fields, as it has changed them.
    pub(super) row: Vec<u64>,
    pub(super) moved_to: u64,
    pub(super) body: Option<(DVec2, Body)>,
    /// By rank.
    pub(super) requests: [Vec<Request>; 4],
    /// Whoever loses a cell to a rival then is not at fault.
    pub(super) is_committing: bool,
}

impl Default for Drafts {
    fn default() -> Self {
        Self {
            agent: NO_DRAFT,
            cell: NO_DRAFT,
            row: Vec::new(),
            moved_to: NOBODY,
            body: None,
            requests: Default::default(),
            is_committing: false,
        }
    }
}

impl Machine<'_> {
    /// Does a deed now or, in a simultaneous turn, at the commit, with the first `locals` as they are now.
    #[inline(always)]
    pub(crate) fn request(
        &mut self,
        rank: Rank,
        deed: Deed,
        words: [u64; 4],
        locals: usize,
        site: Site,
    ) {
        if self.agents.is_some() {
            let done = deed(self, site, words);
            self.check(site, done);
        } else if self.burn(STEPS_A_REQUEST + locals, site) {
            let requests = &mut self.drafts.requests[rank as usize];
            // The last move counts.
            requests.pop_if(|last| rank == Rank::Move && last.me == self.me);
            requests.push(Request {
                me: self.me,
                cell: self.cell,
                site,
                deed,
                words,
                locals: self.locals[..locals].into(),
            });
        }
    }

    /// Each rank goes in the order of turns, except that a lottery orders rivals for cells.
    pub(super) fn commit(&mut self, mut pieces: Vec<[Vec<Request>; 4]>, lottery: &Random) {
        let has_rivals = self.program.layers.contains(&true);
        self.drafts.is_committing = true;
        for rank in [Rank::Move, Rank::Change, Rank::Birth, Rank::Death] {
            let requests =
                pieces.iter_mut().flat_map(|piece| std::mem::take(&mut piece[rank as usize]));
            if has_rivals && matches!(rank, Rank::Move | Rank::Birth) {
                let mut requests: Vec<_> = requests
                    .filter(|request| rank == Rank::Birth || self.has_room(request))
                    .collect();
                lottery.fork(rank as u64).shuffle(&mut requests);
                requests.into_iter().for_each(|request| self.grant(request));
            } else {
                requests.for_each(|request| self.grant(request));
            }
        }
    }

    /// A cell that is left in the same commit is not yet free.
    fn has_room(&self, request: &Request) -> bool {
        let layer = self.layer_of(request.me);
        !self.program.layers[layer] || self.board.grids[layer].is_vacant(unpack(request.words[0]))
    }

    #[inline(always)]
    fn grant(&mut self, Request { me, cell, site, deed, words, locals }: Request) {
        if self.begin_turn(me, cell) {
            self.locals.iter_mut().zip(&locals).for_each(|(local, word)| *local = *word);
            let done = deed(self, site, words);
            self.check(site, done);
        }
    }
}
