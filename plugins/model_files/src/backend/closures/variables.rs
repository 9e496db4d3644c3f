//! Reading and setting variables.

use bevy_abm::Error;
use bevy_abm_store::NOBODY;

use super::{compiler::Compiler, op::Op};
use crate::{
    ir::{Arithmetic, Expr, Site, Type, Variable},
    runtime::{Machine, Phase},
};

/// How an assignment makes a variable's new value.
#[derive(Clone, Copy)]
struct Update {
    operator: Option<Arithmetic>,
    /// Whether a value that is not finite deserves a warning, and whether `none` does.
    is_number: bool,
    means_none: bool,
    site: Site,
}

impl Update {
    #[inline(always)]
    fn apply(self, m: &mut Machine, old: u64, given: u64) -> u64 {
        let [old, given] = [old, given].map(f64::from_bits);
        let new = self.operator.map_or(given, |operator| operator.apply(old, given));
        if !new.is_finite() && self.is_number {
            m.doubt_update(self.operator, old, given, self.means_none, self.site);
        }
        new.to_bits()
    }

    /// A local name or a field needs no test of its own: one is not kept, and the other is finite.
    fn untested(self) -> Self {
        Self { is_number: matches!(self.operator, Some(Arithmetic::Divided)), ..self }
    }
}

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
        let update = self.update(None, value, value.site);
        let value = self.op(value);
        Op::new(move |m| {
            let given = value.word(m);
            update.apply(m, 0, given)
        })
    }

    fn update(self, operator: Option<Arithmetic>, value: &Expr, site: Site) -> Update {
        let is_number = value.ty == Type::Number;
        Update {
            operator,
            is_number,
            means_none: is_number && self.program.means_none(value),
            site,
        }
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
        let update = self.update(operator, value, site);
        let given = self.op(value);
        let sign = match operator {
            Some(Arithmetic::Plus) => Some(1.0),
            Some(Arithmetic::Minus) => Some(-1.0),
            _ => None,
        };
        match (target, sign) {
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
                    let old = m.column(agent, column, site);
                    let new = update.apply(m, old, given);
                    m.set_column(agent, column, new, site);
                })
            }
            (&Variable::Here(field), _) => Op::doing(move |m| {
                let given = given.number(m);
                let old = f64::from_bits(m.field_here(field));
                m.set_field(
                    field,
                    m.cell,
                    operator.map_or(given, |operator| operator.apply(old, given)),
                    site,
                );
            }),
            (&Variable::Field(ref cell, field), Some(sign)) => {
                let cell = self.op(cell);
                Op::doing(move |m| {
                    let words = [field as u64, cell.word(m), (sign * given.number(m)).to_bits(), 0];
                    m.request(Phase::Change, deposit, words, 0, site);
                })
            }
            (&Variable::Field(ref cell, field), None) => {
                let cell = self.op(cell);
                Op::doing(move |m| {
                    let given = given.number(m);
                    let cell = cell.word(m);
                    let old = f64::from_bits(m.field(field, cell, site));
                    m.set_field(
                        field,
                        cell,
                        operator.map_or(given, |operator| operator.apply(old, given)),
                        site,
                    );
                })
            }
            (&Variable::Global(nth), Some(sign)) => Op::doing(move |m| {
                let amount = sign * given.number(m);
                if !amount.is_finite() {
                    m.doubt_value(amount, site);
                }
                m.request(Phase::Change, add, [nth as u64, amount.to_bits(), 0, 0], 0, site);
            }),
            (&Variable::Global(nth), None) => Op::doing(move |m| {
                let given = given.word(m);
                let new = update.apply(m, m.variable(nth), given);
                let done = m.set_variable(nth, new);
                m.check(site, done);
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

fn deposit(m: &mut Machine, site: Site, [field, cell, amount, _]: [u64; 4]) -> Result<(), Error> {
    let old = f64::from_bits(m.field(field as usize, cell, site));
    m.set_field(field as usize, cell, old + f64::from_bits(amount), site);
    Ok(())
}

fn add(m: &mut Machine, site: Site, [nth, amount, ..]: [u64; 4]) -> Result<(), Error> {
    let is_number = f64::from_bits(amount).is_finite();
    let update = Update { operator: Some(Arithmetic::Plus), is_number, means_none: false, site };
    let sum = update.apply(m, m.variable(nth as usize), amount);
    m.set_variable(nth as usize, sum)
}
