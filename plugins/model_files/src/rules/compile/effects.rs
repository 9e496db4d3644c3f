//! What rules change, and where they may not.

use std::collections::HashSet;

use super::Compiler;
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
    /// All that a body does, itself or through calls: each effect with its body and byte, and
    /// whether it happens for the agent that began.
    pub(super) fn reach(&self, first: BodyId) -> Vec<(Effect, BodyId, usize, bool)> {
        let (mut found, mut seen, mut open) = (Vec::new(), HashSet::new(), vec![(first, true)]);
        while let Some((body, is_own)) = open.pop() {
            if seen.insert((body, is_own)) {
                let trace = &self.traces[body];
                found.extend(trace.effects.iter().map(|&(effect, at)| (effect, body, at, is_own)));
                open.extend(trace.calls.iter().map(|&(callee, stays)| (callee, is_own && stays)));
            }
        }
        found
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
