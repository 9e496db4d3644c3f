//! Births, deaths and links.

use bevy_abm::{Error, Projection, prelude::*};
use bevy_abm_steering::{Body, free_spot};
use bevy_abm_store::{Attributes, NOBODY, word_cell};

use super::machine::{Machine, read_only};
use crate::ir::{BodyId, KindPlan, Site};

/// A birth takes memory, so an endless loop of them must run dry sooner than others.
const STEPS_A_BIRTH: usize = 20;

/// Where the newborn go.
#[derive(Clone, Copy)]
pub(crate) enum Origin {
    Anywhere,
    Cell(u64),
    Beside(u64),
}

impl Machine<'_> {
    /// Makes agents of a kind or, with none, copies of the acting one. Each then runs `block`
    /// with that many of the present local names.
    pub(crate) fn spawn_agents(
        &mut self,
        kind: Option<usize>,
        count: f64,
        origin: Origin,
        block: Option<(BodyId, usize)>,
        site: Site,
    ) -> Result<(), Error> {
        for _ in 0..self.room_for(count)? {
            if !self.spend(STEPS_A_BIRTH, site) {
                break;
            }
            if let Some((child, (body, locals))) = self.spawn_one(kind, origin, site)?.zip(block) {
                let base = self.items.len();
                self.items.extend_from_slice(&self.locals[..locals]);
                self.enter(body, child, base, site);
            }
        }
        Ok(())
    }

    pub(super) fn room_for(&self, count: f64) -> Result<usize, Error> {
        if !(count >= 0.0 && count.is_finite()) {
            return Err(Error::input(format!("{count} agents cannot be made")));
        }
        let count = count as usize;
        let living = self.attributes.total();
        // Those who come a few at a time are checked each time that their number doubles.
        let doubles = living.saturating_add(count).leading_zeros() < living.leading_zeros();
        let coming = if doubles { count.max(2 * living) } else { count };
        match self.program.layout.columns.len() {
            0..=8 => Agents::ensure_room::<[u64; 8]>(coming),
            9..=64 => Agents::ensure_room::<[u64; 64]>(coming),
            _ => Agents::ensure_room::<[u64; 512]>(coming),
        }
        .map(|()| count)
    }

    fn spawn_one(
        &mut self,
        kind: Option<usize>,
        origin: Origin,
        site: Site,
    ) -> Result<Option<u64>, Error> {
        let parent = self.attributes.id(self.me).filter(|_| kind.is_none());
        let Some(kind) = kind.or(parent.map(|_| self.attributes.kind_of(self.me))) else {
            return Ok(None);
        };
        let program = self.program;
        let is_hatched = parent.is_some();
        let Some(id) = self.spawn_at(kind, is_hatched, origin, site)? else { return Ok(None) };
        let attributes = self.attributes.get_mut()?;
        match parent {
            Some(parent) => attributes.inherit(parent, id)?,
            None => drop(attributes.add(id, kind)),
        }
        let child = Attributes::handle(id);
        let plan = &program.kinds[kind];
        self.members.get_mut(kind).into_iter().flatten().for_each(|members| members.push(child));
        for &(column, initial) in plan.initials.iter().filter(|_| !is_hatched) {
            let word = self.call(initial, child, site);
            self.attributes.get_mut()?.set_word(child, column, word);
        }
        plan.schedules.iter().try_for_each(|&schedule| self.start(schedule, child))?;
        for &setup in plan.setups.iter().filter(|_| !is_hatched) {
            if self.attributes.is_alive(child) {
                self.call(setup, child, site);
            }
        }
        Ok(Some(child).filter(|&child| self.attributes.is_alive(child)))
    }

    fn spawn(&mut self) -> Result<Id, Error> {
        Ok(self.agents.as_mut().ok_or_else(read_only)?.spawn(()))
    }

    /// `None` if there is no such place, or a rival of the same commit has taken it.
    fn spawn_at(
        &mut self,
        kind: usize,
        is_hatched: bool,
        origin: Origin,
        site: Site,
    ) -> Result<Option<Id>, Error> {
        if self.bodies.is_some() {
            return self.spawn_body(kind, is_hatched, origin, site).map(Some);
        }
        let Some(lattice) = self.state.lattice else { return self.spawn().map(Some) };
        let layer = self.program.kinds[kind].layer;
        let is_alone = self.program.layers[layer];
        let cell = match origin {
            Origin::Anywhere if is_alone => self.state.grids[layer].random_vacant(&mut self.rng),
            Origin::Anywhere => Some(lattice.random_cell(&mut self.rng)),
            Origin::Cell(cell) => Some(word_cell(cell)),
            Origin::Beside(agent) => match self.cell_of(agent, site) {
                NOBODY => return Ok(None),
                cell => Some(word_cell(cell)),
            },
        };
        let name = &self.program.layout.kinds[kind].name;
        match cell {
            Some(cell) if !is_alone || self.state.grids[layer].is_vacant(cell) => {
                let id = self.spawn()?;
                self.state.get_mut()?.grids[layer].place(id, cell, ()).map(|()| Some(id))
            }
            _ if self.drafts.is_committing => Ok(None),
            Some(cell) => Err(Error::model(format!(
                "cell {cell} is taken, and holds one of `{name}`; choose a vacant one with `at`"
            ))),
            None => Err(Error::input(format!(
                "no cell is left for another of `{name}` on a {lattice} grid"
            ))),
        }
    }

    fn spawn_body(
        &mut self,
        kind: usize,
        is_hatched: bool,
        origin: Origin,
        site: Site,
    ) -> Result<Id, Error> {
        let program = self.program;
        if self.radii.is_empty() {
            let radius = |plan: &KindPlan| plan.radius.map_or(0.5, |radius| self.number(radius));
            self.radii = program.kinds.iter().map(radius).collect();
        }
        let point = match (origin, self.bodies.as_deref()) {
            (Origin::Beside(agent), _) => self.point_of(agent, true, site),
            (Origin::Cell(cell), _) => self.point_of(cell, false, site),
            (Origin::Anywhere, bodies) => {
                let solid = program.kinds.iter().zip(&self.radii);
                let solid: Vec<_> =
                    solid.map(|(plan, &radius)| plan.is_solid.then_some(radius)).collect();
                free_spot(bodies.ok_or_else(read_only)?, self.radii[kind], &solid, &mut self.rng)?
            }
        };
        let parent = is_hatched.then(|| self.body_of(self.me, site)).flatten();
        let fresh = Body::new(kind, self.radii[kind], Heading::random(&mut self.rng));
        let id = self.spawn()?;
        let bodies = self.bodies.as_mut().ok_or_else(read_only)?.get_mut()?;
        bodies
            .place(
                id,
                bodies.region().clamp(point),
                parent.map_or(fresh, |(_, body)| body.newborn()),
            )
            .map(|()| id)
    }

    /// For a kind that has living agents. It takes a constant time, on average over a stage.
    pub(crate) fn pick_of_kind(&mut self, kind: usize) -> u64 {
        self.members.resize(self.program.kinds.len(), None);
        self.members[kind].take_if(|members| members.len() > 2 * self.attributes.count_of(kind));
        let members =
            self.members[kind].get_or_insert_with(|| self.attributes.of_kind(kind).collect());
        loop {
            let agent = members[self.rng.below(members.len())];
            if self.attributes.is_alive(agent) {
                return agent;
            }
        }
    }

    /// The entity goes when the stage ends, so no newborn takes its row until then.
    pub(crate) fn kill(&mut self, agent: u64) -> Result<(), Error> {
        let Some(id) = self.attributes.id(agent) else { return Ok(()) };
        let layer = self.layer_of(agent);
        let agents = self.agents.as_mut().ok_or_else(read_only)?;
        let state = self.state.get_mut()?;
        state.grids.get_mut(layer).map(|grid| grid.remove(id));
        for network in &mut state.networks {
            network.remove(id, agents);
        }
        self.bodies
            .as_mut()
            .map(|bodies| bodies.get_mut().map(|bodies| bodies.remove(id)))
            .transpose()?;
        self.attributes.get_mut()?.forget(id);
        agents.kill(id);
        Ok(())
    }

    /// Sets the weight of a link that is there already. An agent is never linked to itself.
    pub(crate) fn link(
        &mut self,
        network: usize,
        from: u64,
        to: u64,
        weight: f64,
    ) -> Result<(), Error> {
        let ends = self.attributes.id(from).zip(self.attributes.id(to));
        let Some((from, to)) = ends.filter(|(from, to)| from != to) else { return Ok(()) };
        let network = &mut self.state.get_mut()?.networks[network];
        if network.link_count().is_power_of_two() {
            Agents::ensure_room::<[u64; 8]>(network.link_count())?;
        }
        match network.contact(from, to) {
            Some(contact) => network.set_weight(contact.link, weight),
            None => network
                .link(from, to, weight, (), self.agents.as_mut().ok_or_else(read_only)?)
                .map(drop),
        }
    }

    pub(crate) fn unlink(&mut self, network: usize, from: u64, to: u64) -> Result<(), Error> {
        if let Some((from, to)) = self.attributes.id(from).zip(self.attributes.id(to)) {
            let agents = self.agents.as_mut().ok_or_else(read_only)?;
            self.state.get_mut()?.networks[network].unlink(from, to, agents);
        }
        Ok(())
    }
}
