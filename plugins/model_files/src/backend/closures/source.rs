//! Selections: the agents, cells or numbers that loops and queries go through.

use bevy_abm::prelude::*;
use bevy_abm_store::{Attributes, NOBODY, cell_word};

use super::op::{Argument, Op};
use crate::{ir::Site, runtime::Machine};

pub(crate) enum Source {
    Cells,
    /// From the first up to but not including the second.
    Range(Argument, Argument),
    Kinds(Vec<usize>),
    Around {
        centre: Op,
        radius: Argument,
        with_centre: bool,
    },
    /// Puts its members on the machine's stack.
    Listed(Box<dyn Fn(&mut Machine) + Send + Sync>),
}

impl Source {
    pub(crate) fn listed(push: impl Fn(&mut Machine) + Send + Sync + 'static) -> Self {
        Self::Listed(Box::new(push))
    }

    /// Puts its members on the machine's stack.
    #[inline]
    pub(crate) fn push(&self, machine: &mut Machine, site: Site) {
        match self {
            Self::Listed(push) => push(machine),
            Self::Kinds(kinds) => kinds.iter().for_each(|&kind| {
                machine.items.reserve(machine.attributes.count_of(kind));
                machine.items.extend(machine.attributes.of_kind(kind));
            }),
            Self::Around { centre, radius, with_centre } => {
                if let Some((lattice, centre, reach)) =
                    around(machine, centre, radius, *with_centre, site)
                {
                    lattice
                        .around(centre, reach)
                        .for_each(|cell| machine.items.push(cell_word(cell)));
                }
            }
            Self::Cells | Self::Range(..) => self.push_counted(machine, site),
        }
    }

    #[inline(never)]
    fn push_counted(&self, machine: &mut Machine, site: Site) {
        let (first, count) = self.counted(machine);
        // Memory is dearer than a step.
        #[allow(clippy::unnecessary_min_or_max, reason = "it matters where usize has 64 bits")]
        let steps = count.saturating_mul(4).min(crate::runtime::MOST_STEPS);
        if machine.spend(steps, site) {
            for nth in 0..count {
                let item = self.nth(machine, first, nth);
                machine.items.push(item);
            }
        }
    }

    /// The first number and the length of one that needs no list.
    fn counted(&self, machine: &mut Machine) -> (f64, usize) {
        match self {
            Self::Range(from, to) => {
                let from = from.number(machine);
                (from, (to.number(machine) - from).ceil() as usize)
            }
            _ => (0.0, machine.cell_count()),
        }
    }

    #[inline(always)]
    fn nth(&self, machine: &Machine, first: f64, nth: usize) -> u64 {
        let width = machine.size.x as usize;
        match self {
            Self::Cells => cell_word(IVec2::new((nth % width) as i32, (nth / width) as i32)),
            _ => (first + nth as f64).to_bits(),
        }
    }

    /// Visits members until `visit` returns false.
    #[inline(always)]
    pub(crate) fn each(
        &self,
        machine: &mut Machine,
        site: Site,
        mut visit: impl FnMut(&mut Machine, u64) -> bool,
    ) {
        if matches!(self, Self::Cells | Self::Range(..)) {
            return self.each_counted(machine, site, &mut visit);
        }
        let base = machine.items.len();
        self.push(machine, site);
        let end = machine.items.len();
        if machine.spend(end - base, site) {
            for nth in base..end {
                if !visit(machine, machine.items[nth]) {
                    break;
                }
            }
        }
        machine.items.truncate(base);
    }

    #[inline(never)]
    fn each_counted(
        &self,
        machine: &mut Machine,
        site: Site,
        visit: &mut dyn FnMut(&mut Machine, u64) -> bool,
    ) {
        let (first, count) = self.counted(machine);
        for nth in 0..count {
            if !(machine.spend(1, site) && visit(machine, self.nth(machine, first, nth))) {
                break;
            }
        }
    }

    #[inline]
    pub(crate) fn count(&self, machine: &mut Machine, site: Site) -> usize {
        match self {
            Self::Cells | Self::Range(..) => self.counted(machine).1,
            Self::Kinds(kinds) => kinds.iter().map(|&kind| machine.attributes.count_of(kind)).sum(),
            _ => self.with_list(machine, site, |_, _, items| items.len()),
        }
    }

    #[inline(always)]
    fn with_list<T>(
        &self,
        machine: &mut Machine,
        site: Site,
        work: impl FnOnce(&mut Random, &Attributes, &[u64]) -> T,
    ) -> T {
        let base = machine.items.len();
        self.push(machine, site);
        machine.spend(machine.items.len() - base, site);
        let result = work(&mut machine.rng, &machine.attributes, &machine.items[base..]);
        machine.items.truncate(base);
        result
    }

    /// A random member, or none.
    #[inline]
    pub(crate) fn pick(&self, machine: &mut Machine, site: Site) -> u64 {
        let picked = match self {
            Self::Cells | Self::Range(..) => {
                let (first, count) = self.counted(machine);
                let nth = machine.rng.below(count);
                (count > 0).then(|| self.nth(machine, first, nth))
            }
            Self::Around { centre, radius, with_centre } => {
                around(machine, centre, radius, *with_centre, site)
                    .and_then(|(lattice, centre, reach)| {
                        lattice.random_neighbour(centre, reach, &mut machine.rng)
                    })
                    .map(cell_word)
            }
            Self::Kinds(kinds) => {
                let count = self.count(machine, site);
                let mut nth = Some(machine.rng.below(count));
                let kind = kinds.iter().find(|&&kind| {
                    nth = nth.and_then(|nth| nth.checked_sub(machine.attributes.count_of(kind)));
                    nth.is_none()
                });
                kind.map(|&kind| machine.pick_of_kind(kind))
            }
            Self::Listed(_) => self.with_list(machine, site, |rng, _, items| {
                items.get(rng.below(items.len())).copied()
            }),
        };
        picked.unwrap_or(NOBODY)
    }
}

#[inline(always)]
fn around(
    machine: &mut Machine,
    centre: &Op,
    radius: &Argument,
    with_centre: bool,
    site: Site,
) -> Option<(Lattice, IVec2, Neighbourhood)> {
    let centre = centre.word(machine);
    let radius = radius.number(machine);
    let (lattice, centre) = machine.real_cell(centre, site)?;
    let radius = machine.not_negative(radius, site);
    Some((lattice, centre, machine.neighbourhood(radius, with_centre)))
}

/// `value for slot in source if filter`.
pub(crate) struct Query {
    pub(crate) source: Source,
    pub(crate) slot: u8,
    pub(crate) filter: Option<Op>,
    pub(crate) value: Op,
    pub(crate) site: Site,
}

impl Query {
    /// Visits the members that pass, each in its local name, until `visit` returns false.
    #[inline(always)]
    pub(crate) fn each(
        &self,
        machine: &mut Machine,
        mut visit: impl FnMut(&mut Machine, u64) -> bool,
    ) {
        self.source.each(
            machine,
            self.site,
            #[inline(always)]
            |machine, item| {
                machine.locals[usize::from(self.slot)] = item;
                self.filter.as_ref().is_some_and(|filter| !filter.holds(machine))
                    || visit(machine, item)
            },
        );
    }

    #[inline(always)]
    pub(crate) fn count(&self, machine: &mut Machine) -> usize {
        let Some(filter) = &self.filter else { return self.source.count(machine, self.site) };
        if let Op::Compared(comparison) = filter
            && comparison.slot == self.slot
        {
            let other = comparison.other.number(machine);
            let count = self.source.with_list(machine, self.site, |_, all, agents| {
                comparison.count(all, agents, other)
            });
            let count = count.unwrap_or_else(|gone| machine.is_there(gone, comparison.site).into());
            // With no fuel, a loop visits nobody.
            return if machine.fuel < 0 { 0 } else { count };
        }
        let mut count = 0;
        // Without a branch on the filter, which the processor could not foresee.
        self.source.each(machine, self.site, |machine, item| {
            machine.locals[usize::from(self.slot)] = item;
            count += usize::from(filter.holds(machine));
            true
        });
        count
    }

    /// Its values as a selection.
    pub(crate) fn into_source(self) -> Source {
        Source::listed(move |machine| {
            let base = machine.items.len();
            self.source.push(machine, self.site);
            let end = machine.items.len();
            let mut kept = base;
            let end = if machine.spend(end - base, self.site) { end } else { base };
            for nth in base..end {
                machine.locals[usize::from(self.slot)] = machine.items[nth];
                if self.filter.as_ref().is_none_or(|filter| filter.holds(machine)) {
                    machine.items[kept] = self.value.word(machine);
                    kept += 1;
                }
            }
            machine.items.truncate(kept);
        })
    }
}
