//! Births and deaths. They are rare, so the turns that come to one are given back whole.

use super::Lowering;
use crate::{
    backend::columns::{
        code::{Binary, Instruction, Mask, Operand, Unary},
        vectors::flag,
    },
    ir::{Builtin, Command, Node, Statement},
    runtime::MOST_STEPS_A_REQUEST,
};

/// Whether it is `die`, or a birth that reads nothing and cannot fail before the commit.
pub(super) fn is_plain_request(statement: &Statement) -> bool {
    match statement {
        Statement::Evaluate(expr) => matches!(
            &*expr.node,
            Node::Apply(Builtin::Command(Command::Kill), victim) if matches!(*victim[0].node, Node::Me)
        ),
        Statement::Spawn(spawn) => {
            let is_beside_actor =
                spawn.place.as_ref().is_none_or(|place| matches!(*place.node, Node::Me));
            spawn.count.as_constant().is_some() && is_beside_actor
        }
        _ => false,
    }
}

impl Lowering<'_> {
    pub(super) fn request(&mut self, mask: Mask) {
        let requests = self.requests.unwrap_or_else(|| self.unused_register());
        self.requests = Some(requests);
        self.code.steps += MOST_STEPS_A_REQUEST;
        let lanes = self.lanes_of(mask);
        self.accumulate(Binary::Or, requests, lanes);
    }

    /// Wraps the code, so that lanes with a request end as they began.
    pub(super) fn undo_requesters(&mut self) {
        let Some(requests) = self.requests else { return };
        let nobody = self.constant(flag(false));
        let mut before = vec![Instruction::Unary(Unary::Copy, nobody, requests)];
        for own in self.own.clone().into_iter().filter(|own| own.is_written) {
            let first = self.unused_register();
            before.push(Instruction::Unary(Unary::Copy, Operand::Column(own.register), first));
            self.store(Operand::Column(first), own.register, Some(requests));
        }
        self.code.instructions.splice(..0, before);
    }
}
