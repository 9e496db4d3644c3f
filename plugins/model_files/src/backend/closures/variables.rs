//! Reading and setting variables.

use bevy_abm_store::NOBODY;

use super::{compiler::Compiler, op::Op};
use crate::{
    ir::{Arithmetic, Expr, Site, Type, Variable},
    runtime::{Machine, Update},
};

impl Compiler<'_> {
    pub(super) fn read(self, variable: &Variable, ty: Type, site: Site) -> Op {
        let stored = match *variable {
            Variable::Local(slot) => return Op::Local(slot),
            Variable::Global(nth) => return Op::new(move |m| m.variable(nth)),
            Variable::Own(column) => Op::Own(column),
            Variable::Column(ref agent, column) => match self.op(agent) {
                Op::Local(slot) => Op::Of(slot, column, site),
                agent => Op::new(move |m| {
                    let agent = agent.word(m);
                    m.column(agent, column, site)
                }),
            },
            Variable::Item(ref of, ref key) => self.item(of, key, site),
            Variable::Here(field) => Op::Here(field),
            Variable::Field(ref cell, field) => match self.op(cell) {
                Op::Local(slot) => Op::At(slot, field, site),
                cell => Op::new(move |m| {
                    let cell = cell.word(m);
                    m.field(field, cell, site)
                }),
            },
            Variable::Observed(ref agent, nth) => {
                let agent = agent.as_ref().map(|agent| self.op(agent));
                Op::new(move |m| {
                    owner(m, agent.as_ref(), site)
                        .map_or(NOBODY, |agent| m.observed(nth, agent, site))
                })
            }
        };
        // The dead are saved as none, so they must read as none before that too.
        match ty {
            Type::Agent(_) => Op::new(move |m| {
                let agent = stored.word(m);
                m.or_none(agent)
            }),
            _ => stored,
        }
    }

    /// A formula that gives a variable its first value.
    pub(super) fn first_value(self, value: &Expr) -> Op {
        let update = Update::new(self.program, None, value, value.site);
        let value = self.op(value);
        Op::new(move |m| {
            let given = value.word(m);
            update.apply(m, 0, given)
        })
    }

    pub(super) fn assign(
        self,
        target: &Variable,
        operator: Option<Arithmetic>,
        value: &Expr,
        site: Site,
    ) -> Op {
        if value.ty.is_collection() || matches!(target, Variable::Item(..)) {
            return self.assign_within(target, operator, value, site);
        }
        let update = Update::new(self.program, operator, value, site);
        let given = self.op(value);
        match (target, update.sign()) {
            (Variable::Item(..), _) => Op::default(),
            (&Variable::Local(slot), _) => {
                let update = update.untested();
                Op::doing(move |m| {
                    let given = given.word(m);
                    m.locals[usize::from(slot)] = update.apply(m, m.local(slot), given);
                })
            }
            (&Variable::Own(column), _) => Op::doing(move |m| {
                let given = given.word(m);
                let new = update.apply(m, m.own(column), given);
                m.set_own(column, new);
            }),
            (&Variable::Column(ref agent, column), _) => {
                let agent = self.op(agent);
                Op::doing(move |m| {
                    let given = given.word(m);
                    let agent = agent.word(m);
                    m.update_column(agent, column, update, given);
                })
            }
            (&Variable::Here(field), _) => Op::doing(move |m| {
                let given = given.word(m);
                m.set_field(field, m.cell, update.combine(m.field_here(field), given), site);
            }),
            (&Variable::Field(ref cell, field), Some(sign)) => {
                let cell = self.op(cell);
                Op::doing(move |m| {
                    let cell = cell.word(m);
                    let amount = sign * given.number(m);
                    m.deposit(field, cell, amount, site);
                })
            }
            (&Variable::Field(ref cell, field), None) => {
                let cell = self.op(cell);
                Op::doing(move |m| {
                    let given = given.word(m);
                    let cell = cell.word(m);
                    m.update_field(field, cell, update, given);
                })
            }
            (&Variable::Global(nth), _) => Op::doing(move |m| {
                let given = given.word(m);
                m.update_variable(nth, update, given);
            }),
            (&Variable::Observed(ref agent, nth), _) => {
                let agent = agent.as_ref().map(|agent| self.op(agent));
                Op::doing(move |m| {
                    let given = given.word(m);
                    if let Some(agent) = owner(m, agent.as_ref(), site) {
                        let old = m.observed(nth, agent, site);
                        let new = update.apply(m, old, given);
                        m.set_observed(nth, agent, new);
                    }
                })
            }
        }
    }
}

/// Whose observed variable is meant; `None` if that agent is not there.
fn owner(m: &mut Machine, agent: Option<&Op>, site: Site) -> Option<u64> {
    agent.map_or(Some(NOBODY), |agent| Some(agent.word(m)).filter(|&agent| m.is_there(agent, site)))
}
