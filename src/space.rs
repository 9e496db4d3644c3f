//! Spaces: projections of the population onto places.

mod context;
pub(crate) mod continuous;
mod coordinates;
mod edit;
mod field;
mod geography;
mod grid;
mod lattice;
mod logo;
mod neighbourhood;
mod network;
mod patches;
mod paths;
mod projection;
mod region;
mod scatter;
mod slots;

use bevy_math::DVec2;
use serde::{Serialize, de::DeserializeOwned};

pub(crate) use self::{
    context::AnySpace,
    coordinates::flatten,
    patches::PatchIndex,
    projection::{
        Hooks, Projections, existing, forget_everywhere, hatch, inherit_everywhere, is_built_in,
    },
};
pub use self::{
    context::Contexts,
    continuous::Continuous,
    coordinates::{Cell, Point},
    field::Field,
    geography::{Feature, Geography},
    grid::Grid,
    lattice::Lattice,
    logo::Heading,
    neighbourhood::Neighbourhood,
    network::{Contact, Link, Network, topology},
    patches::{Patch, Patches},
    paths::Route,
    projection::Projection,
    region::Region,
};
use crate::{Error, Id, Random, Workers, batch::Batch};

/// What a member of a space carries for its neighbours to read, such as its group or velocity.
///
/// It lies beside the member's position, so reading it costs no query. Its type also tells one
/// space from another: `Grid<Sheep>` and `Grid<Wolf>` are two grids. Use `()` for nothing.
pub trait Payload: Copy + Send + Sync + Serialize + DeserializeOwned + 'static {}

impl<T: Copy + Send + Sync + Serialize + DeserializeOwned + 'static> Payload for T {}

/// An agent found in a space.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Neighbour<T, P> {
    /// Who it is.
    pub id: Id,
    /// Where it is.
    pub position: P,
    /// The shortest way to it from the centre of the search.
    pub offset: P,
    /// What it carries.
    pub data: T,
}

/// The vocabulary that grids and continuous spaces share.
///
/// A space owns its members' positions, so its index cannot go stale. Searches allocate nothing,
/// and their order depends on positions and ids alone.
pub trait Space: Projection + Internals<Self::Position> {
    /// A cell or a point.
    type Position: Payload + PartialEq;
    /// What each member [carries](Payload).
    type Data: Payload;
    /// How far a search goes: a [`Neighbourhood`] or a radius.
    type Reach: Copy;

    /// The number of members.
    fn len(&self) -> usize;

    /// Where an agent is and what it carries; `None` if it is not a member.
    fn get(&self, id: Id) -> Option<(Self::Position, Self::Data)>;

    /// Every member, in an order that depends on positions and ids alone.
    fn members(&self) -> impl Iterator<Item = (Id, Self::Position, Self::Data)>;

    /// Makes an agent a member. Wrapped axes wrap.
    ///
    /// # Errors
    /// If it is dead or a member already, or the position is outside or full. Nothing changes then.
    fn place(&mut self, id: Id, position: Self::Position, data: Self::Data) -> Result<(), Error>;

    /// Places an agent uniformly at random, among the empty cells where a cell holds one.
    ///
    /// # Errors
    /// As [`Space::place`], or if there is no room.
    fn scatter(&mut self, id: Id, data: Self::Data, rng: &mut Random) -> Result<(), Error>;

    /// Moves a member at once. Wrapped axes wrap.
    ///
    /// # Errors
    /// If it is no member, or the position is outside, full or not finite. Nothing changes then.
    fn move_to(&mut self, id: Id, position: Self::Position) -> Result<(), Error>;

    /// Changes what a member carries.
    ///
    /// # Errors
    /// If it is no member.
    fn set_data(&mut self, id: Id, data: Self::Data) -> Result<(), Error>;

    /// [`Space::move_to`] and [`Space::set_data`] in one step, which is quicker than both.
    ///
    /// # Errors
    /// As [`Space::move_to`].
    fn move_carrying(
        &mut self,
        id: Id,
        position: Self::Position,
        data: Self::Data,
    ) -> Result<(), Error> {
        self.move_to(id, position).and_then(|()| self.set_data(id, data))
    }

    /// Takes an agent out of this space, alive. Returns whether it was a member.
    fn remove(&mut self, id: Id) -> bool;

    /// The members within reach of a position, each once. A radius is inclusive.
    fn within(
        &self,
        centre: Self::Position,
        reach: Self::Reach,
    ) -> impl Iterator<Item = Neighbour<Self::Data, Self::Position>>;

    /// The shortest way from one position to another.
    fn offset(&self, from: Self::Position, to: Self::Position) -> Self::Position;

    /// The length of that way: straight, or in steps on a hexagonal grid.
    fn distance(&self, from: Self::Position, to: Self::Position) -> f64;

    /// Whether there are no members.
    fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether an agent is a member.
    #[inline]
    fn contains(&self, id: Id) -> bool {
        self.get(id).is_some()
    }

    /// Where a member is.
    ///
    /// # Errors
    /// If it is no member.
    #[inline]
    fn position(&self, id: Id) -> Result<Self::Position, Error> {
        self.get(id).map(|(position, _)| position).ok_or_else(|| not_a_member::<Self>(id))
    }

    /// What a member carries.
    ///
    /// # Errors
    /// If it is no member.
    #[inline]
    fn data(&self, id: Id) -> Result<Self::Data, Error> {
        self.get(id).map(|(_, data)| data).ok_or_else(|| not_a_member::<Self>(id))
    }

    /// The others within reach of a member.
    ///
    /// # Errors
    /// If it is no member.
    #[inline]
    fn neighbours(
        &self,
        id: Id,
        reach: Self::Reach,
    ) -> Result<impl Iterator<Item = Neighbour<Self::Data, Self::Position>>, Error> {
        Ok(self.within(self.position(id)?, reach).filter(move |other| other.id != id))
    }

    /// The nearest other within reach of a member; ties go to the lower id.
    ///
    /// # Errors
    /// If it is no member.
    fn nearest(
        &self,
        id: Id,
        reach: Self::Reach,
    ) -> Result<Option<Neighbour<Self::Data, Self::Position>>, Error> {
        let centre = self.position(id)?;
        for reach in self.widening(reach) {
            let ranked = self
                .neighbours(id, reach)?
                .map(|other| (self.distance(centre, other.position), other));
            if let Some((_, nearest)) = ranked.min_by(closer) {
                return Ok(Some(nearest));
            }
        }
        Ok(None)
    }

    /// The `count` nearest others within reach of a member, nearest first; ties go to the lower id.
    ///
    /// # Errors
    /// If it is no member.
    fn nearest_k(
        &self,
        id: Id,
        count: usize,
        reach: Self::Reach,
    ) -> Result<Vec<Neighbour<Self::Data, Self::Position>>, Error> {
        let centre = self.position(id)?;
        let mut ranked = Vec::new();
        for reach in self.widening(reach) {
            ranked.clear();
            ranked.extend(
                self.neighbours(id, reach)?
                    .map(|other| (self.distance(centre, other.position), other)),
            );
            if ranked.len() >= count {
                break;
            }
        }
        ranked.sort_unstable_by(closer);
        Ok(ranked.into_iter().take(count).map(|(_, other)| other).collect())
    }

    /// Growing reaches up to `reach`, such that whoever lies outside one is farther than all inside.
    #[doc(hidden)]
    fn widening(&self, reach: Self::Reach) -> impl Iterator<Item = Self::Reach> {
        std::iter::once(reach)
    }
}

fn closer<T, P>(a: &(f64, Neighbour<T, P>), b: &(f64, Neighbour<T, P>)) -> std::cmp::Ordering {
    a.0.total_cmp(&b.0).then(a.1.id.cmp(&b.1.id))
}

use internals::Internals;

pub(crate) mod internals {
    use super::{Batch, DVec2, Error, Random, Workers};

    /// What the engine needs of a space. Being unnameable, it also seals `Space`.
    pub trait Internals<P> {
        /// A number for the cell, where a cell holds one agent.
        fn exclusive_cell(&self, _position: P) -> Option<usize> {
            None
        }

        fn is_taken(&self, _position: P) -> bool {
            false
        }

        fn move_all(
            &mut self,
            moves: &mut [Batch<P>],
            workers: &Workers,
            lottery: &Random,
        ) -> Result<(), Error>;

        /// The size of the picture of this space, and where in it a position lies.
        fn drawn_size(&self) -> DVec2;
        fn drawn_at(&self, position: P) -> DVec2;
        /// Where the shortest way between two positions is drawn to end, perhaps outside.
        fn drawn_end(&self, from: P, to: P) -> DVec2;
        /// The position that is drawn at a point, as deep as `like`.
        fn drawn_under(&self, point: DVec2, like: P) -> P;
        /// How deep in the picture a position lies.
        fn depth(&self, position: P) -> f64;
        /// Its size in three dimensions, and which axes wrap. A flat space has a depth of 0.
        fn extent(&self) -> (bevy_math::DVec3, [bool; 3]);
    }
}

#[cold]
fn not_a_member<S: Projection>(id: Id) -> Error {
    Error::model(format!("agent {id} is not in `{}`", S::state_name()))
}
