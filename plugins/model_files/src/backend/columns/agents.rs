//! A kernel for agents. It changes their table in place, in the order of its rows.

use std::sync::{Mutex, PoisonError};

use bevy_abm::prelude::*;
use bevy_abm_store::{Attributes, NOBODY};

use super::{
    block::Block,
    code::{Attribute, StageCode},
    narrow::Transposition,
    piece_length,
    prepare::Prepared,
    timed_for_each,
    vectors::{LANES, any, holds},
};
use crate::runtime::{Machine, Remaining, StageRun};

/// A block costs as much as several turns, however few lanes it uses.
const FEWEST_AGENTS: usize = 8;
/// Looking through the table costs more than is saved if fewer rows than one in so many are actors.
const RAREST_ACTORS: usize = 32;

/// `None` if it has changed nothing.
pub(super) fn run(
    stage: &StageCode,
    kinds: &[usize],
    machine: &mut Machine,
    run: &mut StageRun,
) -> Option<Remaining> {
    let actors: usize = kinds.iter().map(|&kind| machine.attributes.count_of(kind)).sum();
    let count = machine.attributes.handles().len();
    let is_rare = count > LANES + actors * RAREST_ACTORS && stage.loops.is_empty();
    let stride = machine.attributes.layout().columns.len();
    if actors < FEWEST_AGENTS || is_rare || stride == 0 {
        return None;
    }
    let prepared = Prepared::new(stage, machine)?;
    let is_actor: Vec<_> =
        (0..machine.program.kinds.len()).map(|kind| kinds.contains(&kind)).collect();
    let full_from = full_from(&machine.attributes);
    let rows = machine.attributes.get_mut().ok()?.rows_mut();
    // The turns that are given back must find the table as the stage did, if they read others' rows.
    let is_all_or_nothing = stage.reads_what_others_write || stage.has_filter;
    let backup = &mut run.memory.scratch.lock().ok()?.words;
    if is_all_or_nothing {
        rows.words.clone_into(backup);
    }

    let length = piece_length(count, run);
    let given_back = Mutex::new(Vec::new());
    let pieces = rows.words.chunks_mut(length * stride).enumerate();
    let seconds = timed_for_each(run.workers, pieces, |(nth, words)| {
        let range = nth * length..count.min((nth + 1) * length);
        let mut piece = Piece {
            stage,
            block: Block::new(stage, &prepared, &[]),
            handles: &rows.handles[range.clone()],
            kinds: &rows.kinds[range.clone()],
            ids: &rows.ids[range],
            words,
            stride,
            full_from: full_from.saturating_sub(nth * length),
            is_actor: &is_actor,
            random: &run.random,
        };
        let unsound = piece.run();
        if !unsound.is_empty() {
            given_back.lock().unwrap_or_else(PoisonError::into_inner).extend(unsound);
        }
    });
    run.memory.kernel_seconds = seconds / count as f64;

    let given_back = given_back.into_inner().unwrap_or_else(PoisonError::into_inner);
    if given_back.is_empty() {
        Some(Remaining::Nobody)
    } else if is_all_or_nothing {
        rows.words.copy_from_slice(backup);
        None
    } else {
        let mut is_left = vec![false; count];
        given_back.into_iter().for_each(|agent| is_left[agent as u32 as usize] = true);
        Some(Remaining::Rows(is_left))
    }
}

/// A row from which on all hold living agents: the first agent's if nobody has left a gap.
fn full_from(table: &Attributes) -> usize {
    let unused = table.handles().iter().take_while(|&&handle| handle == NOBODY).count();
    if unused + table.total() == table.handles().len() { unused } else { usize::MAX }
}

/// Some rows of the table, for one thread.
struct Piece<'a> {
    stage: &'a StageCode,
    block: Block<'a>,
    handles: &'a [u64],
    kinds: &'a [u16],
    ids: &'a [Id],
    words: &'a mut [u64],
    stride: usize,
    full_from: usize,
    is_actor: &'a [bool],
    random: &'a Random,
}

impl Piece<'_> {
    /// Returns the agents whose turns are given back.
    fn run(&mut self) -> Vec<u64> {
        let mut given_back = Vec::new();
        let mut listed = [0; LANES];
        let mut next = 0;
        while next < self.handles.len() {
            if self.are_all_actors(next) {
                let rows = next..next + LANES;
                next += LANES;
                self.look_ahead(next);
                let is_sound =
                    self.run_narrow(rows.clone()).unwrap_or_else(|| self.run_block(rows.clone()));
                self.give_back(rows, is_sound, &mut given_back);
                continue;
            }
            let mut len = 0;
            while len < LANES && next < self.handles.len() {
                listed[len] = next;
                let is_actor = self.is_actor[usize::from(self.kinds[next])];
                len += usize::from(is_actor & (self.handles[next] != NOBODY));
                next += 1;
            }
            self.look_ahead(next);
            let rows = listed[..len].iter().copied();
            if len > 0 {
                let is_sound = self.run_block(rows.clone());
                self.give_back(rows, is_sound, &mut given_back);
            }
        }
        given_back
    }

    fn give_back(&self, rows: impl Rows, is_sound: bool, agents: &mut Vec<u64>) {
        if !is_sound {
            agents.extend(rows.map(|row| self.handles[row]));
        } else if let Some(requests) = self.stage.requests {
            let asking = rows.zip(self.block.get(requests)).filter(|&(_, &asks)| holds(asks));
            agents.extend(asking.map(|(row, _)| self.handles[row]));
        }
    }

    fn look_ahead(&mut self, first: usize) {
        let lookahead = &mut self.block.lookahead;
        lookahead.clear();
        lookahead.add(self.words, first * self.stride, LANES * self.stride);
        lookahead.add(self.kinds, first, LANES);
        if first < self.full_from || self.stage.has_draws {
            lookahead.add(self.handles, first, LANES);
        }
    }

    /// Whether a whole block from this row on holds living actors of one kind.
    fn are_all_actors(&self, first: usize) -> bool {
        let Some(kinds) = self.kinds[first..].first_chunk::<LANES>() else { return false };
        let tested = &self.handles[first..][..if first < self.full_from { LANES } else { 0 }];
        self.is_actor[usize::from(kinds[0])]
            && kinds.iter().fold(0, |others, kind| others | (kind ^ kinds[0])) == 0
            && !any(tested, |&handle| handle == NOBODY)
    }

    /// Returns false, with the rows as they were, if a turn might raise a warning.
    fn run_block(&mut self, rows: impl Rows) -> bool {
        self.load_identities(rows.clone());
        for own in &self.stage.own {
            if let Attribute::Column(column) = own.attribute {
                let lanes = self.block.overwrite(own.register);
                rows.visit(&mut self.words[column..], self.stride, |lane, word| {
                    lanes[lane] = f64::from_bits(*word)
                });
            }
        }
        let is_sound = self.block.run(&self.stage.code);
        for (column, register) in self.stage.written().filter(|_| is_sound) {
            let lanes = self.block.get(register);
            rows.visit(&mut self.words[column..], self.stride, |lane, word| {
                *word = lanes[lane].to_bits()
            });
        }
        is_sound
    }

    /// The same for a whole block of a narrow table; `None`, with nothing done, for any other.
    fn run_narrow(&mut self, rows: std::ops::Range<usize>) -> Option<bool> {
        let registers =
            Some(&self.stage.whole_row[..]).filter(|registers| registers.len() == self.stride)?;
        let first = rows.start * self.stride;
        self.load_identities(rows);
        let mut transpose = |block: &mut Block, is_to_columns| {
            let words = &mut self.words[first..];
            pulp::Arch::new().dispatch(Transposition { block, registers, words, is_to_columns })
        };
        transpose(&mut self.block, true)?;
        Some(self.block.run(&self.stage.code) && transpose(&mut self.block, false).is_some())
    }

    /// Loads what follows from who the agents are.
    #[inline(always)]
    fn load_identities(&mut self, rows: impl Rows) {
        self.block.len = rows.len();
        for own in &self.stage.own {
            let lanes = self.block.overwrite(own.register).iter_mut().zip(rows.clone());
            match own.attribute {
                Attribute::Column(_) => {}
                Attribute::Handle => {
                    lanes.for_each(|(lane, row)| *lane = f64::from_bits(self.handles[row]))
                }
                Attribute::Id => {
                    lanes.for_each(|(lane, row)| *lane = self.ids[row].number() as f64)
                }
            }
        }
        for (generator, row) in self.block.generators.iter_mut().zip(rows) {
            *generator = self.random.fork(self.handles[row] >> 32);
        }
    }
}

/// The rows of a block.
trait Rows: ExactSizeIterator<Item = usize> + Clone {
    /// Gives each lane's number with the first word of its row.
    #[inline(always)]
    fn visit(&self, words: &mut [u64], stride: usize, mut visit: impl FnMut(usize, &mut u64)) {
        self.clone().enumerate().for_each(|(lane, row)| visit(lane, &mut words[row * stride]));
    }
}

impl Rows for std::iter::Copied<std::slice::Iter<'_, usize>> {}

/// A whole block of rows that follow each other.
impl Rows for std::ops::Range<usize> {
    #[inline(always)]
    fn visit(&self, words: &mut [u64], stride: usize, mut visit: impl FnMut(usize, &mut u64)) {
        // In groups, so that one test of the bounds serves several rows.
        const GROUP: usize = 8;
        for first in (0..LANES).step_by(GROUP) {
            let group = &mut words[(self.start + first) * stride..];
            let step = stride as u32 as usize;
            assert!((GROUP - 1) * step < group.len());
            (0..GROUP).for_each(|nth| visit(first + nth, &mut group[nth * step]));
        }
    }
}
