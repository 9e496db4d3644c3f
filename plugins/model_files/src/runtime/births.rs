//! Births and deaths.

use bevy_abm::{Error, Projection, prelude::*};
use bevy_abm_steering::{Body, free_spot};
use bevy_abm_store::{Attributes, NOBODY, cell_word, word_cell};

use super::{
    collections::Root,
    machine::{Located, Machine, read_only},
};
use crate::ir::{BodyId, KindPlan, Site};

/// A birth takes memory, so an endless loop of them must run dry sooner than others.
const STEPS_A_BIRTH: usize = 20;

/// Where the newborn go.
#[derive(Clone, Copy)]
pub(crate) enum Origin {
    Anywhere,
    Cell(u64),
    Beside(u64),
    /// Of the map.
    Point(DVec2),
}

const MOST_DRAWS: usize = 100_000;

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
        let Some(child) = self.spawn_blank(kind, origin, site)? else { return Ok(None) };
        self.begin_life(child, kind.is_none(), site)?;
        Ok(Some(child).filter(|&child| self.attributes.is_alive(child)))
    }

    /// An agent with a place, and the variables of its parent or none.
    #[inline]
    pub(super) fn spawn_blank(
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
        if let Some(column) = program.world.z {
            let z = match origin {
                Origin::Anywhere => {
                    let point = self.point_of(child, true, site);
                    let draw = |m: &mut Self| Ok(m.rng.unit() * m.extent().z);
                    self.off_walls(draw, |m, z| m.cell_under(point.extend(z))).unwrap_or_default()
                }
                Origin::Cell(cell) => f64::from(self.coordinates(cell).z) + 0.5,
                Origin::Beside(agent) => self.number_of(agent, Some(column)),
                Origin::Point(_) => 0.0,
            };
            self.attributes.get_mut()?.set_word(child, column, z.to_bits());
        }
        Ok(Some(child))
    }

    /// Gives a new agent or link its first values and its schedules, and runs its `setup`.
    #[inline]
    pub(super) fn begin_life(
        &mut self,
        child: u64,
        is_hatched: bool,
        site: Site,
    ) -> Result<(), Error> {
        let kind = self.attributes.kind_of(child);
        self.members.get_mut(kind).into_iter().flatten().for_each(|members| members.push(child));
        self.give_first_values(child, |_| !is_hatched, site)?;
        self.start_life(child, is_hatched, site)
    }

    /// To the columns that are wanted.
    #[inline]
    pub(super) fn give_first_values(
        &mut self,
        child: u64,
        is_wanted: impl Fn(usize) -> bool,
        site: Site,
    ) -> Result<(), Error> {
        let plan = &{ self.program }.kinds[self.attributes.kind_of(child)];
        for &(column, initial) in plan.initials.iter().filter(|own| is_wanted(own.0)) {
            let word = self.call(initial, child, site);
            if self.program.bodies[initial].gives_collection() {
                let first = self.take(word);
                self.store(Root::Column(child, column), first, site);
            } else {
                self.attributes.get_mut()?.set_word(child, column, word);
            }
        }
        Ok(())
    }

    #[inline]
    pub(super) fn start_life(
        &mut self,
        child: u64,
        is_hatched: bool,
        site: Site,
    ) -> Result<(), Error> {
        let plan = &{ self.program }.kinds[self.attributes.kind_of(child)];
        plan.schedules.iter().try_for_each(|&schedule| self.start(schedule, child))?;
        for &setup in plan.setups.iter().filter(|_| !is_hatched) {
            if self.attributes.is_alive(child) {
                self.call(setup, child, site);
            }
        }
        Ok(())
    }

    fn spawn(&mut self) -> Result<Id, Error> {
        Ok(self.agents.as_mut().ok_or_else(read_only)?.spawn(()))
    }

    /// Draws places until one is not in a wall.
    #[inline]
    fn off_walls<T: Copy>(
        &mut self,
        draw: impl Fn(&mut Self) -> Result<T, Error>,
        cell: impl Fn(&Self, T) -> u64,
    ) -> Result<T, Error> {
        for _ in 0..MOST_DRAWS {
            let place = draw(self)?;
            if self.program.world.walls.is_none() || !self.is_wall(cell(self, place)) {
                return Ok(place);
            }
        }
        Err(Error::input("no free place was found outside the walls; choose one with `at`"))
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
        let Some(lattice) = self.lattice else { return self.spawn().map(Some) };
        let layer = self.program.kinds[kind].layer;
        let is_alone = self.program.layers[layer];
        let cell = match origin {
            Origin::Anywhere => self.off_walls(
                |m| match is_alone {
                    true => Ok(m.state.grids[layer].random_vacant(&mut m.rng)),
                    false => Ok(Some(lattice.random_cell(&mut m.rng))),
                },
                |_, cell| cell.map_or(NOBODY, cell_word),
            )?,
            Origin::Cell(cell) => Some(word_cell(cell)),
            Origin::Point(point) => Some(word_cell(self.cell_on_map(point))),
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
                "cell {} is taken, and holds one of `{name}`; choose a vacant one with `at`",
                self.cell_in_words(cell_word(cell))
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
        let point = match origin {
            Origin::Beside(agent) => self.point_of(agent, true, site),
            Origin::Cell(cell) => self.point_of(cell, false, site),
            Origin::Point(point) => point,
            Origin::Anywhere => {
                let solid = program.kinds.iter().zip(&self.radii);
                let solid: Vec<_> =
                    solid.map(|(plan, &radius)| plan.is_solid.then_some(radius)).collect();
                let draw = |m: &mut Self| {
                    let bodies = m.bodies.as_deref().ok_or_else(read_only)?;
                    free_spot(bodies, m.radii[kind], &solid, &mut m.rng)
                };
                // With a third axis, the height is drawn next.
                self.off_walls(draw, |m, point| match program.world.has_depth {
                    true => NOBODY,
                    false => m.cell_under(point.extend(0.0)),
                })?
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
        let program = self.program;
        if let Some(nth) = program.network_of_link(self.attributes.kind_of(agent)) {
            let [from, to] =
                program.networks[nth].ends.map(|column| self.attributes.word(agent, column));
            return self.unlink(nth, from, to);
        }
        if agent == self.located.agent {
            self.located = Located::NOBODY;
        }
        let layer = self.layer_of(agent);
        self.state.get_mut()?.grids.get_mut(layer).map(|grid| grid.remove(id));
        self.unlink_all(id)?;
        self.bodies
            .as_mut()
            .map(|bodies| bodies.get_mut().map(|bodies| bodies.remove(id)))
            .transpose()?;
        self.attributes.get_mut()?.forget(id);
        self.agents.as_mut().ok_or_else(read_only)?.kill(id);
        Ok(())
    }
}
