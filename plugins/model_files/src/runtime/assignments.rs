//! Giving variables and fields new values, with the warnings and requests that this needs.

use bevy_abm::Error;

use super::{machine::Machine, requests::Phase};
use crate::ir::{Arithmetic, Expr, Program, Site, Type};

/// How an assignment makes a variable's new value.
#[derive(Clone, Copy)]
pub(crate) struct Update {
    pub(crate) operator: Option<Arithmetic>,
    /// Whether a value that is not finite deserves a warning, and whether `none` is meant.
    pub(crate) is_tested: bool,
    means_none: bool,
    pub(crate) site: Site,
}

impl Update {
    pub(crate) fn new(
        program: &Program,
        operator: Option<Arithmetic>,
        value: &Expr,
        site: Site,
    ) -> Self {
        let is_tested = value.ty == Type::Number;
        Self { operator, is_tested, means_none: is_tested && program.means_none(value), site }
    }

    /// A local name needs no test of its own, as it is not kept.
    pub(crate) fn untested(self) -> Self {
        Self { is_tested: matches!(self.operator, Some(Arithmetic::Divided)), ..self }
    }

    /// Of an addition or a subtraction, which can wait for a commit.
    #[inline(always)]
    pub(crate) fn sign(self) -> Option<f64> {
        match self.operator? {
            Arithmetic::Plus => Some(1.0),
            Arithmetic::Minus => Some(-1.0),
            _ => None,
        }
    }

    #[inline(always)]
    pub(crate) fn combine(self, old: u64, given: u64) -> f64 {
        let [old, given] = [old, given].map(f64::from_bits);
        self.operator.map_or(given, |operator| operator.apply(old, given))
    }

    #[inline(always)]
    pub(crate) fn apply(self, m: &mut Machine, old: u64, given: u64) -> u64 {
        let new = self.combine(old, given);
        if !new.is_finite() && self.is_tested {
            let [old, given] = [old, given].map(f64::from_bits);
            m.doubt_update(self.operator, old, given, self.means_none, self.site);
        }
        new.to_bits()
    }
}

impl Machine<'_> {
    #[inline]
    pub(crate) fn update_column(&mut self, agent: u64, column: usize, update: Update, given: u64) {
        let old = self.column(agent, column, update.site);
        let new = update.apply(self, old, given);
        self.set_column(agent, column, new, update.site);
    }

    #[inline]
    pub(crate) fn update_field(&mut self, field: usize, cell: u64, update: Update, given: u64) {
        let old = self.field(field, cell, update.site);
        self.set_field(field, cell, update.combine(old, given), update.site);
    }

    #[inline]
    pub(crate) fn deposit(&mut self, field: usize, cell: u64, amount: f64, site: Site) {
        self.request(Phase::Change, deposit, [field as u64, cell, amount.to_bits(), 0], 0, site);
    }

    #[inline]
    pub(crate) fn update_variable(&mut self, nth: usize, update: Update, given: u64) {
        let Some(sign) = update.sign() else {
            let new = update.apply(self, self.variable(nth), given);
            let done = self.set_variable(nth, new);
            return self.check(update.site, done);
        };
        let amount = sign * f64::from_bits(given);
        if !amount.is_finite() {
            self.doubt_value(amount, update.site);
        }
        self.request(Phase::Change, add, [nth as u64, amount.to_bits(), 0, 0], 0, update.site);
    }
}

fn deposit(m: &mut Machine, site: Site, [field, cell, amount, _]: [u64; 4]) -> Result<(), Error> {
    let old = f64::from_bits(m.field(field as usize, cell, site));
    m.set_field(field as usize, cell, old + f64::from_bits(amount), site);
    Ok(())
}

fn add(m: &mut Machine, site: Site, [nth, amount, ..]: [u64; 4]) -> Result<(), Error> {
    let is_tested = f64::from_bits(amount).is_finite();
    let update = Update { operator: Some(Arithmetic::Plus), is_tested, means_none: false, site };
    let sum = update.apply(m, m.variable(nth as usize), amount);
    m.set_variable(nth as usize, sum)
}
