//! Agents and cells as shapes, and searches among them.

use bevy_abm::prelude::*;
use bevy_abm_store::{Attributes, NOBODY, cell_word};

use super::{geometry::Target, machine::Machine};
use crate::{
    ir::{Relation, Site},
    maps::Shape,
};

/// A test of two shapes takes as long as this many steps.
const STEPS_A_TEST: usize = 10;

impl Machine<'_> {
    /// A map is in metres, and a grid counts cells.
    pub(crate) fn metres_per_unit(&self) -> DVec2 {
        self.data
            .as_ref()
            .filter(|_| self.bodies.is_none())
            .map_or(DVec2::ONE, |data| data.cell_size)
    }

    /// The cell of a grid under a point of the map, or the nearest one.
    pub(crate) fn cell_on_map(&self, point: DVec2) -> u64 {
        cell_word((point / self.metres_per_unit()).as_ivec2().min(self.size - 1).max(IVec2::ZERO))
    }

    pub(crate) fn point_on_map(&mut self, target: Target, site: Site) -> DVec2 {
        self.position(target, site).truncate() * self.metres_per_unit()
    }

    /// An agent's shape from its file, or else the point where it or a cell is.
    pub(crate) fn shape(&mut self, target: Target, site: Site) -> Shape {
        let id = self.attributes.id(target.word).filter(|_| target.is_agent);
        let own = id.and_then(|id| self.map()?.get(id).cloned());
        own.unwrap_or_else(|| Shape::point(self.point_on_map(target, site)))
    }

    /// Between points, it is the shortest way also across a wrapped edge.
    pub(crate) fn gap(&self, from: &Shape, to: &Shape) -> f64 {
        if !(from.is_point() && to.is_point()) {
            return from.distance(to);
        }
        let [from, to] =
            [from, to].map(|shape| (shape.centre() / self.metres_per_unit()).extend(0.0));
        (self.offset(from, to).truncate() * self.metres_per_unit()).length()
    }

    /// The others of a kind that have a relation to a target, oldest first.
    pub(crate) fn related(
        &mut self,
        kind: usize,
        relation: Relation,
        target: Target,
        distance: f64,
        site: Site,
    ) -> Vec<u64> {
        let shape = self.shape(target, site);
        let mut found = self.candidates(kind, target, &shape, distance, site);
        found.retain(|(_, other)| match relation {
            Relation::Containing => other.contains(&shape),
            Relation::Inside => shape.contains(other),
            Relation::Touching => other.touches(&shape),
            Relation::Near => self.gap(&shape, other) <= distance,
        });
        found.into_iter().map(|(agent, _)| agent).collect()
    }

    /// Of equals, the oldest.
    pub(crate) fn nearest(&mut self, kind: usize, target: Target, site: Site) -> u64 {
        let shape = self.shape(target, site);
        let count: usize =
            self.program.layout.family(kind).map(|kind| self.attributes.count_of(kind)).sum();
        let across = (self.extent().truncate() * self.metres_per_unit()).length();
        let mut distance = across / (4.0 * (count as f64).sqrt() + 1.0);
        while count > 0 && self.fuel >= 0 {
            let candidates = self.candidates(kind, target, &shape, distance, site);
            let gaps = candidates.iter().map(|(agent, other)| (self.gap(&shape, other), *agent));
            match gaps.min_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((gap, agent)) if gap <= distance || distance > across => return agent,
                None if distance > across => break,
                _ => distance *= 2.0,
            }
        }
        NOBODY
    }

    /// All others of a kind that may lie within a distance of a shape, oldest first.
    fn candidates(
        &mut self,
        kind: usize,
        target: Target,
        shape: &Shape,
        distance: f64,
        site: Site,
    ) -> Vec<(u64, Shape)> {
        let is_wanted = |agent: u64| {
            self.attributes.is_alive(agent)
                && self.program.layout.is_a(self.attributes.kind_of(agent), kind)
                && !(target.is_agent && agent == target.word)
        };
        let shaped = self.map().map(|map| map.candidates(shape, distance)).unwrap_or_default();
        let shaped = shaped.into_iter().map(|(id, shape)| (Attributes::handle(id), shape));
        let mut found: Vec<_> = shaped
            .filter(|&(agent, _)| is_wanted(agent))
            .map(|(agent, shape)| (agent, shape.clone()))
            .collect();
        if !self.program.layout.family(kind).all(|kind| self.are_all_shapes(kind)) {
            self.for_points_near(kind, shape.bounds(), distance, |id, point| {
                if is_wanted(Attributes::handle(id))
                    && self.map().is_none_or(|map| map.get(id).is_none())
                {
                    found.push((Attributes::handle(id), Shape::point(point)));
                }
            });
        }
        found.sort_unstable_by_key(|&(agent, _)| agent);
        self.spend(STEPS_A_TEST * (1 + found.len()), site);
        found
    }

    /// If the youngest came from the file, so did all.
    fn are_all_shapes(&self, kind: usize) -> bool {
        let has_shape = |&agent: &u64| {
            self.attributes.id(agent).zip(self.map()).is_some_and(|(id, map)| map.get(id).is_some())
        };
        let is_file_of_shapes = self.data.as_ref().is_some_and(|data| data.has_shapes[kind]);
        self.attributes
            .living_and_dead(kind)
            .last()
            .is_none_or(|last| is_file_of_shapes && has_shape(last))
    }

    fn for_points_near(
        &self,
        kind: usize,
        [low, high]: [DVec2; 2],
        distance: f64,
        mut visit: impl FnMut(Id, DVec2),
    ) {
        let middle = (low + high) / 2.0;
        let radius = (low.distance(high) / 2.0 + distance) * (1.0 + 1e-9) + 1e-9;
        if let Some(bodies) = &self.bodies {
            return bodies.within(middle, radius).for_each(|other| visit(other.id, other.position));
        }
        let size = self.metres_per_unit();
        let grid = &self.state.grids[self.program.kinds[kind].layer];
        let reach = Neighbourhood::moore((radius / size.min_element()).ceil().min(1e9) as u32 + 1)
            .with_centre();
        let centre = bevy_abm_store::word_cell(self.cell_on_map(middle));
        grid.within(centre, reach)
            .for_each(|other| visit(other.id, (other.position.as_dvec2() + 0.5) * size));
    }
}
