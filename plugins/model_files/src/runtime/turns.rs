//! Giving agents and cells their turns in a stage.

use std::{
    collections::HashSet,
    sync::atomic::{AtomicU64, Ordering},
    time::Duration,
};

use bevy_abm::prelude::*;
use bevy_abm_store::{Collection, NOBODY};
use bevy_platform::time::Instant;

use super::{
    kernel::{Kernel, Remaining, StageMemory, StageRun},
    machine::{Doubt, Machine, Request},
};
use crate::{
    format::Order,
    ir::{Actors, BodyId, Site, StagePlan, sortable},
};

/// Keys of a stage's random numbers that no agent or cell has.
const ORDER: u64 = u64::MAX;
const LOTTERY: u64 = u64::MAX - 1;

/// What one thread makes of some simultaneous turns.
#[derive(Default)]
struct Chunk {
    /// The variables, or the fields, of each actor in turn.
    rows: Vec<u64>,
    requests: [Vec<Request>; 4],
    fault: Option<bevy_abm::Error>,
    doubts: Vec<Doubt>,
    collections: Vec<Collection>,
    output: String,
}

impl Machine<'_> {
    pub(crate) fn run_stage(
        &mut self,
        stage: &StagePlan,
        kernel: Option<&dyn Kernel>,
        workers: &Workers,
        memory: &mut StageMemory,
    ) {
        let chosen = stage
            .order_parameter
            .and_then(|nth| Order::named(self.program.texts.get(self.settings[nth] as usize)?));
        let order = chosen.unwrap_or(stage.order);
        let is_simultaneous = order == Order::Simultaneous && stage.key.is_none();
        let run = &mut StageRun { random: self.rng.clone(), is_simultaneous, workers, memory };
        let kernel = kernel.filter(|_| self.fault.is_none());
        let only = match kernel.map(|kernel| run.try_kernel(kernel, self)) {
            Some(Remaining::Nobody) => return,
            Some(Remaining::Rows(only)) => Some(only),
            Some(Remaining::Everyone) | None => None,
        };
        self.rng = run.random.fork(ORDER);
        let Some(mut actors) = self.list_actors(stage) else {
            self.word(stage.body);
            return;
        };
        if order == Order::Shuffled {
            self.rng.shuffle(&mut actors);
        }
        if let Some(key) = stage.key {
            self.sort(&mut actors, stage, key);
        }
        if let Some(only) = only {
            actors.retain(|&agent| only[agent as u32 as usize]);
        }
        if is_simultaneous {
            return self.all_at_once(&actors, stage, run);
        }
        for (nth, &actor) in actors.iter().enumerate() {
            self.prefetch(&actors[nth..], stage);
            if self.take_turn(actor, stage, &run.random) {
                self.word(stage.body);
            }
        }
    }

    /// `None` for a stage of the model itself.
    fn list_actors(&mut self, stage: &StagePlan) -> Option<Vec<u64>> {
        match stage.actors {
            Actors::Model => return None,
            Actors::AllCells => self.list_cells(stage.body),
            Actors::Cells(list) | Actors::Agents(list) => drop(self.word(list)),
        }
        let mut actors = std::mem::take(&mut self.items);
        // What two simultaneous turns of one actor came to would depend on how threads shared them.
        if stage.may_repeat {
            let mut seen = HashSet::from([NOBODY]);
            actors.retain(|&actor| seen.insert(actor));
        }
        Some(actors)
    }

    fn list_cells(&mut self, body: BodyId) {
        let room = Agents::ensure_room::<()>(self.cell_count() / 8);
        if self.check(Site::start_of(body), room.map(|()| true)) {
            let width = self.size.x as u64;
            (0..self.size.y as u64).for_each(|y| self.items.extend(y << 32..(y << 32) + width));
        }
    }

    #[inline(always)]
    fn prefetch(&self, coming: &[u64], stage: &StagePlan) {
        if matches!(stage.actors, Actors::Agents(_)) {
            self.prefetch_for(coming, &stage.fields_read);
        }
    }

    /// Returns whether the actor is still there, and nothing has failed.
    #[inline(always)]
    fn take_turn(&mut self, actor: u64, stage: &StagePlan, random: &Random) -> bool {
        if matches!(stage.actors, Actors::Agents(_)) {
            self.rng = random.fork(actor >> 32);
            self.attributes.is_alive(actor) && self.begin_turn(actor, NOBODY)
        } else {
            self.rng = random.fork(actor);
            self.begin_turn(NOBODY, actor)
        }
    }

    /// Ties keep their order, and an actor whose key is none goes last.
    fn sort(&mut self, actors: &mut [u64], stage: &StagePlan, key: BodyId) {
        let random = self.rng.clone();
        actors.sort_by_cached_key(|&actor| {
            let key =
                if self.take_turn(actor, stage, &random) { self.number(key) } else { f64::NAN };
            sortable(key)
        });
    }

    fn all_at_once(&mut self, actors: &[u64], stage: &StagePlan, run: &mut StageRun) {
        let StageRun { ref random, workers, ref mut memory, .. } = *run;
        let expected = Duration::from_nanos(memory.turn_nanos.saturating_mul(actors.len() as u64));
        let shares = actors.chunks(actors.len().div_ceil(workers.pieces(expected)).max(1));
        let mut chunk = || {
            let (rows, requests) = memory.buffers.pop().unwrap_or_default();
            Chunk { rows, requests, ..Chunk::default() }
        };
        let mut chunks: Vec<_> = shares.map(|share| (share, chunk())).collect();
        memory.buffers.clear();
        let spent = AtomicU64::new(0);
        workers.for_each(chunks.iter_mut(), |(share, chunk)| {
            let start = Instant::now();
            self.reader().draft(share, stage, random, chunk);
            spent.fetch_add(start.elapsed().as_nanos() as u64, Ordering::Relaxed);
        });
        memory.turn_nanos = spent.into_inner() / actors.len().max(1) as u64;
        // One thread would not have come to the turns after a failure, nor to their warnings.
        if let Some(failed) = chunks.iter().position(|(_, chunk)| chunk.fault.is_some()) {
            chunks.truncate(failed + 1);
        }
        self.fault = self
            .fault
            .take()
            .or_else(|| chunks.iter_mut().find_map(|(_, chunk)| chunk.fault.take()));
        for doubt in chunks.iter_mut().flat_map(|(_, chunk)| chunk.doubts.drain(..)) {
            self.adopt(doubt);
        }
        chunks.iter().for_each(|(_, chunk)| self.output.push_str(&chunk.output));
        if self.fault.is_none() {
            self.knows_walls = false;
            for (share, chunk) in chunks.iter_mut().filter(|_| stage.writes_own) {
                self.adopt_rows(share, &chunk.rows, stage);
                self.adopt_collections(share, std::mem::take(&mut chunk.collections));
            }
            self.rng = random.fork(LOTTERY);
            let mut requests: Vec<_> =
                chunks.iter_mut().map(|(_, chunk)| &mut chunk.requests).collect();
            self.commit(&mut requests, &random.fork(LOTTERY).fork(LOTTERY));
            memory
                .buffers
                .extend(chunks.into_iter().rev().map(|(_, chunk)| (chunk.rows, chunk.requests)));
        }
    }

    /// `chunk` comes with memory to use again.
    fn draft(mut self, actors: &[u64], stage: &StagePlan, random: &Random, chunk: &mut Chunk) {
        let are_agents = matches!(stage.actors, Actors::Agents(_));
        let width =
            if are_agents { self.program.layout.columns.len() } else { self.fields.all.len() };
        let mut rows = std::mem::take(&mut chunk.rows);
        rows.clear();
        rows.reserve(if stage.writes_own { width * actors.len() } else { 0 });
        self.drafts.requests = std::mem::take(&mut chunk.requests);
        self.drafts.row.resize(width, 0);
        let mut collections = Vec::new();
        let has_collections = are_agents && self.attributes.place_of_collection(width) > 0;
        for (nth, &actor) in actors.iter().enumerate() {
            self.prefetch(&actors[nth..], stage);
            if !self.take_turn(actor, stage, random) {
                break;
            }
            if are_agents {
                self.drafts.agent = actor;
                self.drafts.moved_to = NOBODY;
                self.drafts.body = None;
                self.drafts
                    .row
                    .iter_mut()
                    .zip(self.attributes.row(actor))
                    .for_each(|(own, word)| *own = *word);
            } else if stage.writes_own {
                let index = self.index(actor);
                self.drafts.cell = actor;
                self.drafts
                    .row
                    .iter_mut()
                    .zip(&self.fields.all)
                    .for_each(|(own, field)| *own = field.values()[index].to_bits());
            }
            if has_collections {
                self.drafts.collections.clear();
                self.drafts.collections.extend_from_slice(self.attributes.collections(actor));
            }
            self.word(stage.body);
            if has_collections && stage.writes_own {
                collections.append(&mut self.drafts.collections);
            }
            if stage.writes_own {
                self.drafts.row.iter().for_each(|&word| rows.push(word));
            }
        }
        *chunk = Chunk {
            rows,
            requests: self.drafts.requests,
            fault: self.fault,
            doubts: self.doubts,
            collections,
            output: self.output,
        };
    }

    fn adopt_collections(&mut self, agents: &[u64], collections: Vec<Collection>) {
        let (Ok(attributes), false) = (self.attributes.get_mut(), collections.is_empty()) else {
            return;
        };
        let mut collections = collections.into_iter();
        for &agent in agents {
            attributes
                .collections_mut(agent)
                .iter_mut()
                .zip(&mut collections)
                .for_each(|(own, new)| *own = new);
        }
    }

    fn adopt_rows(&mut self, actors: &[u64], rows: &[u64], stage: &StagePlan) {
        let width = rows.len() / actors.len();
        let across = self.size.x as usize;
        let (Ok(attributes), Ok(fields)) = (self.attributes.get_mut(), self.fields.get_mut())
        else {
            return;
        };
        for column in 0..width {
            let words = actors.iter().zip(rows.iter().skip(column).step_by(width));
            if matches!(stage.actors, Actors::Agents(_)) {
                words.for_each(|(&agent, &word)| attributes.set_word(agent, column, word));
            } else {
                let values = fields.all[column].values_mut();
                words.for_each(|(&cell, &word)| {
                    values[(cell >> 32) as usize * across + cell as u32 as usize] =
                        f64::from_bits(word)
                });
            }
        }
    }
}
