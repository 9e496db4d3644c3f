//! Cells as entities.

use bevy_ecs::{
    prelude::*,
    query::{QueryData, ROQueryItem},
    system::SystemParam,
};
use bevy_math::IVec2;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{
    Lattice, Neighbourhood,
    neighbourhood::{Around, Run},
};
use crate::{Agents, Error, Id, Random, agents, names};

/// Marks an entity as the patch of a cell.
#[derive(Component, Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[component(immutable)]
#[cfg_attr(
    feature = "reflect",
    derive(bevy_reflect::Reflect),
    reflect(Component, no_auto_register)
)]
pub struct Patch {
    cell: IVec2,
}

impl Patch {
    /// Its cell.
    #[inline]
    pub fn cell(&self) -> IVec2 {
        self.cell
    }
}

impl Agents<'_> {
    /// Makes a patch for every cell, with the components that `components` gives for it.
    ///
    /// Patches take turns like agents, with [`Me`](crate::Me), and are found by cell with
    /// [`Patches`]. A model has one set of them.
    ///
    /// # Errors
    /// At once, if they would not fit in memory.
    pub fn spawn_patches<B: Bundle>(
        &mut self,
        lattice: Lattice,
        mut components: impl FnMut(IVec2) -> B,
    ) -> Result<(), Error> {
        agents::ensure_room::<(Patch, B)>(lattice.cell_count(), &format!("patches ({lattice})"))?;
        let ids = lattice.cells().map(|cell| self.spawn((Patch { cell }, components(cell))));
        let index = PatchIndex::new(lattice, ids.collect());
        self.defer(move |world| {
            for &old in world.remove_resource::<PatchIndex>().iter().flat_map(|old| &old.ids) {
                agents::kill(world, old);
            }
            world.insert_resource(index);
        });
        Ok(())
    }
}

/// The patch of each cell.
#[derive(Resource)]
pub struct PatchIndex {
    pub(crate) lattice: Lattice,
    ids: Vec<Id>,
    /// The entities of `ids`, laid out as a table has them, to compare with one quickly.
    entities: Vec<Entity>,
}

impl PatchIndex {
    fn new(lattice: Lattice, ids: Vec<Id>) -> Self {
        Self { lattice, entities: ids.iter().map(|id| id.entity()).collect(), ids }
    }

    #[inline]
    pub(crate) fn entity(&self, cell: IVec2) -> Result<Entity, Error> {
        Ok(self.entities[self.lattice.locate(cell)?.1])
    }
}

impl Serialize for PatchIndex {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (self.lattice, &self.ids).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for PatchIndex {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Deserialize::deserialize(deserializer).map(|(lattice, ids)| Self::new(lattice, ids))
    }
}

/// A query that finds patches by cell: `Patches<&Grass>` or `Patches<&mut Grass>`.
///
/// Make them with [`Agents::spawn_patches`].
///
/// ```
/// # use bevy_abm::prelude::*;
/// # #[derive(Component)]
/// # struct Grass(f64);
/// fn graze(me: Me, herd: Res<Grid>, mut meadow: Patches<&mut Grass>) -> Result {
///     meadow.get_mut(herd.position(me.id)?)?.0 = 0.0;
///     Ok(())
/// }
/// ```
#[derive(SystemParam)]
pub struct Patches<'w, 's, D: QueryData + 'static> {
    index: Res<'w, PatchIndex>,
    query: Query<'w, 's, (Entity, D), With<Patch>>,
}

impl<'s, D: QueryData> Patches<'_, 's, D> {
    /// Their cells.
    #[inline]
    pub fn lattice(&self) -> &Lattice {
        &self.index.lattice
    }

    /// The id of a cell's patch. Wrapped axes wrap.
    ///
    /// # Errors
    /// If the cell is beyond an edge.
    #[inline]
    pub fn id(&self, cell: IVec2) -> Result<Id, Error> {
        Ok(self.index.ids[self.index.lattice.locate(cell)?.1])
    }

    /// The components of a cell's patch.
    ///
    /// # Errors
    /// If the cell is beyond an edge, or its patch lacks them.
    #[inline]
    pub fn get(&self, cell: IVec2) -> Result<ROQueryItem<'_, 's, D>, Error> {
        self.query
            .get(self.index.entity(cell)?)
            .map(|(_, data)| data)
            .map_err(|_| lacking::<D>(cell))
    }

    /// The components of a cell's patch, to change.
    ///
    /// # Errors
    /// If the cell is beyond an edge, or its patch lacks them.
    #[inline]
    pub fn get_mut(&mut self, cell: IVec2) -> Result<D::Item<'_, 's>, Error> {
        self.query
            .get_mut(self.index.entity(cell)?)
            .map(|(_, data)| data)
            .map_err(|_| lacking::<D>(cell))
    }
}

impl<C: Component, D: QueryData<ReadOnly = &'static C>> Patches<'_, '_, D> {
    /// The cells around `centre` whose patches have the component, with that component.
    #[inline]
    pub fn around(
        &self,
        centre: IVec2,
        neighbourhood: Neighbourhood,
    ) -> impl Iterator<Item = (IVec2, &C)> {
        let (stored, components) = self.column();
        Around::new(self.index.lattice, centre, neighbourhood).filter_map(move |(cell, index)| {
            let entity = self.index.entities[index];
            let component = if stored.get(index) == Some(&entity) {
                components.get(index)
            } else {
                self.look_up(entity)
            };
            Some((cell, component?))
        })
    }

    /// The `allowed` cell around `centre` with the highest score, and that score; among equals a
    /// random one. `allowed` is asked only about cells that could win.
    #[inline(always)]
    pub fn highest(
        &self,
        centre: IVec2,
        neighbourhood: Neighbourhood,
        rng: &mut Random,
        score: impl Fn(&C) -> f64,
        allowed: impl Fn(IVec2) -> bool,
    ) -> Option<(IVec2, f64)> {
        let lattice = &self.index.lattice;
        let (stored, components) = self.column();
        let left_out = neighbourhood.left_out(lattice, centre);
        let mut best = IVec2::ZERO;
        let mut ties = 0;
        let mut consider = |run: Run, step: usize, score: f64, highest: f64| {
            let cell = run.first.truncate() + IVec2::X * step as i32;
            if run.index + step == left_out || !allowed(cell) {
                return highest;
            }
            ties = if score > highest { 1 } else { ties + 1 };
            if ties == 1 || rng.below(ties) == 0 {
                best = cell;
            }
            score
        };
        let highest = neighbourhood.fold_runs(
            lattice,
            centre,
            f64::NEG_INFINITY,
            #[inline(always)]
            |mut highest, run| {
                let cells = run.index..run.index + run.len;
                let entities = &self.index.entities[cells.clone()];
                let differs = |stored: &[Entity]| {
                    stored
                        .iter()
                        .zip(entities)
                        .fold(0, |bits, (a, b)| bits | (a.to_bits() ^ b.to_bits()))
                };
                let mut offer = |step, score| {
                    if score >= highest {
                        highest = consider(run, step, score, highest);
                    }
                };
                match components
                    .get(cells.clone())
                    .filter(|_| stored.get(cells).map(differs) == Some(0))
                {
                    Some(row) => row
                        .iter()
                        .enumerate()
                        .for_each(|(step, component)| offer(step, score(component))),
                    None => entities.iter().enumerate().for_each(|(step, &entity)| {
                        offer(step, self.look_up(entity).map_or(f64::NAN, &score))
                    }),
                }
                highest
            },
        );
        (ties > 0).then_some((best, highest))
    }

    /// The first table of patches. It has them all in the order of their cells, unless some have
    /// gained or lost components.
    #[inline(always)]
    fn column(&self) -> (&[Entity], &[C]) {
        let tables = self.query.contiguous_iter().into_iter().flatten();
        tables.into_iter().find(|(entities, _)| !entities.is_empty()).unwrap_or_default()
    }

    #[inline(never)]
    fn look_up(&self, entity: Entity) -> Option<&C> {
        self.query.get(entity).ok().map(|(_, component)| component)
    }
}

#[cold]
fn lacking<D>(cell: IVec2) -> Error {
    Error::model(format!("the patch of cell {cell} has no `{}`", names::type_name::<D>()))
}
