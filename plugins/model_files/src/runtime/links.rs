//! Making and cutting links, and walking through networks.

use std::collections::HashSet;

use bevy_abm::{Error, Projection, prelude::*};
use bevy_abm_store::Attributes;

use super::machine::{Machine, read_only};
use crate::ir::Site;

impl Machine<'_> {
    /// Sets the weight of a link that is there already. An agent is never linked to itself.
    pub(crate) fn link(
        &mut self,
        nth: usize,
        ends: [u64; 2],
        weight: f64,
        site: Site,
    ) -> Result<(), Error> {
        let [Some(from), Some(to)] = ends.map(|end| self.attributes.id(end)) else { return Ok(()) };
        if from == to {
            return Ok(());
        }
        let plan = &{ self.program }.networks[nth];
        let is_backwards = !self.program.layout.is_a(self.attributes.kind_of(ends[0]), plan.of);
        let [from, to] = if is_backwards { [to, from] } else { [from, to] };
        let network = self.state.get_mut()?.network_mut(nth);
        if network.link_count().is_power_of_two() {
            Agents::ensure_room::<[u64; 8]>(network.link_count())?;
        }
        if let Some(contact) = network.contact(from, to) {
            return network.set_weight(contact.link, weight);
        }
        let link =
            network.link(from, to, weight, (), self.agents.as_mut().ok_or_else(read_only)?)?;
        let Some(kind) = plan.links else { return Ok(()) };
        let attributes = self.attributes.get_mut()?;
        let handle = attributes.add(link, kind);
        for (column, end) in plan.ends.into_iter().zip([from, to]) {
            attributes.set_word(handle, column, Attributes::handle(end));
        }
        self.begin_life(handle, false, site)
    }

    pub(crate) fn unlink(&mut self, nth: usize, from: u64, to: u64) -> Result<(), Error> {
        let Some((from, to)) = self.attributes.id(from).zip(self.attributes.id(to)) else {
            return Ok(());
        };
        let network = self.state.get_mut()?.network_mut(nth);
        if let Some(contact) = network.contact(from, to) {
            network.unlink(from, to, self.agents.as_mut().ok_or_else(read_only)?);
            self.attributes.get_mut()?.forget(contact.link);
        }
        Ok(())
    }

    /// Cuts all the links of an agent that dies.
    pub(super) fn unlink_all(&mut self, id: Id) -> Result<(), Error> {
        for nth in 0..self.program.networks.len() {
            if self.state.networks[nth].contains(id) {
                for link in self.state.get_mut()?.network_mut(nth).release(id) {
                    self.attributes.get_mut()?.forget(link);
                    self.agents.as_mut().ok_or_else(read_only)?.kill(link);
                }
            }
        }
        Ok(())
    }

    /// `start` and all within so many hops of it, the nearest first, leaving out those `seen` before.
    pub(crate) fn reachable(
        &self,
        nth: usize,
        start: u64,
        hops: usize,
        both_ways: bool,
        seen: &mut HashSet<u64>,
    ) -> Vec<u64> {
        let network = &self.state.networks[nth];
        let mut found = Vec::from_iter(seen.insert(start).then_some(start));
        let mut done = 0;
        for _ in 0..hops {
            let ring = std::mem::replace(&mut done, found.len())..found.len();
            if ring.is_empty() {
                break;
            }
            for nth in ring {
                let Some(id) = self.attributes.id(found[nth]) else { continue };
                let back =
                    if both_ways && network.is_directed() { network.incoming(id) } else { &[] };
                let others = network
                    .neighbours(id)
                    .iter()
                    .chain(back)
                    .map(|contact| Attributes::handle(contact.id));
                found.extend(others.filter(|&other| seen.insert(other)));
            }
        }
        found
    }
}
