//! Making millions of links at once.

use super::{Contact, Link, Network, Node, topology};
use crate::{Agents, Error, Id, agents, prefetch, space::slots::Slot};

/// Edges name their ends at random, so each step towards an end's contacts is fetched this many edges sooner.
const AHEAD: usize = 8;

/// A Bloom filter of 64 bits for each node, by its slot, which shows most links to be new with no
/// search of its contacts.
struct Seen(Vec<u64>);

impl Seen {
    /// Notes a link, and returns whether it may have been there before.
    fn add(&mut self, from: Id, to: Id) -> bool {
        let bit = 1 << (to.number().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 58);
        let bits = &mut self.0[from.slot()];
        std::mem::replace(bits, *bits | bit) & bit != 0
    }
}

impl<L> Network<L> {
    /// Makes `members` members, and links them as `edges` says by their places in that list.
    /// The edges come from [`topology`] or [`read_edges`](crate::files::read_edges).
    ///
    /// # Errors
    /// As [`Network::link`], or if an edge has no such member, or the links would not fit in memory.
    pub fn link_all(
        &mut self,
        members: &[Id],
        edges: &[topology::Edge],
        agents: &mut Agents,
    ) -> Result<(), Error> {
        agents::ensure_room::<(Link, [Contact; 2])>(edges.len(), "links")?;
        members.iter().try_for_each(|&id| self.add(id))?;
        let member = |place: usize| {
            let missing = || {
                Error::model(format!(
                    "an edge names member {place}, and there are {}",
                    members.len()
                ))
            };
            members.get(place).copied().ok_or_else(missing)
        };
        self.reserve_contacts(members, edges);
        let has_links =
            |slot: &Slot<Node>| slot.value().is_some_and(|node| !node.outgoing.is_empty());
        let mut seen = Seen(
            self.nodes
                .entries
                .iter()
                .map(|slot| if has_links(slot) { u64::MAX } else { 0 })
                .collect(),
        );
        // One small record for each link, as a command each would take more memory than the links.
        let mut made: Vec<(Id, [u32; 2])> = Vec::with_capacity(edges.len());
        let linked = edges.iter().enumerate().try_for_each(|(nth, edge)| {
            self.prefetch_ends(members, &seen, &edges[nth..]);
            let ends = Link { from: member(edge.from)?, to: member(edge.to)? };
            let may_exist = seen.add(ends.from, ends.to);
            if !self.directed {
                seen.add(ends.to, ends.from);
            }
            self.ensure_linkable(ends, edge.weight, may_exist, agents)?;
            let link = agents.reserve();
            made.push((link, [edge.from as u32, edge.to as u32]));
            self.wire(link, ends, edge.weight)
        });
        let members = members.to_vec();
        agents.defer(move |world| {
            for (nth, &(link, ends)) in made.iter().enumerate() {
                let coming = made.get(nth + AHEAD).map_or([0; 2], |later| later.1);
                coming.into_iter().for_each(|end| prefetch(&members[end as usize]));
                let [from, to] = ends.map(|end| members[end as usize]);
                let _ = world.spawn_at(link.entity(), (link, Link { from, to }));
            }
        });
        linked
    }

    fn reserve_contacts(&mut self, members: &[Id], edges: &[topology::Edge]) {
        let mut degrees = vec![[0_u32; 2]; members.len()];
        for edge in edges.iter().filter(|edge| edge.from.max(edge.to) < members.len()) {
            degrees[edge.from][0] += 1;
            degrees[edge.to][usize::from(self.directed)] += 1;
        }
        for (&id, [outgoing, incoming]) in members.iter().zip(degrees) {
            if let Some(node) = self.nodes.get_mut(id) {
                node.outgoing.reserve(outgoing as usize);
                node.incoming.reserve(incoming as usize);
            }
        }
    }

    fn prefetch_ends(&self, members: &[Id], seen: &Seen, coming: &[topology::Edge]) {
        let ends = |step: usize| {
            coming
                .get(step * AHEAD)
                .into_iter()
                .flat_map(|edge| [(edge.from, false), (edge.to, self.directed)])
        };
        ends(3).for_each(|(end, _)| prefetch(members.as_ptr().wrapping_add(end)));
        for id in ends(2).filter_map(|(end, _)| members.get(end)) {
            let slot = self.nodes.entries.as_ptr().wrapping_add(id.slot());
            prefetch(seen.0.as_ptr().wrapping_add(id.slot()));
            prefetch(slot);
            prefetch(slot.wrapping_add(1).wrapping_byte_sub(1));
        }
        for (end, is_incoming) in ends(1) {
            let Some(node) = members.get(end).and_then(|&id| self.nodes.get(id)) else { continue };
            let contacts = if is_incoming { &node.incoming } else { &node.outgoing };
            // The last one, and the room for the next.
            let next = contacts.as_ptr().wrapping_add(contacts.len());
            prefetch(next.wrapping_byte_sub(size_of::<Contact>()));
            prefetch(next.wrapping_add(1).wrapping_byte_sub(1));
        }
    }
}
