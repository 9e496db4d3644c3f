//! Ways through a network that lies on a map, and travel along them.

use std::sync::PoisonError;

use bevy_abm::{Error, prelude::*};
use bevy_abm_store::{Attributes, NOBODY};

use super::{data::Junctions, geometry::Target, machine::Machine, routes::PLACES_A_STEP};
use crate::ir::Site;

impl Machine<'_> {
    /// The members on the shortest way to the nearest goal, and its length; `None` if there is none.
    ///
    /// A start or a goal that is no member stands for the member nearest to it. The way then begins
    /// with that member, unless the start is there already.
    pub(crate) fn trip(
        &mut self,
        network: usize,
        start: Target,
        goals: &[Target],
        site: Site,
    ) -> Result<Option<(Vec<u64>, f64)>, Error> {
        let from = self.entrance(network, start, site);
        let goals: Vec<_> = goals.iter().map(|&goal| self.entrance(network, goal, site)).collect();
        let Some(first) = self.attributes.id(from) else { return Ok(None) };
        let has_junctions = self.data.as_ref().is_some_and(|data| data.streets[network].is_some());
        let found = match goals[..] {
            // Travellers with a goal each would fill the memory with trees that nobody shares.
            [goal] if has_junctions => {
                self.spend(self.state.networks[network].len() / PLACES_A_STEP, site);
                self.attributes
                    .id(goal)
                    .map_or(Ok(None), |goal| self.shortest_way(network, first, goal))?
            }
            _ => {
                let tree = self.search(Some(network), goals, site)?;
                let next =
                    |&from: &u64| Some(self.step_in(&tree, from).0).filter(|&next| next != NOBODY);
                let length = self.step_in(&tree, from).1;
                (!length.is_nan())
                    .then(|| (std::iter::successors(Some(from), next).collect(), length))
            }
        };
        let is_there = self.position(start, site)
            == self.position(Target { word: from, is_agent: true }, site);
        Ok(found
            .map(|(mut way, length): (Vec<_>, _)| (way.split_off(usize::from(is_there)), length)))
    }

    /// Moves the acting agent along a list of places, and returns how many it has reached.
    pub(crate) fn follow(
        &mut self,
        route: &[u64],
        is_of_agents: bool,
        distance: f64,
        site: Site,
    ) -> usize {
        let distance = self.not_negative(distance, site);
        let Some(((from, mut body), region)) =
            self.body_of(self.me, site).zip(self.bodies.as_ref().map(|bodies| *bodies.region()))
        else {
            return 0;
        };
        // The last two places that were asked for are the stretch on which it ends.
        let mut stretch = [from; 2];
        let waypoints = route.iter().map(|&place| {
            stretch = [stretch[1], self.point_of(place, is_of_agents, site)];
            stretch[1]
        });
        let (to, reached) = region.follow(from, waypoints, distance);
        body.heading = region.offset(stretch[0], stretch[1]).normalize_or(body.heading);
        if !route.is_empty() {
            self.move_to_point(to, body, site);
        }
        reached
    }

    fn entrance(&mut self, network: usize, place: Target, site: Site) -> u64 {
        let kind = self.program.networks[network].of;
        match place.is_agent.then(|| self.attributes.is_alive(place.word)) {
            Some(true) if self.program.layout.is_a(self.attributes.kind_of(place.word), kind) => {
                place.word
            }
            Some(false) => NOBODY,
            _ if place.word == NOBODY => NOBODY,
            _ => self.nearest(kind, place, site),
        }
    }

    /// By A*.
    fn shortest_way(&self, nth: usize, from: Id, to: Id) -> Result<Option<(Vec<u64>, f64)>, Error> {
        let network = &self.state.networks[nth];
        let Some(junctions) = self.data.as_ref().and_then(|data| data.streets[nth].as_ref()) else {
            return Ok(None);
        };
        let least = {
            let mut searches = self.state.searches.lock().unwrap_or_else(PoisonError::into_inner);
            *searches
                .least_weights
                .entry(nth)
                .or_insert_with(|| least_weight_per_metre(network, junctions))
        };
        let goal = junctions.point(to);
        let at_least = |id| {
            junctions.point(id).zip(goal).map_or(0.0, |(point, goal)| least * point.distance(goal))
        };
        let route = network.shortest_path(from, to, at_least)?;
        Ok(route
            .map(|route| (route.places.into_iter().map(Attributes::handle).collect(), route.cost)))
    }
}

/// Rules may make the weights times or costs, and this keeps the straight distance a lower bound.
fn least_weight_per_metre(network: &Network, junctions: &Junctions) -> f64 {
    let per_metre = |(_, link, weight): (Id, Link, f64)| {
        junctions
            .point(link.from)
            .zip(junctions.point(link.to))
            .map_or(0.0, |(from, to)| weight / from.distance(to))
    };
    network.links().map(per_metre).fold(f64::MAX, f64::min).clamp(0.0, 1e30) * (1.0 - 1e-9)
}
