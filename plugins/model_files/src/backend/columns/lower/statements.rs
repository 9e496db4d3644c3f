//! Assignments, branches and inlined calls.

use bevy_abm_store::NOBODY;

use super::{Binding, Lowering, MOST_INSTRUCTIONS, Scope, requests::is_plain_request};
use crate::{
    backend::columns::{
        code::{Attribute, Binary, Instruction, Mask, Operand},
        vectors::flag,
    },
    ir::{Arithmetic, Block, Callee, Code, Expr, Node, Part, Statement, Type, Variable},
    runtime::{LEAST_HEIGHT, TALLEST_CALLS},
};

/// Deeper calls are likely to be a recursion, which cannot be inlined.
const DEEPEST_INLINED: usize = TALLEST_CALLS / 10;

fn has_return(statement: &Statement) -> bool {
    let parts = Part::Statement(statement).parts();
    parts.iter().any(|part| matches!(part, Part::Statement(Statement::Return(_))))
}

impl Lowering<'_> {
    /// The whole of a stage or a rule. Returns what it gives.
    pub(super) fn body(&mut self, block: &[Statement], mask: Mask) -> Option<Operand> {
        if let Some((Statement::Return(Some(value)), before)) = block.split_last()
            && !before.iter().any(has_return)
        {
            let mut kept = Vec::new();
            before.iter().try_for_each(|own| self.statement(own, mask, &mut kept))?;
            let value = self.expr(value, mask)?;
            let result = self.keep(value);
            self.free.append(&mut kept);
            return Some(Operand::Temporary(result));
        }
        if !block.iter().any(has_return) {
            self.block(block, mask)?;
            return Some(self.constant(0.0));
        }
        let live = self.filled(flag(true));
        let result = self.filled(f64::from_bits(NOBODY));
        self.scope.returns = Some([live, result]);
        self.block(block, mask)?;
        self.free.push(live);
        Some(Operand::Temporary(result))
    }

    fn block(&mut self, block: &[Statement], mut mask: Mask) -> Option<()> {
        let mut kept = Vec::new();
        for statement in block {
            self.statement(statement, mask, &mut kept)?;
            if let Some([live, _]) = self.scope.returns.filter(|_| has_return(statement)) {
                mask = Some(*kept.push_mut(self.narrow(mask, Operand::Column(live), true)));
            }
        }
        self.free.append(&mut kept);
        Some(())
    }

    /// Adds to `kept` the registers that stay in use until the block ends.
    fn statement(
        &mut self,
        statement: &Statement,
        mask: Mask,
        kept: &mut Vec<usize>,
    ) -> Option<()> {
        match statement {
            &Statement::Let(slot, ref value) => {
                let is_assigned = self.scope.assigned.contains(&slot);
                self.scope.locals[usize::from(slot)] =
                    Some(self.bind(value, is_assigned, mask, kept)?);
            }
            Statement::Assign { target, operator, value, .. } => {
                self.assign(target, *operator, value, mask)?
            }
            Statement::If(branches, otherwise) => self.branches(branches, otherwise, mask)?,
            Statement::For(query, block) => {
                let outer = std::mem::replace(&mut self.scope.is_in_loop, true);
                self.each(query, mask, None, |this, mask| this.block(block, mask))?;
                self.scope.is_in_loop = outer;
            }
            Statement::Return(value) => {
                let [live, result] = self.scope.returns.filter(|_| !self.scope.is_in_loop)?;
                if let Some(value) = value {
                    let value = self.expr(value, mask)?;
                    self.store(value, result, mask);
                }
                let leaving = self.lanes_of(mask);
                self.accumulate(Binary::AndNot, live, leaving);
            }
            _ if !self.is_for_cells && is_plain_request(statement) => self.request(mask),
            // Whoever dies has its turn given back.
            Statement::MayDie(inner) => self.statement(inner, mask, kept)?,
            Statement::Evaluate(expr) => {
                let Node::Call(callee, arguments) = &*expr.node else { return None };
                let unused = self.call(callee, arguments, true, mask)?;
                self.release(unused);
            }
            _ => return None,
        }
        Some(())
    }

    fn bind(
        &mut self,
        value: &Expr,
        is_assigned: bool,
        mask: Mask,
        kept: &mut Vec<usize>,
    ) -> Option<Binding> {
        if let Some(place) = self.place(value).filter(|_| !is_assigned) {
            return Some(place);
        }
        Some(match self.expr(value, mask)? {
            Operand::Scalar(nth) if !is_assigned => Binding::Scalar(nth),
            value => Binding::Variable(*kept.push_mut(self.keep(value))),
        })
    }

    fn assign(
        &mut self,
        target: &Variable,
        operator: Option<Arithmetic>,
        value: &Expr,
        mask: Mask,
    ) -> Option<()> {
        let register = match *target {
            Variable::Local(slot) => match self.scope.locals[usize::from(slot)]? {
                Binding::Variable(register) => register,
                _ => return None,
            },
            Variable::Own(column) | Variable::Here(column) if self.scope.may_write_own => {
                let own = self.own(Attribute::Column(column));
                own.is_written = true;
                own.register
            }
            _ => return None,
        };
        let mut new = self.expr(value, mask)?;
        if let Some(operator) = operator {
            new = self.arithmetic(operator, [Operand::Column(register), new], value, mask);
        }
        match *target {
            Variable::Own(_) if value.ty != Type::Number => {}
            Variable::Own(_) if operator.is_none() && self.program.means_none(value) => {
                let zero = self.constant(0.0);
                let known = self.binary(Binary::AddKnown, zero, new.borrowed());
                let known = self.check_finite(known, mask);
                self.release(known);
            }
            Variable::Own(_) => new = self.check_finite(new, mask),
            Variable::Here(field) => {
                new = self.check_finite(new, mask);
                if self.program.fields[field].ceiling.is_some() {
                    let ceiling = self.ceiling(field);
                    new = self.binary(Binary::Least, new, ceiling);
                }
            }
            _ => {}
        }
        self.store(new, register, mask);
        Some(())
    }

    fn branches(
        &mut self,
        branches: &[(Expr, Block)],
        otherwise: &Block,
        mask: Mask,
    ) -> Option<()> {
        // A long chain of `elif` is taken by recursion here, unlike in its check.
        const MOST_BRANCHES: usize = 50;
        let Some(((test, block), rest)) = branches.split_first() else {
            return self.block(otherwise, mask);
        };
        let condition = self.expr(test, mask).filter(|_| rest.len() < MOST_BRANCHES)?;
        if let Some(condition) = self.fixed(condition) {
            let then = self.nested(|this| this.block(block, mask))?;
            let otherwise = self.nested(|this| this.branches(rest, otherwise, mask))?;
            self.push(Instruction::If { condition, then, otherwise });
            return Some(());
        }
        let has_others = !(rest.is_empty() && otherwise.is_empty());
        let others = has_others.then(|| self.narrow(mask, condition.borrowed(), false));
        let taken = self.narrow(mask, condition, true);
        self.when(taken, |this| this.block(block, Some(taken)))?;
        self.free.push(taken);
        if let Some(others) = others {
            self.when(others, |this| this.branches(rest, otherwise, Some(others)))?;
            self.free.push(others);
        }
        Some(())
    }

    /// Within a formula a rule may not set the actor's variables, as earlier operands point at them.
    pub(super) fn call(
        &mut self,
        callee: &Callee,
        arguments: &[Expr],
        is_statement: bool,
        mask: Mask,
    ) -> Option<Operand> {
        let (Callee::Direct(_) | Callee::OfMe(_)) = callee else { return None };
        let versions = self.program.callees(callee);
        let &rule = versions.first().filter(|first| versions.iter().all(|own| own == *first))?;
        let body = &self.program.bodies[rule];
        let (Code::Statements(block) | Code::Function(block)) = &body.code else { return None };
        let height = self.scope.height + body.height.max(LEAST_HEIGHT);
        self.instructions += 1;
        if height > DEEPEST_INLINED || self.instructions > MOST_INSTRUCTIONS {
            return None;
        }
        let may_write_own = self.scope.may_write_own && is_statement;
        let mut scope = Scope { height, may_write_own, ..Scope::of(&body.code) };
        let mut kept = Vec::new();
        for (slot, argument) in (0..=u8::MAX).zip(arguments) {
            let binding = self.bind(argument, scope.assigned.contains(&slot), mask, &mut kept)?;
            scope.locals[usize::from(slot)] = Some(binding);
        }
        self.code.steps += LEAST_HEIGHT;
        let caller = std::mem::replace(&mut self.scope, scope);
        let result = self.body(block, mask)?;
        self.scope = caller;
        self.free.append(&mut kept);
        Some(result)
    }
}
