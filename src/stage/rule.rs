//! Which functions are rules, and how one is called for many agents.

use std::{
    mem::ManuallyDrop,
    time::{Duration, Instant},
};

use bevy_ecs::{
    error::BevyError,
    query::{ArchetypeFilter, IterQueryData},
    system::{SystemInput, SystemParamFunction, SystemParamItem},
};

use super::{
    Me, Member, Order, members::MembersPart, part::Part, sequential::SequentialPart,
    simultaneous::SimultaneousPart,
};
use crate::{Carried, Error, Id, Point, Workers};

/// What a rule returns: nothing, or a `Result` whose error stops the run.
pub trait Outcome: 'static {
    #[doc(hidden)]
    fn into_result(self) -> Result<(), Error>;
}

impl Outcome for () {
    #[inline]
    fn into_result(self) -> Result<(), Error> {
        Ok(())
    }
}

impl Outcome for Result<(), Error> {
    #[inline]
    fn into_result(self) -> Self {
        self
    }
}

impl Outcome for Result<(), BevyError> {
    #[inline]
    fn into_result(self) -> Result<(), Error> {
        self.map_err(Error::from_bevy)
    }
}

/// A function of [`Me`] and any system parameters.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a rule",
    note = "a rule takes `Me<...>` first, then system parameters, and returns nothing or `Result`",
    note = "its filter may use `With`, `Without` and `Or`, but not `Added` or `Changed`"
)]
pub trait SequentialRule<M> {
    #[doc(hidden)]
    fn into_part(self, order: Order) -> Box<dyn Part>;
}

/// A function of [`Me`] or [`Member`], and system parameters that only read.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a read rule",
    note = "a read rule takes `Me<...>` or `Member<...>` first, then system parameters, and returns nothing or `Result`"
)]
pub trait ReadRule<M> {
    #[doc(hidden)]
    fn into_part(self) -> Box<dyn Part>;
}

/// A function of [`Me`] and system parameters that only read.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a write rule",
    note = "a write rule takes `Me<...>` first, then system parameters, and returns nothing or `Result`"
)]
pub trait WriteRule<M> {
    #[doc(hidden)]
    fn into_part(self) -> Box<dyn Part>;
}

impl<R, M: 'static, D, F> SequentialRule<(M, D, F)> for R
where
    R: SystemParamFunction<M, In = Me<'static, D, F>, Out: Outcome, Param: 'static>,
    D: IterQueryData + 'static,
    F: ArchetypeFilter + 'static,
{
    fn into_part(self, order: Order) -> Box<dyn Part> {
        Box::new(SequentialPart::new(self, order))
    }
}

impl<R, M: 'static, D, F> WriteRule<(M, D, F)> for R
where
    R: SystemParamFunction<M, In = Me<'static, D, F>, Out: Outcome, Param: 'static> + Clone,
    D: IterQueryData + 'static,
    F: ArchetypeFilter + 'static,
{
    fn into_part(self) -> Box<dyn Part> {
        Box::new(SimultaneousPart::new(self))
    }
}

impl<R: WriteRule<M>, M> ReadRule<(M,)> for R {
    fn into_part(self) -> Box<dyn Part> {
        WriteRule::into_part(self)
    }
}

impl<R, M: 'static, T: Carried, P: Point> ReadRule<(M, T, P)> for R
where
    R: SystemParamFunction<M, In = Member<'static, T, P>, Out: Outcome, Param: 'static> + Clone,
{
    fn into_part(self) -> Box<dyn Part> {
        Box::new(MembersPart::new(self))
    }
}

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
        // SAFETY: the original is never used or dropped, and a value with drop glue is copied only
        // once. Any other is a bundle of borrows, so a copy is a reborrow: a system function is
        // generic over their lifetimes and cannot keep them past this call.
        let params = unsafe { std::ptr::read(&*self.params) };
        self.rule.run(input, params).into_result().map_err(|error| blame(id, error))
    }
}

#[cold]
pub(super) fn blame(id: Id, error: Error) -> Error {
    error.at(format_args!("agent {id}"))
}

/// How long a rule takes for one agent, which decides whether threads are worth waking.
pub(super) struct Pace {
    nanos_per_agent: f64,
}

impl Default for Pace {
    fn default() -> Self {
        Self { nanos_per_agent: 100.0 }
    }
}

impl Pace {
    /// Runs `work` with the number of pieces to cut `agents` into, and learns from it.
    pub(super) fn measure<T>(
        &mut self,
        agents: usize,
        workers: &Workers,
        work: impl FnOnce(usize) -> T,
    ) -> T {
        if workers.threads() == 1 || agents == 0 {
            return work(1);
        }
        let expected = Duration::from_nanos((self.nanos_per_agent * agents as f64) as u64);
        let pieces = workers.pieces(expected).min(agents);
        let start = Instant::now();
        let result = work(pieces);
        let busy = start.elapsed().as_nanos() as f64 * pieces.min(workers.threads()) as f64;
        // Sharing has a cost of its own, which must not keep a small stage shared for ever.
        let overhead_allowance = if pieces > 1 { 0.75 } else { 1.0 };
        self.nanos_per_agent = busy * overhead_allowance / agents as f64;
        result
    }
}
