//! Blocks, branches and assignments.

use cranelift_codegen::ir::{
    Value,
    condcodes::{FloatCC, IntCC},
    types::{F64, I64},
};

use super::{
    emitter::{Emitter, Loop},
    memory::Slot,
    support,
};
use crate::{
    backend::closures::{Op, flow, keeps_collection},
    ir::{Arithmetic, Block, Expr, Part, Query, Site, Statement, Variable},
    runtime::{Machine, Update},
};

impl Emitter<'_> {
    /// The statements of a whole function. Returns their flow.
    pub(super) fn outermost(&mut self, block: &Block) -> Value {
        let exit = self.builder.create_block();
        let next = self.constant(flow::NEXT);
        let flow = self.variable(next);
        self.exit = Some((exit, flow));
        // A `return` from within a loop leaves that loop's members on the stack.
        let has_loop =
            block.iter().any(|own| contains(own, |own| matches!(own, Statement::For(..))));
        let base = has_loop.then(|| self.call(&[], |m, _, _| m.items.len() as u64));
        block.iter().for_each(|statement| self.statement(statement));
        self.jump(exit, exit);
        if let Some(base) = base {
            self.truncate_items(base);
        }
        self.get(flow)
    }

    fn block(&mut self, block: &Block) {
        if block.iter().any(keeps_collection) {
            return self.closure_statement(self.compiler.block(block));
        }
        block.iter().for_each(|statement| self.statement(statement));
    }

    fn statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Evaluate(expr) if support::has_expr(self.program, expr) => {
                _ = self.expr(expr)
            }
            Statement::Evaluate(_) | Statement::Spawn(_) => {
                self.call_closure(self.compiler.statement(statement));
            }
            Statement::MayDie(inner) => {
                let outer = std::mem::replace(&mut self.may_have_died, true);
                self.statement(inner);
                self.may_have_died = outer;
                self.return_if_dead();
            }
            _ if !support::has_statement(self.program, statement) => {
                self.closure_statement(self.compiler.statement(statement))
            }
            &Statement::Let(slot, ref value) => {
                let value = self.expr(value);
                self.store(Slot::Local(slot), value);
            }
            Statement::Assign { target, operator, value, site } => {
                self.assign(target, *operator, value, *site)
            }
            Statement::If(branches, otherwise) => self.branches(branches, otherwise),
            Statement::For(query, block) => self.for_loop(query, block),
            Statement::While(test, block) => self.while_loop(test, block),
            Statement::Break => self.leave(flow::BREAK),
            Statement::Continue => self.leave(flow::CONTINUE),
            Statement::Return(value) => {
                if let Some(value) = value {
                    let value = self.expr(value);
                    self.store(Slot::Returned, value);
                }
                self.leave(flow::RETURN);
            }
            _ => unreachable!("`support` leaves the rest out"),
        }
    }

    /// Runs a closure, and goes where its flow says.
    fn closure_statement(&mut self, op: Op) {
        let given = self.call_closure(op);
        let leaves = self.compare(IntCC::NotEqual, given, flow::NEXT as i64);
        self.when(Some(leaves), |code| {
            for flow in [flow::CONTINUE, flow::BREAK] {
                let is_it = code.compare(IntCC::Equal, given, flow as i64);
                code.when(Some(is_it), |code| code.leave(flow));
            }
            code.leave(flow::RETURN);
        });
    }

    fn leave(&mut self, flow: u64) {
        if self.may_have_died && flow != flow::RETURN {
            self.return_if_dead();
        }
        let target = match (flow, self.innermost, self.exit) {
            (flow::CONTINUE, Some(innermost), _) => innermost.next,
            (flow::BREAK, Some(innermost), _) => innermost.end,
            (_, _, Some((exit, given))) => {
                let flow = self.constant(flow);
                self.set(given, flow);
                exit
            }
            _ => unreachable!("statements are within `outermost`"),
        };
        let unreachable = self.builder.create_block();
        self.jump(target, unreachable);
    }

    fn return_if_dead(&mut self) {
        let me = self.acting_agent();
        let dying = self.load(Slot::Dying, I64);
        let is_dying = self.compare(IntCC::Equal, me, dying);
        let is_alive = self.is_alive(me);
        let is_dead = self.not(is_alive);
        let has_ended = self.or(is_dying, is_dead);
        self.when(Some(has_ended), |code| code.leave(flow::RETURN));
    }

    fn branches(&mut self, branches: &[(Expr, Block)], otherwise: &Block) {
        let end = self.builder.create_block();
        for (test, block) in branches {
            let next = self.builder.create_block();
            let holds = self.condition(test);
            self.require(holds, next);
            self.block(block);
            self.jump(end, next);
        }
        self.block(otherwise);
        self.jump(end, end);
    }

    fn loop_body(&mut self, block: &Block, targets: Loop) {
        let outer = (self.innermost.replace(targets), std::mem::take(&mut self.may_have_died));
        self.block(block);
        (self.innermost, self.may_have_died) = outer;
    }

    fn for_loop(&mut self, query: &Query, block: &Block) {
        let sets_member =
            |own: &Statement| Part::Statement(own).assigned_local() == Some(query.slot);
        let keeps_member = !block.iter().any(|own| contains(own, sets_member));
        self.each(query, keeps_member, |code, member, targets| {
            if query.from.ty.is_agent() {
                let is_alive = code.is_alive(member);
                code.require(is_alive, targets.next);
            }
            if let Some(filter) = &query.filter {
                let passes = code.condition(filter);
                code.require(passes, targets.next);
            }
            code.loop_body(block, targets);
        });
    }

    fn while_loop(&mut self, test: &Expr, block: &Block) {
        let [next, end] = [(); 2].map(|()| self.builder.create_block());
        self.jump(next, next);
        self.spend_step(test.site, end);
        let holds = self.condition(test);
        self.require(holds, end);
        self.loop_body(block, Loop { next, end });
        self.jump(next, end);
    }

    fn assign(
        &mut self,
        target: &Variable,
        operator: Option<Arithmetic>,
        value: &Expr,
        site: Site,
    ) {
        let update = Update::new(self.program, operator, value, site);
        if let Variable::Field(ref cell, field) = *target
            && let Some(sign) = update.sign()
        {
            let operands = [self.word(cell), self.number(value)];
            self.call(&operands, move |m, cell, amount| {
                m.deposit(field, cell, sign * f64::from_bits(amount), site);
                0
            });
            return;
        }
        let given = self.expr(value);
        match *target {
            Variable::Local(slot) => {
                let old = self.load(Slot::Local(slot), F64);
                let new = self.updated(update.untested(), [old, given], value);
                self.store(Slot::Local(slot), new);
            }
            Variable::Own(column) => {
                let old = self.own(column, F64);
                let new = self.updated(update, [old, given], value);
                self.set_own(column, new);
            }
            Variable::Here(field) => self.assign_here(field, update, given, value),
            Variable::Column(ref agent, column) => {
                let agent = self.word(agent);
                self.call_for_effect([agent, given], move |m, agent, given| {
                    m.update_column(agent, column, update, given)
                });
            }
            Variable::Field(ref cell, field) => {
                let cell = self.word(cell);
                self.call_for_effect([cell, given], move |m, cell, given| {
                    m.update_field(field, cell, update, given)
                });
            }
            Variable::Global(nth) => self.call_for_effect([given; 2], move |m, given, _| {
                m.update_variable(nth, update, given)
            }),
            Variable::Observed(..) | Variable::Item(..) => {
                unreachable!("`support` leaves these out")
            }
        }
    }

    pub(super) fn call_for_effect(
        &mut self,
        arguments: [Value; 2],
        callback: impl Fn(&mut Machine, u64, u64) + Send + Sync + 'static,
    ) {
        self.call(&arguments, move |machine, a, b| {
            callback(machine, a, b);
            0
        });
    }

    /// A variable's new value, before any warning.
    fn combined(&mut self, update: Update, [old, given]: [Value; 2], value: &Expr) -> Value {
        let given = self.convert(given, F64);
        update.operator.map_or(given, |operator| self.arithmetic(operator, [old, given], value))
    }

    fn updated(&mut self, update: Update, operands: [Value; 2], value: &Expr) -> Value {
        if update.operator.is_none() && !update.is_tested {
            return operands[1];
        }
        let new = self.combined(update, operands, value);
        if !update.is_tested {
            return new;
        }
        let is_finite = self.is_finite(new);
        self.usually(
            is_finite,
            |_| new,
            |code| code.call(&operands, move |m, old, given| update.apply(m, old, given)),
        )
    }

    fn assign_here(&mut self, field: usize, update: Update, given: Value, value: &Expr) {
        let old = self.here(field);
        let new = self.combined(update, [old, given], value);
        let ceiling = self.ceiling(field);
        let is_below = self.compare_numbers(FloatCC::LessThan, new, ceiling);
        let is_finite = self.is_finite(new);
        let is_no_wall = self.flag(self.program.world.walls != Some(field));
        let is_plain = self.and(is_below, is_finite);
        let is_plain = self.and(is_plain, is_no_wall);
        let store = |code: &mut Self| {
            code.set_here(field, new);
            new
        };
        self.usually(is_plain, store, |code| {
            code.call_with_numbers(&[new], move |m, new, _| {
                m.set_field(field, m.cell, new, update.site);
                new
            })
        });
    }
}

/// Whether the test holds for a statement or for one within it.
fn contains(statement: &Statement, test: impl Fn(&Statement) -> bool) -> bool {
    let parts = Part::Statement(statement).parts();
    parts.into_iter().any(|part| matches!(part, Part::Statement(own) if test(own)))
}
