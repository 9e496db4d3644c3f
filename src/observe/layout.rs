//! Places for agents that have links and no space: a force-directed layout.

use std::{
    collections::HashMap,
    f64::consts::TAU,
    sync::{Mutex, PoisonError},
};

use bevy_math::DVec2;
use fjadra::{Link, ManyBody, Node, PositionX, PositionY, SimulationBuilder};

use crate::Id;

/// Larger networks would take seconds, and show nothing for it. They stand in rows.
const MOST_NODES: usize = 5_000;
const MOST_LINKS: usize = 100_000;
/// Rounds times nodes, for a first layout.
const BUDGET: usize = 120_000;
/// The mean distance between neighbouring nodes, in units of the scene.
const SPACING: f64 = 2.2;

/// Lays a network out so that linked agents are near each other. Keep one in a look.
///
/// It remembers its last layout, and after a change goes on from there, so that the picture does not jump.
#[derive(Default)]
pub struct NetworkLayout(Mutex<Laid>);

#[derive(Default)]
struct Laid {
    nodes: Vec<Id>,
    links: Vec<(usize, usize)>,
    positions: Vec<[f64; 2]>,
}

impl NetworkLayout {
    /// A place for each node, and the side of the square that holds them. Links with an end that
    /// is no node are left out.
    ///
    /// The nodes stand in rows if they have no links, or are over 5,000, or have over 100,000 links.
    pub fn places(
        &self,
        nodes: &[Id],
        links: impl IntoIterator<Item = [Id; 2]>,
    ) -> (Vec<DVec2>, f64) {
        if nodes.len() > MOST_NODES {
            return rows(nodes.len());
        }
        let numbers: HashMap<_, _> = nodes.iter().copied().zip(0..).collect();
        let numbered = |[from, to]: [Id; 2]| Some((*numbers.get(&from)?, *numbers.get(&to)?));
        let links = links.into_iter().filter(|[from, to]| from != to).filter_map(numbered);
        let links: Vec<_> = links.take(MOST_LINKS + 1).collect();
        if links.is_empty() || links.len() > MOST_LINKS {
            return rows(nodes.len());
        }
        let mut laid = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if laid.nodes != nodes || laid.links != links {
            *laid = laid.changed_to(nodes, links);
        }
        fitted(&laid.positions)
    }
}

impl Laid {
    fn changed_to(&self, nodes: &[Id], links: Vec<(usize, usize)>) -> Self {
        let earlier: HashMap<_, _> = self.nodes.iter().zip(&self.positions).collect();
        let ends = |all: &[Id], &(from, to): &(usize, usize)| (all[from], all[to]);
        let known: std::collections::HashSet<_> =
            self.links.iter().map(|link| ends(&self.nodes, link)).collect();
        let kept = links.iter().filter(|link| known.contains(&ends(nodes, link))).count();
        let goes_on = 3 * kept > 2 * links.len();
        let mut starts: Vec<_> =
            nodes.iter().map(|id| earlier.get(id).filter(|_| goes_on).copied().copied()).collect();
        // A newcomer starts beside one that it is linked to.
        for (own, other) in links.iter().flat_map(|&(from, to)| [(from, to), (to, from)]) {
            let beside =
                |at: [f64; 2]| (DVec2::from(at) + 5.0 * DVec2::from_angle(own as f64)).to_array();
            starts[own] = starts[own].or(starts[other].map(beside));
        }
        let full = (BUDGET / nodes.len()).clamp(40, 300);
        let (heat, rounds) = if goes_on { (0.1, full / 10) } else { (1.0, full) };
        let node = |start: Option<[f64; 2]>| {
            start.map_or(Node::default(), |[x, y]| Node::default().position(x, y))
        };
        let mut simulation = SimulationBuilder::default()
            .with_alpha(heat)
            .with_alpha_decay(1.0 - 0.02_f64.powf(1.0 / rounds as f64))
            .build(starts.into_iter().map(node))
            .add_force("links", Link::new(links.iter().copied()))
            .add_force("repulsion", ManyBody::new())
            // These keep unconnected parts from drifting away.
            .add_force("x", PositionX::new().strength(0.05))
            .add_force("y", PositionY::new().strength(0.05));
        simulation.tick(rounds);
        Self { nodes: nodes.to_vec(), links, positions: simulation.positions().collect() }
    }
}

fn fitted(positions: &[[f64; 2]]) -> (Vec<DVec2>, f64) {
    let points = || positions.iter().map(|&at| DVec2::from(at));
    let low = points().fold(DVec2::MAX, DVec2::min);
    let high = points().fold(DVec2::MIN, DVec2::max);
    let inner = SPACING * (positions.len() as f64).sqrt();
    let scale = inner / (high - low).max_element().max(1e-9);
    let side = inner + 3.0;
    (points().map(|point| (point - low.midpoint(high)) * scale + side / 2.0).collect(), side)
}

/// In the order of reading. Few nodes get room to spare, so that the picture keeps its scale as they come and go.
fn rows(count: usize) -> (Vec<DVec2>, f64) {
    let across = (count.saturating_sub(1).isqrt() + 1).max(8);
    let place =
        |nth: usize| DVec2::new((nth % across) as f64 + 1.0, across as f64 - (nth / across) as f64);
    ((0..count).map(place).collect(), across as f64 + 1.0)
}

/// Neighbours on it are about one unit apart, as on a grid.
pub(super) fn ring(count: usize) -> (Vec<DVec2>, f64) {
    let radius = (count as f64 / TAU).max(2.0);
    let place = |nth| DVec2::from_angle(TAU * (nth as f64 / count as f64)) * radius + radius + 1.0;
    ((0..count).map(place).collect(), 2.0 * radius + 2.0)
}
