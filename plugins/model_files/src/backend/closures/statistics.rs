//! Questions about a list of numbers, and choices among them.

use bevy_abm::{Stats, libm};
use bevy_abm_store::Collection;

use super::{compiler::Compiler, op::Op};
use crate::{
    ir::{Expr, Node, Site, Source, Statistic, Variable},
    runtime::{Machine, distributions::weighted},
};

const SHIFTED: &str = "the list has agents that have died, which are left out, so positions here are not those in the list; keep the living with `xs = [a for a in xs]`, or use `best`";

impl Compiler<'_> {
    pub(super) fn statistic(self, statistic: Statistic, operands: &[Expr], site: Site) -> Op {
        let list = self.op(&operands[0]);
        let second = operands.get(1).map(|second| self.op(second)).unwrap_or_default();
        let is_positional =
            !matches!(statistic, Statistic::Variance | Statistic::Quantile | Statistic::Rank);
        let agents =
            listed_agents(&operands[0]).filter(|_| is_positional).map(|list| self.op(list));
        Op::new(move |m| {
            if let Some(agents) = agents.as_ref().map(|agents| agents.collection(m))
                && agents.words.iter().any(|&agent| !m.attributes.is_alive(agent))
            {
                m.warn(site, || SHIFTED.to_owned());
            }
            let numbers: Vec<_> =
                list.collection(m).words.iter().map(|&word| f64::from_bits(word)).collect();
            let second = second.number(m);
            m.spend(4 * numbers.len(), site);
            if statistic == Statistic::Ranks {
                let sorted = sorted(&numbers);
                return m.hold(Collection::of_words(
                    numbers.iter().map(|&own| rank(&sorted, own).to_bits()).collect(),
                ));
            }
            answer(m, statistic, &numbers, second).unwrap_or(f64::NAN).to_bits()
        })
    }
}

/// The variable `xs` of `… for a in xs`, if it holds agents.
fn listed_agents(numbers: &Expr) -> Option<&Expr> {
    let Node::Collect(selection) = &*numbers.node else { return None };
    let Source::Values(query) = &*selection.source else { return None };
    let Source::Items(list) = &*query.from.source else { return None };
    let is_variable = matches!(
        &*list.node,
        Node::Read(Variable::Local(_) | Variable::Own(_) | Variable::Global(_))
    );
    (is_variable && query.from.ty.is_agent() && list.ty.key().is_none()).then_some(list)
}

fn answer(m: &mut Machine, statistic: Statistic, numbers: &[f64], second: f64) -> Option<f64> {
    let known = || numbers.iter().copied().filter(|number| !number.is_nan());
    let position = |wanted: Option<f64>| numbers.iter().position(|&number| Some(number) == wanted);
    let index = match statistic {
        Statistic::Variance => {
            let all = Stats::of(known());
            let mean = all.mean().filter(|_| all.count() > 1)?;
            return Some(
                Stats::of(known().map(|own| (own - mean) * (own - mean))).sum()
                    / (all.count() - 1) as f64,
            );
        }
        Statistic::Quantile => return quantile(&sorted(numbers), second),
        Statistic::Rank | Statistic::Ranks => {
            let below = known().filter(|&own| own < second).count();
            return Some(shared_rank(below, known().filter(|&own| own == second).count(), second));
        }
        Statistic::Argmax => position(known().reduce(f64::max)),
        Statistic::Argmin => position(known().reduce(f64::min)),
        Statistic::EpsilonGreedy if m.rng.chance(second) => m.rng.pick(0..numbers.len()),
        Statistic::Softmax if second > 0.0 => {
            let highest = known().reduce(f64::max)?;
            weighted(
                &mut m.rng,
                &numbers.iter().map(|own| libm::exp((own - highest) / second)).collect::<Vec<_>>(),
            )
        }
        Statistic::EpsilonGreedy | Statistic::Softmax => {
            m.rng.best(0..numbers.len(), |&nth| numbers[nth])
        }
    };
    index.map(|index| index as f64)
}

/// Without those that are none.
fn sorted(numbers: &[f64]) -> Vec<f64> {
    let mut known: Vec<_> = numbers.iter().copied().filter(|number| !number.is_nan()).collect();
    known.sort_by(f64::total_cmp);
    known
}

/// Interpolates between the two nearest, as NumPy and R do by default.
fn quantile(sorted: &[f64], share: f64) -> Option<f64> {
    let place =
        sorted.len().checked_sub(1).filter(|_| !share.is_nan())? as f64 * share.clamp(0.0, 1.0);
    let low = sorted[place as usize];
    let high = sorted[place.ceil() as usize];
    Some(if low == high { low } else { low + (high - low) * place.fract() })
}

fn rank(sorted: &[f64], value: f64) -> f64 {
    let below = sorted.partition_point(|&own| own < value);
    shared_rank(below, sorted.partition_point(|&own| own <= value) - below, value)
}

/// The lowest has rank 1, and equals share the mean of their ranks.
fn shared_rank(below: usize, equal: usize, value: f64) -> f64 {
    if value.is_nan() { value } else { below as f64 + (equal.max(1) + 1) as f64 / 2.0 }
}
