//! Compiling statements.

use bevy_abm_steering::raw::NOBODY;

use super::{
    scope::Scope,
    types::{Type, Value},
    uses::Term,
};
use crate::rules::{
    run::{Op, flow},
    syntax::{Action, Block, Expr, Node, Over, Statement, Typed},
};

/// Whether every way through a block ends at a `return`.
pub(super) fn always_returns(block: &Block) -> bool {
    block.iter().any(|statement| match &statement.action {
        Action::Return(_) => true,
        Action::If(branches, otherwise) => {
            branches.iter().all(|(_, block)| always_returns(block)) && always_returns(otherwise)
        }
        _ => false,
    })
}

impl Scope<'_, '_> {
    /// A statement with a mistake is left out, so that the others are checked too.
    pub(super) fn block(&mut self, block: &Block) -> Op {
        let statements: Vec<_> = self.enclosed(|scope| {
            block.iter().filter_map(|statement| scope.statement(statement)).collect()
        });
        match <[Op; 1]>::try_from(statements) {
            Ok([only]) => only,
            Err(statements) => Op::new(move |machine| {
                statements
                    .iter()
                    .map(|statement| statement.run(machine))
                    .find(|&flow| flow != flow::NEXT)
                    .unwrap_or(flow::NEXT)
            }),
        }
    }

    pub(super) fn statement(&mut self, statement: &Statement) -> Option<Op> {
        if self.compiler.is_swamped() {
            return None;
        }
        let risks = self.risks;
        let op = self.deeper(|scope| scope.action(&statement.action, statement.at))?;
        if self.risks == risks || self.kind().is_none() || self.result != Type::Nothing {
            return Some(op);
        }
        // Whoever has died does no more, whichever rule it was that called.
        Some(Op::new(move |machine| match op.run(machine) {
            _ if machine.has_ended() => flow::RETURN,
            flow => flow,
        }))
    }

    fn action(&mut self, action: &Action, at: usize) -> Option<Op> {
        match action {
            Action::Let(name, value) => self.definition(name, value),
            Action::Assign(target, operator, value) => self.assignment(target, *operator, value),
            Action::Do(call) => self.deed(call),
            Action::If(branches, otherwise) => self.branches(branches, otherwise),
            Action::For(over, block) => self.for_loop(over, block),
            Action::While(condition, block) => self.while_loop(condition, block),
            Action::Break | Action::Continue if !self.is_in_loop => {
                self.refuse(at, "this is not within a loop")
            }
            Action::Break => Some(Op::Constant(flow::BREAK)),
            Action::Continue => Some(Op::Constant(flow::CONTINUE)),
            Action::Pass => Some(Op::Constant(flow::NEXT)),
            Action::Return(value) => self.ending(value.as_ref(), at),
            Action::Birth(birth) => self.birth(birth, at),
            Action::Send { call, delay } => self.send(call, delay.as_ref(), at),
            Action::After(delay, block) => self.after(delay, block, self.kind().is_some(), at),
            Action::Add { to, offset, block } => self.addition(to, offset.as_ref(), block),
        }
    }

    fn definition(&mut self, typed: &Typed, expr: &Expr) -> Option<Op> {
        let (value, name) = (self.value(expr), &typed.name);
        let sort = match (&typed.sort, value.as_ref().map(|value| value.sort)) {
            (Some(sort), _) => self.type_named(sort),
            (None, Some(Type::None)) => self
                .refuse(
                    expr.at,
                    format!("say what it will hold, as in `let {}: cell = none`", name.text),
                )
                .unwrap_or(Type::Unknown),
            (None, sort) => sort.unwrap_or(Type::Unknown),
        };
        let slot = self.add_local(name, sort)?;
        let value = self.convert(value?, sort, expr.at)?;
        Some(Op::doing(move |machine| machine.locals[usize::from(slot)] = value.word(machine)))
    }

    pub(super) fn deed(&mut self, call: &Expr) -> Option<Op> {
        let risks = self.risks;
        match (self.term(call)?, &*call.node) {
            (Term::One(Value { op, sort }), Node::Use(_))
                if sort == Type::Nothing || self.risks > risks =>
            {
                Some(Op::doing(move |machine| _ = op.run(machine)))
            }
            (_, Node::Binary(crate::rules::syntax::Operator::Equal, ..)) => {
                self.refuse(call.at, "`==` compares; set a variable with `=`")
            }
            _ => self.refuse(call.at, "this is a value, and nothing is done with it"),
        }
    }

    fn branches(&mut self, branches: &[(Expr, Block)], otherwise: &Block) -> Option<Op> {
        let branches: Vec<_> = branches
            .iter()
            .map(|(test, block)| self.expect(test, Type::Truth).zip(Some(self.block(block))))
            .collect();
        let otherwise = (!otherwise.is_empty()).then(|| self.block(otherwise));
        Some(
            match (<[_; 1]>::try_from(branches.into_iter().collect::<Option<Vec<_>>>()?), otherwise)
            {
                (Ok([(test, then)]), None) => {
                    Op::new(
                        move |machine| {
                            if test.holds(machine) { then.run(machine) } else { flow::NEXT }
                        },
                    )
                }
                (branches, otherwise) => {
                    let branches = branches.map_or_else(|all| all, Vec::from);
                    Op::new(move |machine| {
                        let chosen = branches
                            .iter()
                            .find(|(test, _)| test.holds(machine))
                            .map(|(_, then)| then);
                        chosen.or(otherwise.as_ref()).map_or(flow::NEXT, |block| block.run(machine))
                    })
                }
            },
        )
    }

    fn loop_block(&mut self, block: &Block) -> Op {
        let outer = std::mem::replace(&mut self.is_in_loop, true);
        let block = self.block(block);
        self.is_in_loop = outer;
        block
    }

    fn for_loop(&mut self, over: &Over, block: &Block) -> Option<Op> {
        let (query, member, block) = self.over(over, |scope| Some(scope.loop_block(block)))?;
        let are_agents = member.is_agent();
        Some(Op::new(move |machine| {
            let mut last = flow::NEXT;
            query.source.each(machine, query.site, |machine, member| {
                machine.locals[usize::from(query.slot)] = member;
                let is_there = !are_agents || machine.attributes.is_alive(member);
                if is_there && query.filter.as_ref().is_none_or(|filter| filter.holds(machine)) {
                    last = block.run(machine);
                }
                last < flow::BREAK
            });
            if last == flow::RETURN { last } else { flow::NEXT }
        }))
    }

    fn while_loop(&mut self, condition: &Expr, block: &Block) -> Option<Op> {
        let (test, block, site) =
            (self.expect(condition, Type::Truth), self.loop_block(block), self.site(condition.at));
        let test = test?;
        Some(Op::new(move |machine| {
            let mut last = flow::NEXT;
            while last < flow::BREAK && machine.burn(1, site) && test.holds(machine) {
                last = block.run(machine);
            }
            if last == flow::RETURN { last } else { flow::NEXT }
        }))
    }

    fn ending(&mut self, value: Option<&Expr>, at: usize) -> Option<Op> {
        match (value, self.result) {
            (None, Type::Nothing) => Some(Op::Constant(flow::RETURN)),
            (None, sort) => {
                self.refuse(at, format!("this rule must return {}", self.compiler.in_words(sort)))
            }
            (Some(value), Type::Nothing) => self.refuse(
                value.at,
                "nothing is returned here; a rule that returns says so, as in `name() -> number`",
            ),
            (Some(value), sort) => {
                let value = self.expect(value, sort)?;
                Some(Op::new(move |machine| {
                    machine.returned = value.word(machine);
                    flow::RETURN
                }))
            }
        }
    }

    /// The block of a rule, as something that gives the rule's value.
    pub(super) fn rule_block(&mut self, block: &Block) -> Op {
        let block = self.block(block);
        match self.result {
            Type::Nothing => block,
            _ => {
                Op::new(
                    move |machine| {
                        if block.run(machine) == flow::RETURN { machine.returned } else { NOBODY }
                    },
                )
            }
        }
    }
}
