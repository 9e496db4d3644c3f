//! Positions and directions in any space, of two dimensions or three.
//!
//! The cells of three dimensions are stored as one flat lattice, each layer above the one before.
//! So grids and fields need not know of the third axis, and only what is here does.

use bevy_abm::prelude::*;
use bevy_abm_store::{NOBODY, cell_word, word_cell};

use super::machine::Machine;
use crate::ir::{Site, heading_of};

/// An agent or a cell.
#[derive(Clone, Copy)]
pub(crate) struct Target {
    pub(crate) word: u64,
    pub(crate) is_agent: bool,
}

impl Machine<'_> {
    pub(crate) fn coordinates(&self, cell: u64) -> IVec3 {
        let cell = word_cell(cell);
        let height = self.volume.map_or(i32::MAX, |volume| volume.size().y);
        IVec3::new(cell.x, cell.y % height, cell.y / height)
    }

    pub(super) fn cell_in_words(&self, cell: u64) -> String {
        if self.volume.is_some() {
            self.coordinates(cell).to_string()
        } else {
            word_cell(cell).to_string()
        }
    }

    /// Wrapped where the world wraps; `NOBODY` beyond an edge.
    pub(crate) fn cell_at(&self, cell: IVec3) -> u64 {
        let stacked = match self.volume {
            Some(volume) => {
                volume.wrap(cell).map(|cell| IVec2::new(cell.x, cell.y + cell.z * volume.size().y))
            }
            None => self.lattice.and_then(|lattice| lattice.wrap(cell.truncate())),
        };
        stacked.map_or(NOBODY, cell_word)
    }

    pub(crate) fn for_cells_around(
        &self,
        centre: u64,
        reach: Neighbourhood,
        mut visit: impl FnMut(u64),
    ) {
        match (self.volume, self.lattice) {
            (Some(volume), _) => volume
                .around(self.coordinates(centre), reach)
                .for_each(|cell| visit(self.cell_at(cell))),
            (None, Some(lattice)) => {
                lattice.around(word_cell(centre), reach).map(cell_word).for_each(visit)
            }
            (None, None) => {}
        }
    }

    /// A column of any living agent, as the present turn has left it; 0 if there is no such column.
    pub(crate) fn number_of(&self, agent: u64, column: Option<usize>) -> f64 {
        f64::from_bits(match column.filter(|_| self.attributes.is_alive(agent)) {
            Some(column) if agent == self.me => self.own(column),
            Some(column) => self.attributes.word(agent, column),
            None => 0,
        })
    }

    /// Where an agent or the middle of a cell is. Neighbouring cells are one unit apart.
    pub(crate) fn position(&mut self, Target { word, is_agent }: Target, site: Site) -> DVec3 {
        if is_agent && self.bodies.is_some() {
            let point = self.body_of(word, site).map_or(DVec2::ZERO, |(point, _)| point);
            return point.extend(self.number_of(word, self.program.world.z));
        }
        let cell = if is_agent { self.cell_of(word, site) } else { word };
        match (self.real_cell(cell, site), self.volume) {
            (Some(_), Some(_)) => self.coordinates(cell).as_dvec3() + 0.5,
            (Some((lattice, cell)), None) => {
                (lattice.drawn_at(cell) * self.fields.cell_size()).extend(0.0)
            }
            (None, _) => DVec3::ZERO,
        }
    }

    /// The world's length along each axis, in the units of [`Machine::position`].
    pub(crate) fn extent(&self) -> DVec3 {
        let cells = self.volume.map_or(self.size.extend(1), |volume| volume.size()).as_dvec3();
        match (&self.bodies, self.lattice) {
            (Some(bodies), _) => bodies.region().size().extend(cells.z),
            (None, Some(lattice)) if lattice.is_hexagonal() => {
                cells * DVec3::new(1.0, 0.75_f64.sqrt(), 1.0)
            }
            _ => cells,
        }
    }

    /// The shortest way from one position to another.
    pub(crate) fn offset(&self, from: DVec3, to: DVec3) -> DVec3 {
        let extent = self.extent();
        DVec3::from_array(std::array::from_fn(|axis| match to[axis] - from[axis] {
            along if self.program.world.wraps[axis] && 2.0 * along.abs() > extent[axis] => {
                along - extent[axis].copysign(along)
            }
            along => along,
        }))
    }

    pub(crate) fn cell_under(&self, point: DVec3) -> u64 {
        match self.lattice.filter(|_| self.volume.is_none()) {
            _ if !point.is_finite() => NOBODY,
            Some(lattice) => self.cell_at(
                lattice.cell_drawn_at(point.truncate() / self.fields.cell_size()).extend(0),
            ),
            None => self.cell_at(point.floor().as_ivec3()),
        }
    }

    /// The cell of an agent that goes to a point. In continuous space it may stand on the far edge.
    pub(crate) fn cell_holding(&self, point: DVec3) -> u64 {
        let Some(bodies) = &self.bodies else { return self.cell_under(point) };
        let flat = self.fields.cell_under(bodies, point.truncate());
        self.cell_at(flat.extend(self.within_depth(point.z) as i32))
    }

    /// Wraps a third coordinate, or stops it at an edge.
    pub(crate) fn within_depth(&self, z: f64) -> f64 {
        let depth = self.extent().z;
        let z = if self.program.world.wraps[2] { z.rem_euclid(depth) } else { z };
        z.clamp(0.0, depth.next_down())
    }

    pub(crate) fn heading(&mut self, agent: u64, site: Site) -> f64 {
        if self.bodies.is_some() {
            return self.body_of(agent, site).map_or(0.0, |(_, body)| heading_of(body.heading));
        }
        self.is_there(agent, site);
        self.number_of(agent, self.program.world.heading)
    }

    /// The way that an agent faces, of length 1.
    pub(crate) fn direction(&mut self, agent: u64, site: Site) -> DVec3 {
        let [up, level] =
            Heading::new(self.number_of(agent, self.program.world.pitch)).forward(1.0).to_array();
        Heading::new(self.heading(agent, site)).forward(level).extend(up)
    }

    pub(crate) fn is_wall(&self, cell: u64) -> bool {
        let value = self
            .program
            .world
            .walls
            .and_then(|field| self.fields.all[field].values().get(self.index(cell)));
        value.is_some_and(|&value| value != 0.0)
    }
}
