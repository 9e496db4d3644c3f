//! Checking statements.

use super::{scope::Scope, term::Term};
use crate::{
    ir::{self, Block, Statement, Type},
    syntax::{self, Action, Node, Operator, Typed},
};

/// Whether every way through a block ends at a `return`.
pub(super) fn always_returns(block: &syntax::Block) -> bool {
    block.iter().any(|statement| match &statement.action {
        Action::Return(_) => true,
        Action::If(branches, otherwise) => {
            branches.iter().all(|(_, block)| always_returns(block)) && always_returns(otherwise)
        }
        _ => false,
    })
}

/// A type and a value, for advice on a first value whose own type is not definite.
pub(super) fn example(ty: Type) -> (&'static str, &'static str) {
    match ty {
        Type::List(_) => ("list[number]", "[]"),
        Type::Map(..) => ("map[text, number]", "{}"),
        _ => ("cell", "none"),
    }
}

impl Scope<'_, '_> {
    /// A statement with a mistake is left out, so that the others are checked too.
    pub(super) fn block(&mut self, block: &syntax::Block) -> Block {
        self.enclosed(|scope| {
            block.iter().filter_map(|statement| scope.statement(statement)).collect()
        })
    }

    fn statement(&mut self, statement: &syntax::Statement) -> Option<Statement> {
        if self.checker.has_given_up() {
            return None;
        }
        let risks = self.risks;
        let checked = self.deeper(|scope| scope.action(&statement.action, statement.at))?;
        let is_safe = self.risks == risks || self.kind().is_none() || self.result != Type::Nothing;
        // Whoever has died does no more, whichever rule it was that called.
        Some(if is_safe { checked } else { Statement::MayDie(Box::new(checked)) })
    }

    fn action(&mut self, action: &Action, at: usize) -> Option<Statement> {
        match action {
            Action::Let(name, value) => self.definition(name, value),
            Action::Assign(target, operator, value) => {
                self.assignment(target, operator.and_then(Operator::arithmetic), value)
            }
            Action::Do(call) => self.evaluation(call),
            Action::If(branches, otherwise) => self.branches(branches, otherwise),
            Action::For(over, block) => {
                let (query, block) = self.over(over, |scope| Some(scope.loop_block(block)))?;
                Some(Statement::For(query, block))
            }
            Action::While(condition, block) => {
                let test = self.expect(condition, Type::Bool);
                let block = self.loop_block(block);
                Some(Statement::While(test?, block))
            }
            Action::Break | Action::Continue if !self.is_in_loop => {
                self.refuse(at, "this is not within a loop")
            }
            Action::Break => Some(Statement::Break),
            Action::Continue => Some(Statement::Continue),
            Action::Pass => None,
            Action::Return(value) => self.ending(value.as_ref(), at),
            Action::Birth(birth) => self.birth(birth, at),
            Action::Send { call, delay } => self.send(call, delay.as_ref(), at),
            Action::After(delay, block) => self.after(delay, block, at),
            Action::Add { to, offset, block } => self.addition(to, offset.as_ref(), block),
        }
    }

    pub(super) fn definition(&mut self, typed: &Typed, expr: &syntax::Expr) -> Option<Statement> {
        let given = typed.ty.as_ref().map(|ty| self.type_named(ty));
        let value = match given {
            Some(ty) => self.expect(expr, ty),
            None => self.value(expr),
        };
        let name = &typed.name;
        let ty = match (given, value.as_ref().map(|value| value.ty)) {
            (Some(ty), _) => ty,
            (None, Some(ty)) if !ty.is_definite() => {
                let (ty, value) = example(ty);
                let remedy =
                    format!("say what it will hold, as in `let {}: {ty} = {value}`", name.text);
                self.refuse(expr.at, remedy).unwrap_or(Type::Unknown)
            }
            (None, ty) => ty.unwrap_or(Type::Unknown),
        };
        let slot = self.add_local(name, ty)?;
        Some(Statement::Let(slot, value.filter(|_| ty != Type::Unknown)?))
    }

    fn evaluation(&mut self, call: &syntax::Expr) -> Option<Statement> {
        let risks = self.risks;
        match (self.term(call)?, &*call.node) {
            (Term::One(value), Node::Use(_) | Node::Invoke(..))
                if value.ty == Type::Nothing
                    || self.risks > risks
                    || matches!(*value.node, ir::Node::Mutate(..)) =>
            {
                Some(Statement::Evaluate(value))
            }
            (_, Node::Binary(Operator::Equal, ..)) => {
                self.refuse(call.at, "`==` compares; set a variable with `=`")
            }
            _ => self.refuse(call.at, "this is a value, and nothing is done with it"),
        }
    }

    fn branches(
        &mut self,
        branches: &[(syntax::Expr, syntax::Block)],
        otherwise: &syntax::Block,
    ) -> Option<Statement> {
        let branches: Vec<_> = branches
            .iter()
            .map(|(test, block)| self.expect(test, Type::Bool).zip(Some(self.block(block))))
            .collect();
        let otherwise = self.block(otherwise);
        Some(Statement::If(branches.into_iter().collect::<Option<_>>()?, otherwise))
    }

    fn loop_block(&mut self, block: &syntax::Block) -> Block {
        let outer = std::mem::replace(&mut self.is_in_loop, true);
        let block = self.block(block);
        self.is_in_loop = outer;
        block
    }

    fn ending(&mut self, value: Option<&syntax::Expr>, at: usize) -> Option<Statement> {
        match (value, self.result) {
            (None, Type::Nothing) => Some(Statement::Return(None)),
            (None, ty) => {
                self.refuse(at, format!("this rule must return {}", self.checker.in_words(ty)))
            }
            (Some(value), Type::Nothing) => self.refuse(
                value.at,
                "nothing is returned here; a rule that returns says so, as in `name() -> number`",
            ),
            (Some(value), ty) => Some(Statement::Return(Some(self.expect(value, ty)?))),
        }
    }
}
