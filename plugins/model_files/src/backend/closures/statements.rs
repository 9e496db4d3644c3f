//! Bodies, blocks and loops.

use bevy_abm_store::NOBODY;

use super::{
    compiler::Compiler,
    expressions::holds_collections,
    op::{Op, flow},
};
use crate::ir::{Block, BodyId, Builtin, Code, Expr, Node, Part, Query, Site, Statement, Type};

impl Compiler<'_> {
    pub(crate) fn body(self, body: BodyId) -> Op {
        let own = &self.program.bodies[body];
        match own.code {
            Code::Missing => Op::default(),
            Code::Formula(ref expr)
                if own.is_first_value && expr.ty == Type::Number && expr.as_literal().is_none() =>
            {
                self.first_value(expr)
            }
            Code::Formula(ref expr) => self.op(expr),
            Code::Statements(ref block) => self.block(block),
            Code::Function(ref block) if own.returns_collection => {
                let block = self.block(block);
                Op::new(move |m| {
                    block.run(m);
                    let returned = std::mem::take(&mut m.returned_collection);
                    m.hold(returned)
                })
            }
            Code::Function(ref block) => {
                let block = self.block(block);
                Op::new(move |m| if block.run(m) == flow::RETURN { m.returned } else { NOBODY })
            }
            Code::Plan { ref block, plan, is_own } => {
                let block = self.block(block);
                Op::doing(move |m| {
                    block.run(m);
                    let done = m.finish_plan(plan, if is_own { m.me } else { NOBODY });
                    m.check(Site::start_of(body), done);
                })
            }
            Code::Listing(ref selection) => {
                let source = self.source(selection);
                let site = selection.site;
                Op::doing(move |m| source.push(m, site)).releasing(false)
            }
        }
    }

    pub(crate) fn block(self, block: &Block) -> Op {
        let op = self.sequence(block);
        if block.iter().any(keeps_collection) { op.releasing(false) } else { op }
    }

    /// A block whose local names outlast it.
    pub(crate) fn sequence(self, block: &Block) -> Op {
        if let Some(op) = self.accelerator.and_then(|faster| faster.sequence(block)) {
            return op;
        }
        let statements: Vec<_> = block.iter().map(|statement| self.statement(statement)).collect();
        match <[Op; 1]>::try_from(statements) {
            Ok([only]) => only,
            Err(statements) => Op::new(move |m| {
                let mut flows = statements.iter().map(|statement| statement.run(m));
                flows.find(|&flow| flow != flow::NEXT).unwrap_or(flow::NEXT)
            }),
        }
    }

    pub(crate) fn statement(self, statement: &Statement) -> Op {
        match statement {
            &Statement::Let(slot, ref value) => {
                let value = self.op(value);
                Op::doing(move |m| m.locals[usize::from(slot)] = value.word(m))
            }
            Statement::Assign { target, operator, value, site } => {
                self.assign(target, *operator, value, *site)
            }
            Statement::Evaluate(expr) => {
                let op = self.op(expr);
                // A command gives `NEXT` itself.
                match *expr.node {
                    Node::Apply(Builtin::Command(_), _) => op,
                    _ if expr.ty.is_collection() => Op::doing(move |m| drop(op.collection(m))),
                    _ => Op::doing(move |m| _ = op.run(m)),
                }
            }
            Statement::If(branches, otherwise) => self.branches(branches, otherwise),
            Statement::For(query, block) if holds_collections(Part::Query(query)) => {
                self.for_loop(query, block).releasing(false)
            }
            Statement::For(query, block) => self.for_loop(query, block),
            Statement::While(test, block) => self.while_loop(test, block),
            Statement::Break => Op::Constant(flow::BREAK),
            Statement::Continue => Op::Constant(flow::CONTINUE),
            Statement::Return(None) => Op::Constant(flow::RETURN),
            Statement::Return(Some(value)) if value.ty.is_collection() => {
                let value = self.op(value);
                Op::new(move |m| {
                    m.returned_collection = value.collection(m);
                    flow::RETURN
                })
            }
            Statement::Return(Some(value)) => {
                let value = self.op(value);
                Op::new(move |m| {
                    m.returned = value.word(m);
                    flow::RETURN
                })
            }
            Statement::MayDie(inner) => {
                let inner = self.statement(inner);
                Op::new(move |m| match inner.run(m) {
                    _ if m.has_ended() => flow::RETURN,
                    flow => flow,
                })
            }
            Statement::Spawn(spawn) => self.spawn(spawn),
            Statement::After(delay, block) => self.after(delay, *block),
            Statement::Send { lets, receivers, delay, call } => {
                let send = self.send(lets, receivers.as_ref(), delay, *call);
                if holds_collections(Part::Statement(statement)) {
                    send.releasing(false)
                } else {
                    send
                }
            }
            &Statement::AddToPlan { plan, is_own, added } => self.add_to_plan(plan, is_own, added),
            &Statement::AddToSchedule { schedule, is_own, ref offset, added } => {
                self.add_to_schedule(schedule, is_own, offset, added)
            }
        }
    }

    fn branches(self, branches: &[(Expr, Block)], otherwise: &Block) -> Op {
        if let ([(test, then)], []) = (branches, &otherwise[..]) {
            let test = self.op(test);
            let then = self.block(then);
            return Op::new(move |m| if test.holds(m) { then.run(m) } else { flow::NEXT });
        }
        let branches: Vec<_> =
            branches.iter().map(|(test, then)| (self.op(test), self.block(then))).collect();
        let otherwise = (!otherwise.is_empty()).then(|| self.block(otherwise));
        Op::new(move |m| {
            let chosen = branches.iter().find(|(test, _)| test.holds(m)).map(|(_, then)| then);
            chosen.or(otherwise.as_ref()).map_or(flow::NEXT, |block| block.run(m))
        })
    }

    fn for_loop(self, query: &Query, block: &Block) -> Op {
        let are_agents = query.from.ty.is_agent();
        let query = self.query(query);
        let block = self.block(block);
        Op::new(move |m| {
            let mut last = flow::NEXT;
            query.source.each(m, query.site, |m, member| {
                m.locals[usize::from(query.slot)] = member;
                let is_there = !are_agents || m.attributes.is_alive(member);
                if is_there && query.filter.as_ref().is_none_or(|filter| filter.holds(m)) {
                    last = block.run(m);
                }
                last < flow::BREAK
            });
            if last == flow::RETURN { last } else { flow::NEXT }
        })
    }

    fn while_loop(self, test: &Expr, block: &Block) -> Op {
        let site = test.site;
        let test = self.op(test);
        let block = self.block(block);
        Op::new(move |m| {
            let mut last = flow::NEXT;
            while last < flow::BREAK && m.spend(1, site) && test.holds(m) {
                last = block.run(m);
            }
            if last == flow::RETURN { last } else { flow::NEXT }
        })
    }
}

pub(crate) fn keeps_collection(statement: &Statement) -> bool {
    match statement {
        Statement::Let(_, value) => value.ty.is_collection(),
        Statement::MayDie(inner) => keeps_collection(inner),
        _ => false,
    }
}
