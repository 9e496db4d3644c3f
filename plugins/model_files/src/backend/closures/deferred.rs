//! Births, messages, and blocks that run later.

use bevy_abm::Error;
use bevy_abm_store::NOBODY;

use super::{compiler::Compiler, op::Op};
use crate::{
    ir::{Block, BodyId, Deferred, Expr, Selection, Site, Spawn},
    runtime::{Machine, Origin, Phase},
};

/// What a birth needs beside its count and place. It travels in a request's words.
#[derive(Clone, Copy)]
struct SpawnSpec {
    kind: Option<usize>,
    /// Whether the place, if there is one, is an agent.
    place: Option<bool>,
    block: Option<(BodyId, usize)>,
}

impl SpawnSpec {
    fn words(self, count: u64, place: u64) -> [u64; 4] {
        let origin = self.place.map_or(0, |is_agent| 1 + u64::from(is_agent));
        let block = self.block.map_or(NOBODY, |(body, locals)| (body as u64) << 8 | locals as u64);
        [count, place, self.kind.map_or(0, |kind| kind as u64 + 1) << 2 | origin, block]
    }

    fn handle(
        m: &mut Machine,
        site: Site,
        [count, place, about, block]: [u64; 4],
    ) -> Result<(), Error> {
        let origin = match about & 3 {
            0 => Origin::Anywhere,
            _ if place == NOBODY => return Ok(()),
            1 => Origin::Cell(place),
            _ => Origin::Beside(place),
        };
        let kind = ((about >> 2) as usize).checked_sub(1);
        let block = (block != NOBODY).then_some(((block >> 8) as usize, usize::from(block as u8)));
        m.spawn_agents(kind, f64::from_bits(count), origin, block, site)
    }
}

fn owner(m: &Machine, is_own: bool) -> u64 {
    if is_own { m.me } else { NOBODY }
}

impl Compiler<'_> {
    pub(super) fn spawn(self, &Spawn { kind, ref count, ref place, block, site }: &Spawn) -> Op {
        let spec =
            SpawnSpec { kind, place: place.as_ref().map(|place| place.ty.is_agent()), block };
        let count = self.op(count);
        let place = place.as_ref().map(|place| self.op(place)).unwrap_or_default();
        let locals = block.map_or(0, |(_, locals)| locals);
        Op::doing(move |m| {
            let words = spec.words(count.word(m), place.word(m));
            m.request(Phase::Birth, SpawnSpec::handle, words, locals, site);
        })
    }

    pub(super) fn after(self, delay: &Expr, Deferred { block, locals, site }: Deferred) -> Op {
        let delay = self.op(delay);
        Op::doing(move |m| {
            let wait = |m: &mut Machine, _, [delay, block, ..]: [u64; 4]| {
                m.after(f64::from_bits(delay), block as usize)
            };
            let words = [delay.word(m), block as u64, 0, 0];
            m.request(Phase::Change, wait, words, locals, site);
        })
    }

    pub(super) fn send(
        self,
        lets: &Block,
        receivers: Option<&(Selection, u8)>,
        delay: &Expr,
        call: Deferred,
    ) -> Op {
        let lets = self.sequence(lets);
        let wait = self.after(delay, call);
        let receivers =
            receivers.map(|(selection, slot)| (self.source(selection), selection.site, *slot));
        Op::doing(move |m| {
            lets.run(m);
            let Some((receivers, site, slot)) = &receivers else {
                wait.run(m);
                return;
            };
            receivers.each(m, *site, |m, agent| {
                if m.attributes.is_alive(agent) {
                    m.locals[usize::from(*slot)] = agent;
                    m.for_another(agent, |m| _ = wait.run(m));
                }
                true
            });
        })
    }

    pub(super) fn add_to_plan(
        self,
        plan: usize,
        is_own: bool,
        Deferred { block, locals, site }: Deferred,
    ) -> Op {
        Op::doing(move |m| {
            let add = |m: &mut Machine, site, [plan, owner, block, _]: [u64; 4]| {
                m.add_to_plan(plan as usize, owner, block as usize, site)
            };
            m.request(
                Phase::Change,
                add,
                [plan as u64, owner(m, is_own), block as u64, 0],
                locals,
                site,
            );
        })
    }

    pub(super) fn add_to_schedule(
        self,
        schedule: usize,
        is_own: bool,
        offset: &Expr,
        added: Deferred,
    ) -> Op {
        let offset = self.op(offset);
        Op::doing(move |m| {
            let add = |m: &mut Machine, _, [nth, owner, offset, block]: [u64; 4]| {
                m.add_to_schedule(nth as usize, owner, f64::from_bits(offset), block as usize)
            };
            let words = [schedule as u64, owner(m, is_own), offset.word(m), added.block as u64];
            m.request(Phase::Change, add, words, added.locals, added.site);
        })
    }
}
