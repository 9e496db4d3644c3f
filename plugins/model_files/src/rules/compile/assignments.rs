//! Reading and setting variables.

use bevy_abm::Error;
use bevy_abm_steering::raw::NOBODY;

use super::{effects::Effect, expressions::arithmetic, scope::Scope, types::Type, uses::Term};
use crate::rules::{
    program::Site,
    run::{Machine, Op, Rank},
    syntax::{Expr, Operator},
};

/// Where a variable is.
pub(super) enum Slot {
    Local(u8),
    Variable(usize),
    /// A column of the acting agent, and of another.
    Own(usize),
    Column(Op, usize),
    /// A field of the acting cell, and of another.
    Here(usize),
    Field(Op, usize),
    /// An observer's variable, perhaps of an agent.
    Note(Option<Op>, usize),
}

impl Slot {
    pub(super) fn read(self, sort: Type, site: Site) -> Op {
        let stored = match self {
            Self::Local(slot) => return Op::Local(slot),
            Self::Variable(nth) => return Op::new(move |machine| machine.variable(nth)),
            Self::Own(column) => Op::Own(column),
            Self::Column(Op::Local(slot), column) => Op::Of(slot, column, site),
            Self::Column(agent, column) => Op::new(move |machine| {
                let agent = agent.word(machine);
                machine.column(agent, column, site)
            }),
            Self::Here(field) => Op::Here(field),
            Self::Field(Op::Local(slot), field) => Op::At(slot, field, site),
            Self::Field(cell, field) => Op::new(move |machine| {
                let cell = cell.word(machine);
                machine.field(field, cell, site)
            }),
            Self::Note(agent, nth) => Op::new(move |machine| {
                noted(machine, agent.as_ref(), site)
                    .map_or(NOBODY, |agent| machine.note(nth, agent, site))
            }),
        };
        // The dead are saved as none, so they must read as none before that too.
        match sort {
            Type::Agent(_) => Op::new(move |machine| {
                let agent = stored.word(machine);
                machine.or_none(agent)
            }),
            _ => stored,
        }
    }
}

/// Whose note is meant; `None` if that agent is not there.
fn noted(machine: &mut Machine, agent: Option<&Op>, site: Site) -> Option<u64> {
    agent.map_or(Some(NOBODY), |agent| {
        Some(agent.word(machine)).filter(|&agent| machine.is_there(agent, site))
    })
}

#[inline(always)]
fn changed(operator: Option<Operator>, old: u64, given: u64) -> u64 {
    operator.map_or(given, |operator| {
        arithmetic(operator, f64::from_bits(old), f64::from_bits(given)).to_bits()
    })
}

#[inline(always)]
fn store(machine: &mut Machine, field: usize, cell: u64, word: u64, site: Site) {
    let value = machine.finite(f64::from_bits(word), site);
    machine.set_field(field, cell, value, site);
}

fn deposit(
    machine: &mut Machine,
    site: Site,
    [field, cell, amount, _]: [u64; 4],
) -> Result<(), Error> {
    let old = machine.field(field as usize, cell, site);
    store(machine, field as usize, cell, changed(Some(Operator::Plus), old, amount), site);
    Ok(())
}

fn tally(machine: &mut Machine, _: Site, [nth, amount, ..]: [u64; 4]) -> Result<(), Error> {
    machine.set_variable(
        nth as usize,
        changed(Some(Operator::Plus), machine.variable(nth as usize), amount),
    )
}

impl Scope<'_, '_> {
    pub(super) fn assignment(
        &mut self,
        target: &Expr,
        operator: Option<Operator>,
        value: &Expr,
    ) -> Option<Op> {
        let (slot, sort) = match self.term(target) {
            Some(Term::Variable(slot, sort)) => (slot, sort),
            Some(Term::One(value)) if matches!(value.op, Op::Parameter(_)) => {
                return self
                    .refuse(target.at, "a rule cannot change a parameter; copy it to a variable");
            }
            Some(_) => {
                return self.refuse(
                    target.at,
                    "only a variable or a field can be set; to move, use `move_to`",
                );
            }
            None => return self.value(value).and(None),
        };
        if operator.is_some() && !matches!(sort, Type::Number | Type::Unknown) {
            return self.refuse(
                target.at,
                format!("arithmetic needs a number, and this is {}", self.compiler.in_words(sort)),
            );
        }
        let (given, site) = (self.expect(value, sort)?, self.site(target.at));
        let sign = match operator {
            Some(Operator::Plus) => Some(1.0),
            Some(Operator::Minus) => Some(-1.0),
            _ => None,
        };
        let (effect, op) = match (slot, sign) {
            (Slot::Local(slot), _) if usize::from(slot) < self.copies => {
                return self.refuse(
                    target.at,
                    "this block has only a copy of that local name, and cannot change it",
                );
            }
            (Slot::Local(slot), _) => {
                return Some(Op::doing(move |m| {
                    let given = given.word(m);
                    m.locals[usize::from(slot)] = changed(operator, m.local(slot), given);
                }));
            }
            (Slot::Own(column), _) => (
                Effect::Own,
                Op::doing(move |m| {
                    let given = given.word(m);
                    m.set_own(column, changed(operator, m.own(column), given));
                }),
            ),
            (Slot::Here(field), _) => (
                Effect::Own,
                Op::doing(move |m| {
                    let given = given.word(m);
                    store(m, field, m.cell, changed(operator, m.field_here(field), given), site);
                }),
            ),
            (Slot::Column(agent, column), _) => (
                Effect::Shared("this changes another agent; `send` it a call"),
                Op::doing(move |m| {
                    let (given, agent) = (given.word(m), agent.word(m));
                    let old = m.column(agent, column, site);
                    m.set_column(agent, column, changed(operator, old, given), site);
                }),
            ),
            (Slot::Field(cell, field), Some(sign)) => (
                Effect::Request,
                Op::doing(move |m| {
                    let words = [field as u64, cell.word(m), (sign * given.number(m)).to_bits(), 0];
                    m.request(Rank::Change, deposit, words, 0, site);
                }),
            ),
            (Slot::Field(cell, field), None) => (
                Effect::Shared("this sets a cell that others may read; use `+=` or `-=`"),
                Op::doing(move |m| {
                    let (given, cell) = (given.word(m), cell.word(m));
                    let old = m.field(field, cell, site);
                    store(m, field, cell, changed(operator, old, given), site);
                }),
            ),
            (Slot::Variable(nth), Some(sign)) => (
                Effect::Request,
                Op::doing(move |m| {
                    let words = [nth as u64, (sign * given.number(m)).to_bits(), 0, 0];
                    m.request(Rank::Change, tally, words, 0, site);
                }),
            ),
            (Slot::Variable(nth), None) => (
                Effect::Shared("this sets a variable that all share; use `+=` or `-=`"),
                Op::doing(move |m| {
                    let given = given.word(m);
                    let done = m.set_variable(nth, changed(operator, m.variable(nth), given));
                    m.check(site, done);
                }),
            ),
            (Slot::Note(agent, nth), _) => (
                Effect::Note,
                Op::doing(move |m| {
                    let given = given.word(m);
                    if let Some(agent) = noted(m, agent.as_ref(), site) {
                        let old = m.note(nth, agent, site);
                        m.set_note(nth, agent, changed(operator, old, given));
                    }
                }),
            ),
        };
        self.effect(effect, target.at);
        Some(op)
    }
}
