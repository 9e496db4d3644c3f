//! Calling one rule for many agents.

use std::mem::ManuallyDrop;

use bevy_ecs::system::{SystemInput, SystemParamFunction, SystemParamItem};

use super::outcome::{Outcome, at_agent};
use crate::{Error, Id};

/// A rule with its system parameters, fetched once and lent to one call after another.
///
/// Fetching them for every agent costs more than a simple rule does; `docs/performance.md` has
/// the figure. Bevy has no way to reborrow a parameter of unknown type.
pub(super) struct Caller<'a, 'w, 's, R: SystemParamFunction<M>, M> {
    rule: &'a mut R,
    params: ManuallyDrop<SystemParamItem<'w, 's, R::Param>>,
    spent: bool,
}

impl<'a, 'w, 's, R: SystemParamFunction<M, Out: Outcome>, M> Caller<'a, 'w, 's, R, M> {
    /// Parameters that own something can be handed over only once.
    pub(super) const SINGLE_USE: bool = std::mem::needs_drop::<SystemParamItem<'w, 's, R::Param>>();

    #[inline]
    pub(super) fn new(rule: &'a mut R, params: SystemParamItem<'w, 's, R::Param>) -> Self {
        Self { rule, params: ManuallyDrop::new(params), spent: false }
    }

    #[inline(always)]
    #[expect(unsafe_code, reason = "see the type's documentation")]
    pub(super) fn call(
        &mut self,
        id: Id,
        input: <R::In as SystemInput>::Inner<'_>,
    ) -> Result<(), Error> {
        assert!(!(Self::SINGLE_USE && std::mem::replace(&mut self.spent, true)));
        // SAFETY:
        // - Nothing is dropped twice: the original is in a `ManuallyDrop`, and the assertion lets
        //   a value with drop glue be copied only once.
        // - Any other value is made of borrows, as safe code can only derive a `SystemParam` from
        //   Bevy's own. A copy is then a reborrow, and the original is never used.
        // - No two copies are alive together: `&mut self` excludes another call, `run` is generic
        //   over the lifetimes of its parameters and so cannot store them, and an `Outcome` is
        //   `'static` and so cannot return them.
        let params = unsafe { std::ptr::read(&*self.params) };
        self.rule.run(input, params).into_result().map_err(|error| at_agent(id, error))
    }
}
