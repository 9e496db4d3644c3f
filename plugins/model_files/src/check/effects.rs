//! What rules change, and where they may not.

use std::collections::HashSet;

use super::{
    checker::Checker,
    summary::{Effect, Restriction},
};
use crate::ir::BodyId;

impl Restriction {
    fn objection(&self, effect: Effect, is_own: bool) -> Option<String> {
        let advice = match (self, effect) {
            (Self::ReadOnly(what), _) => {
                return Some(format!("{what} only looks, and this changes something"));
            }
            (Self::Observer, Effect::Observation) => return None,
            (Self::Observer, _) => return Some("an observer cannot change the model".to_owned()),
            (_, Effect::Shared(advice)) => advice,
            _ if is_own => return None,
            _ => "this acts for another agent; `send` it the call",
        };
        let Self::Simultaneous(stage) = self else { return None };
        Some(format!("stage `{stage}` is simultaneous, and {advice}"))
    }
}

impl Checker<'_> {
    /// A body and all that it calls, each with whether it runs for the agent that began.
    pub(super) fn bodies_reached(&self, first: BodyId) -> Vec<(BodyId, bool)> {
        let mut found = Vec::new();
        let mut seen = HashSet::new();
        let mut open = vec![(first, true)];
        while let Some((body, is_own)) = open.pop() {
            if seen.insert((body, is_own)) {
                found.push((body, is_own));
                let calls = self.summaries[body].calls.iter();
                open.extend(calls.map(|&(callee, stays)| (callee, is_own && stays)));
            }
        }
        found
    }

    /// The effects of those bodies, each with its body and byte.
    pub(super) fn reach(&self, first: BodyId) -> Vec<(Effect, BodyId, usize, bool)> {
        let effects = |(body, is_own): (BodyId, bool)| {
            self.summaries[body].effects.iter().map(move |&(effect, at)| (effect, body, at, is_own))
        };
        self.bodies_reached(first).into_iter().flat_map(effects).collect()
    }

    pub(super) fn enforce_restrictions(&mut self) {
        for (first, limit) in std::mem::take(&mut self.restrictions) {
            if self.has_given_up() {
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
