//! Agents at points.

mod bins;
mod migration;
mod search;

use std::sync::OnceLock;

use bevy_ecs::prelude::*;
use bevy_math::{DVec2, DVec3};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser::SerializeSeq};

pub(crate) use self::migration::Migration;
use self::{
    bins::{Bins, Entry, Layout},
    search::Search,
};
use super::{
    Internals, Neighbour, Payload, Point, Projection, Region, Space, coordinates::flatten, edit,
    slots::Slots,
};
use crate::{Error, Id, Json, Random, Workers, batch::Batch, names};

/// Agents at points of a [`Region`], each [carrying](Payload) a `T`.
///
/// Most of what it does is in [`Space`]. To move everyone at once, write a rule for
/// [`Member`](crate::Member). For three dimensions, use `Continuous<T, DVec3>`.
///
/// ```
/// # use bevy_abm::prelude::*;
/// # let mut run = Simulation::new(&Model::new("empty", |_| {}))?.start(0)?;
/// # let (cod, eel) = (run.spawn_agent(()), run.spawn_agent(()));
/// // Each fish carries its weight.
/// let mut sea = Continuous::<f64>::new(Region::bounded(100.0, 100.0)?, 5.0);
/// sea.place(cod, DVec2::new(10.0, 10.0), 2.5)?;
/// sea.place(eel, DVec2::new(13.0, 14.0), 0.5)?;
///
/// let food: f64 = sea.neighbours(cod, 5.0)?.map(|other| other.data).sum();
/// assert_eq!(food, 0.5);
/// # Ok::<(), bevy_abm::Error>(())
/// ```
#[derive(Resource)]
pub struct Continuous<T: Payload = (), P: Point = DVec2> {
    region: Region<P>,
    usual_radius: f64,
    layout: Layout,
    members: Slots<()>,
    // Two views of the same members. At least one is there, and the other is made when needed:
    // set-up needs only the first, and a `Member` rule only the second.
    by_slot: OnceLock<Vec<Option<(P, T)>>>,
    by_place: OnceLock<Bins<T, P>>,
}

impl<T: Payload, P: Point> Continuous<T, P> {
    /// An empty space, indexed for searches of about `usual_radius`. Any other radius works too.
    pub fn new(region: Region<P>, usual_radius: f64) -> Self {
        Self {
            region,
            usual_radius,
            layout: Layout::new(&region, usual_radius),
            members: Slots::default(),
            by_slot: OnceLock::from(Vec::new()),
            by_place: OnceLock::new(),
        }
    }

    /// Its size and edges.
    #[inline]
    pub fn region(&self) -> &Region<P> {
        &self.region
    }

    #[inline(always)]
    pub(crate) fn search(
        &self,
        centre: P,
        radius: f64,
        except: Id,
    ) -> impl Iterator<Item = Neighbour<T, P>> + use<'_, T, P> {
        Search::new(self, centre, radius, except)
    }

    #[inline]
    fn bins(&self) -> &Bins<T, P> {
        self.by_place.get_or_init(|| {
            let placed = self.by_slot.get().map_or(&[][..], Vec::as_slice);
            let entry = |(id, ()): (Id, &())| {
                placed[id.slot()].map(|(position, data)| Entry { position, data, id })
            };
            Bins::of(self.members.unordered().filter_map(entry), &self.layout)
        })
    }

    #[inline]
    fn by_slot(&self) -> &[Option<(P, T)>] {
        self.by_slot.get_or_init(|| {
            let mut placed = vec![None; self.members.entries.len()];
            for entry in self.by_place.get().into_iter().flat_map(Bins::entries) {
                placed[entry.id.slot()] = Some((entry.position, entry.data));
            }
            placed
        })
    }

    /// Makes both views show `new` for an agent, of which they showed `old`.
    #[inline]
    fn replace(&mut self, id: Id, old: Option<P>, new: Option<(P, T)>) {
        if let Some(placed) = self.by_slot.get_mut() {
            if placed.len() <= id.slot() {
                placed.resize(id.slot() + 1, None);
            }
            placed[id.slot()] = new;
        }
        if let Some(bins) = self.by_place.get_mut() {
            bins.replace(&self.layout, id, old, new);
        }
    }
}

impl<T: Payload, P: Point> Space for Continuous<T, P> {
    type Position = P;
    type Data = T;
    type Reach = f64;

    #[inline]
    fn len(&self) -> usize {
        self.members.len()
    }

    #[inline]
    fn get(&self, id: Id) -> Option<(P, T)> {
        self.members.get(id).and_then(|()| self.by_slot()[id.slot()])
    }

    fn members(&self) -> impl Iterator<Item = (Id, P, T)> {
        self.bins().entries().map(|entry| (entry.id, entry.position, entry.data))
    }

    fn place(&mut self, id: Id, position: P, data: T) -> Result<(), Error> {
        let position = self.region.admit(position)?;
        self.members.insert(id, ())?;
        self.replace(id, None, Some((position, data)));
        Ok(())
    }

    fn scatter(&mut self, id: Id, data: T, rng: &mut Random) -> Result<(), Error> {
        self.place(id, self.region.random_point(rng), data)
    }

    #[inline]
    fn move_carrying(&mut self, id: Id, position: P, data: T) -> Result<(), Error> {
        let (from, to) = (self.position(id)?, self.region.admit(position)?);
        self.replace(id, Some(from), Some((to, data)));
        Ok(())
    }

    #[inline]
    fn move_to(&mut self, id: Id, position: P) -> Result<(), Error> {
        self.move_carrying(id, position, self.data(id)?)
    }

    #[inline]
    fn set_data(&mut self, id: Id, data: T) -> Result<(), Error> {
        self.move_carrying(id, self.position(id)?, data)
    }

    fn remove(&mut self, id: Id) -> bool {
        let Some((position, _)) = self.get(id) else {
            return false;
        };
        self.members.remove(id);
        self.replace(id, Some(position), None);
        true
    }

    #[inline(always)]
    fn within(&self, centre: P, radius: f64) -> impl Iterator<Item = Neighbour<T, P>> {
        self.search(self.region.wrap_axes(centre), radius, Id::NOBODY)
    }

    #[inline(always)]
    fn neighbours(
        &self,
        id: Id,
        radius: f64,
    ) -> Result<impl Iterator<Item = Neighbour<T, P>>, Error> {
        Ok(self.search(self.position(id)?, radius, id))
    }

    #[inline]
    fn offset(&self, from: P, to: P) -> P {
        self.region.offset(from, to)
    }

    #[inline]
    fn distance(&self, from: P, to: P) -> f64 {
        self.region.distance(from, to)
    }

    fn widening(&self, radius: f64) -> impl Iterator<Item = f64> {
        let everything = self.region.size.dot_with(self.region.size).sqrt();
        let first = self.region.size.axis(0) / self.layout.columns() as f64;
        let growing = std::iter::successors(Some(first), |reach| Some(reach * 2.0));
        growing.take_while(move |&reach| reach < radius && reach < everything).chain([radius])
    }
}

impl<T: Payload, P: Point> Internals<P> for Continuous<T, P> {
    fn move_all(&mut self, moves: &mut [Batch<P>], _: &Workers, _: &Random) -> Result<(), Error> {
        // Sorting afresh is cheaper than many moves within sorted rows.
        if moves.iter().map(Vec::len).sum::<usize>() > 64.max(self.len() / 2) {
            self.by_slot();
            self.by_place.take();
        }
        let mut moves = moves.iter().flatten();
        moves.try_for_each(|&(id, to)| {
            self.move_to(id, to).map_err(|error| error.at(format_args!("agent {id}")))
        })
    }

    fn drawn_end(&self, from: P, to: P) -> DVec2 {
        self.drawn_at(from + self.offset(from, to))
    }

    fn drawn_under(&self, point: DVec2, like: P) -> P {
        let z = self.depth(like);
        let position = (point - flatten(DVec3::Z * z)).extend(z);
        P::from_axes(|axis| position[axis])
    }

    fn depth(&self, position: P) -> f64 {
        if P::AXES == 3 { position.axis(2) } else { 0.0 }
    }

    fn extent(&self) -> (DVec3, [bool; 3]) {
        let size = self.region.size;
        (DVec3::new(size.axis(0), size.axis(1), self.depth(size)), self.region.wraps)
    }

    fn drawn_size(&self) -> DVec2 {
        Region::drawn_at(self.region.size)
    }

    fn drawn_at(&self, position: P) -> DVec2 {
        Region::drawn_at(position)
    }
}

impl<T: Payload, P: Point> Projection for Continuous<T, P> {
    fn state_name() -> String {
        format!(
            "Continuous<{}{}>",
            names::type_name::<T>(),
            if P::AXES == 3 { ", DVec3" } else { "" }
        )
    }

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

    fn inherit(&mut self, parent: Id, child: Id) -> Result<(), Error> {
        self.get(parent).map_or(Ok(()), |(position, data)| self.place(child, position, data))
    }
}

impl<T: Payload, P: Point> Serialize for Continuous<T, P> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        struct Members<'a, T: Payload, P: Point>(&'a Continuous<T, P>);

        impl<T: Payload, P: Point> Serialize for Members<'_, T, P> {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                // In id order, so that the hash does not depend on how the index is laid out.
                let mut entries: Vec<_> =
                    self.0.bins().entries().map(|entry| (entry.id.number(), entry)).collect();
                entries.sort_unstable_by_key(|&(number, _)| number);
                let mut members = serializer.serialize_seq(Some(entries.len()))?;
                for (_, entry) in entries {
                    members.serialize_element(&(entry.id, entry.position, entry.data))?;
                }
                members.end()
            }
        }

        (self.region, self.usual_radius, Members(self)).serialize(serializer)
    }
}

impl<'de, T: Payload, P: Point> Deserialize<'de> for Continuous<T, P> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (region, usual_radius, members): (_, _, Vec<(Id, P, T)>) =
            Deserialize::deserialize(deserializer)?;
        let mut space = Self::new(region, usual_radius);
        for (id, position, data) in members {
            space.place(id, position, data).map_err(de::Error::custom)?;
        }
        Ok(space)
    }
}
