//! What rules change, and where they may not.

use std::collections::HashSet;

use super::{Compiler, readiness::Made};
use crate::rules::program::BodyId;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Effect {
    /// Changes a variable of the acting agent, or a field of the acting cell.
    Own,
    /// Can wait for a commit: a move, a birth, a death, a link, a message or an addition.
    Request,
    /// Changes what others may be reading. It says what to do instead.
    Shared(&'static str),
    /// Changes an observer's variable.
    Note,
}

#[derive(Default)]
pub(super) struct Trace {
    /// Each with the byte at which it stands.
    pub(super) effects: Vec<(Effect, usize)>,
    pub(super) reads: Vec<(Made, usize)>,
    /// Each rule, and whether it runs for the caller's own agent.
    pub(super) calls: Vec<(BodyId, bool)>,
}

#[derive(Clone)]
pub(super) enum Limit {
    /// The stage of this name.
    Simultaneous(String),
    /// Names what only looks, such as "a metric".
    Looking(&'static str),
    Observer,
}

impl Limit {
    fn objection(&self, effect: Effect, is_own: bool) -> Option<String> {
        let advice = match (self, effect) {
            (Self::Looking(what), _) => {
                return Some(format!("{what} only looks, and this changes something"));
            }
            (Self::Observer, Effect::Note) => return None,
            (Self::Observer, _) => return Some("an observer cannot change the model".to_owned()),
            (_, Effect::Shared(advice)) => advice,
            _ if is_own => return None,
            _ => "this acts for another agent; `send` it the call",
        };
        let Self::Simultaneous(stage) = self else { return None };
        Some(format!("stage `{stage}` is simultaneous, and {advice}"))
    }
}

impl Compiler<'_> {
    /// A body and all that it calls, each with whether it runs for the agent that began.
    pub(super) fn bodies_reached(&self, first: BodyId) -> Vec<(BodyId, bool)> {
        let (mut found, mut seen, mut open) = (Vec::new(), HashSet::new(), vec![(first, true)]);
        while let Some((body, is_own)) = open.pop() {
            if seen.insert((body, is_own)) {
                found.push((body, is_own));
                let calls = self.traces[body].calls.iter();
                open.extend(calls.map(|&(callee, stays)| (callee, is_own && stays)));
            }
        }
        found
    }

    /// The effects of those bodies, each with its body and byte.
    pub(super) fn reach(&self, first: BodyId) -> Vec<(Effect, BodyId, usize, bool)> {
        let effects = |(body, is_own): (BodyId, bool)| {
            self.traces[body].effects.iter().map(move |&(effect, at)| (effect, body, at, is_own))
        };
        self.bodies_reached(first).into_iter().flat_map(effects).collect()
    }

    pub(super) fn enforce_limits(&mut self) {
        for (first, limit) in std::mem::take(&mut self.limits) {
            if self.is_swamped() {
                return;
            }
            for (effect, body, at, is_own) in self.reach(first) {
                if let Some(objection) = limit.objection(effect, is_own) {
                    self.refuse::<()>(
                        &self.program.bodies[body].place.clone(),
                        Some(at),
                        objection,
                    );
                }
            }
        }
    }
}
