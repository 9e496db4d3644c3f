//! The closures that code is made of.

use bevy_abm_store::Attributes;

use crate::{
    ir::{Comparison, Domain, Site},
    runtime::{Machine, Routine},
};

/// What a statement gives in place of a value.
pub(crate) mod flow {
    pub(crate) const NEXT: u64 = 0;
    pub(crate) const CONTINUE: u64 = 1;
    pub(crate) const BREAK: u64 = 2;
    pub(crate) const RETURN: u64 = 3;
}

/// A formula or a statement. The commonest leaves need no call, as a closure inlines its operands.
pub(crate) enum Op {
    Constant(u64),
    Local(u8),
    Parameter(usize),
    /// A column of the acting agent.
    Own(usize),
    /// A column of the agent in a local name.
    Of(u8, usize, Site),
    /// A field at the acting cell.
    Here(usize),
    /// A field at the cell in a local name.
    At(u8, usize, Site),
    Compared(Box<ColumnTest>),
    Closure(Routine),
}

/// A number of the agent in a local name, against one that no loop over that name changes. It is
/// the commonest filter, and a query that knows it for one needs no call for each member.
pub(crate) struct ColumnTest {
    pub(crate) slot: u8,
    pub(crate) column: usize,
    pub(crate) site: Site,
    pub(crate) other: Op,
    pub(crate) operator: Comparison,
}

impl ColumnTest {
    /// For how many of `agents` it holds, or the first that is not alive.
    #[inline(never)]
    pub(super) fn count(&self, all: &Attributes, agents: &[u64], other: f64) -> Result<usize, u64> {
        let mut owns = agents.iter().map(|&agent| {
            all.is_alive(agent).then(|| f64::from_bits(all.word(agent, self.column))).ok_or(agent)
        });
        // A loop for each operator, so that none is chosen anew for each agent.
        macro_rules! count {
            ($sign:tt) => { owns.try_fold(0, |count, own| Ok(count + usize::from(own? $sign other))) };
        }
        match self.operator {
            Comparison::Less => count!(<),
            Comparison::AtMost => count!(<=),
            Comparison::Equal => count!(==),
            Comparison::AtLeast => count!(>=),
            Comparison::Greater => count!(>),
            Comparison::Unequal => count!(!=),
        }
    }

    #[inline(never)]
    fn word(&self, machine: &mut Machine) -> u64 {
        let other = self.other.number(machine);
        let own = f64::from_bits(machine.column(machine.local(self.slot), self.column, self.site));
        self.operator.holds(own, other).into()
    }
}

impl Default for Op {
    fn default() -> Self {
        Self::Constant(0)
    }
}

impl Op {
    pub(crate) fn new(run: impl Fn(&mut Machine) -> u64 + Send + Sync + 'static) -> Self {
        Self::Closure(Box::new(run))
    }

    pub(crate) fn giving(run: impl Fn(&mut Machine) -> f64 + Send + Sync + 'static) -> Self {
        Self::new(move |machine| run(machine).to_bits())
    }

    pub(crate) fn testing(run: impl Fn(&mut Machine) -> bool + Send + Sync + 'static) -> Self {
        Self::new(move |machine| run(machine).into())
    }

    pub(crate) fn doing(run: impl Fn(&mut Machine) + Send + Sync + 'static) -> Self {
        Self::new(move |machine| {
            run(machine);
            flow::NEXT
        })
    }

    /// Takes off all the collections that it has left, but for the one that it gives.
    pub(crate) fn releasing(self, gives_collection: bool) -> Self {
        Self::new(move |machine| {
            let held = machine.held.len();
            let word = self.run(machine);
            let given = gives_collection.then(|| machine.take(word));
            machine.held.truncate(held);
            given.map_or(word, |given| machine.hold(given))
        })
    }

    pub(crate) fn into_routine(self) -> Routine {
        match self {
            Self::Closure(run) => run,
            leaf => Box::new(move |machine| leaf.word(machine)),
        }
    }

    #[inline(always)]
    pub(crate) fn word(&self, machine: &mut Machine) -> u64 {
        match *self {
            Self::Constant(word) => word,
            Self::Local(slot) => machine.local(slot),
            Self::Parameter(nth) => machine.settings[nth],
            Self::Own(column) => machine.own(column),
            Self::Of(slot, column, site) => machine.column(machine.local(slot), column, site),
            Self::Here(field) => machine.field_here(field),
            Self::At(slot, field, site) => machine.field(field, machine.local(slot), site),
            Self::Compared(ref comparison) => comparison.word(machine),
            Self::Closure(ref run) => run(machine),
        }
    }

    #[inline(always)]
    pub(crate) fn number(&self, machine: &mut Machine) -> f64 {
        f64::from_bits(self.word(machine))
    }

    #[inline(always)]
    pub(crate) fn holds(&self, machine: &mut Machine) -> bool {
        self.word(machine) != 0
    }

    /// For a statement, which is nearly always a closure.
    #[inline(always)]
    pub(crate) fn run(&self, machine: &mut Machine) -> u64 {
        match self {
            Self::Closure(run) => run(machine),
            leaf => leaf.out_of_line(machine),
        }
    }

    #[inline(never)]
    fn out_of_line(&self, machine: &mut Machine) -> u64 {
        self.word(machine)
    }
}

/// A number that may have a domain, which its user's closure tests with no call of its own.
pub(crate) struct Argument {
    pub(crate) op: Op,
    pub(crate) guard: Option<(&'static Domain, Site)>,
}

impl Argument {
    #[inline(always)]
    pub(crate) fn number(&self, machine: &mut Machine) -> f64 {
        let number = self.op.number(machine);
        match self.guard {
            Some((domain, site)) if !domain.plainly_admits(number) => {
                machine.outside(domain, number, site)
            }
            _ => number,
        }
    }
}
