//! Which functions are rules.

use bevy_ecs::{
    query::{ArchetypeFilter, IterQueryData},
    system::SystemParamFunction,
};

use super::{
    input::{Me, Member},
    members::MembersPart,
    order::Order,
    outcome::Outcome,
    part::Part,
    sequential::SequentialPart,
    simultaneous::SimultaneousPart,
};
use crate::{Payload, Point};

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

impl<R, M: 'static, T: Payload, P: Point> ReadRule<(M, T, P)> for R
where
    R: SystemParamFunction<M, In = Member<'static, T, P>, Out: Outcome, Param: 'static> + Clone,
{
    fn into_part(self) -> Box<dyn Part> {
        Box::new(MembersPart::new(self))
    }
}
