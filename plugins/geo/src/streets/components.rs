//! Strongly connected components, by Kosaraju's two passes.
//!
//! The `pathfinding` crate's search recurses, and a long road would overflow the stack.

use bevy_abm::topology::Edge;

/// Whether each node is in the largest.
pub(super) fn largest(nodes: usize, edges: &[Edge], is_directed: bool) -> Vec<bool> {
    let mut onward = vec![Vec::new(); nodes];
    let mut back = vec![Vec::new(); nodes];
    for edge in edges {
        let reverse = (!is_directed).then_some((edge.to, edge.from));
        for (from, to) in [(edge.from, edge.to)].into_iter().chain(reverse) {
            onward[from].push(to);
            back[to].push(from);
        }
    }
    let mut seen = vec![false; nodes];
    let order: Vec<_> =
        (0..nodes).flat_map(|start| finished_from(start, &mut onward, &mut seen)).collect();
    seen.fill(false);
    let components =
        order.into_iter().rev().map(|start| finished_from(start, &mut back, &mut seen));
    let mut is_member = vec![false; nodes];
    components.max_by_key(Vec::len).into_iter().flatten().for_each(|node| is_member[node] = true);
    is_member
}

/// The unseen nodes that `start` leads to, in the order in which a depth-first search leaves them.
fn finished_from(start: usize, edges: &mut [Vec<usize>], seen: &mut [bool]) -> Vec<usize> {
    let mut finished = Vec::new();
    let mut path = Vec::from_iter((!std::mem::replace(&mut seen[start], true)).then_some(start));
    while let Some(&node) = path.last() {
        match edges[node].pop() {
            Some(next) => path.extend((!std::mem::replace(&mut seen[next], true)).then_some(next)),
            None => finished.extend(path.pop()),
        }
    }
    finished
}
