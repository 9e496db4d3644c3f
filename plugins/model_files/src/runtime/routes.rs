//! Shortest paths. A search goes outwards from its goals and is kept, so that all who head there share it.

use std::{
    cmp::Reverse,
    collections::{BinaryHeap, HashMap, VecDeque},
    sync::{Arc, PoisonError},
};

use bevy_abm::{Error, prelude::*};
use bevy_abm_store::{Attributes, NOBODY};

use super::{
    geometry::Target,
    machine::Machine,
    state::{Searches, Tree},
};
use crate::ir::{Site, sortable};

/// The places that all kept searches may have together.
const MOST_KEPT: usize = 1 << 24;
/// Whether a search is kept must not decide whether a turn runs out of steps, so each question pays a share.
pub(super) const PLACES_A_STEP: usize = 64;

impl Machine<'_> {
    /// The tree of shortest ways to the nearest goal: over cells, or through a network.
    pub(crate) fn search(
        &mut self,
        network: Option<usize>,
        goals: Vec<u64>,
        site: Site,
    ) -> Result<Arc<Tree>, Error> {
        let size = network.map_or(self.cell_count(), |network| self.state.networks[network].len());
        self.spend(goals.len() + size / PLACES_A_STEP, site);
        let must_compare_walls =
            network.is_none() && !std::mem::replace(&mut self.knows_walls, true);
        let key = (network, goals);
        let kept = {
            let searches = &mut *self.state.searches.lock().unwrap_or_else(PoisonError::into_inner);
            if must_compare_walls {
                self.forget_if_walls_moved(searches);
            }
            searches.trees.get(&key).cloned()
        };
        if let Some(tree) = kept {
            return Ok(tree);
        }
        let tree = Arc::new(match network {
            Some(network) => self.search_network(&self.state.networks[network], &key.1)?,
            None => self.search_cells(&key.1, site),
        });
        let searches = &mut *self.state.searches.lock().unwrap_or_else(PoisonError::into_inner);
        if searches.trees.len() * size > MOST_KEPT {
            searches.trees.clear();
        }
        searches.trees.insert(key, tree.clone());
        Ok(tree)
    }

    fn forget_if_walls_moved(&self, searches: &mut Searches) {
        let values =
            self.program.world.walls.map_or(&[][..], |field| self.fields.all[field].values());
        let walls = values.iter().map(|&value| value != 0.0);
        if !walls.clone().eq(searches.walls.iter().copied()) {
            searches.walls = walls.collect();
            searches.trees.retain(|(network, _), _| network.is_some());
        }
    }

    /// Breadth first. Of ways with equally few steps, it keeps the straightest.
    fn search_cells(&mut self, goals: &[u64], site: Site) -> Tree {
        let mut steps = vec![(NOBODY, f64::NAN); self.cell_count()];
        let mut lengths = vec![0.0; steps.len()];
        let mut open: VecDeque<_> = goals.iter().copied().filter(|&goal| goal != NOBODY).collect();
        open.iter().for_each(|&goal| steps[self.index(goal)].1 = 0.0);
        let mut around = Vec::new();
        while let Some(cell) = open.pop_front() {
            let own = self.index(cell);
            let from = self.position(Target { word: cell, is_agent: false }, site);
            self.for_cells_around(cell, self.neighbourhood(1.0, false), |other| around.push(other));
            for other in around.drain(..) {
                let index = self.index(other);
                let count = steps[own].1 + 1.0;
                let is_new = steps[index].1.is_nan();
                if (is_new || steps[index].1 == count) && !self.is_wall(other) {
                    let to = self.position(Target { word: other, is_agent: false }, site);
                    let length = lengths[own] + self.offset(from, to).length();
                    open.extend(is_new.then_some(other));
                    if is_new || length < lengths[index] {
                        steps[index] = (cell, count);
                        lengths[index] = length;
                    }
                }
            }
        }
        Tree::Cells(steps)
    }

    /// Dijkstra's search, against the direction of the links. Ties go to the oldest agent.
    fn search_network(&self, network: &Network, goals: &[u64]) -> Result<Tree, Error> {
        let mut steps = HashMap::new();
        let mut open: BinaryHeap<_> =
            goals.iter().map(|&goal| Reverse((sortable(0.0), goal, NOBODY, 0))).collect();
        while let Some(Reverse((_, agent, next, length))) = open.pop() {
            let Some(id) = self.attributes.id(agent).filter(|_| !steps.contains_key(&agent)) else {
                continue;
            };
            let length = f64::from_bits(length);
            steps.insert(agent, (next, length));
            for contact in network.incoming(id) {
                if contact.weight < 0.0 {
                    let cause = format!(
                        "a path's length is the sum of its weights, and link {} has {}",
                        contact.link, contact.weight
                    );
                    return Err(Error::model(cause));
                }
                let longer = length + contact.weight;
                let other = Attributes::handle(contact.id);
                open.extend((!steps.contains_key(&other)).then_some(Reverse((
                    sortable(longer),
                    other,
                    agent,
                    longer.to_bits(),
                ))));
            }
        }
        Ok(Tree::Agents(steps))
    }

    /// The next place on the way, and the length that is left. Both are none if there is no way.
    pub(crate) fn step_in(&self, tree: &Tree, from: u64) -> (u64, f64) {
        let step = match tree {
            Tree::Cells(steps) => steps.get(self.index(from)),
            Tree::Agents(steps) => steps.get(&from),
        };
        step.copied().unwrap_or((NOBODY, f64::NAN))
    }
}
