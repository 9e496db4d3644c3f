//! Questions about networks, and paths.

use std::{cmp::Reverse, collections::HashSet};

use bevy_abm_store::{Attributes, Collection, NOBODY};

use super::{compiler::Compiler, op::Op, source::Source};
use crate::{
    ir::{Expr, Graph, Route, Site, Type},
    runtime::Machine,
};

/// Visiting an agent in a search takes as long as this many steps.
const STEPS_A_VISIT: usize = 4;

fn is_of(m: &Machine, agent: u64, ty: Type) -> bool {
    matches!(ty, Type::Agent(kind) if m.program.layout.is_a(m.attributes.kind_of(agent), kind))
}

impl Compiler<'_> {
    /// One that gives a value.
    pub(super) fn graph(
        self,
        question: Graph,
        network: usize,
        operands: &[Expr],
        ty: Type,
        site: Site,
    ) -> Op {
        if question == Graph::Components {
            return components(network, ty.item().and_then(Type::item).unwrap_or(ty), site);
        }
        let [from, to] = self.ops(operands);
        Op::new(move |m| {
            let from = from.word(m);
            let to = to.word(m);
            let ends = m.attributes.id(from).zip(m.attributes.id(to));
            let contact = ends.and_then(|(from, to)| m.state.networks[network].contact(from, to));
            contact.map_or(ty.none(), |contact| match question {
                Graph::Weight => contact.weight.to_bits(),
                _ => Attributes::handle(contact.link),
            })
        })
    }

    /// One that gives agents or links of the type `ty`.
    pub(super) fn graph_source(
        self,
        question: Graph,
        network: usize,
        operands: &[Expr],
        ty: Type,
        site: Site,
    ) -> Source {
        let agent = self.op(&operands[0]);
        let hops =
            operands.get(1).map_or(Op::Constant(f64::INFINITY.to_bits()), |hops| self.op(hops));
        Source::listed(move |m| {
            let agent = agent.word(m);
            m.is_there(agent, site);
            let Some(id) = m.attributes.id(agent) else { return };
            let links = &m.state.networks[network];
            match question {
                Graph::Outgoing => m.items.extend(
                    links.neighbours(id).iter().map(|contact| Attributes::handle(contact.id)),
                ),
                Graph::Incoming => m.items.extend(
                    links.incoming(id).iter().map(|contact| Attributes::handle(contact.id)),
                ),
                Graph::Links => m.items.extend(
                    links.neighbours(id).iter().map(|contact| Attributes::handle(contact.link)),
                ),
                _ => {
                    let is_component = question == Graph::Component;
                    let hops = hops.number(m) as usize;
                    let mut found =
                        m.reachable(network, agent, hops, is_component, &mut HashSet::new());
                    m.spend(STEPS_A_VISIT * found.len(), site);
                    found.retain(|&other| (is_component || other != agent) && is_of(m, other, ty));
                    m.items.extend(found);
                }
            }
        })
    }

    pub(super) fn route(
        self,
        route: Route,
        network: Option<usize>,
        operands: &[Expr],
        site: Site,
    ) -> Op {
        let needs_cells = network.is_none() && operands[1].ty.item().is_some_and(Type::is_agent);
        let [start, goals] = self.ops(operands);
        Op::new(move |m| {
            let start = start.word(m);
            let mut goals = goals.collection(m).words.clone();
            if needs_cells {
                goals.retain(|&agent| m.attributes.is_alive(agent));
                goals.iter_mut().for_each(|goal| *goal = m.cell_of(*goal, site));
            }
            let is_there = if network.is_some() {
                m.is_there(start, site)
            } else {
                m.real_cell(start, site).is_some()
            };
            let tree = is_there.then(|| m.search(network, goals, site)).transpose();
            let Some(tree) = m.check(site, tree) else { return NOBODY };
            let next = |from: u64| Some(m.step_in(&tree, from).0).filter(|&next| next != NOBODY);
            match route {
                Route::Length => m.step_in(&tree, start).1.to_bits(),
                Route::Next => next(start).unwrap_or(NOBODY),
                Route::Path => {
                    let steps: Vec<_> =
                        std::iter::successors(next(start), |&from| next(from)).collect();
                    m.allocate(steps.len(), site);
                    m.hold(Collection::of_words(steps))
                }
            }
        })
    }
}

/// The largest first. An agent with no links is one of its own.
fn components(network: usize, member: Type, site: Site) -> Op {
    Op::new(move |m| {
        let layout = &m.program.layout;
        let plan = &m.program.networks[network];
        let mut seen = HashSet::new();
        let mut all = Vec::new();
        for kind in layout.family(plan.of).chain(layout.family(plan.to)) {
            for start in m.attributes.of_kind(kind) {
                let mut found = m.reachable(network, start, usize::MAX, true, &mut seen);
                found.retain(|&agent| is_of(m, agent, member));
                all.extend((!found.is_empty()).then(|| Collection::of_words(found)));
            }
        }
        all.sort_by_key(|component| Reverse(component.len()));
        m.allocate(STEPS_A_VISIT * seen.len(), site);
        m.hold(Collection::of_nested(all))
    })
}
