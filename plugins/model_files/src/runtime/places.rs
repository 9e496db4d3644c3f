//! Cells, fields, and where agents are.

use bevy_abm::{Error, prelude::*};
use bevy_abm_steering::Body;
use bevy_abm_store::{NOBODY, cell_word, word_cell};

use super::{
    machine::{Access, Located, Machine, read_only},
    requests::Phase,
};
use crate::ir::Site;

const NO_CELL: &str = "this cell is none; test it with `!= none` first";

impl Machine<'_> {
    pub(crate) fn cell_count(&self) -> usize {
        self.size.x as usize * self.size.y as usize
    }

    /// For no cell, this lies beyond every field.
    #[inline(always)]
    pub(crate) fn index(&self, cell: u64) -> usize {
        usize::try_from((cell >> 32) * self.size.x as u64 + u64::from(cell as u32))
            .unwrap_or(usize::MAX)
    }

    #[inline(always)]
    pub(crate) fn field(&mut self, field: usize, cell: u64, site: Site) -> u64 {
        match self.fields.all[field].values().get(self.index(cell)) {
            Some(value) => value.to_bits(),
            None => self.fail(site, NO_CELL),
        }
    }

    #[inline(always)]
    pub(crate) fn field_here(&self, field: usize) -> u64 {
        match self.cell == self.drafts.cell {
            true => self.drafts.row[field],
            false => self.fields.all[field].values()[self.index(self.cell)].to_bits(),
        }
    }

    /// While a cell has a simultaneous turn, only its own fields can be set.
    #[inline(always)]
    pub(crate) fn set_field(&mut self, field: usize, cell: u64, value: f64, site: Site) {
        let index = self.index(cell);
        let value = match value.is_finite() {
            true => self.fields.all[field].ceiling().min(value),
            false => self.not_finite(field, value, site),
        };
        match &mut self.fields {
            Access::Shared(_) => self.drafts.row[field] = value.to_bits(),
            Access::Own(fields) => match fields.all[field].values_mut().get_mut(index) {
                Some(slot) => {
                    *slot = value;
                    self.knows_walls &= self.program.world.walls != Some(field);
                }
                None => drop(self.fail(site, NO_CELL)),
            },
        }
    }

    #[cold]
    fn not_finite(&mut self, field: usize, value: f64, site: Site) -> f64 {
        if value.is_nan() && self.program.fields[field].holds_none {
            return f64::NAN;
        }
        self.fail(site, format_args!("a finite number is needed here, and this is {value}"));
        0.0
    }

    /// For a radius or a count.
    #[inline(always)]
    pub(crate) fn not_negative(&mut self, value: f64, site: Site) -> f64 {
        if value >= 0.0 { value } else { self.refuse_negative(value, site) }
    }

    #[cold]
    fn refuse_negative(&mut self, value: f64, site: Site) -> f64 {
        let given = if value.is_nan() { "none".to_owned() } else { value.to_string() };
        self.fail(site, format_args!("a number of at least 0 is needed here, and this is {given}"));
        0.0
    }

    #[inline(always)]
    pub(crate) fn real_cell(&mut self, cell: u64, site: Site) -> Option<(Lattice, IVec2)> {
        if cell == NOBODY {
            self.fail(site, NO_CELL);
            return None;
        }
        Some((self.lattice?, word_cell(cell)))
    }

    #[inline(always)]
    pub(crate) fn neighbourhood(&self, radius: f64, with_centre: bool) -> Neighbourhood {
        self.program.world.neighbourhood(radius, with_centre)
    }

    #[inline]
    pub(crate) fn coordinate(&mut self, cell: u64, axis: usize, site: Site) -> f64 {
        self.real_cell(cell, site).map_or(f64::NAN, |(_, cell)| cell[axis].into())
    }

    #[inline(always)]
    pub(crate) fn layer_of(&self, agent: u64) -> usize {
        self.program.kinds[self.attributes.kind_of(agent)].layer
    }

    #[inline]
    pub(crate) fn cell_of(&mut self, agent: u64, site: Site) -> u64 {
        if agent == self.located.agent {
            return self.located.cell;
        }
        match (self.flat_cell_of(agent, site), self.program.world.z) {
            (cell, z @ Some(_)) if cell != NOBODY => {
                self.cell_at(word_cell(cell).extend(self.number_of(agent, z) as i32))
            }
            (cell, _) if cell != NOBODY && self.bodies.is_none() => {
                self.located = Located { agent, cell };
                cell
            }
            (cell, _) => cell,
        }
    }

    /// Continuous space knows only x and y.
    #[inline(always)]
    fn flat_cell_of(&mut self, agent: u64, site: Site) -> u64 {
        if agent == self.drafts.agent && self.drafts.moved_to != NOBODY {
            return self.drafts.moved_to;
        }
        let Some(id) = self.attributes.id(agent) else {
            self.is_there(agent, site);
            return NOBODY;
        };
        let cell = match &self.bodies {
            None => self.state.grids[self.layer_of(agent)].get(id).map(|(cell, ())| cell),
            Some(bodies) => bodies.get(id).map(|(point, _)| self.fields.cell_under(bodies, point)),
        };
        cell.map_or(NOBODY, cell_word)
    }

    /// In continuous space.
    #[inline]
    pub(crate) fn body_of(&mut self, agent: u64, site: Site) -> Option<(DVec2, Body)> {
        let drafted = self.drafts.body.filter(|_| agent == self.drafts.agent);
        self.is_there(agent, site);
        drafted.or_else(|| self.bodies.as_ref()?.get(self.attributes.id(agent)?))
    }

    /// In continuous space: where an agent is, or the middle of a cell.
    #[inline]
    pub(crate) fn point_of(&mut self, target: u64, is_agent: bool, site: Site) -> DVec2 {
        let point = match is_agent {
            true => self.body_of(target, site).map(|(point, _)| point),
            false => self.real_cell(target, site).map(|_| {
                (self.coordinates(target).truncate().as_dvec2() + 0.5) * self.fields.cell_size()
            }),
        };
        point.unwrap_or_default()
    }

    /// On a grid. A move to no cell is no move.
    #[inline]
    pub(crate) fn move_to_cell(&mut self, cell: u64, site: Site) {
        fn arrive(machine: &mut Machine, _: Site, [cell, ..]: [u64; 4]) -> Result<(), Error> {
            let Some(id) = machine.attributes.id(machine.me) else { return Ok(()) };
            let layer = machine.layer_of(machine.me);
            match machine.state.get_mut()?.grids[layer].move_to(id, word_cell(cell)) {
                Err(_) if !machine.drafts.is_committing => Err(Error::model(format!(
                    "cell {} is taken; test it with `vacant`",
                    machine.cell_in_words(cell)
                ))),
                Err(_) => Ok(()),
                Ok(()) => {
                    let moved = machine.lattice.and_then(|lattice| lattice.wrap(word_cell(cell)));
                    let located = |cell| Located { agent: machine.me, cell: cell_word(cell) };
                    machine.located = moved.map_or(Located::NOBODY, located);
                    Ok(())
                }
            }
        }
        if cell != NOBODY {
            let is_drafted = self.me == self.drafts.agent;
            self.located =
                if is_drafted { Located { agent: self.me, cell } } else { Located::NOBODY };
            self.drafts.moved_to = cell;
            self.request(Phase::Move, arrive, [cell, 0, 0, 0], 0, site);
        }
    }

    /// In continuous space. An edge stops it.
    #[inline]
    pub(crate) fn move_to_point(&mut self, point: DVec2, body: Body, site: Site) {
        fn arrive(machine: &mut Machine, _: Site, words: [u64; 4]) -> Result<(), Error> {
            let Some(id) = machine.attributes.id(machine.me) else { return Ok(()) };
            let [x, y, across, up] = words.map(f64::from_bits);
            let bodies = machine.bodies.as_mut().ok_or_else(read_only)?.get_mut()?;
            let mut body = bodies.data(id)?;
            body.heading = DVec2::new(across, up);
            bodies.move_carrying(id, DVec2::new(x, y), body)
        }
        let Some(bodies) =
            self.bodies.as_ref().filter(|_| point.is_finite() && body.heading.is_finite())
        else {
            self.fail(site, "a place or a heading must be a finite number");
            return;
        };
        let point = bodies.region().clamp(point);
        self.drafts.moved_to = cell_word(self.fields.cell_under(bodies, point));
        self.drafts.body = Some((point, body));
        let words = [point.x, point.y, body.heading.x, body.heading.y].map(f64::to_bits);
        self.request(Phase::Move, arrive, words, 0, site);
    }
}
