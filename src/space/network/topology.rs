//! The usual random networks, as edges for [`Network::link_all`](crate::Network::link_all).
//!
//! No edge joins a node to itself, and no two join the same pair.

use std::collections::BTreeSet;

use crate::{Error, Random, agents};

/// An edge between two places in a list of nodes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Edge {
    /// Where it starts.
    pub from: usize,
    /// Where it ends.
    pub to: usize,
    /// Its weight.
    pub weight: f64,
}

impl Edge {
    /// An edge of weight 1.
    pub fn new(from: usize, to: usize) -> Self {
        Self { from, to, weight: 1.0 }
    }

    /// With another weight.
    #[must_use]
    pub fn weighing(self, weight: f64) -> Self {
        Self { weight, ..self }
    }
}

fn ensure_probability(probability: f64) -> Result<(), Error> {
    match (0.0..=1.0).contains(&probability) {
        true => Ok(()),
        false => Err(Error::input(format!(
            "the probability of a link must be from 0 to 1, not {probability}"
        ))),
    }
}

/// Erdős–Rényi: each pair is linked with this probability. Time follows the edges, not the pairs.
///
/// # Errors
/// If the probability is not from 0 to 1, or the edges would not fit in memory.
pub fn random(nodes: usize, probability: f64, rng: &mut Random) -> Result<Vec<Edge>, Error> {
    ensure_probability(probability)?;
    agents::ensure_room::<Edge>(
        (nodes as f64 * nodes as f64 / 2.0 * probability) as usize,
        "links",
    )?;
    let mut edges = Vec::new();
    let mut from = 0_usize;
    let mut to = 1;
    while probability > 0.0 && to < nodes {
        // The pairs that are passed over before the next link are geometrically distributed.
        from = from.saturating_add(rng.exponential(-1.0 / libm::log1p(-probability)) as usize);
        while from >= to && to < nodes {
            (from, to) = (from - to, to + 1);
        }
        edges.extend((to < nodes).then(|| Edge::new(from, to)));
        from = from.saturating_add(1);
    }
    Ok(edges)
}

/// Watts–Strogatz: a ring in which each node is linked to the `each_side` nearest on either side,
/// after which each edge gets a random new far end with the probability `rewiring`.
///
/// # Errors
/// If the ring is too short for that many, or as [`random`].
pub fn small_world(
    nodes: usize,
    each_side: usize,
    rewiring: f64,
    rng: &mut Random,
) -> Result<Vec<Edge>, Error> {
    ensure_probability(rewiring)?;
    if each_side > 0 && nodes <= each_side.saturating_mul(2) {
        return Err(Error::input(format!(
            "a ring of {nodes} is too short for {each_side} neighbours on each side"
        )));
    }
    agents::ensure_room::<Edge>(nodes.saturating_mul(each_side), "links")?;
    let ring = (1..=each_side)
        .flat_map(|step| (0..nodes).map(move |from| Edge::new(from, (from + step) % nodes)));
    let mut edges: Vec<_> = ring.collect();
    let pair = |a: usize, b: usize| (a.min(b), a.max(b));
    let mut linked: BTreeSet<_> = edges.iter().map(|edge| pair(edge.from, edge.to)).collect();
    let mut degrees = vec![2 * each_side; if each_side > 0 { nodes } else { 0 }];
    for edge in &mut edges {
        if !rng.chance(rewiring) || degrees[edge.from] == nodes - 1 {
            continue;
        }
        let mut to = edge.from;
        while to == edge.from || !linked.insert(pair(edge.from, to)) {
            to = rng.below(nodes);
        }
        linked.remove(&pair(edge.from, edge.to));
        degrees[std::mem::replace(&mut edge.to, to)] -= 1;
        degrees[to] += 1;
    }
    Ok(edges)
}

/// Barabási–Albert: after a fully linked core of `links_each + 1` nodes, each further node links
/// to `links_each` earlier ones, chosen in proportion to the links that they have.
///
/// # Errors
/// If there are too few nodes for the core, or the edges would not fit in memory.
pub fn preferential(nodes: usize, links_each: usize, rng: &mut Random) -> Result<Vec<Edge>, Error> {
    if links_each > 0 && nodes <= links_each {
        return Err(Error::input(format!("{nodes} nodes are too few for {links_each} links each")));
    }
    agents::ensure_room::<Edge>(nodes.saturating_mul(links_each), "links")?;
    let mut edges: Vec<_> =
        (0..=links_each).flat_map(|from| (0..from).map(move |to| Edge::new(from, to))).collect();
    for from in (links_each + 1..nodes).take_while(|_| links_each > 0) {
        let mut chosen = BTreeSet::new();
        while chosen.len() < links_each {
            // A random end of a random edge is a node in proportion to its links.
            let edge = edges[rng.below(edges.len())];
            chosen.insert(if rng.chance(0.5) { edge.from } else { edge.to });
        }
        edges.extend(chosen.into_iter().map(|to| Edge::new(from, to)));
    }
    Ok(edges)
}
