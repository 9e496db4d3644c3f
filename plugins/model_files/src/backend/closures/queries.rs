//! Selections, and questions about them.

use bevy_abm_store::NOBODY;

use super::{
    compiler::Compiler,
    op::Op,
    source::{Query, Source},
};
use crate::{
    ir::{self, Reduction, Selection, Type, greatest, least, snapped, sortable},
    runtime::distributions,
};

impl Compiler<'_> {
    pub(super) fn query(self, query: &ir::Query) -> Query {
        Query {
            source: self.source(&query.from),
            slot: query.slot,
            filter: query.filter.as_ref().map(|filter| self.op(filter)),
            value: self.op(&query.value),
            site: query.from.site,
        }
    }

    pub(crate) fn source(self, selection: &Selection) -> Source {
        let site = selection.site;
        match *selection.source {
            ir::Source::Cells => Source::Cells,
            ir::Source::Range(ref from, ref to) => {
                Source::Range(self.argument(from), self.argument(to))
            }
            ir::Source::Kinds(ref kinds) => Source::Kinds(kinds.clone()),
            ir::Source::Around { ref centre, ref radius, with_centre } => Source::Around {
                centre: self.op(centre),
                radius: self.argument(radius),
                with_centre,
            },
            ir::Source::Neighbours { ref centre, ref radius, kind } => {
                self.neighbours(centre, radius, kind, site)
            }
            ir::Source::OnCell { ref cell, kind } => self.on_cell(cell, kind),
            ir::Source::Near(ref near) => self.near(near, site),
            ir::Source::Graph(question, network, ref operands) => {
                self.graph_source(question, network, operands, selection.ty, site)
            }
            ir::Source::Items(ref of) => self.items(of, selection.ty),
            ir::Source::Stepped(ref ends) => {
                let ends: [Op; 3] = self.ops(ends);
                Source::listed(move |m| {
                    let [from, to, step] = ends.each_ref().map(|end| end.number(m));
                    let count = snapped((to - from) / step).ceil();
                    if !count.is_finite() {
                        m.fail(site, "`range` needs finite ends and a step that is not 0");
                    } else if m.allocate(count as usize, site) {
                        m.items.extend(
                            (0..count as usize).map(|nth| (from + step * nth as f64).to_bits()),
                        );
                    }
                })
            }
            ir::Source::Sorted(ref query) => {
                let query = self.query(query);
                Source::listed(move |m| {
                    let mut scored = Vec::new();
                    query.each(m, |m, member| {
                        scored.push((sortable(query.value.number(m)), member));
                        m.spend(8, query.site)
                    });
                    scored.sort_by_key(|&(score, _)| score);
                    m.items.extend(scored.into_iter().map(|(_, member)| member));
                })
            }
            ir::Source::Sample(ref from, ref count) => {
                let source = self.source(from);
                let count = self.argument(count);
                Source::listed(move |m| {
                    let count = count.number(m) as usize;
                    let base = m.items.len();
                    source.push(m, site);
                    m.spend(m.items.len() - base, site);
                    let kept = m.rng.sample(&mut m.items[base..], count).len();
                    m.items.truncate(base + kept);
                })
            }
            ir::Source::Values(ref query) => self.query(query).into_source(),
            ir::Source::Only(ref one) => {
                let one = self.op(one);
                Source::listed(move |m| {
                    let word = one.word(m);
                    m.items.push(word);
                })
            }
        }
    }

    pub(super) fn reduce(self, reduction: Reduction, asked: &ir::Query, ty: Type) -> Op {
        use Reduction::{Best, First, OneOf, Weighted, Worst};
        let site = asked.from.site;
        match &*asked.from.source {
            ir::Source::Items(list)
                if reduction == OneOf
                    && asked.is_plain()
                    && list.ty.key().is_none()
                    && !ty.is_agent() =>
            {
                self.random_item(list, ty, site)
            }
            _ if matches!(reduction, First | OneOf | Best | Worst | Weighted)
                && !ty.may_be_none() =>
            {
                let choice = self.reduce_members(reduction, asked);
                Op::new(move |m| match choice.word(m) {
                    NOBODY => m.nobody(ty, site),
                    word => word,
                })
            }
            _ => self.reduce_members(reduction, asked),
        }
    }

    fn reduce_members(self, reduction: Reduction, asked: &ir::Query) -> Op {
        let query = || self.query(asked);
        match reduction {
            Reduction::Count => {
                let query = query();
                Op::giving(move |m| query.count(m) as f64)
            }
            Reduction::Any => any(query()),
            Reduction::All => all(query()),
            Reduction::Sum => fold(query(), 0.0, |sum, next| sum + next, |sum, _| sum),
            Reduction::Mean => fold(query(), 0.0, |sum, next| sum + next, |sum, count| sum / count),
            Reduction::Min => fold(query(), f64::INFINITY, least, unless_empty),
            Reduction::Max => fold(query(), f64::NEG_INFINITY, greatest, unless_empty),
            Reduction::Median => summary(query(), |numbers| {
                numbers.sort_by(f64::total_cmp);
                let last = numbers.len().checked_sub(1)?;
                Some(numbers[last / 2].midpoint(numbers[last.div_ceil(2)]))
            }),
            Reduction::Deviation => {
                summary(query(), |numbers| bevy_abm::Stats::deviation_of(numbers.iter().copied()))
            }
            Reduction::First => first(query()),
            Reduction::OneOf => {
                let site = asked.from.site;
                let source = self.source(&asked.clone().into_selection());
                Op::new(move |m| source.pick(m, site))
            }
            Reduction::Weighted => weighted(query()),
            Reduction::Best => winner(query(), 1.0),
            Reduction::Worst => winner(query(), -1.0),
        }
    }
}

fn unless_empty(folded: f64, count: f64) -> f64 {
    if count > 0.0 { folded } else { f64::NAN }
}

fn any(query: Query) -> Op {
    if query.filter.is_none() {
        return Op::testing(move |m| query.count(m) > 0);
    }
    Op::testing(move |m| {
        let mut is_found = false;
        query.each(m, |_, _| {
            is_found = true;
            false
        });
        is_found
    })
}

fn all(query: Query) -> Op {
    Op::testing(move |m| {
        let mut holds = true;
        query.each(m, |m, _| {
            holds = query.value.holds(m);
            holds
        });
        holds
    })
}

fn first(query: Query) -> Op {
    Op::new(move |m| {
        let mut first = NOBODY;
        query.each(m, |m, _| {
            first = query.value.word(m);
            false
        });
        first
    })
}

/// Values that are none are left out. `finish` is also given how many others there were.
fn fold(
    query: Query,
    first: f64,
    step: impl Fn(f64, f64) -> f64 + Send + Sync + 'static,
    finish: fn(f64, f64) -> f64,
) -> Op {
    Op::giving(move |m| {
        let mut folded = first;
        let mut count = 0.0;
        query.each(m, |m, _| {
            let value = query.value.number(m);
            if !value.is_nan() {
                folded = step(folded, value);
                count += 1.0;
            }
            true
        });
        finish(folded, count)
    })
}

/// For what needs all the values that are not none at once.
fn summary(query: Query, of: fn(&mut [f64]) -> Option<f64>) -> Op {
    Op::giving(move |m| {
        let mut numbers = Vec::new();
        query.each(m, |m, _| {
            numbers.extend(Some(query.value.number(m)).filter(|value| !value.is_nan()));
            m.spend(4, query.site)
        });
        of(&mut numbers).unwrap_or(f64::NAN)
    })
}

/// The member with the highest score after `sign`, and among equals a random one.
fn winner(query: Query, sign: f64) -> Op {
    Op::new(move |m| {
        let mut chosen = NOBODY;
        let mut highest = f64::NEG_INFINITY;
        let mut ties = 0;
        query.each(m, |m, member| {
            let score = sign * query.value.number(m);
            if score >= highest {
                ties = if score > highest { 1 } else { ties + 1 };
                if ties == 1 || m.rng.below(ties) == 0 {
                    chosen = member;
                    highest = score;
                }
            }
            true
        });
        chosen
    })
}

fn weighted(query: Query) -> Op {
    Op::new(move |m| {
        let mut members = Vec::new();
        let mut weights = Vec::new();
        query.each(m, |m, member| {
            members.push(member);
            weights.push(query.value.number(m));
            m.spend(4, query.site)
        });
        distributions::weighted(&mut m.rng, &weights).map_or(NOBODY, |nth| members[nth])
    })
}
