//! Setting variables.

use super::{scope::Scope, summary::Effect, term::Term};
use crate::{
    ir::{Arithmetic, Expr, Mutation, Node, Statement, Type, Variable},
    syntax,
};

impl Scope<'_, '_> {
    pub(super) fn assignment(
        &mut self,
        target: &syntax::Expr,
        operator: Option<Arithmetic>,
        value: &syntax::Expr,
    ) -> Option<Statement> {
        let at = target.at;
        let (target, ty) = match self.term(target) {
            Some(Term::Variable(variable, ty)) => (variable, ty),
            Some(Term::One(value)) if matches!(*value.node, Node::Parameter(_)) => {
                return self.refuse(at, "a rule cannot change a parameter; copy it to a variable");
            }
            Some(_) => {
                return self
                    .refuse(at, "only a variable or a field can be set; to move, use `move_to`");
            }
            None => return self.value(value).and(None),
        };
        if operator == Some(Arithmetic::Plus) && matches!(ty, Type::List(_) | Type::String) {
            let more = self.expect(value, ty)?;
            let list = self.expr(Node::Read(target), ty, at);
            return self
                .mutation(Mutation::Extend, list, vec![more], Type::Nothing, at)
                .map(Statement::Evaluate);
        } else if operator.is_some() && !matches!(ty, Type::Number | Type::Unknown) {
            let given = self.checker.in_words(ty);
            return self.refuse(at, format!("arithmetic needs a number, and this is {given}"));
        }
        let value = self.expect(value, ty)?;
        self.change(&target, matches!(operator, Some(Arithmetic::Plus | Arithmetic::Minus)), at)?;
        Some(Statement::Assign { target, operator, value, site: self.site(at) })
    }

    /// Notes that a collection is changed in place.
    pub(super) fn change_within(
        &mut self,
        collection: &Expr,
        is_addition: bool,
        at: usize,
    ) -> Option<()> {
        match &*collection.node {
            Node::Read(Variable::Local(slot)) if self.borrowed.contains(slot) => self.refuse(
                at,
                "this name has a copy, so the change would be lost; change the original, as in `rows[i].append(…)`, or copy it with `let`",
            ),
            Node::Read(variable) => self.change(variable, is_addition, at),
            Node::Parameter(_) => self.refuse(at, "a rule cannot change a parameter; copy it to a variable"),
            _ => self.refuse(at, "this is kept in no variable, so the change would be lost"),
        }
    }

    /// Notes that a variable is changed. An addition can wait for a commit.
    pub(super) fn change(&mut self, target: &Variable, is_addition: bool, at: usize) -> Option<()> {
        let effect = match target {
            Variable::Local(slot) if usize::from(*slot) < self.copies => {
                return self.refuse(
                    at,
                    "this block has only a copy of that local name, and cannot change it",
                );
            }
            Variable::Local(_) => return Some(()),
            Variable::Item(of, _) => return self.change_within(of, is_addition, at),
            Variable::Own(_) | Variable::Here(_) => Effect::Own,
            Variable::Column(..) => Effect::Shared("this changes another agent; `send` it a call"),
            Variable::Field(..) | Variable::Global(_) if is_addition => Effect::Request,
            Variable::Field(..) => {
                Effect::Shared("this sets a cell that others may read; use `+=` or `-=`")
            }
            Variable::Global(nth) if self.checker.program.variables[*nth].ty.is_collection() => {
                Effect::Shared(
                    "this changes a list or map that all share; use `append`, `+=` or `-=`",
                )
            }
            Variable::Global(_) => {
                Effect::Shared("this sets a variable that all share; use `+=` or `-=`")
            }
            Variable::Observed(..) => Effect::Observation,
        };
        self.effect(effect, at);
        Some(())
    }
}
