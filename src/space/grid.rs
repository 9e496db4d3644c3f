//! Agents on cells.

mod occupancy;

use std::sync::OnceLock;

use bevy_ecs::prelude::*;
use bevy_math::{DVec2, DVec3, IVec2};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use self::occupancy::{Occupancy, WINDOW};
use super::{
    Cell, Internals, Lattice, Neighbour, Neighbourhood, Payload, Projection, Space,
    coordinates::flatten, edit, neighbourhood::Around, not_a_member, scatter::scatter,
    slots::Slots,
};
use crate::{
    Error, Id, Json, Random, Workers,
    batch::{Batch, keep_winners},
    memory, names,
};

/// Beyond this radius, room for every cell would cost more than it saves.
const WIDEST_LISTED: i32 = 16;

/// Agents on the cells of a [`Lattice`], each [carrying](Payload) a `T`.
///
/// Most of what it does is in [`Space`]. For three dimensions, use `Grid<T, IVec3>`.
///
/// ```
/// # use bevy_abm::prelude::*;
/// # let mut run = Simulation::new(&Model::new("empty", |_| {}))?.start(0)?;
/// # let (fox, hare) = (run.spawn_agent(()), run.spawn_agent(()));
/// let mut grid = Grid::<()>::single(Lattice::torus(10, 10)?)?;
/// grid.place(fox, IVec2::new(0, 0), ())?;
/// grid.place(hare, IVec2::new(9, 1), ())?;
///
/// let nearest = grid.nearest(fox, Neighbourhood::moore(1))?;
/// assert_eq!(nearest.map(|other| (other.id, other.offset)), Some((hare, IVec2::new(-1, 1))));
/// # Ok::<(), bevy_abm::Error>(())
/// ```
#[derive(Resource)]
pub struct Grid<T: Payload = (), C: Cell = IVec2> {
    lattice: Lattice<C>,
    one_per_cell: bool,
    members: Slots<(C, T)>,
    /// Built when first asked for: a model that never looks into cells never pays for it.
    occupancy: OnceLock<Occupancy<T>>,
}

impl<T: Payload, C: Cell> Grid<T, C> {
    /// An empty grid whose cells hold one agent each.
    ///
    /// # Errors
    /// If it would not fit in memory.
    pub fn single(lattice: Lattice<C>) -> Result<Self, Error> {
        Self::new(lattice, true)
    }

    /// An empty grid whose cells hold any number of agents.
    ///
    /// # Errors
    /// If it would not fit in memory.
    pub fn shared(lattice: Lattice<C>) -> Result<Self, Error> {
        Self::new(lattice, false)
    }

    fn new(lattice: Lattice<C>, one_per_cell: bool) -> Result<Self, Error> {
        let bytes =
            lattice.cell_count() as u128 * Occupancy::<T>::bytes_per_cell(one_per_cell) as u128;
        memory::ensure(bytes, format_args!("a {lattice} grid"))?;
        Ok(Self { lattice, one_per_cell, members: Slots::default(), occupancy: OnceLock::new() })
    }

    /// Its cells.
    #[inline]
    pub fn lattice(&self) -> &Lattice<C> {
        &self.lattice
    }

    /// Checks that `count` more agents fit, so that set-up can refuse before it makes them.
    ///
    /// # Errors
    /// If cells hold one agent and too few are empty.
    pub fn ensure_room(&self, count: usize) -> Result<(), Error> {
        let fits = !self.one_per_cell || count <= self.lattice.cell_count() - self.len();
        if fits { Ok(()) } else { Err(self.overfull(count)) }
    }

    /// Whether a cell exists and nobody is on it.
    #[inline]
    pub fn is_vacant(&self, cell: C) -> bool {
        self.lattice
            .wrap(cell)
            .is_some_and(|cell| self.occupancy().is_vacant(self.lattice.index_of(cell)))
    }

    /// The agents on a cell, in id order.
    #[inline]
    pub fn at(&self, cell: C) -> impl Iterator<Item = Id> + use<'_, T, C> {
        let index = self.lattice.wrap(cell).map(|cell| self.lattice.index_of(cell));
        self.occupancy().slots_at(index).map(|slot| self.members.entries[slot].id)
    }

    /// The empty cells around `centre`.
    #[inline]
    pub fn vacant_around(
        &self,
        centre: C,
        neighbourhood: Neighbourhood,
    ) -> impl Iterator<Item = C> + use<'_, T, C> {
        let occupancy = self.occupancy();
        let cells = Around::new(self.lattice, centre, neighbourhood);
        cells.filter(move |&(_, index)| occupancy.is_vacant(index)).map(|(cell, _)| cell)
    }

    /// A uniformly chosen empty cell; `None`, at once, if there is none.
    #[inline]
    pub fn random_vacant(&self, rng: &mut Random) -> Option<C> {
        self.occupancy().random_vacant(&self.lattice, rng)
    }

    /// How many agents around `centre` carry something that passes `test`.
    ///
    /// The same as counting over [`Space::within`], and several times faster. `test` may be called
    /// more often than there are agents, and for agents outside the neighbourhood.
    #[inline]
    pub fn count_within(
        &self,
        centre: C,
        neighbourhood: Neighbourhood,
        test: impl Fn(T) -> bool,
    ) -> usize {
        if !self.one_per_cell {
            return self.within(centre, neighbourhood).filter(|other| test(other.data)).count();
        }
        let occupancy = self.occupancy();
        // An empty cell is tested as somebody who exists and then not counted, which needs no branch.
        let Some(stand_in) = occupancy.stand_in else {
            return 0;
        };
        let passes = |data: &Option<T>| data.is_some() & test(data.unwrap_or(stand_in));
        let carried = occupancy.carried();
        let fits_window =
            size_of::<Option<T>>() <= 2 && (neighbourhood.radius as usize) < WINDOW / 2;
        let with_centre = match neighbourhood.rectangle(&self.lattice, centre) {
            Some([low, high]) if fits_window => {
                let size = (high - low + 1).as_uvec2();
                let shape = [size.x as usize, size.y as usize, self.lattice.size.x as usize];
                let first = self.lattice.index_of(C::from_3d(low.extend(0)));
                occupancy.count_in_windows(first, shape, passes)
            }
            _ => neighbourhood.unrolled(
                #[inline(always)]
                |neighbourhood| {
                    neighbourhood.fold_runs(
                        &self.lattice,
                        centre,
                        0,
                        #[inline(always)]
                        |count, run| {
                            let cells = carried[run.index..][..run.len].iter();
                            count + cells.map(|data| usize::from(passes(data))).sum::<usize>()
                        },
                    )
                },
            ),
        };
        let left_out = carried.get(neighbourhood.left_out(&self.lattice, centre));
        with_centre - usize::from(left_out.is_some_and(passes))
    }

    /// For each cell, row by row: 0 if it is empty, and otherwise one more than the
    /// `Entity::index_u32` of its oldest agent. It suits loops over a side table with that index.
    #[inline]
    pub fn occupants(&self) -> &[u32] {
        self.occupancy().links()
    }

    /// Lists the agents around `centre` for a side table that is indexed by `Entity::index_u32`, in
    /// the order of [`Space::within`] and several times faster.
    ///
    /// It adds `of(index)` to `list` for each agent but the one whose index is `except`. `of` may
    /// also be called with 0 for an empty cell, and that result is dropped.
    #[inline]
    pub fn list_within<V: Copy + Default>(
        &self,
        centre: C,
        neighbourhood: Neighbourhood,
        except: Option<u32>,
        list: &mut Vec<V>,
        of: impl Fn(u32) -> V,
    ) {
        if !self.one_per_cell || self.is_empty() || neighbourhood.radius > WIDEST_LISTED {
            let indices = self.within(centre, neighbourhood).map(|other| other.id.slot() as u32);
            return indices
                .filter(|&index| Some(index) != except)
                .for_each(|index| list.push(of(index)));
        }
        let links = self.occupancy().links();
        let except = except.map_or(0, |index| index.wrapping_add(1));
        let first = list.len();
        let left_out = neighbourhood.left_out(&self.lattice, centre);
        list.resize(
            first + (2 * neighbourhood.radius as usize + 1).pow(C::AXES as u32),
            V::default(),
        );
        let room = &mut list[..];
        // Every cell is written and only some are kept, which needs no branch.
        let end = neighbourhood.fold_runs(&self.lattice, centre, first, |mut end, run| {
            for (index, &link) in (run.index..).zip(&links[run.index..][..run.len]) {
                room[end] = of(link.saturating_sub(1));
                end += usize::from((link != 0) & (link != except) & (index != left_out));
            }
            end
        });
        list.truncate(end);
    }

    #[inline]
    fn occupancy(&self) -> &Occupancy<T> {
        self.occupancy
            .get_or_init(|| Occupancy::of(&self.lattice, self.one_per_cell, &self.members))
    }

    #[cold]
    fn overfull(&self, more: usize) -> Error {
        let agents = self.len().saturating_add(more);
        let lattice = self.lattice;
        let cells = self.lattice.cell_count();
        Error::input(format!(
            "{agents} agents do not fit on a {lattice} grid with one agent a cell, which holds {cells}"
        ))
    }

    #[cold]
    fn taken(&self, cell: C) -> Error {
        let holder = self.at(cell).next().map_or(String::new(), |id| format!(" by agent {id}"));
        Error::model(format!("cell {cell} of `{}` is taken{holder}", Self::state_name()))
    }
}

impl<T: Payload, C: Cell> Space for Grid<T, C> {
    type Position = C;
    type Data = T;
    type Reach = Neighbourhood;

    #[inline]
    fn len(&self) -> usize {
        self.members.len()
    }

    #[inline]
    fn get(&self, id: Id) -> Option<(C, T)> {
        self.members.get(id).copied()
    }

    fn members(&self) -> impl Iterator<Item = (Id, C, T)> {
        self.members.by_id().into_iter().map(|(id, &(cell, data))| (id, cell, data))
    }

    #[inline]
    fn place(&mut self, id: Id, cell: C, data: T) -> Result<(), Error> {
        let (cell, index) = self.lattice.locate(cell)?;
        if self.is_taken(cell) {
            return Err(self.taken(cell));
        }
        self.members.insert(id, (cell, data))?;
        if let Some(occupancy) = self.occupancy.get_mut() {
            occupancy.enter(index, id, data, &self.members);
        }
        Ok(())
    }

    fn scatter(&mut self, id: Id, data: T, rng: &mut Random) -> Result<(), Error> {
        let cell = if self.one_per_cell {
            self.random_vacant(rng)
        } else {
            Some(self.lattice.random_cell(rng))
        };
        self.place(id, cell.ok_or_else(|| self.overfull(1))?, data)
    }

    #[inline]
    fn move_to(&mut self, id: Id, cell: C) -> Result<(), Error> {
        let (cell, index) = self.lattice.locate(cell)?;
        let (from, data) = self.get(id).ok_or_else(|| not_a_member::<Self>(id))?;
        if from == cell {
            return Ok(());
        }
        if self.is_taken(cell) {
            return Err(self.taken(cell));
        }
        if let Some(member) = self.members.get_mut(id) {
            member.0 = cell;
        }
        if let Some(occupancy) = self.occupancy.get_mut() {
            occupancy.leave(self.lattice.index_of(from), id);
            occupancy.enter(index, id, data, &self.members);
        }
        Ok(())
    }

    #[inline]
    fn set_data(&mut self, id: Id, data: T) -> Result<(), Error> {
        let member = self.members.get_mut(id).ok_or_else(|| not_a_member::<Self>(id))?;
        member.1 = data;
        if let Some(occupancy) = self.occupancy.get_mut() {
            occupancy.set_carried(self.lattice.index_of(member.0), Some(data));
        }
        Ok(())
    }

    #[inline]
    fn remove(&mut self, id: Id) -> bool {
        let Some((cell, _)) = self.members.remove(id) else {
            return false;
        };
        if let Some(occupancy) = self.occupancy.get_mut() {
            occupancy.leave(self.lattice.index_of(cell), id);
        }
        true
    }

    #[inline]
    fn within(
        &self,
        centre: C,
        neighbourhood: Neighbourhood,
    ) -> impl Iterator<Item = Neighbour<T, C>> {
        let occupancy = self.occupancy();
        let slots = Around::new(self.lattice, centre, neighbourhood)
            .flat_map(|(_, index)| occupancy.slots_at(Some(index)));
        slots.filter_map(move |slot| {
            let slot = &self.members.entries[slot];
            let &(position, data) = slot.value()?;
            Some(Neighbour {
                id: slot.id,
                position,
                offset: self.lattice.offset(centre, position),
                data,
            })
        })
    }

    #[inline]
    fn offset(&self, from: C, to: C) -> C {
        self.lattice.offset(from, to)
    }

    #[inline]
    fn distance(&self, from: C, to: C) -> f64 {
        self.lattice.distance(from, to)
    }
}

impl<T: Payload, C: Cell> Internals<C> for Grid<T, C> {
    fn exclusive_cell(&self, cell: C) -> Option<usize> {
        self.lattice
            .wrap(cell)
            .filter(|_| self.one_per_cell)
            .map(|cell| self.lattice.index_of(cell))
    }

    #[inline]
    fn is_taken(&self, cell: C) -> bool {
        self.one_per_cell
            && self.exclusive_cell(cell).is_some_and(|index| !self.occupancy().is_vacant(index))
    }

    fn move_all(
        &mut self,
        moves: &mut [Batch<C>],
        workers: &Workers,
        lottery: &Random,
    ) -> Result<(), Error> {
        let blame = |id: Id| move |error: Error| error.at(format_args!("agent {id}"));
        if self.one_per_cell {
            let mut rivals = Vec::new();
            let mut moves = moves.iter().flatten().peekable();
            while let Some(&(id, cell)) = moves.next() {
                let (_, index) =
                    self.position(id).and(self.lattice.locate(cell)).map_err(blame(id))?;
                let is_last = moves.peek().is_none_or(|(next, _)| *next != id);
                if is_last && self.occupancy().is_vacant(index) {
                    rivals.push((index, id));
                }
            }
            keep_winners(&mut rivals, |index| index as u64, lottery);
            return rivals
                .into_iter()
                .try_for_each(|(index, id)| self.move_to(id, self.lattice.cell_at(index)));
        }
        if self.occupancy.get().is_some() {
            return moves
                .iter()
                .flatten()
                .try_for_each(|&(id, cell)| self.move_to(id, cell).map_err(blame(id)));
        }
        let lattice = self.lattice;
        let slots = self.members.entries.len();
        let stranger = std::sync::Mutex::new(None);
        let locate = |id: Id, &cell: &C| match id.slot() < slots {
            true => lattice.locate(cell).map(|_| id.slot()),
            false => Err(not_a_member::<Self>(id)),
        };
        scatter(&mut self.members.entries, moves, workers, locate, |slot, id, &cell| {
            let is_own = slot.id == id;
            match slot.value_mut().filter(|_| is_own) {
                Some(member) => member.0 = lattice.wrap(cell).unwrap_or(member.0),
                None => drop(
                    stranger.lock().map(|mut first| *first = Some(id.min(first.unwrap_or(id)))),
                ),
            }
        })?;
        stranger
            .into_inner()
            .ok()
            .flatten()
            .map_or(Ok(()), |id| Err(blame(id)(not_a_member::<Self>(id))))
    }

    fn drawn_end(&self, from: C, to: C) -> DVec2 {
        self.drawn_at(from + self.offset(from, to))
    }

    fn drawn_under(&self, point: DVec2, like: C) -> C {
        let z = like.to_3d().z;
        let front =
            if C::AXES == 2 { point } else { point - flatten(DVec3::Z * (f64::from(z) + 0.5)) };
        C::from_3d(self.lattice.column_drawn_at(front).extend(z))
    }

    fn depth(&self, cell: C) -> f64 {
        f64::from(cell.to_3d().z) + 0.5
    }

    fn extent(&self) -> (DVec3, [bool; 3]) {
        (self.lattice.extent(), self.lattice.wraps)
    }

    fn drawn_size(&self) -> DVec2 {
        self.lattice.drawn_size()
    }

    fn drawn_at(&self, cell: C) -> DVec2 {
        self.lattice.drawn_at(cell)
    }
}

impl<T: Payload, C: Cell> Projection for Grid<T, C> {
    fn state_name() -> String {
        format!("Grid<{}{}>", names::type_name::<T>(), if C::AXES == 3 { ", IVec3" } else { "" })
    }

    #[inline]
    fn forget(&mut self, dead: Id) -> Vec<Id> {
        self.remove(dead);
        self.members.mark_dead(dead);
        Vec::new()
    }

    fn show(&self, agent: Id) -> Option<Json> {
        edit::show(self, agent)
    }

    fn change(&mut self, agent: Id, shown: Json) -> Result<(), Error> {
        edit::change(self, agent, shown)
    }

    fn drag(&mut self, agent: Id, point: DVec2) -> Result<(), Error> {
        edit::drag(self, agent, point)
    }

    fn duplicate(&mut self, original: Id, copy: Id, point: DVec2) -> Result<(), Error> {
        edit::duplicate(self, original, copy, point)
    }

    fn admit_shown(&mut self, agent: Id, shown: Json, point: DVec2) -> Result<(), Error> {
        edit::admit(self, agent, shown, point)
    }

    fn release(&mut self, agent: Id) -> Vec<Id> {
        self.remove(agent);
        Vec::new()
    }

    #[inline]
    fn inherit(&mut self, parent: Id, child: Id) -> Result<(), Error> {
        match self.get(parent) {
            None => Ok(()),
            Some(_) if self.one_per_cell => Err(Error::model(format!(
                "a cell of `{}` holds one agent, so a child needs one of its own; use `hatch_at`",
                Self::state_name()
            ))),
            Some((cell, data)) => self.place(child, cell, data),
        }
    }
}

impl<T: Payload, C: Cell> Serialize for Grid<T, C> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (self.lattice, self.one_per_cell, self.members.by_id()).serialize(serializer)
    }
}

impl<'de, T: Payload, C: Cell> Deserialize<'de> for Grid<T, C> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (lattice, one_per_cell, members): (_, _, Vec<(Id, (C, T))>) =
            Deserialize::deserialize(deserializer)?;
        let mut grid = Self::new(lattice, one_per_cell).map_err(de::Error::custom)?;
        for (id, (cell, data)) in members {
            grid.place(id, cell, data).map_err(de::Error::custom)?;
        }
        Ok(grid)
    }
}
